"""Load against movement, as the strength tests record it by hand or by logger."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl
from polars import col

from soillab.schemas.shared.dials import BACKLASH_MM, BELOW_SPIKES, IS_LOGGED, NO_LOAD_SHARE, scatter, zeroed
from soillab.transforms.flagging import Check, all_flags, raise_flags
from soillab.transforms.numerics.maths import denoise, within
from soillab.transforms.shared.loading.checks import irregular
from soillab.transforms.shared.loading.passes import with_passes

_X, _LOAD, _LINE = col("x"), col("load"), col("line")
_TARGET_NOISE = 0.003
"""Logger readings are averaged until their scatter is about this share of the highest load."""
_LONGEST_RUN = 0.04
"""But over no more than this share of the readings up to the peak, or a sharp peak would be lost."""
_ALWAYS_SHORT_RUN = 4
_JUMP_SIGMAS, _JUMP_SHARE = 8, 0.05
"""A jump is so many times the scatter, and this share of the highest load."""
_LOADED_SHARE = 0.1
"""At this share of its highest load a specimen is surely in contact."""
_STRAY_RATIO, _BELOW_STRAYS = 1.1, 0.99
"""A movement is stray at this many times that quantile of them all."""
_SAME_SHARE, _SLACK_SHARE, _START_SHARE = 0.002, 0.02, 0.2
"""As shares of the furthest travel: the same place, what a steady run may fall back, and how near zero it starts."""
_FEWEST_OUTWARD = 3
_UNLOADING, _JUMPS = "unloading", "lone jumps of the logger"


@dataclass(frozen=True)
class LoadCurves:
    """Each specimen's `load` in N against its travel `x` in mm from first contact, sorted, from the origin."""

    first_pass: pl.DataFrame
    """Its `seating` is the free travel before contact."""
    last_pass: pl.DataFrame
    flags: pl.DataFrame


def _with_stray_travel(curve: pl.DataFrame) -> pl.DataFrame:
    """Add `stray` where a logger's movement lies far beyond all its other readings."""
    return curve.with_columns(stray=IS_LOGGED & (_STRAY_RATIO * _X.quantile(_BELOW_STRAYS).over("specimen_key") < _X))


def _with_unloading(curve: pl.DataFrame) -> pl.DataFrame:
    """Add `unloading` on the way back. Rows are in the order of the sheet.

    That is all after the furthest movement, if the sheet runs steadily out from the start and then
    back, and ends well below the load it had there on the way out. Rows that merely stand in another
    order lie on the curve, so they never pass for this.
    """
    curve = curve.with_columns(reach=_X.max().over("specimen_key"))
    x, slack = _X, _SLACK_SHARE * col("reach")
    curve = curve.with_columns(
        late=_LINE.filter(x >= (1 - _SAME_SHARE) * col("reach")).min().over("specimen_key") < _LINE
    )
    if not curve["late"].any():
        return curve.with_columns(unloading=False)
    late, onward = col("late"), ~col("late")
    steady = (
        (x.cum_max() - x <= slack).filter(onward).all()
        & (x.cum_max(reverse=True) - x <= slack).filter(late).all()
        & (x.first() <= _START_SHARE * col("reach").first())
        & (onward.sum() >= _FEWEST_OUTWARD)
    )
    outward = _LOAD.filter(onward & (x <= x.last() + _SAME_SHARE * col("reach"))).last()
    return curve.with_columns(
        unloading=late & (steady & (_LOAD.last() < outward / 2)).over("specimen_key").fill_null(False)
    )


def _least_jump() -> pl.Expr:
    return pl.max_horizontal(
        _JUMP_SIGMAS * scatter(_LOAD), _JUMP_SHARE * _LOAD.quantile(BELOW_SPIKES).over("specimen_key")
    )


def _with_spikes(curve: pl.DataFrame) -> pl.DataFrame:
    """Add `spike` where a logger's load jumps, and the curve goes on as before on both sides. Rows are sorted by x.

    The end of a steady rise is no jump, and nor is a peak after which the load stays low.
    """
    around = _LOAD.rolling_median(3)
    before, after = around.shift(1).over("specimen_key"), around.shift(-3).over("specimen_key")
    jump = (_LOAD - _LOAD.rolling_median(5, center=True).over("specimen_key")).abs()
    trend = 2 * within(_LOAD, "specimen_key") - within(_LOAD, "specimen_key", 2)
    is_lone = (jump > _least_jump()) & ((_LOAD - trend).abs() > _least_jump()) & ((before - after).abs() < jump)
    return curve.with_columns(spike=(IS_LOGGED & is_lone).fill_null(False))


def _smoothed(curve: pl.DataFrame, beside: Sequence[str]) -> pl.DataFrame:
    """Average runs of noisy logger readings, so that noise does not pass for a peak or a steep slope.

    Clean or hand-read curves keep every movement, with the highest load that was read at it. The columns `beside`
    go with the load.
    """
    wanted = (scatter(_LOAD) / (_TARGET_NOISE * _LOAD.max().over("specimen_key"))) ** 2
    longest = (_LONGEST_RUN * _LOAD.arg_max().over("specimen_key")).clip(_ALWAYS_SHORT_RUN)
    run = pl.when(IS_LOGGED).then(pl.min_horizontal(wanted, longest).floor()).fill_null(1).clip(1).cast(pl.Int64)
    step = _X.rank("min").over("specimen_key").cast(pl.Int64) - 1  # equal movements stay together
    curve = curve.with_columns(
        step=step, run=run, logged=IS_LOGGED, end=pl.when(_X.max().over("specimen_key") == _X).then(_X)
    )
    breaks = (_LOAD - within(_LOAD, "specimen_key", -1) > _least_jump()).fill_null(False) & IS_LOGGED
    stretch = (breaks | breaks.shift(fill_value=False)).cum_sum()  # the reading at a brittle failure stands alone
    with_load = (
        pl.when(col("logged").first()).then(col(name).mean()).otherwise(col(name).get(_LOAD.arg_max()))
        for name in beside
    )
    runs = curve.group_by("specimen_key", col("step") // col("run"), stretch=stretch, maintain_order=True).agg(
        col("test_id", "logged").first(), col("end").max(), _X.mean(), *with_load, mean=_LOAD.mean(), most=_LOAD.max()
    )
    # The curve still ends where the readings do.
    return runs.select(
        "test_id",
        "specimen_key",
        "logged",
        *beside,
        x=pl.coalesce("end", _X),
        load=pl.when("logged").then("mean").otherwise("most"),
    )


def from_contact(curve: pl.DataFrame) -> pl.DataFrame:
    """Count x from first contact: the last reading with no load, carried back to zero load along the rise."""
    highest = _LOAD.max()
    is_loaded = (_LOADED_SHARE * highest <= _LOAD).cum_max()
    is_free = ~is_loaded & (NO_LOAD_SHARE * highest >= _LOAD)
    free_x, free_load = _X.filter(is_free).last(), _LOAD.filter(is_free).last().clip(0)
    slope = (_LOAD.filter(is_loaded).first() - free_load) / (_X.filter(is_loaded).first() - free_x)
    contact = free_x - free_load / slope
    # A shift that would change the load by no more than its noise is no seating.
    seating = pl.when(contact * slope > NO_LOAD_SHARE * highest).then(contact).otherwise(0.0).over("specimen_key")
    curve = curve.with_columns(seating=denoise(seating)).with_columns(x=denoise(_X - col("seating")))
    return curve.filter((_X > 0) | (col("seating") == 0))


def from_origin(curve: pl.DataFrame) -> pl.DataFrame:
    origins = curve.filter(col("specimen_key").is_first_distinct() & (_X > 0)).with_columns(x=0.0, load=0.0)
    return pl.concat([origins, curve]).sort("specimen_key", "x")


def cleaned(rows: pl.DataFrame, *beside: str, is_shear_box: bool = False) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The curve of one pass, and the rows that are left off it, each with its `cause`."""
    rows = _with_unloading(rows)
    if is_shear_box:  # friction never lets its load fall to nothing, as a brittle cylinder's does
        is_loaded = _LOAD.abs() >= _LOADED_SHARE * _LOAD.quantile(BELOW_SPIKES)
        is_released = (_X.filter(is_loaded).max() < _X).over("specimen_key")
        rows = rows.with_columns(col("unloading") | is_released)
    kept = _with_spikes(rows.filter(~col("unloading")).sort("specimen_key", "x", "line"))
    left_out = [_because(rows.filter("unloading"), _UNLOADING), _because(kept.filter("spike"), _JUMPS)]
    return _smoothed(kept.filter(~col("spike")), beside), left_out


def _because(rows: pl.DataFrame, cause: str) -> pl.DataFrame:
    return rows.select("test_id", "row_number", cause=pl.lit(cause))


def left_out_flags(left_out: list[pl.DataFrame]) -> pl.DataFrame:
    counts = pl.concat(left_out).group_by("test_id", "cause").agg(col("row_number").min(), count=pl.len())
    message = "{count} reading(s), the first in {row}, are {cause} and are left off the curve."
    check = Check("readings_left_out", col("count") > 0, message, subject="{cause}")
    return raise_flags(counts.sort("test_id", "cause"), check)


def dial_flags(rows: pl.DataFrame) -> pl.DataFrame:
    is_reset = (col("dial_zero").abs() > BACKLASH_MM) | (col("ring_zero") != 0) | (col("dial_sign") < 0)
    zeros = "Travel counts from {dial_zero:4g} mm, and load from {ring_zero:4g} N."
    return raise_flags(
        rows.filter(col("specimen_key").is_first_distinct()),
        Check(
            "start_uncertain",
            col("unsure") | col("misfits"),
            f"No reading is at no load or no travel, and the first ones do not fit the origin. {zeros}",
        ),
        Check("dials_zeroed", is_reset & ~col("unsure") & ~col("misfits"), zeros),
    )


def _pass_flags(rows: pl.DataFrame, *, is_shear_box: bool) -> pl.DataFrame:
    restarts = Check(
        "load_irregular",
        pl.lit(not is_shear_box) & (col("pass_no") > 1),
        "The travel starts again in {row}, and only the readings before that count. "
        "Give another specimen its own name under specimen.",
        subject="passes",
    )
    ends_backward = Check(
        "load_irregular",
        (_LINE.max().over("specimen_key") == _LINE) & (-_LOADED_SHARE * _LOAD.max().over("specimen_key") > _LOAD),
        "The test ends with a pass backward, which is not used. Write each pass forward, from zero travel.",
        subject="passes",
    )
    return raise_flags(rows, restarts, ends_backward)


def load_curves(readings: pl.DataFrame, stem: str, *, is_shear_box: bool = False) -> LoadCurves:
    """The curves of the readings whose travel is in the columns `stem`."""
    dials = zeroed(readings, stem)
    rows = dials.select("test_id", "specimen_key", "line", "row_number", "load", x=col("travel").clip(0)).sort(
        "specimen_key", "line"
    )
    rows = _with_stray_travel(rows)
    left_out = [_because(rows.filter("stray"), _JUMPS)]
    rows = with_passes(rows.filter(~col("stray")))
    pass_flags = _pass_flags(rows, is_shear_box=is_shear_box)
    left_out.append(_because(rows.filter("returning"), _UNLOADING))
    rows = rows.filter(~col("returning"))

    first, more = cleaned(rows.filter(col("pass_no") == 1), is_shear_box=is_shear_box)
    first = from_contact(first)
    last = first.drop("seating")
    if (later := rows.filter(col("pass_no") > 1)).height:
        final, _ = cleaned(
            later.filter(col("pass_no") == col("pass_no").max().over("specimen_key")), is_shear_box=is_shear_box
        )
        last = pl.concat([last.join(final, on="specimen_key", how="anti"), final])
    rings = dials.select("specimen_key", "ring_n_per_div").unique("specimen_key")
    flags = [
        dial_flags(dials),
        left_out_flags([*left_out, *more]),
        irregular(first.join(rings, on="specimen_key", maintain_order="left")),
        pass_flags,
    ]
    return LoadCurves(from_origin(first), from_origin(last), all_flags(flags))
