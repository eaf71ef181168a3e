"""Where a form that has been read has its values, and whether another file is that form with other values."""

import random
import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import polars as pl

from soillab.pipelines.ingest.formats.grid import position
from soillab.pipelines.ingest.layout.canvas import is_value
from soillab.pipelines.ingest.layout.table import Series
from soillab.pipelines.ingest.meaning.kinds.lookups import is_for_reference
from soillab.pipelines.ingest.meaning.reading import Reading, Use
from soillab.pipelines.ingest.meaning.sheets.worksheets import Worksheet
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.rows.origins import cells_by_row
from soillab.pipelines.ingest.workbook import Opened

Address = tuple[int, int, int]
"""A worksheet's index, a row and a column."""
_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d( [\d:]+)?")
_WIDEST_RATIO = 5
"""Between the largest values of a series on two forms. Another unit, or a fraction for a percentage, is ten or more."""
_SHORTEST_RUN = 4
"""From so many values on, it may mean something that they only rise or only fall."""
_SCRAMBLE = (0.6, 1.6)
_FREE_TEXTS = ("client", "signature", "date", "id", "name", "place")
"""The concepts of unused labels whose text says nothing of the test."""
_TELLING_COLUMNS = ("specimen", "hydrometer", "method", "trial")


def _sort_of(text: str) -> str:
    if _NUMBER.fullmatch(text):
        return "zero" if float(text) == 0 else "negative" if text[0] == "-" else "positive"
    return "date" if _ISO_DATE.fullmatch(text) else "text"


def _shape(text: str) -> str:
    """`BH12-3` is `a9-9`."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))


def _trend(numbers: list[float]) -> tuple[bool, bool] | None:
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return (min(steps) >= 0, max(steps) <= 0) if len(numbers) >= _SHORTEST_RUN else None


@dataclass(eq=False)
class Book:
    """A small file's filled cells."""

    opened: Opened
    cells: dict[Address, str] = field(init=False)

    def __post_init__(self) -> None:
        self.cells = {
            (number, row, at): text
            for number, grid in enumerate(self.opened.grids)
            for row, *texts in grid.cells.iter_rows()
            for at, text in enumerate(texts)
            if text is not None
        }

    def outline(self, words: Vocabulary) -> Hashable:
        """All but its texts and values. Only files of one outline can be of one form."""
        names = [*self.opened.file.name.rsplit(".", 1)[0].split("/"), *(grid.name or "" for grid in self.opened.grids)]
        names = [re.sub(r"\d{3,}", "999", name) for name in names]
        meanings = ((*words.kinds_named(name), is_for_reference([name], words), words.has(name)) for name in names)
        sheets = (
            (grid.separator, grid.hidden, grid.merges, grid.draws_on, tuple(grid.formulas.items()))
            for grid in self.opened.grids
        )
        return *meanings, *sheets, tuple(self.cells), tuple(map(_sort_of, self.cells.values()))


def _addresses(sheet: int, series: Series) -> Iterator[Address]:
    first, _, last = series.where.partition(":")
    (top, left), (bottom, right) = position(first), position(last or first)
    return ((sheet, row, at) for row in range(top, bottom + 1) for at in range(left, right + 1))


def _may_differ(use: Use) -> bool:
    column = use.column
    return column.type in ("number", "integer", "date", "text") and not (
        column.spellings or column.name in _TELLING_COLUMNS
    )


@dataclass(eq=False)
class Pattern:
    """A form as `model` has it. Raises LookupError if a value of its readings does not simply stand in a cell."""

    model: Book
    worksheets: list[Worksheet]

    def __post_init__(self) -> None:
        self.places: dict[tuple[Reading, str], list[Address]] = {}
        """The cell of each row, for each column of each reading."""
        self._ids: set[Address] = set()
        self._runs: list[tuple[list[Address], bool]] = []
        """The cells of each series of numbers, and whether they make a curve."""
        free: set[Address] = set()
        fixed: set[Address] = set()
        for sheet, worksheet in enumerate(self.worksheets):
            free |= self._unused(sheet, worksheet)
            for reading in worksheet.readings:
                for name, use in reading.uses.items():
                    cells = self._place(sheet, reading, name)
                    (free if _may_differ(use) else fixed).update(cells)
                    self._ids.update(cells if name == reading.kind.key else ())
                    if use.column.numeric and name != "depth_m":
                        numbers = [each for each in dict.fromkeys(cells) if self._is_number(each)]
                        self._runs.append((numbers, bool(reading.kind.order)))
        self._free = (free - fixed) & self.model.cells.keys()
        self._fixed = {address: text for address, text in self.model.cells.items() if address not in self._free}
        self._sizes = [self._size(self.model, *run) for run in self._runs]

    def _is_number(self, address: Address) -> bool:
        return bool(_NUMBER.fullmatch(self.model.cells.get(address, "")))

    def _place(self, sheet: int, reading: Reading, name: str) -> list[Address]:
        cells = [(sheet, *position(cell)) for cell in cells_by_row(reading.uses[name], reading.table)]
        if [self.model.cells.get(each) for each in cells] != reading.cells(name).to_list():
            raise LookupError(name)
        self.places[reading, name] = cells
        return cells

    def _unused(self, sheet: int, worksheet: Worksheet) -> set[Address]:
        """The cells that may differ though no reading has them: formulas, labelled numbers, and names."""
        formulas = self.model.opened.grids[sheet].formulas
        free = {(sheet, row, at) for at, rows in formulas.items() for row in rows}
        for series in (each for each in worksheet.series if each.where):
            is_a_name = worksheet.sheet.words.has(series.shown, *_FREE_TEXTS)
            free.update(each for each in _addresses(sheet, series) if is_a_name or self._is_number(each))
        return free

    @staticmethod
    def _size(book: Book, run: list[Address], is_curve: bool) -> tuple[float, object]:
        numbers = [float(book.cells[each]) for each in run]
        return max(map(abs, numbers), default=0), _trend(numbers) if is_curve else None

    def _is_like(self, address: Address, text: str) -> bool:
        own = self.model.cells[address]
        if address in self._ids:
            return _shape(text) == _shape(own)
        return text == own or _sort_of(text) != "text" or not (is_value(text) or is_value(own) or ":" in text)

    def fits(self, book: Book) -> bool:
        """Whether a file of the same outline has the same labels, and values of the same sort."""
        if any(book.cells[address] != text for address, text in self._fixed.items()):
            return False
        for run, (own, trend) in zip(self._runs, self._sizes, strict=True):
            largest, other_trend = self._size(book, *run)
            if other_trend != trend or not own / _WIDEST_RATIO <= largest <= own * _WIDEST_RATIO:
                return False
        return all(self._is_like(address, book.cells[address]) for address in self._free)

    def scrambled(self) -> Opened:
        """The model with random values, which no longer agree with each other."""
        chance, cells = random.Random(0), dict(self.model.cells)
        for address in sorted(filter(self._is_number, self._free - self._ids)):
            value = float(cells[address]) * chance.uniform(*_SCRAMBLE)
            cells[address] = str(round(value)) if cells[address].isdecimal() else f"{value:.6g}"
        grids = []
        for sheet, grid in enumerate(self.model.opened.grids):
            rows, names = grid.cells["row"], grid.cells.columns[1:]
            columns = (
                pl.Series(name, [cells.get((sheet, row, at)) for row in rows], pl.String)
                for at, name in enumerate(names)
            )
            grids.append(replace(grid, cells=pl.DataFrame([rows, *columns])))
        return replace(self.model.opened, grids=grids)
