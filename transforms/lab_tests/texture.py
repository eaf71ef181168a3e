"""Textures that are already reduced.

    share = 100 fraction/(sand + silt + clay)

The fractions are in % of the part below 2 mm, with the limits of the USDA Soil Survey Manual: 0.05 and 0.002 mm.
"""

import polars as pl
from polars import col

from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome
from soillab.transforms.shared.replicates import averaged


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    total = col("sand_pct") + col("silt_pct") + col("clay_pct")
    shares = {f"usda_{name}": 100 * col(name) / total for name in ("sand_pct", "silt_pct", "clay_pct")}
    widest = pl.lit(context.settings.curve.max_specimen_spread_pct)
    results, flags = averaged(readings.with_columns(**shares), dict.fromkeys(shares, widest))
    return outcome([flags], texture=results)


CALCULATIONS = {"texture": calculate}
