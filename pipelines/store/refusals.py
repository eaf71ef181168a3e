"""Valid tests that cannot be stored, since it is unclear whose they are."""

import polars as pl
from polars import col

from soillab.pipelines.store.batch_run import BatchRun
from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.identification import UNNAMED
from soillab.schemas.glossary import conform, schema_of
from soillab.schemas.kinds import KINDS
from soillab.schemas.stages import FAULT, ValidTests
from soillab.schemas.text import say

_SEVERAL = (
    "The sheet names no project, and this id is stored under {candidates}. Add a project column, or run with --project."
)
_FOREIGN = (
    "The sheet names no project, and would replace a test of project '{owner}' from another batch. "
    "If it is that sample, name the project, in a column or with --project. If not, give it its own project."
)
_ASSUMED = (
    "The sheet gives no sample id, and the one that was assumed is that of a test from {stored_file}. "
    "Put the id on the sheet, or give the file or worksheet another name."
)


def _contradicting(store: Store, tests: pl.DataFrame, descriptions: pl.DataFrame | None) -> pl.Series:
    """The descriptions among `tests` that give another value than the stored one does."""
    tests = tests.filter(col("kind") == "samples").select("test_id", "replaces")
    if descriptions is None or tests.is_empty():
        return tests["test_id"]
    stored = store.rows("samples_readings", tests["replaces"].alias("test_id")).rename({"test_id": "replaces"})
    both = descriptions.join(tests, on="test_id").join(stored, on="replaces")
    differs = pl.any_horizontal(col(name) != col(f"{name}_right") for name in KINDS["samples"].columns)
    return both.filter(differs)["test_id"]


def _assumed_and_taken(
    store: Store, tests: pl.DataFrame, arrivals: ValidTests, sources: pl.DataFrame, batch_run: BatchRun
) -> pl.DataFrame:
    """The tests whose id was only assumed, and that would replace one from another file, with its `stored_file`."""
    assumed = arrivals.sheet_notes["sheet_remarks"].filter(col("code") == "id_assumed")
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
    is_other = (col("file") != col("old_file")) | (col("latest_batch") != batch_run.batch_id)
    return both.filter(is_other).drop("file", "old_file")


def unclear_tests(
    store: Store, tests: pl.DataFrame, arrivals: ValidTests, sources: pl.DataFrame, batch_run: BatchRun
) -> pl.DataFrame:
    foreign = tests.filter(
        UNNAMED, col("owner") != "", col("replaces").is_not_null(), col("latest_batch") != batch_run.batch_id
    )
    contradicts = _contradicting(store, foreign, arrivals.readings.get("samples"))
    foreign = foreign.filter((col("kind") != "samples") | col("test_id").is_in(contradicts.implode()))
    several = tests.drop_nulls("candidates")
    assumed = _assumed_and_taken(store, tests.filter(col("candidates").is_null()), arrivals, sources, batch_run)
    foreign = foreign.join(assumed, on="test_id", how="anti")
    refused = pl.concat(
        [
            several.with_columns(reason=say(_SEVERAL)),
            assumed.with_columns(reason=say(_ASSUMED)).drop("stored_file"),
            foreign.filter(col("candidates").is_null()).with_columns(reason=say(_FOREIGN)),
        ]
    )
    refused = refused.with_columns(column=pl.lit("sample_id"), value="sample_id")
    return conform(refused, FAULT | schema_of("content_hash"))
