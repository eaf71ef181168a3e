import numpy as np
import polars as pl
import pytest
from pytest import approx

from tests.helpers import Calculated, flagged, table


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


def test_the_layer_that_a_soil_suits():
    layers = {
        6.9: "subgrade",
        7: "sub-base",
        19.9: "sub-base",
        20: "base or sub-base",
        49.9: "base or sub-base",
        50: "base",
    }
    found = Calculated(cbr_values=table("cbr_pct", **{f"S{cbr}": str(cbr) for cbr in layers}))
    assert {cbr: found.one("cbr_values", f"S{cbr}")["cbr_layer"] for cbr in layers} == layers
