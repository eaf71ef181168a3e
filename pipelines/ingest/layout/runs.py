"""The stretches of words in a row that could be the top line of a header."""

import re
from collections.abc import Iterator
from itertools import pairwise, takewhile

from soillab.pipelines.ingest.layout.canvas import (
    ENOUGH_ROWS,
    FEWEST_SIEVES,
    Canvas,
    Cells,
    Words,
    are_counters,
    could_be_id,
    is_decoration,
    is_value,
    unit_in,
)
from soillab.pipelines.ingest.values.blanks import DASHES
from soillab.pipelines.ingest.values.numbers import is_number, rough_number
from soillab.pipelines.ingest.values.sieve_stacks import could_be_pan

_TELLING_SIZES = (200, 2000, 4000, 4750)
"""The finest sieve by its number, or the coarsest in µm."""


def numbers_in(cells: Cells) -> set[int]:
    return {at for at, text in cells.items() if is_value(text) and re.search(r"\w", text)}


def _could_be_sizes(texts: list[str], words: Words) -> bool:
    """Whether the numbers of a row run one way, as sieves do, and its words say that they are sieves."""
    sizes = [size for text in texts if (size := rough_number(text))]
    if not sizes or any(text.endswith(":") for text in texts):
        return False
    named = sum(
        bool(re.search(r'[^\W\d]|["#]', text) and re.search(r"\d", text)) and words.is_sieve(text) for text in texts
    )
    before = list(takewhile(lambda text: not is_number(text), texts))
    is_labelled = any(map(words.is_measured, before[-2:]))
    if (is_labelled and named < FEWEST_SIEVES) or len(set(sizes)) < len(sizes) - named:
        return False
    if named > 1:
        return True
    runs_one_way = len({later < earlier for earlier, later in pairwise(sizes)}) == 1
    begins_well = words.names_origin(texts[0]) or words.has(texts[0], "sieve", "size", "id")
    are_telling = min(sizes) < 1 or max(sizes) in _TELLING_SIZES
    return len(sizes) >= FEWEST_SIEVES and (runs_one_way or named > 0) and begins_well and are_telling


def heads_sieves(canvas: Canvas, at: int, cells: Cells) -> bool:
    """Whether the numbers of a row are sieves that head columns."""
    words = canvas.words
    if not _could_be_sizes(list(cells.values()), words):
        return False
    below = next(iter(canvas.below(at + 1, min(cells) - 1, max(cells), 1)), {})
    if len(numbers_in(below)) < 2:
        return False
    first = next(iter(below.values()))
    return could_be_id(first) or not words.is_quantity(first) or words.has(first, "sand", "silt", "clay", "gravel")


def is_field_row(cells: Cells, words: Words) -> bool:
    """As in `Sample | A | Project | Ring road`."""
    texts = list(cells.values())
    if len(texts) == 2 and words.names_origin(texts[0]) and could_be_id(texts[1]):
        return True
    is_lettered = len(texts) == 2 and words.has(texts[0], "specimen") and texts[1] in ("A", "B", "C", "D")
    if is_lettered or (len(texts) == 2 and words.is_choice_of(*texts)):
        return True
    labelled = [words.is_label(text) for text in texts]
    valued = [words.takes_text(text) and not later for text, later in zip(texts, labelled[1:], strict=False)]
    return any(valued) and sum(valued) >= sum(labelled) / 2


def _is_figure(text: str, words: Words) -> bool:
    """A value, as against a header that looks like one: NP, or a sieve in inches."""
    is_inch_sieve = text.endswith('"') and words.is_sieve(text)
    return is_value(text) and bool(re.search(r"\w", text)) and not is_inch_sieve and not words.has(text, "plastic")


def _drop_label_of_value(canvas: Canvas, at: int, run: Cells, column: int) -> None:
    """The last words before a value are its label, unless they head a column of their own."""
    last = max(run)
    gap = column - canvas.end(canvas.rows[at].number, last) - 1
    under = [text for cells in canvas.below(at + 1, last, last, 1) for text in cells.values()]
    heads_column = len(run) > 1 and any(is_value(text) or unit_in(text) for text in under)
    if gap > 1 or (gap and heads_column):
        return
    while run and is_decoration(run.popitem()[1]):
        pass


def _runs(canvas: Canvas, at: int) -> list[Cells]:
    """The row's stretches of words. A label whose value follows is in none."""
    cells = canvas.rows[at].cells
    all_colons = all(text.endswith(":") for text in cells.values())
    lists = all_colons and all(numbers_in(row) for row in canvas.below(at + 1, min(cells), max(cells), 2))
    if lists or heads_sieves(canvas, at, cells):
        return [dict(cells)]
    runs: list[Cells] = [{}]
    awaits_value = False
    for column, text in cells.items():
        run = runs[-1]
        follows = [is_value(cells.get(column - back, "x")) for back in (1, 2)]
        ends_values = (follows[0] and unit_in(text)) or (all(follows) and could_be_pan(text))
        if _is_figure(text, canvas.words):
            if are_counters({at: cell for at, cell in cells.items() if at >= column and is_number(cell)}):
                run.clear()  # they head the labels of a form, and the numbers its trials
            elif run:
                _drop_label_of_value(canvas, at, run, column)
            runs.append({})
        elif text in DASHES or (ends_values and not run):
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
    rows = canvas.rows[at + 1 : at + ENOUGH_ROWS]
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
    pieces = [piece for piece in pieces if len(pieces) == 1 or len(piece) != 2 or not is_field_row(piece, words)]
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


def _at_the_side(canvas: Canvas, at: int, run: Cells) -> list[Cells]:
    """The header of a small table that begins in a row of the form's fields, beyond a blank column."""
    left = max(column for column in run if column - 1 not in run)
    last = {column: text for column, text in run.items() if column >= left}
    below = [row.cells for row in canvas.rows[at + 1 : at + 3]]
    stands_free = bool(below) and all(left - 1 not in cells and left in numbers_in(cells) for cells in below)
    return [last] if left > min(run) and stands_free and not is_field_row(last, canvas.words) else []


def candidates(canvas: Canvas, at: int) -> Iterator[list[list[Cells]]]:
    """For each stretch of words in `rows[at]`, where to look for headers: in the whole, else in its later pieces."""
    for part in (part for run in _runs(canvas, at) for part in _parts(canvas, at, run)):
        side = _at_the_side(canvas, at, part)
        before = {column: text for column, text in part.items() if side and column not in side[0]}
        pieces = _pieces(canvas, at, part)[1:] or side
        yield [pieces] if is_field_row(before, canvas.words) else [[part], pieces]
