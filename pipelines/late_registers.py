"""Storing the tests that came before their containers were registered."""

import polars as pl

from soillab.pipelines.store import arrivals, batches, waiting
from soillab.pipelines.store.runs import Run
from soillab.pipelines.validation.validate import validate, waiting_part
from soillab.transforms.context import Tables

_TEST = ("kind", "project", "sample_id", "test_no")


def admit_waiting(run: Run, batch_id: int, containers: pl.DataFrame) -> int:
    """Try the waiting tests of the batches before `batch_id` again, and return how many are now stored."""
    return sum(_admit(run, earlier, harvest, containers) for earlier, harvest in waiting.take(run.store, batch_id))


def _admit(run: Run, batch_id: int, harvest: Tables, containers: pl.DataFrame) -> int:
    store, valid = run.store, validate(harvest, run.settings, None, containers)
    if still := waiting_part(valid):
        waiting.keep(store, batch_id, still)
    for name in ("tests", "rejections"):
        valid[name] = waiting.still_wanted(store, batch_id, valid[name])
    visit = batches.resume(store, batch_id)
    stored, _ = arrivals.admit(run, visit, valid, harvest)
    run.postpone(stored["tests"]["sample_key"])
    batches.file_sources(store, visit, harvest["sources"])
    waiting.replace_rejections(store, visit, pl.concat(valid[name].select(_TEST) for name in ("tests", "rejections")))
    return stored["tests"].height
