"""QA across samples, against the stored history: outliers, copied readings and control charts."""

import polars as pl

from soillab.pipelines.common import stage_log
from soillab.pipelines.store import comparisons as stored
from soillab.pipelines.store import flags as stored_flags
from soillab.pipelines.store import readings
from soillab.pipelines.store.runs import Run
from soillab.transforms.engine import explain_outliers
from soillab.transforms.flagging import NO_FLAGS
from soillab.transforms.qa import controls, copies, outliers

_SAME_FLAG = ("test_id", "subject", "message")


def _outliers(run: Run, touched: pl.Series) -> None:
    """Judge all samples of the touched projects again, since new results move their groups."""
    store = run.store
    projects = stored.projects_of(store, touched)
    found = outliers.find(stored.summaries_in(store, projects, outliers.COLUMNS), run.settings.qa)
    flags, before = outliers.flags(found).drop("likely_cause"), stored.outliers_in(store, projects)
    stored_flags.remove(store, before.join(flags, on=_SAME_FLAG, how="anti")["flag_id"])
    flags = flags.join(before, on=_SAME_FLAG, how="anti")
    if flags.height:
        changed = found.join(flags, on="test_id", how="semi")
        tests = readings.load_samples(store, stored.samples_of(store, changed["test_id"]))
        causes = explain_outliers(changed, tests, readings.load_registers(store), run.settings)
        stored_flags.store_flags(store, flags.join(causes, on="test_id", how="left"))
    stage_log.info("Projects compared: %d, with %d outliers.", len(projects), found.height)


def _copies(run: Run, touched: pl.Series) -> None:
    tests = stored.tests_with_shared_readings(run.store, touched)
    if tests is not None:
        stored_flags.remove(run.store, tests["test_id"], "copied_readings")
        stored_flags.store_flags(run.store, copies.flags(tests.filter("counts")))


def _controls(run: Run, touched: pl.Series) -> None:
    store = run.store
    if not stored.touches_a_control(store, touched):
        return
    results = stored.control_results(store)
    points, flags = controls.chart(results, run.settings) if results.height else (results, NO_FLAGS)
    stored.replace_control_points(store, points)
    stored_flags.remove_all(store, "control_out_of_limits", "control_drift", "technician_bias")
    stored_flags.store_flags(store, flags)


def compare(run: Run, touched: pl.Series) -> None:
    """Bring the flags that compare samples up to date, after these samples changed."""
    for check in (_outliers, _copies, _controls):
        check(run, touched)
