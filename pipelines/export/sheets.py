"""Tables as XLSX and CSV files."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from io import BytesIO
from pathlib import Path

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.common.safe_files import FORMULA_START, replacing
from soillab.schemas.glossary import GLOSSARY

DARK_BLUE = "#1F4E79"
HEADER_STYLE = {"bold": True, "bg_color": "#DDE6EE", "bottom": 1}
PAPERS = {"us-letter": 1, "a4": 9}
"""Excel's numbers for the sizes of paper."""
NO_GRIDLINES = 2
"""XlsxWriter's option for none on the screen or on paper."""
_NARROWEST, _WIDEST = 11, 70
_MOST_ROWS = 1_048_575
_LONGEST_TEXT = 32_767


@contextmanager
def workbook(path: Path) -> Iterator[Workbook]:
    data = BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    with Workbook(data, options) as book:
        yield book
    with replacing(path) as partial:
        partial.write_bytes(data.getvalue())


class Styles:
    """A workbook's cell formats, each made once."""

    def __init__(self, book: Workbook) -> None:
        self._format = cache(lambda properties: book.add_format(dict(properties)))

    def __call__(self, **properties: object) -> Format:
        return self._format(tuple(properties.items()))


def _number_format(name: str, dtype: pl.DataType) -> str:
    rounding = GLOSSARY[name].rounding if name in GLOSSARY else ""
    if dtype == pl.Date:
        return "yyyy-mm-dd"
    if name.endswith("_m_s"):
        return "0.0E+00"
    if rounding.isdigit():
        return f"0.{'0' * int(rounding)}".rstrip(".")
    return "@" if dtype == pl.String else "General"


def add_sheet(book: Workbook, name: str, table: pl.DataFrame) -> Worksheet:
    """Cells hold unrounded values, and show them as reports round them."""
    if table.height > _MOST_ROWS:
        raise SoillabError(
            f"The table {name} has more rows than a worksheet holds. Export one --project, or use CSV or Parquet."
        )
    sheet, header = book.add_worksheet(name), book.add_format(HEADER_STYLE)
    for at, column in enumerate(table):
        style = book.add_format({"num_format": _number_format(column.name, column.dtype)})
        widest = column.str.len_chars().max() if column.dtype == pl.String else 0
        width = max(len(column.name) + 3, int(widest or 0) + 1, _NARROWEST)  # type: ignore[arg-type]
        sheet.set_column(at, at, min(width, _WIDEST), style)
        sheet.write_string(0, at, column.name, header)
        for row, value in enumerate(column, 1):
            if isinstance(value, str):
                sheet.write_string(row, at, value[:_LONGEST_TEXT], style)
            elif isinstance(value, dt.date | float | int):
                sheet.write(row, at, value, style)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, max(table.height, 1), table.width - 1)
    return sheet


def write_csv(table: pl.DataFrame, path: Path) -> None:
    """UTF-8 with a byte-order mark, by which Excel knows it."""
    text = pl.col(pl.String)
    with replacing(path) as partial:
        table.with_columns(text.str.replace(f"({FORMULA_START})", "'$1")).write_csv(partial, include_bom=True)
