"""Where the dials of a strength test stood at its start, and which way they run.

Validation needs this as well as the calculations, since it judges the travel and not the dial's reading.
"""

import polars as pl
from polars import col

MOST_HAND_READINGS = 100
IS_LOGGED = pl.len().over("specimen_key") > MOST_HAND_READINGS
NO_LOAD_SHARE = 0.01
"""A load within this share of the highest is none."""
BACKLASH_MM = 0.1
"""How far a dial may fall behind its start."""
_NO_TRAVEL_SHARE = 0.002
_FIRST_STEPS, _FIRST_SHARE = 3, 0.03
"""A first reading fits the origin if it is within so many steps of it, or within this share of the travel."""
_STEEPER_THAN_ORIGIN = 2
"""Nor does it fit if the curve leaves it at its steepest, and this many times more steeply than it came."""
_NOISE_SIGMAS = 3
BELOW_SPIKES = 0.98
"""The quantile of a logger's loads that stands for their highest, which may be a spike."""
_MEDIAN_BEND_PER_SIGMA = 0.826
"""A reading less the mean of its neighbours has √1.5 σ, and the median of its size is 0.6745 of that."""
RING_LOAD_N = col("load_n").fill_null(col("load_div") * col("ring_n_per_div"))
_DIAL, _RING = col("dial"), col("ring")


def movement_mm(stem: str) -> pl.Expr:
    """What the travel dial in the columns `stem` reads, as a length or in divisions."""
    return pl.coalesce(f"{stem}_mm", col(f"{stem}_div") * col("dial_mm_per_div"))


def scatter(load: pl.Expr) -> pl.Expr:
    """The standard deviation of a specimen's loads about their curve, from their second differences."""
    bend = load - (load.shift(1) + load.shift(-1)) / 2
    return (bend.abs().median() / _MEDIAN_BEND_PER_SIGMA).fill_null(0).over("specimen_key")


def _end(name: str, inward: pl.Expr) -> dict[str, pl.Expr]:
    """What the dials read at one end of the travel. `inward` grows from there. A logger may idle there, and jitter."""
    is_there = inward <= inward.min() + col("jitter")
    ring = _RING.filter(is_there)
    first_travels, first_loads = (each.sort_by(inward).head(3) for each in (inward, _RING))
    chords = first_loads.diff() / first_travels.diff()
    first_chord = chords.slice(1, 1).first()
    return {
        name: _DIAL.filter(is_there).median(),
        f"{name}_ring": pl.when(col("logged").first()).then(ring.median()).otherwise(ring.first()),
        f"{name}_least": pl.when(col("logged").first()).then(ring.median().abs()).otherwise(ring.abs().min()),
        f"{name}_step": inward.unique().sort().diff().drop_nulls().first(),
        f"{name}_slope": pl.when(first_chord >= chords.last()).then(first_chord),
    }


def _ends(rows: pl.DataFrame) -> pl.DataFrame:
    """What each specimen's dials read at the two ends of its travel. `rows` are in the order of the sheet."""
    noise, jitter = (pl.when(IS_LOGGED).then(_NOISE_SIGMAS * scatter(each)).otherwise(0) for each in (_RING, _DIAL))
    most = pl.when(col("logged").first()).then(_RING.quantile(BELOW_SPIKES)).otherwise(_RING.max())
    return (
        rows.with_columns(logged=IS_LOGGED, noise=noise, jitter=2 * jitter)
        .group_by("specimen_key")
        .agg(
            col("logged", "noise", "jitter").first(),
            **_end("low", _DIAL),
            **_end("high", -_DIAL),
            least_ring=_RING.min() + col("noise").first(),
            most_ring=most,
            middle_ring=_RING.median(),
            sheet_falls=_DIAL.first() > _DIAL.median(),
        )
        .with_columns(no_load=pl.max_horizontal(NO_LOAD_SHARE * col("most_ring"), "noise"))
    )


def _with_direction(ends: pl.DataFrame) -> pl.DataFrame:
    """Add `backward`, where the travel dial counts down. The end with no load is the start.

    Where both ends are unloaded, as after a brittle failure, or neither is, the order of the rows decides.
    """
    slack = pl.max_horizontal(_NO_TRAVEL_SHARE * (col("high") - col("low")), "jitter")
    low_free, high_free = (col(f"{end}_least") <= col("no_load") for end in ("low", "high"))
    low_is_zero, high_is_zero = (col(end).abs() <= slack for end in ("low", "high"))
    starts_high = col("sheet_falls") & (high_free | (col("high_ring") <= col("least_ring") + col("no_load")))
    backward = (
        pl.when(low_free & high_free)
        .then(high_is_zero | (col("sheet_falls") & ~low_is_zero))
        .when(low_free)
        .then(False)
        .otherwise((col("high") <= slack) | starts_high)
    )
    return ends.with_columns(backward=backward & (col("high") > col("low")), slack=slack)


def _zeros(ends: pl.DataFrame) -> pl.DataFrame:
    """Each specimen's `dial_zero` and `ring_zero`, the signs of its dials, and whether its start is `unsure`."""

    def at_start(low: str, high: str) -> pl.Expr:
        return pl.when("backward").then(high).otherwise(low)

    start, ring, step = at_start("low", "high"), at_start("low_ring", "high_ring"), at_start("low_step", "high_step")
    is_unloaded = at_start("low_least", "high_least") <= col("no_load")
    at_no_travel = start.abs() <= col("slack")
    sign = pl.when("backward").then(-1).otherwise(1)
    near = pl.max_horizontal(_FIRST_STEPS * step.fill_null(start.abs()), _FIRST_SHARE * (col("high") - col("low")))
    has_no_start = ~is_unloaded & ~at_no_travel
    unsure = has_no_start & ~(sign * start).is_between(0, near)
    is_bent = at_start("low_slope", "high_slope") > _STEEPER_THAN_ORIGIN * ring / start.abs()
    # With both dials set to anything, the first reading has the least load, and the others far more.
    looks_like_start = (ring <= col("least_ring") + col("no_load")) & (ring < col("most_ring") / 2)
    zeroes_both = at_no_travel | (unsure & (looks_like_start | col("backward")))
    zeroes_ring = ~is_unloaded & zeroes_both
    ring_falls = zeroes_ring & (ring >= col("most_ring") - col("no_load")) & (col("middle_ring") < ring)
    return ends.select(
        "specimen_key",
        dial_zero=pl.when(is_unloaded | zeroes_both).then(start).otherwise(0),
        dial_sign=sign,
        ring_zero=pl.when(zeroes_ring).then(ring).otherwise(0),
        ring_sign=pl.when(ring_falls).then(-1).otherwise(1),
        unsure=unsure,
        misfits=(has_no_start & is_bent & ~col("logged")).fill_null(False),
    )


def zeroed(readings: pl.DataFrame, stem: str) -> pl.DataFrame:
    """Add `travel` in mm and `load` in N, both from the start of the test, and the columns of `_zeros`.

    Travel counts from the reading at no load, and the ring's reading at no travel is its zero. A curve with
    no such reading starts at the origin. It is `unsure`, or `misfits`, where its first readings do not fit that.
    """
    readings = readings.with_columns(dial=movement_mm(stem), ring=RING_LOAD_N)
    in_sheet_order = readings.select("specimen_key", "line", "dial", "ring").drop_nulls().sort("specimen_key", "line")
    zeros = _zeros(_with_direction(_ends(in_sheet_order)))
    return readings.join(zeros, on="specimen_key", how="left", maintain_order="left").with_columns(
        travel=(col("dial_sign") * (_DIAL - col("dial_zero"))).round(9) + 0.0,
        load=(col("ring_sign") * (_RING - col("ring_zero"))).round(9) + 0.0,
    )
