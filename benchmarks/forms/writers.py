"""Sheets to XLSX and CSV files."""

import csv
import re
from datetime import datetime
from pathlib import Path
from typing import Any

import xlsxwriter

from benchmarks.forms.sheet import Position, Sheet

CREATED = datetime(2026, 1, 1)
PERSIAN_DIGITS = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")
DECIMAL_POINT = re.compile(r"(?<=\d)\.(?=\d+( mm)?$)")
_BOXED = {"border": 1, "border_color": "#8896A4", "valign": "vcenter"}
LOOKS: dict[str, dict[str, Any]] = {
    "text": {},
    "note": {"italic": True, "font_size": 8, "font_color": "#555555"},
    "title": {"bold": True, "font_size": 13, "font_color": "#1F3A56"},
    "heading": {**_BOXED, "bold": True, "align": "center", "bg_color": "#DCE6F0", "text_wrap": True},
    "label": {**_BOXED, "text_wrap": True},
    "printed": {**_BOXED, "align": "center"},
    "input": {**_BOXED, "align": "center", "font_color": "#1238A8"},
    "derived": {**_BOXED, "align": "center", "bg_color": "#F4F4F4"},
    "result": {**_BOXED, "align": "center", "bg_color": "#FFF6D9", "bold": True},
}


def shown(sheet: Sheet, position: Position, notation: str) -> str:
    """A cell as text: with a decimal point, a "decimal comma" or "Persian digits"."""
    value = sheet.value(position)
    if value is None:
        return ""
    if isinstance(value, str):
        return DECIMAL_POINT.sub(",", value) if notation == "decimal comma" else value
    decimals = sheet.cells[position].decimals
    text = f"{value:.5g}" if decimals is None else f"{value:z.{decimals}f}"
    if notation == "Persian digits":
        return text.translate(PERSIAN_DIGITS)
    return text.replace(".", ",") if notation == "decimal comma" else text


def write_csv(path: Path, sheet: Sheet, notation: str) -> None:
    columns = range(sheet.next_column)
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter=";" if notation == "decimal comma" else ",")
        for row in range(sheet.next_row):
            writer.writerow(shown(sheet, (row, column), notation) for column in columns)


class Workbook(xlsxwriter.Workbook):
    """The same sheets always give the same bytes."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, {"in_memory": True})
        self.set_properties({"created": CREATED})
        self._looks: dict[tuple[str, int | None], Any] = {}

    def add_sheet(self, sheet: Sheet, text_notation: str | None = None) -> Any:
        """With a `text_notation`, every cell is text, as when a table is pasted from a document."""
        worksheet = self.add_worksheet(sheet.name)
        for column, width in sheet.widths.items():
            worksheet.set_column(column, column, width)
        for (row, column), cell in sheet.cells.items():
            look = self._look(cell.role, cell.decimals)
            if cell.rows > 1 or cell.columns > 1:
                worksheet.merge_range(row, column, row + cell.rows - 1, column + cell.columns - 1, None, look)
            if text_notation:
                worksheet.write(row, column, shown(sheet, (row, column), text_notation), look)
            elif cell.formula:
                worksheet.write_formula(row, column, cell.formula, look, sheet.value((row, column)))
            else:
                worksheet.write(row, column, cell.value, look)
        if sheet.hidden:
            worksheet.hide()
        return worksheet

    def _look(self, role: str, decimals: int | None) -> Any:
        if (role, decimals) not in self._looks:
            number_format = "General" if decimals is None else f"{0:.{decimals}f}"
            self._looks[role, decimals] = self.add_format({**LOOKS[role], "num_format": number_format})
        return self._looks[role, decimals]
