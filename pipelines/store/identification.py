"""Which stored sample an arriving test belongs to, and which stored version it repeats or replaces."""

import polars as pl
from polars import col

from soillab.pipelines.store.batch_run import BatchRun
from soillab.schemas.declaration.column import EQUIPMENT

_TEST = ("sample_key", "kind", "test_no")
KEPT_IF_ONLY_NOTES_CHANGE = ("basis_hash", "basis_revision", "state", "amends")
UNNAMED = col("project") == ""


def with_samples(
    tests: pl.DataFrame, samples: pl.DataFrame, versions: pl.DataFrame, batch_run: BatchRun
) -> pl.DataFrame:
    """Add `sample_key` and its project as `owner` for a stored sample, or `candidates` where several could be meant.

    With no project, a test joins the sample that its batch joined before, else the only one with its id.
    """
    tests = tests.join(
        samples.with_columns(owner="project"), on=["project", "sample_id"], how="left", maintain_order="left"
    )
    unnamed = tests.filter(UNNAMED).select("sample_id", "content_hash")
    familiar = col("held") | (batch_run.is_copy & col("content_hash").is_in(unnamed["content_hash"].implode()))
    states = versions.group_by("sample_key").agg(
        familiar=familiar.any(), live=col("state").is_in(["current", "rejected"]).any()
    )
    choices = (
        samples.filter(col("project") != EQUIPMENT)
        .join(unnamed, on="sample_id", how="semi")
        .join(states, on="sample_key")
        .filter(col("familiar") | (col("live") & ~col("familiar").any().over("sample_id")))
        .sort("project")
        .group_by("sample_id")
        .agg(
            count=pl.len(),
            chosen=col("sample_key").first(),
            chosen_owner=col("project").first(),
            candidates=pl.when(UNNAMED)
            .then(pl.lit("no project"))
            .otherwise(pl.format("'{}'", "project"))
            .str.join(" and "),
        )
    )
    joins = UNNAMED & (col("count") == 1)
    return tests.join(choices, on="sample_id", how="left", maintain_order="left").select(
        pl.exclude("sample_key", "owner", *choices.columns[1:]),
        sample_key=pl.when(joins).then("chosen").otherwise("sample_key"),
        owner=pl.when(joins).then("chosen_owner").otherwise("owner"),
        candidates=pl.when(UNNAMED & (col("count") > 1)).then("candidates"),
    )


def with_history(tests: pl.DataFrame, versions: pl.DataFrame, batch_run: BatchRun) -> pl.DataFrame:
    """Add the test's `latest` stored version, and the version that it is the `same_as`, if it is unchanged."""
    latest = versions.sort("revision").unique(_TEST, keep="last")
    is_latest = col("test_id").is_in(latest["test_id"].implode())
    # A new batch with nothing but known readings is a copy too, however its files were saved.
    all_known = batch_run.is_new and tests.join(versions, on=[*_TEST, "content_hash"], how="anti").is_empty()
    counts = col("held") | (batch_run.is_copy or all_known) | (is_latest & (col("state") != "withdrawn"))
    alike = (
        versions.sort(counts, is_latest & (col("state") != "withdrawn"), "held", "revision")
        .unique([*_TEST, "content_hash"], keep="last")
        .select(*_TEST, "content_hash", same_as=pl.when(counts).then("test_id"), was_held="held", known=True)
    )
    held = versions.filter("held").unique(_TEST).select(*_TEST, held_before="test_id")
    latest = latest.select(
        *_TEST,
        latest="test_id",
        latest_revision="revision",
        latest_batch="batch_id",
        live=col("state") != "withdrawn",
        **{f"latest_{name}": name for name in KEPT_IF_ONLY_NOTES_CHANGE},
    )
    for facts, on in ((latest, _TEST), (held, _TEST), (alike, (*_TEST, "content_hash"))):
        tests = tests.join(facts, on=on, how="left", maintain_order="left")
    return tests.with_columns(replaces=pl.when(col("same_as").is_null() & col("live")).then("latest"))
