import pytest

from tests.helpers import flagged, table

HEADER = (
    "vane_diameter_mm,vane_height_mm,torque_n_mm,spring_deflection_deg,spring_n_mm_per_deg,remoulded,"
    "remoulded_deflection_deg"
)
EXAMPLES = {
    "lab_vane": table(HEADER, A="12.7,12.7,,62,1.85,,15", C="12.7,25.4,210,,,,"),
    "vane_values": table("vane_su_kpa,vane_remoulded_su_kpa", B="31,9"),
}


def test_strengths_and_sensitivity():
    """For a vane twice as high as wide, su = 6 T/(7 π D³), which is T/29.322 in kPa for D = 20 mm."""
    found = flagged(
        "lab_vane",
        HEADER,
        ROWS=("20,40,586.43,,,no, ,,146.61,,,yes,", ""),
        BESIDE=("20,40,,58.643,10,,14.661", ""),
        NEAR=("20,40,750,,,, ,,1250,,,,", ""),
        APART=("20,40,749,,,, ,,1251,,,,", "replicates_disagree"),
        SWAPPED=("20,40,146,,,no, ,,586,,,yes,", "unusual_value"),
        HARD=("20,40,9000,,,,", "unusual_value"),
        NO_SPRING=("20,40,,58,,,", "rejected"),
    )
    for name in ("ROWS", "BESIDE"):
        assert found.values("sample_summary", name, "vane_su_kpa vane_remoulded_su_kpa sensitivity") == pytest.approx(
            [20, 5, 4], rel=1e-4
        )


def test_reduced_strengths():
    found = flagged("vane_values", "vane_su_kpa,vane_remoulded_su_kpa", A=("30,10 34,6", ""))
    assert found["A"]["sensitivity"] == 4
