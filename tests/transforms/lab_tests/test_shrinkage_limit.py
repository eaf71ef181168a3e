import pytest
from pytest import approx

from tests.helpers import MASSES, Calculated, flagged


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


def test_the_limits_of_shrinkage():
    found = flagged(
        "shrinkage_limit",
        "container_g,container_wet_g,container_dry_g,wet_volume_cm3,dry_volume_cm3",
        NEAR=("0,14,10,8,6 0,14.26,10,8,6", ""),
        APART=("0,14,10,8,6 0,14.27,10,8,6", "replicates_disagree"),
        DENSE=("0,14,10,5,3.8", "unusual_value"),
    )
    assert found.values("shrinkage_limit", "NEAR", "shrinkage_limit trials spread_pct") == approx([21.3, 2, 2.6])
