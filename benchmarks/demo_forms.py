"""Writes the synthetic bench workbooks of `sample_batches/bench_forms/`: `python -m benchmarks.demo_forms`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from benchmarks.forms.sheet import Cell, Sheet, Value
from benchmarks.forms.writers import Workbook

FOLDER = Path(__file__).parents[1] / "sample_batches" / "bench_forms"
PROJECT = "Harbour link"
LAB = "SOILS AND MATERIALS LABORATORY"
SYNTHETIC = "Synthetic data, made for demonstration. No real soil was tested."
A4_PAPER = 9
INK = "#1F3A56"
GRIDLINES = {"visible": True, "line": {"color": "#DDDDDD"}}
TIN_LABELS = (
    ("Container No.", ""),
    ("Mass of container + wet soil", "g"),
    ("Mass of container + dry soil", "g"),
    ("Mass of container", "g"),
    ("Mass of water", "g"),
    ("Mass of dry soil", "g"),
    ("Moisture content", "%"),
)


@dataclass(frozen=True)
class Tins:
    marks: Sequence[str]
    empty: Sequence[float]
    wet: Sequence[float]
    dry: Sequence[float]


@dataclass(frozen=True)
class BoreholeSample:
    sample_id: str
    depth_m: float
    description: str
    spanish_description: str
    blows: Sequence[int]
    liquid: Tins
    plastic: Tins
    natural: Tins
    dry_mass_g: float
    washed_mass_g: float
    retained_g: Sequence[float]


SIEVES = {
    '3/4"': 19,
    '1/2"': 12.5,
    '3/8"': 9.5,
    "N° 4": 4.75,
    "N° 10": 2,
    "N° 20": 0.85,
    "N° 40": 0.425,
    "N° 60": 0.25,
    "N° 100": 0.15,
    "N° 200": 0.075,
    "Fondo": None,
}
SAMPLES = (
    BoreholeSample(
        "BH5-01",
        2.5,
        "Firm grey-brown sandy clay",
        "Arcilla arenosa, gris parda",
        blows=(33, 28, 22, 17),
        liquid=Tins(
            ("A12", "A07", "A31", "A18"),
            empty=(15.21, 14.87, 15.44, 15.09),
            wet=(38.62, 36.95, 40.18, 37.73),
            dry=(32.14, 30.73, 33.07, 31.05),
        ),
        plastic=Tins(("B04", "B15"), empty=(11.32, 11.58), wet=(20.47, 21.13), dry=(19.01, 19.58)),
        natural=Tins(("C22", "C09"), empty=(31.46, 30.82), wet=(142.75, 136.28), dry=(121.14, 115.69)),
        dry_mass_g=1482.6,
        washed_mass_g=561.9,
        retained_g=(0, 0, 11.8, 31.4, 48.9, 62.3, 84.7, 97.5, 103.2, 114.6, 6.9),
    ),
    BoreholeSample(
        "BH5-02",
        5.0,
        "Brown clayey sand with gravel",
        "Arena arcillosa con grava, parda",
        blows=(34, 27, 21, 16),
        liquid=Tins(
            ("A03", "A26", "A14", "A40"),
            empty=(14.96, 15.33, 15.12, 14.78),
            wet=(39.41, 37.86, 41.07, 38.52),
            dry=(33.77, 32.54, 34.79, 32.62),
        ),
        plastic=Tins(("B21", "B08"), empty=(11.47, 11.25), wet=(21.36, 20.84), dry=(19.86, 19.36)),
        natural=Tins(("C17", "C30"), empty=(31.05, 31.77), wet=(168.92, 174.31), dry=(149.38, 153.92)),
        dry_mass_g=2764.3,
        washed_mass_g=2047.8,
        retained_g=(0, 118.5, 127.9, 251.6, 298.2, 287.4, 309.8, 254.1, 206.7, 180.3, 11.6),
    ),
)
PROCTOR_MOULD_LB, PROCTOR_MOULD_FT3 = 9.42, 0.0333
PROCTOR_FILLED_LB = (13.41, 13.64, 13.82, 13.83, 13.74)
PROCTOR_TINS = Tins(
    ("D02", "D11", "D06", "D19", "D14"),
    empty=(48.3, 47.6, 49.1, 48.8, 47.9),
    wet=(286.4, 301.7, 294.2, 312.5, 305.8),
    dry=(266.7, 276.5, 265.8, 278.1, 268.3),
)
PROCTOR_MAXIMUM_PCF, PROCTOR_OPTIMUM_PCT = 116.9, 13.3


def put(sheet: Sheet, area: str, value: Value, role: str, decimals: int | None = None) -> None:
    """Fill a cell such as "B4", or merge an area such as "B4:D4". Text that starts with "=" is a formula."""
    corners = [xl_cell_to_rowcol(address) for address in area.split(":")]
    (top, left), (bottom, right) = corners[0], corners[-1]
    cell = Cell(value, role, decimals, rows=bottom - top + 1, columns=right - left + 1)
    if isinstance(value, str) and value.startswith("="):
        cell.value, cell.formula = None, value.removeprefix("=")
    sheet.cells[top, left] = cell


def put_across(
    sheet: Sheet, row: int, columns: str, values: Sequence[Value], role: str, decimals: int | None = None
) -> None:
    """One value for each column letter; the columns that are left over stay empty."""
    for index, column in enumerate(columns):
        put(sheet, f"{column}{row}", values[index] if index < len(values) else None, role, decimals)


def put_formulas(sheet: Sheet, row: int, columns: str, formula: str, decimals: int) -> None:
    """Fill a formula across. `@` stands for its own column."""
    put_across(sheet, row, columns, [formula.replace("@", column) for column in columns], "derived", decimals)


def put_labels(sheet: Sheet, first_row: int, labels: Sequence[tuple[str, str]]) -> None:
    for row, (label, unit) in enumerate(labels, first_row):
        put(sheet, f"A{row}", label, "label")
        put(sheet, f"B{row}", unit, "printed")


def put_side_table(sheet: Sheet, corner: str, title: str, rows: Sequence[Sequence[Value]]) -> None:
    top, left = xl_cell_to_rowcol(corner)
    put(sheet, f"{corner}:{xl_col_to_name(left + len(rows[0]) - 1)}{top + 1}", title, "heading")
    for index, values in enumerate(rows):
        for column, value in enumerate(values, left):
            sheet.cells[top + 1 + index, column] = Cell(value, "printed" if index else "heading")


def put_tins(sheet: Sheet, first_row: int, columns: str, tins: Tins, decimals: int) -> None:
    """Seven rows, to go with `TIN_LABELS`."""
    wet, dry, empty, water, solids = range(first_row + 1, first_row + 6)
    put_across(sheet, first_row, columns, tins.marks, "input")
    for row, masses in ((wet, tins.wet), (dry, tins.dry), (empty, tins.empty)):
        put_across(sheet, row, columns, masses, "input", decimals)
    put_formulas(sheet, water, columns, f"=@{wet}-@{dry}", decimals)
    put_formulas(sheet, solids, columns, f"=@{dry}-@{empty}", decimals)
    put_formulas(sheet, solids + 1, columns, f"=100*@{water}/@{solids}", 1)


def start_sheet(name: str, widths: Sequence[float], lab: str, title: str, note: str) -> Sheet:
    sheet = Sheet(name, widths=dict(enumerate(widths)))
    put(sheet, "A1", lab, "text")
    put(sheet, "A2", title, "title")
    put(sheet, "A3", note, "note")
    return sheet


def atterberg_sheet(sample: BoreholeSample) -> Sheet:
    widths = [27, 5, *[8] * 10, 2, 13, 10]
    sheet = start_sheet(sample.sample_id, widths, LAB, "Atterberg limits and natural moisture", SYNTHETIC)
    job = {"Project": PROJECT, "Description": sample.description, "Method": "ASTM D4318, D2216"}
    origin: dict[str, Value] = {"Sample ID": sample.sample_id, "Borehole": "BH5", "Depth (m)": sample.depth_m}
    for row, (label, text) in enumerate(job.items(), 5):
        put(sheet, f"A{row}", label, "label")
        put(sheet, f"B{row}:F{row}", text, "input")
    for row, (label, value) in enumerate(origin.items(), 5):
        put(sheet, f"H{row}:I{row}", label, "label")
        put(sheet, f"J{row}:L{row}", value, "input", 2 if isinstance(value, float) else None)

    put(sheet, "A9:A10", "Trial", "heading")
    put(sheet, "B9:B10", "Unit", "heading")
    put_labels(sheet, 11, [*TIN_LABELS, ("Number of blows", ""), ("Log of blows", "")])
    panels = (
        ("Liquid limit", "CDEFG", sample.liquid),
        ("Plastic limit", "HIJ", sample.plastic),
        ("Natural moisture", "KL", sample.natural),
    )
    for title, columns, tins in panels:
        put(sheet, f"{columns[0]}9:{columns[-1]}9", title, "heading")
        put_across(sheet, 10, columns, range(1, len(columns) + 1), "heading")
        put_tins(sheet, 11, columns, tins, decimals=2)
    put_across(sheet, 18, "CDEFG", sample.blows, "input")
    put_across(sheet, 19, "CDEFG", [f"=LOG10({column}18)" for column in "CDEF"], "derived", 3)

    put(sheet, "H21:L21", "Results", "heading")
    results = (
        ("Liquid limit (%)", "=ROUND(FORECAST(LOG10(25),C17:F17,C19:F19),0)", 0),
        ("Plastic limit (%)", "=ROUND(AVERAGE(H17:I17),0)", 0),
        ("Plasticity index", "=K22-K23", 0),
        ("Natural moisture (%)", "=AVERAGE(K17:L17)", 1),
    )
    for row, (label, formula, decimals) in enumerate(results, 22):
        put(sheet, f"H{row}:J{row}", label, "label")
        put(sheet, f"K{row}:L{row}", formula, "result", decimals)
    put(sheet, "H28", "Tested by:", "text")
    put(sheet, "H30", "Checked by:", "text")
    equipment = [("Item", "Asset"), ("Cup device", "E-114"), ("Balance", "E-031"), ("Oven", "E-008")]
    put_side_table(sheet, "N9", "Equipment", equipment)
    return sheet


def sieve_sheet(sample: BoreholeSample) -> Sheet:
    sheet = start_sheet(
        sample.sample_id,
        [16, 14, 16, 14, 14, 14, 2, 14, 14],
        "LABORATORIO DE SUELOS Y MATERIALES",
        "Análisis granulométrico por tamizado, con lavado",
        "Datos sintéticos, creados para una demostración (synthetic data).",
    )
    job = {"Proyecto": PROJECT, "Descripción": sample.spanish_description, "Norma": "ASTM D6913"}
    origin: dict[str, Value] = {"Muestra": sample.sample_id, "Sondeo": "BH5", "Profundidad (m)": sample.depth_m}
    for row, (label, text) in enumerate(job.items(), 5):
        put(sheet, f"A{row}", label, "label")
        put(sheet, f"B{row}:C{row}", text, "input")
    for row, (label, value) in enumerate(origin.items(), 5):
        put(sheet, f"D{row}:E{row}", label, "label")
        put(sheet, f"F{row}", value, "input", 2 if isinstance(value, float) else None)
    masses = {"Masa seca inicial (g)": sample.dry_mass_g, "Masa seca después del lavado (g)": sample.washed_mass_g}
    for row, (label, mass) in enumerate(masses.items(), 9):
        put(sheet, f"A{row}:B{row}", label, "label")
        put(sheet, f"C{row}", mass, "input", 1)

    headings = ("Tamiz", "Abertura (mm)", "Masa retenida (g)", "% retenido", "% acumulado", "% que pasa")
    put_across(sheet, 12, "ABCDEF", headings, "heading")
    for row, ((name, opening), mass) in enumerate(zip(SIEVES.items(), sample.retained_g, strict=True), 13):
        put_across(sheet, row, "AB", [name, opening], "printed")
        put(sheet, f"C{row}", mass, "input", 1)
        formulas = [f"=100*C{row}/C9", f"=SUM(D13:D{row})", f"=100-E{row}"] if opening else []
        put_across(sheet, row, "DEF", formulas, "derived", 1)
    put(sheet, "A24:B24", "Total", "label")
    put(sheet, "C24", "=SUM(C13:C23)", "derived", 1)

    put(sheet, "E26:F26", "Resultados", "heading")
    results = {"Grava (%)": "=100-F16", "Arena (%)": "=F16-F22", "Finos (%)": "=F22"}
    for row, (label, formula) in enumerate(results.items(), 27):
        put(sheet, f"E{row}", label, "label")
        put(sheet, f"F{row}", formula, "result", 1)
    put(sheet, "E32", "Ensayó:", "text")
    put(sheet, "E34", "Revisó:", "text")
    least_masses = (("Tamaño máx.", "Masa (g)"), ("N° 4", 75), ('3/8"', 165), ('3/4"', 1300), ('1"', 3000))
    put_side_table(sheet, "H12", "Muestra mínima", least_masses)
    return sheet


def proctor_sheet() -> Sheet:
    sheet = start_sheet("TP2-01", [30, 6, *[10] * 6, 2, 13, 13], LAB, "Standard Proctor compaction test", SYNTHETIC)
    job = {"Project": PROJECT, "Description": "Brown sandy clay, for fill", "Method": "ASTM D698"}
    setup: dict[str, Value] = {"Sample ID": "TP2-01", "Test pit": "TP2", "Mold volume (ft³)": PROCTOR_MOULD_FT3}
    for row, (label, text) in enumerate(job.items(), 5):
        put(sheet, f"A{row}", label, "label")
        put(sheet, f"B{row}:D{row}", text, "input")
    for row, (label, value) in enumerate(setup.items(), 5):
        put(sheet, f"F{row}:G{row}", label, "label")
        put(sheet, f"H{row}", value, "input")

    points = "CDEFGH"
    put_across(sheet, 9, "AB" + points, ["Point", "Unit", *range(1, len(points) + 1)], "heading")
    weights = [("Weight of mold + wet soil", "lb"), ("Weight of mold", "lb"), ("Weight of wet soil", "lb")]
    put_labels(sheet, 10, [*weights, ("Wet density", "pcf"), *TIN_LABELS, ("Dry density", "pcf")])
    put_across(sheet, 10, points, PROCTOR_FILLED_LB, "input", 2)
    put_across(sheet, 11, points, [PROCTOR_MOULD_LB] * len(PROCTOR_FILLED_LB), "input", 2)
    put_formulas(sheet, 12, points, "=@10-@11", 2)
    put_formulas(sheet, 13, points, "=@12/H7", 1)
    put_tins(sheet, 14, points, PROCTOR_TINS, decimals=1)
    put_formulas(sheet, 21, points, "=@13/(1+@20/100)", 1)

    put(sheet, "E23:H23", "Results, from the curve", "heading")
    results = {"Maximum dry density (pcf)": PROCTOR_MAXIMUM_PCF, "Optimum moisture (%)": PROCTOR_OPTIMUM_PCT}
    for row, (label, result) in enumerate(results.items(), 24):
        put(sheet, f"E{row}:G{row}", label, "label")
        put(sheet, f"H{row}", result, "result", 1)
    put(sheet, "E29", "Tested by:", "text")
    put(sheet, "E31", "Checked by:", "text")
    put_side_table(sheet, "J9", "Zero air voids, Gs 2.70", [("w (%)", "pcf")])
    for row, water_content in enumerate((12, 14, 16, 18), 11):
        put(sheet, f"J{row}", water_content, "printed")
        put(sheet, f"K{row}", f"=62.4*2.7/(1+2.7*J{row}/100)", "derived", 1)
    return sheet


@dataclass(frozen=True)
class Plot:
    """A chart of two ranges of its own worksheet. The axes are xlsxwriter's options."""

    corner: str
    width: int
    height: int
    x_range: str
    y_range: str
    x_axis: dict[str, Any]
    y_axis: dict[str, Any]


FLOW_CURVE = Plot(
    "A21",
    500,
    210,
    "$C$18:$F$18",
    "$C$17:$F$17",
    {"name": "Number of blows", "log_base": 10, "min": 10, "max": 100, "minor_gridlines": GRIDLINES},
    {"name": "Moisture (%)", "major_unit": 1},
)
GRADING_CURVE = Plot(
    "A26",
    420,
    220,
    "$B$13:$B$22",
    "$F$13:$F$22",
    {"name": "Abertura (mm)", "log_base": 10, "min": 0.01, "max": 100, "num_format": "General"},
    {"name": "% que pasa", "min": 0, "max": 100, "major_unit": 20},
)
COMPACTION_CURVE = Plot(
    "A23",
    400,
    220,
    "$C$20:$G$20",
    "$C$21:$G$21",
    {"name": "Moisture content (%)", "min": 8, "max": 18},
    {"name": "Dry density (pcf)", "min": 108, "max": 120, "major_unit": 2},
)


def write_workbook(path: Path, sheets: Sequence[Sheet], plot: Plot) -> None:
    with Workbook(path) as workbook:
        for sheet in sheets:
            worksheet = workbook.add_sheet(sheet)
            worksheet.hide_gridlines(2)
            worksheet.set_landscape()
            worksheet.set_paper(A4_PAPER)
            worksheet.fit_to_pages(1, 1)
            worksheet.insert_chart(plot.corner, draw_chart(workbook, sheet, plot))


def draw_chart(workbook: Workbook, sheet: Sheet, plot: Plot) -> Any:
    chart = workbook.add_chart({"type": "scatter", "subtype": "smooth_with_markers"})
    chart.add_series(
        {
            "categories": f"='{sheet.name}'!{plot.x_range}",
            "values": f"='{sheet.name}'!{plot.y_range}",
            "line": {"color": INK, "width": 1.25},
            "marker": {"type": "circle", "size": 5, "fill": {"color": INK}, "border": {"color": INK}},
        }
    )
    look = {
        "name_font": {"size": 9, "bold": False},
        "num_format": "0",
        "major_gridlines": GRIDLINES,
        "crossing": "min",
    }
    chart.set_x_axis(look | plot.x_axis)
    chart.set_y_axis(look | plot.y_axis)
    chart.set_legend({"none": True})
    chart.set_size({"width": plot.width, "height": plot.height})
    return chart


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    write_workbook(FOLDER / "Atterberg limits BH5.xlsx", [atterberg_sheet(sample) for sample in SAMPLES], FLOW_CURVE)
    write_workbook(FOLDER / "Granulometria BH5.xlsx", [sieve_sheet(sample) for sample in SAMPLES], GRADING_CURVE)
    write_workbook(FOLDER / "Proctor TP2.xlsx", [proctor_sheet()], COMPACTION_CURVE)


if __name__ == "__main__":
    main()
