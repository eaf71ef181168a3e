"""Dials, seating, passes, loggers and failure, which all the strength tests share."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from tests.helpers import Calculated, flagged

BOX = "specimen,normal_stress_kpa,area_mm2,width_mm,displacement_mm,load_n"
X, LOAD = np.array([0, 0.5, 1, 2, 3, 4, 5, 5.5]), np.array([0, 40, 70, 95, 100, 90, 80, 75])
QUIET = "no_result"  # one specimen gives no envelope


def rows(x, load):
    """A box of 1000 mm², in which N are kPa, and whose tenth of a width is 10 mm."""
    return " ".join(f"1,100,1000,100,{each:.6f},{force:.6f}" for each, force in zip(x, load, strict=True))


def sheared(**cases):
    """Each case is the travel, the load and the flags of a specimen."""
    return flagged(
        "direct_shear",
        BOX,
        **{
            name: (rows(x, load), codes if codes == "rejected" else f"{codes} {QUIET}")
            for name, (x, load, codes) in cases.items()
        },
    )


def curve(found, name):
    return found.rows("shear_points", name).select("displacement_mm", "shear_stress_kpa").to_numpy().T


def strengths(found, name):
    return found.values("shear_specimens", name, "peak_shear_kpa failure_displacement_mm end_shear_kpa")


def test_dials_start_anywhere_and_run_either_way():
    zeroed, broken, released = "~dials_zeroed", np.append(LOAD[:-1], 0), "~readings_left_out"
    cases = {
        "PLAIN": (X, LOAD, ""),
        "NO_ZERO_ROW": (X[1:], LOAD[1:], ""),
        "ROWS_REVERSED": (X[::-1], LOAD[::-1], ""),
        "BACKLASH": (X + 0.1, LOAD, ""),
        "OFFSET": (X + 0.2, LOAD, zeroed),
        "CENTRED": (X - 3, LOAD, zeroed),
        "DOWN": (25 - X, LOAD, zeroed),
        "DOWN_TO_ZERO": (5.5 - X, LOAD, zeroed),
        "NEGATIVE": (-X, LOAD, zeroed),
        "NEGATIVE_NO_ZERO_ROW": (-X[1:], LOAD[1:], zeroed),
        "NEGATIVE_REVERSED": (-X[::-1], LOAD[::-1] + 30, zeroed),
        "RING": (X, LOAD + 1.1, zeroed),
        "RING_REVERSED": (X[::-1], LOAD[::-1] + 30, zeroed),
        "RING_DOWN": (X, 500 - LOAD, zeroed),
        "RING_NEGATIVE": (X, LOAD - 20, zeroed),
        "BOTH": (X + 1.6, LOAD + 30, "start_uncertain"),
        "BOTH_DOWN": (25 - X, LOAD + 200, "start_uncertain"),
        "BOTH_CENTRED": (X - 0.5, LOAD + 30, "start_uncertain"),
    }
    found = sheared(
        **cases,
        BROKEN=(X, broken, released),
        BROKEN_REVERSED=(X[::-1], broken[::-1], released),
        BROKEN_OFFSET=(X + 7, broken, f"{zeroed} {released}"),
        BROKEN_DOWN=(25 - X, broken, f"{zeroed} {released}"),
        BROKEN_NEGATIVE=(-X[::-1], broken[::-1], f"{zeroed} {released}"),
    )
    for name in cases:
        assert curve(found, name) == approx(np.array([X, LOAD])), name
    for name in ("BROKEN", "BROKEN_REVERSED", "BROKEN_OFFSET", "BROKEN_DOWN", "BROKEN_NEGATIVE"):
        assert curve(found, name) == approx(np.array([X[:-1], LOAD[:-1]])), name


def test_a_curve_with_no_start_begins_at_the_origin():
    found = sheared(
        FITS=([1.5, 2, 3, 4], [45, 75, 100, 80], ""),
        BENT=([1.5, 2, 3, 4], [45, 76, 100, 80], "start_uncertain"),
        BENT_DOWN=([-1.5, -2, -3, -4], [45, 76, 100, 80], "start_uncertain"),
        TOE=([1, 2, 3, 4, 5], [10, 40, 71, 100, 60], ""),
        LATE=([1.6, 2.1, 3, 4], [50, 70, 100, 80], "start_uncertain"),
        HALF_LOADED=([1.6, 2.1, 3, 4], [49, 70, 100, 80], "start_uncertain"),
        FALLEN=([1.6, 2.1, 3, 4], [40, 70, 100, 38], "start_uncertain"),
        FINE_STEPS=([0.29, 0.3, 5, 10.29], [10, 10.5, 100, 80], ""),
        BEYOND_FINE=([0.31, 0.32, 5, 10.29], [10, 10.5, 100, 80], "start_uncertain"),
        NEARLY_NO_LOAD=([0, 1, 2, 3], [1, 70, 100, 80], ""),
        NEARLY_NO_TRAVEL=([0.005, 1, 2, 3], [20, 70, 100, 80], "~dials_zeroed"),
        SOME_TRAVEL=([0.007, 1, 2, 3], [20, 70, 100, 80], ""),
        PRELOAD=([0, 0, 1, 2, 3], [20, 0, 70, 100, 80], ""),
        WRONG_SIGN=([0, 1, -2, 3, 4], [0, 50, 80, 100, 90], "rejected"),
    )
    names = ("FITS", "LATE", "HALF_LOADED", "FALLEN", "NEARLY_NO_LOAD", "NEARLY_NO_TRAVEL", "SOME_TRAVEL", "PRELOAD")
    assert [strengths(found, name)[0] for name in names] == approx([100, 100, 51, 100, 100, 80, 100, 100])
    assert curve(found, "LATE")[0] == approx([0, 1.6, 2.1, 3, 4])


def test_travel_counts_from_first_contact():
    found = sheared(
        FREE=([0, 0.5, *(X + 1)], [0, 0, *LOAD], ""),
        FRICTION=([0, 1, 2, 3, 4], [0, 1, 51, 100, 80], ""),
        LOADED=([0, 1, 2, 3, 4], [0, 1.1, 51, 100, 80], ""),
        SLIGHT=([0, 0.015, 1.015, 2, 3], [0, 0, 50, 100, 80], ""),
        NOT_SLIGHT=([0, 0.025, 1.025, 2, 3], [0, 0, 50, 100, 80], ""),
        JOLT=([0, 0.5, 1, 2, 3, 4], [0, 9, 0, 50, 100, 80], ""),
        TENTH=([0, 0.5, 1, 2, 3, 4], [0, 10, 0, 50, 100, 80], ""),
        NEGATIVE=([0, 1, 2, 3, 4], [0, -0.5, 50, 100, 80], ""),
    )
    assert curve(found, "FREE") == approx(np.array([X, LOAD]))
    names = ("FRICTION", "LOADED", "SLIGHT", "NOT_SLIGHT", "JOLT", "TENTH", "NEGATIVE")
    assert [strengths(found, name)[1] for name in names] == approx([2.02, 3, 2, 1.975, 2, 3, 2])


def test_failure_is_the_peak_wherever_it_lies_or_else_at_the_limit():
    x = [0, 2, 4, 6, 8, 10]
    far = [0, 5, 10, 12, 14, 15]
    found = sheared(
        LATE_PEAK=(far, [0, 60, 90, 100, 97, 96.9], ""),
        NO_PEAK=(far, [0, 60, 90, 100, 97.5, 97], ""),
        RISES=([0, 2, 4, 5], [0, 60, 97.9, 100], "no_failure"),
        LEVEL=([0, 2, 4, 5], [0, 60, 98, 100], ""),
        FAR_ENOUGH=([0, 4, 9.8], [0, 60, 100], ""),
        SHORT=([0, 4, 9.79], [0, 60, 100], "no_failure"),
        COARSE=([0, 1, 2, 3, 4, 5], [0, 10, 19, 20, 20, 21], ""),
        COARSE_RISE=([0, 1, 2, 3, 4, 5], [0, 10, 19, 20, 20, 22], "no_failure"),
        EARLY_TIE=([0, 1, 2, 3, 4, 5], [0, 10, 10, 19, 20, 21], "no_failure"),
        WOBBLE=([0, 1, 2, 3, 4, 5], [0, 60, 90, 100, 96, 100], ""),
        BEYOND_WOBBLE=([0, 1, 2, 3, 4, 5], [0, 60, 90, 99, 96, 100], "no_failure"),
        AFTER_PEAK=([0, 1, 2, 3, 4, 5], [0, 100, 80, 80.5, 81, 85], ""),
        RESIDUAL=(x, [0, 100, 80, 72, 71.4, 70], ""),
        FALLING=(x, [0, 100, 80, 75, 71.5, 70], ""),
        PLATEAU=(x, [0, 80, 100, 98, 97.2, 97.1], ""),
    )
    assert [strengths(found, name) for name in ("LATE_PEAK", "NO_PEAK")] == [[100, 12, 96.9], [90, 10, 97]]
    names = ("RESIDUAL", "FALLING", "PLATEAU")
    assert [found.one("shear_specimens", name)["is_residual"] for name in names] == [True, False, False]


def test_the_peak_is_of_the_first_pass_and_the_end_of_the_last():
    x, first, later, back = [0, 1, 3, 5, 10], [0, 80, 100, 90, 85], [0, 30, 40, 40, 40], "~readings_left_out"
    found = sheared(
        THREE=(x * 3, [*first, 0, 60, 110, 60, 60, *later], ""),
        NO_ZERO_ROW=([*x, *x[1:]], [*first, *later[1:]], ""),
        NEAR_ZERO=([*x, 0.2, 5, 9], [*first, 5, 40, 40], ""),
        SHORT=([*x, 0, 2, 5], [*first, 0, 40, 40], ""),
        WOUND_BACK=([*x, 6, 1.5, *x], [*first, -20, -20, *later], back),
        UNLOADED_AT_END=([*x, *x, 5, 0], [*first, *later, 10, 0], back),
        JITTER=([*x, 0, 3, 2.85, 5, 10], [*first, 0, 40, 40, 40, 40], ""),
        SHUFFLED=([0, 3, 10, 1, 5, 7], [0, 100, 85, 80, 90, 88], ""),
        TWO_READINGS=([*x, 1, 10], [*first, 80, 85], ""),
        UNSTEADY=([*x, 0, 5, 3, 10], [*first, 0, 90, 100, 85], ""),
    )
    for name in ("THREE", "NO_ZERO_ROW", "NEAR_ZERO", "SHORT", "WOUND_BACK", "UNLOADED_AT_END", "JITTER"):
        assert (strengths(found, name), curve(found, name)[1].tolist()) == ([100, 3, 40], first), name
    assert [strengths(found, name) for name in ("SHUFFLED", "TWO_READINGS", "UNSTEADY")] == [[100, 3, 85]] * 3
    assert found.message("WOUND_BACK", "readings_left_out").startswith("2 reading(s)")


def test_a_second_run_of_a_piston_is_flagged_and_left_out():
    found = flagged(
        "cbr", "penetration_mm,load_n", A=("0,0 2.54,1335.15 5.08,1800 0,0 2.54,2000 5.08,2600", "load_irregular")
    )
    assert found["A"]["cbr_pct"] == approx(10)


def test_unloading_and_misread_dials():
    out, load, left = [0, 2, 4, 6, 10], [0, 60, 100, 90, 80], "~readings_left_out"
    found = sheared(
        UNLOADED=([*out, 8, 6], [*load, 60, 44], left),
        STILL_LOADED=([*out, 6], [*load, 45], ""),
        CREEPS=([*out, 8, 8.15, 6], [*load, 40, 30, 0], left),
        WANDERS=([*out, 8, 8.25, 6], [*load, 82, 81, 0], ""),
        OUT_OF_ORDER=([0, 4, 3.7, 6, 10, 6], [0, 100, 98, 90, 80, 0], ""),
        NEARLY_IN_ORDER=([0, 4, 3.85, 6, 10, 6], [0, 100, 98, 90, 80, 0], left),
        TWO_OUT=([0, 10, 10], [0, 100, 0], ""),
        THREE_OUT=([0, 5, 10, 9], [0, 100, 80, 0], left),
        FROM_AFAR=([2.1, 4, 6, 10, 6], [60, 100, 90, 80, 0], ""),
        FROM_NEAR=([2, 4, 6, 10, 6], [60, 100, 90, 80, 0], left),
        DIP=(out, [0, 60, 49, 100, 80], "load_irregular"),
        SLIGHT_DIP=(out, [0, 60, 50, 100, 100], ""),
        SLIGHT_CLIMB=(out, [0, 100, 50, 60, 60], ""),
    )
    assert curve(found, "UNLOADED") == approx(np.array([out, load]))


def logged(**curves):
    sheets = [
        pl.DataFrame({"sample_id": name, "displacement_mm": x, "load_n": load}).with_columns(
            specimen=pl.lit("1"), normal_stress_kpa=100, area_mm2=1000, width_mm=100
        )
        for name, (x, load) in curves.items()
    ]
    return Calculated(direct_shear=pl.concat(sheets))


def test_a_loggers_spike_is_left_out_and_a_brittle_peak_is_not():
    x = np.linspace(0, 10, 201)
    smooth = 100 * x / 4 * np.exp(1 - x / 4)
    brittle = np.where(x < 0.61, x / 0.006, 20)

    def jumped(by, at=(120,)):
        return smooth + by * np.isin(np.arange(x.size), at)

    found = logged(
        CLEAN=(x, smooth),
        SPIKE=(x, jumped(30)),
        DROP_OUT=(x, jumped(-60)),
        DOUBLE=(x, jumped(30, (120, 121))),
        WIDE=(x, jumped(18, range(120, 125))),
        SMALL=(x, jumped(4)),
        ON_THE_RISE=(x, jumped(80, (10,))),
        BRITTLE=(x, brittle),
        SHARP=(x, np.interp(x, [0, 0.5, 1, 10], [0, 100, 20, 20])),
        STEP=(x, np.where(x < 5, 0.5 * smooth, smooth)),
        STRAY=(np.where(np.arange(x.size) == 50, 11.1, x), smooth),
        NO_STRAY=(np.append(x[:-1], 10.8), smooth),
        BY_HAND=(x[::2][:100], jumped(30)[::2][:100]),
        JUST_LOGGED=(x[::2], jumped(30)[::2]),
    )
    left_out = f"{QUIET} ~readings_left_out"
    found.assert_flags(
        **dict.fromkeys(("CLEAN", "SMALL", "BRITTLE", "SHARP", "NO_STRAY"), QUIET),
        **dict.fromkeys(("STEP", "BY_HAND", "WIDE"), f"{QUIET} load_irregular"),
        **dict.fromkeys(("SPIKE", "DROP_OUT", "DOUBLE", "ON_THE_RISE", "STRAY", "JUST_LOGGED"), left_out),
    )
    for name in ("CLEAN", "SPIKE", "DOUBLE", "ON_THE_RISE", "BRITTLE", "SHARP", "STRAY", "JUST_LOGGED"):
        assert strengths(found, name)[0] == approx(100), name
    assert curve(found, "CLEAN") == approx(np.array([x, smooth]), abs=1e-6)
    assert found.message("DOUBLE", "readings_left_out").startswith("2 reading(s), the first in row 724")


@pytest.mark.parametrize(("noise", "run"), [(0.2, 1), (0.5, 4), (0.75, 9), (3, 16)])
def test_noise_is_averaged_over_as_many_readings_as_it_needs(noise, run):
    """A zigzag of ±a has second differences of 2a, which a σ of 2a/0.826 would give."""
    x = np.arange(1000) / 100
    sigma = noise * 1.25
    zigzag = sigma * 0.826 / 2 * (-1) ** np.arange(x.size)
    load = np.interp(x, [0, 4, 10], [0, 100, 80]) + zigzag * (x > 0)
    expected = max(1, min(int((sigma / (0.003 * load.max())) ** 2), int(0.04 * load.argmax())))
    found = logged(A=(x, load))
    travel, stress = curve(found, "A")
    assert expected == run
    assert np.diff(travel[2:-1]) == approx(run / 100)
    assert (travel[-1], stress[5]) == approx((9.99, load[(5 - (run > 1)) * run :][:run].mean()))


def test_noise_hides_neither_a_brittle_peak_nor_the_start():
    random, x = np.random.default_rng(3), np.linspace(0, 10, 501)
    noise = random.normal(0, 1, x.size)
    noise[0] = 2  # more than a hundredth of the load, but within the noise
    load = np.where(x < 0.61, x / 0.006, 20) + noise
    found = logged(BRITTLE=(x, load), OFFSET=(x + 5, load), RING=(x, load + 4))
    assert [strengths(found, name)[:2] for name in ("BRITTLE", "OFFSET")] == [approx([load[30], 0.6])] * 2
    assert strengths(found, "RING")[0] == approx(load[30] - 2)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_logger_may_idle_and_jitter_before_it_loads(seed):
    random = np.random.default_rng(seed)
    x = np.append(np.zeros(150), np.linspace(0, 10, 1000))
    load = 100 * x / 4 * np.exp(1 - x / 4)
    curves = {}
    for name, start, sign, ring in (("UP", 0, 1, 0), ("RING", 0, 1, 10), ("DOWN", 25, -1, 0), ("OFFSET", 5, 1, 0)):
        curves[name] = (start + sign * x + random.normal(0, 0.01, x.size), ring + load + random.normal(0, 1, x.size))
    curves["SPIKE"] = (x, np.where(np.arange(x.size) == 700, 9999, load + 15))
    found = logged(**curves)
    assert {name: found.codes(name) for name in curves} == {name: {QUIET} for name in curves}
    assert [strengths(found, name)[0] for name in curves] == approx([100] * 5, abs=1.5)


def test_curves_that_no_soil_gives():
    x, wrong = [0, 1, 2, 3, 4, 5], "load_irregular"
    found = sheared(
        WRAPPED=([0, 24, 23, 22, 21, 20], [0, 53, 82, 96, 100, 97], wrong),
        GAP=([0, 1, 2, 3, 7.1], [0, 60, 90, 100, 80], wrong),
        WIDE_STEP=([0, 1, 2, 3, 7], [0, 60, 90, 100, 80], ""),
        FEW=([0, 1, 2, 7.1], [0, 60, 100, 80], ""),
        SMALL_GAP=([*range(16), 20], [0, 60, *[100] * 15], ""),
        LARGER_GAP=([*range(15), 19], [0, 60, *[100] * 14], wrong),
        HUMP=(x, [0, 60, 80, 100.1, 84, 80], ""),
        STEEP_HUMP=(x, [0, 60, 80, 105.1, 84, 80], wrong),
        LOW_HUMP=(x, [0, 88, 91, 100, 93, 90], ""),
        HIGHER_HUMP=(x, [0, 88, 91, 100, 92.8, 90], wrong),
        UNEVEN=([0, 1, 2, 3, 6, 7], [0, 88, 90, 100, 97, 90], wrong),
        BREAKS=(x, [0, 60, 70, 100, 67.8, 60], ""),
        GOES_ON=(x, [0, 60, 70, 100, 68, 60], wrong),
        TURNS=(x, [0, 60, 100, 90, -10.1, -10.1], wrong),
        BACKWARD=([*x, 4, 2, 0], [0, 60, 100, 90, 80, 80, -30, -30, -30], f"{wrong} ~readings_left_out"),
        SAGS=([*x, 4, 3], [0, 60, 100, 90, 80, 80, 20, -10], "~readings_left_out"),
        RELEASED=([0, 1, 2, 3, 3.05], [0, 42, 63, 76, 0], "no_failure ~readings_left_out"),
    )
    assert "turns past its zero" in found.message("WRAPPED", wrong)
    flagged(
        "cbr",
        "ring_n_per_div,penetration_mm,load_div",
        ONE_DIVISION=("100,0,0 100,1,5 100,2,7 100,3,7 100,4,6 100,5.1,8", ""),
        TWO_DIVISIONS=("100,0,0 100,1,5 100,2,7 100,3,7 100,4,5 100,5.1,8", wrong),
        KILONEWTONS=("0.5,0,0 0.5,2.54,10 0.5,5.08,12", "unusual_value"),
    )
