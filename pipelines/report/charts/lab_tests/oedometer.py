"""The compression curve, and each construction, so that an engineer can check it."""

from collections.abc import Iterator
from functools import partial

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.report.charts.layers import (
    curve_rows,
    for_each,
    labelled,
    layer_rows,
    layered_figure,
    number_axis,
    panel_figure,
)
from soillab.pipelines.report.charts.style import Figure
from soillab.pipelines.report.data import ReportData
from soillab.transforms.shared.consolidation.time_curve import TAYLOR_RATIO

_NAME, _TIME, _MOVEMENT = col("construction"), col("elapsed_min"), col("movement_mm")
_INCREMENT = ["test_id", "increment"]
_LINES = {"t90": ("root-time line", "1.15 line"), "t50": ("tangent", "tail", "d0")}
_SHOWN_TIMES_T90 = 3 * TAYLOR_RATIO
"""The root-time plot ends here, since the rest of the day would squeeze the construction."""
_FEWEST_SHOWN = 4


def _log_axis(title: str) -> alt.X:
    return number_axis(alt.X, title, type="log", nice=False, padding=10)


def _compression(data: ReportData, kind: str) -> Iterator[Figure]:
    tests, stress = data.current(kind), col("stress_kpa") * data.stress.factor
    increments, lines = (
        data.current(name).filter(col("kind") == kind) for name in ("oedometer_increments", "oedometer_lines")
    )
    lines = lines.with_columns(preconsolidation_kpa="stress_kpa")  # so that a mark is rounded as the result is
    lines = labelled(data, lines, f"{{}} {data.stress.unit}", "preconsolidation_kpa")
    is_result = _NAME.is_in(["Casagrande", "yield"])
    own = tests.filter("preconsolidation_given").select("test_id", given="preconsolidation_kpa")
    ends = increments.join(own, on="test_id").filter(
        (col("void_ratio") == col("void_ratio").max().over("test_id"))
        | (col("void_ratio") == col("void_ratio").min().over("test_id"))
    )
    rows = [
        *curve_rows(increments.filter(col("stress_kpa") > 0), "Increments", stress, "void_ratio", turns_back=True),
        layer_rows(lines.filter(~is_result), "dashed", _NAME, stress, "void_ratio"),
        layer_rows(ends, "dashed", "engineer's value", col("given") * data.stress.factor, "void_ratio"),
        layer_rows(lines.filter(is_result), "mark", col("label"), stress, "void_ratio"),
    ]
    title = f"Vertical stress ({data.stress.unit})"
    yield layered_figure("Oedometer", _log_axis(title), number_axis(alt.Y, "Void ratio", zero=False), rows)
    rows = [
        layer_rows(lines.filter(_NAME == "work"), "points", "Increments", stress, "work_kpa"),
        layer_rows(lines.filter(~is_result, _NAME != "work"), "dashed", _NAME, stress, "work_kpa"),
        layer_rows(lines.filter(is_result), "mark", col("label"), stress, "work_kpa"),
    ]
    yield layered_figure(
        "Preconsolidation by work", number_axis(alt.X, title), number_axis(alt.Y, "Work (kJ/m³)"), rows
    )


def _time_rows(data: ReportData, time: str, x: pl.Expr) -> list[pl.DataFrame]:
    """A panel for each increment, with the readings and the construction of `time`, which is t90 or t50."""
    increments = data.current("oedometer_increments")
    named = labelled(data, increments, f"{{}}: {{}} {data.stress.unit}", "increment", "stress_kpa").rename(
        {"label": "panel"}
    )
    result = labelled(data, increments, f"{time} {{}} min", f"{time}_min")["label"]
    verdict = pl.when(f"{time}_given").then(result + " (given)").otherwise(result.fill_null(f"no {time}"))
    panels = named.select(*_INCREMENT, panel=col("panel") + ", " + verdict, found=f"{time}_min", given=f"{time}_given")
    points, lines = (
        data.current(name).join(panels, on=_INCREMENT, maintain_order="left")
        for name in ("oedometer_points", "oedometer_time_lines")
    )
    if time == "t90":
        is_early = (_SHOWN_TIMES_T90 * col("found") >= _TIME).fill_null(True)
        points = points.filter(is_early | (pl.int_range(pl.len()).over(_INCREMENT) < _FEWEST_SHOWN))
    is_end = (pl.int_range(pl.len()) == 0) | (pl.int_range(pl.len()) == pl.len() - 1)
    given = points.filter(col("given") & is_end.over(_INCREMENT)).with_columns(elapsed_min="found")
    drawn = partial(layer_rows, x=x, y=_MOVEMENT, panel="panel", place="increment")
    return [
        drawn(points, "points", "Readings"),
        drawn(points, "line", "Readings"),
        drawn(lines.filter(_NAME.is_in(_LINES[time])), "dashed", _NAME),
        drawn(given, "dashed", "engineer's value"),
        drawn(lines.filter(time == _NAME), "mark", ""),
    ]


def _time_curves(data: ReportData) -> Iterator[Figure]:
    movement = number_axis(alt.Y, "Movement (mm)", reverse=True, zero=False)
    rows = _time_rows(data, "t90", _TIME.sqrt())
    yield panel_figure("Consolidation by root time", number_axis(alt.X, "√time (√min)"), movement, rows)
    minutes = _log_axis("Time (min)").axis(values=[10.0**power for power in range(-3, 6)], format="~g")
    yield panel_figure("Consolidation by log time", minutes, movement, _time_rows(data, "t50", _TIME))


CHARTS = for_each(_compression, "oedometer", "oedometer_values") | {_time_curves: ("oedometer",)}
