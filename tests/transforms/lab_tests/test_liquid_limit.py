import numpy as np
from pytest import approx

from tests.helpers import Calculated, flagged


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


def test_the_limits_of_the_cup():
    def on_line(*blows, limit=50):
        return " ".join(f"{count},{limit - 12 * np.log10(count / 25)}," for count in blows)

    found = flagged(
        "liquid_limit",
        "blows,water_content_pct,specimen",
        WIDEST=(on_line(15, 25, 35), ""),
        FEW=(on_line(14, 25, 35), "blows_out_of_range"),
        MANY=(on_line(15, 25, 36), "blows_out_of_range"),
        UP_TO=(on_line(15, 20, 25), ""),
        FROM=(on_line(25, 30, 35), ""),
        ABOVE=(on_line(26, 30, 35), "blows_out_of_range"),
        PAIR=(on_line(24, 27), "too_few_points"),
        ONE_LOW=("20,50,", ""),
        ONE_HIGH=("30,50,", ""),
        ONE_BEYOND=("31,50,", "blows_out_of_range"),
        ONE_TWICE=(on_line(24, 26), ""),
        ONE_NEAR=("25,50, 25,51,", ""),
        ONE_APART=("25,50, 25,51.1,", "replicates_disagree"),
        FLAT=("16,50, 25,50, 34,50,", "flow_curve_reversed"),
        NEAR_LINE=(f"{on_line(16, 34)} 25,51.9, 25,48.1,", ""),
        OFF_LINE=(f"{on_line(16, 34)} 25,52.1, 25,47.9,", "flow_curve_scattered"),
        ALIKE=(f"{on_line(16, 25, 34)} {on_line(16, 25, 34, limit=53.9).replace(', ', ',B ')}B", ""),
        UNLIKE=(
            f"{on_line(16, 25, 34)} {on_line(16, 25, 34, limit=54.1).replace(', ', ',B ')}B",
            "replicates_disagree",
        ),
    )
    assert found.values("liquid_limit", "ALIKE", "apparatus liquid_limit trials flow_index") == [
        "cup",
        52,
        6,
        approx(12),
    ]
    assert found["ONE_TWICE"]["flow_index"] is None
    assert found.column("liquid_limit_points", "ONE_APART", "water_content_pct") == [50, 51.1]


def test_the_limits_of_the_cone():
    found = flagged(
        "liquid_limit",
        "penetration_mm,water_content_pct",
        WIDEST=("15,45 20,50 25,55", ""),
        SHALLOW=("14.9,45 20,50 25,55", "penetration_out_of_range"),
        DEEP=("15,45 20,50 25.1,55", "penetration_out_of_range"),
        SHORT=("15,45 17,47 19.9,50", "penetration_out_of_range"),
        FLAT=("15,50 20,50 25,50", "flow_curve_reversed"),
        GENTLE=("15,49 20,50 25,51", ""),
        BELOW_ZERO=("22,1 23,11 24,21", "no_result penetration_out_of_range"),
    )
    assert found.values("liquid_limit", "WIDEST", "apparatus liquid_limit flow_index") == ["cone", 50, None]
