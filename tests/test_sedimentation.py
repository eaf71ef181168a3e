import math

import numpy as np
import polars as pl
from pytest import approx

from tests.helpers import Calculated

HEAD = "sample_id,hydrometer,dry_soil_g,gs,zero_correction,blank_reading,elapsed_min,reading,temperature_c"
RHO, ETA = 0.99821, 0.01002


def finer(found, sample):
    return found.rows("hydrometer_points", sample)["finer_pct"].to_list()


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
        f"ZERO,151H,50,2.65,3,,5,22.4,25"
        " / MIXED,151H,50,2.65,,3,5,22.4,20 / MIXED,151H,50,2.65,,3,60,1.0124,20"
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


def test_calibration_by_weighing_and_by_dimensions():
    found = Calculated(
        hydrometer_weighing="hydrometer,mass_in_air_g,bulb_volume_cm3,cylinder_area_cm2,meniscus_height_mm,reading,"
        "submerged_volume_cm3,mark_to_centre_cm"
        " / W,70,60,30,1,0,70,18 / W,70,60,30,1,10,68,10",
        hydrometer_dimensions=(
            "hydrometer,scale,bulb_volume_cm3,cylinder_area_cm2,reading,mark_to_centre_cm / D,152H,67,27.8,0,17.5 / "
            "D,152H,67,27.8,50,9.3"
        ),
        hydrometer=f"{HEAD} / W,W,50,2.7,,0,1,10,20 / D,D,50,2.7,,4,1,30,20 / STANDARD,152H,50,2.7,,4,1,30,20",
    )
    excess = 70 / RHO * (1 / (68 - 0.025) - 1 / (70 - 0.025))
    assert found.one("hydrometer_points", "W")["depth_cm"] == approx(10 - 1 - 0.1)
    assert finer(found, "W") == approx([2000 * 2.7 / (2.7 - RHO) * excess * RHO], abs=0.01)
    own, standard = (found.one("hydrometer_points", name) for name in ("D", "STANDARD"))
    assert (own["depth_cm"], own["finer_pct"]) == approx((standard["depth_cm"], standard["finer_pct"]), rel=0.004)


def test_bouyoucos_and_pipette():
    found = Calculated(
        bouyoucos="sample_id,dry_soil_g,zero_correction,first_blank_reading,second_blank_reading,first_reading,"
        "first_temperature_c,second_reading,second_temperature_c"
        " / ZERO,50,5,,,34,25,15,18 / BLANK,50,,4,5,34,25,15,18 / BOTH,50,5,,,34,25,15,18",
        pipette="sample_id,dry_soil_g,untreated_soil_g,pipette_ml,blank_g,sand_g,residue_g,size_mm,depth_cm,elapsed_min,"
        "temperature_c,gs"
        " / BOTH,10,12.5,25,0.0125,2.5,0.0925,0.002,,,, / BOTH,,,,,,0.1575,0.02,,,, / "
        "TIMED,10,,25,0.0125,2.5,0.0925,,7,324,20,2.65",
    )

    def texture(sample):
        return [found[sample][f"usda_{name}_pct"] for name in ("sand", "silt", "clay")]

    assert texture("ZERO") == approx([38.4, 43.04, 18.56])
    assert texture("BLANK") == approx([40, 40, 20])
    assert texture("BOTH") == texture("TIMED") == approx([25, 43, 32])
    assert (found["BOTH"]["isss_texture"], found["ZERO"]["isss_texture"]) == ("light clay", None)
    assert found.one("pipette", "BOTH")["pretreatment_loss_pct"] == approx(20)
    assert found.codes("BOTH") == {"methods_disagree"}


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
