"""The main job: from the files of some batches to their stored results and reports."""

from pathlib import Path

from soillab.pipelines.batch import stages
from soillab.pipelines.batch.handover import Handover, scratch_folder
from soillab.pipelines.batch.job import Job
from soillab.pipelines.batch.late_registers import admit_waiting
from soillab.pipelines.batch.moves import moved_from
from soillab.pipelines.batch.notices import StoredBatch, summary_of
from soillab.pipelines.batch.partitions import read_batch
from soillab.pipelines.batch.refresh import calculate_and_store, refresh
from soillab.pipelines.batch.runner import Runner
from soillab.pipelines.batch.summary import RunSummary
from soillab.pipelines.certificates import outdated
from soillab.pipelines.common import stopping
from soillab.pipelines.ingest.files import Batch
from soillab.pipelines.store import access, batches, flags, lookup, readings, waiting
from soillab.pipelines.store.connection import Store
from soillab.pipelines.store.runs import Run


def _store_batch(store: Store, batch: Batch, job: Job, runner: Runner, folder: Path) -> StoredBatch:
    """One batch, stage by stage. Its partitions pass from validation to stored results one at a time."""
    run, scratch = Run(store, job.settings, "run"), folder if runner.workers else None
    read = read_batch(batch, job.settings, runner, folder)
    records = read.shared.records

    record = stages.record_of(batch)
    batch_run = batches.begin(store, record, lambda: moved_from(store, read, job))
    waiting.forget(store, batch_run.batch_id)
    if read.shared.readings:
        runner.call("Store registers", stages.store_registers, run, batch_run, read.shared)
    registers = readings.load_registers(store)

    context = Handover((records, registers), scratch)
    valid = runner.map(
        "Validate", stages.validate_partition, ((each, context, job, scratch) for each in read.one_by_one())
    )
    fresh = (
        runner.call("Store readings", stages.store_readings, run, batch_run, each, records, registers, scratch)
        for each in valid
    )
    calculate_and_store(run, runner, fresh, scratch)

    rejections = batches.finish(run, batch_run, records, job.reading_key)
    admit_waiting(run, batch_run, registers)
    refresh(run, runner, scratch)
    return StoredBatch(batch, batch_run, rejections, records, run.calculated)


def _store_batches(store: Store, found: list[Batch], job: Job, runner: Runner, folder: Path) -> list[StoredBatch]:
    stored = []
    for number, batch in enumerate(found, 1):
        runner.place = f"batch {number} of {len(found)}" if len(found) > 1 else ""
        stored.append(_store_batch(store, batch, job, runner, folder))
    runner.place = ""
    return stored


def run_job(job: Job, runner: Runner) -> RunSummary:
    """Store the batches in one transaction, then write their reports."""
    found, store = runner.call("Find files", stages.find_files, job), None
    try:
        with (
            access.writing(job.database, job.wait, runner.progress) as store,
            scratch_folder(job.partitions_folder) as folder,
        ):
            stored = _store_batches(store, found, job, runner, folder)
            summary = summary_of(store, stored, job.settings, job.database.resolve())
    finally:
        if store and store.is_committed:
            runner.stored = summary
    if job.reports is not None:
        _add_reports(summary, [each.batch_run.batch_id for each in stored], job, runner)
    return summary


def _add_reports(summary: RunSummary, batch_ids: list[int], job: Job, runner: Runner) -> None:
    try:
        summary.reports = runner.call("Report", stages.write_reports, job, job.reports, batch_ids)
    except BaseException as error:  # whatever went wrong, the results are safe
        again = f'soillab report --db "{job.database}" --batch "{summary.batches[0]}" --out FILE'
        cause = "was interrupted" if stopping.is_interruption(error) else f"failed: {error}"
        summary.notices.append(f"The results are stored, but the report {cause}. Make it again with: {again}")
        if stopping.is_interruption(error) or not isinstance(error, Exception):
            raise


def check_job(job: Job, runner: Runner) -> RunSummary:
    """Do all that a run would on a scratch copy of the database."""
    found = runner.call("Find files", stages.find_files, job)
    with access.rehearsing(job.database, job.wait) as (store, folder):
        stored = _store_batches(store, found, job, runner, folder)
        return summary_of(store, stored, job.settings, None)


def recompute(job: Job, runner: Runner) -> tuple[int, list[str]]:
    """Calculate every sample again from its stored readings. Returns how many there are, and any notices."""
    with access.writing(job.database, job.wait, runner.progress, create=False) as store:
        run = Run(store, job.settings, "recompute")
        run.postpone(lookup.all_sample_keys(store))
        flags.remove_all(store, "outlier")  # so that their causes are sought again
        refresh(run, runner)
        return lookup.count_samples(store), outdated.notices(store, run.calculated)
