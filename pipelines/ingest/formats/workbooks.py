"""XLSX and XLS workbooks, read as their users see them.

A quick reader that gives only values would turn `#REF!` into a blank, 25% into 0.25 and a sample
shown as 007 into 7. So cells are read with their formats, and merged cells are filled down.
"""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import polars as pl

from soillab.pipelines.ingest.formats.grid import Cells, Grid, Unreadable, from_rows, position
from soillab.schemas.forms import Ingest

PROTECTED = "The workbook is protected by a password. Save a copy without one."
UNCALCULATED = "#FORMULA?"
"""Stands for a formula whose value the file does not hold."""
_DIGIT_FORMAT = re.compile(r'((?:"[^"]*"|\\.|[- ])*)(0+)(\.0+)?')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+):([A-Z]+\d+)"')
_PLACEHOLDER = re.compile(rb'<c r="([A-Z]+\d+)"[^>]*><f[^>]*>[^<]*</f><v>0</v>')
_NO_VALUE = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>'
)


def shown(value: Any, number_format: str = "") -> str | None:
    """A cell's value as text, unrounded, with the percent sign, prefix or zeros of its format."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dt.timedelta):
        seconds = round(value.total_seconds())
        text = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return text.removesuffix(":00") if number_format and "s" not in number_format.lower() else text
    if isinstance(value, dt.time):
        return shown(dt.datetime.combine(dt.date.min, value) - dt.datetime.min, number_format)
    if isinstance(value, dt.date):
        return str(value).split(".")[0]
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format):
        return f"{value * 100:.14g}%"
    text = f"{value:.15g}"
    pattern = _DIGIT_FORMAT.fullmatch(number_format)
    if not pattern or value < 0:
        return text
    decimals = len(pattern[3] or ".") - 1
    padded = f"{value:0{len(pattern[2]) + decimals + bool(decimals)}.{decimals}f}"
    return re.sub(r'["\\]', "", pattern[1]) + (padded if float(padded) == value else text)


def filled_down(cells: pl.DataFrame, merges: Iterable[tuple[int, int, int]]) -> pl.DataFrame:
    """Repeat the value of each merged cell (first row, last row, column) down its rows."""
    rows = cells["row"]
    for first, last, at in merges:
        name = f"c{at}"
        if last > first and name in cells and (top := rows.index_of(first)) is not None:
            below = range(top + 1, rows.search_sorted(last, "right"))
            cells = cells.with_columns(cells[name].scatter(list(below), cells[name][top]))
    return cells


def check_unpacked(archive: zipfile.ZipFile, limits: Ingest) -> None:
    if sum(member.file_size for member in archive.infolist()) > limits.max_workbook_mb * 2**20:
        raise Unreadable(
            f"The workbook unpacks to more than {limits.max_workbook_mb} MB. Save its sheets as CSV, "
            "or raise max_workbook_mb under [ingest]."
        )


def read_xlsx(archive: zipfile.ZipFile, path: Path, limits: Ingest) -> Iterator[Grid]:
    import openpyxl

    def rows(sheet: Any, uncalculated: set[tuple[int, int]]) -> Iterator[tuple[int, Cells]]:
        sheet.reset_dimensions()  # some programs state them wrongly
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > limits.max_rows:
                yield number, ["too many"]
            cells = [
                cell.value if cell.data_type == "s" or cell.value is None else shown(cell.value, cell.number_format)
                for cell in row
            ]
            if uncalculated:
                cells = [UNCALCULATED if (number, at) in uncalculated else cell for at, cell in enumerate(cells)]
            yield number, cells

    # Programs that cannot calculate store 0 for every formula, and ask the spreadsheet to do it on opening.
    never_opened = "xl/workbook.xml" in archive.namelist() and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets:
            xml = archive.read(sheet._worksheet_path)
            merges = [(position(first.decode()), position(last.decode())) for first, last in _MERGED.findall(xml)]
            uncalculated = {position(cell.decode()) for cell in _NO_VALUE.findall(xml)} if b"<f" in xml else set()
            if never_opened:
                uncalculated |= {position(cell.decode()) for cell in _PLACEHOLDER.findall(xml)}
            del xml
            cells = from_rows(rows(sheet, uncalculated), limits)
            yield Grid(sheet.title, filled_down(cells, ((top, bottom, at) for (top, at), (bottom, _) in merges)))


def read_xls(data: bytes, limits: Ingest) -> Iterator[Grid]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise Unreadable(PROTECTED)
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise Unreadable(PROTECTED) from None
        raise

    def text(cell: Any) -> str | None:
        number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
        if cell.ctype == xlrd.XL_CELL_DATE:
            is_time = cell.value < 1 or "[" in number_format[:1]
            return shown(
                dt.timedelta(cell.value) if is_time else xlrd.xldate_as_datetime(cell.value, book.datemode),
                number_format,
            )
        return shown(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, number_format)

    for sheet in book.sheets():
        cells = from_rows(((at + 1, [text(cell) for cell in sheet.row(at)]) for at in range(sheet.nrows)), limits)
        yield Grid(
            sheet.name,
            filled_down(cells, ((top + 1, bottom, at) for top, bottom, at, _ in sheet.merged_cells)),
        )
