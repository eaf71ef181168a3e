"""The water content, which most tests need.

    w = 100 (Mwet − Mdry)/(Mdry − Mc)

w is in %. Mc is `container_g`, and Mwet and Mdry are `container_wet_g` and `container_dry_g`.

Source: ASTM D2216.
"""

import polars as pl
from polars import col

from soillab.schemas.settings import Settings
from soillab.transforms.flagging import Check, raise_flags

DRY_SOIL_G = col("container_dry_g") - col("container_g")
WATER_G = col("container_wet_g") - col("container_dry_g")
WEIGHED_PCT = pl.when(DRY_SOIL_G > 0).then(100 * WATER_G / DRY_SOIL_G)


def differs(typed_pct: pl.Expr, settings: Settings) -> pl.Expr:
    """Whether the water content that a sheet states is not that of its masses."""
    return (typed_pct - WEIGHED_PCT).abs() > settings.water_content.computed_tolerance_pct


def with_moisture(readings: pl.DataFrame, settings: Settings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Set `water_content_pct` from the three masses where they are given. Also returns flags."""
    readings = readings.with_columns(
        typed_pct="water_content_pct",
        water_content_pct=pl.when(DRY_SOIL_G.is_null() | WATER_G.is_null())
        .then("water_content_pct")
        .otherwise(WEIGHED_PCT),
    )
    return readings, raise_flags(
        readings,
        Check(
            "computed_value_differs",
            differs(col("typed_pct"), settings),
            "{Row} gives a water content of {typed_pct:2f}%, but its masses give {water_content_pct:2f}%.",
        ),
        Check(
            "unusual_value",
            WEIGHED_PCT.is_null() & col("typed_pct").is_between(0, settings.water_content.usual_min_pct, closed="none"),
            "{Row} gives a water content of {typed_pct:g}%. If that is a fraction, write it as a percentage.",
            subject="fraction",
        ),
    )
