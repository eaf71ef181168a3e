"""Forms and tables as labs keep them, read with no settings. The expected values are worked out by hand."""

from collections import Counter

import pytest
from pytest import approx

from benchmarks.forms import Verdict, score_forms
from soillab.pipelines.ingest.meaning.sheets import worksheets
from tests.helpers import Formula

UNUSED = Formula("=1/0", "#DIV/0!")
MOISTURE_FORM = [
    ["MOISTURE CONTENT OF SOIL"],
    ["Sample No.:", "A1", None, "Date:", "2026-03-04"],
    [],
    ["Item", "Formula", "Unit", 1, 2, 3, None, None, "Max. particle (mm)", "Min. mass (g)"],
    ["Mass of can", "A", "g", 20, 30, None, None, None, 2, 50],
    ["Mass of can + wet soil", "B", "g", 140, 151, None, None, None, 4.75, 100],
    ["Mass of can + dry soil", "C", "g", 120, 130, None, None, None, 9.5, 500],
    ["Water content", "(B-C)/(C-A)", "%", Formula("=D6", 20), Formula("=E6", 21), UNUSED, None, None, 19, 2500],
    [],
    ["Checked by:", "X"],
]
STACK = "4.75,100 / 0.425,200 / 0.075,250"


def test_generated_forms_give_the_right_result_or_say_why_not(tmp_path):
    scores = score_forms(range(32), tmp_path)
    assert [each.detail for each in scores if each.verdict in (Verdict.WRONG, Verdict.FLAGGED)] == []
    assert Counter(each.verdict for each in scores)[Verdict.RIGHT] >= 28


def test_the_forms_of_the_demo(demo):
    assert [demo.value("uscs_symbol", sample) for sample in ("BH5-01", "BH5-02")] == ["CL", "SC"]
    assert demo.value("max_dry_density_g_cm3", "TP2-01") == approx(1.872, abs=0.001)
    assert demo.flags("project = 'Harbour link' AND severity <> 'info'") == set()


def test_a_printed_form_with_its_report_lookup_and_template(lab):
    report = [["Sample No.:", Formula("=Input!B2", "A1")], ["Water content (%)", Formula("=Input!D8", 20.5)]]
    lookup = [["Temperature (°C)", "Viscosity"], [18, 1.05], [20, 1.0], [22, 0.95], [24, 0.91]]
    blank = [row[:3] if at > 3 else row[:1] for at, row in enumerate(MOISTURE_FORM)]
    summary = lab.run_workbook("day", Input=MOISTURE_FORM, Report=report, Tables=lookup, Blank=blank)
    assert (summary.exit_status, lab.results("water_content_pct"), lab.warnings()) == (0, [("A1", 20.5)], set())
    assert [name for name in ("Report", "Tables", "Blank") if f"sheet {name}" not in str(summary.notices)] == []


def test_a_blank_template_gives_no_sample(lab):
    limits = [[None, "Liquid limit", None, None, "Plastic limit"], ["Trial", 1, 2, 3, 1, 2], ["Blows"], ["Can (g)"]]
    passing = [["Sieve", "4.75 mm", "2 mm", "75 µm"], ["% retained"], ["% passing", *[Formula("=100-B2", 100)] * 3]]
    pasted = [*passing[:2], ["% passing", 100, 100, 100]]
    summary = lab.run_workbook("day", Input=MOISTURE_FORM, Limits=limits, Grading=passing, Pasted=pasted)
    assert (summary.exit_status, lab.results("liquid_limit", "fines_pct")) == (0, [("A1", None, None)])


@pytest.mark.parametrize(
    "text",
    [
        "Sample:,A / ,Liquid limit,,,Plastic limit, / Blows,15,25,35,, / Can (g),10,10,10,10,10 / "
        "Can + wet (g),24.31,24,23.8,22,22 / Can + dry (g),20,20,20,20,20",
        "Sample:,A / Liquid limit,,,,,Plastic limit / Blows,15,25,35,,Can (g),10,10 / "
        "Moisture (%),43.1,40,38,,Can + wet (g),22,22 / ,,,,,Can + dry (g),20,20",
        "sample,test,blows,tin_g,wet_plus_tin,dry_plus_tin / A,LL,15,10,24.31,20 / A,LL,25,10,24,20 / "
        "A,LL,35,10,23.8,20 / A,PL,,10,22,20 / A,PL,,10,22,20",
        "Sample,Parameter,Value / A,Liquid limit,40 / A,Plastic limit,20",
        "Sample:,A / Liquid limit / Initial dial (mm),1,2,1 / Final dial (mm),17,22,25 / Moisture (%),38,40,42 / , / "
        "Plastic limit / Moisture (%),20,20",
        "Sample,LL,PI / A,40,20",
        "Sample,wL,wP / A,0.40,0.20",
    ],
)
def test_both_limits_in_many_layouts(lab, text):
    assert lab.run("day", sheet=text).exit_status == 0
    assert (lab.results("liquid_limit", "plastic_limit"), lab.warnings()) == ([("A", 40, 20)], set())


@pytest.mark.parametrize(
    "text",
    [
        f"Sample:,A / Total dry mass (g):,1000 / Sieve (mm),Retained (g) / {STACK}",
        f"Sample:,A / Moist mass (g):,1100 / Water content (%):,10 / Sieve (mm),Retained (g) / {STACK}",
        "Sample:,A / Sieve (mm),% retained / 4.75,10 / 0.425,20 / 0.075,25 / Pan,45",
        "Sample:,A / Sieve (mm),Cum. % retained / 4.75,10 / 0.425,30 / 0.075,55",
        "Sample:,A / Sieve (mm),Passing / 9.5,1 / 4.75,0.9 / 0.425,0.7 / 0.075,0.45",
        "Sample,X4.75mm,X425um,X75um,Pan / A,100,200,250,450",
        "Sample,< 4.75 mm (%),< 75 µm (%) / A,90,45",
        "Sample,>4.75,4.75-2,2-0.425,0.425-0.075,<0.075 / A,10,20,10,15,45",
        "Sample,% passing #4,% passing #40,-200 (%) / A,90,70,45",
        'Sample:,A / Sieve,1",No. 4,No. 40,No. 200,Pan / Retained (g),0,100,200,250,450 / % passing,100,90,70,45,0',
        "Sample:,A / Total dry mass (g):,1000 / Sieve (mm),Retained (g) / 9.5,0 / 4.75,100 / , / "
        "Mass passing 4.75 mm taken (g):,90 / Sieve (mm),Retained (g) / 0.425,20 / 0.075,25",
    ],
)
def test_one_grading_in_many_layouts(lab, text):
    assert lab.run("day", sheet=text).exit_status == 0
    assert lab.results("gravel_pct", "fines_pct") == [("A", approx(10), approx(45))]
    assert "unread_input" not in lab.warnings()


def test_a_column_for_each_sample(lab):
    lab.run("day", psd="Size (mm),Soil B,Soil C / 9.5,100,100 / 4.75,90,80 / 0.425,70,50 / 0.075,45,5")
    assert lab.results("fines_pct") == [("Soil B", 45), ("Soil C", 5)]
    assert lab.flags("code = 'inferred_from_values'") != set()


def test_sizes_in_phi(lab):
    lab.run("day", beach="Sample:,A / Phi,Weight (g) / -1,0 / 0,20 / 1,30 / 2,30 / 3,15 / Pan,5")
    assert lab.value("d50_mm", "A") == approx(0.5)


def test_a_summary_of_reduced_results(lab):
    header = "Boring,Depth (ft),Moisture (%),LL,PI,Gravel,Sand,Fines,MDD (kg/m3),OMC (%)"
    lab.run("day", ll_pi=f"{header} / B-1,2,18.5,41,23,2,26,72,1750,17 / B-1,6,24,58,36,0,9,91,1550,23")
    columns = (
        "water_content_pct",
        "plastic_limit",
        "uscs_symbol",
        "max_dry_density_g_cm3",
        "optimum_water_content_pct",
    )
    assert lab.results(*columns) == [("B-1 2", 18.5, 18, "CL", 1.75, 17), ("B-1 6", 24, 22, "CH", 1.55, 23)]
    assert "4.75 and 0.075 mm" in lab.rows("SELECT message FROM flags WHERE code = 'unread_input'")[0][0]


def test_a_reduced_maximum_density_is_a_field_tests_reference(lab):
    lab.run(
        "day",
        proctor="sample_id,max_dry_density_g_cm3,optimum_water_content_pct / FILL,2,10",
        rubber_balloon="sample_id,compaction_sample_id,initial_volume_cm3,final_volume_cm3,wet_soil_g,water_content_pct"
        " / F1,FILL,100,1100,2090,10",
    )
    assert lab.value("relative_compaction_pct", "F1") == approx(95)
    assert [lab.cli("certificate", "FILL"), lab.cli("report"), lab.cli("export", "--format", "ags")] == [0, 0, 0]


def test_one_test_over_several_files(lab):
    summary = lab.run(
        "day",
        wet_weights="sample_id,tin_g,tin_wet_g / A,20,140 / B,20,150 / C,20,145",
        dry_weights="sample_id,tin_dry_g / B,120 / A,120 / C,120",
    )
    assert (summary.exit_status, lab.results("water_content_pct")) == (0, [("A", 20), ("B", 30), ("C", 25)])


def test_the_last_weighing_of_the_dried_soil_counts(lab):
    lab.run("day", moisture="Sample,Tin (g),Tin + wet (g),Tin + dry 24 h (g),Tin + dry 48 h (g) / A,20,140,121,120")
    assert lab.results("water_content_pct") == [("A", 20)]


def test_shear_specimens_side_by_side(lab):
    lab.run(
        "day",
        shear="Sample:,A / Area (cm2):,100 / Normal stress,100,kPa,Normal stress,200,kPa / "
        "Displacement (mm),Shear force (N),,Displacement (mm),Shear force (N), / "
        "0,0,,0,0, / 1,1000,,1,2000, / 2,900,,2,1800,",
    )
    assert lab.value("friction_angle_deg", "A") == approx(45, abs=0.5)


def test_a_unit_that_the_values_make_plain_gets_a_remark(lab):
    lab.run("day", proctor="Sample,Moisture (%),Dry density / A,8,1800 / A,10,1900 / A,12,1800")
    assert lab.value("max_dry_density_g_cm3", "A") == approx(1.9)
    assert "kg/m³" in lab.rows("SELECT message FROM flags WHERE code = 'inferred_from_values'")[0][0]


def test_a_fault_on_one_sheet_costs_only_that_sheet(lab, monkeypatch):
    def read_page(page, sheet, suffix):
        return {"Input": unbroken}[sheet.name](page, sheet, suffix)

    unbroken = worksheets.read_page
    monkeypatch.setattr(worksheets, "read_page", read_page)
    summary = lab.run_workbook("day", Input=MOISTURE_FORM, Odd=MOISTURE_FORM)
    assert (summary.rejections["sheet"].to_list(), lab.results("water_content_pct")) == (["Odd"], [("A1", 20.5)])


def test_d_values_beside_the_class_sieves_are_points_of_the_curve(lab):
    lab.run("day", soils="name,LL,PL,P4,P200,D10,D30,D60 / A,NP,NP,96,3,0.16,0.28,0.52 / B,NP,NP,80,2,0.2,0.8,2")
    assert lab.results("cu", "uscs_symbol") == [("A", approx(3.25), "SP"), ("B", approx(10), "SW")]


def test_fines_beside_the_limits_give_a_class_and_a_warning(lab):
    lab.run("day", kennwerte="Probe;w_n;w_L;w_P;Feinanteil / A;22,4;38;19;92")
    assert lab.results("water_content_pct", "uscs_symbol") == [("A", 22.4, "CL")]
    assert lab.warnings() == {"unread_input"}


def test_a_pipette_sheet_with_columns_for_each_draw(lab):
    header = "Sample,soil_mass,sand_tin,sand_tin_dry,clay_tare,clay_dry,blank,aliquot_ml"
    lab.run("day", psa=f"{header} / A,20,30,38,29,29.11,0.01,25")
    assert lab.results("usda_sand_pct", "usda_clay_pct") == [("A", approx(40), approx(20))]
    assert lab.warnings() == set()


def test_curves_of_shear_stress_give_their_peaks(lab):
    shares = {0: 0, 1: 0.6, 2: 1, 3: 0.9}
    rows = [f"A,{normal},{x},{share * (10 + normal / 2)}" for normal in (50, 100, 200) for x, share in shares.items()]
    lab.run("day", shear=" / ".join(["sample,sigma_n,horz_disp,tau", *rows]))
    assert lab.results("cohesion_kpa", "friction_angle_deg") == [("A", approx(10), approx(26.565, abs=0.001))]


def test_a_shear_box_with_a_worksheet_for_each_specimen(lab):
    def specimen(normal):
        fields = [["Sample", "A"], ["Size (mm)", "60 x 60"], ["Area (mm2)", 3600], ["Normal stress (kPa)", normal], []]
        curve = [[x, 3.6 * normal * share] for x, share in ((0, 0), (1, 0.6), (2, 1), (3, 0.9))]
        return [*fields, ["Horizontal displacement (mm)", "Shear force (N)"], *curve]

    lab.run_workbook("day", One=specimen(50), Two=specimen(100), Three=specimen(200))
    assert lab.results("friction_angle_deg") == [("A", approx(45))]
    assert lab.run_workbook("twice", One=specimen(50), Two=specimen(100), Again=specimen(100)).exit_status == 3


def test_tests_side_by_side_in_each_row(lab):
    tins = ["Can (g)", "Can + wet (g)", "Can + dry (g)"]
    headings = ["Sample", "Natural moisture", None, None, "Plastic limit", None, None, "PI"]
    rows = [["A", 20, 150, 120, 10, 22, 20, 15], ["B", 20, 145, 120, 10, 21.8, 20, 12]]
    lab.run_workbook("day", Journal=[headings, [None, *tins, *tins], *rows])
    assert lab.results("water_content_pct", "plastic_limit") == [("A", 30, 20), ("B", 25, 18)]


@pytest.mark.parametrize(
    "text",
    [
        "Sample,: A,,Borehole,: C-2 / , / Description,Un.,, / Can,g,20,20 / Can + wet,g,140,140 / Can + dry,g,120,120",
        "Site,Mill Lane,,Borehole,C-2 / Sample,A / , / Description,Unit,1,2 / Can (C),g,20,20 / "
        "Can + wet (F),g,140,140 / Can + dry (G),g,120,120",
        "Sample,Borehole,Type,Can (g),Can + wet (g),Can + dry (g) / A,C-2,D,20,140,120",
        "Sample:,A,Borehole:,C-2 / Trial,Can (g),Can + wet (g),Can + dry (g) / 1,20,140,120 / 2,20,140,120 / , / "
        "Water content from above =,20,%",
    ],
)
def test_the_small_habits_of_forms(lab, text):
    assert lab.run("day", moisture=text).exit_status == 0
    assert lab.results("location", "description", "water_content_pct") == [("A", "C-2", None, 20)]


def test_a_field_density_form_with_numbered_lines_and_chainages(lab):
    form = (
        "MDD (gm/cc),2,,OMC (%),11 / , / Sl. No.,Description,Unit,1,2 / 1,Location (Ch.),,42+220,42+310 / "
        "2,Wt. of wet soil from hole,gm,2090,2200 / 3,Wt. of sand + cylinder before pouring,gm,8000,8000 / "
        "4,Wt. of sand + cylinder after pouring,gm,6000,6000 / 5,Wt. of sand in cone,gm,500,500 / "
        "6,Bulk density of sand,gm/cc,1.5,1.5 / 7,Moisture content,%,10,10"
    )
    lab.run("day", fdd=form)
    assert lab.results("relative_compaction_pct") == [("42+220", approx(95)), ("42+310", approx(100))]
