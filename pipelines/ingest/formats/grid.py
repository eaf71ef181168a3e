"""Cells as text, whatever file they came from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from soillab.pipelines.common.errors import Unreadable
from soillab.schemas.forms import Ingest
from soillab.schemas.text import trimmed

_FEW_CELLS = 100
Cells = Sequence[str | None]


class Merge(NamedTuple):
    """A merged range, with its ends included. Rows count from 1 and columns from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Grid:
    """One sheet. `cells` has `row`, as the user's program counts, and a text column for each of its own."""

    name: str | None
    cells: pl.DataFrame
    separator: str | None = None
    """None where the file itself knows numbers from text."""
    merges: tuple[Merge, ...] = ()
    """A merged cell's text stands in its first column, on each of its rows."""
    formulas: Mapping[int, frozenset[int]] = field(default_factory=dict)
    """For each column, the rows whose cells are calculated from other cells."""
    draws_on: frozenset[str] = frozenset()
    """The other worksheets that its formulas refer to."""
    hidden: bool = False


def distinct(cells: pl.Series) -> pl.Series:
    """The different values of a column. Most repeat down their rows, and those are cheap to pass over."""
    if len(cells) <= _FEW_CELLS:  # for these, Polars takes longer to start than Python to finish
        return pl.Series(
            cells.name, list(dict.fromkeys(each for each in cells.to_list() if each is not None)), cells.dtype
        )
    return cells.filter(cells.ne_missing(cells.shift())).drop_nulls().unique()


def with_trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    """Trim the text columns. Most need none, which their few distinct values show."""
    columns = (distinct(column).to_frame() for column in cells.select(pl.col(pl.String)))
    untidy = [values.columns[0] for values in columns if not values.equals(values.select(trimmed(pl.first())))]
    return cells.with_columns(trimmed(pl.col(name)) for name in untidy)


def check_size(rows: int, columns: int, limits: Ingest) -> None:
    for count, limit, name in ((rows, limits.max_rows, "rows"), (columns, limits.max_columns, "columns")):
        if count > limit:
            raise Unreadable(f"The sheet has more than {limit:,} {name}. Split it, or raise max_{name} under [ingest].")


def tidy(cells: pl.DataFrame) -> pl.DataFrame:
    """Trim the cells, and leave out blank rows."""
    if cells.width < 2:
        return cells.clear()
    cells = cells.with_columns(trimmed(pl.exclude("row")))
    return cells.filter(pl.any_horizontal(pl.exclude("row").is_not_null()))


def from_rows(rows: Iterable[tuple[int, Cells]], limits: Ingest) -> pl.DataFrame:
    """The cells of a grid from numbered rows of any length."""
    numbers, kept = [], []
    for number, cells in rows:
        width = len(cells)
        while width and not cells[width - 1]:
            width -= 1
        if width:
            check_size(number, width, limits)
            numbers.append(number)
            kept.append(cells[:width])
    columns = {
        f"c{at}": pl.Series([cells[at] if at < len(cells) else None for cells in kept], dtype=pl.String)
        for at in range(max(map(len, kept), default=0))
    }
    return tidy(pl.DataFrame({"row": pl.Series(numbers, dtype=pl.Int64), **columns}))


def column_letters(at: int) -> str:
    """A spreadsheet's name for the column at index `at`."""
    return (column_letters(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


def position(cell: str) -> tuple[int, int]:
    """The row number and column index of a cell such as `B12`."""
    letters = cell.rstrip("0123456789").upper()
    column = sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
    return int(cell[len(letters) :]), column - 1
