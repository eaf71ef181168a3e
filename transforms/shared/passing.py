"""What every test that yields a grading curve shares."""

import math

import polars as pl
from polars import col

from soillab.schemas.settings import Settings
from soillab.transforms.flagging import Check, all_flags, raise_flags
from soillab.transforms.numerics.curves import Curves, Lookup
from soillab.transforms.numerics.maths import denoise, spread, within

COBBLES_MM, _THREE_INCHES_MM = 75.0, 76.2
_FRINGE = 1.3
"""A size within this ratio of a specimen's end is just beyond it."""
_LEAST_SPAN = 2
"""The ratio of sizes from which some points are a curve."""
_TIMED_BELOW_MM = 0.07
_LEVEL_PCT = 1.0
"""A gap with no more soil than this hides nothing."""


def mean_curve(points: pl.DataFrame, settings: Settings, allowed_rise_pct: float) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One curve per test from its specimens' `size_mm` and `passing_pct`, sorted by size; and flags.

    At each size, the specimens whose curves reach it are averaged. So specimens whose sizes do
    not overlap simply make one longer curve.
    """
    sizes = col("size_mm").replace(_THREE_INCHES_MM, COBBLES_MM)  # the old opening of that sieve
    points = points.select("test_id", "specimen_key", sizes, "passing_pct").drop_nulls()
    if not points.select((within(col("specimen_key"), "test_id") != col("specimen_key")).any()).item():
        return points.drop("specimen_key"), _rise_flags(points, allowed_rise_pct)
    several = col("specimen_key").n_unique().over("test_id") > 1
    repeats = points.filter(several)
    grid = (
        repeats.select("test_id", "specimen_key")
        .unique(maintain_order=True)
        .join(
            repeats.select("test_id", "size_mm").unique(maintain_order=True),
            on="test_id",
            maintain_order="left_right",
        )
    )
    curves = Curves(repeats, "specimen_key", "size_mm", "passing_pct", log=True)
    # Timed readings never give the same sizes. Just beyond one specimen's end, the others alone would make a step.
    size, low, high = col("size_mm"), col("first_x"), col("last_x")
    fringe = size.is_between(low / _FRINGE, high * _FRINGE) & ~size.is_between(low, high) & (high > _LEAST_SPAN * low)
    overlap = low.max().over("test_id") * _LEAST_SPAN < high.min().over("test_id")
    mean = (
        grid.with_columns(passing_pct=curves.at(grid["size_mm"], grid["specimen_key"]))
        .join(curves.ends(), on="specimen_key", maintain_order="left")
        .filter(~((fringe & (size < _TIMED_BELOW_MM)).any().over("test_id", "size_mm") & overlap))
        .group_by("test_id", "size_mm", maintain_order=True)
        .agg(col("passing_pct").mean(), spread_pct=spread(col("passing_pct")))
    )
    flags = raise_flags(
        mean.sort("spread_pct", "size_mm", descending=True),
        Check(
            "replicates_disagree",
            denoise(col("spread_pct")) > settings.curve.max_specimen_spread_pct,
            "The specimens differ by {spread_pct:1f} points at {size_mm:3g} mm.",
        ),
    )
    mean = mean.drop("spread_pct").sort("test_id", "size_mm")
    rises = [
        _rise_flags(points, allowed_rise_pct),
        _rise_flags(mean.with_columns(specimen_key="test_id"), allowed_rise_pct),
    ]
    curve = pl.concat([points.filter(~several).drop("specimen_key"), mean]).sort("test_id", maintain_order=True)
    return curve, all_flags([flags, *rises]).unique(["test_id", "code"], keep="first", maintain_order=True)


def _rise_flags(points: pl.DataFrame, allowed_pct: float) -> pl.DataFrame:
    """Flag a specimen that passes more at a finer size. Its points are sorted by size."""
    passing = col("passing_pct")
    points = points.select("test_id", "specimen_key", "size_mm", "passing_pct").drop_nulls()
    dips = points.select((within(passing, "specimen_key") > passing + 1e-9).alias("dip")).to_series()
    suspects = points.filter(col("specimen_key").is_in(points["specimen_key"].filter(dips).implode()))
    highest = passing.cum_max().over("specimen_key")
    suspects = suspects.with_columns(
        finer_pct=highest, finer_mm=pl.when(passing == highest).then("size_mm").forward_fill()
    )
    return raise_flags(
        suspects,
        Check(
            "curve_not_monotonic",
            denoise(col("finer_pct") - passing) > allowed_pct,
            "{finer_pct:1f}% passes {finer_mm:3g} mm, but only {passing_pct:1f}% passes the coarser {size_mm:3g} mm.",
        ),
    )


def is_wide(found: Lookup, max_gap: float) -> pl.Expr:
    """Whether the points on either side are too far apart in size to say what lies between them."""
    return denoise(pl.lit(found.x_above) / pl.lit(found.x_below)) > max_gap


def is_hidden(found: Lookup, max_gap: float) -> pl.Expr:
    """Whether a percent passing is not determined: its gap is wide, and there is soil in it."""
    return is_wide(found, max_gap) & (denoise(pl.lit(found.y_above) - pl.lit(found.y_below)).abs() > _LEVEL_PCT)


def passing_at(
    curves: Curves, size_mm: float | pl.Series, keys: pl.Series | None = None, max_gap: float = math.inf
) -> pl.Series:
    """Percent passing a size. It is NULL in a wide gap, and off the curve but above a sieve that passes 100%."""
    ends, found = curves.ends(), curves.lookup(size_mm, keys)
    if keys is not None:
        ends = keys.to_frame(curves.keys.name).join(ends, on=curves.keys.name, how="left", maintain_order="left")
    all_passes = (col("last_x") < pl.lit(size_mm)) & (denoise(col("last_y")) >= 100)
    passing = pl.when(all_passes).then(100.0).when(~is_hidden(found, max_gap)).then(pl.lit(found.value))
    return ends.select(passing).to_series()


def with_fines(results: pl.DataFrame, curve: pl.DataFrame) -> pl.DataFrame:
    """Add each test's `passing_75um_pct`."""
    curves = Curves(curve, "test_id", "size_mm", "passing_pct", log=True)
    return results.with_columns(passing_75um_pct=passing_at(curves, 0.075, results["test_id"]))
