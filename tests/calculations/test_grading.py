import math

import numpy as np
import pytest
from pytest import approx

from tests.helpers import Calculated, flagged, table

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


def test_the_limits_of_a_loss_of_mass():
    def rows(pan, dry=1000, washed="", coarse=900):
        return f"2,0,{dry},{washed} 0.075,{coarse},," + f" pan,{pan},," * (pan is not None)

    loss = "sieve_mass_loss"
    found = flagged(
        "sieve",
        "sieve,retained_g,dry_mass_g,washed_mass_g",
        LOSES=(rows(97), ""),
        LOSES_MORE=(rows(96.9), loss),
        GAINS=(rows(103), ""),
        GAINS_MORE=(rows(103.1), loss),
        DRY=(rows(80), loss),
        SEEMS_WASHED=(rows(79), loss),
        NO_PAN=(rows(None, coarse=980), ""),
        WASHED_NO_PAN=(rows(None, washed=500, coarse=490), ""),
        WASHED_SHORT=(rows(None, washed=500, coarse=489), loss),
        TRACE=(rows(0, washed=1, coarse=0.95), ""),
        MORE_THAN_TRACE=(rows(0, washed=1, coarse=0.94), loss),
        FROM_NOTHING=(rows(0, washed=0, coarse=0.5), loss),
        ALL_FINES=(rows(0, washed=0, coarse=0), ""),
    )
    names = "washed mass_loss_pct passing_75um_pct specimen_mass_g"
    assert [found.values("sieve", name, names) for name in ("DRY", "SEEMS_WASHED", "WASHED_NO_PAN", "NO_PAN")] == [
        [False, approx(2), approx(8000 / 980), 1000],
        [True, None, approx(10), 1000],
        [True, approx(2), approx(51), 1000],
        [False, None, approx(2), 1000],
    ]


def test_the_least_specimen():
    def rows(grams, clear=9.5, caught=4.75, on_top=0.01, split=","):
        shares = {clear: on_top, caught: 0.2, 0.075: 0.5, "pan": 0.3 - on_top}
        return " ".join(f"{sieve},{share * grams:.6f},,{split}" for sieve, share in shares.items())

    def with_split(sieve, grams):
        return f"9.5,0,1000,{sieve},{grams} {sieve},100,,, 0.075,{grams - 10},,, pan,10,,,"

    small, header = "specimen_too_small", "sieve,retained_g,dry_mass_g,split_sieve,split_mass_g"
    between = 165 * (1300 / 165) ** (math.log(12.5 / 9.5) / math.log(2))
    found = flagged(
        "sieve",
        header,
        ENOUGH=(rows(165), ""),
        SHORT=(rows(164), small),
        BETWEEN=(rows(between + 1, 12.5, 9.5), ""),
        SHORT_BETWEEN=(rows(between - 1, 12.5, 9.5), small),
        WIDE_STACK=(rows(165, 75), ""),
        OFF_THE_TOP=(rows(165, on_top=0.011), ""),
        HYDROMETERS=(rows(45, 2, 1), ""),
        PINCH=(rows(44, 2, 1), small),
        COARSER=(rows(45, 2.36, 2), small),
        SPLIT=(with_split(4.75, 45), ""),
        SMALL_SPLIT=(with_split(2, 44), small),
        COARSE_SPLIT=(with_split(6.3, 50), small),
        LARGE_SPLIT=(with_split(6.3, 110), ""),
    )
    assert [found.one("sieve", name)["largest_particle_mm"] for name in ("ENOUGH", "WIDE_STACK", "OFF_THE_TOP")] == [
        9.5
    ] * 3
    flagged("sieve", header, {"sieve": {"minimum_mass": "none"}}, A=(rows(0.5), ""), B=(with_split(2, 20), ""))
    flagged("sieve", header, {"sieve": {"minimum_mass": "aggregate"}}, A=(rows(165), small), B=(rows(49, 2, 1), small))


def test_d_values_cu_and_cc_match_numpy():
    random, sizes = np.random.default_rng(11), np.array([0.01, 0.075, 0.25, 0.85, 2, 4.75, 19, 75, 150])
    curves = {f"S{n}": np.array([2, *np.sort(random.uniform(3, 99, 7)), 100]) for n in range(12)}
    rows = {
        name: " ".join(f"{size},{pct}" for size, pct in zip(sizes, curve, strict=True))
        for name, curve in curves.items()
    }
    found = Calculated(gradation=table("size_mm,passing_pct", **rows))
    for name, curve in curves.items():
        soil = 100 * curve[:-1] / curve[-2]
        d10, d30, d50, d60, d85 = np.exp(np.interp([10, 30, 50, 60, 85], soil, np.log(sizes[:-1])))
        assert found.values("sample_summary", name, "d10_mm d30_mm d50_mm d60_mm d85_mm cu cc") == approx(
            [d10, d30, d50, d60, d85, d60 / d10, d30**2 / d10 / d60]
        )
        names = "cobbles_pct gravel_pct sand_pct fines_pct passing_2mm_pct passing_425um_pct"
        p40 = np.interp(np.log(0.425), np.log(sizes[:-1]), soil)
        assert found.values("sample_summary", name, names) == approx(
            [100 - curve[-2], 100 - soil[5], soil[5] - soil[1], soil[1], soil[4], p40]
        )
        assert found.values("gradation", name, "points passing_75um_pct") == approx([9, curve[1]])


def test_nothing_is_read_across_a_wide_gap():
    found = flagged(
        "gradation",
        "size_mm,passing_pct",
        sheets={
            "limits": table(
                "liquid_limit,plastic_limit",
                **dict.fromkeys(("GAP", "SILTY", "CLAY", "GAP_GRADED", "BULGING", "OPEN"), "20,NP"),
            )
        },
        GAP=("4.75,100 0.075,8", ""),
        SILTY=("4.75,100 0.075,30", ""),
        CLAY=("19,100 0.075,90", ""),
        WIDEST=("2,100 0.1,0", ""),
        TOO_WIDE=("2.01,100 0.1,0", ""),
        LEVEL=("4.75,100 0.075,99", ""),
        NOT_LEVEL=("4.75,100 0.075,98.9", ""),
        GAP_GRADED=("4.75,100 0.2,30 0.1,10 0.075,3", ""),
        BULGING=("4.75,100 4,60 3.9,30 0.19,4 0.075,3", ""),
        OPEN=("4.75,100 0.21,35 0.2,30 0.08,10 0.075,3", ""),
        STEEP_END=("4.75,100 2,80 0.075,11", ""),
        NEAR_FINES=("2,100 0.029,40", "~texture_interpolated"),
        FAR_FROM_FINES=("2,100 0.028,40", "~texture_interpolated"),
        NEAR_ABOVE=("2,100 0.19,80 0.002,20", ""),
        FAR_ABOVE=("2,100 0.2,80 0.002,20", ""),
    )
    names = "d10_mm d60_mm cu passing_2mm_pct passing_425um_pct uscs_symbol aashto_group"
    assert found.values("sample_summary", "GAP", names) == [None] * 7
    assert "2 and 0.425 mm" in found["GAP"]["unclassified_reason"]
    assert found.values("sample_summary", "SILTY", "uscs_symbol aashto_group") == ["SM", "A-2-4"]
    assert found.values("sample_summary", "CLAY", "gravel_pct uscs_name aashto_group") == [None, "Silt", "A-4"]
    assert [found[name]["d50_mm"] for name in ("WIDEST", "TOO_WIDE")] == [approx(0.2**0.5), None]
    assert [found[name]["passing_2mm_pct"] is None for name in ("LEVEL", "NOT_LEVEL")] == [False, True]
    assert [found[name]["uscs_symbol"] for name in ("GAP_GRADED", "OPEN", "BULGING")] == [None] * 3
    assert found["STEEP_END"]["d10_mm"] is None
    names = ("NEAR_FINES", "FAR_FROM_FINES", "NEAR_ABOVE", "FAR_ABOVE")
    assert [found[name]["fines_pct"] is None for name in names] == [False, True, False, True]


def test_a_grading_is_poor_where_every_curve_through_its_gap_is():
    found = Calculated(
        {"curve": {"max_gap": 2.5}},
        gradation=table(
            "size_mm,passing_pct",
            LOW_CU="4.75,100 2,100 0.59,90 0.2,30 0.1,10 0.075,3",
            MAYBE_CU="4.75,100 2,100 0.6,90 0.2,30 0.1,10 0.075,3",
            LOW_CC="4.75,100 1.01,60 0.316,50 0.11,20 0.1,10 0.075,3",
            MAYBE_CC="4.75,100 1,60 0.316,50 0.11,20 0.1,10 0.075,3",
            HIGH_CC="4.75,100 1,60 0.78,30 0.2,20 0.075,3",
            MAYBE_HIGH="4.75,100 1,60 0.775,30 0.2,20 0.075,3",
        ),
    )
    assert found.tables["sample_summary"]["uscs_symbol"].to_list() == ["SP", None] * 3


def test_all_passes_above_a_sieve_that_passes_all():
    found = Calculated(gradation=table("size_mm,passing_pct", ALL="0.425,100 0.075,60", NEARLY="0.425,99.9 0.075,60"))
    assert found.tables["sample_summary"].select("passing_2mm_pct", "gravel_pct").rows() == [(100, 0), (None, None)]


def test_cobbles():
    found = Calculated(
        gradation=table(
            "size_mm,passing_pct",
            INCHES="76.2,100 50.8,88 4.75,40 0.075,3",
            OLD_SIEVE="152,100 76.2,90 50.8,80 4.75,40 0.075,3",
            UNSIEVED="100,100 50,88 4.75,40 0.075,3",
            RETAINED="100,99 50,88 4.75,40 0.075,3",
            TOP="50,88 4.75,40 0.075,3",
            BOULDERS="150,100 75,0",
        )
    )
    assert found.tables["sample_summary"]["cobbles_pct"].to_list() == approx(
        [0, 10, 12 - 12 * math.log2(1.5), 12 - 11 * math.log2(1.5), 0, 100]
    )
    assert found.values("sample_summary", "BOULDERS", "fines_pct d50_mm") == [None, None]


def test_the_limits_of_extending_d10():
    found = flagged(
        "gradation",
        "size_mm,passing_pct",
        TWELVE=("2,100 0.15,30 0.075,12.4", "~d10_extrapolated"),
        THIRTEEN=("2,100 0.15,30 0.075,12.5", ""),
        LEVEL_END=("2,100 0.3,31 0.15,11 0.075,11", "~d10_extrapolated"),
        TOO_FLAT=("2,100 0.15,12.1 0.075,12", ""),
        FLAT=("2,100 0.15,12.2 0.075,12", "~d10_extrapolated"),
        RISING_END=("2,100 0.15,11 0.075,12", "curve_not_monotonic"),
    )
    assert found["LEVEL_END"]["d10_mm"] == approx(0.075 * 4 ** (-1 / 20))


def test_specimens_make_one_curve():
    found = flagged(
        "gradation",
        "specimen,size_mm,passing_pct",
        NEAR=("a,2,100 a,0.075,40 b,2,100 b,0.075,45", ""),
        APART=("a,2,100 a,0.075,40 b,2,100 b,0.075,45.1", "replicates_disagree"),
        JOINED=("a,2,100 a,0.3,40 b,0.25,41 b,0.075,20", "curve_not_monotonic"),
        FRINGE=("a,0.04,60 a,0.01,40 a,0.002,20 b,0.05,64 b,0.01,42 b,0.0016,19", ""),
        BEYOND=("a,0.04,60 a,0.01,40 a,0.002,20 b,0.053,64 b,0.01,42 b,0.0015,19", ""),
        SIEVES=("a,0.06,60 a,0.01,40 a,0.002,20 b,0.07,64 b,0.01,42 b,0.002,19", ""),
        SHORT=("a,0.02,50 a,0.01,40 b,0.025,54 b,0.009,40", ""),
        BARELY_SHARED=("a,0.02,50 a,0.002,20 b,0.06,70 b,0.011,44 b,0.024,53", ""),
    )
    assert passing(found, "NEAR") == {0.075: 42.5, 2: 100}
    assert [list(passing(found, name)) for name in ("FRINGE", "BEYOND", "SIEVES", "SHORT", "BARELY_SHARED")] == [
        [0.002, 0.01, 0.04],
        [0.0015, 0.002, 0.01, 0.04, 0.053],
        [0.002, 0.01, 0.06, 0.07],
        [0.009, 0.01, 0.02, 0.025],
        [0.002, 0.011, 0.02, 0.024, 0.06],
    ]
    assert "41% passes 0.25 mm, but only 40% passes the coarser 0.3 mm" in found.message(
        "JOINED", "curve_not_monotonic"
    )


def test_the_limits_of_a_join():
    def draws(first, second=None, size=0.05, passed=2):
        points = {size: first, 0.002: first if second is None else second}
        return " ".join(f"10,100,0,{passed},{mm},{pct / 100}" for mm, pct in points.items())

    step = math.log(0.075 / 0.05)
    level, sloping = "2,100 0.15,60 0.075,60", "2,100 0.15,70 0.075,60"
    by_sieves, by_draws = 15 + 1.5 * 10 / math.log(2) * step, 15 + 1.5 * 20 / math.log(25) * step
    cases = {
        "UP": (level, draws(60.7), ""),
        "HIGHER": (level, draws(60.8), "curve_not_monotonic"),
        "FIVE_UP": (level, draws(65), "curve_not_monotonic"),
        "JUMPS_UP": (level, draws(65.1), "curve_not_monotonic curve_jump"),
        "DOWN": (level, draws(45), ""),
        "JUMPS_DOWN": (level, draws(44.9), "curve_jump"),
        "SLOPING": (sloping, draws(60.1 - by_sieves), ""),
        "STEEPER": (sloping, draws(59.9 - by_sieves), "curve_jump"),
        "FALLING": (level, draws(60.1 - by_draws, 40.1 - by_draws), ""),
        "FALLING_MORE": (level, draws(59.9 - by_draws, 39.9 - by_draws), "curve_jump"),
        "NEAR": (level, draws(30, size=0.019), "curve_jump"),
        "FAR": (level, draws(30, size=0.018), ""),
        "UNSIEVED": ("0.425,90 0.075,60", draws(55), "curve_not_joined ~texture_incomplete"),
        "IN_A_GAP": ("4.75,100 0.075,60", draws(55), "curve_not_joined ~texture_incomplete"),
    }
    flagged(
        "pipette",
        "dry_soil_g,pipette_ml,blank_g,passed_sieve,size_mm,residue_g",
        sheets={"gradation": table("size_mm,passing_pct", **{name: case[0] for name, case in cases.items()})},
        **{name: case[1:] for name, case in cases.items()},
    )


def test_which_test_gives_the_fine_end_and_the_texture():
    sieved = "2,0 0.425,20 0.075,20 pan,60"
    found = Calculated(
        sieve=table("sieve,retained_g", EXTENDED=sieved, DRAWN=sieved),
        gradation=table(
            "size_mm,passing_pct",
            EXTENDED="2,100 0.075,61 0.05,55 0.002,20",
            DRAWN="2,100 0.075,61 0.05,55 0.002,20",
            REDUCED="2,100 0.075,61 0.06,58 0.05,55 0.002,20",
            GIVEN="2,100 0.075,61 0.05,55 0.002,20",
            WIDE="2,100 0.425,80 0.075,61 0.002,20",
            WIDE_GIVEN="2,100 0.425,80 0.075,61 0.002,20",
        ),
        pipette=table(
            "dry_soil_g,pipette_ml,blank_g,passed_sieve,size_mm,residue_g",
            **dict.fromkeys(("DRAWN", "REDUCED", "ALONE"), "10,100,0,,0.05,0.54 ,,,,0.002,0.22"),
            FINES_ONLY="10,100,0,0.075,0.05,0.9 ,,,,0.002,0.3",
            NO_CLAY="10,100,0,,0.05,0.54 ,,,,0.02,0.4",
            NO_SAND="10,100,0,,0.002,0.22",
        ),
        texture=table(
            "sand_pct,silt_pct,clay_pct",
            **dict.fromkeys(("GIVEN", "ALONE", "NO_CLAY", "NO_SAND", "WIDE_GIVEN"), "44,33,23"),
        ),
    )
    assert passing(found, "EXTENDED") == approx({0.002: 20, 0.05: 55, 0.075: 60, 0.425: 80, 2: 100})
    assert passing(found, "REDUCED") == approx({0.002: 22, 0.05: 54, 0.06: 58, 0.075: 61, 2: 100})
    names = ("EXTENDED", "DRAWN", "GIVEN", "ALONE", "NO_CLAY", "NO_SAND", "FINES_ONLY")
    assert [found[name]["usda_clay_pct"] for name in names] == approx([20, 22, 23, 22, 23, 23, None])
    assert found.column("gradation_points", "ALONE", "whole_sample") == [False] * 3
    assert found.rows("size_fractions", "GIVEN").filter(system="isss").select("fraction", "pct").rows() == [
        ("clay", 23)
    ]
    found.assert_flags(
        WIDE="~texture_interpolated", WIDE_GIVEN="", FINES_ONLY="~texture_incomplete", NO_CLAY="", EXTENDED=""
    )


def test_the_limits_of_fractions_that_are_settings():
    found = Calculated(
        {"curve": {"aashto_clay_mm": 0.005, "cssc_fine_silt_mm": 0.006}},
        gradation=table("size_mm,passing_pct", A="2,100 0.075,70 0.02,50 0.006,34 0.005,30 0.002,20"),
    )
    shares = {row[:2]: row[2] for row in found.rows("size_fractions", "A").select("system", "fraction", "pct").rows()}
    assert [shares["aashto", "clay"], shares["cssc", "fine silt"], shares["usda", "clay"]] == approx([30, 14, 20])
