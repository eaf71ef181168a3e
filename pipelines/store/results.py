"""Storing results and flags in place of the samples' earlier ones."""

import polars as pl
from polars import col

from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.runs import Run
from soillab.schemas.flags import GROUP_CODES
from soillab.schemas.kinds import KINDS
from soillab.schemas.results import SAMPLE_TABLES, SUMMARY_COLUMNS, TEST_TABLES
from soillab.transforms.context import Tables
from soillab.transforms.flagging import with_severity

_KIND_OF = {table: kind.name for kind in KINDS.values() for table in (kind.name, *kind.details)}
_NOT_RESULTS = (
    "unclassified_reason",
    "uscs_borderline",
    "aashto_borderline",
    "paired_sample_id",
)


def store_flags(store: Store, flags: pl.DataFrame) -> None:
    """A flag's id comes from what it is about and from the readings behind it.

    So a decision on it outlives re-runs and `recompute`, while changed readings make a new, open flag.
    """
    if flags.is_empty():
        return
    flags = flags.unique(["test_id", "code", "subject"], keep="first", maintain_order=True)
    others = flags["other_test_id"].drop_nulls()
    store.change(
        """INSERT INTO store.flags BY NAME SELECT
                'F' || left(md5(concat_ws('|', s.project, s.sample_id, t.kind, t.test_no, t.basis_revision,
                                          f.code, f.subject, f.evidence, o.basis_hash)), 12) AS flag_id,
                t.sample_key, f.* EXCLUDE (other_test_id, evidence)
            FROM raised f JOIN store.tests t USING (test_id) JOIN store.samples s ON s.sample_key = t.sample_key
            LEFT JOIN (SELECT * FROM store.tests WHERE test_id BETWEEN ? AND ?) o ON o.test_id = f.other_test_id
            WHERE t.test_id BETWEEN ? AND ?""",
        others.min() or 0,
        others.max() or 0,
        flags["test_id"].min(),
        flags["test_id"].max(),
        raised=with_severity(flags),
    )


def _with_revision(summary: pl.DataFrame, before: pl.DataFrame, amended: pl.Series, run: Run) -> pl.DataFrame:
    """A sample's revision rises when a test is amended, a result that it had changes, or QA restores one."""
    summary = summary.with_columns(run_id=run.id)
    if before.is_empty():
        return summary.with_columns(revision=1)

    def changed(name: str) -> pl.Expr:
        old, new = col(f"{name}_old"), col(name)
        same = old.is_close(new, rel_tol=1e-9) if summary.schema[name] == pl.Float64 else old == new
        if run.command == "review":
            return ~same.fill_null(old.is_null() & new.is_null())
        known = old.is_in(["pass", "fail"]).fill_null(False) if name == "spec_verdict" else old.is_not_null()
        return known & ~same.fill_null(False)

    rises = pl.any_horizontal(
        *(changed(name) for name in SUMMARY_COLUMNS if name not in _NOT_RESULTS),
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


def store_results(run: Run, results: Tables) -> None:
    """Store what `engine.calculate` gave for the samples in `results["samples"]`.

    That table has `sample_key`, `is_new` (nothing to replace) and `amended` (in this run).
    """
    store, samples = run.store, results["samples"]
    old = samples.filter(~col("is_new"))["sample_key"]
    before = store.rows("sample_summary", old)
    if len(old):
        # A superseded or withdrawn test keeps its last results, as history.
        tests = store.query(
            f"SELECT test_id, kind FROM store.tests WHERE {among(old)} AND state IN ('current', 'rejected')",
            keys=old,
        )
        for table in TEST_TABLES:
            store.delete(table, tests.filter(col("kind") == _KIND_OF[table])["test_id"])
        for table in SAMPLE_TABLES:
            store.delete(table, old)
        before = _with_withdrawn(store, before, old, results.get("sample_summary"))
        store.delete("flags", old, f"code NOT IN {GROUP_CODES}")
    for table in (*TEST_TABLES, *SAMPLE_TABLES):
        if table == "sample_summary" and table in results:
            store.insert(table, _with_revision(results[table], before, samples.filter("amended")["sample_key"], run))
        elif table in results:
            store.insert(table, results[table])
    if "flags" in results:
        store_flags(store, results["flags"])
