"""ODS workbooks, streamed so that repeated rows and columns cost no memory."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from soillab.pipelines.ingest.formats.grid import Cells, Grid, Unreadable, check_size, from_rows
from soillab.pipelines.ingest.formats.workbooks import PROTECTED, UNCALCULATED, filled_down, shown
from soillab.schemas.forms import Ingest

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_MOST_CELLS = 20_000_000


def _text(cell: Element) -> str | None:
    seen = "\n".join("".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p"))
    kind, value = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_OFFICE}value")
    if seen.startswith(("#", "Err:")) or re.fullmatch(r"0\d+", seen):
        return seen
    if value is not None:
        return shown(float(value), "%" if kind == "percentage" else "")
    if kind == "time" and (time := re.fullmatch(r"PT(\d+)H(\d+)M(\d+)[.\d]*S", cell.get(f"{_OFFICE}time-value", ""))):
        return "{}:{:0>2}:{:0>2}".format(*time.groups())
    if kind is None and not seen and cell.get(f"{_TABLE}formula") and cell.find(f"{_TEXT}p") is None:
        return UNCALCULATED
    return cell.get(f"{_OFFICE}date-value") or cell.get(f"{_OFFICE}boolean-value") or seen or None


def _cells(row: Element, number: int, merges: list[tuple[int, int, int]], limits: Ingest) -> Cells:
    cells: list[str | None] = []
    at = 0
    for cell in row:
        repeats, text = int(cell.get(f"{_TABLE}number-columns-repeated", 1)), _text(cell)
        if text:
            check_size(number, at + repeats, limits)
            cells += [None] * (at - len(cells)) + [text] * repeats
            merges.append((number, number + int(cell.get(f"{_TABLE}number-rows-spanned", 1)) - 1, at))
        at += repeats
    return cells


def read_ods(archive: zipfile.ZipFile, limits: Ingest) -> Iterator[Grid]:
    if "encrypted-package" in archive.namelist() or b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise Unreadable(PROTECTED)
    rows: list[tuple[int, Cells]] = []
    merges: list[tuple[int, int, int]] = []
    number, count = 1, 0
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TEXT}s":
                element.text = " " * min(int(element.get(f"{_TEXT}c", 1)), 100)
            elif element.tag == f"{_TABLE}table-row":
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if cells := _cells(element, number, merges, limits):
                    check_size(number + repeats - 1, 0, limits)
                    if (count := count + repeats * len(cells)) > _MOST_CELLS:
                        raise Unreadable(f"The workbook has more than {_MOST_CELLS:,} cells. Save its sheets as CSV.")
                    rows += [(number + repeat, cells) for repeat in range(repeats)]
                number += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                yield Grid(element.get(f"{_TABLE}name"), filled_down(from_rows(rows, limits), merges))
                rows, merges, number = [], [], 1
                element.clear()
