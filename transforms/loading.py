"""Load against movement, as the strength tests record it by hand or by logger."""

import polars as pl
from polars import col

from soillab.schemas.kinds.strength import movement
from soillab.transforms.curves import Curves
from soillab.transforms.flagging import Check
from soillab.transforms.maths import within

LOAD_N = col("load_n").fill_null(col("load_div") * col("ring_n_per_div"))
_LOGGER_READINGS = 100
_TARGET_NOISE = 0.002
"""Logger readings are averaged until their scatter is about this share of the highest load."""
_FEWEST_POINTS = 50


def _without_unloading(curve: pl.DataFrame) -> pl.DataFrame:
    """Leave out the way back: rows after the furthest movement, in a sheet that is in the order of time."""
    turn = col("line").filter(col("x") == col("x").max()).max().over("part")
    curve = curve.with_columns(late=col("line") > turn)
    if not curve["late"].any():
        return curve
    onward = ~col("late")
    in_time_order = (
        pl.corr(col("line").filter(onward), col("x").filter(onward), method="spearman") > 0.99
    ) & (onward.sum() >= 8)
    return curve.filter(~(col("late") & in_time_order.over("part").fill_null(False)))


def _smoothed(curve: pl.DataFrame) -> pl.DataFrame:
    """Average runs of logger readings, so that noise does not pass for a peak or a steep slope.

    The scatter is estimated from second differences. Clean or hand-read curves keep every reading.
    """
    count, y = pl.len().over("part"), col("load")
    scatter = ((y - (within(y, "part") + within(y, "part", -1)) / 2).abs().median() / 0.826).over("part")
    run = ((scatter / (_TARGET_NOISE * y.max().over("part"))) ** 2).clip(None, count / _FEWEST_POINTS)
    run = pl.when(count > _LOGGER_READINGS).then(run.floor()).fill_null(1).clip(1).cast(pl.Int64)
    step = col("x").rank("min").over("part").cast(pl.Int64) - 1  # equal movements stay together
    curve = curve.with_columns(step=step, run=run, last=col("x") == col("x").max().over("part"))
    averaged = curve.group_by("part", col("step") // col("run"), maintain_order=True).agg(
        col("test_id").first(), col("x", "load").mean(), end=col("x").filter("last").first()
    )
    # The curve still ends where the readings do.
    return averaged.select("test_id", "part", pl.coalesce("end", "x").alias("x"), "load")


def load_curve(readings: pl.DataFrame, stem: str) -> pl.DataFrame:
    """Each specimen's `load` in N against its movement `x` in mm, sorted, from the origin."""
    curve = readings.select("test_id", "part", "line", x=movement(stem), load=LOAD_N)
    curve = _smoothed(_without_unloading(curve).sort("part", "x", "line"))
    origins = curve.filter(col("part").is_first_distinct() & (col("x") > 0)).with_columns(x=0.0, load=0.0)
    return pl.concat([origins, curve]).sort("part", "x")


def failure(points: pl.DataFrame, x: str, y: str, limits: pl.DataFrame) -> pl.DataFrame:
    """The highest y of each specimen up to its `limit` of x, interpolated there.

    Adds `peak`, `peak_x`, `end` (the last y) and `still_rising` to `limits`.
    """
    curves = Curves(points, "part", x, y)
    at_limit = limits.select("part", x="limit", y=curves.at(limits["limit"], limits["part"]))
    before = (
        points.join(limits.select("part", "limit"), on="part")
        .filter(col(x) <= col("limit"))
        .select("part", x=x, y=y)
    )
    peaks = (
        pl.concat([before, at_limit.drop_nulls()])
        .sort("y", "x", descending=[True, False])
        .unique("part", keep="first")
        .rename({"x": "peak_x", "y": "peak"})
    )
    return (
        limits.join(peaks, on="part", how="left", maintain_order="left")
        .join(
            curves.ends().select("part", "last_x", end="last_y"), on="part", how="left", maintain_order="left"
        )
        .with_columns(still_rising=(col("peak_x") == col("last_x")) & (col("last_x") < 0.98 * col("limit")))
    )


NO_FAILURE = Check(
    "no_failure",
    col("still_rising"),
    "The stress was still rising at the last reading, so the strength of {peak:3g} kPa is a lower bound.",
)
