"""The flow curve of the cup, and the line of the cone."""

from collections.abc import Iterator

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.report.charts.layers import labelled, layer_rows, layered_figure, number_axis
from soillab.pipelines.report.charts.style import Figure
from soillab.pipelines.report.data import ReportData
from soillab.transforms.numerics.maths import fit_line


def _flow_curves(data: ReportData) -> Iterator[Figure]:
    points, results = data.current("liquid_limit_points"), data.current("liquid_limit")
    series = pl.when("oven_dried").then(pl.lit("Oven-dried")).otherwise(pl.lit("Trials"))
    y = number_axis(alt.Y, "Water content (%)", zero=False, padding=10)
    blows = number_axis(alt.X, "Number of blows", type="log", domain=[8, 60], nice=False).axis(
        values=[10, 15, 20, 25, 30, 40, 50]
    )
    depth = number_axis(alt.X, "Cone penetration (mm)", zero=False, padding=20)
    for apparatus, column, standard, x in (
        ("cup", "blows", 25, blows),
        ("cone", "penetration_mm", 20, depth),
    ):
        trials = points.drop_nulls(column)
        along = col(column).log() if apparatus == "cup" else col(column)
        keys = ["test_id", "oven_dried"]
        fitted = trials.join(fit_line(trials, keys, along, col("water_content_pct")), on=keys).filter(
            col(column).max().over(keys) - col(column).min().over(keys) > 2
        )
        limits = labelled(data, results.filter(col("apparatus") == apparatus), "LL {}", "liquid_limit")
        if trials.height:
            rows = [
                layer_rows(trials, "points", series, column, "water_content_pct"),
                layer_rows(fitted, "line", series, column, col("intercept") + col("slope") * along),
                layer_rows(limits, "mark", col("label"), pl.lit(standard), "liquid_limit_unrounded"),
            ]
            yield layered_figure("Flow curve" if apparatus == "cup" else "Fall cone", x, y, rows)


CHARTS = {_flow_curves: ("liquid_limit",)}
