"""How fast each increment consolidated.

    cv = 0.848 h²/t90        cv = 0.197 h²/t50        Cα = (slope of the tail)/Hs

The drainage path h in mm is half the increment's mean height, or all of it with single drainage. Times are in min, and
cv is in m²/yr. The tail's slope is in mm per log cycle, and Hs is the height of solids in mm.

Source: ASTM D2435.
"""

from dataclasses import dataclass

import polars as pl
from polars import col

from soillab.reference_tables.constants import MM_PER_M, YEAR_MIN
from soillab.schemas.kinds.oedometer import OedometerSettings
from soillab.schemas.shared.settlements import INCREMENT
from soillab.transforms.flagging import Check, all_flags, raise_flags
from soillab.transforms.numerics.curves import Floats
from soillab.transforms.numerics.lines import Point
from soillab.transforms.numerics.maths import denoise
from soillab.transforms.shared.consolidation.time_curve import TimeCurve

TIME_FACTOR_90, TIME_FACTOR_50 = 0.848, 0.197
_TIME, _MOVEMENT, _SETTLEMENT = col("elapsed_min"), col("movement_mm"), col("settlement")
_KEYS = {"specimen_key": pl.Int64, "increment": pl.Int64}
_FOUND = _KEYS | dict.fromkeys(("found_t90", "found_t50", "tail_slope"), pl.Float64) | {"still_moving": pl.Boolean}
_LINES = _KEYS | {"construction": pl.String, "elapsed_min": pl.Float64, "movement_mm": pl.Float64}
_STEPS_SINCE_LOADING = 3
"""A load came straight after the reading before, if the next followed within so many of its own steps."""
_STEPS_OF_A_RUNNING_CLOCK = 200
"""A first reading this many of its own steps after zero is on a clock that started before the increment."""
_STRAY_SHARE, _STRAY_MM = 0.15, 0.03
"""A reading may go back by this share of the increment's median movement, plus this length."""


@dataclass(frozen=True)
class Rates:
    increments: pl.DataFrame
    points: pl.DataFrame
    lines: pl.DataFrame
    flags: pl.DataFrame


def _since_loading(rows: pl.DataFrame) -> pl.DataFrame:
    """Count each increment's time from its own start, where the sheet's clock runs on from one to the next."""
    clocks = rows.group_by(INCREMENT, maintain_order=True).agg(
        first=_TIME.first(), last=_TIME.last(), step=_TIME.filter(_TIME.first() < _TIME).first() - _TIME.first()
    )
    before, first, step = col("last").shift().over("specimen_key"), col("first"), col("step")
    runs_on = (first >= before) & (before > 0) & step.is_not_null()
    origin = (
        pl.when(runs_on & (first - before <= _STEPS_SINCE_LOADING * step))
        .then(pl.when(col("has_moved")).then(before).otherwise(first))
        .when(runs_on | (first > _STEPS_OF_A_RUNNING_CLOCK * step))
        .then(first)
        .otherwise(0)
    )
    moved = rows.group_by(INCREMENT).agg(has_moved=denoise(_MOVEMENT.first()) != 0)
    origins = clocks.join(moved, on=INCREMENT, maintain_order="left").select(*INCREMENT, origin=origin)
    return rows.join(origins, on=INCREMENT, maintain_order="left").with_columns(denoise(_TIME - col("origin")))


def _binned(rows: pl.DataFrame, increments: pl.DataFrame, limits: OedometerSettings) -> pl.DataFrame:
    """The movement after time zero, positive whichever way it goes, averaged in bins of log time."""
    timed = rows.drop_nulls("elapsed_min").select("test_id", "row_number", *INCREMENT, _TIME, _SETTLEMENT)
    timed = timed.join(increments.select(*INCREMENT, "start_mm"), on=INCREMENT, maintain_order="left")
    timed = _since_loading(timed.with_columns(movement_mm=_SETTLEMENT - col("start_mm"))).filter(_TIME > 0)
    points = timed.group_by(*INCREMENT, bin=(limits.bins_per_cycle * _TIME.log10()).floor(), maintain_order=True).agg(
        col("test_id", "row_number").first(), _MOVEMENT.mean(), elapsed_min=_TIME.log().mean().exp()
    )
    swells = (_MOVEMENT.last() < _MOVEMENT.first()).over(INCREMENT)
    points = points.with_columns(movement_mm=pl.when(swells).then(-_MOVEMENT).otherwise(_MOVEMENT))
    return points.filter(pl.len().over(INCREMENT) > 1)


def _constructed(minutes: Floats, movement: Floats, limits: OedometerSettings) -> tuple[tuple, dict[str, list[Point]]]:
    """One increment's row of `_FOUND` without its keys, and the lines to draw."""
    curve = TimeCurve(minutes, movement, limits)
    root, tail = curve.root_time(), curve.tail()
    log = curve.log_time(tail) if tail else None
    drawn = (root.drawn() if root else {}) | (log.drawn(minutes[0], minutes[-1]) if log else {})
    t90 = root.t90 if root else None
    t50 = log.t50 if log else None
    tail_slope = tail.line.slope if tail else None
    return (t90, t50, tail_slope, curve.is_still_moving()), drawn


def _constructions(points: pl.DataFrame, limits: OedometerSettings) -> tuple[pl.DataFrame, pl.DataFrame]:
    curves = points.with_row_index().group_by(INCREMENT, maintain_order=True)
    spans = curves.agg(start=col("index").first(), count=pl.len(), moved=_MOVEMENT.last() - _MOVEMENT.first())
    spans = spans.filter(col("count") >= limits.fewest_readings, denoise(col("moved")) >= limits.least_movement_mm)
    minutes, movement = points["elapsed_min"].to_numpy(), points["movement_mm"].to_numpy()
    found, lines = [], []
    for specimen, increment, start, count, _ in spans.iter_rows():
        row, drawn = _constructed(minutes[start : start + count], movement[start : start + count], limits)
        found.append((specimen, increment, *row))
        lines += [(specimen, increment, name, *point) for name, line in drawn.items() for point in line]
    return pl.DataFrame(found, _FOUND, orient="row"), pl.DataFrame(lines, _LINES, orient="row")


def _cv(time_factor: float, minutes: str) -> pl.Expr:
    mean_height = col("height_mm") - (col("start_mm") + col("end_mm")) / 2
    path_m = pl.when(col("drainage") == "single").then(mean_height).otherwise(mean_height / 2) / MM_PER_M
    return time_factor * path_m**2 / (col(minutes) / YEAR_MIN)


def _listed(increments: pl.DataFrame, code: str, where: pl.Expr, message: str, subject: str = "") -> pl.DataFrame:
    """One flag for each test, whose message names the `{increments}`."""
    tests = increments.filter(where).group_by("test_id", maintain_order=True)
    named = tests.agg(increments=col("increment").cast(pl.String).str.join(", "))
    return raise_flags(named, Check(code, col("increments") != "", message, subject))


def _flags(increments: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    flags = []
    for method, time in (("root", "t90"), ("log", "t50")):
        lacks = col("is_timed") & col(f"{time}_min").is_null()
        message = f"The readings of increment {{increments}} give no cv by {method} time."
        flags.append(_listed(increments, "cv_not_found", lacks, message, method))
        message = f"The {time} of increment {{increments}} is the engineer's own."
        flags.append(_listed(increments, "engineers_value", col(f"{time}_given"), message, time))
    is_unfinished = col("still_moving") & col("t90_min").is_null() & col("t50_min").is_null()
    message = "Increment {increments} was still consolidating at its last reading."
    flags.append(_listed(increments, "primary_incomplete", is_unfinished, message))

    highest = _MOVEMENT.cum_max().shift().over(INCREMENT)
    allowed = _STRAY_MM + _STRAY_SHARE * _MOVEMENT.abs().median().over(INCREMENT)
    message = "In increment {increment} the movement goes back by {back:2g} mm, at {row}."
    strays = points.with_columns(back=highest - _MOVEMENT, allowed=allowed)
    flags.append(raise_flags(strays, Check("settlement_irregular", col("back") > col("allowed"), message, "time")))
    return all_flags(flags)


def rates(rows: pl.DataFrame, increments: pl.DataFrame, limits: OedometerSettings) -> Rates:
    """`rows` have `settlement`. `increments` have it as `start_mm` and `end_mm`, and their specimen's values."""
    points = _binned(rows, increments, limits)
    found, lines = _constructions(points, limits)
    timed = points.select(INCREMENT).unique().with_columns(is_timed=True)
    increments = (
        increments.join(found, on=INCREMENT, how="left", maintain_order="left")
        .join(timed, on=INCREMENT, how="left", maintain_order="left")
        .with_columns(t90_given=col("t90_min").is_not_null(), t50_given=col("t50_min").is_not_null())
        .with_columns(col("t90_min").fill_null(col("found_t90")), col("t50_min").fill_null(col("found_t50")))
        .with_columns(
            cv_root_m2_yr=_cv(TIME_FACTOR_90, "t90_min"),
            cv_log_m2_yr=_cv(TIME_FACTOR_50, "t50_min"),
            c_alpha=col("tail_slope") / col("solids_mm"),
        )
    )
    lines = lines.join(increments.select("test_id", *INCREMENT), on=INCREMENT, maintain_order="left")
    return Rates(increments, points, lines, _flags(increments, points))
