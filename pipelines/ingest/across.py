"""Tables whose labels run down the side and whose trials stand side by side."""

import re

import polars as pl

from soillab.pipelines.ingest.formats.grid import column_letters
from soillab.pipelines.ingest.header_rows import header_at, labels_in
from soillab.pipelines.ingest.headers import Vocabulary
from soillab.pipelines.ingest.rows import SIGNATURE, TOTALS, Row, unit_in
from soillab.pipelines.ingest.table import Table

_SYMBOL = re.compile(r"[^\W\d]\w{0,2}|.*=.*")
"""A column of symbols or formulas, as W1 or `W2 − W3 =`, may stand between the labels and the trials."""


def _values(row: Row) -> dict[int, str]:
    return {at: cell for at, cell in row.cells.items() if at != row.indent}


def _starts(row: Row, words: Vocabulary) -> bool:
    values = [cell for cell in _values(row).values() if not unit_in(cell)]
    worded = any(cell.endswith(":") or (len(cell) > 2 and words.matches(cell)) for cell in values)
    return len(values) > 1 and not worded and bool(words.matches(row.first)) and not SIGNATURE.match(row.first)


def _extent(rows: list[Row], start: int, words: Vocabulary) -> list[Row]:
    """The table's rows: up to a repeated label, a title, a header, or the fields of the next form."""
    taken = [rows[start]]
    for at, row in enumerate(rows[start + 1 :], start + 1):
        is_single = len([cell for cell in _values(row).values() if not unit_in(cell)]) < 2
        names = {match.column.name for match in words.matches(row.first).values()}
        opens_form = is_single and (names & {"sample_id", "project"} or row.number > taken[-1].number + 1)
        is_title = len(row.cells) == 1 and not names
        is_header = len(labels_in(row.cells, words)) > 1 and header_at(rows, at, words)
        repeats = any(row.first == other.first for other in taken)
        if (
            opens_form
            or is_title
            or is_header
            or repeats
            or SIGNATURE.match(row.first)
            or row.indent != taken[0].indent
        ):
            break
        taken.append(row)
    while len(taken[-1].cells) == 1:
        taken.pop()
    return taken


def table_across(rows: list[Row], start: int, words: Vocabulary) -> tuple[Table, int] | None:
    """The turned table that starts at `rows[start]`, if one does, and where it ends."""
    taken = _extent(rows, start, words) if _starts(rows[start], words) else []
    numeric = sorted({at for row in taken for at in row.numbers})
    if sum(bool(words.matches(row.first)) for row in taken) < 2 or len(numeric) < 2:
        return None
    above = rows[start - 1].cells if start and rows[start - 1].number == taken[0].number - 1 else {}
    places = sorted(
        {
            at
            for row in taken
            for at, cell in _values(row).items()
            if at >= numeric[0]
            or not (unit_in(cell) or (_SYMBOL.fullmatch(cell) and cell.upper() != "NP") or cell in "-–—")
            if not re.match(TOTALS, above.get(at, ""))
        }
    )
    headers, cells = {}, {}
    for count, row in enumerate(taken):
        unit = next((unit for at, cell in _values(row).items() if at < places[0] and (unit := unit_in(cell))), None)
        headers[f"c{count}"] = f"{row.first} ({unit})" if unit else row.first
        cells[f"c{count}"] = pl.Series([row.cells.get(at) for at in places], dtype=pl.String)
    body = pl.DataFrame({"row": taken[0].number, "place": [f"column {column_letters(at)}" for at in places], **cells})
    header_rows = {key: row.number for key, row in zip(headers, taken, strict=True)}
    return Table(headers, body, taken[0].number, header_rows=header_rows), start + len(taken)
