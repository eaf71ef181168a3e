"""The change in penetration against the blows, and the calibration line."""

from collections.abc import Iterator

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.report.charts.layers import (
    BY_SPECIMEN,
    curve_rows,
    for_each,
    in_steps,
    labelled,
    layer_rows,
    layered_figure,
    number_axis,
)
from soillab.pipelines.report.charts.style import GREY, Figure, fixed
from soillab.pipelines.report.data import ReportData
from soillab.transforms.lab_tests.mcv import CHANGE_MM


def _changes(data: ReportData, kind: str) -> Iterator[Figure]:
    specimens = labelled(data, data.current("mcv_specimens").filter(kind=kind), "MCV {}", "mcv")
    rows = [
        *curve_rows(data.current("mcv_points"), BY_SPECIMEN, 10 * col("blows").log10(), "change_mm"),
        layer_rows(specimens, "mark", col("label"), "mcv", pl.lit(CHANGE_MM)),
    ]
    change = number_axis(alt.Y, "Change in penetration (mm)")
    level = fixed({"y": CHANGE_MM}).mark_rule(color=GREY, strokeDash=[4, 3]).encode(change)
    yield layered_figure("Moisture condition value", number_axis(alt.X, "10 log (blows)"), change, rows, level)


def _calibration(data: ReportData, kind: str) -> Iterator[Figure]:
    lines = data.current(kind).drop_nulls("mcv_slope_pct").drop("mcv")
    specimens = data.current("mcv_specimens").join(lines, on="test_id", how="semi", maintain_order="left")
    spans = specimens.group_by("test_id").agg(least=col("mcv").min(), most=col("mcv").max())
    x = col("least") + col("t") * (col("most") - col("least"))
    rows = [
        layer_rows(specimens, "points", "Specimens", "mcv", "water_content_pct"),
        layer_rows(
            in_steps(lines.join(spans, on="test_id"), 1),
            "line",
            "Calibration",
            x,
            col("mcv_intercept_pct") + col("mcv_slope_pct") * x,
        ),
    ]
    yield layered_figure(
        "MCV calibration", number_axis(alt.X, "MCV"), number_axis(alt.Y, "Water content (%)", zero=False), rows
    )


CHARTS = for_each(_changes, "mcv") | for_each(_calibration, "mcv", "mcv_values")
