"""The compaction curve, with its saturation line."""

from collections.abc import Iterator

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.report.charts.layers import (
    BY_SPECIMEN,
    in_steps,
    labelled,
    layer_rows,
    layered_figure,
    number_axis,
)
from soillab.pipelines.report.charts.style import Figure
from soillab.pipelines.report.data import ReportData
from soillab.schemas.kinds.compaction import COMPACTION
from soillab.transforms.lab_tests.compaction import fitted_pieces
from soillab.transforms.numerics import peak
from soillab.transforms.shared import phases

_BEYOND_WETTEST_PCT, _ABOVE_DENSEST_G_CM3, _SHORTEST_PCT = 1, 0.04, 1.5
"""How far the saturation line goes past the points, and its least length."""


def _saturation_line(points: pl.DataFrame, results: pl.DataFrame, factor: float) -> pl.DataFrame:
    """It is drawn where it comes near the points."""
    w = col("water_content_pct")
    span = points.group_by("test_id").agg(
        wettest=w.max() + _BEYOND_WETTEST_PCT, densest=col("dry_density_g_cm3").max() + _ABOVE_DENSEST_G_CM3
    )
    start = (100 * (1 / col("densest") - 1 / col("gs"))).clip(0, col("wettest") - _SHORTEST_PCT)
    line = in_steps(results.join(span, on="test_id"), 4).with_columns(
        water_content_pct=start + col("t") * (col("wettest") - start)
    )
    gs_label = pl.format(
        "Saturation (Gs {}{})",
        col("gs").round(2),
        pl.when("gs_assumed").then(pl.lit(", assumed")).otherwise(pl.lit("")),
    )
    return layer_rows(line, "dashed", gs_label, w, phases.saturated_density(w, col("gs")) * factor)


def _compaction(data: ReportData) -> Iterator[Figure]:
    points, results = data.current("compaction_points"), data.current("compaction")
    whole = (pl.len().over("test_id", "specimen") >= COMPACTION.specimen_rows).all().over("test_id")
    points = points.with_columns(specimen=pl.when(whole).then("specimen")).with_columns(
        specimen_key=pl.struct("test_id", "specimen").rank("dense").cast(pl.Int64)
    )
    owners = points.select("specimen_key", "sample_key", "test_no", "specimen").unique("specimen_key")
    pieces = in_steps(
        fitted_pieces(points, data.settings.compaction).join(owners, on="specimen_key", maintain_order="left"),
        5,
    )
    along, factor, w = col("t") * col("width"), data.density.factor, col("water_content_pct")
    optimum = labelled(data, results, "{} at {}%", "max_dry_density_g_cm3", "optimum_water_content_pct")
    rows = [
        layer_rows(points, "points", BY_SPECIMEN, w, col("dry_density_g_cm3") * factor),
        layer_rows(
            pieces.filter(
                (col("t") < 1) | (col("x") == col("x").filter(col("width").is_not_null()).max().over("specimen_key"))
            ).with_columns(y=peak.height(along)),
            "line",
            BY_SPECIMEN,
            col("x") + along,
            col("y") * factor,
        ),
        _saturation_line(points, results, factor),
        layer_rows(
            optimum,
            "mark",
            col("label"),
            "optimum_water_content_pct",
            col("max_dry_density_g_cm3") * factor,
        ),
    ]
    yield layered_figure(
        "Compaction",
        number_axis(alt.X, "Water content (%)", zero=False, padding=10),
        number_axis(alt.Y, data.density.title, zero=False, padding=20),
        rows,
    )


CHARTS = {_compaction: ("compaction",)}
