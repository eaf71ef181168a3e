"""Reading a batch into partitions, each of which can be validated and calculated alone.

Samples are partitioned by a hash of their id, so that all that a batch says of one id is in one partition, whichever
files it stands in.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from polars import col

from soillab.pipelines.batch.handover import Handover
from soillab.pipelines.batch.runner import Runner
from soillab.pipelines.common import stage_log
from soillab.pipelines.ingest import files, reading
from soillab.pipelines.ingest.files import Batch, File
from soillab.schemas.kinds import REGISTERS
from soillab.schemas.settings import Settings
from soillab.schemas.stages import ParsedSheets

WHOLE_BYTES = 160 * 2**20
PARTITION_BYTES = 80 * 2**20
"""A batch larger than WHOLE_BYTES is worked through in partitions of about this size."""


Partition = list[Handover[ParsedSheets]]
"""What each lot of files has of some samples."""


@dataclass
class ReadBatch:
    shared: ParsedSheets
    """The registers, and the records of all the sheets."""
    partitions: list[Partition]

    def one_by_one(self) -> Iterator[Partition]:
        """Give the partitions away, so that each is freed when it is done."""
        while self.partitions:
            yield self.partitions.pop(0)


def _shares(sheets: ParsedSheets, count: int) -> list[ParsedSheets]:
    if count == 1:
        return [sheets]
    tables = sheets.readings | {"problems": sheets.problems, "stated": sheets.stated}
    share = col("sample_id").hash() % count
    split = {
        name: frame.with_columns(share=share).partition_by("share", as_dict=True, include_key=False)
        for name, frame in tables.items()
    }
    return [
        ParsedSheets.from_tables({name: parts.get((number,), tables[name].clear()) for name, parts in split.items()})
        for number in range(count)
    ]


def registers_apart(sheets: ParsedSheets) -> tuple[ParsedSheets, ParsedSheets]:
    """The registers with the records of the sheets; and the samples' tests."""
    of_register = col("kind").is_in(REGISTERS)
    registers = {kind: frame for kind, frame in sheets.readings.items() if kind in REGISTERS}
    tests = {kind: frame for kind, frame in sheets.readings.items() if kind not in REGISTERS}
    return (
        ParsedSheets(registers, sheets.problems.filter(of_register), records=sheets.records),
        ParsedSheets(tests, sheets.problems.filter(~of_register), sheets.stated),
    )


def _read_lot(lot: list[File], settings: Settings, count: int, scratch: Path | None) -> list[Handover[ParsedSheets]]:
    """Read some files. Returns what they share, followed by their part of each partition."""
    sheets = reading.read_files(lot, settings.ingest)
    rows = {kind: frame.height for kind, frame in sheets.readings.items()}
    stage_log.info("Files read: %d. Rows: %s. Refusals: %d.", len(lot), rows, sheets.records.refusals.height)
    shared, tests = registers_apart(sheets)
    return [Handover(each, scratch) for each in (shared, *_shares(tests, count))]


def read_batch(batch: Batch, settings: Settings, runner: Runner, folder: Path) -> ReadBatch:
    """A batch of several partitions waits in `folder`."""
    count = max(math.ceil(batch.size / PARTITION_BYTES) if batch.size > WHOLE_BYTES else 1, runner.workers)
    scratch = folder if count > 1 or runner.workers else None
    lots = [batch.files]
    if scratch:
        scratch.mkdir(parents=True, exist_ok=True)
        lots = reading.lots(batch, settings.ingest, min(files.PIECE_BYTES, batch.size // count + 1))

    def read(lots: list[list[File]]) -> ReadBatch:
        results = runner.map("Read", _read_lot, ((lot, settings, count, scratch) for lot in lots))
        shared, *partitions = zip(*results, strict=True)
        return ReadBatch(ParsedSheets.combined(each.take() for each in shared), list(map(list, partitions)))

    found = read(lots)
    has_spread_tests = found.shared.records.spread.height > 0
    return read([batch.files]) if has_spread_tests and len(lots) > 1 and batch.size <= WHOLE_BYTES else found
