"""The main job, stage by stage: read, validate, store readings, calculate, store results, compare."""

import math
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from polars import col

from soillab.pipelines import late_registers, partitions, refresh
from soillab.pipelines.errors import SoillabError
from soillab.pipelines.ingest import files, reading
from soillab.pipelines.ingest.files import Batch
from soillab.pipelines.ingest.harvest import BOOKKEEPING, FILE_AND_SHEET, combined
from soillab.pipelines.job import Job
from soillab.pipelines.outcome import RunSummary
from soillab.pipelines.parcels import Parcel, pack, unpack
from soillab.pipelines.runner import Runner
from soillab.pipelines.store import access, arrivals, batches, groups, lookup, readings, runs, waiting
from soillab.pipelines.store.batches import Visit
from soillab.pipelines.store.connection import Store
from soillab.pipelines.store.runs import Run
from soillab.pipelines.validation.validate import validate, waiting_part
from soillab.schemas.declaration import EQUIPMENT
from soillab.schemas.settings import Settings
from soillab.transforms.context import Tables

WHOLE_BYTES = 160 * 2**20
PARTITION_BYTES = 80 * 2**20
"""A batch larger than WHOLE_BYTES is worked through in partitions of about this size."""


@dataclass
class _Done:
    batch: Batch
    visit: Visit
    rejections: pl.DataFrame
    notices: list[str]


def _admit_registers(run: Run, visit: Visit, common: Tables) -> None:
    stored, _ = arrivals.admit(run, visit, validate(common, run.settings), common)
    run.touched.append(stored["tests"]["sample_key"])
    visit.registered = stored["tests"].height


def _admit(
    run: Run, visit: Visit, valid: Parcel, common: Tables, registers: Tables, scratch: Path | None
) -> Parcel | None:
    """Store a partition's tests. Returns those of new samples that need nothing else to be calculated."""
    arrived = unpack(valid)
    if lacking_containers := waiting_part(arrived):
        waiting.keep(run.store, visit.batch_id, lacking_containers)
    stored, old = arrivals.admit(run, visit, arrived, common)
    tests = stored.pop("tests")
    later = runs.sample_keys([old, readings.linked(stored | {"tests": tests})])
    run.postpone(later)
    if len(later):
        tests = tests.filter(~col("sample_key").is_in(later.implode()))
        stored = {
            kind: frame.filter(col("test_id").is_in(tests["test_id"].implode())) for kind, frame in stored.items()
        }
    if tests.is_empty():
        return None
    fresh = tests["sample_key"].unique()
    run.touched.append(fresh)
    return pack(refresh.to_calculate(run, stored | {"tests": tests}, fresh, are_new=True) | registers, scratch)


def _notices(batch: Batch, visit: Visit, common: Tables) -> list[str]:
    grouped = (
        common["notices"].unique(maintain_order=True).group_by("message", maintain_order=True).agg(where=FILE_AND_SHEET)
    )
    notices = [
        f"{'; '.join(places[:20])}{f' and {len(places) - 20} more' if len(places) > 20 else ''}: {message}"
        for message, places in grouped.iter_rows()
    ]
    if not any(file.readable for file in batch.files):
        notices.append(f"Batch {batch.name} has no datasheets.")
    if common["spread"].height and sum(file.size for file in batch.files) > WHOLE_BYTES:
        notices.append(
            f"Batch {batch.name} is too large for tests that are spread over several files to be joined. "
            "Run any such files as a batch of their own."
        )
    if visit.registered:
        notices.append(f"Batch {batch.name} added or changed {visit.registered} item(s) in the equipment registers.")
    if visit.completed:
        notices.append(f"{visit.completed} test(s) of earlier batches were waiting for containers, and are now stored.")
    if visit.withdrawn:
        notices.append(f"{visit.withdrawn} test(s) of batch {batch.name} have been withdrawn, and stay so.")
    if visit.outdated:
        notices.append(
            f"{visit.outdated} test(s) of batch {batch.name} were corrected by a later batch. The corrections stand."
        )
    return notices


def _read(
    runner: Runner, lots: list[list[files.File]], settings: Settings, count: int, scratch: Path | None
) -> tuple[Tables, list[tuple[Parcel, ...]]]:
    """The batch's registers and bookkeeping, and what each lot has for each partition."""
    read = runner.map("Read", partitions.read_lot, ((lot, settings, count, scratch) for lot in lots))
    common, *shares = zip(*read, strict=True)
    return combined([unpack(parcel) for parcel in common]), shares


def _process(run: Run, runner: Runner, batch: Batch, project: str | None, folder: Path) -> _Done:
    settings = run.settings
    size = sum(file.size for file in batch.files)
    count = max(math.ceil(size / PARTITION_BYTES) if size > WHOLE_BYTES else 1, runner.workers)
    scratch = folder if count > 1 or runner.workers else None
    if scratch:
        scratch.mkdir(parents=True, exist_ok=True)
    lots = reading.lots(batch, settings.ingest, min(files.PIECE_BYTES, size // count + 1) if scratch else size + 1)
    common, shares = _read(runner, lots, settings, count, scratch)
    if common["spread"].height and len(lots) > 1 and size <= WHOLE_BYTES:
        common, shares = _read(runner, [batch.files], settings, count, scratch)

    visit = batches.begin(run.store, batch)
    visit.rejections.append(common["refusals"])
    waiting.forget(run.store, visit.batch_id)
    if set(common) - {*BOOKKEEPING, "problems"}:
        runner.call("Store registers", _admit_registers, run, visit, common)
    registers = readings.load_registers(run.store)
    scratch = scratch if runner.workers else None  # from here on, one partition passes through at a time
    shared = pack(
        {
            name: frame
            for name, frame in (common | registers).items()
            if name in ("sources", "origins", "remarks", *{"containers"} & set(registers))
        },
        scratch,
    )
    valid = runner.map(
        "Validate",
        partitions.validate_partition,
        ((list(shares.pop(0)), shared, settings, project, scratch) for _ in range(count)),
    )
    inputs = (runner.call("Store readings", _admit, run, visit, parcel, common, registers, scratch) for parcel in valid)
    refresh.calculate_and_store(run, runner, inputs, scratch)
    rejections = batches.finish(run, visit, common["sources"])
    if visit.registered and "containers" in registers:
        visit.completed = late_registers.admit_waiting(run, visit.batch_id, registers["containers"])
    return _Done(batch, visit, rejections, _notices(batch, visit, common))


def _standing(store: Store, done: _Done, notices: list[str]) -> pl.DataFrame:
    """The batch's rejections, less those whose tests another batch has since brought."""
    rejections = done.rejections
    if rejections.height and not done.visit.is_copy:
        mended = store.query("SELECT * FROM store.rejections WHERE batch_id = ? AND mended", done.visit.batch_id)
        rejections = rejections.join(mended, on=rejections.columns, how="anti", nulls_equal=True, maintain_order="left")
        if mended.height:
            notices.append(f"{mended.height} rejection(s) of batch {done.batch.name} were mended by another batch.")
    return rejections.select(pl.repeat(done.batch.name, pl.len()).alias("batch"), pl.all())


def _summary(store: Store, job: Job, done: list[_Done], database: Path | None) -> RunSummary:
    ids = pl.Series([each.visit.batch_id for each in done])
    samples = store.query(
        """SELECT DISTINCT sample_key FROM store.tests JOIN store.samples USING (sample_key) WHERE project <> ?
           AND test_id IN (SELECT test_id FROM store.sightings WHERE batch_id IN (SELECT * FROM ids))""",
        EQUIPMENT,
        ids=ids,
    )
    flags = store.query(
        """SELECT * FROM flags WHERE status = 'open' AND severity <> 'info'
           AND flag_id IN (SELECT flag_id FROM store.flags WHERE severity <> 'info'
                           AND sample_key IN (SELECT * FROM keys))
           ORDER BY severity, project, sample_id, test, code""",
        keys=samples,
    )
    notices = [notice for each in done for notice in each.notices]
    notices += [
        f"No control soil is called '{name}', so its known values are not used. Check its spelling under [controls]."
        for name in groups.unmatched_controls(store, job.settings)
    ]
    if kept := lookup.with_rejected_update(store, samples["sample_key"]).height:
        notices.append(f"{kept} rejected test(s) have an earlier version, which stands until the rejection is mended.")
    if runs.has_other_settings(store, job.settings):
        notices.append("Some stored results were made with other settings. `soillab recompute` brings them into line.")
    return RunSummary(
        database,
        [each.batch.name for each in done],
        samples.height,
        sum(each.visit.stored for each in done),
        sum(each.visit.amended for each in done),
        sum(each.visit.unchanged for each in done),
        flags,
        pl.concat(_standing(store, each, notices) for each in done),
        notices,
    )


@contextmanager
def _scratch_folder(folder: Path) -> Iterator[Path]:
    """A killed run leaves its folder behind, and the next one clears it."""
    shutil.rmtree(folder, ignore_errors=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _find(job: Job) -> list[Batch]:
    if job.project == EQUIPMENT:
        raise SoillabError(f"The project name {EQUIPMENT} is reserved for the registers.")
    return [
        files.find(path, job.settings.ingest)
        for path in dict.fromkeys(path.resolve() if path.exists() else path for path in job.paths)
    ]


def _run_batches(
    store: Store, job: Job, runner: Runner, found: list[Batch], folder: Path, database: Path | None
) -> tuple[RunSummary, list[int]]:
    done = []
    with _scratch_folder(folder):
        for batch in found:
            run = Run(store, job.settings, "run")
            done.append(_process(run, runner, batch, job.project, folder))
            refresh.refresh(run, runner, folder if runner.workers else None)
    return _summary(store, job, done, database), [each.visit.batch_id for each in done]


def _report(job: Job, summary: RunSummary, batch_ids: list[int]) -> None:
    from soillab.pipelines.report.page import write_batch_reports

    assert job.reports is not None
    summary.reports = write_batch_reports(job.database, batch_ids, job.reports, job.settings, job.wait)


def run_job(job: Job, runner: Runner) -> RunSummary:
    """Store the batches in one transaction, then write their reports."""
    found = runner.call("Find files", _find, job)
    folder = (job.scratch or job.database.parent).resolve() / f".{job.database.name}.scratch"
    with access.writing(job.database, job.wait, runner.progress) as store:
        summary, batch_ids = _run_batches(store, job, runner, found, folder, job.database.resolve())
    if job.reports is not None:
        try:
            runner.call("Report", _report, job, summary, batch_ids)
        except (Exception, KeyboardInterrupt) as error:  # whatever went wrong, the results are safe
            again = f'soillab report --db "{job.database}" --batch "{summary.batches[0]}" --out FILE'
            summary.notices.append(
                f"The results are stored, but the report failed: {str(error) or 'interrupted'}. "
                f"Make it again with: {again}"
            )
    return summary


def check_job(job: Job, runner: Runner) -> RunSummary:
    """Do all that a run would on a scratch copy of the database."""
    found = runner.call("Find files", _find, job)
    with access.rehearsing(job.database, job.wait) as (store, folder):
        return _run_batches(store, job, runner, found, folder, None)[0]


def recompute(job: Job, runner: Runner) -> int:
    """Calculate every sample again from its stored readings, and return how many there are."""
    with access.writing(job.database, job.wait, runner.progress, create=False) as store:
        run = Run(store, job.settings, "recompute")
        run.postpone(store.query("SELECT sample_key FROM store.samples").to_series())
        store.change("DELETE FROM store.flags WHERE code = 'outlier'")  # so that their causes are sought again
        refresh.refresh(run, runner)
        return int(store.value("SELECT count(*) FROM store.sample_summary"))
