"""Whether a row of words heads a table that runs down, or stands over the labelled rows of a form."""

import re
from dataclasses import dataclass, field
from itertools import takewhile

from soillab.pipelines.ingest.layout.canvas import (
    SOILS,
    Canvas,
    Cells,
    Row,
    Words,
    are_counters,
    could_be_id,
    is_decoration,
    is_value,
)
from soillab.pipelines.ingest.layout.runs import is_field_row, numbers_in
from soillab.pipelines.ingest.words.labels import label_of

_LOOK_AT_ROWS = 8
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


def _first_rows(canvas: Canvas, header: Header) -> list[Row]:
    """The first rows below a header, up to the fields of whatever comes next."""
    rows = canvas.rows[header.start : header.start + _LOOK_AT_ROWS]
    for count, row in enumerate(rows):
        texts = list(row.within(header.left, header.right).values())
        if count and len(texts) == 2 and texts[0].endswith(":"):
            return rows[:count]
    return rows


def _label_outside(row: Row, header: Header, words: Words, *, is_data: bool) -> list[str]:
    """A row's label may stand to the left of the header's columns."""
    outside = row.within(0, header.left - 1)
    texts = list(reversed(outside.values()))
    if not is_data:
        is_near = header.left - max(outside, default=0) <= _WIDEST_GAP
        texts = list(takewhile(lambda text: not is_value(text), texts)) if is_near else []
    return [text for text in texts if words.is_quantity(text)][:1]


def _is_own_label(text: str, words: Words) -> bool:
    if re.fullmatch(r"[A-Z]\d+", text):  # K20 is as likely a tin as a permeability
        return False
    label = label_of(text)
    return (words.is_quantity(text) and not words.names_test(text)) or bool(label.unit and label.concepts)


def _row_labels(canvas: Canvas, header: Header) -> tuple[list[str], int]:
    """What stands before the first number of each row below, and how many rows have numbers."""
    words, texts_over = canvas.words, list(header.labels.values())
    has_own_labels = any(_is_own_label(text, words) for text in texts_over)
    is_data = 2 * sum(bool(re.search(r"\d", text)) for text in texts_over) > len(texts_over)
    has_ids = any(words.names_origin(text) or label_of(text).concepts == {"id"} for text in texts_over)
    is_register = has_own_labels and "id" in label_of(texts_over[0]).concepts
    is_list = is_register or (has_ids and (has_own_labels or any(map(words.is_sieve, texts_over))))
    rows = [row for row in _first_rows(canvas, header) if numbers_in(row.within(header.left, header.right))]
    labels = []
    for row in rows:
        numbers = numbers_in(row.within(header.left, header.right))
        texts = [at for at, text in row.within(header.left, max(numbers)).items() if not is_value(text)]
        first = min((at for at in numbers if texts and at > texts[0]), default=0)
        before = [row.cells[at] for at in texts if at < first]
        if is_list:  # a plot or a tin may be called T1
            before = [text for text in before if not could_be_id(text)]
        if not has_own_labels and all(map(is_decoration, before)):
            before = _label_outside(row, header, words, is_data=is_data) + before
        if before:
            labels.append(next(filter(words.is_label, reversed(before)), before[0]))
    return labels, len(rows)


def _are_rows_of_a_form(canvas: Canvas, header: Header, labels: set[str]) -> bool:
    words = canvas.words
    body = (text for row in _first_rows(canvas, header) for text in row.within(header.left, header.right).values())
    texts = {text for text in (*labels, *body) if not is_value(text) and not words.has(text, "sand", "silt", "clay")}
    quantities = [text for text in labels if words.is_quantity(text) and not words.names_test(text)]
    return sum(map(words.is_measured, texts)) > 1 or len(quantities) > 2


def _labels_run_down(canvas: Canvas, header: Header, numeric: set[int]) -> bool:
    """Whether the rows below are labelled themselves, so that this row only heads their trials."""
    words = canvas.words
    over_numbers = [header.text(at) for at in numeric if at in header.labels]
    quantities = [text for text in over_numbers if words.is_quantity(text)]
    if quantities == over_numbers and any(map(words.names_sample, header.labels.values())):
        return False  # whatever its samples are called
    firsts, count = _row_labels(canvas, header)
    labels = {text for text in firsts if words.is_label(text) and not words.is_sieve(text) and not words.is_total(text)}
    has_values = any(words.has(text, "value") for text in over_numbers)
    lists_samples = any(map(words.names_origin, header.labels.values()))
    is_long = has_values and lists_samples
    if not is_long and sum(map(words.is_measured, quantities)) < 2 and _are_rows_of_a_form(canvas, header, labels):
        return True
    if labels and 2 * sum(text in labels for text in firsts) >= count:
        is_list = lists_samples or any(words.has(text, "type") for text in header.labels.values())
        return not (is_list and (quantities or has_values)) and len(quantities) <= len(labels)
    if any(map(words.is_label, header.labels.values())) and quantities:
        return False
    # With no known word, trials look alike and labels are long.
    are_trials = len(over_numbers) > 1 and len({re.sub(r"\d", "", text) for text in over_numbers}) == 1
    are_long = sum(len(text) > _LONG_LABEL for text in firsts) > count / 2
    return not any(map(words.is_sieve, firsts + over_numbers)) and 2 * len(firsts) > count and (are_trials or are_long)


def _is_spelt_out_quantity(text: str, words: Words) -> bool:
    """As `Mass of tin` is, which no sample is called."""
    is_phrase = len(text.split()) > 1 and not re.search(r"\d", text)
    return is_phrase and words.is_quantity(text) and not words.has(text, *SOILS)


def _stands_over_fields(header: Header, body: list[Cells], words: Words, *, is_known: bool) -> bool:
    """Whether the first row below is a field, or the numbers of a form's trials."""
    texts = list(body[0].values())
    if texts[0].endswith(":") or (len(texts) == 2 and words.names_sample(texts[0])):
        return True
    if len(texts) > len(header.labels) and are_counters(body[0]):
        return True
    if len(header.labels) != 2:
        return False
    if list(body[0]) == [header.left] and words.names_origin(header.text(header.left)) and words.is_label(texts[0]):
        return True  # the next field is blank
    if words.names_sample(header.text(header.left)):
        under_id = {cells.get(header.left, "") for cells in body}
        if sum(_is_spelt_out_quantity(text, words) for text in under_id) > 1:
            return True  # the sample has a name like a label, such as W 1
    if is_field_row(header.labels, words):
        return any(map(words.is_label, texts)) or header.left not in body[0] or len(body) < 2
    return not is_known and words.is_quantity(texts[0]) and not words.is_sieve(texts[0])


def heads_table(canvas: Canvas, header: Header) -> bool:
    words = canvas.words
    body = canvas.below(header.start, header.left, header.right, _LOOK_AT_ROWS)
    known = {at for at, text in header.labels.items() if words.is_label(header.text(at)) or words.is_label(text)}
    mostly_known = len(known) >= max(2, len(header.labels) / 2)
    if not body:
        return mostly_known and (len(known) > 2 or len(canvas.rows) <= 2)
    if _stands_over_fields(header, body, words, is_known=bool(known)):
        return False
    numeric = set().union(*map(numbers_in, body[: _LOOK_AT_ROWS if mostly_known else 2])) & set(header.labels)
    if numeric and _labels_run_down(canvas, header, numeric):
        return False
    if numbers_in(body[0]) & known:
        return True
    is_header_too = sum(map(words.is_label, body[0].values())) > max(1, len(body[0]) / 2) and not numbers_in(body[0])
    if is_header_too or (is_field_row(header.labels, words) and len(numbers_in(body[0])) < 2):
        return False
    if mostly_known and (numeric & known or any(map(words.names_origin, header.labels.values()))):
        return True
    return bool(numbers_in(body[0]) & numeric) and (
        len(numeric) > 1 or sum(bool(numbers_in(row)) for row in body[:3]) > 1
    )
