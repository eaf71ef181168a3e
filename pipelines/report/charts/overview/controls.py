"""The control charts of reference soils."""

from collections.abc import Iterator
from typing import Any

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.common.rounding import display
from soillab.pipelines.report.charts.overview.dots import Samples
from soillab.pipelines.report.charts.style import GREY, GUIDE_TEXT, ROWS, VERMILION, WIDTH, Figure, figure, fixed
from soillab.pipelines.store.comparisons import control_series

_WIDTH = WIDTH - 30
"""This leaves room for the names of the limits."""


def _limits(series: pl.DataFrame, factor: float) -> list[dict[str, Any]]:
    centre, sigma = series.select("centre", "sigma").row(0)
    if None in (centre, sigma):
        return []
    return [
        {"y": (centre + z * sigma) * factor, "z": abs(z), "name": f"{z:+}σ" if z else "centre"}
        for z in (-3, -2, 0, 2, 3)
    ]


def _chart(control: str, name: str, series: pl.DataFrame, units: str) -> Figure:
    shown = display(name, units)
    rows = series.select(
        "day",
        col("technician").fill_null("not named"),
        col("signal").fill_null(""),
        id="sample_id",
        x="sequence",
        y=col("result") * shown.factor,
    )
    x, y = (
        alt.X(
            "x:Q",
            title="Test",
            scale=alt.Scale(nice=False, zero=False, padding=12),
            axis=alt.Axis(tickMinStep=1),
        ),
        alt.Y("y:Q", title=shown.title, scale=alt.Scale(zero=False, padding=10)),
    )
    base, guides = alt.Chart(ROWS).encode(x, y), fixed(*_limits(series, shown.factor)).encode(y)
    layers = [
        guides.mark_rule().encode(
            color=alt.condition("datum.z == 3", alt.value(VERMILION), alt.value(GREY)),
            strokeDash=alt.condition("datum.z == 2", alt.value([4, 3]), alt.value([1, 0])),
        ),
        guides.mark_text(x=_WIDTH, align="left", dx=3, color=GUIDE_TEXT).encode(text="name:N"),
        base.mark_line(color=GREY, strokeWidth=1),
        base.mark_point(filled=True, size=55, opacity=1).encode(
            color="technician:N",
            shape="technician:N",
            tooltip=[
                alt.Tooltip("id:N", title="Sample"),
                "day:N",
                alt.Tooltip("y:Q", title=shown.title),
                "technician:N",
                "signal:N",
            ],
        ),
        base.transform_filter("datum.signal != ''").mark_point(size=220, color=VERMILION),
    ]
    return figure(
        f"Control soil {control}: {shown.label.lower()}",
        alt.layer(*layers).properties(width=_WIDTH, height=180),
        rows,
    )


def control_charts(samples: Samples) -> Iterator[Figure]:
    """The whole series of each control soil among these samples."""
    points = control_series(samples.data.scope.store, samples.summary["sample_key"])
    for (control, name), series in points.group_by("control", "quantity", maintain_order=True):
        yield _chart(str(control), str(name), series, samples.data.units)
