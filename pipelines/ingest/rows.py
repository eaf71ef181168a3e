"""The rows of a sheet as layout detection sees them, and the words that any sheet may have."""

import re
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from soillab.pipelines.ingest.formats.grid import Grid
from soillab.schemas.units import parse_unit

TOTALS = (
    r"(?i)^\W*(((grand |sub ?)?totals?|sum|average|avg|mean)([ :][^0-9]*)?|min(imum)?|max(imum)?|median|count"
    r"|st(d|andard)\.? ?dev(iation)?)[\s:.]*$"
)
SIGNATURE = re.compile(
    r"\W*((checked|approved|tested|reviewed|verified|prepared|signed|witnessed|exported|generated|printed)\b"
    r"|signature|(notes?|remarks?|source)\s*:|page \d|end of)|[-_=*. ]+$",
    re.I,
)
NUMBER = re.compile(r"[-+−]?[\d.,٫٬' \u00a0\u202f]*\d[.,٫]?\d*(e[-+]?\d+)?\s*(%|°[cf]|[a-zµ]{1,3})?", re.I)
READING_WORD = re.compile(r"#.*[!?]|#n/a|n[./]?p\.?|non.?plastic|yes|no|true|false|pan", re.I)
"""Words that stand where a number might."""
_SCANNED_ROWS = 3000


@dataclass(frozen=True)
class Row:
    index: int
    number: int
    cells: dict[int, str]

    @property
    def first(self) -> str:
        return next(iter(self.cells.values()))

    @property
    def indent(self) -> int:
        return next(iter(self.cells))

    @cached_property
    def numbers(self) -> set[int]:
        return {at for at, cell in self.cells.items() if NUMBER.fullmatch(cell)}

    @property
    def is_total(self) -> bool:
        return bool(re.match(TOTALS, self.first))


def unit_in(cell: str) -> str | None:
    """The unit that a cell holds, if that is all it holds."""
    bare = cell.strip("()[] ")
    return bare if parse_unit(bare) or re.fullmatch(r"h+:mm(:ss)?|mm:ss", bare, re.I) else None


def rows_to_scan(grid: Grid) -> list[Row]:
    """All rows of a short sheet. Of a long one, its ends and what stands near rows of words; the rest is body."""
    rows = grid.cells.with_row_index()
    if rows.height > _SCANNED_ROWS:
        cells = pl.exclude("index", "row")
        worded = ~pl.any_horizontal(cells.str.contains(r"^[-+]?[\d.,]+$").fill_null(False)) | pl.coalesce(
            cells
        ).str.ends_with(":")
        near = worded.cast(pl.Int32).rolling_max(13, center=True, min_samples=1) > 0
        ends = (pl.col("index") < 200) | (pl.col("index") >= pl.len() - 50)
        rows = rows.filter(ends | (near & (worded.sum() <= _SCANNED_ROWS)))
    return [
        Row(index, number, {at: cell for at, cell in enumerate(cells) if cell})
        for index, number, *cells in rows.iter_rows()
    ]
