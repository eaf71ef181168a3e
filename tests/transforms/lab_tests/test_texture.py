from pytest import approx

from tests.helpers import Calculated


def test_texture_is_rescaled_or_rejected():
    found = Calculated(texture="sample_id,sand_pct,silt_pct,clay_pct / A,49,29.4,19.6 / B,50,30,17")
    assert found["A"]["usda_clay_pct"] == approx(20)
    assert "add up to 97" in found.reason("B")
