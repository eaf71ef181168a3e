"""Water content (ASTM D2216), which most other tests use too."""

import polars as pl
from polars import col

from soillab.schemas.settings import Settings
from soillab.transforms.context import Context, Tables, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.maths import denoise, spread

DRY_SOIL_G = col("container_dry_g") - col("container_g")
WATER_G = col("container_wet_g") - col("container_dry_g")
WEIGHED_PCT = pl.when(DRY_SOIL_G > 0).then(100 * WATER_G / DRY_SOIL_G)
"""w = 100 (wet − dry)/(dry − container)."""
SOIL_STANDARD = (
    r"(?i)1377|17892|\bD ?-?(2216|4643|4959)|\bT ?-?2[56]5|18121|2720|1289|4402|94-050|6457|5180|ASTM|AASHTO"
)
CHEMISTRY = "(?i)chem|environment|analytical|MCERTS"


def with_moisture(readings: pl.DataFrame, settings: Settings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Set `water_content_pct` from the three masses where they are given. Also returns flags."""
    readings = readings.with_columns(
        typed_pct="water_content_pct",
        water_content_pct=pl.when(DRY_SOIL_G.is_null() | WATER_G.is_null())
        .then("water_content_pct")
        .otherwise(WEIGHED_PCT),
    )
    differs = (col("typed_pct") - col("water_content_pct")).abs() > settings.water_content.computed_tolerance_pct
    return readings, raise_flags(
        readings,
        Check(
            "computed_value_differs",
            differs,
            "Row {row_number} gives a water content of {typed_pct:2f}%, but its masses give {water_content_pct:2f}%.",
        ),
        Check(
            "unusual_value",
            WEIGHED_PCT.is_null() & col("typed_pct").is_between(0, settings.water_content.usual_min_pct, closed="none"),
            "Row {row_number} gives a water content of {typed_pct:g}%. "
            "If that is a fraction, write it as a percentage.",
            subject="fraction",
        ),
    )


def calculate(readings: pl.DataFrame, context: Context) -> Tables:
    """The mean water content of each test's replicates, in %."""
    limits = context.settings.water_content
    trials, flags = with_moisture(readings, context.settings)
    w = col("water_content_pct")
    results = per_test(trials, w.mean(), trials=pl.len(), spread_pct=spread(w))
    allowed = pl.max_horizontal(limits.max_spread_pct, limits.max_relative_spread * w)
    checks = (
        Check(
            "replicates_disagree",
            denoise(col("spread_pct")) > allowed,
            "The {trials} water contents differ by {spread_pct:1f} points around their mean of "
            "{water_content_pct:1f}%.",
        ),
        Check(
            "unusual_value",
            w > limits.usual_max_pct,
            "A water content of {water_content_pct:0f}% is rare even in peat.",
        ),
    )
    return outcome([flags, raise_flags(results, *checks)], water_content=results)


def shown(context: Context) -> pl.DataFrame:
    """Each sample's test for the summary: the highest `test_no` among those that a soil lab would report.

    A chemist's moisture is often found at a low heat, or as a share of the wet mass. It gives way to any other test,
    and so does any other method to a soil-testing standard.
    """
    tests = context.usable("water_content", "method", "laboratory")
    is_standard = col("method").str.contains(SOIL_STANDARD)
    is_chemists = pl.concat_str("method", "laboratory", ignore_nulls=True).str.contains(
        CHEMISTRY
    ) & ~is_standard.fill_null(False)
    is_second_best = (~is_standard & is_standard.any().over("sample_key")).fill_null(False)
    if tests["sample_key"].n_unique() == tests.height:
        return tests
    return tests.sort(~is_chemists, ~is_second_best, "test_no").unique("sample_key", keep="last", maintain_order=True)
