"""Telling a table's header from other rows of words. A header may take up to three rows."""

import re

from soillab.pipelines.ingest.fields import is_field
from soillab.pipelines.ingest.headers import Vocabulary, wordings
from soillab.pipelines.ingest.rows import Row, unit_in
from soillab.schemas.units import parse_unit

Header = dict[int, str]


def labels_in(cells: Header, words: Vocabulary) -> set[int]:
    return {at for at, cell in cells.items() if words.is_label(cell)}


def _with_units(header: Header, below: Row) -> Header | None:
    """The header with the row of units below it, if that is what the row is."""
    if not all(unit_in(cell) or cell in "-–—" or header.get(at) == cell for at, cell in below.cells.items()):
        return None

    def named(name: str, unit: str | None) -> str:
        stated = unit and any(way.unit == parse_unit(unit) for way in wordings(name) if way.unit)
        return f"{name} ({unit})" if unit and not stated else name

    return {at: named(name, unit_in(below.cells.get(at, ""))) for at, name in header.items()}


def _under_heading(upper: Row, lower: Row, words: Vocabulary) -> Header | None:
    """One header from a row of merged headings and the row below, as "Mass (g)" over "wet + tin"."""
    over_openings = len(lower.numbers) > 2 and len(upper.cells) < len(lower.cells) - 1
    if (
        upper.numbers
        or (lower.numbers and not over_openings)
        or any(cell.endswith(":") for cell in upper.cells.values())
    ):
        return None
    joined, heading = {}, ""
    for at in sorted({*upper.cells, *lower.cells}):
        heading, below = upper.cells.get(at, heading), lower.cells.get(at)
        if below is None or below == heading:
            joined[at] = heading
        else:
            both = f"{heading} ({below})" if unit_in(below) else f"{heading} {below}"
            joined[at] = both.strip() if words.is_label(both) else below
    known, alone = labels_in(joined, words), labels_in(lower.cells, words)
    # A title alone on its row heads nothing, unless the row below makes no sense without it.
    adds = joined != lower.cells and (len(upper.cells) > 1 or upper.indent > lower.indent or known > alone)
    enough = len(known) >= max(len(labels_in(upper.cells, words)), len(alone), len(lower.cells) / 2)
    return joined if adds and enough and len(lower.cells) > 1 and lower.numbers <= known else None


def _heads(header: Header, below: Row | None, words: Vocabulary) -> bool:
    """Whether these cells are the header of the row below, rather than labels with values."""
    labels, texts = labels_in(header, words), list(header.values())
    numbers = [float(cell.replace(",", ".")) for cell in texts if re.fullmatch(r"\d*[.,]?\d+", cell)]
    if len(numbers) > 2 and words.names_sample(texts[0]) and min(numbers) < 1:  # sieves as bare openings
        return below is not None and not words.is_label(below.first)
    valued = [at for at in header if at not in labels and at - 1 in labels]
    has_colons = valued and any(cell.endswith(":") for cell in texts[:-1])
    over_numbers = below is not None and len(header) > 1 and set(header) <= below.numbers
    if not labels or (len(labels) < min(2, len(header)) and not over_numbers) or numbers or has_colons:
        return False
    mostly_labels = len(labels) > max(len(valued), 1)
    if below is None:
        return mostly_labels
    # A sample may be called "Sand", so a known word under the ids does not make its row a field.
    lists_samples = (
        any(map(words.names_sample, texts)) and not words.names_sample(below.first) and ":" not in below.first
    )
    if is_field(below, words) and not (
        lists_samples and (below.numbers & labels or (mostly_labels and len(below.cells) > 2))
    ):
        return False
    values = [at for at in labels if at in below.cells and not words.matches(below.cells[at])]
    return bool(below.numbers & labels) or (mostly_labels and bool(values))


def header_at(rows: list[Row], at: int, words: Vocabulary) -> tuple[Header, int] | None:
    """The header that starts at `rows[at]`, and where its body starts."""

    def row(step: int) -> Row | None:
        return rows[at + step] if at + step < len(rows) else None

    top, second = rows[at], row(1)
    candidates = [(top.cells, 1)]
    if (
        second
        and len(top.numbers) < len(top.cells)
        and not _with_units(top.cells, second)
        and (joined := _under_heading(top, second, words))
    ):
        candidates.insert(0, (joined, 2))
    for header, depth in candidates:
        if (below := row(depth)) and (with_units := _with_units(header, below)):
            header, depth = with_units, depth + 1
        if _heads(header, row(depth), words):
            return header, at + depth
    return None
