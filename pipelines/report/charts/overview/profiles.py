"""Results against depth, with a colour for each hole."""

from typing import Any

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.common.rounding import display
from soillab.pipelines.report.charts.overview.dots import Samples, dots, linked, wide_scale
from soillab.pipelines.report.charts.style import GREY, INK, PALETTE, ROWS, Figure, figure
from soillab.pipelines.store.scope import natural

_GROSS = 4
"""A value this many times the ninth decile is off the scale."""
_EDGE = 1.1
"""Where such a value is drawn, against the largest that is on the scale."""
_HEIGHT = 300
_OTHERS, _NO_LOCATION = "Other locations", "No location"


def _within_scale(rows: pl.DataFrame) -> pl.DataFrame:
    """Draw gross values at the edge, so that they do not squash the others. `value` keeps each as it is."""
    x = col("x")
    usual = x.quantile(0.9, "lower").over("series").max()
    is_off = (usual > 0) & (x > _GROSS * usual)
    edge = _EDGE * x.filter(~is_off).max()
    return rows.with_columns(value=x, is_off=is_off, x=pl.when(is_off).then(edge).otherwise(x))


def _with_holes(summary: pl.DataFrame) -> pl.DataFrame:
    """Add `hole`, which has the project where two share a location's name."""
    is_shared = col("project").n_unique().over("location") > 1
    named = pl.when(is_shared).then(pl.format("{} ({})", "location", "project")).fill_null(col("location"))
    return summary.with_columns(hole=named.fill_null(_NO_LOCATION))


def _hole_colours(rows: pl.DataFrame) -> tuple[pl.DataFrame, alt.Color]:
    """The holes with the most results have a colour each."""
    counts = rows.group_by("hole").len().sort("len", natural(col("hole")), descending=[True, False])
    named = counts.head(len(PALETTE)).sort(natural(col("hole")))["hole"].to_list()
    others = [_OTHERS] if counts.height > len(named) else []
    scale = alt.Scale(domain=[*named, *others], range=[*PALETTE[: len(named)], GREY])
    rows = rows.with_columns(shade=pl.when(col("hole").is_in(named)).then("hole").otherwise(pl.lit(_OTHERS)))
    return rows, alt.Color("shade:N", scale=scale, legend=alt.Legend(columns=3, labelLimit=80, symbolOpacity=1))


def by_depth(samples: Samples, title: str, axis: str, *names: str) -> Figure:
    summary, shown = _with_holes(samples.summary), [display(name, samples.data.units) for name in names]
    depth = display("depth_m", samples.data.units)
    summary = summary.with_columns(y=col("depth_m") * depth.factor)
    results = pl.concat(
        summary.select("k", "id", "hole", series=pl.lit(each.label), x=col(name) * float(each.factor), y="y")
        for name, each in zip(names, shown, strict=True)
    )
    results = _within_scale(results.drop_nulls(["x", "y"]))
    rows = samples.points(results, "series", "is_off", x="x", y="y", hole="hole", value="value")
    x = alt.X("x:Q", title=axis, scale=wide_scale(rows["x"], zero=True), axis=alt.Axis(orient="top"))
    y = alt.Y("y:Q", title=depth.title, scale=alt.Scale(reverse=True, zero=True))
    lines: list[Any] = []
    if samples.aggregated:
        colour = alt.Color("series:N")
    else:
        rows, colour = _hole_colours(rows)
        first = alt.Chart(ROWS).transform_filter(
            (alt.datum.series == shown[0].label) & (alt.datum.hole != _NO_LOCATION) & ~alt.datum.is_off
        )
        lines = [first.mark_line(strokeWidth=1, opacity=0.5).encode(x, y, colour, detail="hole:N", order="y:Q")]
    tips = {"hole": "Location", "series": "Result", "value": "Value", "y": depth.title}
    shape = alt.Shape("series:N", sort=[each.label for each in shown], legend=alt.Legend(columns=1))
    off_scale = (
        alt.Chart(ROWS)
        .transform_filter("datum.is_off")
        .transform_calculate(text="isValid(datum.value) ? datum.value + ' →' : 'off the scale →'")
        .mark_text(align="right", dx=-7, color=INK, fontWeight="bold")
        .encode(x, y, text="text:N")
    )
    layers = dots(rows, tips, x=x, y=y, color=colour, shape=shape)
    return figure(f"{title} against depth", linked(*lines, *layers, off_scale, height=_HEIGHT), rows)
