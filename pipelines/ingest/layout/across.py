"""Blocks of labelled rows. Those with trials side by side become tables, and the others fields."""

import re
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field

import polars as pl

from soillab.pipelines.ingest.formats.grid import column_letters
from soillab.pipelines.ingest.layout.canvas import Canvas, Cells, is_value, unit_in
from soillab.pipelines.ingest.layout.labelled import Entry, Loose
from soillab.pipelines.ingest.layout.table import Series, Table, Title, cell_range
from soillab.pipelines.ingest.values.numbers import is_number

_WIDEST_GAP = 3
"""Rows from one entry of a block to the next."""
_HEADING_ROWS = 3
_RECENT_ENTRIES, _RECENT_TABLES = 100, 4
"""Only so many are looked back on, which keeps the work linear."""
_SLIP = re.compile(r"\d[\w.,]{0,7}")


class Titles:
    """The loose texts of a sheet, by row."""

    def __init__(self, titles: list[Title]) -> None:
        self._rows: dict[int, list[Title]] = defaultdict(list)
        for title in titles:
            self._rows[title.row].append(title)

    def between(self, top: int, bottom: int, left: int, right: int) -> list[str]:
        """Those in a range of cells, from the lowest."""
        rows = (self._rows.get(row, []) for row in range(bottom, top - 1, -1))
        return [
            each.text
            for row in rows
            for each in row
            if each.right >= left and each.left <= right and len(each.text) > 1
        ]


@dataclass
class _Block:
    entries: list[Entry] = field(default_factory=list)
    trials: set[int] = field(default_factory=set)

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)
        if len(entry.numbers) > 1:
            self.trials.update(entry.numbers)

    @property
    def left(self) -> int:
        return self.entries[0].column

    @property
    def right(self) -> int:
        return max([self.left, *self.trials, *self.entries[-1].values])


def _continues(canvas: Canvas, block: _Block, entry: Entry, titles: Titles) -> bool:
    words, last = canvas.words, block.entries[-1]
    aligned = len({*entry.values, *entry.others} & (block.trials or {*last.values, *last.others})) > 1
    if not 0 < entry.row - last.row <= _WIDEST_GAP or (entry.column != last.column and not aligned):
        return False
    wording = (entry.label, entry.unit, entry.prefix)
    if any(wording == (each.label, each.unit, each.prefix) for each in block.entries[-_RECENT_ENTRIES:]):
        return False
    between = titles.between(last.row + 1, entry.row - 1, block.left - 1, block.right)
    if entry.prefix != last.prefix:
        between.append(entry.prefix)
    if any(words.has(text, "liquid", "plastic", "natural", "hygroscopic", "shrinkage") for text in between):
        return False
    if len(entry.numbers) > 1 and block.trials:
        filled = set(entry.numbers)
        return filled <= block.trials or block.trials <= filled or not any(between)
    return not any(map(words.names_test, between)) or (aligned and bool(block.trials))


def _blocks(canvas: Canvas, loose: Loose, titles: Titles) -> list[_Block]:
    blocks: list[_Block] = []
    growing: list[_Block] = []
    for entry in loose.entries:
        growing = [block for block in growing if entry.row - block.entries[-1].row <= _WIDEST_GAP]
        block = next((each for each in reversed(growing) if _continues(canvas, each, entry, titles)), None)
        if block is None:
            growing = [each for each in growing if each.entries[-1].column != entry.column]
            growing.append(block := _Block())
            blocks.append(block)
        block.add(entry)
    return blocks


def _series(canvas: Canvas, entry: Entry, cells: list[str | None], **more: str | int) -> Series:
    columns = list(entry.values) or [entry.column]
    numbers = [(entry.value_row, at) for at, text in entry.values.items() if is_number(text)]
    return Series(
        entry.label,
        pl.Series(cells, dtype=pl.String),
        entry.row,
        entry.column,
        cell_range(entry.value_row, min(columns), entry.value_row, max(columns)),
        runs_down=False,
        heading=entry.prefix,
        unit=entry.unit,
        calculated=canvas.are_calculated(numbers),
        **more,  # type: ignore[arg-type]
    )


def _spread(canvas: Canvas, entry: Entry, trials: list[int]) -> list[str | None]:
    """The entry's value for each trial. A merged cell holds for all that it spans, as a mould's for its two tins."""
    cells: Cells = {}
    for first, text in entry.values.items():
        cells |= {at: text for at in trials if first <= at <= canvas.end(entry.row, first)}
    return [cells.get(at) for at in trials]


def _headings(canvas: Canvas, first: Entry, trials: list[int], floor: int) -> list[str | None]:
    """The texts over each trial. One that is not merged heads all up to the next."""
    found: list[list[str]] = [[] for _ in trials]
    stop = bisect_left(canvas.rows, first.row, key=lambda row: row.number)
    for row in canvas.rows[max(stop - _HEADING_ROWS, 0) : stop]:
        cells = {
            at: text
            for at, text in row.cells.items()
            if canvas.end(row.number, at) >= trials[0] and first.column < at <= trials[-1] and not is_value(text)
        }
        label = next(iter(row.cells.values()), "")
        is_fields = any(text.endswith(":") for text in row.cells.values()) or canvas.words.names_origin(label)
        if row.number <= floor or row.number < first.row - _HEADING_ROWS - 1 or is_fields:
            continue
        for texts, trial in zip(found, trials, strict=True):
            owner = max((at for at in cells if at <= trial), default=None)
            if owner is not None and (canvas.end(row.number, owner) >= trial or canvas.end(row.number, owner) == owner):
                texts.append(cells[owner])
    return ["\n".join(texts) or None for texts in found]


def _table(canvas: Canvas, entries: list[Entry], trials: list[int], floor: int) -> Table:
    first = next(entry for entry in entries if len(entry.numbers) > 1 and not canvas.words.has(entry.label, "trial"))
    places = [f"column {column_letters(at)}" for at in trials]
    return Table(
        [_series(canvas, entry, _spread(canvas, entry, trials)) for entry in entries],
        pl.DataFrame({"row": [entries[0].row] * len(trials), "place": places}),
        entries[0].row,
        headings=pl.Series(
            _headings(canvas, min(entries[0], first, key=lambda entry: entry.row), trials, floor), dtype=pl.String
        ),
        last_row=entries[-1].row,
        left=min(entry.column for entry in entries),
        right=trials[-1],
    )


def _take_texts(canvas: Canvas, block: _Block) -> None:
    """What stands in a trial's column is a value, be it the name of the pan, a slip such as 4S.0, or `spilt`."""
    for entry in (each for each in block.entries if len(each.numbers) > 1):
        first, last = min(entry.numbers), max(entry.numbers)
        block.trials.update(at for at, text in entry.others.items() if _SLIP.fullmatch(text) or first < at < last)
    for entry in block.entries:
        row = canvas.rows[bisect_left(canvas.rows, entry.row, key=lambda each: each.number)]
        cells = row.cells if len(entry.numbers) > 1 else entry.others
        entry.values |= {
            at: text for at, text in cells.items() if at in block.trials and at > entry.column and not unit_in(text)
        }
        entry.values = dict(sorted(entry.values.items()))


def tables_across(canvas: Canvas, loose: Loose, titles: Titles) -> tuple[list[Table], list[Series]]:
    """The tables whose trials stand side by side, and the fields."""
    words = canvas.words
    tables: list[Table] = []
    fields: list[Series] = []
    for number, block in enumerate(_blocks(canvas, loose, titles), 1):
        _take_texts(canvas, block)
        rows = [entry for entry in block.entries if len(entry.numbers) > 1 and not words.has(entry.label, "trial")]
        trials = sorted(block.trials) if rows else []
        in_table = [
            entry
            for entry in block.entries
            if trials
            and not block.trials.isdisjoint(entry.values)
            and (len(block.trials.intersection(entry.values)) > 1 or words.is_measured(entry.label))
        ]
        if in_table:
            above = (
                each.last_row
                for each in tables[-_RECENT_TABLES:]
                if each.left <= trials[-1] and each.right >= trials[0]
            )
            tables.append(_table(canvas, in_table, trials, max(above, default=0)))
        top = block.entries[0].row
        title = next(iter(titles.between(top - 2, top - 1, block.left - 1, block.right)), "")
        for entry in block.entries:
            if any(entry is each for each in in_table):
                continue
            single = _series(canvas, entry, [next(iter(entry.values.values()), None)], title=title, block=number)
            (tables[-1].fields if in_table and words.has(entry.label, "mean") else fields).append(single)
    return tables, fields
