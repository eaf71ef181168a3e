"""Reading the files of a batch into typed readings."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from soillab.pipelines.ags import reading as ags
from soillab.pipelines.common.defaults import HELP_SHEET
from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest import files, plain
from soillab.pipelines.ingest.ags_files import ags_worksheets
from soillab.pipelines.ingest.files import Batch, File
from soillab.pipelines.ingest.formats import detection, text
from soillab.pipelines.ingest.layout.table import Layout
from soillab.pipelines.ingest.meaning.reading import Sheet
from soillab.pipelines.ingest.meaning.sheets import companions
from soillab.pipelines.ingest.meaning.sheets.conclusions import conclude
from soillab.pipelines.ingest.meaning.sheets.worksheets import Worksheet, read_worksheets
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.rows.collector import Collector, source_id
from soillab.pipelines.ingest.rows.datasheet import gather
from soillab.schemas.forms import Ingest
from soillab.schemas.stages import SHEETS_PER_FILE, ParsedSheets

_MOST_TOTALS = 12


def worksheets_of(file: File, data: bytes, settings: Ingest, words: Vocabulary) -> list[Worksheet]:
    """A file's sheets, each read by itself. A file that cannot be read is one refused sheet."""
    whole = Worksheet(Sheet(file.name, None, None, settings, words), Layout([]), is_whole=True)
    try:
        if file.path.suffix.lower() == ".ags" or ags.is_ags(data[:200].decode("utf-8-sig", "ignore")):
            western = settings.model_copy(update={"encoding": settings.encoding or "cp1252"})
            return ags_worksheets(file, text.decode(data, western)[0], settings)
        grids, remark = detection.read_grids(file.path, data, settings, words.is_label)
        if len(grids) > SHEETS_PER_FILE:
            raise Unreadable(f"The workbook has more than {SHEETS_PER_FILE:,} worksheets. Split it.")
        grids = [grid for grid in grids if grid.cells.height and grid.name != HELP_SHEET]
        if not grids:
            raise Unreadable("The file holds no cells. Save it again, or remove it.")
    except Unreadable as error:
        return [replace(whole, refusals=[error])]
    if file.rows_before:
        moved = pl.col("row") + pl.when(pl.col("row") > 1).then(file.rows_before).otherwise(0)
        grids = [replace(grid, cells=grid.cells.with_columns(moved)) for grid in grids]
    worksheets = read_worksheets(grids, file.name, settings, words)
    return [*worksheets, replace(whole, notes=[remark])] if remark else worksheets


def settle(read: list[list[Worksheet]]) -> None:
    """Let the files complete each other, then conclude what each sheet is."""
    sheets = [[each for each in worksheets if not each.is_whole] for worksheets in read]
    companions.join([each for worksheets in sheets for each in worksheets])
    for worksheets in sheets:
        conclude(worksheets)


def _gather(file: File, worksheets: list[Worksheet], collector: Collector) -> None:
    count = 0
    for number, worksheet in enumerate(worksheets):
        sheet = worksheet.sheet
        count = count if worksheet.is_whole else 0
        for reading in worksheet.readings:
            source = source_id(file.number, 0 if worksheet.is_whole else number, count)
            collector.note("sources", source_id=source, file=file.name, sheet=sheet.name, sha256=file.sha256)
            gather(reading, sheet, collector, source)
            count += 1
        for error in worksheet.refusals:
            collector.refuse(file.name, sheet.name, error)
        for note in worksheet.notes:
            collector.notice(file.name, sheet.name, note)
        pages = [page for page in worksheet.pages if page.readings and not worksheet.is_passed_over]
        collector.unused(file.name, sheet.name, [each for page in pages for each in (*page.unread, *page.unused)])
        if totals := [row for page in pages for row in page.totals]:
            more = " ..." if len(totals) > _MOST_TOTALS else ""
            collector.notice(
                file.name,
                sheet.name,
                f"Totals or means, not read: row {', '.join(map(str, totals[:_MOST_TOTALS]))}{more}.",
            )


def read_files(lot: list[File], settings: Ingest) -> ParsedSheets:
    collector, words = Collector(), Vocabulary(settings.headers, settings.names)
    contents = []
    for file in lot:
        if file.refusal:
            collector.refuse(file.name, None, Unreadable(file.refusal))
        elif not file.readable:
            collector.notice(file.name, None, "Not a format that soillab reads; not read.")
        else:
            contents.append((file, file.read()))
    groups, others = plain.sort_out(contents, words, settings)
    read = {file: worksheets_of(file, data, settings, words) for file, data in others}
    if companions.parts_of([each for worksheets in read.values() for each in worksheets if not each.is_whole]):
        collector.note("spread", file=next(iter(read)).name)
        others = [each for group in groups if group.could_take_part for each in group.contents]
        groups = [group for group in groups if not group.could_take_part]
    else:
        others = []
    others += plain.read_groups(groups, words, settings, collector)
    read |= {file: worksheets_of(file, data, settings, words) for file, data in others}
    settle(list(read.values()))
    for file, worksheets in read.items():
        _gather(file, worksheets, collector)
    return collector.parsed()


def _pieces(file: File, settings: Ingest) -> Iterator[File]:
    if file.size > files.PIECE_BYTES:
        with file.path.open("rb") as stream:
            words = Vocabulary(settings.headers, settings.names)
            header = plain.plain_header(stream.readline(plain.LONGEST_HEADER), file.name, words, settings)
        if header:
            yield from files.pieces(file, header.separator.encode(), header.key)
            return
    yield file


def lots(batch: Batch, settings: Ingest, lot_bytes: int) -> list[list[File]]:
    """The batch's files in lots of about `lot_bytes`, each of which can be read on its own."""
    if batch.size <= lot_bytes:
        return [batch.files]
    gathered: list[list[File]] = [[]]
    size = 0
    for piece in (piece for file in batch.files for piece in _pieces(file, settings)):
        if size >= lot_bytes:
            gathered.append([])
            size = 0
        gathered[-1].append(piece)
        size += (piece.stop or piece.size) - piece.start
    return gathered
