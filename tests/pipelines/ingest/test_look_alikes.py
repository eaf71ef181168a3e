"""Sheets with parts that look like another test, or like the end of their own. All are synthetic."""

import pytest

from benchmarks.soil_models import MohrCoulomb
from tests.helpers import Lab

RING = "Consolidation test / Sample,{} / Initial height (mm),20 / Diameter (mm),75 / Initial void ratio,1.0 / , / "
SHEETS = {
    "limits": "sample_id,liquid_limit,plastic_limit / d3,35,22 / d4,,NP / d5,45,20",
    "proctor": "Standard Proctor test / Sample,C4 / Mould volume (cm3),1000 / Mass of mould (g),4000 / , / "
    "Mould + soil (g),5870,5993.6,6074.8,6076.4,6029.6 / Water content (%),10,12,14,16,18 / "
    "Bulk density (g/cm3),1.87,1.9936,2.0748,2.0764,2.0296",
    "summary": "Sample,Moisture content (%),LL,PL,Bulk density (Mg/m3),Dry density (Mg/m3) / A1,25,45,20,1.95,1.56 / "
    "A2,30,55,25,,",
    "heights": RING.format("H1") + "Pressure (kPa),Compression (mm),Height (mm),Void ratio / 50,0.2,19.8,0.98 / "
    "100,0.6,19.4,0.94 / 200,1.6,18.4,0.84",
    "steps": RING.format("H2")
    + "Pressure (kPa),Compression (mm),Void ratio / 50,0.5,0.95 / 100,0.9,0.86 / 200,1.4,0.72",
    "ring": "Bulk density / Sample,U11,U12 / Mass of ring (g),50,50 / Mass of ring + soil (g),222.4,213.8 / "
    "Diameter (mm),38,38 / Length (mm),76,76",
    "mcv": "Moisture condition value / Sample,M1 / Mass of sample (g),1500 / , / Blows,Penetration (mm) / 1,76 / "
    "2,82 / 4,88 / 8,92 / 16,95 / 32,96 / 64,96.5",
}


def logger_files():
    """A file for each specimen, with the test's type among its fields."""
    for (name,), rows in MohrCoulomb(10, 30).triaxial("CU").group_by("specimen"):
        first = rows.row(0, named=True)
        fields = f"Sample ID,T1 / Specimen,{'ABC'[int(name) - 1]} / Test type,CU / "
        fields += f"Initial height (mm),{first['height_mm']} / "
        fields += f"Initial diameter (mm),{first['diameter_mm']} / , / "
        curve = rows.select("cell_pressure_kpa", "deformation_mm", "load_n", "pore_pressure_kpa")
        yield f"log_{name}", fields + " / ".join(curve.write_csv().splitlines())


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("day"))
    lab.run("day", **SHEETS, **dict(logger_files()))
    return lab


def kinds(lab, sample):
    return {kind for (kind,) in lab.rows(f"SELECT kind FROM tests WHERE sample_id = '{sample}'")} - {"samples"}


def test_nothing_is_rejected(day):
    assert day.rows("SELECT file, reason FROM rejections") == []


def test_an_id_that_is_also_a_symbol_does_not_end_the_table(day):
    assert day.rows("SELECT sample_id FROM limits WHERE sample_id LIKE 'd%' ORDER BY 1") == [("d3",), ("d4",), ("d5",)]


def test_a_density_belongs_to_the_test_that_it_stands_in(day):
    assert kinds(day, "C4") == {"compaction"}
    assert kinds(day, "A1") == {"water_content", "limits", "bulk_density_values"}
    assert kinds(day, "A2") == {"water_content", "limits"}
    assert kinds(day, "M1") == {"mcv"}
    assert day.value("bulk_density_g_cm3", "U11") == pytest.approx(2, abs=0.001)


def test_the_sheets_own_void_ratios_are_compared(day):
    assert day.rows("SELECT sample_id FROM flags WHERE code = 'computed_value_differs'") == [("H2",)]
    assert day.rows("SELECT min(void_ratio) FROM oedometer_increments WHERE sample_id = 'H1'") == [(0.84,)]


def test_specimens_in_files_of_their_own_are_one_test(day):
    assert day.value("effective_friction_angle_deg", "T1") == pytest.approx(30, abs=0.2)


def test_a_name_that_is_all_units_is_read_in_capitals(lab):
    header = "SAMPLE_ID,SPRING_DEFLECTION_DEG,VANE_DIAMETER_MM,VANE_HEIGHT_MM,SPRING_N_MM_PER_DEG"
    lab.run("day", vane=f"{header} / A,70,12.7,12.7,1.85")
    assert lab.value("vane_su_kpa", "A") == pytest.approx(30.19, abs=0.01)  # 129.5 N·mm over 2π/3 × 12.7³ mm³
