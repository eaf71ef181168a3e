"""Where a specimen failed, and what its curve was doing when the readings stopped."""

import polars as pl
from polars import col

from soillab.transforms.flagging import Check
from soillab.transforms.numerics.curves import Curves
from soillab.transforms.numerics.maths import denoise

_LAST_SHARE = 0.2
"""The last part of a curve, as a share of its travel."""
_LEVEL_SHARE = 0.02
"""A change over that part by less than this share of the stress is none."""
_AT_LIMIT_SHARE = 0.98
_PEAK_DROP_SHARE = 0.03
"""A curve has a peak if it then falls by this share, and by more than its scatter."""


def endings(points: pl.DataFrame, x: str, y: str) -> pl.DataFrame:
    """Each specimen's `last_x` and `end` stress; whether it `rises`, `is_level` or `has_peak`; its `top` at `top_x`.

    The scatter is the largest step against the curve's run in its second half. With a dial so coarse that
    readings repeat, it is at least one division.
    """
    curves, stress, step = Curves(points, "specimen_key", x, y), col(y), col(y).diff()
    late_step = step.filter(col(x) > col(x).max() / 2)
    ends = points.group_by("specimen_key", maintain_order=True).agg(
        last_x=col(x).last(),
        end=stress.last(),
        top=stress.max(),
        top_x=col(x).get(stress.arg_max()),
        wobble=pl.min_horizontal(late_step.max(), -late_step.min()),
        division=pl.when((late_step == 0).any()).then(step.abs().filter(step != 0).min()),
    )
    change = col("end") - curves.at((1 - _LAST_SHARE) * ends["last_x"], ends["specimen_key"])
    scatter = pl.max_horizontal("wobble", "division", 0)
    is_level = denoise(change.abs() - pl.max_horizontal(_LEVEL_SHARE * col("end"), scatter)) <= 0
    has_peak = denoise(col("top") - col("end") - pl.max_horizontal(_PEAK_DROP_SHARE * col("top"), scatter)) > 0
    return ends.select(
        "specimen_key",
        "last_x",
        "end",
        "top",
        "top_x",
        is_level=is_level,
        rises=~is_level & (change > 0),
        has_peak=has_peak,
    )


def with_failure(specimens: pl.DataFrame, points: pl.DataFrame, x: str, y: str) -> pl.DataFrame:
    """Add the highest y of each specimen up to its `limit` of x, interpolated there, as `peak` at `peak_x`.

    `specimens` has the columns of `endings`. `still_rising` says that the readings stopped too soon.
    """
    curves = Curves(points, "specimen_key", x, y)
    at_limit = specimens.select("specimen_key", x="limit", y=curves.at(specimens["limit"], specimens["specimen_key"]))
    before = points.join(specimens.select("specimen_key", "limit"), on="specimen_key").filter(col(x) <= col("limit"))
    peaks = (
        pl.concat([before.select("specimen_key", x=x, y=y), at_limit.drop_nulls()])
        .sort("y", "x", descending=[True, False])
        .unique("specimen_key", keep="first")
        .rename({"x": "peak_x", "y": "peak"})
    )
    stops_short = col("last_x") < _AT_LIMIT_SHARE * col("limit")
    return specimens.join(peaks, on="specimen_key", how="left", maintain_order="left").with_columns(
        still_rising=col("rises") & ~col("has_peak") & stops_short
    )


NO_FAILURE = Check(
    "no_failure",
    col("still_rising"),
    "The stress was still rising at the last reading, so the strength of {peak:3g} kPa is a lower bound.",
)
