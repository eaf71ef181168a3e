import math

import numpy as np
from pytest import approx

from tests.helpers import Calculated, flagged, table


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


def test_the_limits_of_fractions_that_are_settings():
    found = Calculated(
        {"curve": {"aashto_clay_mm": 0.005, "cssc_fine_silt_mm": 0.006}},
        gradation=table("size_mm,passing_pct", A="2,100 0.075,70 0.02,50 0.006,34 0.005,30 0.002,20"),
    )
    shares = {row[:2]: row[2] for row in found.rows("size_fractions", "A").select("system", "fraction", "pct").rows()}
    assert [shares["aashto", "clay"], shares["cssc", "fine silt"], shares["usda", "clay"]] == approx([30, 14, 20])
