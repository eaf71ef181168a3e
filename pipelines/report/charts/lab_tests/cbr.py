"""Stress against penetration, with the correction of its origin."""

from collections.abc import Iterator

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.report.charts.layers import (
    BY_SPECIMEN,
    curve_rows,
    labelled,
    layer_rows,
    layered_figure,
    number_axis,
)
from soillab.pipelines.report.charts.style import Figure
from soillab.pipelines.report.data import ReportData
from soillab.reference_tables.constants import CBR_REFERENCES

_CLEAR_OF_ORIGIN_MM = 0.9
_AS_STEEP = 0.995


def _reference_kpa() -> pl.Expr:
    return pl.coalesce(
        pl.when(col("reference_loads") == name, col("governing_penetration_mm") == depth).then(1000 * mpa)
        for name, pairs in CBR_REFERENCES.items()
        for depth, mpa in pairs
    )


def _cbr(data: ReportData) -> Iterator[Figure]:
    points, specimens = data.current("cbr_points"), data.current("cbr_specimens")
    stress, keys = col("stress_kpa") * data.stress.factor, ["test_id", "specimen"]
    corrected = specimens.filter(col("zero_shift_mm") > 0)
    # The tangent is the steepest line from the corrected origin to the curve.
    ahead = points.join(corrected.select(keys), on=keys, nulls_equal=True).filter(
        col("corrected_penetration_mm") > _CLEAR_OF_ORIGIN_MM
    )
    steepness = col("stress_kpa") / col("corrected_penetration_mm")
    tangent = ahead.filter(steepness >= _AS_STEEP * steepness.max().over(keys))
    read_at = labelled(data, specimens, "CBR {}", "cbr_pct").with_columns(
        penetration_mm=col("governing_penetration_mm") + col("zero_shift_mm")
    )
    references = data.current("cbr").select("test_id", "reference_loads")
    read_at = read_at.join(references, on="test_id").with_columns(stress_kpa=col("cbr_pct") * _reference_kpa() / 100)
    rows = [
        *curve_rows(points, BY_SPECIMEN, "penetration_mm", stress),
        layer_rows(corrected, "dashed", BY_SPECIMEN, "zero_shift_mm", pl.lit(0)),
        layer_rows(tangent, "dashed", BY_SPECIMEN, "penetration_mm", stress),
        layer_rows(read_at, "mark", col("label"), "penetration_mm", stress),
    ]
    yield layered_figure(
        "California bearing ratio",
        number_axis(alt.X, "Penetration (mm)"),
        number_axis(alt.Y, f"Stress on the piston ({data.stress.unit})"),
        rows,
    )


CHARTS = {_cbr: ("cbr",)}
