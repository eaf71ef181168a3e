"""Bringing stored results up to date after tests, registers, decisions or settings have changed."""

from collections.abc import Iterable
from pathlib import Path

import polars as pl
from polars import col

from soillab.pipelines.parcels import Parcel, pack, unpack
from soillab.pipelines.partitions import calculate_partition
from soillab.pipelines.runner import Runner
from soillab.pipelines.store import groups, readings
from soillab.pipelines.store.results import store_results
from soillab.pipelines.store.runs import Run, sample_keys
from soillab.transforms import calibration
from soillab.transforms.context import Tables

SAMPLES_AT_ONCE = 50_000


def to_calculate(run: Run, tables: Tables, wanted: pl.Series, *, are_new: bool) -> Tables:
    """Add to loaded tests the list of the samples whose results are to be stored."""
    amended = tables["tests"].filter(col("run_id") == run.id, col("amends").is_not_null(), col("kind") != "samples")[
        "sample_key"
    ]
    samples = wanted.to_frame("sample_key").with_columns(
        is_new=are_new, amended=col("sample_key").is_in(amended.implode())
    )
    return tables | {"samples_to_store": samples}


def calculate_and_store(run: Run, runner: Runner, inputs: Iterable[Parcel | None], scratch: Path | None) -> None:
    arguments = ((parcel, run.settings, scratch) for parcel in inputs if parcel is not None)
    for results in runner.map("Calculate", calculate_partition, arguments):
        runner.call("Store results", store_results, run, unpack(results))
        del results


def _load(run: Run, wanted: pl.Series, registers: Tables, scratch: Path | None) -> Parcel:
    tables = readings.load_samples(run.store, sample_keys([wanted, *readings.needed_by(run.store, wanted)]))
    return pack(to_calculate(run, tables, wanted, are_new=False) | registers, scratch)


def _store_calibrations(run: Run, registers: Tables) -> None:
    calibrations = calibration.hydrometers(registers)
    if not run.store.query("SELECT * FROM store.hydrometers ORDER BY hydrometer, reading").equals(calibrations):
        run.store.change("DELETE FROM store.hydrometers")
        run.store.insert("hydrometers", calibrations)


def refresh(run: Run, runner: Runner, scratch: Path | None = None) -> None:
    """Calculate the run's pending samples and all that depends on its touched ones, then compare samples."""
    touched = sample_keys(run.touched)
    if touched.is_empty():
        return
    run.record()
    registers = readings.load_registers(run.store)
    _store_calibrations(run, registers)
    stale = sample_keys([*run.pending, *readings.dependents(run.store, touched)])
    lots = (stale.slice(start, SAMPLES_AT_ONCE) for start in range(0, len(stale), SAMPLES_AT_ONCE))
    calculate_and_store(
        run,
        runner,
        (runner.call("Load readings", _load, run, lot, registers, scratch) for lot in lots),
        scratch,
    )
    runner.call("Compare samples", groups.compare, run, sample_keys([touched, stale]))
