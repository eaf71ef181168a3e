from pytest import approx

from tests.helpers import Calculated
from tests.transforms.sedimentation_sheets import HEAD, RHO, finer


def test_calibration_by_weighing_and_by_dimensions():
    found = Calculated(
        hydrometer_weighing="hydrometer,mass_in_air_g,bulb_volume_cm3,cylinder_area_cm2,meniscus_height_mm,reading,"
        "submerged_volume_cm3,mark_to_centre_cm"
        " / W,70,60,30,1,0,70,18 / W,70,60,30,1,10,68,10 / X,70,60,30,,0,70,18 / X,70,60,30,,10,68,10",
        hydrometer_dimensions=(
            "hydrometer,scale,bulb_volume_cm3,cylinder_area_cm2,reading,mark_to_centre_cm / D,152H,67,27.8,0,17.5 / "
            "D,152H,67,27.8,50,9.3"
        ),
        hydrometer=f"{HEAD} / W,W,50,2.7,,0,1,10,20 / D,D,50,2.7,,4,1,30,20 / STANDARD,152H,50,2.7,,4,1,30,20"
        " / X,X,50,2.7,,0,1,10,20",
    )
    excess = 70 / RHO * (1 / (68 - 0.025) - 1 / (70 - 0.025))
    assert found.one("hydrometer_points", "W")["depth_cm"] == approx(10 - 1 - 0.1)
    assert found.one("hydrometer_points", "X")["depth_cm"] == approx(10 - 1)
    assert finer(found, "W") == approx([2000 * 2.7 / (2.7 - RHO) * excess * RHO], abs=0.01)
    own, standard = (found.one("hydrometer_points", name) for name in ("D", "STANDARD"))
    assert (own["depth_cm"], own["finer_pct"]) == approx((standard["depth_cm"], standard["finer_pct"]), rel=0.004)
    assert own["finer_pct"] == approx(2000 * 2.7 / (2.7 - RHO) * 0.026 * 1.65 / 2.65 * RHO, rel=2e-5)
