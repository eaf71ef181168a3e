"""Stress against strain, and the Mohr circle at failure."""

import math
from collections.abc import Iterator

import altair as alt
from polars import col

from soillab.pipelines.report.charts.layers import (
    BY_SPECIMEN,
    curve_rows,
    in_steps,
    labelled,
    layer_rows,
    layered_figure,
    number_axis,
    square_figure,
)
from soillab.pipelines.report.charts.style import Figure
from soillab.pipelines.report.data import ReportData

_CIRCLE_STEPS, _CIRCLE_HEIGHT = 32, 220


def _unconfined(data: ReportData) -> Iterator[Figure]:
    points, specimens = data.current("unconfined_points"), data.current("unconfined_specimens")
    factor, qu = data.stress.factor, col("qu_kpa") * data.stress.factor
    rows = [
        *curve_rows(points, BY_SPECIMEN, "strain_pct", col("stress_kpa") * factor),
        layer_rows(labelled(data, specimens, "qu {}", "qu_kpa"), "mark", col("label"), "failure_strain_pct", qu),
    ]
    yield layered_figure(
        "Unconfined compression",
        number_axis(alt.X, "Axial strain (%)"),
        number_axis(alt.Y, f"Axial stress ({data.stress.unit})"),
        rows,
    )
    turn = math.pi * col("t")
    circles = layer_rows(
        in_steps(specimens, _CIRCLE_STEPS), "line", BY_SPECIMEN, qu / 2 * (1 - turn.cos()), qu / 2 * turn.sin()
    )
    su = labelled(data, specimens.with_columns(su_kpa=col("qu_kpa") / 2), "su {}", "su_kpa")
    reach = specimens.group_by("sample_key", "test_no").agg(reach=1.1 * qu.max())
    yield square_figure(
        data,
        "Mohr circle at failure",
        [circles, layer_rows(su, "mark", col("label"), qu / 2, qu / 2)],
        reach,
        _CIRCLE_HEIGHT,
    )


CHARTS = {_unconfined: ("unconfined_compression",)}
