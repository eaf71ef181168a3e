"""Storing the tests that arrive: which sample each belongs to, and whether it is new, amended or unchanged."""

import polars as pl
from polars import col

from soillab.pipelines.store import batches, namesakes
from soillab.pipelines.store.batches import Visit
from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.runs import Run
from soillab.pipelines.store.separate_tests import numbered_apart
from soillab.pipelines.validation.findings import FINDING, as_rejections
from soillab.schemas.declaration import EQUIPMENT
from soillab.schemas.glossary import conform, schema_of
from soillab.schemas.kinds import KINDS
from soillab.schemas.results import SHEET_TABLES
from soillab.schemas.text import say
from soillab.transforms.context import KNOWN_TEST, Tables

_TEST = ("sample_key", "kind", "test_no")
_KEPT_IF_ONLY_NOTES_CHANGE = ("basis_hash", "basis_revision", "state", "amends")
_UNNAMED = col("project") == ""
_SEVERAL = (
    "The sheet names no project, and this id is stored under {candidates}. Add a project column, or run with --project."
)
_FOREIGN = (
    "The sheet names no project, and would replace a test of project '{owner}' from another batch. "
    "If it is that "
    "sample, name the project, in a column or with --project. If not, give it its own project."
)
_ASSUMED = (
    "The sheet gives no sample id, and the one that was assumed is that of a test from {stored_file}. "
    "Put the id on the sheet, or give the file or worksheet another name."
)


def _with_samples(tests: pl.DataFrame, samples: pl.DataFrame, versions: pl.DataFrame, visit: Visit) -> pl.DataFrame:
    """Add `sample_key` and its project as `owner` for a stored sample, or `candidates` where several could be meant.

    With no project, a test joins the sample that its batch joined before, else the only one with its id.
    """
    tests = tests.join(
        samples.with_columns(owner="project"), on=["project", "sample_id"], how="left", maintain_order="left"
    )
    unnamed = tests.filter(_UNNAMED).select("sample_id", "content_hash")
    familiar = col("held") | (visit.is_copy & col("content_hash").is_in(unnamed["content_hash"].implode()))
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
            candidates=pl.when(_UNNAMED)
            .then(pl.lit("no project"))
            .otherwise(pl.format("'{}'", "project"))
            .str.join(" and "),
        )
    )
    joins = _UNNAMED & (col("count") == 1)
    return tests.join(choices, on="sample_id", how="left", maintain_order="left").select(
        pl.exclude("sample_key", "owner", *choices.columns[1:]),
        sample_key=pl.when(joins).then("chosen").otherwise("sample_key"),
        owner=pl.when(joins).then("chosen_owner").otherwise("owner"),
        candidates=pl.when(_UNNAMED & (col("count") > 1)).then("candidates"),
    )


def _with_history(tests: pl.DataFrame, versions: pl.DataFrame, visit: Visit) -> pl.DataFrame:
    """Add the test's `latest` stored version, and the version that it is the `same_as`, if it is unchanged."""
    latest = versions.sort("revision").unique(_TEST, keep="last")
    is_latest = col("test_id").is_in(latest["test_id"].implode())
    # A new batch with nothing but known readings is a copy too, however its files were saved.
    all_known = visit.is_new and tests.join(versions, on=[*_TEST, "content_hash"], how="anti").is_empty()
    counts = col("held") | (visit.is_copy or all_known) | (is_latest & (col("state") != "withdrawn"))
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
        **{f"latest_{name}": name for name in _KEPT_IF_ONLY_NOTES_CHANGE},
    )
    for facts, on in ((latest, _TEST), (held, _TEST), (alike, (*_TEST, "content_hash"))):
        tests = tests.join(facts, on=on, how="left", maintain_order="left")
    return tests.with_columns(replaces=pl.when(col("same_as").is_null() & col("live")).then("latest"))


def _contradicting(store: Store, tests: pl.DataFrame, descriptions: pl.DataFrame | None) -> pl.Series:
    """The descriptions among `tests` that give another value than the stored one does."""
    tests = tests.filter(col("kind") == "samples").select("test_id", "replaces")
    if descriptions is None or tests.is_empty():
        return tests["test_id"]
    stored = store.rows("samples_readings", tests["replaces"].alias("test_id")).rename({"test_id": "replaces"})
    both = descriptions.join(tests, on="test_id").join(stored, on="replaces")
    return both.filter(pl.any_horizontal(col(name) != col(f"{name}_right") for name in KINDS["samples"].columns))[
        "test_id"
    ]


def _assumed_and_taken(
    store: Store, tests: pl.DataFrame, arrivals: Tables, sources: pl.DataFrame, visit: Visit
) -> pl.DataFrame:
    """The tests whose id was only assumed, and that would replace one from another file, with its `stored_file`."""
    assumed = arrivals["sheet_remarks"].filter(col("code") == "id_assumed")
    tests = tests.drop_nulls("replaces").join(assumed, on="test_id", how="semi")
    if tests.is_empty():
        return tests.with_columns(stored_file=pl.lit(None, pl.String))
    old = tests["replaces"].alias("test_id")
    stored = store.query(
        f"""SELECT test_id AS replaces, file AS old_file, concat(file, ' in batch ', batch) AS stored_file
            FROM store.tests JOIN store.batches USING (batch_id) JOIN store.sources USING (source_id)
            WHERE {among(old)}""",
        keys=old,
    )
    both = tests.join(stored, on="replaces").join(
        sources.unique("source_id").select("source_id", "file"), on="source_id"
    )
    is_other = (col("file") != col("old_file")) | (col("latest_batch") != visit.batch_id)
    return both.filter(is_other).drop("file", "old_file")


def _refused(store: Store, tests: pl.DataFrame, arrivals: Tables, sources: pl.DataFrame, visit: Visit) -> pl.DataFrame:
    foreign = tests.filter(
        _UNNAMED, col("owner") != "", col("replaces").is_not_null(), col("latest_batch") != visit.batch_id
    )
    contradicts = _contradicting(store, foreign, arrivals.get("samples"))
    foreign = foreign.filter((col("kind") != "samples") | col("test_id").is_in(contradicts.implode()))
    several = tests.drop_nulls("candidates")
    assumed = _assumed_and_taken(store, tests.filter(col("candidates").is_null()), arrivals, sources, visit)
    foreign = foreign.join(assumed, on="test_id", how="anti")
    refused = pl.concat(
        [
            several.with_columns(reason=say(_SEVERAL)),
            assumed.with_columns(reason=say(_ASSUMED)).drop("stored_file"),
            foreign.filter(col("candidates").is_null()).with_columns(reason=say(_FOREIGN)),
        ]
    )
    refused = refused.with_columns(column=pl.lit("sample_id"), value="sample_id")
    return conform(refused, FINDING | schema_of("kind project sample_id test_no content_hash"))


def _keep_rejected(visit: Visit, rejections: pl.DataFrame, samples: pl.DataFrame, versions: pl.DataFrame) -> None:
    """A stored test whose new form is rejected has not vanished."""
    held = versions.filter("held").join(samples, on="sample_key")
    matched = held.join(
        rejections.select("kind", "sample_id", "test_no", named="project"),
        on=["kind", "sample_id", "test_no"],
    )
    visit.seen.append(matched.filter(col("named").is_null() | (col("named") == col("project")))["test_id"])


def _with_new_samples(store: Store, tests: pl.DataFrame) -> pl.DataFrame:
    new = tests.filter(col("sample_key").is_null()).select("project", "sample_id").unique(maintain_order=True)
    new = new.with_columns(sample_key=store.next_id("samples", "sample_key") + pl.int_range(pl.len()))
    store.insert("samples", new)
    return tests.join(new, on=["project", "sample_id"], how="left", suffix="_new", maintain_order="left").with_columns(
        col("sample_key").fill_null(col("sample_key_new")), project=pl.coalesce("owner", "project")
    )


def _supersede(store: Store, tests: pl.DataFrame) -> pl.DataFrame:
    """Retire the versions that `tests` replace, and add `amends`, which says where they came from."""
    old = tests["replaces"].drop_nulls().alias("test_id")
    if old.is_empty():
        return tests.with_columns(amends=pl.lit(None, pl.String))
    store.change(f"UPDATE store.tests SET state = 'superseded' WHERE {among(old)}", keys=old)
    origins = store.query(
        f"""SELECT test_id AS replaces, concat(file, ' in batch ', batch) AS amends FROM store.tests
            LEFT JOIN store.batches USING (batch_id) LEFT JOIN store.sources USING (source_id) WHERE {among(old)}""",
        keys=old,
    )
    return tests.join(origins, on="replaces", how="left", maintain_order="left")


def _store_new(run: Run, visit: Visit, tests: pl.DataFrame, arrivals: Tables) -> Tables:
    store = run.store
    local = tests["test_id"]
    first, run_id = store.next_id("tests", "test_id"), run.id
    tests = _supersede(store, _with_new_samples(store, tests)).with_columns(
        col("source_id") + visit.first_source,
        test_id=first + pl.int_range(pl.len()),
        revision=col("latest_revision").fill_null(0) + 1,
        state=pl.lit("current"),
        batch_id=visit.batch_id,
        run_id=run_id,
        reverts=(col("known") & (col("latest_batch") != visit.batch_id)).fill_null(False),
        vanished=False,
    )
    same = (col("basis_hash") == col("latest_basis_hash")) & col("live")
    tests = tests.with_columns(basis_revision="revision").with_columns(
        *(pl.when(same).then(f"latest_{name}").otherwise(name).alias(name) for name in _KEPT_IF_ONLY_NOTES_CHANGE),
        reverts=col("reverts") & ~same.fill_null(False),
    )
    store.insert("tests", tests)
    store.insert("sightings", tests.select("batch_id", "test_id", "vanished"))
    last: int = arrivals["tests"].select(pl.max("test_id")).item() or 0
    ids = pl.repeat(None, last + 1, dtype=pl.Int64, eager=True).scatter(local, tests["test_id"])
    stored = {"tests": conform(tests, KNOWN_TEST)}
    for kind in (kind for kind in KINDS if kind in arrivals):
        readings = arrivals[kind].with_columns(
            col("source_id") + visit.first_source, test_id=ids.gather(arrivals[kind]["test_id"])
        )
        stored[kind] = readings.drop_nulls("test_id") if readings["test_id"].has_nulls() else readings
        store.insert(f"{kind}_readings", stored[kind])
        visit.used_sources.append(stored[kind]["source_id"].unique())
    for name in SHEET_TABLES:
        stored[name] = arrivals[name].with_columns(test_id=ids.gather(arrivals[name]["test_id"])).drop_nulls("test_id")
        store.insert(name, stored[name])
    visit.used_sources.append(tests["source_id"].unique())
    visit.seen.append(tests["test_id"])
    return stored


def _renew_sheet_notes(run: Run, unchanged: pl.DataFrame, arrivals: Tables) -> None:
    """The same readings may come with other doubts or own results, as after `soillab learn`."""
    current = unchanged.filter(col("same_as") == col("latest")).select("test_id", "same_as", "sample_key")
    for name in SHEET_TABLES if current.height else ():
        now = (
            arrivals[name].join(current, on="test_id").with_columns(test_id="same_as").select(list(SHEET_TABLES[name]))
        )
        before = run.store.rows(name, current["same_as"].alias("test_id"))
        facts = [column for column in SHEET_TABLES[name] if column not in ("message", "column_name")]
        changes = (
            one.join(other, on=facts, how="anti", nulls_equal=True) for one, other in ((now, before), (before, now))
        )
        changed = pl.concat(changes)["test_id"].unique()
        if len(changed):
            run.store.delete(name, changed)
            run.store.insert(name, now.filter(col("test_id").is_in(changed.implode())))
            run.postpone(current.filter(col("same_as").is_in(changed.implode()))["sample_key"])


def admit(run: Run, visit: Visit, arrivals: Tables, bookkeeping: Tables) -> tuple[Tables, pl.Series]:
    """Store the valid tests that are new or amended.

    Returns them with their readings, under their stored ids; and the samples among theirs that were
    stored before.
    """
    store, rejections = run.store, arrivals["rejections"]
    tests = namesakes.with_stored_ids(store, arrivals["tests"], visit.batch_id)
    ids = pl.concat([tests["sample_id"], rejections["sample_id"]]).unique()
    samples = store.rows("samples", ids.clear() if store.next_id("samples", "sample_key") == 1 else ids).drop(
        "revision"
    )
    versions = store.rows("tests", samples["sample_key"]).with_columns(
        held=col("test_id").is_in(visit.held["test_id"].implode())
    )
    tests = _with_history(numbered_apart(_with_samples(tests, samples, versions, visit), versions), versions, visit)

    refused = _refused(store, tests, arrivals, bookkeeping["sources"], visit)
    rejections = pl.concat([rejections, as_rejections(refused, bookkeeping)])
    visit.rejections.append(rejections)
    visit.refused.append(refused.select("kind", "sample_id", "test_no", "content_hash"))
    _keep_rejected(visit, rejections, samples, versions)
    tests = tests.filter(~col("test_id").is_in(refused["test_id"].implode()))

    unchanged, new = tests.drop_nulls("same_as"), tests.filter(col("same_as").is_null())
    _renew_sheet_notes(run, unchanged, arrivals)
    newly_held = unchanged.filter(~col("was_held"))
    replaced = pl.concat([newly_held["held_before"], new["held_before"]]).drop_nulls().alias("test_id")
    store.delete("sightings", replaced, f"batch_id = {visit.batch_id}")
    store.insert("sightings", newly_held.select(batch_id=visit.batch_id, test_id="same_as", vanished=False))
    back = visit.held.filter("vanished").join(unchanged, left_on="test_id", right_on="same_as", how="semi")["test_id"]
    batches.mark_vanished(run, visit, pl.concat([back, newly_held["same_as"]]), vanished=False)
    batches.mend_rejections(
        store, visit, pl.concat([newly_held, new]).with_columns(project=pl.coalesce("owner", "project"))
    )
    visit.seen += [unchanged["same_as"], replaced]

    is_test = ~col("kind").is_in(["samples", "reported"])
    visit.unchanged += unchanged.filter(is_test).height
    visit.withdrawn += unchanged.filter(is_test, ~col("live")).height
    visit.outdated += unchanged.filter(is_test, col("same_as") != col("latest")).height
    visit.amended += new.filter(is_test)["replaces"].count()
    visit.stored += new.filter(is_test).height
    stored = _store_new(run, visit, new, arrivals) if new.height else {"tests": pl.DataFrame(schema=KNOWN_TEST)}
    return stored, new["sample_key"].drop_nulls().unique()
