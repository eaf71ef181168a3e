"""A sample's grading curve, with its specification's envelope."""

from collections.abc import Iterator

import polars as pl
from polars import col

from soillab.pipelines.report.charts import style
from soillab.pipelines.report.charts.layers import layer_rows, layered_figure
from soillab.pipelines.report.charts.style import Figure
from soillab.pipelines.report.data import ReportData

_CLOSE_DECADES = 0.8


def _gradation(data: ReportData) -> Iterator[Figure]:
    points = data.view("gradation_points")
    envelope = data.view("spec_checks").drop_nulls("size_limit_mm").join(points, on="sample_key", how="semi")
    # A band between sieves that are far apart would show limits that the specification does not set.
    close = envelope.filter(col("size_limit_mm").sort().log10().diff().max().over("sample_key") < _CLOSE_DECADES)
    series = (
        pl.when("whole_sample")
        .then(col("source").str.to_titlecase())
        .otherwise(pl.format("{} specimen only", col("source").str.to_titlecase()))
    )
    coarsest = series.last().over("sample_key")
    rows = [
        layer_rows(points, "line", coarsest, "size_mm", "passing_pct"),
        layer_rows(points, "points", series, "size_mm", "passing_pct"),
        layer_rows(envelope, "range", "Specification", "size_limit_mm", "minimum", y2="maximum"),
        layer_rows(close, "band", "", "size_limit_mm", "minimum", y2="maximum"),
    ]
    yield layered_figure("Gradation", style.size_axis(), style.passing_axis(), rows, *style.size_bands())


CHARTS = {_gradation: ("sieve", "gradation", "hydrometer", "pipette", "bouyoucos")}
