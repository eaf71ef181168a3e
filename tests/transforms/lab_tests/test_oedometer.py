import math

import numpy as np
import polars as pl
import pytest
from polars import col
from polars.testing import assert_frame_equal

from benchmarks.soil_models import HAND_TIMES_MIN, Clay, degree_of_consolidation, of_samples
from tests.helpers import Calculated, flagged, table

ENDS = "height_mm,diameter_mm,initial_void_ratio,stress_kpa,settlement_mm"
VALUES = "initial_void_ratio,stress_kpa,void_ratio"
EXAMPLES = {
    "oedometer": of_samples(A=Clay().oedometer((50, 100, 200))).write_csv(),
    "oedometer_values": table(f"{VALUES},cv_root_m2_yr", B="0.9,50,0.88,3.1 ,100,0.85,2.2 ,200,0.78,1.9"),
}


def increments(found, sample):
    return found.rows("oedometer_increments", sample).drop("sample_id")


def test_void_ratios_mv_and_indexes_by_hand():
    """Hs = 20/2 = 10 mm, so each 0.1 mm is 0.01 of void ratio."""
    rows = "20,75,1,50,0.2 ,,,100,0.6 ,,,200,1.6 ,,,400,2.6 ,,,100,2.4 ,,,25,2.1 ,,,0,1.5"
    found = flagged("oedometer", ENDS, A=(rows, ""))
    assert found.column("oedometer_increments", "A", "void_ratio") == pytest.approx(
        [0.98, 0.94, 0.84, 0.74, 0.76, 0.79, 0.85]
    )
    assert found.column("oedometer_increments", "A", "strain_pct")[:4] == pytest.approx([1, 3, 8, 13])
    mv = [20 / (2 * 50), 40 / (1.98 * 50), 100 / (1.94 * 100), 100 / (1.84 * 200), 20 / (1.74 * 300)]
    assert found.column("oedometer_increments", "A", "mv_m2_mn")[:5] == pytest.approx(mv)
    indexes = found.values("sample_summary", "A", "compression_index recompression_index preconsolidation_kpa")
    assert indexes == pytest.approx([0.1 / math.log10(2), 0.05 / math.log10(16), None])


def test_the_specimen_from_its_masses():
    """88.357 cm³ with 120 g of solids of Gs 2.7, in water of 0.9982 g/cm³."""
    header = (
        "height_mm,diameter_mm,area_mm2,dry_soil_g,wet_soil_g,water_content_pct,gs,initial_void_ratio,"
        "stress_kpa,settlement_mm"
    )
    found = flagged(
        "oedometer",
        header,
        DRY=("20,75,,120,160,,2.7,,100,1", ""),
        WET=("20,,4417.86,,160,33.3333,2.7,0.99,100,1", ""),
        STATED=("20,75,,120,,,2.7,1.03,100,1", "computed_value_differs"),
        ASSUMED=("20,75,,120,170,,,,100,1", "~gs_assumed"),
        VOIDS_FIRST=("20,75,,120,,,,0.9,100,1", ""),
        FULL=("20,75,,120,165.8,,2.7,,100,1", ""),
        OVER=("20,75,,120,166,,2.7,,100,1", "oversaturated"),
        LOOSE=("20,75,,8,,,2.7,,100,1", "unusual_value"),
        TOO_DENSE=("20,75,,240,,,,,100,1", "~gs_assumed no_result"),
        NO_VOIDS=("20,75,,120,,,2.7,,100,9.93", "rejected"),
        DRIER=("20,75,,120,119,,2.7,,100,1", "rejected"),
    )
    for sample in ("DRY", "WET"):
        names = "initial_void_ratio saturation_pct dry_density_g_cm3 diameter_mm"
        assert found.values("oedometer", sample, names) == pytest.approx([0.98447, 91.42, 1.3581, 75], rel=1e-4)
    assert found.one("oedometer", "VOIDS_FIRST")["initial_void_ratio"] == pytest.approx(0.9)
    assert found.one("oedometer", "TOO_DENSE")["initial_void_ratio"] is None


def test_terzaghis_series_gives_the_printed_time_factors():
    assert degree_of_consolidation(np.array([0.197, 0.848])) == pytest.approx([0.5, 0.9], abs=5e-4)


def test_cv_and_creep_are_recovered_from_noisy_curves():
    random = np.random.default_rng(15)
    clays = {f"S{at}": Clay(cv_m2_yr=cv, preconsolidation_kpa=20) for at, cv in enumerate(np.geomspace(0.4, 25, 60))}
    sheet = of_samples(
        **{name: clay.oedometer((100, 200), seed=int(random.integers(1e6))) for name, clay in clays.items()}
    )
    found = Calculated(oedometer=sheet).tables["oedometer_increments"].filter(increment=2)
    true_cv = np.array([clays[name].cv_m2_yr for name in found["sample_id"]])
    for name, truth, allowed in (
        ("cv_root_m2_yr", true_cv, 0.1),
        ("cv_log_m2_yr", true_cv, 0.1),
        ("c_alpha", 0.01, 0.15),
    ):
        errors = np.abs(found[name].to_numpy() / truth - 1)
        assert np.mean(errors < allowed) >= 0.95, name
    water_kn_m3, year_s = 9.789, 31_557_600
    expected_k = found["cv_root_m2_yr"] / year_s * found["mv_m2_mn"] / 1000 * water_kn_m3
    assert found["k_m_s"].to_list() == pytest.approx(expected_k.to_list(), rel=1e-4)


def test_beyond_what_the_readings_show_cv_is_blank_or_near():
    clays = {
        f"S{at}": Clay(cv_m2_yr=cv, preconsolidation_kpa=20) for at, cv in enumerate(np.geomspace(0.002, 3000, 120))
    }
    sheet = of_samples(**{name: clay.oedometer((100,), seed=at) for at, (name, clay) in enumerate(clays.items())})
    found = Calculated(oedometer=sheet)
    for row in found.tables["oedometer_increments"].iter_rows(named=True):
        cv = clays[row["sample_id"]].cv_m2_yr
        for name in ("cv_root_m2_yr", "cv_log_m2_yr"):
            assert row[name] is None or (cv < 100 and row[name] == pytest.approx(cv, rel=0.25)), (cv, name)
    found.assert_flags(S0="~cv_not_found primary_incomplete", S60="", S119="~cv_not_found")


def test_preconsolidation_is_recovered():
    stresses = np.geomspace(70, 300, 20)
    clays = {f"S{at}": Clay(preconsolidation_kpa=stress) for at, stress in enumerate(stresses)}
    ends = {name: clay.oedometer(minutes=(1440,)).with_columns(in_situ_stress_kpa=50) for name, clay in clays.items()}
    found = Calculated(oedometer=of_samples(**ends)).tables["sample_summary"]
    for name in ("preconsolidation_kpa", "preconsolidation_work_kpa"):
        assert found[name].to_list() == pytest.approx(stresses.tolist(), rel=0.3)
        assert abs(np.median(found[name].to_numpy() / stresses) - 1) < 0.1
    assert found["ocr"].to_list() == pytest.approx((found["preconsolidation_kpa"] / 50).to_list())
    assert found["compression_index"].to_list() == pytest.approx([0.35] * 20, rel=0.02)
    assert found["recompression_index"].to_list() == pytest.approx([0.05] * 20, rel=0.03)


def curve(*chords, first=10):
    """Void ratios at stresses that double, with these slopes between them."""
    voids = 2 - math.log10(2) * np.cumsum([0, *chords])
    return " ".join(f"2,{first * 2**at},{each:.6f}" for at, each in enumerate(voids))


def test_both_constructions_by_hand():
    """The knee at 40 kPa lies between chords of 0.1 Cc and 0.8 Cc, whose angles are 5.711° and 38.660°.

    The bisector falls by tan 11.093° = 0.19606 Cc a cycle, and the virgin line is 0.2 log 2 Cc above the knee. They
    meet 0.060206/0.80394 cycles on. W is 0.075257, 0.22577 and 2.6340, 8.6546, 20.696 kJ/m³ at 20 to 320 kPa, and 0 at
    10.
    """
    found = flagged("oedometer_values", VALUES, A=(curve(0.05, 0.05, 0.4, 0.5, 0.5), ""))
    early = np.polyfit([10, 20, 40], [0, 0.075257, 0.22577], 1)
    late = np.polyfit([80, 160, 320], [2.6340, 8.6546, 20.696], 1)
    by_work = (late[1] - early[1]) / (early[0] - late[0])
    expected = [40 * 10 ** (0.060206 / 0.80394), by_work]
    assert found.values("sample_summary", "A", "preconsolidation_kpa preconsolidation_work_kpa") == pytest.approx(
        expected, rel=1e-3
    )


def test_what_a_compression_curve_shows():
    found = flagged(
        "oedometer_values",
        VALUES,
        FOUR=(curve(0.05, 0.05, 0.5), "~virgin_line_not_reached"),
        FIVE=(curve(0.05, 0.05, 0.5, 0.5), ""),
        EARLY=(curve(0.05, 0.5, 0.4, 0.4), ""),
        HALF=(curve(0.249, 0.3, 0.5, 0.45), ""),
        STRAIGHT=(curve(0.251, 0.3, 0.5, 0.45), ""),
        NEARLY=(curve(0.5, 0.549), ""),
        STEEPER=(curve(0.5, 0.551), "~virgin_line_not_reached"),
        ROUNDED=(curve(0.02, 0.02, 0.24, 0.25, 0.25, 0.26, 0.5, 0.5), "~preconsolidation_uncertain"),
        SWELLS=("0.8,10,0.83 ,20,0.82", "~swelled_under_load"),
        MISREAD=("0.8,10,0.78 ,20,0.6 ,40,0.74", "~swelled_under_load settlement_irregular"),
        SINKS=("0.8,100,0.7 ,20,0.68", "settlement_irregular"),
        CLIFF=("0.8,100,0.79 ,110,0.7", "unusual_value"),
        RELOADED=("1,100,0.9 ,200,0.8 ,50,0.82 ,200,0.79 ,400,0.7", ""),
        ZERO_ROW=(",0,0.9 ,100,0.81", ""),
        UNLOADED=("0.9,0,0.9", "rejected"),
    )
    has_stress = {
        name: found[name]["preconsolidation_kpa"] is not None for name in ("FOUR", "FIVE", "EARLY", "HALF", "STRAIGHT")
    }
    assert has_stress == {"FOUR": False, "FIVE": True, "EARLY": False, "HALF": True, "STRAIGHT": False}
    assert found["RELOADED"]["compression_index"] == pytest.approx(0.1 / math.log10(2))
    assert found.values("oedometer_increments", "ZERO_ROW", "increment mv_m2_mn") == pytest.approx([1, 0.9 / 1.9])
    assert found.one("oedometer_increments", "SWELLS")["mv_m2_mn"] < 0


def test_however_the_gauge_and_the_clock_are_written():
    plain = Clay().oedometer((50, 100, 200, 50)).with_columns(step=col("stress_kpa").rle_id())
    settlement, is_first = col("settlement_mm"), col("step").is_first_distinct()
    ways = {
        "PLAIN": plain,
        "DIAL": plain.with_columns(dial_mm=12 - settlement).drop("settlement_mm"),
        "NEGATIVE": plain.with_columns(-settlement),
        "RESTARTS": plain.with_columns(settlement - settlement.first().over("step")),
        "RESET": plain.with_columns(dial_mm=9 + settlement - 3 * (col("step") >= 2)).drop("settlement_mm"),
        "FRAME": plain.with_columns(
            settlement + 0.001 * col("stress_kpa") * (pl.int_range(pl.len()) > 0),
            compliance_mm=0.001 * col("stress_kpa"),
        ),
        "ONCE": plain.with_columns(pl.when(is_first).then("stress_kpa")),
        "RUNS_ON": plain.with_columns(col("elapsed_min") + 1445 * col("step")),
        "NO_ZEROS": plain.filter(col("elapsed_min") > 0).with_columns(col("elapsed_min") + 1440 * col("step")),
        "SHUFFLED": plain.with_columns(increment=col("step") + 1).sample(fraction=1, shuffle=True, seed=1),
        "RAMPED": plain.with_columns(col("stress_kpa") * pl.when(col("elapsed_min") < 0.3).then(0.7).otherwise(1)),
    }
    found = Calculated(oedometer=of_samples(**ways).drop("step"))
    for name in ways:
        assert_frame_equal(increments(found, name), increments(found, "PLAIN"), rel_tol=1e-6, abs_tol=1e-12)
    steep = "~virgin_line_not_reached"
    found.assert_flags(
        DIAL=steep,
        FRAME=steep,
        NEGATIVE=f"{steep} ~dials_zeroed",
        RESTARTS=f"{steep} ~dials_zeroed",
        RESET=f"{steep} settlement_irregular",
    )


def test_a_logger_and_single_drainage():
    logged = Clay().oedometer((200,), np.arange(0, 1440.1, 0.1), noise_mm=0.004)
    logged = logged.with_columns(col("stress_kpa") + np.random.default_rng(1).normal(0, 0.3, logged.height))
    found = Calculated(oedometer=of_samples(TWO=logged, ONE=logged.with_columns(drainage=pl.lit("One-way"))))
    both, one = (found.values("oedometer_increments", name, "cv_root_m2_yr cv_log_m2_yr") for name in ("TWO", "ONE"))
    assert both == pytest.approx([2, 2], rel=0.08)
    assert one == pytest.approx([4 * cv for cv in both])
    assert found.rows("oedometer_points", "TWO").height < 85
    found.assert_flags(TWO="")


def test_an_engineers_own_values_are_used_and_marked():
    sheet = Clay().oedometer().with_columns(in_situ_stress_kpa=50, preconsolidation_kpa=175)
    sheet = sheet.with_columns(t90_min=pl.when(col("stress_kpa") == 200, col("elapsed_min") == 0).then(30))
    found = Calculated(oedometer=of_samples(A=sheet))
    assert found.values("oedometer", "A", "preconsolidation_kpa ocr preconsolidation_given") == [175, 3.5, True]
    assert found.column("oedometer_increments", "A", "t90_given") == [at == 4 for at in range(10)]
    row = increments(found, "A").row(4, named=True)
    path_mm = 20 / 2.1 * (2 + row["start_void_ratio"] + row["void_ratio"]) / 4
    assert row["cv_root_m2_yr"] == pytest.approx(0.848 * path_mm**2 / 30 * 0.52596)
    found.assert_flags(A="~engineers_value")


def timed(stress, *settlements, times=HAND_TIMES_MIN):
    return " ".join(f"20,75,1,{stress},{time},{each}" for time, each in zip(times, settlements, strict=False))


def test_doubtful_and_impossible_time_readings():
    usual = (0, 0.05, 0.08, 0.11, 0.16, 0.22, 0.31, 0.41, 0.47, 0.49, 0.5, 0.505, 0.51, 0.515, 0.52)
    flagged(
        "oedometer",
        "height_mm,diameter_mm,initial_void_ratio,stress_kpa,elapsed_min,settlement_mm",
        USUAL=(timed(100, *usual), ""),
        FIVE=(timed(100, *usual[:6]), "~cv_not_found"),
        STIFF=(timed(100, *(round(0.04 * each, 4) for each in usual)), "~cv_not_found"),
        MISREAD=(timed(100, *usual[:9], 0.94, *usual[10:]), "settlement_irregular ~cv_not_found"),
        NO_ZERO=(timed(100, *(each + 0.11 for each in usual)), "start_uncertain"),
        BACKWARDS=(timed(100, *usual, times=(0, 0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 3, 60)), "rejected"),
        BLANK_STRESS=(f"{timed(100, *usual)} {timed('', 0.52, 0.6)}", "rejected"),
        EACH_FROM_ZERO=(
            f"{timed(100, *usual)} {timed(200, *usual[1:], times=HAND_TIMES_MIN[1:])}",
            "settlement_irregular",
        ),
    )
    flagged(
        "oedometer",
        "height_mm,diameter_mm,initial_void_ratio,specimen,increment,stress_kpa,dial_mm",
        SEATED=("20,75,1,,,10,5 ,,,,,100,4", ""),
        LOADED=("20,75,1,,,11,5 ,,,,,100,4", "start_uncertain"),
        TWO=("20,75,1,a,,0,5 ,,,a,,100,4 ,,,b,,0,5 ,,,b,,100,4", "rejected"),
        MIXED=("20,75,1,,0,0,5 ,,,,1,100,4 ,,,,1,200,3", "rejected"),
    )


def test_each_increments_own_settlement_is_not_taken_for_the_total():
    stresses = (25, 50, 100, 200, 400, 800)

    def rows(*settlements):
        return " ".join(f"20,75,1,{stress},{each}" for stress, each in zip(stresses, settlements, strict=True))

    found = flagged(
        "oedometer",
        ENDS,
        OWN=(rows(0.1, 0.1, 0.15, 0.55, 0.8, 0.8), "settlement_irregular"),
        SUMMED=(rows(0.1, 0.2, 0.35, 0.9, 1.7, 2.5), ""),
    )
    assert "from the start of the test" in found.message("OWN", "settlement_irregular")
