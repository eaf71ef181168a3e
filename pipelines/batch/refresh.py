"""Bringing stored results up to date after tests, registers, decisions or settings have changed."""

from collections.abc import Iterable
from pathlib import Path

from soillab.pipelines.batch import comparisons, stages
from soillab.pipelines.batch.handover import Handover
from soillab.pipelines.batch.runner import Runner
from soillab.pipelines.certificates import outdated
from soillab.pipelines.store import dependencies, readings, results
from soillab.pipelines.store.runs import Run, sample_keys
from soillab.transforms.shared import equipment

SAMPLES_AT_ONCE = 50_000


def calculate_and_store(
    run: Run, runner: Runner, lots: Iterable[Handover[stages.ToCalculate] | None], scratch: Path | None
) -> None:
    arguments = ((lot, run.settings, scratch) for lot in lots if lot is not None)
    for calculated in runner.map("Calculate", stages.calculate, arguments):
        runner.call("Store results", stages.store_results, run, calculated)
        del calculated  # before the next lot is read


def refresh(run: Run, runner: Runner, scratch: Path | None = None) -> None:
    """Calculate the run's pending samples and all that depends on its touched ones, then compare samples.

    Issued certificates whose results change are marked as out of date.
    """
    touched = sample_keys(run.touched)
    if touched.is_empty():
        return
    run.record()
    registers = readings.load_registers(run.store)
    results.store_calibrations(run.store, equipment.hydrometers(registers))
    stale = sample_keys([*run.pending, *dependencies.dependents(run.store, touched)])
    lots = (stale.slice(start, SAMPLES_AT_ONCE) for start in range(0, len(stale), SAMPLES_AT_ONCE))
    loaded = (runner.call("Load readings", stages.load_readings, run, lot, registers, scratch) for lot in lots)
    calculate_and_store(run, runner, loaded, scratch)
    run.calculated = sample_keys([touched, stale])
    runner.call("Compare samples", comparisons.compare, run, run.calculated)
    outdated.check(run.store, run.calculated)
