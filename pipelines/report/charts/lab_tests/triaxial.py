"""Stress, pore pressure and volume against strain; stress paths; and Mohr circles with their envelopes."""

import math
from collections.abc import Iterator

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.report.charts.layers import (
    curve_rows,
    for_each,
    in_steps,
    layer_rows,
    layered_figure,
    number_axis,
    square_figure,
)
from soillab.pipelines.report.charts.style import HEIGHT, WIDTH, Figure
from soillab.pipelines.report.data import ReportData

_STAGE = ["test_id", "specimen", "stage"]
_Q, _IS_UU = col("deviator_stress_kpa"), col("test_type") == "UU"
_CIRCLE_STEPS = 36


def _stages(data: ReportData, kind: str) -> pl.DataFrame:
    """Each stage at failure, with its test's results and a `label`."""
    tests = data.current(kind).select("test_id", "test_type", "triaxial_su_kpa", "^(effective|total)_.*$")
    stages = data.current("triaxial_specimens").join(tests, on="test_id", maintain_order="left")
    stress = (pl.coalesce("consolidation_stress_kpa", "cell_pressure_kpa") * data.stress.factor).round().cast(pl.Int64)
    is_multistage = pl.len().over("test_id", "specimen") > 1
    name = pl.concat_str(
        "specimen", pl.when(is_multistage).then(pl.format("stage {}", "stage")), separator=", ", ignore_nulls=True
    )
    return stages.with_columns(label=pl.format(f"{{}}: {{}} {data.stress.unit}", name, stress).str.strip_prefix(": "))


def _curves(data: ReportData, kind: str) -> Iterator[Figure]:
    stages, factor, unit = _stages(data, kind), data.stress.factor, data.stress.unit
    named = stages.select(*_STAGE, "label", "initial_pore_pressure_kpa")
    points = data.current("triaxial_points").join(named, on=_STAGE, nulls_equal=True, maintain_order="left")
    strain, deviator = number_axis(alt.X, "Axial strain (%)"), number_axis(alt.Y, f"Deviator stress ({unit})")
    excess = (col("pore_pressure_kpa") - col("initial_pore_pressure_kpa")) * factor
    against_strain = {
        "Triaxial compression": (deviator, _Q * factor),
        "Pore pressure in shear": (number_axis(alt.Y, f"Excess pore pressure ({unit})"), excess),
        "Volume change in shear": (
            number_axis(alt.Y, "Volumetric strain (%)", reverse=True),
            col("volumetric_strain_pct"),
        ),
    }
    for title, (axis, y) in against_strain.items():
        rows = [
            *curve_rows(points, col("label"), "strain_pct", y),
            layer_rows(stages, "mark", "", "failure_strain_pct", y),
        ]
        yield layered_figure(title, strain, axis, rows)
    mean = col("p_effective_kpa") * factor
    rows = [
        *curve_rows(points, col("label"), mean, _Q * factor, turns_back=True),
        layer_rows(stages, "mark", "", mean, _Q * factor),
    ]
    yield layered_figure(
        "Stress paths", number_axis(alt.X, f"Mean effective stress ({unit})", zero=True), deviator, rows
    )


def _mohr(
    data: ReportData, title: str, stages: pl.DataFrame, sigma3: pl.Expr, cohesion: pl.Expr, angle: pl.Expr
) -> Figure:
    factor = data.stress.factor
    stages = stages.with_columns(left=sigma3 * factor, radius=_Q / 2 * factor).drop_nulls(["left", "radius"])
    turn = math.pi * col("t")
    circles = layer_rows(
        in_steps(stages, _CIRCLE_STEPS),
        "line",
        col("label"),
        col("left") + col("radius") * (1 - turn.cos()),
        col("radius") * turn.sin(),
    )
    right, top = (col("left") + 2 * col("radius")).max(), col("radius").max()
    tests = stages.with_columns(reach=pl.max_horizontal(1.04 * right, 1.15 * top * WIDTH / HEIGHT).over("test_id"))
    tests = tests.unique("test_id", keep="first", maintain_order=True)
    slope, start = angle.radians().tan(), cohesion * factor
    x = col("t") * pl.min_horizontal("reach", (col("reach") * HEIGHT / WIDTH - start) / slope)
    envelope = layer_rows(
        in_steps(tests, 1),
        "dashed",
        pl.when(_IS_UU).then(pl.lit("Mean su")).otherwise(pl.lit("Envelope")),
        x,
        start + x * slope,
    )
    return square_figure(data, title, [circles, envelope], tests, HEIGHT)


def _circles(data: ReportData, kind: str) -> Iterator[Figure]:
    stages = _stages(data, kind)
    yield _mohr(
        data,
        "Mohr circles, effective stress",
        stages.filter(~_IS_UU),
        col("sigma3_effective_kpa"),
        col("effective_cohesion_kpa"),
        col("effective_friction_angle_deg"),
    )
    yield _mohr(
        data,
        "Mohr circles, total stress",
        stages.filter(col("test_type") != "CD"),
        pl.coalesce("consolidation_stress_kpa", "cell_pressure_kpa"),
        pl.coalesce("total_cohesion_kpa", "triaxial_su_kpa"),
        pl.when(_IS_UU).then(0.0).otherwise("total_friction_angle_deg"),
    )


CHARTS = for_each(_curves, "triaxial") | for_each(_circles, "triaxial", "triaxial_values")
