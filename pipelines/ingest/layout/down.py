"""Tables that run down the sheet: a header, and a row for each reading."""

from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.layout.canvas import ENOUGH_ROWS, SOILS, Canvas, Cells, could_be_id, is_value
from soillab.pipelines.ingest.layout.headers import headers_at
from soillab.pipelines.ingest.layout.orientation import Header
from soillab.pipelines.ingest.layout.table import Series, Table, cell_range
from soillab.pipelines.ingest.values.blanks import BLANKS
from soillab.pipelines.ingest.values.numbers import is_number
from soillab.pipelines.ingest.values.sieve_stacks import could_be_pan

_WIDEST_GAP = 6
_RESUMES_WITHIN = 5
_RESUMABLE_TABLES = 3
_MOST_COLUMNS_SHARE = 0.6


class _Body:
    """Follows the rows under a header for as long as they look like its readings."""

    def __init__(self, canvas: Canvas, header: Header) -> None:
        self.canvas, self.words, self.header = canvas, canvas.words, header
        self.rows: list[int] = []
        first = range(header.start, min(header.start + 1, len(canvas.rows)))
        self._left = min([header.left, *_unheaded(canvas, header, list(first), -1)[:1]])
        self._of_sieves = any(self.words.has(header.text(at), "sieve", "size") for at in header.labels)
        self.numeric: set[int] = set()
        """The columns that began with a number or a sieve."""
        self._begun = {
            at
            for at in header.labels
            if self.words.takes_text(header.text(at)) and not self.words.is_quantity(header.text(at))
        }
        self._is_apart = False
        self._follow()

    def _cells(self, at: int) -> Cells:
        return self.canvas.rows[at].within(self._left, self.header.right)

    def _is_figure(self, text: str) -> bool:
        return is_value(text) or self.words.is_sieve(text) or (self._of_sieves and could_be_pan(text))

    def fits(self, cells: Cells) -> bool:
        """Whether a row has numbers in most of the columns that hold them."""
        figures = sum(at in cells and self._is_figure(cells[at]) for at in self.numeric)
        return figures >= max(_MOST_COLUMNS_SHARE * len(self.numeric), min(2, len(self.numeric)), 1)

    def _ends_at(self, cells: Cells) -> bool:
        words, first = self.words, next(iter(cells.values()))
        misfits = [text for at, text in cells.items() if at in self.numeric and not self._is_figure(text)]
        is_under_ids = words.names_sample(self.header.text(next(iter(cells))))
        if is_under_ids and could_be_id(first) and not self._is_apart:
            return False  # a sample may be called D4, which is a symbol too
        is_id_field = len(cells) <= 2 and words.names_sample(first) and not words.is_sieve(first)
        if first.endswith((":", "=")) or is_id_field:
            return True
        is_like_the_last = not self._is_apart and len(self.numeric) > 2 and first not in misfits
        if len(cells) > 1 and first == next(iter(self._cells(self.rows[-1]).values())) and not misfits:
            return False  # a spare trial of the same test
        if (self.fits(cells) and (not misfits or is_like_the_last)) or words.is_total(first):
            return False
        labels = [text for text in cells.values() if not self._is_figure(text) and words.is_label(text)]
        values = sum(map(is_value, cells.values()))
        if words.is_signature(first) or (": " in first and words.is_label(first.split(":")[0])):
            return True
        if misfits:
            is_typo = values > 0 and self.fits(dict.fromkeys(cells, "0"))
            return not set(misfits).isdisjoint(labels) or len(cells) == 1 or (self._is_apart and not is_typo)
        if not values and len(labels) > max(1, len(cells) / 2):
            return bool(self.numeric) or any(map(words.names_origin, labels))
        if first not in labels or words.has(first, *SOILS):
            return False  # a sample may be called "Sand"
        return len(cells) <= 2 and (self._is_apart or bool(self.numeric))

    def _is_footer(self, cells: Cells) -> bool:
        (first, *others) = cells.values()
        is_sentence = len(first.split()) > 1 or self.words.names_test(first)
        return not others and is_sentence and not self._is_figure(first)

    def _follow(self) -> None:
        rows, skipped = self.canvas.rows, 0
        for at in range(self.header.start, len(rows)):
            cells = self._cells(at)
            if not cells:
                skipped += 1
                if skipped > _WIDEST_GAP:
                    break
                continue
            is_next = rows[at].number == rows[at - 1].number + 1 or rows[at].index > rows[at - 1].index + 1
            self._is_apart |= skipped > 0 or not is_next
            if self.rows and self._ends_at(cells):
                break
            self.rows.append(at)
            if len(self.rows) <= ENOUGH_ROWS:
                fresh = {column for column, text in cells.items() if column not in self._begun and text not in BLANKS}
                self.numeric |= {column for column in fresh if self._is_figure(cells[column])}
                self._begun |= fresh
            skipped, self._is_apart = 0, self.words.is_total(next(iter(cells.values())))
        while self.rows and self._is_footer(self._cells(self.rows[-1])):
            self.rows.pop()


def _unheaded(canvas: Canvas, header: Header, rows: list[int], step: int) -> list[int]:
    """The columns without a header that adjoin the table on one side, such as those of row names."""
    above = [canvas.rows[at].cells for at in range(max(header.start - 1, 0), header.start)]
    columns: list[int] = []
    column = header.right + 1 if step > 0 else header.left - 1
    while texts := [text for at in rows if (text := canvas.rows[at].cells.get(column))]:
        are_fields = any(text.endswith(":") or canvas.words.is_quantity(text) for text in texts[:ENOUGH_ROWS])
        if any(column in cells for cells in above) or (step > 0 and are_fields):
            break
        columns.append(column)
        column += step
    return columns


def _table(canvas: Canvas, header: Header, rows: list[int]) -> Table:
    """Make the table, and claim its cells."""
    first, last = (canvas.rows[rows[0]], canvas.rows[rows[-1]]) if rows else (None, None)
    body = canvas.grid.cells[first.index : last.index + 1] if first and last else canvas.grid.cells.clear()
    beyond = _unheaded(canvas, header, rows, 1)
    if canvas.grid.separator and rows and (spilt := f"c{header.right + 1}") in body and not beyond:
        unsearched = body.height > len(rows) and body[spilt].count() and rows[-1] - rows[0] + 1 < body.height
        beyond = [header.right + 1] if unsearched else []
    left = min([header.left, *_unheaded(canvas, header, rows, -1)[:1]])
    columns = [at for at in range(left, max([header.right, *beyond]) + 1) if f"c{at}" in body]
    body = body.filter(pl.any_horizontal(pl.col(f"c{at}").is_not_null() for at in columns))
    top, bottom = (first.number, last.number) if first and last else (header.row, header.row)
    spills = beyond if canvas.grid.separator else []

    def series(at: int) -> Series:
        known = (canvas.rows[index] for index in rows[:ENOUGH_ROWS])
        numbers = [(row.number, at) for row in known if is_number(row.cells.get(at, ""))]
        return Series(
            header.labels.get(at, ""),
            body[f"c{at}"],
            header.row,
            at,
            cell_range(top, at, bottom, at),
            heading=header.headings.get(at, ""),
            unit=header.units.get(at, ""),
            calculated=canvas.are_calculated(numbers),
        )

    table = Table(
        [series(at) for at in columns if at not in spills and (at in header.labels or body[f"c{at}"].count())],
        body.select("row"),
        header.row,
        last_row=bottom,
        left=left,
        right=columns[-1],
        spills=body.select(pl.coalesce(f"c{at}" for at in spills)).to_series() if spills else None,
    )
    for at in rows:
        for column in columns:
            canvas.rows[at].cells.pop(column, None)
    return table


def _resumed(canvas: Canvas, at: int, bodies: list[_Body]) -> Header | None:
    """The last header, where its table goes on after a note or a new label with no header of its own."""
    for body in bodies:
        cells = canvas.rows[at].within(body.header.left, body.header.right)
        if cells and body.rows and 0 < at - body.rows[-1] <= _RESUMES_WITHIN and body.fits(cells):
            first = next(iter(cells.values()))
            is_plain = all(
                column not in body.numeric or is_value(text) or canvas.words.is_sieve(text)
                for column, text in cells.items()
            )
            is_field = first.endswith((":", "=")) or (canvas.words.is_label(first) and not canvas.words.is_sieve(first))
            if is_plain and not is_field and len(cells) > 1:
                return replace(body.header, start=at, row=canvas.rows[at].number)
    return None


def tables_down(canvas: Canvas) -> list[Table]:
    tables: list[Table] = []
    bodies: list[_Body] = []
    for at, row in enumerate(canvas.rows):
        if not row.cells:
            continue
        resumed = _resumed(canvas, at, bodies[-_RESUMABLE_TABLES:])
        for header in [resumed] if resumed else headers_at(canvas, at):
            bodies.append(_Body(canvas, header))
            tables.append(_table(canvas, header, bodies[-1].rows))
            for line in canvas.rows[at : header.start]:
                for column in line.within(header.left, header.right):
                    del line.cells[column]
    return tables
