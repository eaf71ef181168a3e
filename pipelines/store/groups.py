"""QA across samples, against the stored history: outliers, copied readings and control charts."""

import polars as pl

from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.readings import load_registers, load_samples
from soillab.pipelines.store.results import store_flags
from soillab.pipelines.store.runs import Run
from soillab.schemas.results import CONTROL_QUANTITIES
from soillab.schemas.settings import Settings
from soillab.transforms.engine import explain_outliers
from soillab.transforms.qa import controls, copies, outliers

_CONTROL = "lower(sample_type) = 'control'"


def _outliers(run: Run, touched: pl.Series) -> None:
    """Judge all samples of the touched projects again, since new results move their groups."""
    store = run.store
    projects = store.query(f"SELECT DISTINCT project FROM store.samples WHERE {among(touched)}", keys=touched)
    in_projects = "JOIN store.samples USING (sample_key) WHERE project IN (SELECT * FROM projects)"
    summary = store.query(
        f"SELECT {', '.join(outliers.COLUMNS)} FROM store.sample_summary {in_projects}", projects=projects
    )
    found = outliers.find(summary, run.settings.qa)
    flags = outliers.flags(found).drop("likely_cause")
    before = store.query(
        f"SELECT flag_id, test_id, subject, message FROM store.flags {in_projects} AND code = 'outlier'",
        projects=projects,
    )
    same = ["test_id", "subject", "message"]
    store.delete("flags", before.join(flags, on=same, how="anti")["flag_id"])
    flags = flags.join(before, on=same, how="anti")

    if flags.height:
        changed = found.join(flags, on="test_id", how="semi")
        owners = store.rows("tests", changed["test_id"].unique())["sample_key"].unique()
        tables = load_samples(store, owners) | load_registers(store)
        causes = explain_outliers(changed, tables.pop("tests"), tables, run.settings)
        store_flags(store, flags.join(causes, on="test_id", how="left"))


def _copies(run: Run, touched: pl.Series) -> None:
    store = run.store
    shared = store.query(
        f"""SELECT readings_hash FROM store.tests
            WHERE readings_hash IN (SELECT readings_hash FROM store.tests WHERE {among(touched)})
            GROUP BY readings_hash HAVING min(sample_key) <> max(sample_key)""",
        keys=touched,
    ).to_series()
    if shared.is_empty():
        return
    tests = store.query(
        f"""SELECT test_id, readings_hash, project, sample_id, state = 'current' AND NOT coalesce({_CONTROL}, false)
            AS counts
            FROM store.tests JOIN store.samples USING (sample_key) LEFT JOIN store.sample_summary USING (sample_key)
            WHERE {among(shared)}""",
        keys=shared,
    )
    store.delete("flags", tests["test_id"], "code = 'copied_readings'")
    store_flags(store, copies.flags(tests.filter("counts")))


def _controls(run: Run, touched: pl.Series) -> None:
    store = run.store
    involved = f"""SELECT count(*) FROM (SELECT sample_key FROM store.sample_summary WHERE {_CONTROL}
                   UNION ALL SELECT sample_key FROM store.control_points) WHERE {among(touched)}"""
    if not store.value(involved, keys=touched):
        return
    results = " UNION ALL ".join(
        f"SELECT test_id, '{name}' AS quantity, {name}::DOUBLE AS result FROM store.{kind} WHERE {name} IS NOT NULL"
        for kind, names in CONTROL_QUANTITIES.items()
        for name in names
    )
    points = store.query(
        f"""SELECT sample_key, test_id, coalesce(material, sample_id) AS control, quantity, result, technician
            FROM ({results}) JOIN store.tests t USING (test_id) JOIN store.samples USING (sample_key)
            JOIN store.sample_summary USING (sample_key) JOIN store.runs r ON r.run_id = t.run_id
            WHERE state = 'current' AND {_CONTROL}
            ORDER BY coalesce(tested_on, sampled_on, left(r.started_at, 10)::DATE), t.batch_id,
                     length(sample_id), sample_id, test_no, kind"""
    )
    store.change("DELETE FROM store.control_points")
    store.change("DELETE FROM store.flags WHERE code IN ('control_out_of_limits', 'control_drift', 'technician_bias')")
    if points.height:
        chart, flags = controls.chart(points, run.settings)
        store.insert("control_points", chart)
        store_flags(store, flags)


def unmatched_controls(store: Store, settings: Settings) -> list[str]:
    """Names under `[controls]` that no stored control soil has, while some such soil has no known values."""
    named = {name.lower(): name for name in settings.controls}
    stored = set(store.query("SELECT DISTINCT lower(control) FROM store.control_points").to_series())
    return [name for key, name in named.items() if key not in stored and stored - set(named)]


def compare(run: Run, touched: pl.Series) -> None:
    """Bring the flags that compare samples up to date, after these samples changed."""
    if len(touched):
        for check in (_outliers, _copies, _controls):
            check(run, touched)
