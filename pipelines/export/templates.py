"""Blank datasheets, derived from the declarations."""

from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from soillab.pipelines.common.defaults import HELP_SHEET
from soillab.pipelines.common.errors import SoillabError, UsageError
from soillab.pipelines.common.safe_files import replacing
from soillab.pipelines.export.sheets import HEADER_STYLE, workbook
from soillab.schemas.declaration.column import IDENTITY, Column
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.kinds import KINDS
from soillab.schemas.specifications import known

KINDS_BY_ROLE = sorted(KINDS.values(), key=lambda kind: ("description", "raw", "reduced", "register").index(kind.role))
_ROWS = 5000
_GUIDE = (
    "One row for each reading. A sheet may hold any number of samples.",
    "Dark headers must be filled in, mid-blue ones are alternatives, and pale ones are optional.",
    "A value that holds for a whole test may be written once. So may the sample's id.",
    "A header ends in its unit. To use another, change the header: before_kg, load_lbf, elapsed_s.",
    "Sheets and columns that you do not need may stay blank, or be deleted. Keep the sheets' names.",
)


def template_columns(kind: Kind) -> list[Column]:
    identity = () if kind.role == "register" else IDENTITY[:2] if kind.role == "description" else IDENTITY
    columns = [column for column in kind.columns.values() if not column.name.startswith("ags_")]
    return [*identity, *sorted(columns, key=lambda column: column.name != "specimen")]


def standing(kind: Kind, column: Column) -> str:
    """`required`, `alternative` or `optional`."""
    needs = [options for options in kind.needs if any(column.name in option for option in options)]
    if column.name == kind.key or any(all(column.name in option for option in options) for options in needs):
        return "required"
    return "alternative" if needs else "optional"


def needs_in_words(kind: Kind) -> str:
    return "; ".join(" or ".join(" + ".join(option) for option in options) for options in kind.needs)


def _help(column: Column) -> str:
    unit = f" [{column.unit.symbol}]" if column.unit else ""
    once = " Once for each test is enough." if column.per_test else ""
    return f"{column.help}{unit}.{once}"


def _validation(column: Column) -> dict[str, Any]:
    """Excel warns but lets a cell stand, since `NP`, `1.2 kg` and a changed unit are all valid."""
    rule: dict[str, Any] = {"validate": "any"}
    if column.type == "flag" or column.spellings:
        rule = {
            "validate": "list",
            "source": list(column.spellings) or ["yes", "no"],
            "show_error": column.closed or column.type == "flag",
        }
    elif column.type == "date":
        rule = {"validate": "date", "criteria": ">", "value": 1, "error_message": "Type a date."}
    elif column.type in ("number", "integer"):
        low, high = (
            0 if column.positive else -1e9 if column.low is None else column.low,
            1e9 if column.high is None else column.high,
        )
        rule = {
            "validate": "decimal" if column.type == "number" else "integer",
            "criteria": "between",
            "minimum": low,
            "maximum": high,
        }
        rule["error_message"] = f"A number from {low:,.10g} to {high:,.10g} is expected here."
    return rule | {
        "error_type": "warning",
        "input_title": column.name[:32],
        "input_message": _help(column)[:255],
    }


def _add_kind(book: Workbook, kind: Kind) -> None:
    sheet = book.add_worksheet(kind.name)
    colours = {
        "required": ("#1F4E79", "white"),
        "alternative": ("#9DC3E6", "black"),
        "optional": ("#EEF3F8", "#444444"),
    }
    for at, column in enumerate(template_columns(kind)):
        fill, ink = colours[standing(kind, column)]
        number_format = {"text": "@", "sieve": "@", "date": "yyyy-mm-dd"}.get(column.type, "General")
        sheet.set_column(at, at, max(len(column.name) + 2, 11), book.add_format({"num_format": number_format}))
        sheet.write_string(0, at, column.name, book.add_format(HEADER_STYLE | {"bg_color": fill, "font_color": ink}))
        sheet.write_comment(0, at, _help(column))
        sheet.data_validation(1, at, _ROWS, at, _validation(column))
    sheet.freeze_panes(1, 1)


def _add_help(book: Workbook, kinds: list[Kind]) -> None:
    sheet, bold = book.add_worksheet(HELP_SHEET), book.add_format(HEADER_STYLE)
    sheet.set_column(0, 0, 30)
    sheet.set_column(1, 1, 12)
    sheet.set_column(2, 2, 110)
    sheet.write_column(0, 0, _GUIDE)
    row = len(_GUIDE)
    for kind in kinds:
        sheet.write_row(
            row := row + 1,
            0,
            [kind.name, "", f"{kind.title}. Each row needs: {needs_in_words(kind) or 'an id'}."],
            bold,
        )
        for column in template_columns(kind):
            sheet.write_row(row := row + 1, 0, [column.name, standing(kind, column), _help(column)])
        row += 1


def write_templates(names: list[str], style: str | None, out: Path | None) -> list[Path]:
    """One workbook with a sheet for each kind, or one CSV file for each. No file is ever overwritten."""
    try:
        known(names, list(KINDS), f"a kind of datasheet ({', '.join(KINDS)})")
    except ValueError as error:
        raise UsageError(str(error)) from None
    kinds = [KINDS[name] for name in dict.fromkeys(names)] or KINDS_BY_ROLE
    out = out or Path()
    is_file = out.suffix.lower() in (".csv", ".xlsx")
    style = style or (out.suffix.lower()[1:] if is_file else "xlsx")
    if is_file and (out.suffix.lower() != f".{style}" or (style == "csv" and len(kinds) > 1)):
        raise UsageError("--out must be a folder, an .xlsx file for a workbook, or a .csv file for one kind.")
    stems = [kind.name for kind in kinds] if style == "csv" or len(kinds) == 1 else ["datasheets"]
    paths = [out] if is_file else [out / f"{stem}.{style}" for stem in stems]
    if there := [path for path in paths if path.exists()]:
        raise SoillabError(
            f"{there[0]} is there already, and may have been filled in. Choose another place with --out."
        )
    if style == "xlsx":
        with workbook(paths[0]) as book:
            for kind in kinds:
                _add_kind(book, kind)
            _add_help(book, kinds)
        return paths
    for kind, path in zip(kinds, paths, strict=True):
        with replacing(path) as partial:
            partial.write_text(",".join(column.name for column in template_columns(kind)) + "\n", encoding="utf-8")
    return paths
