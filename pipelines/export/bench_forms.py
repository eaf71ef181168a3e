"""Forms to print and fill in at the bench: one test of one sample to a page."""

from dataclasses import dataclass
from functools import partial

from xlsxwriter import Workbook

from soillab.pipelines.export import blank_cells
from soillab.pipelines.export.sheets import DARK_BLUE, NO_GRIDLINES, PAPERS, Styles
from soillab.schemas.declaration.column import PROJECT, SAMPLE_ID, Column
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.kinds import KINDS
from soillab.schemas.settings import Lab

_OF_SAMPLE = ("location", "depth_m", "sampled_on", "received_on")
_OF_TEST = ("tested_on", "technician", "method")
_TRIALS, _READINGS = 5, 30
"""Trials stand side by side. The readings of a curve run down."""
_COLUMNS = 1 + _TRIALS
_LABEL_WIDTH, _CELL_WIDTH, _ROW_HEIGHT = 30, 13, 21
_BOX = {"border": 1, "border_color": "#8A8F98", "valign": "vcenter"}
_LABEL = _BOX | {"bg_color": "#EEF1F5"}
_HEADER = _BOX | {"bg_color": "#DDE6EE", "bold": True, "text_wrap": True}


@dataclass
class _Form:
    book: Workbook
    kind: Kind
    lab: Lab

    def __post_init__(self) -> None:
        self.sheet, self.styles = self.book.add_worksheet(blank_cells.worksheet_name(self.kind)), Styles(self.book)
        self.heading = partial(blank_cells.heading, kind=self.kind, units=self.lab.units)
        self.row = 0

    def _blanks(self, column: Column, top: int, left: int, bottom: int, right: int) -> None:
        style = self.styles(**_BOX, num_format=blank_cells.number_format(column), align="center")
        for row in range(top, bottom + 1):
            self.sheet.write_row(row, left, [""] * (right - left + 1), style)
        self.sheet.data_validation(top, left, bottom, right, blank_cells.validation(column, self.kind, self.lab.units))

    def title(self) -> None:
        self.sheet.write_string(0, 0, self.kind.title, self.styles(bold=True, font_size=16, font_color=DARK_BLUE))
        self.row = 2

    def fields(self, columns: list[Column]) -> None:
        for column in columns:
            self.sheet.write_string(self.row, 0, self.heading(column), self.styles(**_LABEL))
            style = self.styles(**_BOX, num_format=blank_cells.number_format(column), align="left")
            self.sheet.merge_range(self.row, 1, self.row, _COLUMNS - 1, "", style)
            self.sheet.data_validation(
                self.row, 1, self.row, 1, blank_cells.validation(column, self.kind, self.lab.units)
            )
            self.row += 1
        self.row += 1 if columns else 0

    def trials_across(self, columns: list[Column]) -> None:
        self.sheet.write_string(self.row, 0, "Trial", self.styles(**_HEADER))
        self.sheet.write_row(self.row, 1, range(1, _TRIALS + 1), self.styles(**_HEADER, align="center"))
        for row, column in enumerate(columns, self.row + 1):
            self.sheet.write_string(row, 0, self.heading(column), self.styles(**_LABEL))
            self._blanks(column, row, 1, row, _TRIALS)
        self.row += len(columns) + 2

    def readings_down(self, columns: list[Column]) -> None:
        sieves = blank_cells.SIEVES[self.lab.units] if columns[0].type == "sieve" else []
        count = len(sieves) or _READINGS
        self.sheet.set_row(self.row, 2 * _ROW_HEIGHT)
        for at, column in enumerate(columns):
            self.sheet.write_string(self.row, at, self.heading(column), self.styles(**_HEADER, align="center"))
            self._blanks(column, self.row + 1, at, self.row + count, at)
        self.sheet.write_column(self.row + 1, 0, sieves, self.styles(**_BOX, num_format="@", align="center"))
        self.row += count + 2

    def fit_to_a_page(self) -> None:
        self.sheet.set_column(0, 0, _LABEL_WIDTH)
        self.sheet.set_column(1, _COLUMNS - 1, _CELL_WIDTH)
        self.sheet.set_default_row(_ROW_HEIGHT)
        self.sheet.set_row(0, 1.5 * _ROW_HEIGHT)
        self.sheet.hide_gridlines(NO_GRIDLINES)
        self.sheet.set_paper(PAPERS[self.lab.paper])
        self.sheet.print_area(0, 0, self.row - 2, _COLUMNS - 1)
        self.sheet.fit_to_pages(1, 1)
        if self.lab.name:
            self.sheet.set_header(f"&L{self.lab.name[:100].replace('&', '&&')}")
        self.sheet.set_footer("&LChecked by: ____________________&RDate: ______________")


def add_form(book: Workbook, kind: Kind, lab: Lab) -> None:
    once, in_table = ([kind.columns[name] for name in names.split()] for names in kind.form.split("|"))
    of_sample = [KINDS["samples"].columns[name] for name in _OF_SAMPLE]
    form = _Form(book, kind, lab)
    form.title()
    form.fields([PROJECT, SAMPLE_ID, *of_sample, *(kind.columns[name] for name in _OF_TEST)])
    form.fields(once)
    if kind.order or kind.stages:
        form.readings_down(in_table)
    else:
        form.trials_across(in_table)
    form.fields([kind.columns["remarks"]])
    form.fit_to_a_page()
