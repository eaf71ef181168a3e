from pytest import approx

from tests.helpers import flagged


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
