"""A worksheet as a table of cells, some of them marked."""

import re
from dataclasses import dataclass
from pathlib import Path

from polars import col

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.formats import detection
from soillab.pipelines.ingest.formats.grid import Grid, column_letters, position
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.schemas.forms import Ingest

_LARGEST_MB = 50
_MOST_COLUMNS = 80
_MANY_DECIMALS = re.compile(r"-?[0-9]{1,6}\.[0-9]{9,}")
_TOP_ROWS = 2
"""They are shown wherever the window is, since they mostly hold the headings."""


@dataclass(frozen=True)
class Mark:
    top: int
    left: int
    bottom: int
    right: int
    style: str
    title: str = ""

    @classmethod
    def on(cls, cells: str, style: str, title: str = "") -> "Mark":
        """`cells` is one, or a range such as `B4:B9`."""
        first, _, last = cells.partition(":")
        return cls(*position(first), *position(last or first), style, title)

    def holds(self, cell: str) -> bool:
        row, column = position(cell)
        return self.top <= row <= self.bottom and self.left <= column <= self.right

    @classmethod
    def on_row(cls, row: int, style: str, title: str = "") -> "Mark":
        return cls(row, 0, row, _MOST_COLUMNS, style, title)


@dataclass(frozen=True)
class Cell:
    address: str
    text: str
    span: int
    marks: list[Mark]


@dataclass(frozen=True)
class Window:
    letters: list[str]
    rows: list[tuple[int, list[Cell]]]
    is_cut: bool


def grids_of(path: Path, settings: Ingest) -> list[Grid]:
    """Raises Unreadable, with the reason, for a file that cannot be shown."""
    if path.stat().st_size > _LARGEST_MB * 2**20:
        raise Unreadable(f"The file is larger than {_LARGEST_MB} MB, and is not shown.")
    words = Vocabulary(settings.headers, settings.names)
    grids, _ = detection.read_grids(path, path.read_bytes(), settings, words.is_label)
    if filled := [grid for grid in grids if grid.cells.height]:
        return filled
    raise Unreadable("The file holds no cells.")


def named(grids: list[Grid], sheet: str | None) -> Grid:
    return next((grid for grid in grids if grid.name == sheet), grids[0])


def _shown(text: str) -> str:
    """A formula's result has all its digits, which would only widen its column."""
    return f"{float(text):.6g}" if _MANY_DECIMALS.fullmatch(text) else text


def _cells(grid: Grid, row: dict[str, object], width: int, marks: list[Mark]) -> list[Cell]:
    number = int(row["row"])  # type: ignore[call-overload]
    ends = {merge.left: merge.right for merge in grid.merges if merge.top <= number <= merge.bottom}
    own = [mark for mark in marks if mark.top <= number <= mark.bottom]
    cells, at = [], 0
    while at < width:
        last = min(ends.get(at, at), width - 1)
        here = [mark for mark in own if mark.left <= last and at <= mark.right]
        cells.append(Cell(f"{column_letters(at)}{number}", _shown(str(row.get(f"c{at}") or "")), last - at + 1, here))
        at = last + 1
    return cells


def window(grid: Grid, marks: list[Mark], first_row: int, count: int) -> Window:
    """The top of the sheet, and `count` of its filled rows from `first_row` on."""
    top = grid.cells.head(_TOP_ROWS).filter(col("row") < first_row)
    rows = top.vstack(grid.cells.filter(col("row") >= first_row).head(count))
    filled = [int(name[1:]) + 1 for name in rows.drop("row").columns if rows[name].count()]
    width = min(max(filled, default=1), _MOST_COLUMNS)
    return Window(
        [column_letters(at) for at in range(width)],
        [(row["row"], _cells(grid, row, width, marks)) for row in rows.iter_rows(named=True)],
        rows.height < grid.cells.height or width < max(filled, default=1),
    )
