"""Labels that have their values beside or below them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from soillab.pipelines.ingest.layout.canvas import (
    FEWEST_SIEVES,
    LONGEST_SYMBOL,
    SOILS,
    Canvas,
    Cells,
    Row,
    Words,
    are_counters,
    is_decoration,
    is_value,
    unit_in,
)
from soillab.pipelines.ingest.layout.table import Title
from soillab.pipelines.ingest.values.cells import is_yes_or_no
from soillab.pipelines.ingest.values.numbers import is_number, rough_number
from soillab.pipelines.ingest.values.sieve_stacks import could_be_pan
from soillab.pipelines.ingest.words.labels import label_of

_WIDEST_GAP = 4
"""Blank columns that may stand between the values of one row."""
_LONGEST_ID, _LONGEST_SLIP = 24, 8
_TRIAL_ROWS_ABOVE, _TRIAL_ROWS_BELOW = 8, 2
_LIKE_VALUES = 3
"""Two trials' readings are seldom more than this many times apart."""
_ALSO_VALUES = (*SOILS, "modified", "standard", "soaked")
"""Concepts that a value may have as well as a label."""
_LABEL_AND_VALUE = re.compile(r"[#\s]*((?:[^:=(]|\([^)]*\))+)(?!(?<=\d):\d{4}\b)[:=]\s*(.+)", re.S)


@dataclass
class Entry:
    """A label and its values."""

    label: str
    row: int
    column: int
    values: Cells = field(default_factory=dict)
    unit: str = ""
    prefix: str = ""
    others: Cells = field(default_factory=dict)
    """Texts among its cells that are no values, unless they stand in a trial's column."""
    value_row: int = 0
    of_sieves: bool = False

    @property
    def numbers(self) -> list[int]:
        return [at for at, text in self.values.items() if is_value(text) or self.of_sieves]


@dataclass
class Loose:
    """What the tables that run down a sheet leave over."""

    entries: list[Entry] = field(default_factory=list)
    titles: list[Title] = field(default_factory=list)
    numbers: dict[int, Cells] = field(default_factory=dict)
    """Numbers with no label, by row."""


def _has_digit(text: str) -> bool:
    return any(map(str.isdecimal, text))


def _in_one_cell(text: str, words: Words) -> list[tuple[str, str]]:
    """The labels and values of a cell such as `Sample: A   Dry mass (g): 600`."""
    parts = re.split(r"\s{3,}|\n", text) if text.count(":") > 1 else [text]
    pairs = [(found[1].strip(), found[2].strip()) for part in parts if (found := _LABEL_AND_VALUE.fullmatch(part))]
    return [
        (label, value)
        for label, value in pairs
        if value.strip("_. ")
        and (is_number(value) or (words.takes_text(label) and f"{label}=" not in text.replace(" =", "=")))
    ]


class _RowReader:
    """Reads one row from left to right."""

    def __init__(self, canvas: Canvas, at: int, loose: Loose) -> None:
        self.canvas, self.words, self.loose, self.row = canvas, canvas.words, loose, canvas.rows[at]
        self.below: Row | None = canvas.rows[at + 1] if at + 1 < len(canvas.rows) else None
        self.cells = [(column, rest) for column, text in self.row.cells.items() if (rest := text.lstrip(": "))]
        self.colons = {column for column, text in self.row.cells.items() if text.startswith(":")}
        """A label's colon may have a cell of its own, or open that of the value."""
        self._rows_below = canvas.rows[at + 1 : at + 1 + _TRIAL_ROWS_BELOW]
        self._rows_above = canvas.rows[max(at - _TRIAL_ROWS_ABOVE, 0) : at]

    def _has_colon(self, at: int) -> bool:
        column, text = self.cells[at]
        following = self.cells[at + 1][0] if at + 1 < len(self.cells) else column + _WIDEST_GAP
        return text.endswith(":") or any(column < colon <= following for colon in self.colons)

    def _is_near(self, at: int, gap: int = _WIDEST_GAP) -> bool:
        """Whether there is a cell at this position, not far from the one before."""
        return (
            at < len(self.cells)
            and self.cells[at][0] - self.canvas.end(self.row.number, self.cells[at - 1][0]) <= gap + 1
        )

    def _is_line_number(self, at: int) -> bool:
        text, following = self.cells[at][1], self.cells[at + 1][1] if self._is_near(at + 1, 0) else "0"
        return text.isdigit() and len(text) <= 2 and not is_value(following) and not unit_in(following)

    def _title(self, at: int) -> None:
        column, text = self.cells[at]
        if not self.canvas.is_copy(self.row.number, column):
            self.loose.titles.append(Title(text, self.row.number, column, self.canvas.end(self.row.number, column)))

    def _entry(self, at: int) -> Entry:
        column, text = self.cells[at]
        return Entry(text, self.row.number, column, value_row=self.row.number)

    def _is_text_value(self, at: int) -> bool:
        """`Material | Clay` has a value, though Clay is a label too. `Location | Depth | 2.5` has none."""
        if self._is_remark(at):
            return True
        if not self._is_near(at) or self._has_colon(at) or _in_one_cell(self.cells[at][1], self.words):
            return False
        text = self.cells[at][1]
        following = self.cells[at + 1][1] if self._is_near(at + 1) else ""
        if is_value(text) or self.words.is_signature(text) or unit_in(text) == "g" or self._heads_units(at):
            return False
        if not following and _has_digit(text) and self.words.names_sample(self.cells[at - 1][1]):
            return not label_of(text).unit  # a sample may be called WC 2
        if not self._could_be_label(at):
            has_number_next = bool(following) and is_value(following) and self._is_near(at + 1, 1)
            return not (has_number_next and is_decoration(text) and not _has_digit(text))
        has_own_value = bool(following) and not self.words.is_label(following)
        return self.words.has(text, *_ALSO_VALUES) or (self._has_colon(at - 1) and not has_own_value)

    def _is_remark(self, at: int) -> bool:
        """All that follows `Remarks` in its row is one, whatever its words."""
        is_last = at == len(self.cells) - 1 and self._is_near(at) and not self._has_colon(at)
        is_labelled = label_of(self.cells[at - 1][1]).concepts == {"remarks"}
        return is_last and is_labelled and (" " in self.cells[at][1] or not self.words.is_label(self.cells[at][1]))

    @staticmethod
    def _is_tick(text: str) -> bool:
        return is_yes_or_no(text) and not _has_digit(text)

    def _is_ticked_label(self, at: int) -> bool:
        """`Non-plastic` is a value, but before `yes` or `no` it is a label."""
        is_word = not _has_digit(self.cells[at][1]) and len(self.cells[at][1]) > LONGEST_SYMBOL
        return is_word and self._is_near(at + 1) and self._is_tick(self.cells[at + 1][1])

    def _heads_units(self, at: int) -> bool:
        """As the second cell of `Description | Unit | 1 | 2` does."""
        has_units = any(unit_in(row.cells.get(self.cells[at][0], "")) for row in self._rows_below)
        return has_units and self.words.has(self.cells[at - 1][1], "description") and not self._has_colon(at - 1)

    def _could_be_label(self, at: int) -> bool:
        text = self.cells[at][1]
        is_id = _has_digit(text) and not self.words.is_quantity(text)
        if len(text) <= LONGEST_SYMBOL or is_id:
            return False
        is_all_known = self.words.has(text) and not label_of(text).unknown and not _has_digit(text)
        return self.words.is_label(text) or (is_all_known and not self._has_colon(at - 1))

    def _with_texts(self, at: int) -> int:
        """Take the text after a label, and any like it beyond: the ids of tins or of samples."""
        entry, at = self._entry(at), at + 1
        is_list = not self._has_colon(at - 1) or self.words.names_origin(entry.label)
        if unit_in(self.cells[at][1]) and self.words.is_quantity(entry.label) and self._is_near(at + 1, 2):
            entry.unit, at = self.cells[at][1], at + 1
        entry.values[self.cells[at][0]] = self.cells[at][1]
        while is_list and self._is_near(at + 1, 2):
            column, text = self.cells[at + 1]
            is_label = self.words.is_label(text) and (self.words.is_quantity(text) or not _has_digit(text))
            has_own_value = self._is_near(at + 2, 0) and is_number(self.cells[at + 2][1])
            is_label = is_label or (has_own_value and self.words.has(text) and not _has_digit(text))
            if self._has_colon(at + 1) or (is_label and len(text) > LONGEST_SYMBOL) or len(text) > _LONGEST_ID:
                break
            entry.others[column] = text
            at += 1
        self.loose.entries.append(entry)
        return at + 1

    def _with_sieves(self, at: int) -> int | None:
        """Take a row of sieves, which may be names as well as numbers."""
        entry, stop = self._entry(at), at + 1
        entry.of_sieves = True
        if self._is_near(stop) and unit_in(self.cells[stop][1]):
            entry.unit, stop = self.cells[stop][1], stop + 1
        while self._is_near(stop, 1 if entry.values else _WIDEST_GAP) and (
            self.words.is_sieve(self.cells[stop][1]) or could_be_pan(self.cells[stop][1])
        ):
            entry.values[self.cells[stop][0]] = self.cells[stop][1]
            stop += 1
        if len(entry.values) < FEWEST_SIEVES:
            return None
        self.loose.entries.append(entry)
        return stop

    def _from_below(self, at: int) -> bool:
        """Take the value of a label that stands in a box above it."""
        column = self.cells[at][0]
        if self.below is None or self.below.number != self.row.number + 1:
            return False
        text = self.below.cells.get(column, "")
        if not text or text.endswith(":") or self.words.is_label(text) or self.words.names_test(text):
            return False
        entry = self._entry(at)
        entry.values[column], entry.value_row = self.below.cells.pop(column), self.below.number
        self.loose.entries.append(entry)
        return True

    def _label_among(self, start: int, stop: int) -> int:
        """Which of the texts before a value is its label."""
        texts = {at: self.cells[at][1] for at in range(start, stop)}
        own = {at: text for at, text in texts.items() if not self.canvas.is_copy(self.row.number, self.cells[at][0])}
        worded = [at for at, text in own.items() if not is_decoration(text)] or [
            at for at, text in texts.items() if not is_decoration(text)
        ]
        for candidates, test in (
            (worded, lambda text: self.words.is_quantity(text) or self.words.takes_text(text)),
            (texts, lambda text: self.words.is_label(text) and len(text) == LONGEST_SYMBOL and not unit_in(text)),
        ):
            if fitting := [at for at in candidates if test(texts[at])]:
                return fitting[-1]
        if worded:
            return max(worded[-2:], key=lambda at: len(texts[at]))
        labels = [at for at, text in texts.items() if self.words.is_label(text)]
        return labels[0] if labels else max(texts, key=lambda at: (unit_in(texts[at]) is None, at))

    def _is_mistyped_number(self, at: int) -> bool:
        text = self.cells[at][1]
        is_something_else = self.words.is_label(text) or self._has_colon(at) or unit_in(text)
        return _has_digit(text) and len(text) <= _LONGEST_SLIP and self._is_near(at, 0) and not is_something_else

    def _has_trial_in(self, row: Row, entry: Entry, at: int) -> bool:
        """Whether another row shows that a cell's column is a trial's, by a value, an id or the very same word."""
        (before, _), (column, word) = self.cells[at - 1 : at + 1]
        label, text = row.cells.get(entry.column, ""), row.cells.get(column, "")
        if not (label and text and before in row.cells):
            return False
        if self.words.names_sample(label) or self.words.has(label, "trial"):
            is_id = _has_digit(text) or len(text) == len(row.cells[before]) <= LONGEST_SYMBOL
            return is_id and not text.endswith(":")
        return text == word or (is_value(text) and self.words.is_measured(entry.label))

    def _stands_for_a_trial(self, entry: Entry, at: int) -> bool:
        """Whether a word between two values, such as `spilt`, is in place of a reading, and not the next label."""
        following = at
        while self._is_near(following, 1) and not is_value(self.cells[following][1]):
            text = self.cells[following][1]
            if self._has_colon(following) or unit_in(text) or self.words.is_quantity(text):
                return False
            following += 1
        if following == at or not self._is_near(following, 1):
            return False
        if any(self._has_trial_in(row, entry, at) for row in (*self._rows_above, *self._rows_below)):
            return True
        last, next_one = rough_number(entry.values[max(entry.values)]), rough_number(self.cells[following][1])
        are_alike = bool(last and next_one and 1 / _LIKE_VALUES < next_one / last < _LIKE_VALUES)
        return (
            are_alike
            and self._is_near(at, 0)
            and self.words.is_measured(entry.label)
            and not self.words.is_label(self.cells[at][1])
        )

    def _with_numbers(self, start: int, first: int) -> int:
        """Take the values from `first` on, for the label among the texts before them."""
        at = self._label_among(start, first)
        entry = self._entry(at)
        for before in range(start, at):
            self._title(before)
        if at > start and self._is_near(at, 0) and not self._has_colon(at - 1):
            entry.prefix = "" if is_decoration(self.cells[at - 1][1]) else self.cells[at - 1][1]
        entry.others = dict(self.cells[at + 1 : first])
        stop = first
        while stop == first or self._is_near(stop):
            column, text = self.cells[stop]
            if not is_value(text) and not self._is_mistyped_number(stop) and not self._stands_for_a_trial(entry, stop):
                break
            if stop > first and not self._is_near(stop, 0) and self._is_line_number(stop):
                break
            (entry.values if is_value(text) else entry.others)[column] = text
            stop += 1
        units = [text for text in entry.others.values() if unit_in(text)]
        if self._is_near(stop) and unit_in(self.cells[stop][1]):
            is_label = (
                self.words.is_label(self.cells[stop][1])
                and self._is_near(stop + 1)
                and is_value(self.cells[stop + 1][1])
            )
            if not is_label:
                units.append(self.cells[stop][1])
                stop += 1
        entry.unit = units[-1] if units else ""
        if any(self.words.has(text, "id") and len(text) <= LONGEST_SYMBOL for text in entry.others.values()):
            entry.label += " no."
        if self.canvas.is_copy(self.row.number, self.cells[first][0]):
            return stop
        heads_rows = self.words.names_test(entry.label) or self.words.has(entry.label, "description")
        if are_counters(entry.values) and (heads_rows or not self.words.is_label(entry.label)):
            self._title(at)
        else:
            self.loose.entries.append(entry)
        return stop

    def _step(self, at: int) -> int:
        """Read what begins at a cell, and return where the next thing begins."""
        column, text = self.cells[at]
        if is_value(text):
            if self._is_ticked_label(at):
                return self._with_texts(at)
            if not self._is_line_number(at):
                self.loose.numbers.setdefault(self.row.number, {})[column] = text
            return at + 1
        if pairs := _in_one_cell(text, self.words):
            row = self.row.number
            self.loose.entries += [Entry(label, row, column, {column: value}, value_row=row) for label, value in pairs]
            return at + 1
        if self.words.has(text, "sieve", "size") and (stop := self._with_sieves(at)):
            return stop
        has_colon = self._has_colon(at)
        if (has_colon or self.words.takes_text(text)) and self._is_text_value(at + 1):
            if not self.canvas.is_copy(self.row.number, column):
                return self._with_texts(at)
            return at + 2
        stop = at + 1
        while self._is_near(stop, 2 * _WIDEST_GAP) and not is_value(self.cells[stop][1]):
            starts_field = self._has_colon(stop) or (
                self.words.takes_text(self.cells[stop][1]) and len(self.cells[stop][1]) > LONGEST_SYMBOL
            )
            if starts_field or (has_colon and not is_decoration(self.cells[stop][1])):
                break
            stop += 1
        if self._is_near(stop, 2 * _WIDEST_GAP) and is_value(self.cells[stop][1]):
            return self._with_numbers(at, stop)
        if not (has_colon and self._from_below(at)):
            if self.words.names_sample(text):  # a form whose id is blank must not take that of the form above
                self.loose.entries.append(self._entry(at))
            self._title(at)
        return at + 1

    def read(self) -> None:
        at = 0
        while at < len(self.cells):
            at = self._step(at)


def _labels_over_numbers(canvas: Canvas, loose: Loose) -> Iterator[Entry]:
    """A lone number takes the label just above it."""
    for title in loose.titles:
        for row in (title.row + 1, title.row + 2):
            numbers = loose.numbers.get(row, {})
            if title.left in numbers and title.left + 1 not in numbers and canvas.words.is_label(title.text):
                if _has_digit(numbers[title.left]) or canvas.words.is_quantity(title.text):
                    yield Entry(title.text, title.row, title.left, {title.left: numbers.pop(title.left)}, value_row=row)
                break


def labelled_values(canvas: Canvas) -> Loose:
    loose = Loose()
    for at, row in enumerate(canvas.rows):
        if row.cells:
            _RowReader(canvas, at, loose).read()
    loose.entries += _labels_over_numbers(canvas, loose)
    loose.entries.sort(key=lambda entry: (entry.row, entry.column))
    return loose
