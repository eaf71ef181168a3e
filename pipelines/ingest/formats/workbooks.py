"""What XLSX, XLS and ODS workbooks share: their limits, and laying out cells and merged ranges as a grid."""

import zipfile
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.formats.grid import Merge, check_size
from soillab.schemas.forms import Ingest
from soillab.schemas.text import INVISIBLE

PROTECTED = "The workbook is protected by a password. Save a copy without one."
UNCALCULATED = "#FORMULA?"
"""Stands for a formula whose value the file does not hold."""
_BLANK = 0


def check_unpacked(archive: zipfile.ZipFile, limits: Ingest) -> None:
    if sum(member.file_size for member in archive.infolist()) > limits.max_workbook_mb * 2**20:
        raise Unreadable(
            f"The workbook unpacks to more than {limits.max_workbook_mb} MB. Save its sheets as CSV, "
            "or raise max_workbook_mb under [ingest]."
        )


def laid_out(
    rows: ArrayLike,
    columns: ArrayLike,
    texts: Sequence[str | None],
    merges: Sequence[Merge],
    limits: Ingest,
    which: ArrayLike | None = None,
) -> pl.DataFrame:
    """A grid's cells, from the row, column and text of each. If cells share texts, `which` has each one's index."""
    choices = pl.Series([None, *((text and text.strip(INVISIBLE)) or None for text in texts)], dtype=pl.String)
    picks = 1 + (np.arange(len(texts)) if which is None else np.asarray(which))
    filled = choices.is_not_null().to_numpy()[picks]
    rows, columns = np.asarray(rows, np.int64)[filled], np.asarray(columns, np.int64)[filled]
    check_size(int(rows.max(initial=0)), int(columns.max(initial=-1)) + 1, limits)

    in_use = np.bincount(rows) > 0
    numbers = np.flatnonzero(in_use)
    table = np.full((columns.max(initial=-1) + 1, len(numbers)), _BLANK, np.uint32)
    table[columns, in_use.cumsum()[rows] - 1] = picks[filled]
    for top, left, bottom, right in merges:
        first, end = numbers.searchsorted((top, bottom + 1))
        if first < end and left < len(table):
            pick = table[left, first] if numbers[first] == top else _BLANK
            table[left : right + 1, first:end] = _BLANK  # what a merged cell covers is not seen
            table[left, first:end] = pick

    seen = table.any(axis=0)
    width = np.flatnonzero(table.any(axis=1)).max(initial=-1) + 1
    height = int(seen.sum())
    stacked = choices.gather(table[:width, seen].ravel())
    by_name = {f"c{at}": stacked.slice(at * height, height) for at in range(width)}
    return pl.DataFrame({"row": pl.Series(numbers[seen], dtype=pl.Int64), **by_name})


def rows_by_column(cells: Iterable[tuple[int, int]]) -> dict[int, frozenset[int]]:
    """Group cells, each a row and a column, as `Grid.formulas` has them."""
    rows = defaultdict(list)
    for row, column in cells:
        rows[column].append(row)
    return {column: frozenset(numbers) for column, numbers in rows.items()}
