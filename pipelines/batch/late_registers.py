"""Storing the tests that came before their containers were registered."""

from dataclasses import replace

import polars as pl

from soillab.pipelines.store import arrivals, batches, waiting
from soillab.pipelines.store.batch_run import BatchRun
from soillab.pipelines.store.runs import Run
from soillab.pipelines.validation.validate import validate
from soillab.schemas.stages import ParsedSheets, Tables
from soillab.transforms.engine import explain_faults

_TEST = ("kind", "project", "sample_id", "test_no")


def admit_waiting(run: Run, batch_run: BatchRun, registers: Tables) -> None:
    """If this batch changed the registers, try the waiting tests of the others again."""
    if batch_run.registered and "containers" in registers:
        lots = waiting.take(run.store, batch_run.batch_id)
        batch_run.completed = sum(_admit(run, batch_id, sheets, registers["containers"]) for batch_id, sheets in lots)


def _admit(run: Run, batch_id: int, sheets: ParsedSheets, containers: pl.DataFrame) -> int:
    store, valid = run.store, explain_faults(validate(sheets, None, containers), sheets.records.origins, run.settings)
    if valid.waiting:
        waiting.keep(store, batch_id, valid.waiting)
    tests, faults = (waiting.still_wanted(store, batch_id, frame) for frame in (valid.tests, valid.faults))
    batch_run = batches.resume(store, batch_id)
    stored, _ = arrivals.admit(run, batch_run, replace(valid, tests=tests, faults=faults), sheets.records)
    run.postpone(stored.tests["sample_key"])
    batches.file_sources(store, batch_run, sheets.records)
    waiting.replace_rejections(store, batch_run, pl.concat([tests.select(_TEST), faults.select(_TEST)]))
    return stored.tests.height
