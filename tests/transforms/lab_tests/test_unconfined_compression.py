import math

import numpy as np
import polars as pl
from pytest import approx

from tests.helpers import Calculated, flagged, table

AREA = math.pi * 25**2
CURVE = ((0, 0), (0.1, 38), (0.2, 41), (1, 300), (2, 400), (3, 300))


def unconfined(**curves):
    sheets = [
        pl.DataFrame(
            {
                "sample_id": name,
                "diameter_mm": 50.0,
                "height_mm": 100.0,
                "deformation_mm": np.array(x, float),
                "load_n": np.array(load, float),
            }
        )
        for name, (x, load) in curves.items()
    ]
    return Calculated(unconfined_compression=pl.concat(sheets))


def stress(x, load):
    return 1000 * load * (1 - x / 100) / AREA


def test_stress_and_strain_of_every_point():
    points = unconfined(A=([0, 1, 2, 3], [0, 200, 400, 300])).rows("unconfined_points", "A")
    assert points.select("strain_pct", "stress_kpa").rows() == [
        (x, approx(stress(x, load))) for x, load in enumerate((0, 200, 400, 300))
    ]


def test_unconfined():
    found = unconfined(
        PEAK=([0, 1, 2, 3, 4], [0, 200, 400, 500, 450]),
        BULGE=([5, 10, 20], [100, 200, 300]),
        RISING=([1, 2, 3], [100, 200, 300]),
        BACK=([0, 1, 2, 3, 4, 5, 3], [0, 200, 400, 500, 450, 400, 0]),
        SNAP=([0, 1, 2, 2], [0, 300, 500, 100]),
        LATE=([0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 5, 4], [0, 50, 100, 150, 200, 250, 300, 350, 300, 420]),
    )
    peak = found.one("unconfined_compression", "PEAK")
    half = np.interp(stress(3, 500) / 2, [stress(1, 200), stress(2, 400)], [1, 2])
    assert [
        peak[name] for name in ("qu_kpa", "su_kpa", "failure_strain_pct", "initial_modulus_kpa", "e50_kpa")
    ] == approx([stress(3, 500), stress(3, 500) / 2, 3, 100 * stress(1, 200), 100 * stress(3, 500) / 2 / half])
    assert (peak["consistency"], found.codes("PEAK"), found.codes("RISING")) == (
        "very stiff",
        set(),
        {"no_failure"},
    )
    expected = {
        "BULGE": (stress(10, 200) + stress(20, 300)) / 2,
        "BACK": stress(3, 500),
        "SNAP": stress(2, 500),
        "LATE": stress(4, 420),
    }
    assert {name: found[name]["qu_kpa"] for name in expected} == approx(expected)


def test_a_noisy_logger_gives_what_a_clean_curve_does():
    random, x = np.random.default_rng(5), np.linspace(0, 10, 4000)
    load = 400 * x / 4 * np.exp(1 - x / 4)
    noisy, back = load + random.normal(0, 8, x.size), np.linspace(10, 7, 900)
    spiked = np.where(np.arange(x.size) == 700, 900, noisy)
    found = unconfined(
        NOISY=((x + random.normal(0, 0.003, x.size)).clip(0), noisy),
        SPIKED=(x, spiked),
        UNLOADED=([*x, *back], [*noisy, *np.linspace(load[-1], 0, 900)]),
    )
    for name in ("NOISY", "SPIKED", "UNLOADED"):
        assert (found[name]["qu_kpa"], found.codes(name)) == (approx(stress(x, load).max(), rel=0.015), set())
    assert found.codes("SPIKED", remarks=True) == found.codes("UNLOADED", remarks=True) == {"readings_left_out"}


def test_consistency_changes_at_its_limits():
    bands = {"very soft": 25, "soft": 50, "medium": 100, "stiff": 200, "very stiff": 400, "hard": None}
    strengths = [qu for limit in bands.values() if limit for qu in (limit - 0.1, limit)]
    found = Calculated(unconfined_values=table("qu_kpa", **{f"S{qu}": str(qu) for qu in strengths}))
    assert [found[f"S{qu}"]["consistency"] for qu in strengths] == [name for name in bands for _ in "ab"][1:-1]


def test_the_specimen_of_an_unconfined_test():
    def rows(height, mass="", water="", name="", scale=1):
        return " ".join(f"50,{height},{mass},{water},{name},{x},{load * scale}" for x, load in CURVE)

    volume = AREA / 10
    found = flagged(
        "unconfined_compression",
        "diameter_mm,height_mm,wet_soil_g,water_content_pct,specimen,deformation_mm,load_n",
        sheets={"samples": table("gs", PHASES="2.7", SODDEN="2.7")},
        SHORTEST=(rows(97.5), ""),
        SQUAT=(rows(97), "specimen_shape"),
        TALLEST=(rows(127), ""),
        SLENDER=(rows(127.5), "specimen_shape"),
        PHASES=(rows(100, 1.92 * volume, 20), ""),
        SODDEN=(rows(100, 2.16 * volume, 20), "oversaturated"),
        LIGHT=(rows(100, volume, 20), "unusual_value"),
        ALIKE=(f"{rows(100, name='A')} {rows(100, name='B', scale=1.49)}", ""),
        UNLIKE=(f"{rows(100, name='A')} {rows(100, name='B', scale=1.51)}", "replicates_disagree"),
        SENSITIVE=(f"{rows(100, name='Undisturbed')} {rows(100, name='Remolded', scale=0.25)}", ""),
    )
    voids, qu = 2.7 * 0.9982067 / 1.6 - 1, stress(2, 400)
    names = "water_content_pct dry_density_g_cm3 void_ratio porosity_pct saturation_pct"
    assert found.values("unconfined_compression", "PHASES", names) == approx(
        [20, 1.6, voids, 100 * voids / (1 + voids), 54 / voids]
    )
    assert found["PHASES"]["void_ratio"] == approx(voids)
    # The first reading is below a tenth of qu, and the second just above.
    assert found.one("unconfined_specimens", "PHASES")["initial_modulus_kpa"] == approx(stress(0.2, 41) / 0.002)
    assert found.values("unconfined_compression", "ALIKE", "qu_kpa specimens") == approx([1.245 * qu, 2])
    assert found.values("unconfined_compression", "SENSITIVE", "qu_kpa remoulded_qu_kpa condition") == [
        approx(qu),
        approx(qu / 4),
        "undisturbed",
    ]


def test_a_remoulded_strength_is_shown_only_where_there_is_no_other():
    found = flagged(
        "unconfined_values",
        "test_no,condition,qu_kpa",
        ONE_TEST=("1,Undisturbed,240 1,Remoulded,40", ""),
        TWO_TESTS=("1,,240 2,remolded,40", ""),
        ALONE=("1,remoulded,40", ""),
    )
    assert [found[name]["qu_kpa"] for name in ("ONE_TEST", "TWO_TESTS", "ALONE")] == [240, 240, 40]


def test_specimens_of_two_ages_are_no_replicates():
    flagged(
        "unconfined_values",
        "specimen,qu_kpa",
        AGES=("7-day,1000 28-day,1100", "replicates_disagree"),
        ONE=("7d-a,1000 7d-b,1100", ""),
    )


def test_the_failure_plane_is_reported():
    header = "diameter_mm,height_mm,failure_angle_deg,deformation_mm,load_n"
    curve = ",,,1,80 ,,,2,100 ,,,3,90"
    found = flagged(
        "unconfined_compression", header, A=(f"38,76,55,0,0 {curve}", ""), B=(f"38,76,95,0,0 {curve}", "rejected")
    )
    assert found.one("unconfined_compression", "A")["failure_angle_deg"] == 55
