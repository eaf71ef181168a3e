"""Blank datasheets, filled in as a technician would and read back."""

import datetime as dt

import openpyxl
import polars as pl
import pytest

from soillab import Settings, cli
from soillab.pipelines.common.defaults import HELP_SHEET
from soillab.pipelines.export import blank_cells
from soillab.pipelines.export.templates import template_columns
from soillab.pipelines.ingest import files
from soillab.pipelines.ingest.reading import read_files
from soillab.schemas.forms import Ingest
from soillab.schemas.kinds import KINDS
from tests.every_kind import sheets_of_every_kind
from tests.helpers import DATA, Lab, frame, read

SHEETS = {blank_cells.worksheet_name(kind): kind for kind in KINDS.values()}
WHO = {"project": "Quay", "sample_id": "BH1-2", "tested_on": dt.date(2026, 3, 4), "technician": "AB"}
WHERE = {"location": "BH1", "depth_m": 1.5, "sampled_on": dt.date(2026, 3, 1), "received_on": dt.date(2026, 3, 2)}
TIN = {"container_id": ["T1", "T2"], "container_g": [20.1, 20.4], "container_wet_g": [141.2, 139.8]}
TIN["container_dry_g"] = [120.4, 119.3]
FIELD = {"compaction_sample_id": "FILL-1", "required_compaction_pct": 95, "wet_soil_g": [2540, 2571], **TIN}
SEEPAGE = {"length_mm": 116, "diameter_mm": 101, "elapsed_min": [240, 250], "temperature_c": [22, 23]}
DIAL = [0, 41, 69, 93]
BULB = "hydrometer,bulb_volume_cm3,cylinder_area_cm2,reading,mark_to_centre_cm"
REGISTERS = {
    "hydrometer_weighing": frame(f"{BULB},mass_in_air_g,submerged_volume_cm3 / H2,67,27.8,0,17.5,70.1,70.2"),
    "hydrometer_dimensions": frame(f"{BULB},relative_density / H3,67,27.8,0,17.5,1"),
}
REMARKS = ("Sample bag was torn", "Oven at 60 C", "Water added", "Sample had dried out (2 days).", "نمونه خشک بود")
ON_FORMS = {
    "water_content": TIN,
    "specific_gravity": {
        "pycnometer_id": ["P1", "P2"],
        "dry_soil_g": [100.3, 99.8],
        "pycnometer_water_g": [658.7, 660.1],
        "pycnometer_soil_water_g": [721.6, 722.7],
        "temperature_c": [23, 23],
    },
    "bulk_density": {"wet_soil_g": [171.2, 170.1], "diameter_mm": [38.1, 38], "height_mm": [76.2, 76], **TIN},
    "organic_content": {"furnace_c": 440, **TIN, "container_wet_g": None, "container_ash_g": [115.2, 114.3]},
    "sieve": {"dry_mass_g": 500, "washed_mass_g": 330, "retained_g": [None] * 7 + [21.3, 48.2, 60.1, 70, 80, 41, 8.5]},
    "hydrometer": {
        "hydrometer": "152H",
        "dry_soil_g": 50.2,
        "gs": 2.7,
        "meniscus_correction": 1,
        "zero_correction": 4,
        "elapsed_min": [1, 30, 1440],
        "reading": [41, 25, 12],
        "temperature_c": [22, 22, 21],
    },
    "liquid_limit": {"blows": [18, 31], **TIN},
    "plastic_limit": TIN,
    "shrinkage_limit": {**TIN, "wet_volume_cm3": [60, 59], "dry_volume_cm3": [52, 51]},
    "compaction": {"effort": "standard", "mould_g": 4210, "mould_volume_cm3": 944, "mould_soil_g": [5925, 6020], **TIN},
    "sand_cone": {
        "sand_density_g_cm3": [1.48, 1.48],
        "cone_sand_g": [1510, 1510],
        "before_g": [7020, 7100],
        "after_g": [3480, 3530],
        **FIELD,
    },
    "rubber_balloon": {"initial_volume_cm3": [120, 110], "final_volume_cm3": [1510, 1520], **FIELD},
    "water_replacement": {"water_g": [1310, 1330], **FIELD},
    "unconfined_compression": {
        "diameter_mm": 38,
        "height_mm": 77,
        "wet_soil_g": 171,
        "water_content_pct": 22.1,
        "dial_mm_per_div": 0.01,
        "ring_n_per_div": 1.5,
        "deformation_div": [0, 50, 100, 200],
        "load_div": DIAL,
    },
    "lab_vane": {
        "vane_diameter_mm": 12.7,
        "vane_height_mm": 12.7,
        "spring_n_mm_per_deg": 2.1,
        "spring_deflection_deg": [61, 64],
        "remoulded_deflection_deg": [20, 22],
    },
    "cbr": {
        "soaked": "yes",
        "dry_density_g_cm3": 1.8,
        "water_content_pct": 12.2,
        "ring_n_per_div": 15,
        "penetration_mm": [0, 1, 2.5, 5],
        "load_div": DIAL,
    },
    "direct_shear": {
        "width_mm": 60,
        "ring_n_per_div": 1.5,
        "specimen": list("AABB"),
        "normal_stress_kpa": [50, 50, 100, 100],
        "displacement_mm": [0, 2, 0, 2],
        "load_div": [0, 70, 0, 130],
    },
    "falling_head": {"standpipe_diameter_mm": 6, "initial_head_mm": [1500, 1490], "final_head_mm": [1210, 1190]}
    | SEEPAGE,
    "constant_head": {"head_mm": [310, 320], "volume_cm3": [88, 93], **SEEPAGE},
    "triaxial": {
        "test_type": "CU",
        "diameter_mm": 38,
        "height_mm": 76,
        "specimen": list("AABB"),
        "cell_pressure_kpa": [350, 350, 400, 400],
        "deformation_mm": [0, 2, 0, 2],
        "load_n": [0, 70, 0, 130],
        "pore_pressure_kpa": [300, 321, 300, 345],
    },
    "oedometer": {
        "height_mm": 20,
        "diameter_mm": 75,
        "dry_soil_g": 139.6,
        "gs": 2.66,
        "stress_kpa": [50, 50, 100, 100],
        "elapsed_min": [0, 1440, 0, 1440],
        "dial_mm": [5, 5.21, 5.21, 5.53],
    },
}


def blank(folder, *options):
    assert cli.main(["template", *options, "--out", str(folder / "book.xlsx")]) == 0
    return openpyxl.load_workbook(folder / "book.xlsx")


def typed(value, column, kind, units):
    """A reading as it is written in the sheet's unit."""
    unit = blank_cells.unit_on_sheet(column, kind, units)
    return float(value) * column.unit.to(unit)[0] if unit and value not in (None, "NP") else value


def parsed(path):
    return read_files(files.find(path, Ingest()).files, Ingest())


def same(found, expected):
    return [pytest.approx(each) if isinstance(each, float) else each for each in found] == list(expected)


def test_by_default_the_everyday_tests_follow_the_instructions(tmp_path):
    book = blank(tmp_path)
    assert book.sheetnames[:3] == [HELP_SHEET, "Samples", "Water content"]
    assert (len(book.sheetnames), "Triaxial" in book) == (12, False)
    assert "Container + wet soil (g)" in [cell.value for cell in book["Water content"][1]]
    lists = [each.formula1 for each in book["Sieve"].data_validations.dataValidation if each.type == "list"]
    assert "4.75,2,0.85" in lists[0]
    assert read(tmp_path) == ({}, [])
    assert cli.main(["template", "--out", str(tmp_path / "book.xlsx")]) == 1  # it may have been filled in


@pytest.mark.parametrize("units", ["si", "us"])
def test_every_heading_of_every_table_is_read_as_its_column(tmp_path, units):
    book, examples = blank(tmp_path, "--all", "--units", units), sheets_of_every_kind() | REGISTERS
    for name, kind in SHEETS.items():
        for row in examples.get(kind.name, pl.DataFrame()).to_dicts():
            book[name].append([typed(row.get(each.name), each, kind, units) for each in template_columns(kind)])
        if kind.name in examples:
            examples[kind.name].write_csv(tmp_path / f"{kind.name}.csv")
    (tmp_path / "filled").mkdir()
    book.save(tmp_path / "filled" / "book.xlsx")
    found = parsed(tmp_path / "filled")
    assert found.records.refusals.rows() + found.problems.rows() + found.records.remarks.rows() == []
    origins = found.records.origins.join(found.records.sources, on="source_id")
    for name, kind in SHEETS.items():
        if kind.name in examples:
            expected = parsed(tmp_path / f"{kind.name}.csv").readings[kind.name]
            for column in set(kind.columns) & set(expected.columns):
                assert same(found.readings[kind.name][column], expected[column]), (name, column)
            headed = dict(origins.filter(sheet=name).select("column_name", "column").iter_rows())
            wanted = {blank_cells.heading(each, kind, units): each.name for each in template_columns(kind)}
            assert {heading: headed.get(heading) for heading in wanted} == wanted


def fill_form(sheet, kind, units, values):
    columns = {each.name: each for each in (*template_columns(kind), *KINDS["samples"].own_columns)}
    labels = {cell.value: cell for row in sheet.iter_rows(min_row=3) for cell in row if cell.value}
    for name, value in values.items():
        if value is None:
            continue
        label = labels[blank_cells.heading(columns[name], kind, units)]
        runs_down = isinstance(value, list) and bool(kind.order or kind.stages)
        for step, each in enumerate(value if isinstance(value, list) else [value], 1):
            cell = label.offset(step, 0) if runs_down else label.offset(0, step)
            cell.value = typed(each, columns[name], kind, units)


@pytest.mark.parametrize("units", ["si", "us"])
def test_every_bench_form_is_read_back(tmp_path, units):
    book = blank(tmp_path, "--all", "--forms", "--units", units)
    assert read(tmp_path) == ({}, [])
    assert {SHEETS[name].name for name in book.sheetnames[1:]} == set(ON_FORMS)
    for sheet in book.worksheets[1:]:
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        fill_form(sheet, SHEETS[sheet.title], units, WHO | WHERE | ON_FORMS[SHEETS[sheet.title].name])
    book.save(tmp_path / "book.xlsx")
    found = parsed(tmp_path)
    assert found.records.refusals.rows() + found.problems.rows() + found.records.remarks.rows() == []
    assert set(found.readings) == {"samples", *ON_FORMS}
    for kind, values in (ON_FORMS | {"samples": WHERE}).items():
        for name, value in (values if kind == "samples" else WHO | values).items():
            cells = found.readings[kind][name].drop_nulls() if value is not None else []
            if isinstance(value, list):
                assert same(cells, [each for each in value if each is not None]), (kind, name)
            elif value is not None:
                assert same(cells.unique(), [True if value == "yes" else value]), (kind, name)


def test_a_template_of_the_first_release_is_read(tmp_path):
    book, examples = openpyxl.load_workbook(DATA / "template_1.xlsx"), sheets_of_every_kind()
    filled = [name for name in book.sheetnames if name in examples]
    for name in filled:
        names = [cell.value for cell in book[name][1]]
        for row in examples[name].to_dicts():
            book[name].append([row.get(each) for each in names])
    book.save(tmp_path / "datasheets.xlsx")
    readings, complaints = read(tmp_path)
    assert (len(filled), complaints) == (34, [])
    assert {name: len(rows) for name, rows in readings.items()} == {name: examples[name].height for name in filled}


@pytest.mark.parametrize("kind", KINDS)
def test_each_csv_template_is_recognised_as_its_kind(tmp_path, kind):
    assert cli.main(["template", kind, "--format", "csv", "--out", str(tmp_path)]) == 0
    path = tmp_path / f"{kind}.csv"
    names = path.read_text().strip().split(",")
    filled = {KINDS[kind].key, *(name for options in KINDS[kind].needs for name in options[0])}
    cells = {name: "UU" if name == "test_type" else "1" for name in filled}
    path.write_text(",".join(names) + "\n" + ",".join(cells.get(name, "") for name in names) + "\n")
    readings, complaints = read(path)
    assert (list(readings), complaints) == ([kind], [])


@pytest.fixture(scope="module")
def sparse_forms(tmp_path_factory):
    """Forms as they are filled in in a hurry: little in the head, and the boxes for NP and remarks used."""
    lab, kind = Lab(tmp_path_factory.mktemp("sparse")), KINDS["plastic_limit"]
    (lab.folder / "day").mkdir()
    cases = {
        "E": TIN,
        "Clay": TIN,
        "TICKED": {"non_plastic": "yes"},
        "BOX-1": {"non_plastic": "NP"},
        "K-7": {"container_wet_g": ["NP"]},
        "BOTH": {"non_plastic": "yes", **TIN},
        "NO-1": {"non_plastic": "no", **TIN},
        "GAP": TIN | {"container_dry_g": [120.4, None]},
        **{f"R{at}": {"remarks": text, **TIN} for at, text in enumerate(REMARKS)},
    }
    blank(lab.folder, "plastic_limit", "--forms")
    for at, (sample, values) in enumerate(cases.items()):
        book = openpyxl.load_workbook(lab.folder / "book.xlsx")
        fill_form(book["Plastic limit"], kind, "si", {"sample_id": sample} | values)
        book.save(lab.folder / "day" / f"form {at}.xlsx")
    lab.run("day", config=Settings())
    return lab


def test_a_form_keeps_its_id_its_remark_and_its_tick(sparse_forms):
    found = {
        row[0]: row[1:]
        for row in sparse_forms.rows("SELECT sample_id, non_plastic, remarks, method FROM plastic_limit")
    }
    assert found == {
        **dict.fromkeys(("E", "Clay", "NO-1"), (False, None, "ASTM D4318")),
        **dict.fromkeys(("TICKED", "BOX-1", "K-7", "BOTH"), (True, None, "ASTM D4318")),
        **{f"R{at}": (False, text, "ASTM D4318") for at, text in enumerate(REMARKS)},
    }


def test_a_blank_cell_of_a_form_is_named(sparse_forms):
    assert sparse_forms.rows("SELECT sample_id, cell FROM rejections") == [("GAP", "C19")]
