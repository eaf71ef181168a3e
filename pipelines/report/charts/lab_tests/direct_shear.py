"""Shear stress against displacement, and the failure envelopes."""

from collections.abc import Iterator

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.report.charts.layers import (
    curve_rows,
    for_each,
    in_steps,
    labelled,
    layer_rows,
    layered_figure,
    number_axis,
    square_figure,
)
from soillab.pipelines.report.charts.style import HEIGHT, WIDTH, Figure
from soillab.pipelines.report.data import ReportData


def _shear_curves(data: ReportData) -> Iterator[Figure]:
    points, specimens = data.current("shear_points"), data.current("shear_specimens")
    named = labelled(data, specimens, f"{{}}: σ = {{}} {data.stress.unit}", "specimen", "normal_stress_kpa").select(
        "test_id", "specimen", "label"
    )
    rows = curve_rows(
        points.join(named, on=["test_id", "specimen"], maintain_order="left"),
        col("label"),
        "displacement_mm",
        col("shear_stress_kpa") * data.stress.factor,
    )
    yield layered_figure(
        "Direct shear",
        number_axis(alt.X, "Horizontal displacement (mm)"),
        number_axis(alt.Y, f"Shear stress ({data.stress.unit})"),
        rows,
    )


def _envelopes(data: ReportData, kind: str) -> Iterator[Figure]:
    tables = {"direct_shear": "shear_specimens", "shear_strengths": "reduced_shear_specimens"}
    specimens, factor = data.current(tables[kind]), data.stress.factor
    normal = col("normal_stress_kpa") * factor
    spans = specimens.group_by("test_id").agg(
        most=1.05 * normal.max(), highest=1.12 * factor * col("peak_shear_kpa").max()
    )
    results = data.current(kind).join(spans, on="test_id")
    rows = []
    for name, prefix, strength, layer in (
        ("Peak", "", "peak_shear_kpa", "line"),
        ("End of test", "end_", "end_shear_kpa", "dashed"),
    ):
        x = col("t") * col("most")
        envelope = col(f"{prefix}cohesion_kpa") * factor + x * col(f"{prefix}friction_angle_deg").radians().tan()
        rows += [
            layer_rows(specimens, "points", name, normal, col(strength) * factor),
            layer_rows(in_steps(results, 1), layer, name, x, envelope),
        ]
    yield square_figure(
        data,
        "Failure envelope",
        rows,
        results.with_columns(reach=pl.max_horizontal("most", col("highest") * WIDTH / HEIGHT)),
        HEIGHT,
    )


CHARTS = {_shear_curves: ("direct_shear",)} | for_each(_envelopes, "direct_shear", "shear_strengths")
