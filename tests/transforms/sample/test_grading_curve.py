import math

from pytest import approx

from tests.helpers import Calculated, flagged, table
from tests.transforms.grading_sheets import passing

HYDROMETER = "sample_id,hydrometer,dry_soil_g,gs,passed_sieve,blank_reading,elapsed_min,reading,temperature_c"


def test_sedimentation_is_scaled_once_and_joins_below_the_finest_sieve():
    def readings(sample, passed, *values):
        return " / ".join(
            f"{sample},152H,50,2.65,{passed},5,{time},{value},20"
            for time, value in zip((0.1, 1, 60, 1440), values, strict=True)
        )

    found = Calculated(
        gradation="sample_id,sieve,passing_pct / "
        + " / ".join(f"{name},4.75,100 / {name},2,80 / {name},0.075,40" for name in ("A", "B", "UP")),
        hydrometer=" / ".join(
            [
                HYDROMETER,
                readings("A", 2, 32, 27, 15, 10),
                readings("B", "#200", 55, 49, 25, 15),
                readings("UP", 2, 45, 40, 15, 10),
                readings("ALONE", 2, 32, 27, 15, 10),
            ]
        ),
    )
    assert list(passing(found, "A").values()) == approx([8, 16, 35.2, 40, 80, 100])
    assert list(passing(found, "B").values()) == approx([8, 16, 35.2, 40, 80, 100])
    assert found.codes("A") == set()
    assert found.codes("UP") == {"curve_jump", "curve_not_monotonic"}
    assert (found["ALONE"]["fines_pct"], found["ALONE"]["uscs_symbol"]) == (None, None)
    assert found["ALONE"]["usda_clay_pct"] == approx(found["A"]["usda_clay_pct"])


def test_the_limits_of_a_join():
    def draws(first, second=None, size=0.05, passed=2):
        points = {size: first, 0.002: first if second is None else second}
        return " ".join(f"10,100,0,{passed},{mm},{pct / 100}" for mm, pct in points.items())

    step = math.log(0.075 / 0.05)
    level, sloping = "2,100 0.15,60 0.075,60", "2,100 0.15,70 0.075,60"
    by_sieves, by_draws = 15 + 1.5 * 10 / math.log(2) * step, 15 + 1.5 * 20 / math.log(25) * step
    cases = {
        "UP": (level, draws(60.7), ""),
        "HIGHER": (level, draws(60.8), "curve_not_monotonic"),
        "FIVE_UP": (level, draws(65), "curve_not_monotonic"),
        "JUMPS_UP": (level, draws(65.1), "curve_not_monotonic curve_jump"),
        "DOWN": (level, draws(45), ""),
        "JUMPS_DOWN": (level, draws(44.9), "curve_jump"),
        "SLOPING": (sloping, draws(60.1 - by_sieves), ""),
        "STEEPER": (sloping, draws(59.9 - by_sieves), "curve_jump"),
        "FALLING": (level, draws(60.1 - by_draws, 40.1 - by_draws), ""),
        "FALLING_MORE": (level, draws(59.9 - by_draws, 39.9 - by_draws), "curve_jump"),
        "NEAR": (level, draws(30, size=0.019), "curve_jump"),
        "FAR": (level, draws(30, size=0.018), ""),
        "UNSIEVED": ("0.425,90 0.075,60", draws(55), "curve_not_joined ~texture_incomplete"),
        "IN_A_GAP": ("4.75,100 0.075,60", draws(55), "curve_not_joined ~texture_incomplete"),
    }
    flagged(
        "pipette",
        "dry_soil_g,pipette_ml,blank_g,passed_sieve,size_mm,residue_g",
        sheets={"gradation": table("size_mm,passing_pct", **{name: case[0] for name, case in cases.items()})},
        **{name: case[1:] for name, case in cases.items()},
    )


def test_which_test_gives_the_fine_end_and_the_texture():
    sieved = "2,0 0.425,20 0.075,20 pan,60"
    found = Calculated(
        sieve=table("sieve,retained_g", EXTENDED=sieved, DRAWN=sieved),
        gradation=table(
            "size_mm,passing_pct",
            EXTENDED="2,100 0.075,61 0.05,55 0.002,20",
            DRAWN="2,100 0.075,61 0.05,55 0.002,20",
            REDUCED="2,100 0.075,61 0.06,58 0.05,55 0.002,20",
            GIVEN="2,100 0.075,61 0.05,55 0.002,20",
            WIDE="2,100 0.425,80 0.075,61 0.002,20",
            WIDE_GIVEN="2,100 0.425,80 0.075,61 0.002,20",
        ),
        pipette=table(
            "dry_soil_g,pipette_ml,blank_g,passed_sieve,size_mm,residue_g",
            **dict.fromkeys(("DRAWN", "REDUCED", "ALONE"), "10,100,0,,0.05,0.54 ,,,,0.002,0.22"),
            FINES_ONLY="10,100,0,0.075,0.05,0.9 ,,,,0.002,0.3",
            NO_CLAY="10,100,0,,0.05,0.54 ,,,,0.02,0.4",
            NO_SAND="10,100,0,,0.002,0.22",
        ),
        texture=table(
            "sand_pct,silt_pct,clay_pct",
            **dict.fromkeys(("GIVEN", "ALONE", "NO_CLAY", "NO_SAND", "WIDE_GIVEN"), "44,33,23"),
        ),
    )
    assert passing(found, "EXTENDED") == approx({0.002: 20, 0.05: 55, 0.075: 60, 0.425: 80, 2: 100})
    assert passing(found, "REDUCED") == approx({0.002: 22, 0.05: 54, 0.06: 58, 0.075: 61, 2: 100})
    names = ("EXTENDED", "DRAWN", "GIVEN", "ALONE", "NO_CLAY", "NO_SAND", "FINES_ONLY")
    assert [found[name]["usda_clay_pct"] for name in names] == approx([20, 22, 23, 22, 23, 23, None])
    assert found.column("gradation_points", "ALONE", "whole_sample") == [False] * 3
    assert found.rows("size_fractions", "GIVEN").filter(system="isss").select("fraction", "pct").rows() == [
        ("clay", 23)
    ]
    found.assert_flags(
        WIDE="~texture_interpolated", WIDE_GIVEN="", FINES_ONLY="~texture_incomplete", NO_CLAY="", EXTENDED=""
    )
