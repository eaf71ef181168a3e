"""Putting together the header of a table that runs down the sheet, from its lines, headings and units."""

from soillab.pipelines.ingest.layout.canvas import (
    Canvas,
    Cells,
    is_decoration,
    is_value,
    unit_in,
)
from soillab.pipelines.ingest.layout.orientation import Header, heads_table
from soillab.pipelines.ingest.layout.runs import candidates, heads_sieves, is_field_row, numbers_in
from soillab.pipelines.ingest.values.numbers import is_number
from soillab.pipelines.ingest.words.labels import label_of, western

_DEEPEST = 5
_NEXT_LINE = 2
"""Rows from one line of a header to the next."""


def _numbers_columns(cells: Cells) -> bool:
    """As the row 1, 2, 3, 4 under a header does."""
    counts = [western(text).strip("()") for text in cells.values()]
    return len(counts) > 1 and counts == [str(count) for count in range(1, len(counts) + 1)]


def _is_legend(canvas: Canvas, at: int, header: Header, cells: Cells) -> bool:
    """As the row `Unit | g | g | %` or `Formula | A | B | A-B` is, with numbers below it."""
    others = [text for column, text in cells.items() if column != header.left]
    is_named = canvas.words.has(cells.get(header.left, ""), "unit", "notation")
    are_marks = all(not is_value(text) and (is_decoration(text) or "(" in text) for text in others)
    has_readings = sum(map(canvas.words.is_quantity, header.labels.values())) > 1
    numeric = set().union(*map(numbers_in, canvas.below(at + 1, header.left, header.right, 3)))
    return is_named and are_marks and has_readings and bool(others) and numeric >= cells.keys() - {header.left}


def _continues(canvas: Canvas, at: int, header: Header) -> bool:
    """Whether `rows[at]` is a further line of the header."""
    words, row = canvas.words, canvas.rows[at]
    cells = {
        column: text
        for column, text in row.within(header.left, header.right).items()
        if not canvas.is_copy(row.number, column) and text != header.labels.get(column) and text not in "-–—"
    }
    if not cells:
        return bool(row.within(header.left, header.right))
    if all(unit_in(text) for text in cells.values()):
        return True
    if _numbers_columns(cells) or _is_legend(canvas, at, header, cells):
        return True
    if any(map(is_number, cells.values())):
        return heads_sieves(canvas, at, cells) and len(header.labels) < len(cells)
    if any(text.endswith(":") for text in cells.values()) or any(map(is_value, cells.values())):
        return False
    numeric = set().union(*map(numbers_in, canvas.below(at + 1, header.left, header.right, 2)))
    worded = sum(words.has(text) or label_of(text).unit is not None for text in cells.values())
    return not numeric.isdisjoint(cells) and (header.left not in cells or 2 * worded > len(cells))


def _is_symbol_of(label: str, text: str, canvas: Canvas) -> bool:
    """Whether a text below a whole label only gives its symbol or formula."""
    is_mark = is_decoration(text) and not is_number(text) and not canvas.words.has(text, "id", "limit")
    return is_mark and canvas.words.is_quantity(label) and label_of(label).unit is not None


def _add_line(canvas: Canvas, header: Header, number: int, lower: Cells) -> None:
    """Put a line below the header. An upper text heads all the columns up to the next."""
    upper = dict(header.labels)
    for column, text in lower.items():
        owner = max((at for at in upper if at <= column), default=None)
        merged_end = None if owner is None else canvas.end(header.row, owner)
        over = "" if owner is None or (merged_end != owner and column > (merged_end or 0)) else upper[owner]
        if text == over or text in "-–—" or canvas.is_copy(number, column):
            continue
        if over and unit_in(text):
            header.units[column] = text
            header.labels[column] = over
        elif owner == column and (column + 1 in upper or column == header.right) and _is_symbol_of(over, text, canvas):
            continue
        else:
            header.headings[column] = f"{header.headings.get(column, '')} {over}".strip()
            header.labels[column] = text


def _add_heading(canvas: Canvas, at: int, header: Header) -> None:
    """A lone label above some of the columns heads them, as "Percent passing" does its sieves."""
    above = canvas.rows[at - 1] if at and canvas.rows[at - 1].number == header.row - 1 else None
    cells = above.within(header.left, header.right) if above else {}
    if above is None or len(cells) != 1:
        return
    ((first, text),) = cells.items()
    if first > header.left and not is_value(text) and (canvas.words.is_label(text) or unit_in(text)):
        last = canvas.end(above.number, first)
        for column in header.labels:
            if column >= first and (last == first or column <= last):
                header.headings[column] = f"{text} {header.headings.get(column, '')}".strip()


def _spans_two_tables(canvas: Canvas, header: Header, top: Cells) -> bool:
    """Whether the top line is only the titles of two tables with a blank column between them."""
    are_few = len(top) <= 3 or sum(map(canvas.words.names_test, top.values())) > 1
    is_titles = are_few and len(header.labels) >= 2 * len(top)
    gaps = (at - 1 for at in top if at > header.left and at - 1 not in header.labels)
    return is_titles and any(
        not canvas.below(header.start, gap, gap, 3)
        and canvas.end(header.row, max(at for at in top if at <= gap)) <= gap - (len(top) > 2)
        for gap in gaps
    )


def _header(canvas: Canvas, at: int, top: Cells) -> Header | None:
    number, words = canvas.rows[at].number, canvas.words
    header = Header(number, at + 1, min(top), canvas.end(number, max(top)), dict(top))
    while header.start < min(len(canvas.rows), at + _DEEPEST):
        lower = canvas.rows[header.start]
        if lower.number > canvas.rows[header.start - 1].number + _NEXT_LINE:
            break
        reach = header.right
        while reach + 1 in lower.cells and reach + 1 not in canvas.rows[at].cells:
            reach += 1  # under the last heading
        trial = Header(number, header.start, header.left, reach, header.labels)
        if not _continues(canvas, header.start, trial):
            break
        cells = lower.within(header.left, reach)
        are_units = all(unit_in(text) or text in "-–—" for text in cells.values())
        if (
            header.start == at + 1
            and not are_units
            and is_field_row(top, words)
            and (header.left in cells or len(top) == 2)
        ):
            return None
        header.right = reach
        if _is_legend(canvas, header.start, header, cells):
            is_of_units = words.has(cells[header.left], "unit")
            header.units |= {column: text for column, text in cells.items() if is_of_units and unit_in(text)}
        elif not _numbers_columns(cells):
            _add_line(canvas, header, lower.number, cells)
        header.start += 1
    if _spans_two_tables(canvas, header, top):
        return None
    _add_heading(canvas, at, header)
    return header if heads_table(canvas, header) else None


def headers_at(canvas: Canvas, at: int) -> list[Header]:
    """The headers that begin in `rows[at]`."""
    row = canvas.rows[at]

    def header_of(cells: Cells) -> Header | None:
        is_new = len(cells) > 1 and not all(canvas.is_copy(row.number, column) for column in cells)
        return _header(canvas, at, cells) if is_new else None

    headers: list[Header] = []
    for ways in candidates(canvas, at) if len(row.cells) > 1 else ():
        found = (list(filter(None, map(header_of, way))) for way in ways)
        headers += next(filter(None, found), [])
    return headers
