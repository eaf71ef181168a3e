"""XLS workbooks, read as their users see them."""

import io
from collections.abc import Iterator
from typing import Any

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.formats.grid import Grid, Merge
from soillab.pipelines.ingest.formats.number_formats import (
    BUILT_IN,
    DAY_ZERO_1900,
    DAY_ZERO_1904,
    GENERAL,
    shown_number,
    shown_text,
)
from soillab.pipelines.ingest.formats.workbooks import PROTECTED, laid_out, rows_by_column
from soillab.pipelines.ingest.formats.xls_formulas import read_formulas
from soillab.schemas.forms import Ingest

_EXCEL_97 = 80


def _opened(data: bytes) -> Any:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise Unreadable(PROTECTED)
    try:
        return xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise Unreadable(PROTECTED) from None
        raise


def _formats(book: Any) -> dict[int, str]:
    """The number format of each cell style."""
    codes = BUILT_IN | {key: each.format_str for key, each in book.format_map.items() if each.format_str}
    return {at: codes.get(style.format_key, GENERAL) for at, style in enumerate(book.xf_list)}


def read_xls(data: bytes, limits: Ingest) -> Iterator[Grid]:
    import xlrd

    book = _opened(data)
    formats, day_zero = _formats(book), DAY_ZERO_1904 if book.datemode else DAY_ZERO_1900
    formulas = read_formulas(data) if book.biff_version >= _EXCEL_97 else {}

    def text(cell: Any) -> str:
        code = formats.get(cell.xf_index, GENERAL)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "true" if cell.value else "false"
        if cell.ctype == xlrd.XL_CELL_TEXT:
            return shown_text(cell.value, code)
        return shown_number(cell.value, code, day_zero)

    for sheet in book.sheets():
        rows, columns, texts = [], [], []
        for number, row in enumerate(sheet.get_rows(), 1):
            for at, cell in enumerate(row):
                if cell.value != "":
                    rows.append(number)
                    columns.append(at)
                    texts.append(text(cell))
        merges = tuple(Merge(top + 1, left, bottom, end - 1) for top, bottom, left, end in sheet.merged_cells)
        calculated = formulas.get(sheet.name, {})
        yield Grid(
            sheet.name,
            laid_out(rows, columns, texts, merges, limits),
            merges=merges,
            formulas=rows_by_column(calculated),
            draws_on=frozenset().union(*calculated.values()) - {sheet.name},
            hidden=bool(sheet.visibility),
        )
