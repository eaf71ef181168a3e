"""One file: from its bytes to its worksheets as they are read, and from those to rows."""

from dataclasses import dataclass, replace

import polars as pl

from soillab.pipelines.ags import reading as ags
from soillab.pipelines.common.defaults import HELP_SHEET
from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.ags_files import ags_worksheets
from soillab.pipelines.ingest.files import File
from soillab.pipelines.ingest.formats import detection, text
from soillab.pipelines.ingest.formats.grid import Grid
from soillab.pipelines.ingest.layout.table import Layout
from soillab.pipelines.ingest.meaning.reading import Sheet
from soillab.pipelines.ingest.meaning.sheets.worksheets import Worksheet, read_worksheets
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.rows.collector import Collector, source_id
from soillab.pipelines.ingest.rows.datasheet import gather
from soillab.schemas.forms import Ingest
from soillab.schemas.stages import SHEETS_PER_FILE

_MOST_TOTALS = 12
_AGS_WITHIN_BYTES = 200


@dataclass(frozen=True, eq=False)
class Opened:
    """A file's cells, before their layout is sought."""

    file: File
    grids: list[Grid]
    remark: str | None = None

    def worksheets(self, settings: Ingest, words: Vocabulary) -> list[Worksheet]:
        """Each is read by itself."""
        worksheets = read_worksheets(self.grids, self.file.name, settings, words)
        if self.remark:
            worksheets.append(replace(_whole(self.file, settings, words), notes=[self.remark]))
        return worksheets


def _whole(file: File, settings: Ingest, words: Vocabulary) -> Worksheet:
    return Worksheet(Sheet(file.name, None, None, settings, words), Layout([]), is_whole=True)


def opened(file: File, data: bytes, settings: Ingest, words: Vocabulary) -> Opened | list[Worksheet]:
    """An AGS file is its worksheets at once, and a file that cannot be read is one refused sheet."""
    try:
        if file.path.suffix.lower() == ".ags" or ags.is_ags(data[:_AGS_WITHIN_BYTES].decode("utf-8-sig", "ignore")):
            western = settings.model_copy(update={"encoding": settings.encoding or "cp1252"})
            return ags_worksheets(file, text.decode(data, western)[0], settings)
        grids, remark = detection.read_grids(file.path, data, settings, words.is_label)
        if len(grids) > SHEETS_PER_FILE:
            raise Unreadable(f"The workbook has more than {SHEETS_PER_FILE:,} worksheets. Split it.")
        grids = [grid for grid in grids if grid.cells.height and grid.name != HELP_SHEET]
        if not grids:
            raise Unreadable("The file holds no cells. Save it again, or remove it.")
    except Unreadable as error:
        return [replace(_whole(file, settings, words), refusals=[error])]
    if file.rows_before:
        moved = pl.col("row") + pl.when(pl.col("row") > 1).then(file.rows_before).otherwise(0)
        grids = [replace(grid, cells=grid.cells.with_columns(moved)) for grid in grids]
    return Opened(file, grids, remark)


def worksheets_of(file: File, data: bytes, settings: Ingest, words: Vocabulary) -> list[Worksheet]:
    found = opened(file, data, settings, words)
    return found.worksheets(settings, words) if isinstance(found, Opened) else found


def add_notes(worksheet: Worksheet, file: str, name: str | None, collector: Collector) -> None:
    """What is to be said of a worksheet beside its readings, under these names."""
    for error in worksheet.refusals:
        collector.refuse(file, name, error)
    for note in worksheet.notes:
        collector.notice(file, name, note)
    pages = [page for page in worksheet.pages if page.readings and not worksheet.is_passed_over]
    collector.unused(file, name, [each for page in pages for each in (*page.unread, *page.unused)])
    if totals := [row for page in pages for row in page.totals]:
        more = " ..." if len(totals) > _MOST_TOTALS else ""
        collector.notice(
            file, name, f"Totals or means, not read: row {', '.join(map(str, totals[:_MOST_TOTALS]))}{more}."
        )


def add_file(file: File, worksheets: list[Worksheet], collector: Collector) -> None:
    count = 0
    for number, worksheet in enumerate(worksheets):
        sheet = worksheet.sheet
        count = count if worksheet.is_whole else 0
        for reading in worksheet.readings:
            source = source_id(file.number, 0 if worksheet.is_whole else number, count)
            collector.note(
                "sources",
                source_id=source,
                file=file.name,
                sheet=sheet.name,
                sha256=file.sha256,
                layout=sheet.layout or None,
            )
            gather(reading, sheet, collector, source)
            count += 1
        add_notes(worksheet, file.name, sheet.name, collector)
