"""Storing results in place of the samples' earlier ones."""

import polars as pl
from polars import col

from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.flags import store_flags
from soillab.pipelines.store.runs import Run
from soillab.pipelines.store.tables import LIVE
from soillab.schemas.flags import GROUP_CODES
from soillab.schemas.results import KINDS_OF_TABLE, SAMPLE_TABLES, SUMMARY_COLUMNS, TEST_TABLES
from soillab.schemas.stages import Outcome

_NOT_RESULTS = (
    "unclassified_reason",
    "uscs_borderline",
    "aashto_borderline",
    "paired_sample_id",
)


def _with_revision(summary: pl.DataFrame, before: pl.DataFrame, amended: pl.Series, run: Run) -> pl.DataFrame:
    """A sample's revision rises when a test is amended, a result that it had changes, or QA restores one."""
    summary = summary.with_columns(run_id=run.id)
    if before.is_empty():
        return summary.with_columns(revision=1)

    def changed(name: str) -> pl.Expr:
        old, new = col(f"{name}_old"), col(name)
        same = old.is_close(new, rel_tol=1e-9) if summary[name].dtype == pl.Float64 else old == new
        if run.command == "review":
            return ~same.fill_null(old.is_null() & new.is_null())
        known = old.is_in(["pass", "fail"]).fill_null(False) if name == "spec_verdict" else old.is_not_null()
        return known & ~same.fill_null(False)

    def is_used(name: str) -> bool:
        return bool(summary[name].count() or before[name].count())

    rises = pl.any_horizontal(
        *(changed(name) for name in SUMMARY_COLUMNS if name not in _NOT_RESULTS and is_used(name)),
        col("sample_key").is_in(amended.implode()),
    )
    return summary.join(before, on="sample_key", how="left", suffix="_old", maintain_order="left").with_columns(
        revision=(col("revision") + (rises & col("run_id_old").is_between(1, run.id - 1))).fill_null(1)
    )


def _with_withdrawn(store: Store, before: pl.DataFrame, old: pl.Series, summary: pl.DataFrame | None) -> pl.DataFrame:
    """A sample that is wholly withdrawn has no summary, so its next revision waits in `samples`."""
    gone = before if summary is None else before.join(summary, on="sample_key", how="anti")
    if gone.height:
        store.change(
            "UPDATE store.samples s SET revision = g.revision + 1 FROM gone g WHERE g.sample_key = s.sample_key",
            gone=gone.select("sample_key", "revision"),
        )
    returning = store.rows("samples", old.filter(~old.is_in(before["sample_key"].implode())), "revision IS NOT NULL")
    return pl.concat([before, returning.select("sample_key", "revision", run_id=pl.lit(0, pl.Int64))], how="diagonal")


def store_results(run: Run, samples: pl.DataFrame, calculated: Outcome) -> None:
    """`samples` has `sample_key`, `is_new` (nothing to replace) and `amended` (in this run)."""
    store, results = run.store, calculated.tables
    old = samples.filter(~col("is_new"))["sample_key"]
    before = store.rows("sample_summary", old)
    if len(old):
        # A superseded or withdrawn test keeps its last results, as history.
        tests = store.query(f"SELECT test_id, kind FROM store.tests WHERE {among(old)} AND state IN {LIVE}", keys=old)
        for table in TEST_TABLES:
            store.delete(table, tests.filter(col("kind").is_in(KINDS_OF_TABLE[table]))["test_id"])
        for table in SAMPLE_TABLES:
            store.delete(table, old)
        before = _with_withdrawn(store, before, old, results.get("sample_summary"))
        store.delete("flags", old, f"code NOT IN {GROUP_CODES}")
    for table in (*TEST_TABLES, *SAMPLE_TABLES):
        if table == "sample_summary" and table in results:
            store.insert(table, _with_revision(results[table], before, samples.filter("amended")["sample_key"], run))
        elif table in results:
            store.insert(table, results[table])
    store_flags(store, calculated.flags)


def store_calibrations(store: Store, hydrometers: pl.DataFrame) -> None:
    if not store.query("SELECT * FROM store.hydrometers ORDER BY hydrometer, reading").equals(hydrometers):
        store.change("DELETE FROM store.hydrometers")
        store.insert("hydrometers", hydrometers)
