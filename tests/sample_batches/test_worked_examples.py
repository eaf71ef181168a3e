"""The printed worked examples, from their datasheets in `sample_batches` to the views."""

import pytest


@pytest.mark.parametrize(
    ("sample", "column", "expected", "tolerance"),
    [
        ("007", "water_content_pct", 5.14, 0.005),
        ("CUP", "liquid_limit_unrounded", 19.0, 0.02),
        ("CUP", "plasticity_index", 6, 0),
        ("SHRINK", "shrinkage_limit", 8.18, 0.04),
        ("CONE", "field_dry_density_g_cm3", 1.55, 0.005),
        ("FALLING", "k20_m_s", 1.548e-8, 8e-11),
        ("H-152", "usda_clay_pct", 29.2, 0.3),
    ],
)
def test_results(demo, sample, column, expected, tolerance):
    assert demo.value(column, sample) == pytest.approx(expected, abs=tolerance)


def column(demo, sql):
    return [value for (value,) in demo.rows(sql)]


def test_sieves(demo):
    passing = "SELECT passing_pct FROM gradation_points WHERE sample_id = '{}' ORDER BY size_mm DESC"
    assert column(demo, passing.format("SV-991")) == pytest.approx([100, 96, 92, 85, 66, 50, 30, 15, 9, 5], abs=0.5)
    printed = [100, 98.52, 98, 84.23, 46.31, 21.8, 10.39, 5.53, 3.14, 2.49]
    assert column(demo, passing.format("SV-2000")) == pytest.approx(printed, abs=0.03)
    assert demo.value("uscs_name", "SV-2000") == "Well-graded sand with gravel"


POINTS = "SELECT {} FROM hydrometer_points WHERE sample_id = '{}' ORDER BY elapsed_min"


def test_152h(demo):
    finer = [91.9, 87.9, 80, 78, 68.1, 56.2, 46.3, 42.4, 36.4, 31.1, 27.1, 23.8, 15.8]
    assert column(demo, POINTS.format("finer_pct", "H-152")) == pytest.approx(finer, abs=0.2)
    assert column(demo, POINTS.format("size_mm", "H-152"))[6:] == pytest.approx(
        [0.0082, 0.0059, 0.0042, 0.0026, 0.0015, 0.0013, 0.0009], abs=1e-4
    )


def test_thin_stem_table_of_1947(demo):
    finer = [92, 88.5, 82.2, 74.6, 60.3, 47.2, 36.7, 26.7, 16.2, 9.9]
    sizes = [0.0521, 0.0379, 0.0278, 0.0184, 0.0115, 0.007, 0.00448, 0.00295, 0.00165, 0.0011]
    assert column(demo, POINTS.format("finer_pct", "THIN")) == pytest.approx(finer, abs=0.4)
    assert column(demo, POINTS.format("size_mm", "THIN")) == pytest.approx(sizes, rel=0.015)


def test_the_synthetic_days_raise_just_their_planted_mistakes(demo):
    flagged = {sample for sample, _ in demo.flags("severity <> 'info' AND project <> 'Worked examples'")}
    assert flagged == {"BH2-06", "BH3-07", "FD-07", "SUB-2", "REF-CLAY"}
    assert demo.rows("SELECT sample_id FROM rejections") == [("BH3-05",)]
    assert "liquid limit" in demo.value("unclassified_reason", "BH3-09")
