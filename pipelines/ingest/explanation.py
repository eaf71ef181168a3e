"""How each sheet of a batch is read, as plain data for the terminal or a page."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest import files
from soillab.pipelines.ingest.layout.table import Series, Table, cell_range
from soillab.pipelines.ingest.meaning.reading import Reading, Use
from soillab.pipelines.ingest.meaning.sheets.worksheets import Worksheet
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.reading import settle
from soillab.pipelines.ingest.workbook import worksheets_of
from soillab.schemas.forms import Ingest

_MOST_SAMPLES = 6
_MOST_LABELS = 4


@dataclass(frozen=True)
class CellsRead:
    cells: str
    label: str
    column: str | None
    unit: str | None = None
    evidence: str = ""
    """What says that it is this column; or why it is not read."""


@dataclass(frozen=True)
class TableRead:
    kind: str
    cells: str
    samples: list[str]
    """The first few."""
    columns: list[CellsRead]
    remarks: list[str]
    doubts: list[str]


@dataclass(frozen=True)
class SheetRead:
    file: str
    sheet: str | None
    layout: str | None = None
    """The learned layout that it has."""
    tables: list[TableRead] = field(default_factory=list)
    unread: list[CellsRead] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)


def _role(name: str, use: Use, reading: Reading, words: Vocabulary) -> str:
    """The evidence for a column, and what becomes of it if it is not stored."""
    evidence = "the lab's own mapping" if words.mapped(use.series) else use.evidence
    if use.series.lender:
        evidence += f", in {use.series.lender}"
    if targets := [each.target for each in reading.conversions if name in each.inputs]:
        return f"{evidence}; gives {targets[0]}"
    working = next((each for each in reading.workings if each.column.name == name), None)
    if working and working.results and (name not in reading.kind.columns or working.column.beside in reading.given):
        return f"{evidence}; compared with soillab's result"
    return f"{evidence}; checked against the readings" if working and name not in reading.kind.columns else evidence


def _cells(series: Series, table: Table) -> str:
    """Where a series stands. Of a table that several tests share, only this test's part."""
    if not table.named or not table.height or len(series.cells) != table.height or ":" not in series.where:
        return series.where
    if series.runs_down:
        rows = table.rows["row"]
        return cell_range(rows[0], series.column, rows[-1], series.column)
    first, last = (table.rows["place"][at].split(",")[0].removeprefix("column ") for at in (0, -1))
    return f"{first}{series.row}:{last}{series.row}"


def _columns(reading: Reading, words: Vocabulary) -> Iterator[CellsRead]:
    """The fields first, each in the order of the sheet."""
    uses = sorted(reading.uses.values(), key=lambda use: (not use.is_field, use.series.row, use.series.column))
    for use in (each for each in uses if each.series.cells.count()):
        cells, unit = _cells(use.series, reading.table), use.unit.symbol if use.unit else None
        yield CellsRead(cells, use.series.shown, use.column.name, unit, _role(use.column.name, use, reading, words))
    used = {use.series.where for use in uses}
    for series, what in dict(reading.seconds).items():
        if series.where not in used:
            yield CellsRead(_cells(series, reading.table), series.shown, None, evidence=what)


def _table(reading: Reading, words: Vocabulary) -> TableRead:
    ids = reading.uses[reading.kind.key].series.cells.drop_nulls().unique(maintain_order=True)
    samples = [str(each) for each in ids.head(_MOST_SAMPLES)]
    remarks = [each.message for each in reading.remarks if each.code != "unread_input"]
    remarks += [use.series.inferred for use in reading.uses.values() if use.series.inferred]
    doubts = [each.message for each in reading.remarks if each.code == "unread_input"]
    return TableRead(reading.kind.name, reading.table.where, samples, list(_columns(reading, words)), remarks, doubts)


def _unread(worksheet: Worksheet) -> Iterator[CellsRead]:
    def left(series: Series, why: str) -> CellsRead:
        return CellsRead(series.where, series.shown, None, evidence=why)

    for page in worksheet.pages:
        yield from (left(each, "could change a result") for each in page.unread)
        for series in page.unused if page.readings else []:
            yield left(series, "is a formula" if series.calculated else "changes no result")
        for table, why in page.passed_over:
            yield CellsRead(table.where, next(iter(table.titles), ""), None, evidence=why)
        for refusal in page.refusals:
            is_of_fields = all(each.block for each in refusal.table.series)
            if refusal.has_readings or not is_of_fields:
                labels = ", ".join(each.shown for each in refusal.table.series[:_MOST_LABELS])
                why = "is refused" if refusal.has_readings or not worksheet.tests else "is no test"
                yield CellsRead(refusal.table.where, labels, None, evidence=why)


def _refusal(error: Unreadable) -> str:
    return f"Row {error.row}: {error}" if error.row else str(error)


def account_of(worksheet: Worksheet) -> SheetRead:
    sheet = worksheet.sheet
    return SheetRead(
        sheet.file,
        sheet.name,
        sheet.layout or None,
        [_table(reading, sheet.words) for reading in worksheet.readings],
        [] if worksheet.is_passed_over else list(_unread(worksheet)),
        worksheet.notes,
        [_refusal(error) for error in worksheet.refusals],
    )


def explain(path: Path, settings: Ingest) -> list[SheetRead]:
    """How each sheet of the batch at `path` is read. Single cells and readings are checked only in a run."""
    words, found = Vocabulary(settings.headers, settings.names), files.find(path, settings).files
    read = {
        file: worksheets_of(file, file.read(), settings, words) for file in found if file.readable and not file.refusal
    }
    settle(list(read.values()))
    accounts = []
    for file in found:
        if file in read:
            accounts += [account_of(each) for each in read[file] if each.pages or each.notes or each.refusals]
        elif file.refusal:
            accounts.append(SheetRead(file.name, None, refusals=[file.refusal]))
        else:
            accounts.append(SheetRead(file.name, None, notes=["Not a format that soillab reads; not read."]))
    return accounts
