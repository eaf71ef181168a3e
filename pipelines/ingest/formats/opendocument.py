"""ODS workbooks, streamed so that repeated empty rows and columns cost no memory."""

import datetime as dt
import re
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring, iterparse

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.formats.grid import Grid, Merge, check_size
from soillab.pipelines.ingest.formats.number_formats import (
    GENERAL,
    SECONDS_PER_DAY,
    shown_date,
    shown_number,
    shown_text,
    shown_time,
)
from soillab.pipelines.ingest.formats.opendocument_styles import OFFICE, TABLE, TEXT, Styles
from soillab.pipelines.ingest.formats.references import References, quoted_sheet
from soillab.pipelines.ingest.formats.workbooks import PROTECTED, UNCALCULATED, laid_out, rows_by_column
from soillab.schemas.forms import Ingest

_MOST_CELLS = 20_000_000
_MOST_SPACES = 100
_WHITESPACE = {f"{TEXT}s": " ", f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}
_ERROR = re.compile(r"#[A-Z][A-Z/0_]*[!?]?|Err:\d+")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SECONDS_IN_PARTS = (SECONDS_PER_DAY, 3600, 60, 1)
_STRING_OR_ADDRESS = re.compile(r""""(?:[^"]|"")*"|\[((?:'[^']*'|[^\]'])*)\]""")
_SHEET_IN_ADDRESS = re.compile(r"(?:^|:)\$?(?:'((?:[^']|'')*)'|([^.:'$]+))\.")


def _excel_address(address: str) -> str:
    """A reference to the same worksheets as an address such as `$Jan.B2:$Mar.B2`."""
    is_in_another_file = "'#" in address
    sheets = [bare or quoted.replace("''", "'") for quoted, bare in _SHEET_IN_ADDRESS.findall(address)]
    return f" {quoted_sheet(':'.join(sheets))}A1 " if sheets and not is_in_another_file else " A1 "


def _excel_formula(formula: str) -> str:
    """A formula such as `of:=[$Tins.B2]*2`, with its references spelt as Excel's."""
    formula = re.sub(r"^\w+:", "", formula)
    return _STRING_OR_ADDRESS.sub(lambda found: found[0] if found[1] is None else _excel_address(found[1]), formula)


def _days(duration: re.Match[str]) -> float:
    sign, *parts = duration.groups()
    seconds = sum(float(part or 0) * size for part, size in zip(parts, _SECONDS_IN_PARTS, strict=True))
    return (-seconds if sign else seconds) / SECONDS_PER_DAY


def _text(cell: Element, code: str) -> str | None:
    paragraphs = ["".join(paragraph.itertext()) for paragraph in cell.findall(f"{TEXT}p")]
    seen, kind = "\n".join(paragraphs), cell.get(f"{OFFICE}value-type")
    if _ERROR.fullmatch(seen):
        return seen
    if value := cell.get(f"{OFFICE}value"):
        if code == GENERAL and re.fullmatch(r"0\d+", seen):
            return seen
        return shown_number(float(value), "0%" if kind == "percentage" else code)
    if date := cell.get(f"{OFFICE}date-value"):
        try:
            return shown_date(dt.datetime.fromisoformat(date))
        except (ValueError, OverflowError):  # a year outside 1 to 9999
            return date
    if duration := _DURATION.fullmatch(cell.get(f"{OFFICE}time-value", "")):
        return shown_time(_days(duration), code)
    if kind is None and not paragraphs and cell.get(f"{TABLE}formula"):
        return UNCALCULATED
    return cell.get(f"{OFFICE}boolean-value") or seen or shown_text(cell.get(f"{OFFICE}string-value", ""), code)


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{TABLE}number-{what}", 1))


def _spanned(cell: Element, row: int, column: int, prefix: str = "") -> Merge:
    height, width = _count(cell, f"{prefix}rows-spanned"), _count(cell, f"{prefix}columns-spanned")
    return Merge(row, column, row + height - 1, column + width - 1)


class _Sheet:
    """One worksheet, gathered row by row."""

    def __init__(self, styles: Styles, limits: Ingest, room: int) -> None:
        self.styles, self.limits, self.room = styles, limits, room
        self.name, self.hidden = "", False
        self.rows: list[int] = []
        self.columns: list[int] = []
        self.texts: list[str | None] = []
        self.merges: list[Merge] = []
        self.formulas: list[tuple[str, Merge]] = []
        """Each formula, with the cells that it fills."""
        self._next_row = 1
        self._column_starts = [0]
        self._column_styles: list[str | None] = []

    def add_column(self, column: Element) -> None:
        self._column_styles.append(column.get(f"{TABLE}default-cell-style-name"))
        self._column_starts.append(self._column_starts[-1] + _count(column, "columns-repeated"))

    def add_row(self, row: Element) -> None:
        rows = range(self._next_row, self._next_row + _count(row, "rows-repeated"))
        at = 0
        for cell in row:
            columns = range(at, at + _count(cell, "columns-repeated"))
            self._add_cell(cell, rows, columns, row.get(f"{TABLE}default-cell-style-name"))
            at = columns.stop
        self._next_row = rows.stop

    def _column_style(self, column: int) -> str | None:
        at = bisect_right(self._column_starts, column) - 1
        return self._column_styles[at] if at < len(self._column_styles) else None

    def _make_room(self, count: int) -> None:
        self.room -= count
        if self.room < 0:
            raise Unreadable(f"The workbook has more than {_MOST_CELLS:,} cells. Save its sheets as CSV.")

    def _add_cell(self, cell: Element, rows: range, columns: range, row_style: str | None) -> None:
        if _count(cell, "rows-spanned") > 1 or _count(cell, "columns-spanned") > 1:
            self._make_room(len(rows) * len(columns))
            self.merges += [_spanned(cell, row, column) for row in rows for column in columns]
        if formula := cell.get(f"{TABLE}formula"):
            top, left, bottom, right = _spanned(cell, rows[0], columns[0], "matrix-")
            filled = Merge(top, left, max(bottom, rows[-1]), max(right, columns[-1]))
            self._make_room((filled.bottom - top + 1) * (filled.right - left + 1))
            self.formulas.append((formula, filled))
        if not _text(cell, GENERAL):
            return
        check_size(rows[-1], columns.stop, self.limits)
        self._make_room(len(rows) * len(columns))
        for column in columns:
            style = cell.get(f"{TABLE}style-name") or row_style or self._column_style(column)
            self.rows += rows
            self.columns += [column] * len(rows)
            self.texts += [_text(cell, self.styles.code(style))] * len(rows)

    def grid(self, references: References) -> Grid:
        calculated: list[tuple[int, int]] = []
        drawn_on: set[str] = set()
        for formula, (top, left, bottom, right) in self.formulas:
            if (sheets := references.sheets_of(_excel_formula(formula))) is not None:
                calculated += [(row, column) for row in range(top, bottom + 1) for column in range(left, right + 1)]
                drawn_on |= sheets
        return Grid(
            self.name,
            laid_out(self.rows, self.columns, self.texts, self.merges, self.limits),
            merges=tuple(self.merges),
            formulas=rows_by_column(calculated),
            draws_on=frozenset(drawn_on - {self.name}),
            hidden=self.hidden,
        )


def _named_styles(archive: zipfile.ZipFile) -> Styles:
    styles = Styles()
    if "styles.xml" in archive.namelist():
        for group in fromstring(archive.read("styles.xml")).iterfind(f"{OFFICE}styles"):
            styles.add(group)
    return styles


def _defined_name(element: Element) -> tuple[str, str]:
    address = element.get(f"{TABLE}cell-range-address") or element.get(f"{TABLE}target-range-address")
    formula = _excel_address(address) if address else _excel_formula(element.get(f"{TABLE}expression", ""))
    return element.get(f"{TABLE}name", ""), formula


def read_ods(archive: zipfile.ZipFile, limits: Ingest) -> Iterator[Grid]:
    if "encrypted-package" in archive.namelist() or b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise Unreadable(PROTECTED)
    styles = _named_styles(archive)
    sheet = _Sheet(styles, limits, _MOST_CELLS)
    sheets, names = [], []
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            tag = element.tag.removeprefix(TABLE)
            if tag in _WHITESPACE:
                element.text = _WHITESPACE[tag] * min(int(element.get(f"{TEXT}c", 1)), _MOST_SPACES)
            elif tag == f"{OFFICE}automatic-styles":
                styles.add(element)
            elif tag == "table-column":
                sheet.add_column(element)
            elif tag == "table-row":
                sheet.add_row(element)
                element.clear()
            elif tag in ("named-range", "named-expression", "database-range"):
                names.append(_defined_name(element))
            elif tag == "table":
                sheet.name = element.get(f"{TABLE}name", "")
                sheet.hidden = element.get(f"{TABLE}style-name") in styles.hidden_tables
                is_copy_from_another_file = "'#" in sheet.name and element.find(f"{TABLE}table-source") is not None
                if not is_copy_from_another_file:
                    sheets.append(sheet)
                sheet = _Sheet(styles, limits, sheet.room)
                element.clear()
    references = References([sheet.name for sheet in sheets], names)
    for sheet in sheets:
        yield sheet.grid(references)
