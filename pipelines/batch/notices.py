"""Gathering what a run did into its summary."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from soillab.pipelines.batch import partitions
from soillab.pipelines.batch.summary import RunSummary
from soillab.pipelines.certificates import outdated
from soillab.pipelines.common.wording import counted
from soillab.pipelines.ingest.files import Batch
from soillab.pipelines.store import batches, comparisons, flags, rejections, runs
from soillab.pipelines.store.batch_run import BatchRun
from soillab.pipelines.store.connection import Store
from soillab.schemas.settings import Settings
from soillab.schemas.stages import FILE_AND_SHEET, SheetRecords

_MOST_PLACES = 20


@dataclass
class StoredBatch:
    batch: Batch
    batch_run: BatchRun
    rejections: pl.DataFrame
    records: SheetRecords
    calculated: pl.Series
    """The samples whose results may have changed, also of other batches."""


def _of_sheets(records: SheetRecords) -> Iterator[str]:
    notices = records.notices.unique(maintain_order=True)
    for message, places in notices.group_by("message", maintain_order=True).agg(where=FILE_AND_SHEET).iter_rows():
        more = f" and {len(places) - _MOST_PLACES} more" if len(places) > _MOST_PLACES else ""
        yield f"{'; '.join(places[:_MOST_PLACES])}{more}: {message}"


def _of_batch(stored: StoredBatch) -> Iterator[str]:
    batch, done = stored.batch, stored.batch_run
    yield from _of_sheets(stored.records)
    if not any(file.readable for file in batch.files):
        yield f"Batch {batch.name} has no datasheets."
    if stored.records.spread.height and batch.size > partitions.WHOLE_BYTES:
        yield (
            f"Batch {batch.name} is too large for tests that are spread over several files to be joined. "
            "Run any such files as a batch of their own."
        )
    if done.registered:
        yield f"Batch {batch.name} added or changed {counted(done.registered, 'item')} in the equipment registers."
    if done.completed:
        yield f"The containers complete {counted(done.completed, 'test')} of earlier batches, now stored."
    if done.withdrawn:
        yield f"Batch {batch.name} has {counted(done.withdrawn, 'withdrawn test')}. Withdrawals stand."
    if done.outdated:
        yield f"A later batch has corrected {counted(done.outdated, 'test')} of batch {batch.name}. Corrections stand."


def _of_database(store: Store, samples: pl.Series, settings: Settings) -> Iterator[str]:
    for name in comparisons.unmatched_controls(store, settings):
        yield (
            f"No control soil is called '{name}', so its known values are not used. "
            "Check its spelling under [controls]."
        )
    if kept := rejections.with_rejected_update(store, samples).height:
        yield f"For {counted(kept, 'rejected test')}, an earlier version stands until the rejection is mended."
    if runs.has_other_settings(store, settings):
        yield "Some stored results were made with other settings. `soillab recompute` brings them into line."


def _standing(store: Store, stored: StoredBatch, notices: list[str]) -> pl.DataFrame:
    """The batch's rejections, less those whose tests another batch has since brought."""
    rows = stored.rejections
    if rows.height and not stored.batch_run.is_copy:
        mended = rejections.mended(store, stored.batch_run.batch_id)
        rows = rows.join(mended, on=rows.columns, how="anti", nulls_equal=True, maintain_order="left")
        if mended.height:
            count = counted(mended.height, "rejection")
            notices.append(f"Another batch has mended {count} of batch {stored.batch.name}.")
    return rows.select(pl.repeat(stored.batch.name, pl.len()).alias("batch"), pl.all())


def summary_of(store: Store, stored: list[StoredBatch], settings: Settings, database: Path | None) -> RunSummary:
    done = [each.batch_run for each in stored]
    samples = batches.samples_held(store, [each.batch_id for each in done])
    notices = [*(notice for each in stored for notice in _of_batch(each)), *_of_database(store, samples, settings)]
    notices += outdated.notices(store, runs.sample_keys([samples, *(each.calculated for each in stored)]))
    return RunSummary(
        database=database,
        batches=[each.batch.name for each in stored],
        samples=len(samples),
        tests_stored=sum(each.stored for each in done),
        tests_amended=sum(each.amended for each in done),
        tests_unchanged=sum(each.unchanged for each in done),
        flags=flags.queue_of(store, samples),
        rejections=pl.concat(_standing(store, each, notices) for each in stored),
        notices=notices,
    )
