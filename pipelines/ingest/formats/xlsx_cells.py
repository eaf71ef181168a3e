"""Splitting the XML of a worksheet into its cells.

An XML parser called from Python is too slow for a large sheet, so the XML is split as text. Apart from its
address, a cell's XML mostly repeats that of others, and each distinct one is taken apart only once.
"""

import re
import string
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple
from xml.etree.ElementTree import fromstring

import numpy as np
import polars as pl
from numpy.typing import NDArray

from soillab.pipelines.ingest.formats.grid import Merge, position
from soillab.pipelines.ingest.formats.xlsx_text import plain_xml

LARGE_SHEET = 200_000
"""The characters of XML from which Polars is quicker than a loop."""

_ROW_OR_CELL = re.compile(r"<(?=row[\s>/]|c[\s>/])")
_ADDRESS = re.compile(r"""([^>]*?)\sr\s*=\s*["']([A-Za-z]*)(\d+)["'](.*)""", re.S)
_FONT = re.compile(r"<rPr\s*>.*?</rPr\s*>", re.S)
_MERGE = re.compile(r"""<mergeCell\s[^>]*?ref\s*=\s*["']([A-Z$]+\d+:[A-Z$]+\d+)""")
_CONTENT = re.compile(
    r"""
    (?P<attributes>[^>]*)>
    (?:\s*<f(?P<formula_attributes>[^>]*)>(?P<formula>[^<]*)(?:</f\s*>)?)?
    (?:\s*<v[^>]*>(?P<value>[^<]*)(?:</v\s*>)?)?
    (?:\s*<is(?P<inline>.*))?
    """,
    re.X | re.S,
)


class Content(NamedTuple):
    """The parts of a cell, still as XML."""

    attributes: str
    formula_attributes: str | None
    formula: str | None
    value: str | None
    inline: str | None


@dataclass(frozen=True)
class SheetCells:
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    which: NDArray[np.int64]
    """For each cell, its index in `contents`."""
    contents: list[Content]


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return position(f"{letters}1")[1]


def cell_range(text: str) -> Merge:
    """The range `B2:C3`."""
    (top, left), (bottom, right) = map(position, text.replace("$", "").split(":"))
    return Merge(min(top, bottom), min(left, right), max(top, bottom), max(left, right))


def _content(xml: str) -> Content:
    found = _CONTENT.match(xml)
    if not found:
        raise ValueError("A cell is cut short")
    return Content._make(found.groups())


def _one_by_one(data: str) -> SheetCells:
    """A row or cell that states no address follows the one before it."""
    rows, columns, which = [], [], []
    distinct: dict[str, int] = {}
    row, column = 0, -1
    for xml in _ROW_OR_CELL.split(data)[1:]:
        address = _ADDRESS.match(xml)
        if xml.startswith("row"):
            row, column = int(address[3]) if address else row + 1, -1
            continue
        if address:
            row, column, xml = int(address[3]), _column(address[2]), address[1] + address[4]
        else:
            column += 1
        rows.append(row)
        columns.append(column)
        which.append(distinct.setdefault(xml, len(distinct)))
    contents = [_content(xml) for xml in distinct]
    return SheetCells(np.array(rows, np.int64), np.array(columns, np.int64), np.array(which, np.int64), contents)


def _distinct(texts: pl.Series) -> tuple[list[str], NDArray[np.int64]]:
    """The different texts, and the index among them of each."""
    distinct = texts.unique()
    return distinct.to_list(), texts.cast(pl.Enum(distinct)).to_physical().to_numpy().astype(np.int64)


def _all_at_once(data: str) -> SheetCells | None:
    """None unless every cell begins with its address, as nearly all programs write them."""
    data = _FONT.sub("", data)  # only fonts have other elements that begin with c
    cells = pl.Series([data]).str.split("<c").item().slice(1)
    if cells.is_empty() or not cells.str.starts_with(' r="').all():
        return None
    address = pl.col("address")
    rows, letters, xml = (
        pl.LazyFrame({"cell": cells})
        .select(pl.col("cell").str.splitn('"', 3).struct.rename_fields(["start", "address", "xml"]))
        .unnest("cell")
        .select(
            row=address.str.strip_chars_start(string.ascii_letters).cast(pl.Int64),
            letters=address.str.strip_chars_end(string.digits),
            # A row's last cell is followed by the next row's number, which would make each of them distinct.
            xml=pl.col("xml").str.splitn("</row", 2).struct[0],
        )
        .collect(engine="in-memory")
        .get_columns()
    )
    names, name_of_cell = _distinct(letters)
    contents, which = _distinct(xml)
    columns = np.array([_column(name) for name in names])[name_of_cell]
    return SheetCells(rows.to_numpy(), columns, which, [_content(each) for each in contents])


def split_worksheet(part: bytes) -> tuple[SheetCells, tuple[Merge, ...]]:
    """A worksheet's cells and merged ranges."""
    xml = plain_xml(part)
    start, end = xml.find("<sheetData"), max(xml.rfind("</sheetData"), 0)
    if not end:  # a sheet without cells is small, so a parser can tell whether it is whole
        fromstring(part)
    data = xml[start:end]
    cells = _all_at_once(data) if len(data) >= LARGE_SHEET else None
    return cells or _one_by_one(data), tuple(cell_range(text) for text in _MERGE.findall(xml, end))
