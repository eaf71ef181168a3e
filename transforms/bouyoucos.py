"""Texture from two hydrometer readings (Bouyoucos)."""

import polars as pl
from polars import col

from soillab.transforms import stokes
from soillab.transforms.context import Context, Tables, outcome, per_test

_SIZES_MM = {"second": 0.002, "first": 0.05}


def calculate(readings: pl.DataFrame, context: Context) -> Tables:
    """The first reading is silt plus clay and the second is clay, each as 100 R*/Ms. Sand is the rest.

    R* = R − companion blank, or R − zero correction + 0.36 (T − 20). Each row is one specimen.
    """
    per_c = context.settings.sedimentation.bouyoucos_per_c

    def finer_pct(which: str) -> pl.Expr:
        reading = col(f"{which}_reading")
        by_zero = reading - col("zero_correction") + per_c * (col(f"{which}_temperature_c") - 20)
        return 100 * (reading - col(f"{which}_blank_reading")).fill_null(by_zero) / col("dry_soil_g")

    specimens = readings.with_columns(part=pl.int_range(pl.len()), g_per_l="dry_soil_g")
    points = pl.concat(
        specimens.select("test_id", "part", "row_number", "g_per_l", size_mm=size, finer_pct=finer_pct(which))
        for which, size in _SIZES_MM.items()
    ).sort("part", "size_mm")
    curve, flags = stokes.specimen_curve(points, context.settings)
    clay, silt_and_clay = col("passing_pct").first(), col("passing_pct").last()
    results = per_test(curve, usda_sand_pct=100 - silt_and_clay, usda_silt_pct=silt_and_clay - clay, usda_clay_pct=clay)
    return outcome([flags], bouyoucos=results) | {"bouyoucos_curve": curve}
