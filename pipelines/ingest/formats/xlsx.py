"""XLSX workbooks, read as their users see them.

Libraries that give only values would turn `#REF!` into a blank, 25% into 0.25 and a sample shown as 007 into 7.
Those that give formats as well are ten times slower.
"""

import datetime as dt
import re
import zipfile
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, product

import numpy as np

from soillab.pipelines.ingest.formats.grid import Grid
from soillab.pipelines.ingest.formats.number_formats import (
    GENERAL,
    is_duration,
    shown_date,
    shown_number,
    shown_text,
    shown_time,
)
from soillab.pipelines.ingest.formats.references import References
from soillab.pipelines.ingest.formats.workbooks import UNCALCULATED, laid_out, rows_by_column
from soillab.pipelines.ingest.formats.xlsx_cells import Content, SheetCells, cell_range, split_worksheet
from soillab.pipelines.ingest.formats.xlsx_package import Package, Workbook, read_workbook
from soillab.pipelines.ingest.formats.xlsx_text import string_of, unescaped
from soillab.schemas.forms import Ingest

_ATTRIBUTE = re.compile(r"""([\w:]+)\s*=\s*["']([^"']*)["']""")
_ONE_DAY = dt.timedelta(days=1)


def _attributes(xml: str) -> dict[str, str]:
    return dict(_ATTRIBUTE.findall(xml))


@lru_cache(maxsize=4096)
def _kind_and_style(xml: str) -> tuple[str, int]:
    stated = _attributes(xml)
    return stated.get("t", "n"), int(stated.get("s") or 0)


def _iso_moment(text: str, code: str, day_zero: dt.datetime) -> str:
    """Strict workbooks store dates and times as text, and a time or duration may come as a date near day zero."""
    if "-" not in text[:5]:
        text = f"{day_zero.date()}T{text.removeprefix('T')}"
    moment = dt.datetime.fromisoformat(text).replace(tzinfo=None)
    days = (moment - day_zero) / _ONE_DAY
    return shown_time(days, code) if 0 <= days < 1 or is_duration(code) else shown_date(moment)


def _text(content: Content, book: Workbook) -> str | None:
    kind, style = _kind_and_style(content.attributes)
    code = book.formats.get(style, GENERAL)
    if content.inline is not None:
        return shown_text(string_of(content.inline), code)
    if kind in ("str", "inlineStr"):
        return shown_text(unescaped(content.value or ""), code)
    value = (content.value or "").strip()
    if content.formula is not None and (not value or (book.never_calculated and kind == "n" and value == "0")):
        return UNCALCULATED
    if not value:
        return None
    if kind == "n":
        return shown_number(float(value), code, book.day_zero)
    if kind == "s":
        return shown_text(book.strings[int(value)], code)
    if kind == "b":
        return "true" if value in ("1", "true") else "false"
    if kind == "d":
        return _iso_moment(value, code, book.day_zero)
    return unescaped(value)


def _array_cells(cells: SheetCells, arrays: list[str]) -> Iterator[tuple[int, int]]:
    last_row, last_column = int(cells.rows.max(initial=0)), int(cells.columns.max(initial=0))
    for top, left, bottom, right in map(cell_range, arrays):
        yield from product(range(top, min(bottom, last_row) + 1), range(left, min(right, last_column) + 1))


def _calculated(cells: SheetCells, references: References) -> tuple[Iterable[tuple[int, int]], set[str]]:
    """The row and column of the cells that are calculated from others, and the worksheets that their formulas name."""
    refers = np.zeros(len(cells.contents), bool)
    drawn_on: set[str] = set()
    shared_groups, followers, arrays = set(), [], []
    for at, content in enumerate(cells.contents):
        if content.formula is None:
            continue
        stated = _attributes(content.formula_attributes or "")
        kind = stated.get("t")
        sheets = references.sheets_of(unescaped(content.formula))
        if sheets is not None or kind == "dataTable":
            refers[at] = True
            drawn_on.update(sheets or ())
            if kind == "shared":
                shared_groups.add(stated.get("si"))
            elif ":" in stated.get("ref", ""):
                arrays.append(stated["ref"])
        elif kind == "shared":  # only the first cell of a group holds its formula
            followers.append((at, stated.get("si")))
    for at, group in followers:
        refers[at] = group in shared_groups
    calculated = refers[cells.which]
    places = zip(cells.rows[calculated].tolist(), cells.columns[calculated].tolist(), strict=True)
    return chain(places, _array_cells(cells, arrays)), drawn_on


def read_xlsx(archive: zipfile.ZipFile, limits: Ingest) -> Iterator[Grid]:
    package = Package(archive)
    book = read_workbook(package)
    for sheet in book.worksheets:
        cells, merges = split_worksheet(package.read(sheet.part))
        texts = [_text(content, book) for content in cells.contents]
        calculated, drawn_on = _calculated(cells, book.references)
        yield Grid(
            sheet.name,
            laid_out(cells.rows, cells.columns, texts, merges, limits, cells.which),
            merges=merges,
            formulas=rows_by_column(calculated),
            draws_on=frozenset(drawn_on - {sheet.name}),
            hidden=sheet.hidden,
        )
