import numpy as np
import pytest
from pytest import approx

from tests.helpers import MASSES, Calculated


def test_water_content():
    found = Calculated(
        water_content=f"{MASSES} / A,20,140,120 / A,20,141,120 / PEAT,20,120,40 / B,20,140,120 / B,20,150,120"
    )
    assert found["A"]["water_content_pct"] == approx(20.5)
    assert (found["PEAT"]["water_content_pct"], found.codes("PEAT"), found.codes("A")) == (400, set(), set())
    assert found.codes("B") == {"replicates_disagree"}


def test_masses_go_before_the_sheets_own_water_content():
    found = Calculated(water_content=f"{MASSES},water_content_pct / A,20,140,120,25 / B,20,140,120,#DIV/0!")
    assert (found["A"]["water_content_pct"], found["B"]["water_content_pct"]) == (20, 20)
    assert found.codes("A") == {"computed_value_differs"}


def test_specific_gravity_with_and_without_the_register():
    found = Calculated(
        pycnometers="pycnometer_id,pycnometer_g,pycnometer_water_g,temperature_c / P,160,660.98,20",
        specific_gravity="sample_id,dry_soil_g,pycnometer_water_g,pycnometer_id,pycnometer_soil_water_g,temperature_c"
        " / A,100,660,,723,28 / B,100,,P,723,28 / C,100,,Q,723,28 / LIGHT,100,660,,710,20 / FLOATS,100,660,,650,20",
    )
    assert found["A"]["gs_20"] == approx(100 / 37 * 0.99627 / 0.99823, abs=1e-4)
    assert found["B"]["gs_20"] == approx(found["A"]["gs_20"], abs=1e-3)
    assert (found["C"]["gs_20"], found.codes("C"), found.codes("LIGHT")) == (
        None,
        {"unknown_equipment"},
        {"unusual_value"},
    )
    assert "weighs no more with soil" in found.reason("FLOATS")


def test_liquid_limit_matches_numpy():
    random = np.random.default_rng(2)
    blows, water = (
        np.sort(random.choice(np.arange(15, 36), (20, 4))),
        60 - np.sort(random.uniform(0, 6, (20, 4))),
    )
    rows = " / ".join(f"S{n},{b},{w}" for n in range(20) for b, w in zip(blows[n], water[n], strict=True))
    found = Calculated(liquid_limit=f"sample_id,blows,water_content_pct / {rows}")
    for n in range(20):
        slope, intercept = np.polyfit(np.log10(blows[n]), water[n], 1)
        assert (found[f"S{n}"]["liquid_limit_unrounded"], found[f"S{n}"]["flow_index"]) == approx(
            (intercept + slope * np.log10(25), -slope)
        )


def test_liquid_limit_methods_and_flags():
    found = Calculated(
        liquid_limit="""sample_id,blows,penetration_mm,water_content_pct,oven_dried
        ONE,22,,40, / FAR,17,,40, / LOW,15,,44, / LOW,18,,42, / LOW,22,,40, / UP,18,,40, / UP,25,,41, / UP,33,,42,
        CONE,,15.5,44.4, / CONE,,18,46.4, / CONE,,21.5,49.2, / CONE,,24,51.2, / LONE,,20,40,
        DRIED,25,,60, / DRIED,25,,40,yes / MIXED,20,,40, / MIXED,,20,41,"""
    )
    assert found["ONE"]["liquid_limit_unrounded"] == approx(40 * (22 / 25) ** 0.121)
    assert (found["CONE"]["liquid_limit"], found.codes("CONE"), found.codes("ONE")) == (48, set(), set())
    assert found.codes("FAR") == found.codes("LOW") == {"blows_out_of_range"}
    assert found.codes("UP") == {"flow_curve_reversed"}
    assert (found["LONE"]["liquid_limit"], found.codes("LONE")) == (None, {"no_result"})
    assert (found["DRIED"]["liquid_limit"], found["DRIED"]["oven_dried_liquid_limit"]) == (60, 40)
    assert "mixes cup and cone" in found.reason("MIXED")


def test_plasticity():
    found = Calculated(
        limits=(
            "sample_id,liquid_limit,plastic_limit / HALF,40.5,20.4 / NP,27,NP / ZERO,,0 / OVER,25,25 / U,40,5 / "
            "RAW,60,20"
        ),
        liquid_limit="sample_id,blows,water_content_pct / RAW,25,50 / ALONE,25,30",
        water_content="sample_id,water_content_pct / HALF,27",
    )

    def limits(sample):
        return tuple(
            found[sample][name] for name in ("liquid_limit", "plastic_limit", "plasticity_index", "non_plastic")
        )

    assert limits("HALF") == (41, 20, 21, False)
    assert (found["HALF"]["liquidity_index"], found["HALF"]["consistency_index"]) == approx((1 / 3, 2 / 3))
    assert [limits(name) for name in ("NP", "ZERO", "OVER")] == [
        (27, None, 0, True),
        (None, None, 0, True),
        (25, None, 0, True),
    ]
    assert limits("ALONE") == (30, None, None, None)
    assert found.codes("U") == {"above_u_line"}
    assert (limits("RAW"), found.codes("RAW")) == ((50, 20, 30, False), {"methods_disagree"})


def test_a_soil_that_is_both_plastic_and_not_is_flagged():
    found = Calculated(limits="sample_id,liquid_limit,plastic_limit / A,40,20 / A,41,NP")
    assert found.codes("A") == {"replicates_disagree"}


@pytest.mark.parametrize(
    ("columns", "values"),
    [
        ("wet_volume_cm3,dry_volume_cm3", "8,6.3"),
        ("wet_mercury_g,dry_mercury_g", "108.4,85.365"),
        ("wet_volume_cm3,coated_air_g,coated_water_g,wax_density_g_cm3", "8,12.8,4.5,0.9"),
    ],
)
def test_shrinkage_by_each_method(columns, values):
    found = Calculated(shrinkage_limit=f"{MASSES},{columns} / A,9.4,23,20.4,{values}")["A"]
    assert (found["shrinkage_limit"], found["shrinkage_ratio"]) == approx((100 * 0.9 / 11, 11 / 6.3))
    assert (found["volumetric_shrinkage_pct"], found["linear_shrinkage_pct"]) == approx(
        (100 * 1.7 / 6.3, 100 * (1 - (6.3 / 8) ** (1 / 3)))
    )


def test_a_dry_pat_larger_than_the_wet_one_is_rejected():
    assert "larger than the wet" in Calculated(
        shrinkage_limit=f"{MASSES},wet_volume_cm3,dry_volume_cm3 / A,9.4,23,20.4,6,8"
    ).reason("A")


def test_fractions_do_not_pass_for_percentages():
    found = Calculated(
        limits="sample_id,liquid_limit,plastic_limit / A,0.45,0.22 / HALF,40,",
        water_content=f"{MASSES},water_content_pct / TYPED,,,,0.12 / WEIGHED,20,120.5,120,",
    )
    assert "fraction" in found.reason("A")
    assert "liquid_only" in found.reason("HALF")
    assert (found.codes("TYPED"), found.codes("WEIGHED")) == ({"unusual_value"}, set())
