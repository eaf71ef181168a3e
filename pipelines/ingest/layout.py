"""Finding the tables on a sheet. This knows which texts are headers, but nothing of any test."""

import re
from dataclasses import dataclass

from soillab.pipelines.ingest import fields
from soillab.pipelines.ingest.across import table_across
from soillab.pipelines.ingest.formats.grid import Grid
from soillab.pipelines.ingest.header_rows import Header, header_at, labels_in
from soillab.pipelines.ingest.headers import Vocabulary
from soillab.pipelines.ingest.rows import READING_WORD, SIGNATURE, Row, rows_to_scan
from soillab.pipelines.ingest.table import Field, Table


@dataclass(frozen=True)
class Layout:
    tables: list[Table]
    strays: list[int]
    """Rows of numbers that belong to none."""


@dataclass(frozen=True)
class _Columns:
    """A header, and where the first row under it has numbers. Rows like that one are its readings."""

    header: Header
    row: int
    numbers: set[int]

    def fits(self, row: Row) -> bool:
        return bool(self.numbers) and self.numbers <= row.numbers


class _Scanner:
    """Walks down a sheet, gathering titles and fields until a table begins."""

    def __init__(self, grid: Grid, words: Vocabulary) -> None:
        self.cells, self.rows, self.words = grid.cells, rows_to_scan(grid), words
        self.placed: list[fields.Placed] = []
        self.fields: list[Field] = []
        self.titles: list[str] = []
        self.strays: list[int] = []

    def _add(self, table: Table, last_row: int) -> None:
        table.titles = self.titles
        self.placed.append(fields.Placed(table, last_row, self.fields))
        self.fields, self.titles = [], []

    def _ends_body(self, at: int, columns: _Columns) -> bool:
        row, words = self.rows[at], self.words
        is_plain = ":" not in row.first and not words.names_sample(row.first)
        if (
            row.is_total
            or READING_WORD.fullmatch(row.first)
            or (is_plain and len(columns.header) > 2 and columns.fits(row))
        ):
            return False
        labels = {row.cells[at] for at in labels_in(row.cells, words) if not READING_WORD.fullmatch(row.cells[at])}
        if row.first in labels and len(labels) > max(1, len(row.cells) / 2) and header_at(self.rows, at, words):
            return True
        ids = [place for place in row.cells if words.names_sample(columns.header.get(place, ""))]
        follows = row.number == self.rows[at - 1].number + 1
        if (
            ids
            and is_plain
            and (len(row.cells) > 2 or (follows and row.indent in ids))
            and not SIGNATURE.match(row.first)
        ):
            return False  # a sample or its material may be called "Sand"
        return fields.is_field(row, words) and row.indent <= min(columns.header) + 1

    @staticmethod
    def _is_footer(row: Row, columns: _Columns) -> bool:
        if SIGNATURE.match(row.first):
            return not columns.fits(row)
        is_sentence = len(row.cells) == 1 and len(row.first.split()) > 1 and not row.numbers
        return is_sentence and not re.search(r"(no\.|#) ?\d", row.first, re.I)

    def _beside(self, rows: list[Row], columns: _Columns) -> tuple[list[Field], set[int]]:
        """Fields that stand to the right of a table, and the columns that they take up."""
        last = max(columns.header)
        sides = [
            Row(row.index, row.number, cells)
            for row in rows
            if (cells := {at: cell for at, cell in row.cells.items() if at > last})
        ]
        if not sides or not all(fields.is_field(side, self.words) for side in sides):
            return [], set()
        return [each for side in sides for each in fields.fields_in(side, self.words)], {
            at for side in sides for at in side.cells
        }

    def _read_down(self, columns: _Columns, start: int) -> int:
        stop = start
        while stop < len(self.rows) and (stop == start or not self._ends_body(stop, columns)):
            stop += 1
        while stop > start and self._is_footer(self.rows[stop - 1], columns):
            stop -= 1
        rows = self.rows[start:stop]
        beside, taken = self._beside(rows, columns)
        body = self.cells[rows[0].index : rows[-1].index + 1] if rows else self.cells.clear()
        headers = {f"c{at}": text for at, text in columns.header.items()}
        self._add(
            Table(headers, body.drop(f"c{at}" for at in taken), columns.row, beside),
            rows[-1].number if rows else columns.row,
        )
        return stop

    def _read_loose(self, row: Row) -> None:
        is_field = fields.is_field(row, self.words)
        if (
            (self.placed or row.indent in row.numbers)
            and len(row.numbers) > 1
            and not (is_field or row.is_total or SIGNATURE.match(row.first))
        ):
            self.strays.append(row.number)
        elif is_field or not (self.placed and row.is_total):
            found = list(fields.fields_in(row, self.words))
            self.fields += found
            if not any(each.value and self.words.matches(each.label) for each in found):
                self.titles.append(" ".join(row.cells.values()))

    def scan(self) -> Layout:
        at, columns = 0, None
        while at < len(self.rows):
            row = self.rows[at]
            if found := header_at(self.rows, at, self.words):
                header, start = found
                columns = _Columns(
                    header,
                    row.number,
                    self.rows[start].numbers & set(header) if start < len(self.rows) else set(),
                )
                at = self._read_down(columns, start)
            elif turned := table_across(self.rows, at, self.words):
                (table, at), columns = turned, None
                self._add(table, self.rows[at - 1].number)
            elif columns and self._resumes(row, columns):
                at = self._read_down(columns, at)
            else:
                self._read_loose(row)
                at += 1
        return Layout(fields.assign(self.placed, self.fields, self.titles, self.words), self.strays)

    def _resumes(self, row: Row, columns: _Columns) -> bool:
        """Whether the last table goes on here, after a note or a new label, with no new header."""
        like_readings = (
            columns.numbers and row.numbers and columns.numbers <= row.numbers | labels_in(row.cells, self.words)
        )
        return bool(like_readings) and not (
            fields.is_field(row, self.words) or row.is_total or self._is_footer(row, columns)
        )


def find_tables(grid: Grid, vocabulary: Vocabulary) -> Layout:
    return _Scanner(grid, vocabulary).scan()
