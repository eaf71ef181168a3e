"""Labels with single values, and the table that each belongs to."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from soillab.pipelines.ingest.headers import Vocabulary
from soillab.pipelines.ingest.rows import NUMBER, SIGNATURE, Row, unit_in
from soillab.pipelines.ingest.table import Field, Table

_OF_THE_SAMPLE = {"sample_id", "test_no", "technician", "tested_on"}


def _split(cell: str, words: Vocabulary) -> tuple[str, str] | None:
    """The label and value of a cell that holds both, as `Dry mass (g): 600`."""
    found = re.fullmatch(r"[#\s]*((?:[^:=(]|\([^)]*\))+)[:=]\s*(.+)", cell, re.S)
    return (found[1].strip(), found[2]) if found and (words.matches(found[1]) or NUMBER.fullmatch(found[2])) else None


def is_field(row: Row, words: Vocabulary) -> bool:
    label = (_split(row.first, words) or [row.first])[0]
    return len(label) > 2 and (bool(words.matches(label)) or label.endswith(":"))


def fields_in(row: Row, words: Vocabulary) -> Iterator[Field]:
    """The row's labels with their values. An unknown label counts if a number follows, as it may be misspelt."""
    cells = [
        part for cell in row.cells.values() for part in (re.split(r"\s{3,}", cell) if cell.count(":") > 1 else [cell])
    ]

    def is_label(text: str) -> bool:
        return text.endswith(":") or bool(words.matches(text))

    def next_is_value() -> bool:
        """`Material | Clay` has a value, though Clay is a label too. `Location | Depth | 2.5` has none."""
        if (
            not cells
            or cells[0].endswith(":")
            or (len(cells[0]) > 2 and ":" in cells[0] and words.matches(cells[0].split(":")[0]))
        ):
            return False
        return not (
            len(cells) > 1
            and len(cells[0]) > 2
            and is_label(cells[0])
            and not is_label(cells[1])
            and not unit_in(cells[0])
        )

    while cells:
        label = cells.pop(0)
        if both := _split(label, words):
            label, value = both
        elif (is_label(label) and next_is_value()) or (
            cells and NUMBER.fullmatch(cells[0]) and not NUMBER.fullmatch(label)
        ):
            if unit_in(cells[0]) and len(cells) > 1 and NUMBER.fullmatch(cells[1]):
                label = f"{label.rstrip(':')} ({unit_in(cells.pop(0))})"
            value = cells.pop(0)
        else:
            if words.names_sample(label):  # a form whose id is blank must not take that of the form above
                yield Field(label, None, row.number)
            continue
        if cells and unit_in(cells[0]) and NUMBER.fullmatch(value) and not (words.matches(cells[0]) and len(cells) > 1):
            value = f"{value} {unit_in(cells.pop(0))}"
        if value.strip("_. "):  # not just a line to write on
            yield Field(label, value, row.number)


@dataclass
class Placed:
    """A table, the last row of its body, and the fields between it and the table before."""

    table: Table
    last_row: int
    before: list[Field]


def _footer_length(gap: list[Field], above: Placed, closing: set[str], words: Vocabulary) -> int:
    """How many of the fields between two tables close the upper one.

    The lower form begins at the latest with its sample, or with a label that began the upper one. Fields
    before that are a footer if they are signatures, close the last table too, or touch the upper table only.
    """
    opening = {each.label for each in above.table.fields}
    limit = next((at for at, each in enumerate(gap) if each.label in opening or words.names_sample(each.label)), 0)
    touching, last = 0, above.last_row
    while touching < limit and gap[touching].row <= last + 1:
        touching, last = touching + 1, gap[touching].row
    length = touching if touching < len(gap) and gap[touching].row > last + 1 else 0
    return max(
        [
            length,
            *(at + 1 for at, each in enumerate(gap[:limit]) if each.label in closing or SIGNATURE.match(each.label)),
        ]
    )


def _inherited(own: list[Field], above: Table, alike: bool, words: Vocabulary) -> list[Field]:
    """A form keeps the project above it. A further table of one sample keeps that, and if `alike` all else too."""
    same_sample = not any(words.names_sample(each.label) for each in own)
    labels = {each.label for each in own}

    def carries_over(each: Field) -> bool:
        names = {match.column.name for match in words.matches(each.label).values()}
        return "project" in names or (same_sample and (alike or bool(names & _OF_THE_SAMPLE)))

    return [each for each in above.fields if each.label not in labels and carries_over(each)]


def _records(fields: list[Field], titles: list[str], words: Vocabulary) -> Iterator[Table]:
    """Forms that are nothing but fields, each as a table of one row. A repeated label starts the next."""
    records: list[list[Field]] = []
    for each in fields:
        if not records or any(other.label == each.label for other in records[-1]):
            records.append([])
        records[-1].append(each)
    for record in records:
        if sum(bool(words.matches(each.label)) for each in record) > 1:
            cells = {f"c{at}": each for at, each in enumerate(record)}
            body = pl.DataFrame(
                {"row": [record[0].row]}
                | {key: pl.Series([each.value], dtype=pl.String) for key, each in cells.items()}
            )
            rows = {key: each.row for key, each in cells.items()}
            yield Table(
                {key: each.label for key, each in cells.items()},
                body,
                record[0].row,
                titles=titles,
                header_rows=rows,
            )


def assign(placed: list[Placed], trailing: list[Field], titles: list[str], words: Vocabulary) -> list[Table]:
    """Give each table its fields. `trailing` are those below the last, and `titles` the titles there."""
    names_sample = next((at for at, each in enumerate(trailing) if words.names_sample(each.label)), None)
    starts_form = not placed or (
        names_sample is not None and any(words.names_sample(each.label) for one in placed for each in one.before)
    )
    closing = set() if starts_form else {each.label for each in trailing}
    for above, below in zip([None, *placed], placed, strict=False):
        length = _footer_length(below.before, above, closing, words) if above else 0
        below.table.fields += below.before[length:]
        if above:
            alike = list(above.table.headers.values()) == list(below.table.headers.values())
            below.table.fields += _inherited(below.table.fields, above.table, alike, words)
            below.table.titles = below.table.titles or above.table.titles
            above.table.fields += below.before[:length]
    tables = [each.table for each in placed]
    if starts_form:
        length = _footer_length(trailing, placed[-1], closing, words) if placed else 0
        if placed:
            tables[-1].fields += trailing[:length]
        tables += _records(trailing[length:], titles or (tables[-1].titles if tables else []), words)
    else:
        tables[-1].fields += trailing
    return tables
