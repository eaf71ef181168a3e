"""Organic content, by loss on ignition.

    ash = 100 (Mash − Mc)/(Mdry − Mc)        organic = 100 − ash

Both are in %. Mc is `container_g`, and Mdry and Mash are `container_dry_g` and `container_ash_g`.

Source: ASTM D2974; ISO 14688-2 for the terms, as Geocentrix restates it.
"""

import polars as pl
from polars import col

from soillab.schemas.kinds.organic_content import OrganicSettings
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome
from soillab.transforms.numerics.maths import denoise, first_match
from soillab.transforms.shared.moisture import DRY_SOIL_G
from soillab.transforms.shared.replicates import averaged

_ORGANIC = denoise(col("organic_pct"))
_MOST_LOW_PCT, _MOST_MEDIUM_PCT = 6, 20
_USUAL_FURNACE_C = 440


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    limits: OrganicSettings = context.settings.organic_content
    trials = readings.with_columns(organic_pct=100 - 100 * (col("container_ash_g") - col("container_g")) / DRY_SOIL_G)
    allowed = pl.max_horizontal(limits.max_spread_pct, limits.max_relative_spread * _ORGANIC)
    tests, flags = averaged(trials, {"organic_pct": allowed}, col("furnace_c").first().fill_null(_USUAL_FURNACE_C))
    terms = {
        "none": limits.least_pct > _ORGANIC,
        "low": _ORGANIC <= _MOST_LOW_PCT,
        "medium": _ORGANIC <= _MOST_MEDIUM_PCT,
        "high": pl.lit(True),
    }
    tests = tests.with_columns(ash_pct=100 - col("organic_pct"), organic_term=first_match(terms), trials="rows")
    return outcome([flags], organic_content=tests)


CALCULATIONS = {"organic_content": calculate}
