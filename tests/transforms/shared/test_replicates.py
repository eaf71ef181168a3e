import numpy as np
import pytest
from pytest import approx

from tests.helpers import flagged


@pytest.mark.parametrize(
    ("kind", "header", "first", "near", "apart"),
    [
        ("shrinkage_values", "shrinkage_limit,shrinkage_ratio", "10,1.8", "12.6,1.88", "12.7,1.8 10,1.89"),
        (
            "compaction_values",
            "max_dry_density_g_cm3,optimum_water_content_pct",
            "1.8,10",
            "1.88,12",
            "1.89,10 1.8,12.1",
        ),
        ("compaction_values", "max_dry_density_g_cm3,optimum_water_content_pct", "1.3,28.5", "1.3,31.5", "1.3,31.6"),
        ("field_values", "field_dry_density_g_cm3,relative_compaction_pct", "2,98", "2,102", "2.09,98 2,102.1"),
        ("permeability_values", "k20_m_s", "7.5e-10", "12.5e-10", "12.6e-10"),
        ("unconfined_values", "qu_kpa", "80", "120", "121"),
        ("cbr_values", "cbr_pct", "8", "12", "12.1"),
        ("cbr_values", "cbr_pct", "1", "2", "2.1"),
        ("texture", "sand_pct,silt_pct,clay_pct", "40,40,20", "45,35,20", "46,37,17 37,37,26"),
        (
            "relative_density",
            "min_dry_density_g_cm3,max_dry_density_g_cm3,dry_density_g_cm3",
            "1.4,1.8,1.5",
            "1.48,1.88,1.58",
            "1.4,1.8,1.59 1.31,1.8,1.5",
        ),
    ],
)
def test_reduced_rows_are_averaged_with_a_check(kind, header, first, near, apart):
    others = {f"APART{at}": (f"{first} {row}", "replicates_disagree") for at, row in enumerate(apart.split())}
    found = flagged(kind, header, NEAR=(f"{first} {near}", ""), **others)
    names = header.replace(",", " ") if kind != "texture" else "usda_sand_pct usda_silt_pct usda_clay_pct"
    means = np.mean([[float(cell) for cell in row.split(",")] for row in (first, near)], axis=0)
    assert found.values(kind, "NEAR", names) == approx(means)
