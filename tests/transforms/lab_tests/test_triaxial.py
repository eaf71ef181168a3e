import math
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from polars import col

from benchmarks.soil_models import MohrCoulomb, of_samples
from tests.helpers import Calculated, flagged, table

VALUES = (
    "test_type,cell_pressure_kpa,failure_deviator_kpa,initial_pore_pressure_kpa,"
    "failure_pore_pressure_kpa,consolidation_stress_kpa"
)
STRESSES = "test_type,diameter_mm,height_mm,cell_pressure_kpa,axial_strain_pct,deviator_stress_kpa"
ENVELOPE = "effective_cohesion_kpa effective_friction_angle_deg"
EXAMPLES = {
    "triaxial": of_samples(
        A=MohrCoulomb().triaxial("CU", readings=7), C=MohrCoulomb().triaxial("CD", readings=7)
    ).write_csv(),
    "triaxial_values": table(VALUES, B="UU,100,122,,, UU,200,131,,,"),
}


@pytest.mark.parametrize("readings", [25, 1500])
def test_envelopes_are_recovered_from_noisy_readings(readings):
    random = np.random.default_rng(readings)
    soils = {
        f"S{at}": MohrCoulomb(random.uniform(4, 30), random.uniform(20, 38), random.uniform(0, 0.8)) for at in range(12)
    }
    sheets = {
        name: soil.triaxial(
            "CU" if at % 2 else "CD", readings=readings, noise=0.002 if readings < 100 else 0.008, seed=at
        )
        for at, (name, soil) in enumerate(soils.items())
    }
    found = Calculated(triaxial=of_samples(**sheets))
    for name, soil in soils.items():
        cohesion, angle = found.values("sample_summary", name, ENVELOPE)
        assert (cohesion, angle) == (
            pytest.approx(soil.cohesion_kpa, abs=1.2),
            pytest.approx(soil.friction_deg, abs=0.4),
        )
    assert found.column("triaxial_specimens", "S1", "skempton_a") == pytest.approx(
        [soils["S1"].skempton_a] * 3, abs=0.01
    )
    found.assert_flags(**dict.fromkeys(soils, ""))


def test_every_correction_by_hand():
    """V0 = 196.35 cm³. Hc = 100 (1 − 6/589.05) = 98.981 mm, Ac = 190,350/98.981 = 1923.08 mm², Dc = 49.483 mm.

    At 5 mm: ε = 5.0515%, εv = 1.0507%, A = 2004.11 mm², load/A = 199.590 kPa. The membrane takes 1.7150 kPa, and the
    strips 0.19 × 77.727/1923.08 = 7.6794 kPa. At 1 mm, with ε = 1.0103%, they take 0.34300 and 3.8793 kPa.
    """
    header = (
        "test_type,diameter_mm,height_mm,consolidation_volume_cm3,consolidation_settlement_mm,membrane_thickness_mm,"
        "filter_coverage_pct,wet_soil_g,water_content_pct,b_cell_step_kpa,b_pore_step_kpa,back_pressure_kpa,"
        "cell_pressure_kpa,deformation_mm,load_n,volume_change_cm3"
    )
    rest = " ".join("," * 13 + row for row in ("1,200,20.5", "3,360,21.5", "5,400,22", "7,380,22.2"))
    found = flagged(
        "triaxial",
        header,
        A=(f"CD,50,100,6,,0.3,50,392.7,25,50,48,200,300,0,0,20 {rest}", "too_few_points"),
        B=(f"CD,50,100,6,2,,,,,50,47,200,300,0,0,20 {rest}", "too_few_points b_value_low"),
    )
    q = 199.590 - 1.7150 - 7.6794
    early = 200 / (1923.08 * (1 - 0.002627) / (1 - 0.010103)) * 1000 - 0.343 - 3.8793
    expected = {
        "consolidated_height_mm": 98.981,
        "consolidated_area_mm2": 1923.08,
        "failure_strain_pct": 5.0515,
        "volumetric_strain_pct": 1.0507,
        "membrane_correction_kpa": 1.7150,
        "filter_correction_kpa": 7.6794,
        "deviator_stress_kpa": q,
        "sigma3_effective_kpa": 100,
        "consolidation_stress_kpa": 100,
        "p_effective_kpa": 100 + q / 3,
        "e50_kpa": early / 0.010103,
        "b_value": 0.96,
        "bulk_density_g_cm3": 2,
        "dry_density_g_cm3": 1.6,
    }
    assert found.values("triaxial_specimens", "A", " ".join(expected)) == pytest.approx(
        list(expected.values()), rel=1e-4
    )
    assert found.values("triaxial_specimens", "A", "su_kpa skempton_a") == [None, None]
    assert found.values("sample_summary", "A", ENVELOPE) == pytest.approx(
        [0, math.degrees(math.asin(q / (200 + q)))], rel=1e-4
    )
    assert found.values("triaxial_specimens", "B", "consolidated_height_mm consolidated_area_mm2") == pytest.approx(
        [98, 1942.34], rel=1e-5
    )


def uu(*points, cell=100, height=76):
    return " ".join(f"UU,38,{height},{cell},{strain},{q}" for strain, q in points)


def test_where_a_specimen_fails():
    start = ((0, 0), (2, 60), (5, 90))
    found = flagged(
        "triaxial",
        STRESSES,
        PEAK=(uu(*start, (7, 85)), ""),
        LIMIT=(uu(*start, (10, 100), (14, 104), (18, 108)), ""),
        AT_LIMIT=(uu(*start, (10, 100), (14.5, 110)), ""),
        SHORT=(uu(*start, (10, 100), (14.4, 110)), "no_failure"),
        LEVEL=(uu(*start, (7, 100), (8, 101)), ""),
        RISING=(uu(*start, (7, 100), (8, 101.1)), "no_failure"),
        STAGES=(
            f"{uu(*start)} {uu((5, 80), (7, 110), (9, 120), cell=200)} {uu((10, 135), (12, 150), (14, 150), cell=400)}",
            "",
        ),
        LATE_STAGE=(f"{uu(*start, (10, 95), (15, 96))} {uu((16, 110), (18, 120), cell=200)}", "no_result"),
        SQUAT=(uu(*start, (7, 85), height=68), "specimen_shape"),
        TALL=(uu(*start, (7, 85), height=95), ""),
        WEAK=(uu((0, 0), (2, 0.6), (5, 0.9), (7, 0.8)), "unusual_value"),
        BACKWARD=(uu((0, 0), (-0.5, 60), (-0.9, 90)), "rejected"),
    )
    failures = {
        name: found.values("triaxial_specimens", name, "failure_strain_pct su_kpa") for name in ("PEAK", "LIMIT")
    }
    assert failures == {"PEAK": [5, 45], "LIMIT": [15, 52.5]}
    assert found.column("triaxial_specimens", "STAGES", "su_kpa") == [45, 60, 75]
    assert found.values("triaxial", "STAGES", "triaxial_su_kpa specimens strain_limit_pct total_cohesion_kpa") == [
        60,
        1,
        15,
        None,
    ]
    british = Calculated(
        {"triaxial": {"strain_limit_pct": 20}}, triaxial=table(STRESSES, A=uu(*start, (14, 104), (20, 110)))
    )
    assert british["A"]["triaxial_su_kpa"] == 55


def test_specimens_with_no_names_are_told_from_stages():
    curve = ((0, 0), (2, 60), (5, 90), (7, 85))
    found = flagged("triaxial", STRESSES, A=(f"{uu(*curve)} {uu(*curve, cell=200)}", ""))
    assert found.rows("triaxial_specimens", "A").select("specimen", "stage").rows() == [("100", 1), ("200", 1)]


def test_the_criterion_chooses_the_point():
    header = f"failure_criterion,{STRESSES},pore_pressure_kpa"
    points = ("0,0,300", "2,100,360", "5,120,365", "9,130,350", "12,125,345")
    rows = {name: " ".join(f"{name},CU,38,76,400,{point}" for point in points) for name in ("deviator", "stress_ratio")}
    found = Calculated(triaxial=table(header, **rows))
    names = "failure_strain_pct skempton_a sigma3_effective_kpa su_kpa"
    assert found.values("triaxial_specimens", "deviator", names) == pytest.approx([9, 50 / 130, 50, 65])
    assert found.values("triaxial_specimens", "stress_ratio", names) == pytest.approx([5, 65 / 120, 35, 60])


def test_however_the_instruments_are_set_and_what_is_missing():
    cu, cd = MohrCoulomb().triaxial("CU"), MohrCoulomb().triaxial("CD")
    travel, is_first = col("deformation_mm"), col("specimen").is_first_distinct()
    resting = cu.filter(is_first).with_columns(stage=1, cell_pressure_kpa=310.0)
    seated = pl.concat([cu.filter(is_first), cu.with_columns(travel + 0.6)]).sort("specimen", maintain_order=True)
    unloaded = cu.filter(travel == travel.max()).with_columns(travel - 0.5, load_n=0.0)
    same = {
        "PLAIN": (cu, ""),
        "OFFSET": (cu.with_columns((20 - travel).alias("deformation_mm")), "~dials_zeroed"),
        "UPLIFT": (cu.with_columns(col("load_n") + 35), "~dials_zeroed"),
        "SEATED": (seated, ""),
        "UNLOADED": (pl.concat([cu, unloaded]).sort("specimen", maintain_order=True), "~readings_left_out"),
        "ONCE": (cu.with_columns(pl.when(is_first).then("cell_pressure_kpa")), ""),
        "SATURATED": (pl.concat([resting, resting, cu.with_columns(stage=2)]), "~readings_left_out"),
        "OWN_Q": (cu.with_columns(deviator_stress_kpa=0.6 * col("load_n")), "computed_value_differs"),
    }
    others = {
        "NO_PORE": (cu.drop("pore_pressure_kpa").with_columns(back_pressure_kpa=300), "~total_stress_only"),
        "GAP": (
            cu.with_columns(pl.when(col("specimen") != "2").then("pore_pressure_kpa")).with_columns(
                back_pressure_kpa=300
            ),
            "drainage_unclear too_few_points",
        ),
        "EXCESS": (
            cu.with_columns(col("pore_pressure_kpa") - 300, back_pressure_kpa=300),
            "drainage_unclear negative_cohesion",
        ),
        "NO_VOLUME": (cd.drop("volume_change_cm3"), "drainage_unclear"),
        "BACK_ONCE": (cd.with_columns(pl.when(pl.int_range(pl.len()) == 0).then("back_pressure_kpa")), ""),
        "LEAKS": (cu.with_columns(col("pore_pressure_kpa") + 40), "rejected"),
        "AGAIN": (cu.with_columns(specimen=pl.lit("1")), "rejected"),
        "CELL_SLIP": (cu.with_columns(col("cell_pressure_kpa") + 100 * (travel == 3), stage=1), "rejected"),
        "METRES": (cu.with_columns(travel * 10), "rejected"),
    }
    found = Calculated(triaxial=of_samples(**{name: sheet for name, (sheet, _) in (same | others).items()}))
    found.assert_flags(**{name: flags for name, (_, flags) in (same | others).items()})
    for name in same:
        assert found.values("triaxial", name, ENVELOPE) == pytest.approx(found.values("triaxial", "PLAIN", ENVELOPE)), (
            name
        )
    total = "total_cohesion_kpa total_friction_angle_deg"
    assert found.values("triaxial", "NO_PORE", f"{ENVELOPE} {total}") == pytest.approx(
        [None, None, *found.values("triaxial", "PLAIN", total)]
    )
    assert found.values("triaxial", "BACK_ONCE", ENVELOPE) == pytest.approx([8, 27], abs=0.5)


def test_envelopes_of_reduced_points():
    """With c′ = 10 kPa and φ′ = 30°, q = 2 σ3′ + 34.641 kPa."""
    found = flagged(
        "triaxial_values",
        VALUES,
        CU=("CU,400,134.641,300,350, CU,500,234.641,300,400, CU,700,434.641,300,500,", ""),
        CONSOLIDATED=("CD,350,134.641,,,50 CD,400,234.641,,,100 CD,500,434.641,,,200", ""),
        BACK=("CID,350,134.641,300,, CID,400,234.641,300,, CID,500,434.641,300,,", ""),
        NO_PORE=("CU,50,134.641,,, CU,100,234.641,,, CU,200,434.641,,,", "drainage_unclear"),
        TWO=("CD,50,134.641,,, CD,200,434.641,,,", "too_few_points"),
        ONE_STRESS=("CD,100,198,,, CD,100,202,,,", "too_few_points"),
        SLIGHT=("CD,50,98,,, CD,100,200,,, CD,200,402,,,", "~negative_cohesion"),
        BELOW=("CD,50,60,,, CD,100,200,,, CD,200,480,,,", "negative_cohesion"),
        FALLS=("CD,50,200,,, CD,100,190,,, CD,200,180,,,", "no_result strength_falls"),
        GAUGES=("CU,400,20,300,405,", "no_result"),
        ABOVE=("CU,400,20,300,405.1,", "rejected"),
        EXTENSION=("CAUE,400,120,300,350,", "rejected"),
    )
    for name in ("CU", "CONSOLIDATED", "BACK", "TWO"):
        assert found.values("sample_summary", name, ENVELOPE) == pytest.approx([10, 30], rel=1e-4)
    # In total stress σ3 is twice σ3′, so q = σ3 + 34.641 kPa, and sin φ = 1/3.
    total = [34.641 / (2 * math.sqrt(2)), math.degrees(math.asin(1 / 3)), 1]
    assert found.values(
        "triaxial_values", "CU", "total_cohesion_kpa total_friction_angle_deg r_squared"
    ) == pytest.approx(total)
    assert found.values("triaxial_specimens", "CU", "skempton_a p_effective_kpa") == pytest.approx(
        [50 / 134.641, 50 + 134.641 / 3]
    )
    assert found.values("sample_summary", "ONE_STRESS", ENVELOPE) == pytest.approx([0, 30], abs=0.01)


def test_terms_of_strength_and_which_test_the_summary_shows():
    limits = (10, 20, 40, 75, 150, 300)
    terms = ("extremely low", "very low", "low", "medium", "high", "very high", "extremely high")
    rows = {f"S{su}": f"1,UU,100,{2 * su},,," for limit in limits for su in (limit - 0.1, limit)}
    rows["ALL"] = "1,UU,100,50,,, 2,CD,100,200,,, 3,UU,100,80,,,"
    found = Calculated(triaxial_values=table(f"test_no,{VALUES}", **rows))
    assert [
        (found[f"S{limit - 0.1}"]["strength_term"], found[f"S{limit}"]["strength_term"]) for limit in limits
    ] == list(pairwise(terms))
    assert found.values("sample_summary", "ALL", "triaxial_su_kpa effective_friction_angle_deg") == pytest.approx(
        [40, 30]
    )


def test_a_volume_that_counts_the_other_way_is_flagged():
    right = MohrCoulomb().triaxial("CD")
    turned = right.with_columns(volume_change_cm3=150 - col("volume_change_cm3"))
    found = Calculated(triaxial=of_samples(RIGHT=right, TURNED=turned))
    found.assert_flags(RIGHT="", TURNED="drainage_unclear")
    assert "Check the sign" in found.message("TURNED", "drainage_unclear")


def test_a_peak_within_the_first_percent_of_strain_is_a_failure():
    def rows(*stresses):
        return " ".join(f"UU,38,76,100,{0.2 * at:g},{stress}" for at, stress in enumerate(stresses, 1))

    flagged("triaxial", STRESSES, FALLS=(rows(500, 900, 820, 660), ""), RISES=(rows(300, 550, 750, 900), "no_failure"))
