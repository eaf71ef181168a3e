"""Texture from two hydrometer readings.

    finer = 100 Rc/Ms        Rc = R − blank, or R − zero correction + 0.36 (T − 20)

R is read on the 152H scale in g/L at T °C, and Ms is the dry soil in g. The first reading gives silt and clay, and the
second clay, in %. Sand is the rest. Each row is one specimen.

Source: Bouyoucos's method, as soil-science lab manuals give it.
"""

import polars as pl
from polars import col

from soillab.reference_tables.constants import SCALE_TEMPERATURE_C
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_test
from soillab.transforms.shared import stokes

_SIZES_MM = {"second": stokes.CLAY_MM, "first": stokes.SAND_MM}


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    per_c = context.settings.sedimentation.bouyoucos_per_c

    def finer_pct(which: str) -> pl.Expr:
        reading = col(f"{which}_reading")
        by_zero = reading - col("zero_correction") + per_c * (col(f"{which}_temperature_c") - SCALE_TEMPERATURE_C)
        return 100 * (reading - col(f"{which}_blank_reading")).fill_null(by_zero) / col("dry_soil_g")

    specimens = readings.with_columns(specimen_key=pl.int_range(pl.len()), g_per_l="dry_soil_g")
    points = pl.concat(
        specimens.select("test_id", "specimen_key", "row_number", "g_per_l", size_mm=size, finer_pct=finer_pct(which))
        for which, size in _SIZES_MM.items()
    ).sort("specimen_key", "size_mm")
    curve, flags = stokes.specimen_curve(points, context.settings)
    clay, silt_and_clay = col("passing_pct").first(), col("passing_pct").last()
    results = per_test(curve, usda_sand_pct=100 - silt_and_clay, usda_silt_pct=silt_and_clay - clay, usda_clay_pct=clay)
    return outcome([flags], bouyoucos=results, bouyoucos_curve=curve)


CALCULATIONS = {"bouyoucos": calculate}
