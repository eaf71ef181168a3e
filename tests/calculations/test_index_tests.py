import numpy as np
import pytest
from pytest import approx

from tests.helpers import MASSES, Calculated, flagged, table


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


def test_the_limits_of_water_contents():
    found = flagged(
        "water_content",
        "water_content_pct",
        TWO=("9 11", ""),
        OVER_TWO=("9 11.1", "replicates_disagree"),
        TENTH=("95 105", ""),
        OVER_TENTH=("94.9 105.1 100", "replicates_disagree"),
        PEAT=("1500", ""),
        OVER_PEAT=("1501", "unusual_value"),
        DRY=("0", ""),
        ONE=("1", ""),
        FRACTION=("0.99", "unusual_value"),
    )
    assert found.values("water_content", "OVER_TENTH", "water_content_pct trials spread_pct") == approx([100, 3, 10.2])
    flagged(
        "water_content",
        "container_g,container_wet_g,container_dry_g,water_content_pct",
        {"water_content": {"computed_tolerance_pct": 0.5}},
        NEAR=("20,140,120,20.5", ""),
        FAR=("20,140,120,19.4", "computed_value_differs"),
        SPECK=("0,0.6,0.5,20", ""),
    )


def test_a_soil_labs_water_content_goes_before_a_chemists():
    sheet = table(
        "test_no,method,laboratory,water_content_pct",
        METHOD="1,BS1377,,24 2,in-house,,19",
        LAB="1,,Soils,24 2,,Chemtest,19",
        BOTH="1,BS1377,,19 2,BS1377,Geochem,24",
        REPEAT="1,ASTM,,19 2,,,24",
        OTHERS="1,,,19 2,oven,,24",
    )
    assert set(Calculated(water_content=sheet).tables["sample_summary"]["water_content_pct"]) == {24}


def test_rows_of_two_methods_are_two_tests():
    sheet = table("method,water_content_pct", A="ASTM,24 microwave,19 microwave,20", B="BS1377,20 bs-1377,21 ,22")
    found = Calculated(water_content=sheet)
    assert [found.column("water_content", name, "water_content_pct") for name in "AB"] == [[24, 19.5], [21]]
    assert found["A"]["water_content_pct"] == 24


def test_the_limits_of_specific_gravity():
    cases = {"LOW": 2.4, "HIGH": 2.9, "UNDER": 2.39, "OVER": 2.91}
    found = flagged(
        "specific_gravity",
        "dry_soil_g,pycnometer_water_g,pycnometer_id,pycnometer_soil_water_g,temperature_c",
        sheets={"pycnometers": "pycnometer_id,pycnometer_g,pycnometer_water_g,temperature_c / P,160,660,20"},
        **{
            name: (f"{10 * gs},100,,{90 + 10 * gs},20", "unusual_value" * (name in ("UNDER", "OVER")))
            for name, gs in cases.items()
        },
        NEAR=("26.5,100,,116.5,20 26.8,100,,116.8,20", ""),
        APART=("26.5,100,,116.5,20 26.9,100,,116.9,20", "replicates_disagree"),
        FLOATS=("26.5,,P,659,20 26.5,,P,676.5,20", "no_result"),
        SMALL=("1.325,,P,660.825,20", ""),
    )
    assert found.values("specific_gravity", "APART", "gs_20 trials gs_spread") == approx([2.67, 2, 0.04])
    assert (found["FLOATS"]["gs_20"], found["SMALL"]["gs_20"]) == (None, approx(2.65))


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


def test_the_limits_of_threads():
    found = flagged(
        "plastic_limit",
        "water_content_pct,non_plastic",
        LEAN=("10, 11.4,", ""),
        OVER_LEAN=("10, 11.5,", "replicates_disagree"),
        FAT=("28.5, 31.5,", ""),
        OVER_FAT=("28.4, 31.6, 30,", "replicates_disagree"),
        ZERO=("0,", ""),
        MARKED=(",yes", ""),
        BOTH=("1,yes", "replicates_disagree"),
        TINY=("1,", ""),
    )
    names = "plastic_limit plastic_limit_unrounded non_plastic trials spread_pct"
    assert found.values("plastic_limit", "LEAN", names) == [11, approx(10.7), False, 2, approx(1.4)]
    assert [found.values("plastic_limit", name, "plastic_limit non_plastic") for name in ("ZERO", "BOTH", "TINY")] == [
        [None, True],
        [None, True],
        [1, False],
    ]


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


def test_the_limits_of_shrinkage():
    found = flagged(
        "shrinkage_limit",
        "container_g,container_wet_g,container_dry_g,wet_volume_cm3,dry_volume_cm3",
        NEAR=("0,14,10,8,6 0,14.26,10,8,6", ""),
        APART=("0,14,10,8,6 0,14.27,10,8,6", "replicates_disagree"),
        DENSE=("0,14,10,5,3.8", "unusual_value"),
    )
    assert found.values("shrinkage_limit", "NEAR", "shrinkage_limit trials spread_pct") == approx([21.3, 2, 2.6])


@pytest.mark.parametrize(
    ("kind", "header", "first", "near", "apart"),
    [
        ("shrinkage_values", "shrinkage_limit,shrinkage_ratio", "10,1.8", "12.6,1.88", "12.7,1.8 10,1.89"),
        (
            "compaction_values",
            "max_dry_density_g_cm3,optimum_water_content_pct",
            "1.8,10",
            "1.88,12",
            "1.89,10 1.8,12.1",
        ),
        ("compaction_values", "max_dry_density_g_cm3,optimum_water_content_pct", "1.3,28.5", "1.3,31.5", "1.3,31.6"),
        ("field_values", "field_dry_density_g_cm3,relative_compaction_pct", "2,98", "2,102", "2.09,98 2,102.1"),
        ("permeability_values", "k20_m_s", "7.5e-10", "12.5e-10", "12.6e-10"),
        ("unconfined_values", "qu_kpa", "80", "120", "121"),
        ("cbr_values", "cbr_pct", "8", "12", "12.1"),
        ("cbr_values", "cbr_pct", "1", "2", "2.1"),
        ("texture", "sand_pct,silt_pct,clay_pct", "40,40,20", "45,35,20", "46,37,17 37,37,26"),
        (
            "relative_density",
            "min_dry_density_g_cm3,max_dry_density_g_cm3,dry_density_g_cm3",
            "1.4,1.8,1.5",
            "1.48,1.88,1.58",
            "1.4,1.8,1.59 1.31,1.8,1.5",
        ),
    ],
)
def test_reduced_rows_are_averaged_with_a_check(kind, header, first, near, apart):
    others = {f"APART{at}": (f"{first} {row}", "replicates_disagree") for at, row in enumerate(apart.split())}
    found = flagged(kind, header, NEAR=(f"{first} {near}", ""), **others)
    names = header.replace(",", " ") if kind != "texture" else "usda_sand_pct usda_silt_pct usda_clay_pct"
    means = np.mean([[float(cell) for cell in row.split(",")] for row in (first, near)], axis=0)
    assert found.values(kind, "NEAR", names) == approx(means)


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
