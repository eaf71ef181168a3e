"""The two ways to set records out: a printed form for each sample, or one table for all."""

from collections.abc import Sequence
from dataclasses import replace

from benchmarks.forms.drawing import Pen
from benchmarks.forms.model import Block, Line, Lines, Record
from benchmarks.forms.sheet import Cell, Sheet
from benchmarks.forms.style import Style

UNUSED_TRIALS = 2
TITLE_COLUMNS = 6


def draw_form(sheet: Sheet, style: Style, record: Record, identity: Sequence[Line], arrangement: str) -> None:
    """Add a form below whatever the sheet holds. Its blocks are "stacked", "side by side" or under "shared labels"."""
    pen = Pen(sheet, style)
    row = _draw_head(pen, record.title, identity)
    row = pen.fields(record.fields, row, style.left) + (style.gap if record.fields else 0)
    groups = [record.blocks] if arrangement == "shared labels" else [[block] for block in record.blocks]
    top, column = row, style.left
    for blocks in groups:
        row = top
        if len(groups) > 1:
            sheet.cells[row, column] = Cell(pen.title(blocks[0]), "heading", columns=3)
            row = pen.fields(blocks[0].fields, row + 1, column)
        spares = [_unused_trials(style, block) for block in blocks]
        (row, next_column), places = pen.series(blocks, spares, row, column, numbered=blocks[0].trials)
        row += style.gap - 1
        for block, block_places in zip(blocks, places, strict=True):
            row = pen.fields(block.results, row, column, block_places)
        if arrangement == "side by side":
            column = next_column + style.gap
        else:
            top = row + style.gap
    if "own results" in style.clutter:
        pen.fields(record.results, sheet.next_row + 1, style.left)
    _draw_signatures(pen)


def draw_table(sheet: Sheet, style: Style, records: Sequence[Record], identities: Sequence[Sequence[Line]]) -> None:
    """One table, in which every reading repeats what holds for its sample and block."""
    pen = Pen(sheet, style)
    row = _draw_head(pen, records[0].title, []) if "letterhead" in style.clutter else style.top
    one_reading_each = records[0].blocks[0].length == 1
    if one_reading_each and records[0].fields:
        row = pen.fields(records[0].fields, row, style.left) + style.gap
    blocks = []
    for record, identity in zip(records, identities, strict=True):
        for block in record.blocks:
            constants = list(identity)
            if block.number:
                constants.append(Line(block.title, values=[block.number]))
            elif len(record.blocks) > 1:
                constants.append(Line("test", values=[pen.title(block)]))
            if not one_reading_each:
                constants += [*record.fields, *block.fields]
            repeated = [replace(line, values=list(line.values) * block.length) for line in constants]
            blocks.append(replace(block, series=Lines([*repeated, *block.series])))
    spares = [0] * (len(blocks) - 1) + [_unused_trials(style, blocks[-1])]
    pen.series(blocks, spares, row, style.left, numbered=False)
    _draw_signatures(pen)


def _unused_trials(style: Style, block: Block) -> int:
    return UNUSED_TRIALS if block.trials and "unused trials" in style.clutter else 0


def _draw_head(pen: Pen, title: str, identity: Sequence[Line]) -> int:
    sheet, style = pen.sheet, pen.style
    row = sheet.next_row + style.gap if sheet.cells else style.top
    job = []
    if "letterhead" in style.clutter:
        sheet.cells[row, style.left] = Cell(style.words["lab"], "title", columns=TITLE_COLUMNS)
        job = [Line("project", values=["{project_name}"]), Line("date", values=["{day}"])]
        row += style.gap
    sheet.cells[row, style.left] = Cell(style.words[title], "title", columns=TITLE_COLUMNS)
    row += style.gap
    below_job = pen.fields(job, row, style.left)
    below_identity = pen.fields(identity, row, style.left + 4 if job else style.left)
    return max(below_job, below_identity) + style.gap


def _draw_signatures(pen: Pen) -> None:
    if "signatures" in pen.style.clutter:
        row = pen.sheet.next_row + pen.style.gap
        pen.sheet.cells[row, pen.style.left] = Cell(pen.style.words["tested_by"] + ":")
        pen.sheet.cells[row, pen.style.left + 3] = Cell(pen.style.words["checked_by"] + ":")
