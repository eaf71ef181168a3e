import math

import pytest

from tests.helpers import Calculated, flagged, table

BLOWS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
PRINTED = (45.6, 55.3, 62.7, 67.1, 74.5, 79.5, 86.1, 90.7, 96.6, 99.4, 101.9, 102.9, 103.5, 103.8)
"""Example 14.5 of Smith's Elements of Soil Mechanics, whose MCV is 14.8."""
HEADER, VALUES = "blows,rammer_penetration_mm", "mcv,water_content_pct,as_received"


def rows(readings, blows=BLOWS):
    return " ".join(f"{count},{reading}" for count, reading in zip(blows, readings, strict=False))


EXAMPLES = {"mcv": table(HEADER, A=rows(PRINTED)), "mcv_values": table(VALUES, B="12,14,yes 9,16, 6.5,18,")}


def test_the_printed_example():
    stands_out = table("blows,rammer_protrusion_mm", A=rows([round(150 - each, 1) for each in PRINTED]))
    assert Calculated(mcv=stands_out)["A"]["mcv"] == pytest.approx(14.8, abs=0.06)
    steepest = Calculated({"mcv": {"reading": "steepest"}}, mcv=table(HEADER, A=rows(PRINTED)))
    assert steepest["A"]["mcv"] == pytest.approx(14.43, abs=0.01)


def test_curves_that_give_none_or_cross_twice():
    powers = (1, 4, 16, 64, 256)
    found = flagged(
        "mcv",
        HEADER,
        TWICE=(rows((50, 60, 64, 70, 74), powers), ""),
        ON_THE_LINE=(rows((50, 60, 65), powers), ""),
        STOPPED=(rows(PRINTED[:10]), "no_result"),
        WET=(rows((50, 54.9, 56), powers), "no_result"),
        NO_PAIRS=("1,50 2,55 3,58", "no_result"),
        RISES=("1,50 4,47.9", "rejected"),
        REPEATED=("1,50 4,60 4,61", "rejected"),
    )
    assert [found[name]["mcv"] for name in ("TWICE", "ON_THE_LINE")] == pytest.approx(
        [25 * math.log10(4), 10 * math.log10(4)]
    )
    assert "too wet" in found.message("WET", "no_result")


def test_the_calibration():
    found = flagged(
        "mcv_values",
        VALUES,
        LINE=("12,14, 8,16,yes 4,18, 0,25,", ""),
        TWO=("12,14, 8,16,", "~too_few_points"),
        FAIR=("12,14, 8,17.6, 4,18,", ""),
        SCATTERED=("12,14, 8,17.8, 4,18,", "calibration_scattered"),
        RISING=("12,18, 8,16, 4,14,", "calibration_scattered"),
        REPEATS=("12,,yes 9.9,,yes", "replicates_disagree"),
    )
    assert found.values("mcv_values", "LINE", "mcv mcv_intercept_pct mcv_slope_pct correlation") == pytest.approx(
        [8, 20, -0.5, -1]
    )
    assert found.values("sample_summary", "TWO", "mcv mcv_slope_pct") == [None, None]
