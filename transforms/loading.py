"""Load against movement, as the strength tests record it by hand or by logger."""

import polars as pl
from polars import col

from soillab.schemas.kinds.strength import movement
from soillab.transforms.curves import Curves
from soillab.transforms.flagging import Check, all_flags, raise_flags
from soillab.transforms.maths import within

LOAD_N = col("load_n").fill_null(col("load_div") * col("ring_n_per_div"))
_X, _LOAD, _LINE = col("x"), col("load"), col("line")
_IS_LOGGED = pl.len().over("part") > 100
_TARGET_NOISE = 0.003
"""Logger readings are averaged until their scatter is about this share of the highest load."""
_LONGEST_RUN = 0.04
"""But over no more than this share of the readings up to the peak, or a sharp peak would be lost."""


def _scatter() -> pl.Expr:
    """The noise of a specimen's loads, from their second differences."""
    bend = _LOAD - (within(_LOAD, "part") + within(_LOAD, "part", -1)) / 2
    return (bend.abs().median() / 0.826).over("part")


def _with_stray_travel(curve: pl.DataFrame) -> pl.DataFrame:
    """Add `stray` where a logger's movement lies far beyond all its other readings."""
    return curve.with_columns(stray=_IS_LOGGED & (1.1 * _X.quantile(0.99).over("part") < _X))


def _with_unloading(curve: pl.DataFrame) -> pl.DataFrame:
    """Add `unloading` on the way back. Rows are in the order of the sheet.

    That is all after the furthest movement, if the sheet runs steadily out from the start and then
    back, and ends well below the load it had there on the way out. Rows that merely stand in another
    order lie on the curve, so they never pass for this.
    """
    x: pl.Expr = pl.when(~col("stray")).then(_X)
    curve = curve.with_columns(x_=x, reach=x.max().over("part"))
    x, slack = col("x_"), 0.02 * col("reach")
    curve = curve.with_columns(late=_LINE.filter(x >= 0.998 * col("reach")).min().over("part") < _LINE)
    if not curve["late"].any():
        return curve.with_columns(unloading=False)
    late, onward = col("late"), ~col("late")
    steady = (
        (x.cum_max() - x <= slack).filter(onward).all()
        & (x.cum_max(reverse=True) - x <= slack).filter(late).all()
        & (x.first() <= 0.2 * col("reach").first())
        & (onward.sum() >= 3)
    )
    outward = _LOAD.filter(onward & (x <= x.last() + 0.002 * col("reach"))).last()
    return curve.with_columns(unloading=late & (steady & (_LOAD.last() < outward / 2)).over("part").fill_null(False))


def _with_spikes(curve: pl.DataFrame) -> pl.DataFrame:
    """Add `spike` where a logger's load jumps away from its neighbours'. Rows are sorted by movement."""
    usual = _LOAD.rolling_median(5, center=True, min_samples=3).over("part")
    allowed = pl.max_horizontal(8 * _scatter(), 0.05 * _LOAD.quantile(0.98).over("part"))
    return curve.with_columns(spike=(_IS_LOGGED & ((_LOAD - usual).abs() > allowed)).fill_null(False))


def _smoothed(curve: pl.DataFrame) -> pl.DataFrame:
    """Average runs of noisy logger readings, so that noise does not pass for a peak or a steep slope.

    Clean or hand-read curves keep every movement, with the highest load that was read at it.
    """
    wanted = (_scatter() / (_TARGET_NOISE * _LOAD.max().over("part"))) ** 2
    longest = (_LONGEST_RUN * _LOAD.arg_max().over("part")).clip(4)
    run = pl.when(_IS_LOGGED).then(pl.min_horizontal(wanted, longest).floor()).fill_null(1).clip(1).cast(pl.Int64)
    step = _X.rank("min").over("part").cast(pl.Int64) - 1  # equal movements stay together
    curve = curve.with_columns(step=step, run=run, logged=_IS_LOGGED, end=pl.when(_X.max().over("part") == _X).then(_X))
    runs = curve.group_by("part", col("step") // col("run"), maintain_order=True).agg(
        col("test_id", "logged").first(), col("end").max(), _X.mean(), mean=_LOAD.mean(), most=_LOAD.max()
    )
    # The curve still ends where the readings do.
    return runs.select(
        "test_id", "part", x=pl.coalesce("end", _X), load=pl.when("logged").then("mean").otherwise("most")
    )


def load_curve(readings: pl.DataFrame, stem: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each specimen's `load` in N against its movement `x` in mm, sorted, from the origin; and flags."""
    rows = readings.select("test_id", "part", "line", "row_number", x=movement(stem), load=LOAD_N).sort("part", "line")
    rows = _with_unloading(_with_stray_travel(rows))
    kept = _with_spikes(rows.filter(~col("stray") & ~col("unloading")).sort("part", "x", "line"))
    curve = _smoothed(kept.filter(~col("spike")))
    origins = curve.filter(col("part").is_first_distinct() & (_X > 0)).with_columns(x=0.0, load=0.0)

    causes = {
        "unloading": rows.filter("unloading"),
        "lone jumps of the logger": pl.concat([rows.filter("stray"), kept.filter("spike")], how="diagonal"),
    }
    left_out = pl.concat(
        found.group_by("test_id").agg(col("row_number").min(), count=pl.len(), cause=pl.lit(cause))
        for cause, found in causes.items()
    )
    message = "{count} reading(s), the first in row {row_number}, are {cause} and are left off the curve."
    flags = raise_flags(left_out, Check("readings_left_out", col("count") > 0, message, subject="{cause}"))
    return pl.concat([origins, curve]).sort("part", "x"), all_flags([flags, _irregular(curve)])


def failure(points: pl.DataFrame, x: str, y: str, limits: pl.DataFrame) -> pl.DataFrame:
    """The highest y of each specimen up to its `limit` of x, interpolated there.

    Adds `peak`, `peak_x`, `end` (the last y) and `still_rising` to `limits`.
    """
    curves = Curves(points, "part", x, y)
    at_limit = limits.select("part", x="limit", y=curves.at(limits["limit"], limits["part"]))
    before = (
        points.join(limits.select("part", "limit"), on="part").filter(col(x) <= col("limit")).select("part", x=x, y=y)
    )
    peaks = (
        pl.concat([before, at_limit.drop_nulls()])
        .sort("y", "x", descending=[True, False])
        .unique("part", keep="first")
        .rename({"x": "peak_x", "y": "peak"})
    )
    at_the_end = (col("peak_x") >= 0.95 * col("last_x")) & (col("end") >= 0.97 * col("peak"))
    return (
        limits.join(peaks, on="part", how="left", maintain_order="left")
        .join(curves.ends().select("part", "last_x", end="last_y"), on="part", how="left", maintain_order="left")
        .with_columns(still_rising=at_the_end & (col("last_x") < 0.98 * col("limit")))
    )


def _irregular(curve: pl.DataFrame) -> pl.DataFrame:
    """Flag a load that falls well back and then climbs again, as a misread dial makes it."""
    highest, fall = _LOAD.max().over("part"), within(_LOAD, "part") - _LOAD
    climb = _LOAD.cum_max(reverse=True).over("part") - _LOAD
    message = "The load falls from {before:4g} to {load:4g} N at {x:2f} mm, and then climbs again."
    rows = curve.with_columns(before=within(_LOAD, "part"), dips=(fall > 0.1 * highest) & (climb > 0.1 * highest))
    return raise_flags(rows, Check("load_irregular", col("dips"), message))


NO_FAILURE = Check(
    "no_failure",
    col("still_rising"),
    "The stress was still rising at the last reading, so the strength of {peak:3g} kPa is a lower bound.",
)
