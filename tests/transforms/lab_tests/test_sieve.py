import math

import pytest
from pytest import approx

from tests.helpers import Calculated, flagged
from tests.transforms.grading_sheets import passing

SIEVE = "sample_id,sieve,retained_g,dry_mass_g,washed_mass_g"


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
    assert "would fit as 100 g in place of 1000 g" in found.reason("GAIN")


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
