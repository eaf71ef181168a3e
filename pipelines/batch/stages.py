"""The stages of the main job. Those that take no `Run` need no database, and so can run on any worker."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import polars as pl
from polars import col

from soillab.pipelines.batch.handover import Handover
from soillab.pipelines.batch.job import Job
from soillab.pipelines.batch.partitions import Partition
from soillab.pipelines.common import stage_log
from soillab.pipelines.common.errors import SoillabError, UsageError
from soillab.pipelines.ingest import files
from soillab.pipelines.ingest.files import Batch
from soillab.pipelines.store import arrivals, dependencies, results, runs, waiting
from soillab.pipelines.store.batch_run import BatchRun
from soillab.pipelines.store.batches import BatchRecord
from soillab.pipelines.store.readings import load_samples
from soillab.pipelines.store.runs import Run
from soillab.pipelines.validation.validate import validate
from soillab.schemas.declaration.column import EQUIPMENT
from soillab.schemas.settings import Settings
from soillab.schemas.stages import Outcome, ParsedSheets, SheetRecords, StoredTests, Tables, ValidTests
from soillab.transforms import engine
from soillab.transforms.numerics.maths import without_noise


@dataclass
class ToCalculate:
    samples: pl.DataFrame
    """Those whose results are to be stored, as `results.store_results` takes them. Any others are their context."""
    stored: StoredTests
    registers: Tables

    @classmethod
    def of(cls, run: Run, wanted: pl.Series, stored: StoredTests, registers: Tables, *, are_new: bool) -> Self:
        amended = stored.tests.filter(col("run_id") == run.id, col("amends").is_not_null(), col("kind") != "samples")
        is_amended = col("sample_key").is_in(amended["sample_key"].implode())
        return cls(wanted.to_frame("sample_key").with_columns(is_new=are_new, amended=is_amended), stored, registers)


def find_files(job: Job) -> list[Batch]:
    """List and hash the files of each batch."""
    if not job.paths:
        raise UsageError("Name a batch: a folder or a file.")
    if job.project == EQUIPMENT:
        raise SoillabError(f"The project name {EQUIPMENT} is reserved for the registers.")
    paths = dict.fromkeys(path.resolve() if path.exists() else path for path in job.paths)
    found = [files.find(path, job.settings.ingest) for path in paths]
    for batch in found:
        stage_log.info("Batch %s: %d files, %d bytes.", batch.name, len(batch.files), batch.size)
    return found


def record_of(batch: Batch) -> BatchRecord:
    hashes = {file.name: file.sha256 for file in batch.files if file.sha256}
    return BatchRecord(batch.name, files.printable(str(batch.path)), batch.fingerprint, hashes)


def store_registers(run: Run, batch_run: BatchRun, shared: ParsedSheets) -> None:
    """Validate and store the batch's equipment, which its tests may use."""
    stored, _ = arrivals.admit(run, batch_run, validate(shared), shared.records)
    run.touched.append(stored.tests["sample_key"])
    batch_run.registered = stored.tests.height
    stage_log.info("Register entries added or changed: %d.", batch_run.registered)


def validate_partition(
    partition: Partition, context: Handover[tuple[SheetRecords, Tables]], job: Job, scratch: Path | None
) -> Handover[ValidTests]:
    """Hold back the tests with impossible readings. `context` has the records of the sheets, and the registers."""
    records, registers = context.take()
    sheets = replace(ParsedSheets.combined(share.take() for share in partition), records=records)
    valid = validate(sheets, job.project, registers.get("containers"))
    valid = engine.explain_faults(valid, records.origins, job.settings)
    stage_log.info("Valid tests: %d. Held back: %d.", valid.tests.height, valid.faults["test_id"].n_unique())
    return Handover(valid, scratch)


def _without(stored: StoredTests, sample_keys: pl.Series) -> StoredTests:
    if sample_keys.is_empty():
        return stored
    tests = stored.tests.filter(~col("sample_key").is_in(sample_keys.implode()))

    def narrowed(tables: Tables) -> Tables:
        return {name: frame.filter(col("test_id").is_in(tests["test_id"].implode())) for name, frame in tables.items()}

    return StoredTests(tests, narrowed(stored.readings), narrowed(stored.sheet_notes), stored.origins)


def store_readings(
    run: Run,
    batch_run: BatchRun,
    handed: Handover[ValidTests],
    records: SheetRecords,
    registers: Tables,
    scratch: Path | None,
) -> Handover[ToCalculate] | None:
    """Store a partition's tests. Returns those of new samples that need nothing else; the others are postponed."""
    valid = handed.take()
    if valid.waiting:
        waiting.keep(run.store, batch_run.batch_id, valid.waiting)
    stored, known_samples = arrivals.admit(run, batch_run, valid, records)
    stage_log.info("Tests that are new or amended: %d of %d.", stored.tests.height, valid.tests.height)
    later = runs.sample_keys([known_samples, dependencies.linked(stored)])
    run.postpone(later)
    stored = _without(stored, later)
    if stored.tests.is_empty():
        return None
    fresh = stored.tests["sample_key"].unique()
    run.touched.append(fresh)
    return Handover(ToCalculate.of(run, fresh, stored, registers, are_new=True), scratch)


def load_readings(run: Run, wanted: pl.Series, registers: Tables, scratch: Path | None) -> Handover[ToCalculate]:
    """Load stored samples, with those that their results depend on."""
    stored = load_samples(run.store, runs.sample_keys([wanted, *dependencies.needed_by(run.store, wanted)]))
    stage_log.info("Samples to calculate again: %d, from %d tests.", len(wanted), stored.tests.height)
    return Handover(ToCalculate.of(run, wanted, stored, registers, are_new=False), scratch)


def calculate(
    handed: Handover[ToCalculate], settings: Settings, scratch: Path | None
) -> Handover[tuple[pl.DataFrame, Outcome]]:
    """Calculate, classify and flag some samples."""
    work = handed.take()
    tests = work.stored.tests.select("sample_key", "test_id")
    calculated = engine.calculate(work.stored, work.registers, settings) if tests.height else Outcome()
    wanted = tests.filter(col("sample_key").is_in(work.samples["sample_key"].implode()))

    def to_store(frame: pl.DataFrame) -> pl.DataFrame:
        key = "test_id" if "test_id" in frame else "sample_key"
        return without_noise(
            frame.filter(col(key).is_in(wanted[key].implode())) if wanted.height < tests.height else frame
        )

    kept = Outcome({name: to_store(frame) for name, frame in calculated.tables.items()}, to_store(calculated.flags))
    stage_log.info("Samples calculated: %d. Flags and remarks: %d.", work.samples.height, kept.flags.height)
    return Handover((work.samples, kept), scratch)


def store_results(run: Run, handed: Handover[tuple[pl.DataFrame, Outcome]]) -> None:
    """Put the samples' results and flags in place of their earlier ones."""
    samples, calculated = handed.take()
    results.store_results(run, samples, calculated)
    stage_log.info("Result rows stored: %d.", sum(map(len, calculated.tables.values())))


def write_reports(job: Job, folder: Path, batch_ids: list[int]) -> list[Path]:
    """Write a report for each batch."""
    from soillab.pipelines.report.page import write_batch_reports  # Altair is slow to import

    paths = write_batch_reports(job.database, batch_ids, folder, job.settings, job.wait)
    stage_log.info("Reports: %s.", ", ".join(files.printable(str(path)) for path in paths))
    return paths
