"""Blank datasheets, derived from the declarations."""

from pathlib import Path

from xlsxwriter import Workbook

from soillab.pipelines.common.defaults import HELP_SHEET
from soillab.pipelines.common.errors import SoillabError, UsageError
from soillab.pipelines.common.safe_files import replacing
from soillab.pipelines.export import blank_cells
from soillab.pipelines.export.bench_forms import add_form
from soillab.pipelines.export.sheets import DARK_BLUE, HEADER_STYLE, NO_GRIDLINES, Styles, workbook
from soillab.schemas.declaration.column import IDENTITY, PROJECT, SAMPLE_ID, Column
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.kinds import KINDS
from soillab.schemas.settings import Lab
from soillab.schemas.specifications import known

KINDS_BY_ROLE = sorted(KINDS.values(), key=lambda kind: ("description", "raw", "reduced", "register").index(kind.role))
_ROWS = 5000
_FILLS = {"required": (DARK_BLUE, "white"), "alternative": ("#9DC3E6", "black"), "optional": ("#EEF3F8", "#444444")}
_NARROWEST, _HEADER_HEIGHT = 12, 48
_RUN_IT = "Save the workbook in the day's folder, and run: soillab run FOLDER"
_OTHER_UNIT = "To use another unit, change the one in the heading: (kg), (lb), (s), (kN)."
_GUIDE = (
    "Each worksheet is one test. Write one row for each reading. A worksheet may hold any number of samples.",
    "Dark headings must be filled in, mid-blue ones are alternatives, and pale ones are optional.",
    "Write the sample's ID on each of its rows. A value that holds for a whole test may be written once.",
    "Select a cell to see what belongs in it, or its list of choices. Write NP for a non-plastic soil.",
    _OTHER_UNIT,
    "Worksheets and columns that you do not need may stay blank, or be deleted. Keep the worksheets' names.",
    _RUN_IT,
)
_GUIDE_TO_FORMS = (
    "Each worksheet is one test of one sample, and prints on one page.",
    "Print it for the bench and type the readings in afterwards, or fill it in on the screen.",
    "For a further sample, copy the worksheet or the whole workbook.",
    "Leave blank what you do not need. Insert rows where a test has more readings.",
    _OTHER_UNIT,
    _RUN_IT,
)


def template_columns(kind: Kind) -> list[Column]:
    identity = {"register": (), "description": (SAMPLE_ID, PROJECT)}.get(kind.role, IDENTITY)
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


def _needs_by_heading(kind: Kind) -> list[str]:
    def together(option: tuple[str, ...]) -> str:
        return ", ".join(kind.columns[name].title for name in option)

    return ["; or ".join(map(together, options)) for options in kind.needs]


def _add_table(book: Workbook, kind: Kind, units: str) -> None:
    sheet, styles = book.add_worksheet(blank_cells.worksheet_name(kind)), Styles(book)
    for at, column in enumerate(template_columns(kind)):
        fill, ink = _FILLS[standing(kind, column)]
        heading = blank_cells.heading(column, kind, units)
        width = max(_NARROWEST, *(len(word) + 2 for word in heading.split()), len(heading) // 2)
        sheet.set_column(at, at, width, styles(num_format=blank_cells.number_format(column)))
        header = styles(**HEADER_STYLE | {"bg_color": fill}, font_color=ink, text_wrap=True, valign="vcenter", right=1)
        sheet.write_string(0, at, heading, header)
        sheet.data_validation(1, at, _ROWS, at, blank_cells.validation(column, kind, units))
    sheet.set_row(0, _HEADER_HEIGHT)
    sheet.freeze_panes(1, 1)


def _add_help(book: Workbook, guide: tuple[str, ...], tables: list[Kind], units: str) -> None:
    sheet, styles = book.add_worksheet(HELP_SHEET), Styles(book)
    for at, width in enumerate((34, 12, 90)):
        sheet.set_column(at, at, width)
    sheet.hide_gridlines(NO_GRIDLINES)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.write_string(0, 0, "How to fill in these datasheets", styles(bold=True, font_size=16, font_color=DARK_BLUE))
    sheet.write_column(2, 0, guide)
    row = len(guide) + 3
    for kind in tables:
        name = blank_cells.worksheet_name(kind)
        lines = [["", "needs", need] for need in _needs_by_heading(kind) if "; or " in need]
        lines += [
            [blank_cells.heading(column, kind, units), standing(kind, column), blank_cells.help_on(column)]
            for column in template_columns(kind)
        ]
        sheet.write_row(row, 0, [name, "", kind.title], styles(**HEADER_STYLE))
        sheet.write_url(row, 0, f"internal:'{name}'!A2", styles(**HEADER_STYLE, underline=1), name)
        for at, line in enumerate(lines, row + 1):
            sheet.write_row(at, 0, line, styles(text_wrap=True, valign="top"))
        row += len(lines) + 2


def chosen_kinds(names: list[str], *, everything: bool, as_forms: bool) -> list[Kind]:
    """The kinds that are named; else the everyday ones, or all."""
    offered = {kind.name: kind for kind in KINDS_BY_ROLE if kind.form or not as_forms}
    try:
        what = "a test with a bench form" if as_forms else "a kind of datasheet"
        known(names, list(offered), f"{what} ({', '.join(offered)})")
    except ValueError as error:
        raise UsageError(str(error)) from None
    if names:
        return [offered[name] for name in dict.fromkeys(names)]
    return [kind for kind in offered.values() if everything or kind.is_everyday]


def _paths(kinds: list[Kind], style: str | None, out: Path, *, as_forms: bool) -> list[Path]:
    is_file = out.suffix.lower() in (".csv", ".xlsx")
    style = style or (out.suffix.lower()[1:] if is_file else "xlsx")
    if is_file and (out.suffix.lower() != f".{style}" or (style == "csv" and len(kinds) > 1)):
        raise UsageError("--out must be a folder, an .xlsx file for a workbook, or a .csv file for one kind.")
    if as_forms and style == "csv":
        raise UsageError("Bench forms are workbooks, and cannot be written as CSV.")
    stems = [kind.name for kind in kinds] if style == "csv" or len(kinds) == 1 else ["datasheets"]
    paths = [out] if is_file else [out / f"{stem}{' forms' if as_forms else ''}.{style}" for stem in stems]
    if there := [path for path in paths if path.exists()]:
        raise SoillabError(
            f"{there[0]} is there already, and may have been filled in. Choose another place with --out."
        )
    return paths


def write_templates(kinds: list[Kind], style: str | None, out: Path | None, lab: Lab, *, as_forms: bool) -> list[Path]:
    """One workbook with a worksheet for each kind, or one CSV file for each. No file is ever overwritten.

    CSV files are for programs, and have the columns' own names.
    """
    paths = _paths(kinds, style, out or Path(), as_forms=as_forms)
    if paths[0].suffix.lower() == ".csv":
        for kind, path in zip(kinds, paths, strict=True):
            with replacing(path) as partial:
                partial.write_text(",".join(column.name for column in template_columns(kind)) + "\n", encoding="utf-8")
        return paths
    with workbook(paths[0]) as book:
        _add_help(book, _GUIDE_TO_FORMS if as_forms else _GUIDE, [] if as_forms else kinds, lab.units)
        for kind in kinds:
            if as_forms:
                add_form(book, kind, lab)
            else:
                _add_table(book, kind, lab.units)
    return paths
