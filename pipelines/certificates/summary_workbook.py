"""The summary table as a formatted workbook, with a worksheet for each project."""

import re
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from soillab.pipelines.certificates.readiness import obstacles
from soillab.pipelines.certificates.summary_table import (
    DRAFT,
    SummaryColumn,
    in_clients_order,
    standing_of,
    summary_columns,
)
from soillab.pipelines.common.errors import UsageError
from soillab.pipelines.export.sheets import DARK_BLUE, NO_GRIDLINES, PAPERS, Styles, workbook
from soillab.pipelines.report.data import ReportData
from soillab.pipelines.store import access
from soillab.pipelines.store.lookup import Selection
from soillab.schemas.settings import Project, Settings

_HEADER_ROW = 5
_LONGEST_NAME = 26
"""Of a worksheet, with room for a number within Excel's 31 characters."""
_NARROWEST, _WIDEST = 7, 32
_HEADER = {"bold": True, "font_color": "white", "bg_color": DARK_BLUE, "align": "center", "valign": "vcenter"}
_CELL = {"bottom": 1, "bottom_color": "#C5CAD1", "valign": "top", "indent": 1}
_FOREIGN = {"italic": True, "bg_color": "#FCEBC4"}


def _sheet_name(book: Workbook, project: str) -> str:
    name = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", project)[:_LONGEST_NAME].strip() or "Summary"
    taken = {sheet.name.lower() for sheet in book.worksheets()} | {"history"}
    return f"{name} {len(taken)}" if name.lower() in taken else name


def _as_number(text: str) -> tuple[float, str] | None:
    """The number that a text shows, and the format that shows it so. None for NP or a blank."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        return None
    decimals = len(text.split("e")[0].partition(".")[2])
    return float(number), f"0.{'0' * decimals}".rstrip(".") + ("E+00" if "e" in text else "")


def _write_column(sheet: Worksheet, styles: Styles, at: int, column: SummaryColumn) -> None:
    widest = max(map(len, [column.header, column.unit, *column.texts]))
    sheet.set_column(at, at, min(max(widest + 4, _NARROWEST), _WIDEST))
    sheet.write_string(_HEADER_ROW - 1, at, column.header, styles(**_HEADER))
    sheet.write_string(_HEADER_ROW, at, column.unit, styles(**_HEADER | {"bold": False}))
    for row, (text, is_foreign) in enumerate(zip(column.texts, column.foreign, strict=True), _HEADER_ROW + 1):
        style: dict[str, Any] = _CELL | (_FOREIGN if is_foreign and text else {})
        style["align"] = "right" if column.is_number else "left"
        if number := column.is_number and _as_number(text):
            sheet.write_number(row, at, number[0], styles(**style, num_format=number[1]))
        else:
            sheet.write_string(row, at, text, styles(**style, text_wrap=not column.is_result))


def _add_project(book: Workbook, project: str, columns: list[SummaryColumn], settings: Settings) -> None:
    sheet, styles = book.add_worksheet(_sheet_name(book, project)), Styles(book)
    client = settings.projects.get(project, Project()).client
    sheet.write_string(
        0, 0, "Summary of laboratory test results", styles(bold=True, font_size=14, font_color=DARK_BLUE)
    )
    sheet.write_string(1, 0, settings.lab.name)
    named = [f"{label}: {text}" for label, text in {"Project": project, "Client": client}.items() if text]
    sheet.write_string(2, 0, "    ".join(named), styles(bold=True))
    for at, column in enumerate(columns):
        _write_column(sheet, styles, at, column)
    key = [f"{each.header}: {each.meaning}" for each in columns if each.is_result and each.header != each.meaning]
    if any(any(each.foreign) for each in columns):
        key.append("Shaded, in italics: tested by another laboratory")
    if DRAFT in columns[-1].texts:
        key.append("DRAFT: the sample has open questions. Do not rely on its results yet")
    for row, line in enumerate(key, _HEADER_ROW + len(columns[0].texts) + 2):
        sheet.write_string(row, 0, line, styles(font_size=9, font_color="#5A6069"))
    sheet.freeze_panes(_HEADER_ROW + 1, [each.name for each in columns].index("sample_id") + 1)
    sheet.hide_gridlines(NO_GRIDLINES)
    sheet.set_landscape()
    sheet.set_paper(PAPERS[settings.lab.paper])
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(_HEADER_ROW - 1, _HEADER_ROW)
    sheet.set_footer("&RPage &P of &N")


def write_summary(database: Path, selection: Selection, out: Path | None, settings: Settings, wait: float) -> Path:
    """`out` is the workbook, or a folder for `summary.xlsx`."""
    out = out or Path("export")
    if out.suffix.lower() in (".csv", ".ags", ".parquet"):
        raise UsageError("The summary is a workbook. Give --out an .xlsx file or a folder.")
    path = out if out.suffix.lower() == ".xlsx" else out / "summary.xlsx"
    with access.reading(database, wait) as store, workbook(path) as book:
        data = ReportData(selection.scope(store), settings.lab)
        doubtful = set(obstacles(data))
        for samples in in_clients_order(data, data.summary_text()).partition_by("project"):
            columns = [*summary_columns(data, samples), standing_of(data, samples, doubtful)]
            _add_project(book, samples["project"][0] or "", columns, settings)
    return path
