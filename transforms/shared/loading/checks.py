"""Checks of strength tests: a specimen's shape, and the signs of a misread, mistyped or wrapped dial."""

import polars as pl
from polars import col

from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import outside, rounded, within

_X, _LOAD, _BEFORE = col("x"), col("load"), col("before")
_DIP_SHARE = 0.1
"""A fall and a climb each count from this share of the highest load."""
_DIP_DIVISIONS = 1.5
"""And from so many divisions of the ring, since one is only its resolution."""
_HUMP_SHARE, _HUMP_STEEPER, _GOES_ON_SHARE = 0.08, 1.25, 0.97
"""A hump stands this far above its neighbours, is reached so much more steeply, and the curve goes on from its foot."""
_STEP_SHARE, _STEP_TIMES = 0.15, 4
"""A logger's step up is this share of the highest load, and so many times the one before."""
_GAP_SHARE, _GAP_TIMES = 0.25, 4
"""A gap is this share of the travel, and so many times the next widest step."""
_FEWEST_FOR_A_GAP = 5


def _dip() -> pl.Expr:
    least = pl.max_horizontal(_DIP_SHARE * col("highest"), _DIP_DIVISIONS * col("ring_n_per_div"))
    climb = _LOAD.cum_max(reverse=True).over("specimen_key") - _LOAD
    return (least < _BEFORE - _LOAD) & (climb > least)


def _hump() -> pl.Expr:
    after, rise = within(_LOAD, "specimen_key", -1), _LOAD - _BEFORE
    slope = rise / col("step")
    share = col("step") / (col("step") + within(col("step"), "specimen_key", -1))
    above_neighbours = _LOAD - (_BEFORE + share * (after - _BEFORE))
    is_lone = (after < _LOAD) & (after >= _GOES_ON_SHARE * _BEFORE) & (above_neighbours > _HUMP_SHARE * col("highest"))
    is_step = (
        col("logged")
        & (rise > _STEP_SHARE * col("highest"))
        & (rise > _STEP_TIMES * within(rise, "specimen_key").abs())
    )
    is_loaded = _DIP_SHARE * col("highest") < _BEFORE
    return is_loaded & ((is_lone & (slope > _HUMP_STEEPER * within(slope, "specimen_key"))) | is_step)


def _gap() -> pl.Expr:
    step = col("step")
    next_widest = step.drop_nulls().top_k(2).min()
    is_gap = (step > _GAP_SHARE * _X.max()) & (step > _GAP_TIMES * next_widest) & (pl.len() >= _FEWEST_FOR_A_GAP)
    return is_gap.over("specimen_key")


def specimen_shape(height_to_diameter: tuple[float, float], decimals: int) -> Check:
    """On a cylinder's `shape`, its height over its diameter, which is rounded to `decimals` first."""
    low, high = height_to_diameter
    return Check(
        "specimen_shape",
        outside(rounded(col("shape"), decimals), height_to_diameter),
        f"The specimen is {{shape:2f}} diameters high; the method asks for {low:g} to {high:g}.",
    )


def irregular(curve: pl.DataFrame) -> pl.DataFrame:
    """Flag the curves, which are sorted by `x` and have `load`, `logged` and `ring_n_per_div`. Each gets one flag."""
    rows = curve.with_columns(
        before=within(_LOAD, "specimen_key"),
        step=_X - within(_X, "specimen_key"),
        highest=_LOAD.max().over("specimen_key"),
    )
    signs = {
        "The travel jumps by {step:2f} mm to {x:2f} mm, as when a dial turns past its zero.": _gap(),
        "The load turns to {load:4g} N at {x:2f} mm. Write each pass forward, from zero travel.": (
            -_DIP_SHARE * col("highest") > _LOAD
        ),
        "The load falls from {before:4g} to {load:4g} N at {x:2f} mm, and then climbs again.": _dip(),
        "The load jumps from {before:4g} to {load:4g} N at {x:2f} mm, off the run of the curve.": _hump(),
    }
    flags = raise_flags(rows, *(Check("load_irregular", sign, message) for message, sign in signs.items()))
    return flags.unique("test_id", keep="first", maintain_order=True)
