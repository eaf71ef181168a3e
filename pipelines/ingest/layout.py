"""Finding the tables on a sheet. This knows which texts are headers, but nothing of any test."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import polars as pl

from soillab.pipelines.ingest.grid import Grid, column_letters
from soillab.pipelines.ingest.headers import Vocabulary
from soillab.pipelines.ingest.table import Field, Table
from soillab.schemas.units import parse_unit

TOTALS = (
    r"(?i)^\W*((grand |sub ?)?totals?|sum|average|avg|mean)\b[\s:.]*(\(.*\)|mass|weight|retained)?[\s:]*$"
)
_SIGNATURE = re.compile(
    r"\W*((checked|approved|tested|reviewed|verified|prepared|signed|witnessed|exported|generated|printed)\b|signature"
    r"|(notes?|remarks?|source)\s*:|page \d|end of)|[-_=*. ]+$",
    re.I,
)
_NUMBER = re.compile(r"[-+−]?[\d.,٫٬' \u00a0\u202f]*\d[.,٫]?\d*(e[-+]?\d+)?\s*(%|°[cf]|[a-zµ]{1,3})?", re.I)
_READING_WORD = re.compile(r"#.*[!?]|#n/a|n[./]?p\.?|non.?plastic|yes|no|true|false|pan", re.I)
_SCANNED_ROWS = 3000
"""On a longer sheet only the ends are scanned, and all between them is one table's body."""


@dataclass(frozen=True)
class Row:
    index: int
    number: int
    cells: dict[int, str]

    @property
    def first(self) -> str:
        return next(iter(self.cells.values()))

    @property
    def numbers(self) -> set[int]:
        return {at for at, cell in self.cells.items() if _NUMBER.fullmatch(cell)}


@dataclass
class Layout:
    tables: list[Table] = field(default_factory=list)
    strays: list[int] = field(default_factory=list)
    """Rows of numbers below the first table that belong to none."""


def _unit(cell: str) -> str | None:
    bare = cell.strip("()[] ")
    return bare if parse_unit(bare) or re.fullmatch(r"h+:mm(:ss)?|mm:ss", bare, re.I) else None


class _Scanner:
    """Walks down a sheet, gathering titles and fields until a table begins."""

    def __init__(self, grid: Grid, vocabulary: Vocabulary) -> None:
        self.cells, self.words = grid.cells, vocabulary
        ends = grid.cells.with_row_index()
        if ends.height > _SCANNED_ROWS:
            ends = pl.concat([ends.head(200), ends.tail(50)])
        self.rows = [
            Row(index, number, {at: cell for at, cell in enumerate(cells) if cell})
            for index, number, *cells in ends.iter_rows()
        ]
        self.layout = Layout()
        self.fields: list[Field] = []
        self.titles: list[str] = []

    def labels(self, cells: dict[int, str]) -> set[int]:
        return {at for at, cell in cells.items() if self.words.is_label(cell)}

    # Headers

    def _joined(self, upper: Row, lower: Row) -> dict[int, str] | None:
        """One header from two rows: names over units, or a merged heading over its columns."""
        if all(
            _unit(cell) or cell in "-–—" or upper.cells.get(at) == cell for at, cell in lower.cells.items()
        ):
            return {
                at: f"{name} ({unit})" if (unit := _unit(lower.cells.get(at, ""))) else name
                for at, name in upper.cells.items()
            }
        spans = (
            len(lower.numbers) > 2 and len(upper.cells) < len(lower.cells) - 1
        )  # as "Passing" over bare openings
        if (
            upper.numbers
            or (lower.numbers and not spans)
            or any(cell.endswith(":") for cell in upper.cells.values())
        ):
            return None
        joined, heading, merged = {}, "", False
        for at in sorted({*upper.cells, *lower.cells}):
            heading, below = upper.cells.get(at, heading), lower.cells.get(at)
            if below is None or below == heading:
                joined[at], merged = heading, merged or len(upper.cells) > 1
            elif self.words.is_label(
                both := f"{heading} ({below})" if _unit(below) else f"{heading} {below}"
            ):
                joined[at], merged = both, merged or bool(heading)
            else:
                joined[at] = below
        best_alone = max(len(self.labels(upper.cells)), len(self.labels(lower.cells)))
        worded = len(self.labels(joined)) >= max(best_alone, len(lower.cells) / 2) and len(lower.cells) > 1
        return joined if merged and worded and not (lower.numbers - self.labels(joined)) else None

    def _heads(self, header: dict[int, str], below: Row | None) -> bool:
        """Whether these cells are the header of the row below, rather than labels with values."""
        labels, texts = self.labels(header), list(header.values())
        numbers = [float(cell) for cell in texts if re.fullmatch(r"\d*\.?\d+", cell)]
        if (
            len(numbers) > 2 and self.words.names_sample(texts[0]) and min(numbers) < 1
        ):  # sieves as bare openings
            return below is not None and not self.words.is_label(below.first)
        valued = [at for at in header if at not in labels and at - 1 in labels]
        if (
            len(labels) < min(2, len(header))
            or not labels
            or numbers
            or any(cell.endswith(":") for cell in texts[:-1] if valued)
        ):
            return False
        if below is None:
            return len(valued) < len(labels) > 1
        if self._is_field(below) and not (
            below.numbers & labels
            and self.words.names_sample(texts[0])
            and not self.words.names_sample(below.first)
        ):
            return False
        values = {at for at in labels if at in below.cells and not self.words.matches(below.cells[at])}
        return bool(below.numbers & labels) or (len(valued) < len(labels) > 1 and bool(values))

    def _header(self, at: int) -> tuple[dict[int, str], int] | None:
        """The header that starts at row `at`, and where its body starts."""
        row, second, third = [*self.rows[at : at + 3], None, None][:3]
        assert row is not None
        if second and len(row.numbers) < len(row.cells) and (joined := self._joined(row, second)):
            if (
                third
                and (units := self._joined(Row(0, 0, joined), third))
                and all(map(_unit, third.cells.values()))
            ):
                return units, at + 3
            if self._heads(joined, third):
                return joined, at + 2
        return (row.cells, at + 1) if self._heads(row.cells, second) else None

    # Labels with values

    def _is_field(self, row: Row) -> bool:
        label, colon, _ = row.first.partition(":")
        known = self.words.matches(label if colon and not label.endswith("(hh") else row.first)
        return (bool(known) and len(label) > 2) or (row.first.endswith(":") and len(row.first) > 2)

    def _read_fields(self, row: Row) -> None:
        cells, found = list(row.cells.values()), False
        while cells:
            label, (head, colon, value) = cells[0], cells.pop(0).lstrip("# ").partition(":")
            if colon and value.strip() and self.words.matches(head):
                label, value = head, value.strip()
            elif cells and (self.words.matches(label) or label.endswith(":")) and not cells[0].endswith(":"):
                if _unit(cells[0]) and len(cells) > 1 and _NUMBER.fullmatch(cells[1]):
                    label = f"{label.rstrip(':')} ({_unit(cells.pop(0))})"
                value = cells.pop(0)
            elif cells and _NUMBER.fullmatch(cells[0]):  # an unknown label, which may be a misspelt one
                value = cells.pop(0)
            else:
                continue
            if (
                cells
                and _unit(cells[0])
                and _NUMBER.fullmatch(value)
                and not (self.words.matches(cells[0]) and len(cells) > 1)
            ):
                value = f"{value} {_unit(cells.pop(0))}"
            self.fields.append(Field(label, value, row.number))
            found = found or bool(self.words.matches(label))
        if not found:
            self.titles.append(" ".join(row.cells.values()))

    # Tables

    def _add(self, table: Table) -> None:
        """File a table with the fields above it. Those before a repeated label close the table before."""
        fields, self.fields = self.fields, []
        if self.layout.tables:
            before = self.layout.tables[-1]
            used = {each.label for each in before.fields}
            split = next((at for at, each in enumerate(fields) if each.label in used), 0)
            footer, fields = fields[:split], fields[split:]
            same_sample = not any(self.words.names_sample(each.label) for each in fields)
            names = {each.label for each in fields}
            fields += [
                each
                for each in before.fields
                if each.label not in names and self._is_inherited(each, same_sample)
            ]
            before.fields += footer
            self.titles = self.titles or before.titles
        table.fields, table.titles, self.titles = fields, self.titles, []
        self.layout.tables.append(table)

    def _is_inherited(self, each: Field, same_sample: bool) -> bool:
        names = {match.column.name for match in self.words.matches(each.label).values()}
        return "project" in names or (
            same_sample and bool(names & {"sample_id", "test_no", "technician", "tested_on"})
        )

    def _ends_body(self, at: int, header: dict[int, str], pattern: set[int]) -> bool:
        row = self.rows[at]
        if re.match(TOTALS, row.first):
            return False
        if (
            len(header) > 2
            and pattern
            and pattern <= row.numbers
            and not self.words.names_sample(row.first)
            and ":" not in row.first
        ):
            return False
        keyed = self.words.names_sample(
            header.get(next(iter(row.cells)), "")
        ) and not self.words.names_sample(row.first)
        if (
            keyed
            and ":" not in row.first
            and (len(row.cells) > 2 or row.number == self.rows[at - 1].number + 1)
        ):
            return (
                self._header(at) is not None and len(self.labels(row.cells)) > 1
            )  # a sample may be called "Sand"
        return (
            self._is_field(row)
            and next(iter(row.cells)) <= min(header) + 1
            and not _READING_WORD.fullmatch(row.first)
        ) or (len(self.labels(row.cells)) > 1 and self._header(at) is not None)

    @staticmethod
    def _is_footer(row: Row) -> bool:
        if _SIGNATURE.match(row.first) or re.match(TOTALS, row.first):
            return True
        return (
            len(row.cells) == 1
            and len(row.first.split()) > 1
            and not row.numbers
            and not re.search(r"(no\.|#) ?\d", row.first, re.I)
        )

    def _read_down(self, header: dict[int, str], header_row: int, start: int) -> int:
        stop, pattern = start, self.rows[start].numbers if start < len(self.rows) else set()
        while stop < len(self.rows) and (stop == start or not self._ends_body(stop, header, pattern)):
            stop += 1
        while stop > start and self._is_footer(self.rows[stop - 1]):
            stop -= 1
        first = self.rows[start].index if stop > start else 0
        body = self.cells.slice(first, self.rows[stop - 1].index + 1 - first if stop > start else 0)
        self._add(Table({f"c{at}": text for at, text in header.items()}, body, header_row))
        return stop

    def _runs_across(self, row: Row) -> bool:
        values = [cell for cell in list(row.cells.values())[1:] if not _unit(cell)]
        worded = any(cell.endswith(":") or (len(cell) > 2 and self.words.matches(cell)) for cell in values)
        return len(values) > 1 and not worded and bool(self.words.matches(row.first))

    def _read_across(self, start: int) -> int | None:
        """Turn a table whose trials stand side by side, if one starts here."""
        rows: list[Row] = []
        for row in self.rows[start:]:
            if (
                any(row.first == other.first for other in rows)
                or _SIGNATURE.match(row.first)
                or next(iter(row.cells)) != next(iter(self.rows[start].cells))
            ):
                break
            if len(row.cells) == 1 and (
                not self.words.matches(row.first) or row.number > rows[-1].number + 1
            ):
                break
            if rows and len(self.labels(row.cells)) > 1 and self._header(start + len(rows)):
                break
            rows.append(row)
        while len(rows[-1].cells) == 1:
            rows.pop()
        numeric = sorted({at for row in rows for at in row.numbers})
        if sum(bool(self.words.matches(row.first)) for row in rows) < 2 or len(numeric) < 2:
            return None
        worded = {
            at for row in rows for at, cell in list(row.cells.items())[1:] if _READING_WORD.fullmatch(cell)
        }
        places = sorted({at for row in rows for at in row.cells if at >= numeric[0]} | worded)
        headers, cells = {}, {}
        for count, row in enumerate(rows):
            unit = next(
                (
                    unit
                    for at, cell in list(row.cells.items())[1:]
                    if at < places[0] and (unit := _unit(cell))
                ),
                None,
            )
            headers[f"c{count}"] = f"{row.first} ({unit})" if unit else row.first
            cells[f"c{count}"] = pl.Series([row.cells.get(at) for at in places], dtype=pl.String)
        body = pl.DataFrame(
            {"row": rows[0].number, "place": [f"column {column_letters(at)}" for at in places], **cells}
        )
        self._add(
            Table(
                headers,
                body,
                rows[0].number,
                header_rows=dict(zip(headers, (row.number for row in rows), strict=True)),
            )
        )
        return start + len(rows)

    def scan(self) -> Layout:
        at, last = 0, None
        while at < len(self.rows):
            row = self.rows[at]
            if found := self._header(at):
                header, start = found
                last = header, row.number, self.rows[start].numbers if start < len(self.rows) else set()
                at = self._read_down(header, row.number, start)
            elif self._runs_across(row) and (stop := self._read_across(at)):
                at, last = stop, None
            elif (
                last
                and last[2]
                and last[2] <= row.numbers | self.labels(row.cells)
                and not self._is_field(row)
                and not self._is_footer(row)
                and row.numbers
            ):
                at = self._read_down(last[0], last[1], at)  # the table goes on after a note or a new label
            else:
                if (
                    self.layout.tables
                    and len(row.numbers) > 1
                    and not self._is_field(row)
                    and not self._is_footer(row)
                ):
                    self.layout.strays.append(row.number)
                elif not re.match(TOTALS, row.first) or not self.layout.tables:
                    self._read_fields(row)
                at += 1
        self._finish()
        return self.layout

    def _finish(self) -> None:
        """Fields below the last table belong to it. A sheet of fields alone is a table of one row."""
        names_sample = [at for at, each in enumerate(self.fields) if self.words.names_sample(each.label)]
        if self.layout.tables and not (
            names_sample
            and any(self.words.names_sample(each.label) for each in self.layout.tables[-1].fields)
        ):
            self.layout.tables[-1].fields += self.fields
        elif sum(bool(self.words.matches(each.label)) for each in self.fields) > 1:
            gathered, self.fields = self.fields, []
            for start, stop in pairwise([0, *names_sample[1:], len(gathered)]):
                fields = {f"c{at}": each for at, each in enumerate(gathered[start:stop])}
                body = pl.DataFrame(
                    {"row": [gathered[start].row]} | {name: [each.value] for name, each in fields.items()}
                )
                headers, rows = (
                    {name: getattr(each, part) for name, each in fields.items()} for part in ("label", "row")
                )
                self._add(Table(headers, body, gathered[start].row, header_rows=rows))


def find_tables(grid: Grid, vocabulary: Vocabulary) -> Layout:
    return _Scanner(grid, vocabulary).scan()
