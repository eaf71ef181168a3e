"""What the tests' charts are made of. One specification serves every sample, whose rows are picked by `k` and `test`.

A row is a point `x`, `y` of a named `series`, and its `layer` says how it is drawn: `points`,
`line`, `path` (a line in the order of `step`), `dashed`, `mark` (a result, ringed, and named above the frame),
or `band` and `range` (an area and a bar from `y` to `y2`).
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.report.charts import style
from soillab.pipelines.report.charts.style import HEIGHT, INK, ROWS, WIDTH, Figure, figure
from soillab.pipelines.report.data import ReportData, as_text

Charts = dict[Callable[[ReportData], Iterator[Figure]], tuple[str, ...]]
_MOST_POINTS = 120
_HAND_READ = 40
"""A curve with more readings than these is taken for a logger's."""
_PANELS_ACROSS, _PANEL_WIDTH, _PANEL_HEIGHT = 4, 175, 125
_KEYS_ACROSS = 3
_SHAPE_OF_RESULT = alt.Shape("result:N", legend=None)
BY_SPECIMEN = pl.format("Specimen {}", "specimen").fill_null("Readings")


def layer_rows(frame: pl.DataFrame, layer: str, series: pl.Expr | str, x: Any, y: Any, **more: Any) -> pl.DataFrame:
    number = col("test_no") if "test_no" in frame else pl.lit(1)
    name = pl.lit(series) if isinstance(series, str) else series
    rows = frame.with_columns(
        k="sample_key", test=number.cast(pl.Int64), layer=pl.lit(layer), series=name, x=x, y=y, **more
    )
    return rows.select("k", "test", "layer", "series", col("x", "y").cast(pl.Float64), *more).drop_nulls(["x", "y"])


def curve_rows(
    frame: pl.DataFrame, series: pl.Expr | str, x: Any, y: Any, *, turns_back: bool = False
) -> list[pl.DataFrame]:
    """A line through the readings, with their dots if they were read by hand. A logger's are thinned."""
    rows = layer_rows(frame, "line", series, x, y)
    if turns_back:
        rows = rows.with_columns(layer=pl.lit("path"), step=pl.int_range(pl.len()).over("k", "test"))
    count, position = pl.len().over("k", "test", "series"), pl.int_range(pl.len()).over("k", "test", "series")
    kept = (
        (position % (count // _MOST_POINTS + 1) == 0)
        | (position == count - 1)
        | (col("y") == col("y").max().over("k", "test", "series"))
    )
    return [rows.filter(kept), rows.filter(count <= _HAND_READ).with_columns(layer=pl.lit("points"))]


def in_steps(frame: pl.DataFrame, count: int) -> pl.DataFrame:
    """Each row `count` + 1 times, with `t` from 0 to 1."""
    return frame.join(
        pl.DataFrame({"t": [step / count for step in range(count + 1)]}),
        how="cross",
        maintain_order="left_right",
    )


def _key_to_results() -> list[alt.Chart]:
    """The marked results are named above the frame, since a label beside its ring would often lie on a line."""
    entries = (
        alt.Chart()
        .transform_filter("datum.layer == 'mark' && datum.series != ''")
        .transform_aggregate(groupby=["series"], first="min(x)")
        .transform_calculate(result="datum.series")
        .transform_window(sort=[alt.SortField("first")], count="row_number()")
    )
    x = alt.expr(f"6 + (datum.count - 1) % {_KEYS_ACROSS} * width / {_KEYS_ACROSS}")
    y = alt.expr(f"-10 - 14 * floor((datum.count - 1) / {_KEYS_ACROSS})")
    return [
        entries.mark_point(x=x, y=y, size=60, color=INK, strokeWidth=1.2, opacity=1).encode(shape=_SHAPE_OF_RESULT),
        entries.mark_text(x=x, y=y, dx=9, align="left", color=INK, fontWeight="bold").encode(text="series:N"),
    ]


def _layered(x: alt.X, y: alt.Y, *under: Any) -> Any:
    def layer(name: str) -> alt.Chart:
        return alt.Chart().transform_filter(f"datum.layer == '{name}'").encode(x, y)

    colour = alt.Color(
        "series:N",
        sort=None,
        legend=alt.Legend(symbolType="stroke", symbolStrokeWidth=3, symbolOpacity=1, labelLimit=150),
    )
    axes: dict[str, Any] = {"x": x.to_dict(validate=False), "y": y.to_dict(validate=False)}
    tips = [alt.Tooltip(f"{name}:Q", title=axis["title"], format=".4~g") for name, axis in axes.items()]
    rings = layer("mark").mark_point(size=110, color=INK, strokeWidth=1.4, opacity=1).encode(tooltip=tips)
    layers = [
        *under,
        layer("band").mark_area(opacity=0.25, color=style.GREY, clip=True).encode(y2="y2:Q"),
        layer("range").mark_rule(strokeWidth=4, opacity=0.55, clip=True).encode(y2="y2:Q", color=colour),
        layer("line").mark_line(strokeWidth=1.6, clip=True).encode(color=colour),
        layer("path").mark_line(strokeWidth=1.6, clip=True).encode(color=colour, order="step:Q"),
        layer("dashed").mark_line(strokeWidth=1.2, strokeDash=[5, 3], clip=True).encode(color=colour),
        layer("points").mark_point(filled=True, size=32, opacity=1).encode(color=colour, tooltip=tips),
        rings.transform_calculate(result="datum.series").encode(shape=_SHAPE_OF_RESULT),
    ]
    return alt.layer(*layers)


def layered_figure(
    title: str, x: alt.X, y: alt.Y, rows: list[pl.DataFrame], *under: Any, height: int = HEIGHT
) -> Figure:
    chart = _layered(x, y, *under, *_key_to_results()).properties(data=ROWS, width=WIDTH, height=height)
    return figure(title, chart, pl.concat(rows, how="diagonal"))


def panel_figure(title: str, x: alt.X, y: alt.Y, rows: list[pl.DataFrame]) -> Figure:
    """A small chart with its own scales for each value of `panel`, in the order of `place`."""
    panels = alt.Facet(
        "panel:N", sort=alt.EncodingSortField("place", op="min"), header=alt.Header(labelFontSize=10, labelPadding=2)
    )
    small = _layered(x, y).properties(width=_PANEL_WIDTH, height=_PANEL_HEIGHT)
    chart = small.facet(panels, data=ROWS, columns=_PANELS_ACROSS, spacing=12).resolve_scale(
        x="independent", y="independent"
    )
    return replace(figure(title, chart, pl.concat(rows, how="diagonal")), is_wide=True)


def number_axis(channel: type, title: str, **scale: Any) -> Any:
    return channel(f"{'x' if channel is alt.X else 'y'}:Q", title=title, scale=alt.Scale(**scale))


def labelled(data: ReportData, frame: pl.DataFrame, template: str, *names: str) -> pl.DataFrame:
    """Add `label`, with the named results rounded as in the tables."""
    return frame.with_columns(
        label=as_text(frame.select(names), data.units).select(pl.format(template, *names)).to_series()
    )


def square_figure(data: ReportData, title: str, rows: list[pl.DataFrame], reach: pl.DataFrame, height: int) -> Figure:
    """Stress against stress, to one scale on both axes. An unseen point at the corner sets that scale."""
    corner = layer_rows(reach, "corner", "", col("reach"), col("reach") * height / WIDTH)
    x, y = (
        number_axis(channel, f"{name} stress ({data.stress.unit})", nice=False)
        for channel, name in ((alt.X, "Normal"), (alt.Y, "Shear"))
    )
    unseen = alt.Chart(ROWS).transform_filter("datum.layer == 'corner'").mark_point(opacity=0).encode(x, y)
    return replace(layered_figure(title, x, y, [*rows, corner], unseen, height=height), is_to_scale=True)


def for_each(chart: Callable[..., Iterator[Figure]], *kinds: str) -> Charts:
    """A chart that takes a `kind`, once for each. A raw and a reduced test may have one number, and so stay apart."""
    return {partial(chart, kind=kind): (kind,) for kind in kinds}
