"""Sheets that could give a plausible wrong number: each gives the right one, a warning or a rejection."""

import datetime as dt

import pytest
import xlwt
from pytest import approx

from tests.helpers import MASSES, Formula, save_workbook

HEADER = MASSES.split(",")
CURVE = "0,0 / 1,100 / 2,150 / 3,140"
SPECIMEN = f"Diameter (mm):,38 / Height (mm):,76 / Deformation (mm),Load (N) / {CURVE}"
PENETRATIONS = "0,0 / 1.27,667 / 2.54,1334 / 3.81,1600 / 5.08,1800"


def reasons(summary):
    return " ".join(summary.rejections["reason"])


def test_an_unread_mass_is_a_warning_unless_the_sheets_own_result_agrees(lab):
    sheet = "Sample:,{} / Xyzzy (g):,1000 / Sieve (mm),Retained (g),% passing / 4.75,100,{} / 0.075,450,{} / Pan,450,"
    lab.run("day", first=sheet.format("A", "", ""), second=sheet.format("B", 90, 45))
    assert lab.flags("code = 'unread_input'") == {("A", "unread_input")}


def test_a_correction_factor_or_trials_that_are_not_used_are_a_warning(lab):
    vane = "Vane / Sample,A / Vane diameter (mm),12.7 / Vane height (mm),12.7 / Torque (N mm),150 / , / "
    cup = "Liquid limit / Sample,B / , / Blows,29,,,,spilt,23,16 / Water content (%),38,,,,spilt,43.4,47"
    lab.run("day", vane=vane + "Correction factor,0.8", cup=cup)
    assert lab.flags("severity <> 'info'") == {("A", "unread_input"), ("B", "unread_input")}


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (
            "sample_id,diameter_mm,height_mm,Cell pressure (kPa),deformation_mm,load_n / A,38,76,100,0,0 / A,,,,2,150",
            "not the datasheet unconfined_compression",
        ),
        (
            f"UU triaxial test / Sample:,A / {SPECIMEN}",
            "looks like the datasheet triaxial, but it lacks cell_pressure_kpa",
        ),
        ("Sample,Depth (m),Qqq (g),Zzz (g) / A,1,140,120 / B,2,150,120", "Not understood: 'Qqq (g)'"),
        (
            "Sample:,A / Cone:,60 g/60° / Penetration (mm),7,9,12 / Moisture (%),41,44,47",
            "not the cone of 80 g",
        ),
        ("sample_id,Bulk density,Xyzzy / A,1.9,4", "looks like"),
    ],
)
def test_another_test_is_refused_and_nothing_stored(lab, text, reason):
    found = reasons(lab.run("day", sheet=text))
    assert reason in found
    assert "meant to be" not in found
    assert lab.rows("FROM samples") == []


@pytest.mark.parametrize(
    ("right", "wrong", "text"),
    [
        (20, 25, "Moisture / Sample,Tin (g),Tin + wet (g),Tin + dry (g),Moisture (%) / {id},20,140,120,{own}"),
        (20, 30, "Sample,LL,PL,PI / {id},40,20,{own}"),
        (40, 45, "Sample:,{id} / Blows,15,25,35 / Moisture (%),43.1,40,38 / Liquid limit:,{own}"),
        (45, 12, "Sample:,{id} / Sieve (mm),Retained (g),% passing / 4.75,100,90 / 0.075,450,{own} / Pan,450,"),
        (1.9, 2, "Sample:,{id} / Moisture (%),8,10,12 / Dry density (g/cm3),1.8,1.9,1.8 / MDD (g/cm3):,{own}"),
        (10, 14, f"Sample:,{{id}} / CBR (%):,{{own}} / Penetration (mm),Load (N) / {PENETRATIONS}"),
        (
            129,
            150,
            f"Sample:,{{id}} / qu (kPa):,{{own}} / {SPECIMEN}",
        ),
        (
            2.67,
            2.75,
            "Sample,Dry soil (g),Flask + water (g),Flask + soil + water (g),Temp (°C),Gs / {id},80,600,650,20,{own}",
        ),
        (
            45,
            38,
            "Sample:,{id} / Friction angle (°):,{own} / Normal stress (kPa),Peak shear stress (kPa) / 50,55 / 100,105",
        ),
    ],
)
def test_the_sheets_own_result_is_compared(lab, right, wrong, text):
    lab.run("day", first=text.format(id="A", own=right), second=text.format(id="B", own=wrong))
    assert lab.flags("code = 'computed_value_differs'") == {("B", "computed_value_differs")}


def test_a_result_whose_readings_were_not_found_is_a_warning(lab):
    form = [
        ["Sample:", "A"],
        ["Blows", 15, 25, 35],
        ["Moisture (%)", 43.1, 40, 38],
        [],
        ["Plastic limit:", Formula("=Z9", 20)],
    ]
    lab.run_workbook("day", Limits=form)
    assert "unread_input" in lab.warnings()


@pytest.mark.parametrize(
    "sieves",
    [
        "sieve_in,retained_g / 1,0 / 0.375,600 / 0.187,100 / 0.0165,180 / 0.0029,100 / pan,20",
        "sieve,retained_g / 1,0 / 3/8,600 / No. 4,100 / No. 40,180 / No. 200,100 / pan,20",
    ],
)
def test_a_gravel_on_inch_sieves_is_no_sand(lab, sieves):
    lab.run("day", sieve=f"Sample:,A / {sieves}")
    assert lab.results("gravel_pct", "uscs_symbol[1]") == [("A", approx(70, abs=0.1), "G")]


def test_a_specimen_in_inches(lab):
    lab.run("day", sheet=f"sample_id:,A / diameter_in:,1.5 / height_in:,3 / deformation_mm,load_n / {CURVE}")
    assert lab.rows("SELECT diameter_mm, height_mm FROM unconfined_specimens") == [(approx(38.1), approx(76.2))]


def test_a_second_form_on_one_sheet(lab):
    form = "Moisture content / Sample:,{} / Can (g),20 / Can + wet (g),{} / Can + dry (g),120"
    lab.run("day", sheet=f"{form.format('A', 140)} / , / {form.format('B', 150)}")
    assert lab.results("water_content_pct") == [("A", 20), ("B", 30)]


def test_masses_beside_a_tins_number_include_the_tin(lab):
    lab.run("day", moisture="sample,tin_no,wet_wt,dry_wt / A,7,140,120", tins="tin_no,tin_wt / 7,20 / 8,21")
    assert (lab.results("water_content_pct"), lab.warnings()) == ([("A", 20)], {"unread_input"})


def test_a_sample_may_be_called_as_a_label_is(lab):
    lab.run("day", sheet="sample_id,liquid_limit,plastic_limit / FINES-4,40,20 / GRAVELLY,41,20 / Low,42,20 / T1,43,20")
    assert [limit for _, limit in lab.results("liquid_limit")] == [40, 41, 42, 43]


def test_nan_in_a_clean_file_is_a_blank(lab):
    summary = lab.run("day", moisture="Sample,Depth (m),Moisture (%) / A,NaN,20 / B,2,NaN / C,3,30")
    assert summary.rejections["sample_id"].to_list() == ["B"]
    assert lab.results("depth_m", "water_content_pct")[0] == ("A", None, 20)


def test_commas_in_the_labels_and_numbers_of_a_semicolon_file(lab):
    lab.run(
        "day", veesisaldus="Proov;Topsi nr;Tops, g;Märg pinnas + tops, g;Kuiv pinnas + tops, g / A;4;15,2;39,2;35,2"
    )
    assert lab.results("water_content_pct") == [("A", 20)]


@pytest.mark.parametrize(
    "text",
    [
        "Constant head permeability / Sample:,A / Length (cm):,18 / Distance between manometers (cm):,10 / "
        "Diameter (cm):,7.5 / Head (cm),Volume (cm3),Time (s),Temperature (°C) / 15,200,60,20 / 15,201,60,20",
        "Sample:,A / Hydrometer:,152H / Dry soil (g):,50 / Dispersant correction:,-5 / "
        "Elapsed time (min),Temp (°C),Reading / 1,20,40 / 30,20,30 / 1440,20,15",
        "Sample:,A / Area (cm2):,36 / Lever ratio:,10:1 / Specimen,Normal load (N),Displacement (mm),Shear force (N) / "
        "1,18,0,0 / 1,18,1,90 / 2,36,0,0 / 2,36,1,180",
        "Sample,LL,PL,k (cm/s) / A,40,20,3e-6 / B,35,20,8e-6",
    ],
)
def test_what_could_change_a_result_is_a_warning(lab, text):
    lab.run("day", sheet=text)
    assert "unread_input" in lab.warnings()


def test_a_volumetric_water_content_is_refused(lab):
    assert lab.run("day", moisture="Sample,Water content (% v/v) / A,30 / B,35").exit_status == 3
    assert lab.rows("FROM samples") == []


def test_a_row_of_specification_limits_is_no_sample(lab):
    lab.run("day", summary="Sample,LL,PI / H2,41,19 / T1,35,15 / Spec. limit,45,20")
    assert lab.results("liquid_limit") == [("H2", 41), ("T1", 35)]


def test_trials_on_oven_dried_soil_stay_apart(lab):
    trials = "Blows,15,25,35 / Moisture (%),{},{},{}"
    lab.run(
        "day", cup=f"Sample,H2 / Air dried / {trials.format(63, 60, 58)} / , / Oven dried / {trials.format(43, 40, 38)}"
    )
    assert lab.results("liquid_limit", "oven_dried_liquid_limit") == [("H2", 60, approx(40, abs=0.05))]


def test_two_tins_of_one_moulding_are_one_point(lab):
    masses = {8: 5733, 10: 5828, 12: 5914, 14: 5980}
    rows = " / ".join(f"A,4000,944,{mass},{w + off}" for w, mass in masses.items() for off in (-0.2, 0.2))
    lab.run("day", compaction=f"sample_id,mould_g,mould_volume_cm3,mould_soil_g,water_content_pct / {rows}")
    assert lab.rows("SELECT water_content_pct FROM compaction_points ORDER BY 1") == [(8,), (10,), (12,), (14,)]
    assert (lab.value("max_dry_density_g_cm3", "A"), lab.warnings()) == (None, {"optimum_not_bracketed"})


def test_a_mapping_that_contradicts_the_printed_unit_is_a_warning(lab):
    (lab.folder / "soillab.toml").write_text('[ingest.headers]\n"Xyzzy (cm)" = "height_mm"', encoding="utf-8")
    lab.run("day", sheet=f"Sample:,A / Diameter (mm):,38 / Xyzzy (cm):,7.6 / Deformation (mm),Load (N) / {CURVE}")
    assert "unread_input" in lab.warnings()


def test_a_sieve_cell_that_shows_a_fraction(lab):
    rows = [["A", (0.375, '?/?\\"'), 600], ["A", "No. 4", 100], ["A", "No. 200", 280], ["A", "pan", 20]]
    lab.run_workbook("day", sieve=[["sample_id", "sieve", "retained_g"], *rows])
    assert lab.rows("SELECT max(size_mm) FROM sieve_points") == [(9.5,)]


def test_ids_are_read_as_they_are_shown(lab):
    ids = [(9, '000"A"'), (9, '000"B"'), (26001, "00\\-000")]
    lab.run_workbook("day", water_content=[HEADER, *([each, 20, 140, 120] for each in ids)])
    assert [sample for sample, _ in lab.results("water_content_pct")] == ["009A", "009B", "26-001"]


@pytest.mark.parametrize("cell", [(dt.datetime(2026, 1, 2), "d-mmm"), (100000, "0.00E+00"), Formula("=A9", "#SPILL!")])
def test_an_id_that_the_spreadsheet_changed_is_refused(lab, cell):
    summary = lab.run_workbook("day", water_content=[HEADER, ["A", 20, 140, 120], [cell, 20, 150, 120]])
    assert summary.rejections["row_number"].to_list() == [3]
    assert lab.results("water_content_pct") == [("A", 20)]


def test_an_error_cell_is_not_stored_as_text(lab):
    summary = lab.run_workbook(
        "day", water_content=[[*HEADER, "location"], ["A", 20, 140, 120, Formula("=NA()", "#N/A")]]
    )
    assert lab.results("water_content_pct", "location") == [("A", 20, None)]
    assert "#N/A" in str(summary.notices)


def test_a_hidden_worksheet_is_mentioned_and_not_stored(lab):
    sheets = {"moisture": [HEADER, ["A", 20, 140, 120]], "moisture example": [HEADER, ["X", 20, 150, 120]]}
    save_workbook(lab.write("day") / "book.xlsx", hidden=["moisture example"], **sheets)
    assert "hidden" in str(lab.run("day").notices)
    assert lab.results("water_content_pct") == [("A", 20)]


@pytest.mark.parametrize("date_format", ["[$-409]d-mmm-yy", "[$-F800]dddd, mmmm dd, yyyy"])
def test_an_xls_date_with_a_locale(lab, date_format):
    book = xlwt.Workbook()
    sheet = book.add_sheet("water_content")
    for column, (header, value) in enumerate(zip(HEADER, ["A", 20, 140, 120], strict=True)):
        sheet.write(0, column, header)
        sheet.write(1, column, value)
    sheet.write(0, 4, "tested_on")
    sheet.write(1, 4, dt.date(2026, 3, 4), xlwt.easyxf(num_format_str=date_format))
    book.save(lab.write("day") / "book.xls")
    lab.run("day")
    assert lab.rows("SELECT tested_on FROM water_content") == [(dt.date(2026, 3, 4),)]


def test_a_table_with_weighings_that_are_not_understood_is_no_register(lab):
    summary = lab.run("day", ensaio="trat,lata,tara,XA,XB / PD,19,23.51,118.34,99.85 / PC,13,20.44,116.09,94.76")
    assert (summary.exit_status, lab.rows("FROM containers")) == (3, [])


def test_two_drops_of_the_cone_are_one_trial(lab):
    form = (
        "Sample no.,A / , / LIQUID LIMIT,Test no.,1,2,3 / Cone penetration 1,mm,15.8,19.9,24.2 / "
        "Cone penetration 2,mm,16.2,20.1,23.8 / Container + wet soil,g,24.4,24.8,25.2 / "
        "Container + dry soil,g,20,20,20 / Container,g,10,10,10"
    )
    lab.run("day", form=form)
    assert (lab.rows("SELECT liquid_limit, trials FROM liquid_limit"), lab.warnings()) == ([(48, 3)], set())


def test_the_lighter_of_two_soil_densities_is_not_that_of_the_particles(lab):
    lab.run("day", summary="Sample,Soil density (g/cm3),Particle density (g/cm3),LL,PL / A,1.96,2.71,40,20")
    assert lab.rows("SELECT particle_density_g_cm3 FROM particle_density_readings") == [(2.71,)]


def test_gravel_that_makes_up_the_whole_with_silt_and_clay_is_sand(lab):
    lab.run("day", baft="نمونه,شن,سیلت,رس / A,28,39,33")
    assert lab.results("usda_sand_pct") == [("A", 28)]


def test_a_form_whose_sample_is_named_like_a_label_is_no_table(lab):
    form = (
        "Moisture content / Sample,{} / Depth (m),1.5 / Mass of tin (g),20,21 / "
        "Mass of tin + wet soil (g),140,141 / Mass of tin + dry soil (g),120,121"
    )
    names = ["Clay 1", "D 10", "Pan 3", "Sand", "W 1", "WC 2"]
    summary = lab.run("day", **{f"form_{number}": form.format(name) for number, name in enumerate(names)})
    assert (summary.exit_status, lab.results("water_content_pct")) == (0, [(name, 20) for name in names])
