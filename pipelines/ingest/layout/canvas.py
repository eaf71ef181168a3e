"""A sheet's cells while it is searched: each is taken by the first table or field that claims it."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import polars as pl

from soillab.pipelines.ingest.formats.grid import Grid
from soillab.pipelines.ingest.values import blanks, dates
from soillab.pipelines.ingest.values.numbers import is_number, rough_number
from soillab.pipelines.ingest.words.labels import western
from soillab.pipelines.ingest.words.lexicon import unit_of

Cells = dict[int, str]
"""The texts of one row, by column."""
ENOUGH_ROWS = 200
"""The first so many rows of a table tell what it is like."""
FEWEST_SIEVES = 3
LONGEST_SYMBOL = 3
SOILS = ("sand", "silt", "clay", "gravel", "peat")
"""Concepts of labels, after which a sample may be named too."""
_SHORT_SHEET_ROWS = 3000
_NEAR_WORDS_ROWS = 40
_FIRST_ROWS, _LAST_ROWS = 200, 50
_MOSTLY = 0.8
_WITH_UNIT = re.compile(r"[\d.,]+\s*([^\d.,].*)")
_FORMULA = re.compile(r"\(*\s*\w{1,2}\s*\)*\s*(?:[-+/*×÷·=]|x ).*|\(\d+.*|\d+ ?\w ?[-+/*×÷·].*|.*=")


class Words(Protocol):
    """What the search may ask about a text."""

    def is_label(self, text: str) -> bool: ...
    def is_quantity(self, text: str) -> bool:
        """It plainly labels numbers."""

    def is_measured(self, text: str) -> bool:
        """It labels what is read anew for each trial."""

    def takes_text(self, text: str) -> bool: ...
    def is_choice_of(self, label: str, text: str) -> bool:
        """The text is one of the few values that the label can have, as CU is of a test's type."""

    def names_sample(self, text: str) -> bool: ...
    def names_origin(self, text: str) -> bool:
        """It labels a sample's id, place or depth."""

    def names_test(self, text: str) -> bool: ...
    def is_sieve(self, text: str) -> bool: ...
    def has(self, text: str, *concepts: str) -> bool:
        """It has any of these concepts, or with none given any concept at all."""

    def is_total(self, text: str) -> bool: ...
    def is_signature(self, text: str) -> bool: ...


@lru_cache(maxsize=50_000)
def is_value(text: str) -> bool:
    """A number, date or time, or what stands in for one."""
    is_pair = bool(re.fullmatch(r"\d+ ?[:x×] ?\d+( ?mm)?|\d+\+\d{3}", text))  # a ratio, a box or a chainage
    return is_number(text) or is_pair or blanks.stands_for_number(text) or dates.looks_like_moment(text)


def unit_in(text: str) -> str | None:
    """The unit that a cell holds, if that is all it holds."""
    bare = western(text).strip("()[] ")
    return bare if unit_of(bare) or re.fullmatch(r"h+:mm(:ss)?|mm:ss", bare, re.I) else None


def is_decoration(text: str) -> bool:
    """A colon, unit, symbol or formula, such as stands between a label and its values."""
    return len(text) <= LONGEST_SYMBOL or unit_in(text) is not None or bool(_FORMULA.fullmatch(western(text)))


def could_be_id(text: str) -> bool:
    """As H2 or T1 could, which are symbols too."""
    return bool(re.fullmatch(r"[^\W\d_]{1,2}\d", text))


def are_counters(values: Cells) -> bool:
    """As in 1, 2, 3, 1, 2."""
    numbers = [rough_number(text) for text in values.values()]
    steps = zip([0, *numbers], numbers, strict=False)
    return len(numbers) > 1 and 2 in numbers and all(now in (1, (before or 0) + 1) for before, now in steps)


@dataclass(frozen=True)
class Row:
    index: int
    """Its position in the grid."""
    number: int
    cells: Cells
    """Those that are not claimed yet."""

    def within(self, left: int, right: int) -> Cells:
        return {at: text for at, text in self.cells.items() if left <= at <= right}


def _rows_to_search(grid: Grid) -> list[Row]:
    """All rows of a short sheet. Of a long one, its ends and what stands near rows of words; the rest is body."""
    rows = grid.cells.with_row_index()
    if rows.height > _SHORT_SHEET_ROWS:
        cells = pl.exclude("index", "row")
        has_number = pl.any_horizontal(cells.str.contains(r"^[-+]?[\d.,٫]+ ?%?$").fill_null(False))
        worded = ~has_number | pl.coalesce(cells).str.ends_with(":")
        near = worded.cast(pl.Int32).rolling_max(2 * _NEAR_WORDS_ROWS + 1, center=True, min_samples=1) > 0
        ends = (pl.col("index") < _FIRST_ROWS) | (pl.col("index") >= pl.len() - _LAST_ROWS)
        rows = rows.filter(ends | near)
    return [
        Row(index, number, {at: cell for at, cell in enumerate(cells) if cell})
        for index, number, *cells in rows.iter_rows()
    ]


def _is_pressure(text: str) -> bool:
    found = _WITH_UNIT.fullmatch(text)
    unit = found and unit_of(found[1])
    return bool(unit and unit.dimension == "stress")


def _word_pressures(cells: Cells, words: Words) -> None:
    """In `Time | 50 kPa | 100 kPa` the pressures are no values of the time, but the labels of further columns."""
    if (
        len(cells) > 2
        and _is_pressure(cells[max(cells)])
        and words.has(cells[min(cells)], "time", "deformation", "strain")
    ):
        cells |= {at: f"at {text}" for at, text in cells.items() if _is_pressure(text)}


class Canvas:
    def __init__(self, grid: Grid, words: Words) -> None:
        self.grid, self.words, self.rows = grid, words, _rows_to_search(grid)
        for line in self.rows:
            _word_pressures(line.cells, words)
        self._ends: dict[tuple[int, int], int] = {}
        self._copies: set[tuple[int, int]] = set()
        last_row = self.rows[-1].number if self.rows else 0
        for merge in grid.merges:
            for row in range(merge.top, min(merge.bottom, last_row) + 1):
                self._ends[row, merge.left] = merge.right
                if row > merge.top:
                    self._copies.add((row, merge.left))

    def end(self, row: int, column: int) -> int:
        """The last column of a cell, which may be merged."""
        return self._ends.get((row, column), column)

    def is_copy(self, row: int, column: int) -> bool:
        """Whether the cell only continues a merged one from above."""
        return (row, column) in self._copies

    def is_formula(self, row: int, column: int) -> bool:
        return row in self.grid.formulas.get(column, ())

    def are_calculated(self, numbers: list[tuple[int, int]]) -> bool:
        """Whether the numbers in these rows and columns come from formulas."""
        return bool(numbers) and sum(self.is_formula(*place) for place in numbers) >= _MOSTLY * len(numbers)

    def below(self, at: int, left: int, right: int, count: int) -> list[Cells]:
        """The cells between two columns of the next rows from `rows[at]` on, but for rows that have none."""
        found = (row.within(left, right) for row in self.rows[at : at + count + 2])
        return [cells for cells in found if cells][:count]
