"""Gradations, textures and other results that another lab or instrument has already reduced."""

import polars as pl
from polars import col

from soillab.schemas.kinds import KINDS
from soillab.transforms.context import Context, Tables, outcome, per_test
from soillab.transforms.passing import mean_curve, with_fines
from soillab.transforms.unconfined import with_strength_class

SEDIMENTATION_BELOW_MM = 0.06
"""Reduced points below this size are taken to come from sedimentation."""


def gradation(readings: pl.DataFrame, context: Context) -> Tables:
    points = (
        readings.select("test_id", "part", "passing_pct", size_mm=pl.coalesce("sieve", "size_mm"))
        .unique(["part", "size_mm"], maintain_order=True)
        .sort("part", "size_mm")
    )
    curve, flags = mean_curve(points, context.settings, context.settings.curve.max_rise_pct)
    return outcome(
        [flags],
        gradation=with_fines(per_test(curve, points=pl.len()), curve),
        reduced_gradation_points=curve,
    )


def texture(readings: pl.DataFrame, context: Context) -> Tables:
    """The fractions, rescaled to add up to 100."""
    total = col("sand_pct") + col("silt_pct") + col("clay_pct")
    shares = {f"usda_{name}": (100 * col(name) / total).mean() for name in ("sand_pct", "silt_pct", "clay_pct")}
    return outcome([], texture=per_test(readings, **shares))


def values(readings: pl.DataFrame, context: Context, kind: str) -> Tables:
    """The means of results that came with no readings."""
    columns = KINDS[kind].own_columns
    results = per_test(
        readings, *(col(each.name).mean() if each.numeric else col(each.name).first() for each in columns)
    )
    return outcome([], **{kind: with_strength_class(results) if "qu_kpa" in results else results})


def reported(readings: pl.DataFrame, context: Context) -> Tables:
    """Another lab's own results are kept to be shown beside ours. Nothing follows from them."""
    return outcome([], reported=per_test(readings, trials=pl.len()))
