"""Telling the header of a table that runs down the sheet from other rows of words."""

import re
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

from soillab.pipelines.ingest.layout.canvas import (
    Canvas,
    Cells,
    Row,
    Words,
    are_counters,
    is_decoration,
    is_value,
    unit_in,
)
from soillab.pipelines.ingest.values.blanks import DASHES
from soillab.pipelines.ingest.values.numbers import is_number, rough_number
from soillab.pipelines.ingest.words.labels import label_of, western

_LOOK_AT_ROWS = 8
_DEEPEST = 5
_NEXT_LINE = 2
"""Rows from one line of a header to the next."""
_LONG_LABEL = 12
_WIDEST_GAP = 6


@dataclass
class Header:
    row: int
    start: int
    """Where its body begins among the canvas's rows."""
    left: int
    right: int
    labels: Cells
    headings: Cells = field(default_factory=dict)
    units: Cells = field(default_factory=dict)

    def text(self, at: int) -> str:
        return f"{self.headings.get(at, '')} {self.labels.get(at, '')}".strip()


def _numbers(cells: Cells) -> set[int]:
    return {at for at, text in cells.items() if is_value(text) and re.search(r"\w", text)}


def _heads_sieves(canvas: Canvas, at: int, cells: Cells) -> bool:
    """Whether the numbers of a row are sieves that head columns."""
    words, texts = canvas.words, list(cells.values())
    sizes = [size for text in texts if is_number(text) and (size := rough_number(text))]
    if not sizes:
        return False
    named = sum(
        bool(re.search(r'[^\W\d]|["#]', text)) and bool(re.search(r"\d", text)) and words.is_sieve(text)
        for text in texts
    )
    is_labelled = any(words.is_measured(text) for text in texts[: texts.index(next(filter(is_number, texts)))][-2:])
    if (len(sizes) < 3 and named < 2) or (is_labelled and named < 3) or any(text.endswith(":") for text in texts):
        return False
    steps = {later < earlier for earlier, later in pairwise(sizes)}
    below = next(iter(canvas.below(at + 1, min(cells) - 1, max(cells), 1)), {})
    if len(_numbers(below)) < 2 or (len(steps) > 1 and not named) or len(set(sizes)) < len(sizes) - named:
        return False
    first_below = next(iter(below.values()))
    if words.is_quantity(first_below) and not words.has(first_below, "sand", "silt", "clay", "gravel"):
        return False
    begins_well = words.names_origin(texts[0]) or words.has(texts[0], "sieve", "size", "id")
    return named >= 2 or (begins_well and min(sizes) < 1) or (begins_well and max(sizes) in (200, 2000, 4000, 4750))


def _runs(canvas: Canvas, at: int) -> list[Cells]:
    """The row's stretches of words. A label whose value follows is in none."""
    cells = canvas.rows[at].cells
    all_colons = all(text.endswith(":") for text in cells.values())
    lists = all_colons and all(_numbers(row) for row in canvas.below(at + 1, min(cells), max(cells), 2))
    if lists or _heads_sieves(canvas, at, cells):
        return [dict(cells)]
    runs: list[Cells] = [{}]
    awaits_value = False
    for column, text in cells.items():
        run = runs[-1]
        is_inch_sieve = text.endswith('"') and canvas.words.is_sieve(text)
        if is_value(text) and re.search(r"\w", text) and not is_inch_sieve and not canvas.words.has(text, "plastic"):
            gap = column - canvas.end(canvas.rows[at].number, max(run)) - 1 if run else 0
            under = canvas.below(at + 1, max(run), max(run), 1) if gap else []
            is_apart = gap > 1 or (
                len(run) > 1 and any(is_value(text) or unit_in(text) for cells in under for text in cells.values())
            )
            while run and not is_apart and not awaits_value and is_decoration(run.popitem()[1]):
                pass
            runs.append({})
        elif text in DASHES or (not run and unit_in(text) and is_value(cells.get(column - 1, "x"))):
            continue
        elif text == ":" and run:
            run.popitem()
            runs.append({})
        elif text.endswith(":") or awaits_value:
            runs.append({})
        else:
            run[column] = text
        awaits_value = text.endswith(":")
    return [run for run in runs if run]


def _depth(canvas: Canvas, at: int, left: int, right: int) -> int:
    """How many rows below have something between two columns, without a break."""
    rows = canvas.rows[at + 1 : at + 200]
    return next((count for count, row in enumerate(rows) if not row.within(left, right)), len(rows))


def _pieces(canvas: Canvas, at: int, run: Cells) -> list[Cells]:
    """Cut a run of words at each blank column."""
    number = canvas.rows[at].number
    pieces: list[Cells] = []
    for column, text in run.items():
        gap_from = canvas.end(number, max(pieces[-1])) + 1 if pieces else 0
        if not pieces or (gap_from < column and not canvas.below(at + 1, gap_from, column - 1, 1)):
            pieces.append({})
        pieces[-1][column] = text
    return pieces


def _parts(canvas: Canvas, at: int, run: Cells) -> list[Cells]:
    """Cut a run of words at the blank columns that part two tables."""
    number, words, pieces = canvas.rows[at].number, canvas.words, _pieces(canvas, at, run)
    pieces = [piece for piece in pieces if len(pieces) == 1 or len(piece) != 2 or not _is_field_row(piece, words)]
    parts = pieces[:1]
    for piece in pieces[1:]:
        last = parts[-1]
        above = canvas.rows[at - 1].cells if at and canvas.rows[at - 1].number == number - 1 else {}
        has_title = len(piece) > 1 and min(piece) in above and any(column <= max(last) for column in above)
        repeats = len(piece) > 1 and not set(piece.values()).isdisjoint(last.values())
        depths = {_depth(canvas, at, min(each), max(each)) for each in (last, piece)}
        of_samples = any(map(words.names_origin, last.values())) and any(map(words.is_label, piece.values()))
        is_lone_label = any(len(each) == 1 and words.is_label(*each.values()) for each in (last, piece))
        if not repeats and (of_samples or ((len(depths) == 1 or is_lone_label) and not has_title)):
            last.update(piece)
        else:
            parts.append(piece)
    return parts


def _is_field_row(cells: Cells, words: Words) -> bool:
    """As in `Sample | A | Project | Ring road`."""
    texts = list(cells.values())
    labelled = [words.is_label(text) for text in texts]
    valued = [words.takes_text(text) and not later for text, later in zip(texts, labelled[1:], strict=False)]
    return any(valued) and sum(valued) >= sum(labelled) / 2


def _at_the_side(canvas: Canvas, at: int, run: Cells) -> list[Cells]:
    """The header of a small table that begins in a row of the form's fields, beyond a blank column."""
    left = max(column for column in run if column - 1 not in run)
    last = {column: text for column, text in run.items() if column >= left}
    below = [row.cells for row in canvas.rows[at + 1 : at + 3]]
    stands_free = bool(below) and all(left - 1 not in cells and left in _numbers(cells) for cells in below)
    return [last] if left > min(run) and stands_free and not _is_field_row(last, canvas.words) else []


def _numbers_columns(cells: Cells) -> bool:
    """As the row 1, 2, 3, 4 under a header does."""
    counts = [western(text).strip("()") for text in cells.values()]
    return len(counts) > 1 and counts == [str(count) for count in range(1, len(counts) + 1)]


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
    if _numbers_columns(cells):
        return True
    if any(map(is_number, cells.values())):
        return _heads_sieves(canvas, at, cells) and len(header.labels) < len(cells)
    if any(text.endswith(":") for text in cells.values()) or any(map(is_value, cells.values())):
        return False
    numeric = set().union(*map(_numbers, canvas.below(at + 1, header.left, header.right, 2)))
    worded = sum(words.has(text) or label_of(text).unit is not None for text in cells.values())
    return not numeric.isdisjoint(cells) and (header.left not in cells or 2 * worded > len(cells))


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


def _first_rows(canvas: Canvas, header: Header) -> list[Row]:
    """The first rows below a header, up to the fields of whatever comes next."""
    rows = canvas.rows[header.start : header.start + _LOOK_AT_ROWS]
    for count, row in enumerate(rows):
        texts = list(row.within(header.left, header.right).values())
        if count and len(texts) == 2 and texts[0].endswith(":"):
            return rows[:count]
    return rows


def _row_labels(canvas: Canvas, header: Header) -> tuple[list[str], int]:
    """What stands before the first number of each row below, and how many rows have numbers."""
    labels, count = [], 0
    texts_over = list(header.labels.values())
    is_own = any(
        (canvas.words.is_quantity(text) and not canvas.words.names_test(text))
        or (label_of(text).unit and label_of(text).concepts)
        for text in texts_over
    )
    is_data = not is_own and 2 * sum(bool(re.search(r"\d", text)) for text in texts_over) > len(texts_over)
    is_list = is_own and any(map(canvas.words.names_origin, texts_over))
    for row in _first_rows(canvas, header):
        numbers = _numbers(row.within(header.left, header.right))
        count += bool(numbers)
        texts = [at for at, text in row.within(header.left, max(numbers, default=-1)).items() if not is_value(text)]
        first = min((at for at in numbers if texts and at > texts[0]), default=0)
        before = [row.cells[at] for at in texts if at < first]
        if is_list:  # a plot may be called T1
            before = [text for text in before if not re.fullmatch(r"\w{1,2}\d", text)]
        if (
            numbers and not is_own and all(map(is_decoration, before))
        ):  # the label may stand outside the header's columns
            outside = list(reversed(row.within(0, header.left - 1).values()))
            outside = outside if is_data else list(takewhile(lambda text: not is_value(text), outside))
            is_beside = not is_data and header.left - max(row.within(0, header.left - 1), default=0) > _WIDEST_GAP
            before = [text for text in outside if canvas.words.is_quantity(text) and not is_beside][:1] + before
        if before:
            labels.append(next((text for text in reversed(before) if canvas.words.is_label(text)), before[0]))
    return labels, count


def _labels_run_down(canvas: Canvas, header: Header, numeric: set[int]) -> bool:
    """Whether the rows below are labelled themselves, so that this row only heads their trials."""
    words = canvas.words
    over_numbers = [header.text(at) for at in numeric if at in header.labels]
    quantities = [text for text in over_numbers if words.is_quantity(text)]
    if quantities == over_numbers and any(map(words.names_sample, header.labels.values())):
        return False  # whatever its samples are called
    firsts, count = _row_labels(canvas, header)
    labels = {text for text in firsts if words.is_label(text) and not words.is_sieve(text) and not words.is_total(text)}
    body = [row.within(header.left, header.right) for row in _first_rows(canvas, header)]
    weighings = {
        text
        for text in (*labels, *(text for row in body for text in row.values()))
        if not is_value(text) and words.is_measured(text) and not words.has(text, "sand", "silt", "clay")
    }
    is_long = any(words.has(text, "value") for text in over_numbers) and any(
        map(words.names_origin, header.labels.values())
    )
    is_form = (
        len(weighings) >= 2
        or len({text for text in labels if words.is_quantity(text) and not words.names_test(text)}) >= 3
    )
    if is_form and sum(map(words.is_measured, quantities)) < 2 and not is_long:
        return True
    if labels and 2 * sum(text in labels for text in firsts) >= count:
        is_list = any(words.names_origin(text) or words.has(text, "type") for text in header.labels.values())
        has_values = quantities or any(words.has(text, "value") for text in over_numbers)
        return not (is_list and has_values) and len(quantities) <= len(labels)
    if any(map(words.is_label, header.labels.values())) and quantities:
        return False
    # With no known word, trials look alike and labels are long.
    are_trials = len(over_numbers) > 1 and len({re.sub(r"\d", "", text) for text in over_numbers}) == 1
    are_long = sum(len(text) > _LONG_LABEL for text in firsts) > count / 2
    return not any(map(words.is_sieve, firsts + over_numbers)) and 2 * len(firsts) > count and (are_trials or are_long)


def _heads_table(canvas: Canvas, header: Header) -> bool:
    words = canvas.words
    body = canvas.below(header.start, header.left, header.right, _LOOK_AT_ROWS)
    known = {at for at, text in header.labels.items() if words.is_label(header.text(at)) or words.is_label(text)}
    first = next(iter(body[0].values())) if body else ""
    mostly_known = len(known) >= max(2, len(header.labels) / 2)
    if not known and len(header.labels) == 2 and words.is_quantity(first) and not words.is_sieve(first):
        return False
    if body and len(body[0]) > len(header.labels) and are_counters(body[0]):
        return False  # these are headings over the numbers of trials
    if first.endswith(":") or (words.names_sample(first) and not is_value(first) and len(body[0]) == 2):
        return False
    numeric = set().union(*map(_numbers, body[: _LOOK_AT_ROWS if mostly_known else 2])) & set(header.labels)
    if numeric and _labels_run_down(canvas, header, numeric):
        return False
    if not body:
        return mostly_known and (len(known) > 2 or len(canvas.rows) <= 2)
    is_pair = len(header.labels) == 2 and _is_field_row(header.labels, words)
    if is_pair and (words.is_label(first) or header.left not in body[0] or len(body) < 2):
        return False
    if _numbers(body[0]) & known:
        return True
    is_header_too = sum(map(words.is_label, body[0].values())) > max(1, len(body[0]) / 2) and not _numbers(body[0])
    if is_header_too or (_is_field_row(header.labels, words) and len(_numbers(body[0])) < 2):
        return False
    if mostly_known and (numeric & known or any(map(words.names_origin, header.labels.values()))):
        return True
    return bool(_numbers(body[0]) & numeric) and (len(numeric) > 1 or sum(bool(_numbers(row)) for row in body[:3]) > 1)


def _spans_two_tables(canvas: Canvas, header: Header, top: Cells) -> bool:
    """Whether the top line is only the titles of two tables with a blank column between them."""
    is_titles = len(top) <= 3 and len(header.labels) >= 2 * len(top)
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
            and _is_field_row(top, words)
            and (header.left in cells or len(top) == 2)
        ):
            return None
        header.right = reach
        if not _numbers_columns(cells):
            _add_line(canvas, header, lower.number, cells)
        header.start += 1
    if _spans_two_tables(canvas, header, top):
        return None
    _add_heading(canvas, at, header)
    return header if _heads_table(canvas, header) else None


def headers_at(canvas: Canvas, at: int) -> list[Header]:
    """The headers that begin in `rows[at]`."""
    if len(canvas.rows[at].cells) < 2:
        return []
    number = canvas.rows[at].number
    headers: list[Header] = []

    def header_of(cells: Cells) -> Header | None:
        is_new = len(cells) > 1 and not all(canvas.is_copy(number, column) for column in cells)
        return _header(canvas, at, cells) if is_new else None

    for part in (part for run in _runs(canvas, at) for part in _parts(canvas, at, run)):
        if whole := header_of(part):
            headers.append(whole)
        else:
            headers += filter(None, map(header_of, _pieces(canvas, at, part)[1:] or _at_the_side(canvas, at, part)))
    return headers
