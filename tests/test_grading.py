import math

import pytest
from pytest import approx

from tests.helpers import Calculated

SIEVE = "sample_id,sieve,retained_g,dry_mass_g,washed_mass_g"
HYDROMETER = "sample_id,hydrometer,dry_soil_g,gs,passed_sieve,blank_reading,elapsed_min,reading,temperature_c"


def passing(found, sample):
    return dict(found.rows("gradation_points", sample).select("size_mm", "passing_pct").rows())


def test_which_mass_divides():
    found = Calculated(
        sieve=f"""{SIEVE}
        DRY,2,100,500, / DRY,0.075,350,, / DRY,pan,45,,
        WASHED,2,100,500,301 / WASHED,0.85,,, / WASHED,0.075,200,, / WASHED,pan,1,,
        SEEMS,2,100,500, / SEEMS,0.075,200,, / SEEMS,pan,1,,
        NO-PAN,2,100,500, / NO-PAN,0.075,395,,
        UNKNOWN,2,100,, / UNKNOWN,0.075,200,,
        GAIN,2,1000,500, / GAIN,0.075,350,, / GAIN,pan,50,,"""
    )
    assert passing(found, "DRY") == approx({0.075: 100 * 45 / 495, 2: 100 * 395 / 495})
    assert passing(found, "WASHED") == passing(found, "SEEMS") == approx({0.075: 40, 2: 80})
    assert passing(found, "NO-PAN") == approx({0.075: 1, 2: 80})
    assert [found.codes(name) for name in ("DRY", "WASHED", "SEEMS", "NO-PAN")] == [
        {"sieve_mass_loss"},
        set(),
        {"sieve_mass_loss"},
        set(),
    ]
    assert "fines are unknown" in found.reason("UNKNOWN")
    assert "would fit as 100 in place of 1000" in found.reason("GAIN")


@pytest.mark.parametrize(
    ("column", "masses"),
    [("retained_g", (0, 500, 1500, 40, 154, 6)), ("cumulative_retained_g", (0, 500, 2000, 40, 194, 200))],
)
def test_split(column, masses):
    rows = " / ".join(
        f"A,{size},{mass},5000,4.75,200" for size, mass in zip((37.5, 19, 4.75, 2, 0.075, "pan"), masses, strict=True)
    )
    found = Calculated(sieve=f"sample_id,sieve,{column},dry_mass_g,split_sieve,split_mass_g / {rows}")
    assert passing(found, "A") == approx({37.5: 100, 19: 90, 4.75: 60, 2: 48, 0.075: 1.8})
    assert found.codes("A") == {"specimen_too_small"}


def test_sieves_weighed_with_their_soil_and_replicates():
    found = Calculated(
        sieve="sample_id,specimen,sieve,sieve_g,sieve_soil_g / A,1,2,400,420 / A,1,0.075,300,370 / A,1,pan,250,260"
        " / A,2,2,400,422 / A,2,0.075,300,366 / A,2,pan,250,262"
    )
    assert passing(found, "A") == approx({0.075: 11, 2: 79})


def test_two_values_of_a_constant_are_an_error():
    assert "another row says 500" in Calculated(sieve=f"{SIEVE} / A,2,100,500, / A,0.075,350,510, / A,pan,50,,").reason(
        "A"
    )


def test_reading_the_curve():
    found = Calculated(
        gradation="""sample_id,sieve,passing_pct
        BRITISH,10,100 / BRITISH,6.3,90 / BRITISH,3.35,70 / BRITISH,0.15,20 / BRITISH,0.063,8
        COBBLES,150,100 / COBBLES,75,80 / COBBLES,4.75,48 / COBBLES,0.075,8
        SHORT,4.75,100 / SHORT,0.15,30 / SHORT,0.075,12 / SILTY,4.75,100 / SILTY,0.15,30 / SILTY,0.075,13
        FLAT,2,100 / FLAT,0.85,60 / FLAT,0.425,60 / FLAT,0.075,20 / RISING,2,100 / RISING,0.425,60 / RISING,0.25,60.2
        TOP,2,50 / TOP,0.075,20 / GAP,2,90 / GAP,0.002,20"""
    )
    assert found["BRITISH"]["gravel_pct"] == approx(30 - 20 * math.log(4.75 / 3.35) / math.log(6.3 / 3.35))
    assert [found["COBBLES"][name] for name in ("cobbles_pct", "fines_pct", "d10_mm", "d60_mm")] == approx(
        [20, 10, 0.075, 4.75]
    )
    assert (found["SHORT"]["d10_mm"], found.codes("SHORT", remarks=True)) == (
        approx(0.075 * 2 ** (-2 / 18)),
        {"d10_extrapolated"},
    )
    assert (found["SILTY"]["d10_mm"], found["FLAT"]["d60_mm"]) == (None, 0.425)
    assert found.codes("RISING") == {"curve_not_monotonic"}
    assert (found["TOP"]["d60_mm"], found["TOP"]["gravel_pct"], found["GAP"]["fines_pct"]) == (
        None,
        None,
        None,
    )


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


def test_size_fractions_add_up_in_each_system():
    sizes = (75, 19, 4.75, 2, 1, 0.5, 0.25, 0.1, 0.075, 0.05, 0.02, 0.005, 0.002, 0.001, 0.0002)
    values = (100, 95, 90, 80, 76, 72, 64, 56, 52, 48, 40, 24, 16, 12, 4)
    found = Calculated(
        gradation="sample_id,size_mm,passing_pct / "
        + " / ".join(f"A,{s},{p}" for s, p in zip(sizes, values, strict=True))
    )
    pct = {
        (system, name): value
        for system, name, value in found.rows("size_fractions", "A").select("system", "fraction", "pct").rows()
    }
    for system in ("uscs", "aashto", "usda", "isss", "cssc"):
        whole = [
            value
            for (own, name), value in pct.items()
            if own == system and name in ("gravel", "sand", "silt", "clay", "fines")
        ]
        assert sum(whole) == approx(100)
    assert [
        pct["isss", "silt"],
        pct["cssc", "fine clay"],
        pct["usda", "very coarse sand"],
        pct["aashto", "colloids"],
    ] == approx([30, 5, 5, 12])


def test_texture_is_rescaled_or_rejected():
    found = Calculated(texture="sample_id,sand_pct,silt_pct,clay_pct / A,49,29.4,19.6 / B,50,30,17")
    assert found["A"]["usda_clay_pct"] == approx(20)
    assert "add up to 97" in found.reason("B")


def test_fractions_are_not_taken_for_percentages_but_a_trace_of_fines_is():
    found = Calculated(
        gradation="""sample_id,specimen,size_mm,passing_pct / SHARES,,2,1 / SHARES,,0.075,0.4
        TRACE,sieved,20,100 / TRACE,sieved,0.063,2 / TRACE,drawn,0.02,1 / TRACE,drawn,0.002,1"""
    )
    assert "look like fractions" in found.reason("SHARES")
    assert (found.reason("TRACE"), found["TRACE"]["clay_pct"]) == ("", 1)
