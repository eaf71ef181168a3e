import math

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

from tests.helpers import Calculated, flagged, table

AREA = math.pi * 25**2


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


def cbr(settings=None, **curves):
    sheets = [
        pl.DataFrame({"sample_id": name, "penetration_mm": np.array(x, float), "load_n": np.array(load, float)})
        for name, (x, load) in curves.items()
    ]
    return Calculated(settings, cbr=pl.concat(sheets))


DEPTHS = [0, 0.64, 1.27, 1.91, 2.54, 3.18, 3.81, 4.45, 5.08, 7.62]
LOADS = [0, 500, 900, 1200, 1400, 1550, 1680, 1780, 1860, 2200]


def test_cbr():
    x = np.linspace(0, 9, 3000)
    toe = (
        [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7.5, 10],
        [0, 60, 250, 520, 1000, 1500, 2000, 2400, 2600, 2900, 3100, 3300, 3500],
    )
    found = cbr(
        PLAIN=(DEPTHS, LOADS),
        TOE=toe,
        LOGGED=(x, np.interp(x, *toe) + np.random.default_rng(6).normal(0, 25, x.size)),
        SHORT=(DEPTHS[:6], LOADS[:6]),
        HIGHER=([0, 2.54, 5.08], [0, 1335, 2400]),
        MISREAD=(DEPTHS, [*LOADS[:5], 550, *LOADS[6:]]),
    )
    assert (
        found["PLAIN"]["cbr_pct"]
        == found["SHORT"]["cbr_pct"]
        == found["MISREAD"]["cbr_pct"]
        == approx(100 * 1400 / 1935 / 6.9)
    )
    assert (found["TOE"]["cbr_pct"], found.one("cbr_specimens", "TOE")["zero_shift_mm"]) == approx(
        (100 * 2416 / 1935 / 6.9, 1)
    )
    assert found["LOGGED"]["cbr_pct"] == approx(found["TOE"]["cbr_pct"], rel=0.02)
    assert found["HIGHER"]["cbr_pct"] == approx(100 * 2400 / 1935 / 10.3)
    assert [found.codes(name) for name in ("PLAIN", "SHORT", "HIGHER", "MISREAD")] == [
        set(),
        {"cbr_incomplete"},
        {"cbr_5mm_higher"},
        {"load_irregular"},
    ]


@pytest.mark.parametrize(("loads", "reference_n"), [("bs", 13200), ("metric", 70 * 9.80665 * 19.35)])
def test_other_reference_loads(loads, reference_n):
    assert cbr({"cbr": {"reference_loads": loads}}, A=(DEPTHS, LOADS))["A"]["cbr_pct"] == approx(
        100 * np.interp(2.5, DEPTHS, LOADS) / reference_n
    )


def test_design_cbr_and_swell():
    rows = [
        f"A,{density},{density},95,2,120,1.2,{x},{load * factor / 9.80665}"
        for density, factor in ((1.8, 1), (2.0, 2))
        for x, load in zip(DEPTHS, LOADS, strict=True)
    ]
    head = (
        "sample_id,specimen,dry_density_g_cm3,required_compaction_pct,max_dry_density_g_cm3,height_mm,swell_mm,"
        "penetration_mm,load_kgf"
    )
    found, loosest = Calculated(cbr=" / ".join([head, *rows])), 100 * 1400 / 1935 / 6.9
    assert [found["A"][name] for name in ("cbr_pct", "design_cbr_pct", "swell_pct")] == approx(
        [2 * loosest, 1.5 * loosest, 1]
    )
    assert found.one("cbr", "A")["cbr_rating"] == "good"


def test_envelopes_match_scipy():
    random, normal = np.random.default_rng(7), np.array([50, 100, 200, 400.0])
    peaks = random.uniform(-15, 25, (30, 1)) + normal * random.uniform(0.4, 0.8, (30, 1)) + random.normal(0, 2, (30, 4))
    rows = [
        f"S{n},{sigma},{sigma},60,{x},{3.6 * tau * share}"
        for n in range(30)
        for sigma, tau in zip(normal, peaks[n], strict=True)
        for x, share in ((1, 0.6), (2, 1), (7, 0.8))
    ]
    found = Calculated(
        direct_shear=" / ".join(["sample_id,specimen,normal_stress_kpa,width_mm,displacement_mm,load_n", *rows])
    )
    for n, tau in enumerate(peaks):
        line, result = stats.linregress(normal, tau), found.one("direct_shear", f"S{n}")
        slope = line.slope if line.intercept >= 0 else np.linalg.lstsq(normal[:, None], tau)[0][0]
        assert [
            result[name] for name in ("cohesion_kpa", "friction_angle_deg", "r_squared", "end_friction_angle_deg")
        ] == approx(
            [
                max(line.intercept, 0),
                math.degrees(math.atan(slope)),
                line.rvalue**2,
                math.degrees(math.atan(0.8 * slope)),
            ]
        )
        assert found.codes(f"S{n}") == ({"negative_cohesion"} if line.intercept < -0.1 * tau.min() else set())


def test_shear_fails_at_a_tenth_of_the_width_and_may_correct_the_area():
    sheet = "sample_id,specimen,normal_load_n,width_mm,displacement_mm,load_n / A,1,360,60,4,144 / A,1,,,8,216"
    plain = Calculated(direct_shear=sheet)
    assert [plain.one("shear_specimens", "A")[name] for name in ("normal_stress_kpa", "peak_shear_kpa")] == approx(
        [100, 50]
    )
    assert plain.codes("A") == {"no_result"}
    corrected = Calculated({"strength": {"shear_area_correction": True}}, direct_shear=sheet).one(
        "shear_specimens", "A"
    )
    assert (corrected["normal_stress_kpa"], corrected["end_shear_kpa"]) == approx((100 / 0.9, 60 * 60 / 52))


def test_permeability():
    found = Calculated(
        constant_head="sample_id,length_mm,area_mm2,head_mm,volume_cm3,elapsed_min,temperature_c / "
        "A,200,8000,400,480,2,28"
        " / B,200,8000,400,480,2,20 / B,200,8000,400,240,2,20",
        falling_head="sample_id,length_cm,area_cm2,standpipe_diameter_mm,initial_head_cm,final_head_cm,elapsed_s,temperature_c"
        " / C,10,80,6,150,75,600,20 / UP,10,80,6,150,160,600,20",
    )
    assert found["A"]["k20_m_s"] == approx(2.5e-4 * 0.00836 / 0.01005, rel=0.003)
    assert (found["B"]["k20_m_s"], found.codes("B")) == (approx(1.875e-4), {"replicates_disagree"})
    assert found["C"]["k20_m_s"] == approx(math.pi * 0.003**2 * 0.1 / (0.008 * 600) * math.log(2))
    assert "not below the initial" in found.reason("UP")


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


CURVE = ((0, 0), (0.1, 38), (0.2, 41), (1, 300), (2, 400), (3, 300))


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


def test_cbr_ratings_change_at_their_limits():
    ratios = [cbr for limit in (3, 7, 20, 50) for cbr in (limit - 0.06, limit - 0.05)]
    found = Calculated(cbr_values=table("cbr_pct", **{f"S{cbr}": str(cbr) for cbr in ratios}))
    ratings = ("very poor", "poor to fair", "fair", "good", "excellent")
    assert [found.one("cbr_values", f"S{cbr}")["cbr_rating"] for cbr in ratios] == [
        each for each in ratings for _ in "ab"
    ][1:-1]


def test_which_bearing_ratios_are_replicates():
    found = flagged(
        "cbr_values",
        "specimen,soaked,dry_density_g_cm3,cbr_pct",
        ENDS=("top,,,22 base,,,18", ""),
        ENDS_APART=("top,,,17.9 bottom,,,22.1", "replicates_disagree"),
        WEAK_ENDS=("top,,,2.2 base,,,1.2", "~replicates_disagree"),
        WEAK_APART=("top,,,2.3 base,,,1.2", "replicates_disagree"),
        SOAKED=("a,yes,,5 b,no,,20 c,,,30", ""),
        NAMED=("Soaked,,,5 Un-soaked,,,20", ""),
        BLOWS=("10blows,,,8 56blows,,,11.5 25blows,,,10", ""),
        DENSEST=("a,,1.8,20 b,,1.78,22 c,,1.779,5", ""),
    )
    ratios = [
        found[name]["cbr_pct"] for name in ("ENDS", "ENDS_APART", "WEAK_ENDS", "SOAKED", "NAMED", "BLOWS", "DENSEST")
    ]
    assert ratios == approx([20, 17.9, 1.2, 5, 5, 11.5, 21])
    assert found.values("cbr_values", "DENSEST", "dry_density_g_cm3 specimens") == approx([1.79, 3])
    assert (found["SOAKED"]["cbr_condition"], found["ENDS"]["cbr_condition"]) == ("soaked", None)


def test_the_toe_and_the_second_penetration():
    def ratio(load, mpa=6.9):
        return 100 * load / 1935 / mpa

    found = flagged(
        "cbr",
        "penetration_mm,load_n,reference_loads",
        NEARLY_STRAIGHT=("0,0, 1,1000, 2,2200, 2.54,2500, 5.08,3000, 8,3100,", ""),
        CONCAVE=("0,0, 1,1000, 2,2210, 2.54,2500, 5.08,3000, 8,3100,", ""),
        LATE_STEP=("0,0, 1,1000, 2,1500, 2.54,1700, 3.6,3200, 5.08,3300, 8,3400,", "cbr_5mm_higher"),
        LONG_TOE=("0,0, 1,100, 2,200, 3,300, 4,400, 5,1400, 6,2400, 8,3000, 10,3100,", ""),
        SEATED=("0,0, 4,0, 4.5,500, 5,900, 6.54,1400, 9.08,1860,", ""),
        LEVEL=(f"0,0, 2.54,{69 * 19.35}, 5.08,{103.4 * 19.35},", ""),
        HIGHER=(f"0,0, 2.54,{69 * 19.35}, 5.08,{104 * 19.35},", "cbr_5mm_higher"),
        BRITISH=("0,0,bs 2.5,1320,bs 5,2400,bs", ""),
    )
    shift = 2 - 2210 / 1210
    names = "zero_shift_mm cbr_pct governing_penetration_mm"
    expected = {
        "NEARLY_STRAIGHT": [0, ratio(2500), 2.54],
        "CONCAVE": [shift, ratio(np.interp(2.54 + shift, [2.54, 5.08], [2500, 3000])), 2.54],
        "LATE_STEP": [0, ratio(3300, 10.3), 5.08],
        "LONG_TOE": [3.6, ratio(2442), 2.54],
        "SEATED": [4, ratio(1400), 2.54],
        "LEVEL": [0, 10, 2.54],
        "BRITISH": [0, 12, 5],
    }
    assert {name: found.values("cbr_specimens", name, names) for name in expected} == {
        name: approx(values) for name, values in expected.items()
    }
    assert found.rows("cbr_points", "SEATED").select("penetration_mm", "corrected_penetration_mm").row(1) == (4.5, 0.5)


def test_swell_density_and_the_reference_of_a_design_cbr():
    def specimens(required, maximum="", dials="1,2.2"):
        return " ".join(
            f"{mass},4000,2000,{mass},10,120,{dials},{required},{maximum},{x},{load * factor}"
            for mass, factor in ((7520, 1), (7960, 2))  # 1.6 and 1.8 g/cm³
            for x, load in ((0, 0), (2.54, 1335.15), (5.08, 1800))
        )

    maxima = {"ONE": "1,,1.8", "REPEAT": "1,standard,1.7 2,standard,1.8", "BEYOND": "1,,2"}
    maxima |= dict.fromkeys(("TWO", "NAMED", "UNASKED"), "1,standard,1.8 2,modified,1.85")
    found = flagged(
        "cbr",
        "specimen,mould_g,mould_volume_cm3,mould_soil_g,water_content_pct,height_mm,initial_swell_mm,final_swell_mm,"
        "required_compaction_pct,max_dry_density_g_cm3,penetration_mm,load_n",
        sheets={"compaction_values": table("test_no,effort,max_dry_density_g_cm3", **maxima)},
        ONE=(specimens(95), ""),
        REPEAT=(specimens(95), ""),
        TWO=(specimens(95), "reference_ambiguous"),
        NAMED=(specimens(95, 1.8), ""),
        UNASKED=(specimens(""), ""),
        BEYOND=(specimens(95), "design_cbr_unknown"),
        NONE=(specimens(95), "design_cbr_unknown"),
        SETTLES=(specimens("", dials="3,1.81"), ""),
        BACKWARDS=(specimens("", dials="3,1.7"), "unusual_value"),
    )
    assert [found[name]["design_cbr_pct"] for name in ("ONE", "REPEAT", "NAMED", "TWO")] == approx(
        [15.5, 15.5, 15.5, None]
    )
    assert found.values("cbr", "ONE", "swell_pct dry_density_g_cm3 design_dry_density_g_cm3") == approx([1, 1.8, 1.71])


def test_the_limits_of_an_envelope():
    found = flagged(
        "shear_strengths",
        "normal_stress_kpa,peak_shear_kpa,end_shear_kpa",
        ORIGIN=("50,30,25 100,60,50 200,120,100", ""),
        SLIGHT=("55,30, 105,60, 205,120,", "~negative_cohesion"),
        MARKED=("55.1,30, 105.1,60, 205.1,120,", "negative_cohesion"),
        END=("50,40,24.5 100,70,49.5 200,130,99.5", "~end_envelope_refitted"),
        TWO=("50,40, 100,70,", "too_few_points"),
        ONE_STRESS=("100,60, 109,80,", "no_result"),
        STEEP=("50,72, 100,144, 200,288,", "unusual_value"),
        SCATTERED=("50,40, 100,90, 200,110,", "replicates_disagree"),
        CLAY=("50,100, 100,104, 200,105,", ""),
        LEVEL=("50,100, 100,100, 200,104,", ""),
        FALLS=("50,100, 100,99.9, 200,104,", "strength_falls"),
        REPEATED=("100,71, 104,70, 200,130,", ""),
    )
    names = "cohesion_kpa friction_angle_deg end_cohesion_kpa specimens"
    assert found.values("shear_strengths", "END", names) == approx([10, math.degrees(math.atan(0.6)), 0, 3])
    assert found["ONE_STRESS"]["friction_angle_deg"] is None


@pytest.mark.parametrize("is_corrected", [False, True])
def test_round_and_square_boxes(is_corrected):
    def rows(box):
        return " ".join(f"1,300,{box},{x},{load}" for x, load in ((0, 0), (3, 200), (9, 150)))

    found = Calculated(
        {"strength": {"shear_area_correction": is_corrected}},
        direct_shear=table(
            "specimen,normal_load_n,diameter_mm,width_mm,area_mm2,displacement_mm,load_n",
            ROUND=rows("60,,"),
            SQUARE=rows(",60,"),
            AREA=rows(",,3600"),
        ),
    )

    def lens(x):  # twice the segment of a circle
        return 2 * (900 * math.acos(x / 60) - x / 2 * math.sqrt(900 - x**2 / 4))

    for name, area in (("ROUND", lens), ("SQUARE", lambda x: 60 * (60 - x)), ("AREA", lambda x: 60 * (60 - x))):
        at_peak, at_end = area(3 * is_corrected), area(9 * is_corrected)
        assert found.values("shear_specimens", name, "normal_stress_kpa peak_shear_kpa end_shear_kpa") == approx(
            [300e3 / at_peak, 200e3 / at_peak, 150e3 / at_end]
        )


def test_the_limits_of_permeability():
    def runs(*volumes, minutes=2):
        return " ".join(f"200,100,400,{volume},{minutes},20" for volume in volumes)

    found = flagged(
        "constant_head",
        "length_mm,diameter_mm,head_mm,volume_cm3,elapsed_min,temperature_c",
        NEAR=(runs(75, 125), ""),
        APART=(runs(74, 113, 113), "replicates_disagree"),
        FAST=(runs(1.9e6), "unusual_value"),
        GRAVEL=(runs(1.8e6), ""),
        TIGHT=(runs(0.001, minutes=20_000), "unusual_value"),
    )
    k = 100e-6 * 0.2 / (math.pi * 0.05**2 * 0.4 * 120)
    assert found.values("constant_head", "NEAR", "k20_m_s runs spread_pct") == approx([k, 2, 25])
    assert found.rows("constant_head_runs", "NEAR").select("run", "k_m_s").rows() == [
        (1, approx(0.75 * k)),
        (2, approx(1.25 * k)),
    ]
