import pytest

from tests.helpers import flagged, table

HEADER = (
    "wet_soil_g,diameter_mm,height_mm,volume_cm3,coated_air_g,coated_water_g,displaced_water_g,"
    "temperature_c,water_content_pct,gs"
)
EXAMPLES = {
    "bulk_density": table(HEADER, A="171,38,76,,,,,,20,", C="520,,,,545,262,,22,18,2.7"),
    "bulk_density_values": table("bulk_density_g_cm3,water_content_pct", B="1.95,21"),
}


def test_each_way_to_the_volume():
    """The cylinder has 86.193 cm³. The lump has 283/0.99821 − 25/0.91 = 256.04 cm³, or 256.77 in water at 30 °C."""
    found = flagged(
        "bulk_density",
        HEADER,
        CYLINDER=("172.386,38,76,,,,,,25,2.7", ""),
        RING=("200,,,100,,,,,,", ""),
        WAXED=("520,,,,545,262,,,18,", "~gs_assumed"),
        DISPLACED=("520,,,,545,,283,30,,", ""),
        NEAR=("190,,,100,,,,,, 200,,,,,,,,,", ""),
        APART=("189,,,100,,,,,, 200,,,,,,,,,", "replicates_disagree"),
        FULL=("202.4,,,100,,,,,26,2.7", ""),
        OVER=("205,,,100,,,,,26,2.7", "oversaturated"),
        ASSUMED=("215,,,100,,,,,26,", "~gs_assumed"),
        LIGHT=("20,,,100,,,,,,", "unusual_value"),
        BARE=("520,,,,519,262,,,,", "rejected"),
        NO_SOIL=("520,,,,545,518,,,,", "rejected"),
    )
    densities = [found[name]["bulk_density_g_cm3"] for name in ("CYLINDER", "RING", "WAXED", "DISPLACED", "NEAR")]
    assert densities == pytest.approx([2, 2, 520 / 256.04, 520 / 256.77, 1.95], rel=1e-4)
    voids = 2.7 * 0.99821 / 1.6 - 1
    names = "dry_density_g_cm3 void_ratio saturation_pct"
    assert found.values("bulk_density", "CYLINDER", names) == pytest.approx([1.6, voids, 25 * 2.7 / voids], rel=1e-4)
    assert [found.one("bulk_density", name)["volume_method"] for name in ("CYLINDER", "RING", "WAXED")] == [
        "linear",
        None,
        "immersion",
    ]


def test_reduced_densities():
    found = flagged("bulk_density_values", "bulk_density_g_cm3,water_content_pct", PEAT=("1.09,263.3", "~gs_assumed"))
    assert found["PEAT"]["dry_density_g_cm3"] == pytest.approx(0.3, abs=1e-4)
