import math

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

from tests.helpers import Calculated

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
        assert found.codes(f"S{n}") == ({"negative_cohesion"} if line.intercept < 0 else set())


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
