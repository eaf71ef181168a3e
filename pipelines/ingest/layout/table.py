"""What the search of a sheet hands on: pages of tables and labelled values."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import polars as pl

from soillab.pipelines.ingest.formats.grid import column_letters, distinct
from soillab.pipelines.ingest.values.blanks import stands_for_number
from soillab.pipelines.ingest.values.numbers import roughly

_ENOUGH_TO_TELL = 500
_HAS_UNIT = r"""\d\s*[\p{L}"'%]+[\p{L}\d²³/]*$|\d:\d"""


@dataclass(frozen=True, eq=False)
class Series:
    """A label and its cells: a column of a table, a row of a form, or a field with one value."""

    label: str
    cells: pl.Series
    row: int = 1
    column: int = 0
    """Where the label stands."""
    where: str = ""
    """Where the cells stand, as `E16:I16`."""
    runs_down: bool = True
    heading: str = ""
    """What stands over or before the label and others."""
    unit: str = ""
    """The unit that stands in a cell of its own."""
    calculated: bool = False
    """Its numbers come from formulas."""
    meaning: str = ""
    """Wording to go by in place of the label, where that is known from elsewhere."""
    inferred: str = ""
    """Why it has that meaning, where only its values say so."""
    doubt: str = ""
    """What was assumed to give it that meaning, and could be wrong."""
    lender: str = ""
    """The file that it was taken from, where that is another."""
    stacked: bool = False
    """It was put together from several columns."""
    title: str = ""
    """The title over a field."""
    block: int = 0
    """Fields that stand together have one number."""

    @property
    def shown(self) -> str:
        return " ".join(f"{self.heading} {self.label}".split()).rstrip(": ")

    @cached_property
    def numbers(self) -> pl.Series:
        """The cells as numbers, in whatever unit. Good for telling what they are, but not for results."""
        return roughly(self.cells)

    @property
    def ids(self) -> pl.Series:
        """The cells as names, in which a whole number has no decimals."""
        return self.cells.cast(pl.String).str.strip_suffix(".0")

    @cached_property
    def texts(self) -> list[str]:
        """The different texts among its first cells."""
        first = self.cells.head(_ENOUGH_TO_TELL).cast(pl.String)
        return sorted(distinct(first))

    @cached_property
    def entries(self) -> list[str]:
        """Its `texts`, but for those that only stand in for a value."""
        return [text for text in self.texts if not stands_for_number(text)]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it has any number. The first cells of a long column mostly tell."""
        if len(self.cells) > _ENOUGH_TO_TELL and self.entries:
            return roughly(self.cells.head(_ENOUGH_TO_TELL)).count() > 0
        return self.numbers.count() > 0

    @property
    def has_units(self) -> bool:
        """Whether its cells state their own units."""
        return self.cells.dtype == pl.String and bool(self.cells.head(_ENOUGH_TO_TELL).str.contains(_HAS_UNIT).any())

    def holding(self, cells: pl.Series) -> "Series":
        return replace(self, cells=cells)


@dataclass(eq=False)
class Table:
    series: list[Series]
    rows: pl.DataFrame
    """For each reading its `row`, and its `place` where trials stand side by side."""
    row: int = 1
    titles: list[str] = field(default_factory=list)
    """What stands just above it, the nearest first."""
    fields: list[Series] = field(default_factory=list)
    """Single values that belong to this table alone."""
    named: str = ""
    """The test that a heading or a column gives for its rows."""
    headings: pl.Series | None = None
    """What stands over each trial, where they stand side by side."""
    last_row: int = 1
    left: int = 0
    right: int = 0
    spills: pl.Series | None = None
    """What stands beyond the last header."""

    @property
    def height(self) -> int:
        return self.rows.height

    @property
    def where(self) -> str:
        return cell_range(self.row, self.left, max(self.row, self.last_row), self.right)

    def replacing(self, old: Series, new: Series) -> "Table":
        return replace(self, series=[new if each is old else each for each in self.series])

    def filter(self, keep: pl.Series) -> "Table":
        return self.gather(keep.fill_null(False).arg_true())

    def gather(self, positions: pl.Series) -> "Table":
        return replace(
            self,
            series=[each.holding(each.cells.gather(positions)) for each in self.series],
            rows=self.rows[positions],
            headings=None if self.headings is None else self.headings.gather(positions),
            spills=None if self.spills is None else self.spills.gather(positions),
        )


@dataclass(frozen=True)
class Title:
    text: str
    row: int
    left: int
    right: int


@dataclass
class Page:
    """A sheet, or one of several forms on it. Its fields hold for all its tables."""

    tables: list[Table] = field(default_factory=list)
    fields: list[Series] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)


class Stray(NamedTuple):
    """A row of typed numbers that have no label."""

    row: int
    left: int


@dataclass(frozen=True)
class Layout:
    pages: list[Page]
    strays: list[Stray] = field(default_factory=list)


def cell_range(top: int, left: int, bottom: int, right: int) -> str:
    first, last = f"{column_letters(left)}{top}", f"{column_letters(right)}{bottom}"
    return first if first == last else f"{first}:{last}"


def of_frame(headers: list[str], body: pl.DataFrame, rows: pl.DataFrame, row: int = 1) -> Table:
    """A table whose layout needs no search: a header for each column of `body`."""
    last_row = rows["row"].max() if rows.height else row
    assert isinstance(last_row, int)
    series = [
        Series(header, cells, row, at, cell_range(row + 1, at, last_row, at))
        for at, (header, cells) in enumerate(zip(headers, body, strict=True))
    ]
    return Table(series, rows, row, last_row=last_row, right=len(headers) - 1)
