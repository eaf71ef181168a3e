from pytest import approx

from tests.helpers import Calculated, flagged, table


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


def test_the_u_line_and_limits_from_two_sources():
    found = flagged(
        "limits",
        "liquid_limit,plastic_limit,oven_dried_liquid_limit",
        sheets={
            "liquid_limit": table(
                "blows,water_content_pct,non_plastic,oven_dried",
                LL_NEAR="25,44,,",
                LL_FAR="25,45,,",
                FAILED=",,yes,",
                DRIED="25,28,,yes",
            ),
            "plastic_limit": table(
                "water_content_pct,non_plastic",
                PL_NEAR="24,",
                PL_FAR="25,",
                ROLLED="22,",
                FAILED="20,",
                CRUMBLES=",yes",
            ),
        },
        ON_U=("58,13,", ""),
        ABOVE_U=("58,12,", "above_u_line"),
        LOW_ON_U=("18,9,", ""),
        LOW_ABOVE_U=("18,8,", "above_u_line"),
        TINY=("5,NP,", ""),
        LEAST=("9,8,", "above_u_line"),
        SWAPPED=("20,25,", "unusual_value"),
        SILT=("20,24,", ""),
        NO_LIQUID=("0,20,", "replicates_disagree"),
        ALIKE=("40,20,30 44,24,34", ""),
        LL_APART=("40,20, 44.1,20,", "replicates_disagree"),
        PL_APART=("40,20, 40,24.1,", "replicates_disagree"),
        DRIED_APART=("40,20,30 40,20,35", "replicates_disagree"),
        LL_NEAR=("40,20,", ""),
        LL_FAR=("40,20,", "methods_disagree"),
        PL_NEAR=("40,20,", ""),
        PL_FAR=("40,20,", "methods_disagree"),
        ROLLED=("40,NP,", "methods_disagree"),
        CRUMBLES=("40,20,", "methods_disagree"),
        FAILED=("40,20,", "methods_disagree"),
        DRIED=("40,20,", ""),
    )
    names = "liquid_limit plastic_limit oven_dried_liquid_limit non_plastic"
    assert [
        found.values("sample_summary", name, names) for name in ("ALIKE", "ROLLED", "FAILED", "DRIED", "NO_LIQUID")
    ] == [
        [42, 22, 32, False],
        [40, 22, None, False],
        [None, None, None, True],
        [40, 20, 28, False],
        [None, None, None, True],
    ]
    assert "says non-plastic" in found.message("FAILED", "methods_disagree")


def test_indexes_need_a_plastic_soil_and_some_clay():
    found = Calculated(
        limits=table("liquid_limit,plastic_limit", A="50,20", LEAST="21,20", NP="30,NP", NO_CLAY="25,20"),
        water_content=table("water_content_pct", A="26", LEAST="22", NP="20"),
        gradation=table(
            "size_mm,passing_pct",
            A="2,100 0.075,90 0.002,40",
            NO_CLAY="2,100 0.075,90 0.002,0",
            LEAST="2,100 0.075,90 0.002,0.5",
        ),
    )
    names = "liquidity_index consistency_index activity"
    assert [found.values("sample_summary", name, names) for name in ("A", "LEAST", "NP", "NO_CLAY")] == [
        approx([0.2, 0.8, 0.75]),
        [2, -1, 2],
        [None] * 3,
        [None] * 3,
    ]
