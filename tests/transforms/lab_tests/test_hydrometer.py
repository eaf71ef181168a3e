import math

import numpy as np
import polars as pl
from pytest import approx

from tests.helpers import Calculated, flagged
from tests.transforms.sedimentation_sheets import ETA, HEAD, RHO, finer

ONE_POINT = "~texture_incomplete ~texture_interpolated"


def test_one_soil_gives_one_curve_by_every_method():
    """Each instrument's readings are simulated from the physics of the suspension."""
    gs, grams, times = 2.7, 40.0, [1, 4, 15, 60, 250, 1440]
    k = math.sqrt(30 * ETA / (980 * (gs - RHO)))

    def share(size):
        return 1 / (1 + (0.008 / size) ** 0.8)

    def readings(per_excess, depth_at):
        values = []
        for time in times:
            reading = 0.0
            for _ in range(20):
                excess = share(k * math.sqrt(depth_at(reading) / time)) * grams / 1000 * (gs - RHO) / gs / RHO
                reading = excess * per_excess
            values.append(reading)
        return values

    scales = {
        "152H": readings(1000 * 2.65 / 1.65, lambda reading: 16.295 - 0.164 * reading),
        "151H": readings(1000, lambda reading: 16.295 - 0.2645 * reading),
        "THIN": readings(200, lambda reading: 22 - 2 * reading),
    }
    rows = [
        f"{name},{name},{grams},{gs},,0,{time},{value},20"
        for name, values in scales.items()
        for time, value in zip(times, values, strict=True)
    ]
    draws = [f"PIPETTE,10,25,0.01,{gs},10,{time},20,{0.01 + share(k * math.sqrt(10 / time)) / 4}" for time in times]
    found = Calculated(
        {"sedimentation": {"pipette_size_tolerance": 0}},
        hydrometer_calibration="hydrometer,reading,relative_density,depth_cm / THIN,0,1,22 / THIN,6,1.03,10",
        hydrometer=" / ".join([HEAD, *rows]),
        pipette=" / ".join(
            [
                "sample_id,dry_soil_g,pipette_ml,blank_g,gs,depth_cm,elapsed_min,temperature_c,residue_g",
                *draws,
            ]
        ),
    )
    for sample in (*scales, "PIPETTE"):
        points = found.rows("gradation_points", sample).filter(pl.col("size_mm") < 1)
        assert points.height == 6
        assert points["passing_pct"].to_numpy() == approx(100 * share(points["size_mm"].to_numpy()), abs=0.3)


def test_151h_in_both_spellings_and_with_either_correction():
    found = Calculated(
        hydrometer=f"{HEAD} / FULL,151H,50,2.65,,1.003,5,1.0224,20 / SHORT,151-h,50,2.65,,3,5,22.4,20 / "
        "ZERO,151H,50,2.65,3,,5,22.4,25 / MIXED,151H,50,2.65,,3,5,22.4,20 / MIXED,151H,50,2.65,,3,60,1.0124,20"
    )
    assert finer(found, "FULL") + finer(found, "SHORT") == approx([2000 * 2.65 / 1.65 * 0.0194] * 2)
    assert finer(found, "ZERO") == approx([2000 * 2.65 / 1.65 * (0.0194 + 0.00103)], abs=0.05)
    assert "mixes readings" in found.reason("MIXED")


def test_flags_and_rejections():
    found = Calculated(
        hydrometer_calibration=(
            "hydrometer,reading,relative_density,depth_cm / H7,0,1,16 / H7,30,1.03,8 / 152H,0,1,20 / 152H,60,1.04,10"
        ),
        hydrometer=f"""{HEAD}
        WILD,152H,50,2.7,3,,1,310.5,20 / BARE,152H,50,2.7,,,1,30,20
        BACK,152H,50,2.7,3,,1,40,20 / BACK,152H,50,2.7,3,,5,35,20 / BACK,152H,50,2.7,3,,3,30,20
        BACK,152H,50,2.7,3,,60,20,20
        SHUFFLED,152H,50,2.7,3,,5,30,20 / SHUFFLED,152H,50,2.7,3,,1,40,20 / SHUFFLED,152H,50,2.7,3,,60,20,20
        HOT,152H,50,2.7,3,,1,30,33 / EARLY,152H,50,2.7,3,,0.03,30,20 / THICK,152H,100,2.4,,0,1,59,20
        NO-GS,152H,50,,3,,1,30,20 / WHO,H8,50,2.7,3,,1,20,20 / BEYOND,H7,50,2.7,3,,1,35,20
        PLAIN,H7,50,2.7,,,1,20,20""",
    )
    assert "reads from -5 to 60" in found.reason("WILD")
    assert "dispersant" in found.reason("BARE")
    assert "backwards" in found.reason("BACK")
    assert "standard hydrometer" in found.reason("152H")
    expected = {
        "SHUFFLED": set(),
        "HOT": {"temperature_extrapolated"},
        "EARLY": {"outside_stokes_range"},
        "THICK": {"suspension_too_dense"},
        "WHO": {"unknown_equipment"},
        "BEYOND": {"outside_calibration"},
        "PLAIN": {"no_dispersant_correction"},
    }
    assert {name: found.codes(name) for name in expected} == expected
    assert "'H8'" in found.one("flags", "WHO")["message"]
    assert "gs_assumed" in found.codes("NO-GS", remarks=True)


def test_gs_comes_from_the_test_then_the_measurement_then_the_sample():
    found = Calculated(
        samples="sample_id,gs / OWN,2.5 / MEASURED,2.5 / GIVEN,2.5",
        particle_density=f"sample_id,particle_density_g_cm3 / OWN,2.6 / MEASURED,{2.6 * 0.9982067}",
        hydrometer=f"{HEAD} / OWN,152H,50,2.8,3,,1,30,20 / "
        + " / ".join(f"{name},152H,50,,3,,1,30,20" for name in ("MEASURED", "GIVEN", "NONE")),
    )
    assert [found.one("hydrometer", name)["gs"] for name in ("OWN", "MEASURED", "GIVEN", "NONE")] == approx(
        [2.8, 2.6, 2.5, 2.7]
    )


def test_replicate_specimens_make_one_smooth_curve():
    times, values = (1, 4, 15, 60, 250, 1440), np.array([34, 30, 27, 23, 18, 11])
    rows = [
        f"A,152H,50,2.7,3,,{time},{value - less},20,{less}"
        for less in (0, 2)
        for time, value in zip(times, values, strict=True)
    ]
    found = Calculated(hydrometer=" / ".join([f"{HEAD},specimen", *rows]))
    assert found.rows("gradation_points", "A")["passing_pct"].is_sorted()
    assert found.codes("A") == set()


def test_the_152h_by_hand():
    header = (
        "hydrometer,air_dry_soil_g,hygroscopic_pct,gs,meniscus_correction,"
        "zero_correction,blank_reading,elapsed_min,reading,temperature_c"
    )
    found = flagged(
        "hydrometer",
        header,
        ZERO=("152H,52,4,2.75,1,5,,2,30,20", ONE_POINT),
        COOLEST=("152H,52,4,2.75,1,5,,2,30,15", ONE_POINT),
        COLD=("152H,52,4,2.75,1,5,,2,30,14.9", f"{ONE_POINT} temperature_extrapolated"),
        BLANKED=("152H,52,4,2.75,1,,5,2,30,33", ONE_POINT),
        SHORT=("151H,52,4,2.75,0.5,,3,2,22,20", ONE_POINT),
        FULL=("151H,52,4,2.75,0.0005,,0.003,2,1.022,20", ONE_POINT),
        BLANK_IN_FULL=("151H,52,4,2.75,0.5,,1.003,2,22,20", ONE_POINT),
        BLANK_OF_ONE=("151H,52,4,2.75,0.5,,1,2,20,20", ONE_POINT),
        PURE_WATER=("151H,52,4,2.75,0.5,,1,2,1.019,20", ONE_POINT),
    )
    depth = 10.5 - 8.2 * 31 / 50 + (14 - 67 / 27.8) / 2
    size = math.sqrt(30 * ETA / (980 * (2.75 - RHO)) * depth / 2)
    assert found.values("hydrometer_points", "ZERO", "depth_cm size_mm finer_pct") == approx(
        [depth, size, 100 * 1.65 * 2.75 / (2.65 * 1.75) * 25 / 50], rel=1e-5
    )
    assert found.values("hydrometer", "ZERO", "specimen_mass_g passed_sieve_mm gs points") == approx([50, 2, 2.75, 1])
    for name in ("SHORT", "FULL", "BLANK_IN_FULL", "BLANK_OF_ONE", "PURE_WATER"):
        assert finer(found, name) == approx([2000 * 2.75 / 1.75 * 0.019]), name
    depths = [found.one("hydrometer_points", name)["depth_cm"] for name in ("SHORT", "FULL")]
    assert depths == approx([16.295 - 264.5 * 0.0225] * 2)


def test_a_calibrated_hydrometer_by_hand():
    found = flagged(
        "hydrometer",
        "hydrometer,dry_soil_g,gs,meniscus_correction,zero_correction,blank_reading,elapsed_min,reading,temperature_c",
        sheets={
            "hydrometer_calibration": "hydrometer,reading,relative_density,depth_cm / H,0,1,16 / H,30,1.03,7"
            " / F,1,1,16 / F,1.03,1.03,7 / TWO,0,1,16 / TWO,2,1.03,7",
            "hydrometer_dimensions": "hydrometer,scale,bulb_volume_cm3,cylinder_area_cm2,reading,mark_to_centre_cm"
            " / DS,151H,60,30,0,17 / DS,151H,60,30,30,8 / DF,151H,60,30,1,17 / DF,151H,60,30,1.03,8",
        },
        ZERO=("H,50,2.7,1,3,,2,20,28", ONE_POINT),
        BLANK=("H,50,2.7,1,,3,2,20,28", ONE_POINT),
        BARE=("H,50,2.7,1,,,2,20,28", f"{ONE_POINT} no_dispersant_correction"),
        IN_FULL=("F,50,2.7,0.001,,1.003,2,1.021,28", ONE_POINT),
        SHORT_SCALE=("TWO,50,2.7,0,,0.2,2,1.021,28", ONE_POINT),
        BY_DIMENSIONS=("DS,50,2.7,1,,3,2,20,28", ONE_POINT),
        FULL_DIMENSIONS=("DF,50,2.7,0.001,,1.003,2,1.02,28", ONE_POINT),
        WRONG_SCALE=("H,50,2.7,0,,0,2,1.021,28", "outside_calibration"),
        ONE_DIVISION=("H,50,2.7,0,,0,2,1,28", ONE_POINT),
        MENISCUS=("H,50,2.7,1,,3,2,29.5,28", "outside_calibration"),
        LOW_BLANK=("H,50,2.7,1,,-1,2,20,28", "outside_calibration"),
    )
    density, glass = 0.996235, 0.9982067 / (1 + 0.000025 * 8)
    per_excess = 100 / 0.05 * 2.7 / (2.7 - density)
    excess = {"ZERO": 1.017 * glass - density, "BARE": 1.02 * glass - density}
    excess |= dict.fromkeys(("BLANK", "BY_DIMENSIONS", "FULL_DIMENSIONS"), 0.017 * glass)
    for name, value in excess.items():
        assert found.values("hydrometer_points", name, "finer_pct depth_cm") == approx(
            [per_excess * value, 9.7], abs=0.005
        )
    assert "30.5 is" in found.message("MENISCUS", "outside_calibration")
    assert "-1 is" in found.message("LOW_BLANK", "outside_calibration")


def test_the_limits_of_a_suspension():
    found = flagged(
        "bouyoucos",
        "dry_soil_g,first_blank_reading,second_blank_reading,first_reading,second_reading",
        EDGES=("50,0,5,51,4", ""),
        OVER=("50,0,5,51.1,10", "percent_out_of_range"),
        UNDER=("50,0,5,40,3.9", "percent_out_of_range"),
        THICK=("100,0,5,60,20", ""),
        THICKER=("100,-0.5,5,60,20", "suspension_too_dense"),
        RISES=("100,5,5,30,30.7", ""),
        RISES_MORE=("100,5,5,30,30.8", "curve_not_monotonic"),
    )
    assert found.values("bouyoucos", "THICK", "usda_sand_pct usda_silt_pct usda_clay_pct") == approx([40, 45, 15])
    assert [found[name]["usda_texture"] for name in ("EDGES", "OVER", "UNDER")] == ["silt", None, None]
