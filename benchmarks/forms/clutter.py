"""What a workbook holds besides its readings."""

from collections.abc import Sequence
from dataclasses import replace

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from benchmarks.forms.sheet import Cell, Sheet, Value
from benchmarks.forms.style import Style

LEAST_MASS_BY_SIZE = ((2, 50), (4.75, 100), (9.5, 500), (19, 2500))
REPORT_HEAD_ROWS = 2


def add_side_tables(sheet: Sheet, style: Style) -> None:
    words = style.words
    rows: list[Sequence[Value]] = [
        (words["largest_size"], words["least_mass"]),
        *LEAST_MASS_BY_SIZE,
        (),
        (words["equipment"], words["serial"]),
        (words["balance"], "B-0412"),
        (words["oven"], "T-0077"),
    ]
    left = sheet.next_column + style.gap
    for row, values in enumerate(rows, style.top + 2):
        for column, value in enumerate(values, left):
            sheet.cells[row, column] = Cell(value, "printed")


def report_of(source: Sheet, style: Style) -> Sheet:
    """A worksheet for the client, whose values are links to `source`."""
    report = Sheet(style.words["report"], {(0, 0): Cell(style.words["report"], "title")}, source.widths)
    for (row, column), cell in source.cells.items():
        copy = replace(cell, value=source.value((row, column)))
        if cell.role in ("input", "derived") and copy.value is not None:
            copy.formula = f"{quote_sheetname(source.name)}!{xl_rowcol_to_cell(row, column)}"
        report.cells[row + REPORT_HEAD_ROWS, column] = copy
    return report


def template_of(source: Sheet, style: Style) -> Sheet:
    template = Sheet(style.words["template"], widths=source.widths)
    for position, cell in source.cells.items():
        template.cells[position] = replace(cell, value=None) if cell.role in ("input", "derived") else cell
    return template


def hidden_list(style: Style) -> Sheet:
    sheet = Sheet(style.words["lists"], hidden=True)
    for column, keys in enumerate([("sand", "silt", "clay"), ("equipment", "balance", "oven")]):
        for row, key in enumerate(keys):
            sheet.cells[row, 2 * column] = Cell(style.words[key])
    return sheet
