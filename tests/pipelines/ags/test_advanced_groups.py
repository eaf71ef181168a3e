"""Consolidation, triaxial, the small tests and chemistry, as labs write them in AGS. The files are synthetic."""

import pytest

from tests.pipelines.ags.files import KEYS, errors, group, run

A, B = "BH1 2.00 1 U A", "BH1 4.00 2 U B"


def test_increments_in_any_order_with_their_finer_void_ratios(lab):
    summary = run(
        lab,
        group("CONG", f"{KEYS} CONG_IVR CONG_SPRS", f"{A} 1 0.826 _", f"{B} 1 0.700 45"),
        group(
            "CONS",
            f"{KEYS} CONS_INCN CONS_IVR CONS_INCF CONS_INCE CONS_INMV CONS_CVRT",
            f"{A} 1 10 0.793 50 0.80 0.026 _",
            f"{A} 1 _ _ _ _ _ _",
            f"{A} 1 1 _ 100 0.82 0.044 12",
            f"{A} 1 2 0.818 200 0.79 0.14 9.5",
        ),
    )
    assert summary.rejections.is_empty()
    increments = (
        "SELECT increment, stress_kpa, start_void_ratio, void_ratio, cv_root_m2_yr FROM oedometer_increments ORDER BY 1"
    )
    assert lab.rows(increments) == [(1, 100, 0.826, 0.818, 12), (2, 200, 0.818, 0.793, 9.5), (3, 50, 0.793, 0.8, None)]
    reported = lab.rows("SELECT quantity, stage, reported_value, round(result, 3) FROM reported ORDER BY ALL")
    mv = [("mv_m2_mn", 1, 0.044, 0.044), ("mv_m2_mn", 2, 0.14, 0.138), ("mv_m2_mn", 3, 0.026, 0.026)]
    assert reported == [*mv, ("swelling_pressure_kpa", None, 45, None)]


def test_total_and_effective_tests_of_one_sample(lab):
    summary = run(
        lab,
        group("TRIG", f"{KEYS} TRIG_TYPE", f"{A} 1 UUM", f"{B} 1 UNC"),
        group(
            "TRIT",
            f"{KEYS} TRIT_TESN TRIT_CELL TRIT_DEVF TRIT_CU",
            f"{A} 1 _ _ _ _",
            f"{A} 1 2 200 140 70",
            f"{A} 1 1 100 120 60",
            f"{B} 1 1 0 90 45",
        ),
        group(
            "TREG",
            f"{KEYS} TREG_TYPE TREG_COH TREG_PHI",
            f"{A} 2 CDM 10 30.0",
            *(f"{B} {at} CU 9 30.5" for at in (2, 3, 4)),
        ),
        group(
            "TRET",
            f"{KEYS} TRET_TESN TRET_CONP TRET_CELL TRET_PWPI TRET_DEVF TRET_PWPF",
            *(
                f"{A} 2 {at} {stress} {500 + stress} _ {2 * stress + 34.64} _"
                for at, stress in enumerate((50, 100, 200), 1)
            ),
            *(
                f"{B} {at} 1 _ {300 + 2 * stress} 300 {2 * stress + 34.64} {300 + stress}"
                for at, stress in enumerate((50, 100, 200), 2)
            ),
        ),
    )
    assert (summary.rejections.is_empty(), lab.warnings()) == (True, set())
    results = lab.results(
        "triaxial_su_kpa", "qu_kpa", "round(effective_cohesion_kpa, 1)", "round(effective_friction_angle_deg, 1)"
    )
    assert results == [("A", 65, None, 10, 30), ("B", None, 90, 10, 30)]
    stages = "SELECT test_no, stage, su_kpa FROM triaxial_specimens WHERE sample_id = 'A' ORDER BY ALL"
    assert lab.rows(stages) == [(1, 1, 60), (1, 2, 70), (2, 1, None), (2, 2, None), (2, 3, None)]
    beside = "SELECT sample_id, reported_value, round(result) FROM reported WHERE result > 20 ORDER BY ALL"
    assert lab.rows(beside) == [("A", 30, 30), ("A", 60, 60), ("A", 70, 70), ("B", 30.5, 30)]
    assert lab.cli("export", "--format", "ags", "--out", "out.ags") == 0
    text = (lab.folder / "out.ags").read_text()
    assert (errors(lab.folder / "out.ags"), '"UUM"' in text, '"CDM"' in text) == ({}, True, True)


def test_the_small_tests_and_chemistry(lab):
    summary = run(
        lab,
        group("LDEN", f"{KEYS} LDEN_MC LDEN_BDEN LDEN_DDEN", f"{A} 1 25.0 2.00 1.60"),
        group("LVAN", f"{KEYS} LVAN_VNPK LVAN_VNRM", f"{A} 1 32 8"),
        group("MCVG", f"{KEYS} MCVG_NMC", f"{A} 1 16"),
        group(
            "MCVT", f"{KEYS} MCVT_TESN MCVT_MC MCVT_RELK", f"{A} 1 1 14 12.0", f"{A} 1 2 16.0 8.0", f"{A} 1 3 18 4.0"
        ),
        group(
            "GCHM",
            f"{KEYS} GCHM_CODE GCHM_METH GCHM_TTYP GCHM_RESL GCHM_UNIT",
            f"{A} 1 PH probe SOLID 8.10 -",
            f"{A} 2 PH probe SOLID 7.9 -",
            f"{A} 1 SO4 BRE WATER <0.010 g/l",
        ),
    )
    assert (summary.rejections.is_empty(), summary.notices) == (True, [])
    assert lab.results("dry_density_g_cm3", "sensitivity", "mcv", "mcv_slope_pct", "water_content_pct") == [
        ("A", pytest.approx(1.6), 4, 8, -0.5, None)
    ]
    chemistry = "SELECT determinand, reported_text, method FROM chemistry_results ORDER BY ALL"
    assert lab.rows(chemistry) == [("PH", "7.9", "probe"), ("PH", "8.10", "probe"), ("SO4", "<0.010", "BRE")]
    assert lab.cli("export", "--format", "ags", "--out", "out.ags") == 0
    assert (errors(lab.folder / "out.ags"), '"<0.010"' in (lab.folder / "out.ags").read_text()) == ({}, True)


def test_an_increment_that_is_missing_or_has_no_stress_is_not_passed_over(lab):
    first = ("1 1.000 50 0.98", "2 0.984 100 0.96")
    summary = run(
        lab,
        group(
            "CONS",
            f"{KEYS} CONS_INCN CONS_IVR CONS_INCF CONS_INCE",
            *(f"{A} 1 {row}" for row in (*first, "4 0.913 400 0.83")),
            *(f"{B} 1 {row}" for row in (*first, "3 0.962 _ 0.91", "4 0.913 400 0.83")),
        ),
    )
    assert summary.rejections.select("sample_id", "column_name").rows() == [("B", "CONS_INCF")]
    assert lab.rows("SELECT sample_id FROM flags WHERE code = 'settlement_irregular'") == [("A",)]


def test_a_back_pressure_alone_gives_the_effective_stress(lab):
    """σ3′ = 100 and q = 200, so sin φ′ = 100/200."""
    headings = f"{KEYS} TRET_TESN TRET_CELL TRET_BACK TRET_DEVF TRET_STRN"
    run(lab, group("TREG", f"{KEYS} TREG_TYPE", f"{A} 1 CD"), group("TRET", headings, f"{A} 1 1 400 300 200 >20"))
    assert lab.value("effective_friction_angle_deg", "A") == pytest.approx(30)


def test_a_bound_is_no_measurement(lab):
    summary = run(lab, group("LVAN", f"{KEYS} LVAN_VNPK LVAN_VNRM", f"{A} 1 >130 40", f"{B} 1 22 <5"))
    assert [(row["sample_id"], "a bound" in row["reason"]) for row in summary.rejections.to_dicts()] == [("A", True)]
    assert lab.rows("SELECT vane_su_kpa, vane_remoulded_su_kpa FROM vane_values") == [(22, None)]
