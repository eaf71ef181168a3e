"""Charts of many samples."""

from collections.abc import Iterator

import polars as pl

from soillab.pipelines.report.charts.overview.classes import (
    class_counts,
    grading_curves,
    plasticity_chart,
    texture_triangle,
)
from soillab.pipelines.report.charts.overview.controls import control_charts
from soillab.pipelines.report.charts.overview.dots import Samples
from soillab.pipelines.report.charts.overview.results import by_depth, distribution, field_compaction
from soillab.pipelines.report.charts.style import Figure
from soillab.pipelines.report.data import ReportData
from soillab.pipelines.store.flags import with_code
from soillab.schemas.results import OUTLIER_SCALES

_FEWEST_FOR_A_DISTRIBUTION = 8


def _charts(samples: Samples, counts: dict[str, int]) -> Iterator[Figure]:
    if counts["fines_pct"] or counts["usda_clay_pct"]:
        yield grading_curves(samples)
    if counts["plastic_limit"]:
        yield plasticity_chart(samples)
    if counts["usda_clay_pct"]:
        yield texture_triangle(samples)
    if counts["uscs_symbol"] or counts["usda_texture"]:
        yield class_counts(samples)
    if counts["depth_m"]:
        yield by_depth(
            samples,
            "Water content and limits",
            "Water content (%)",
            "water_content_pct",
            "plastic_limit",
            "liquid_limit",
        )
    if counts["depth_m"] and counts["fines_pct"]:
        yield by_depth(samples, "Fines and clay", "Share (%)", "fines_pct", "clay_pct")
    if counts["depth_m"] and counts["su_kpa"]:
        yield by_depth(samples, "Undrained strength", "", "su_kpa")
    if counts["relative_compaction_pct"]:
        yield field_compaction(samples)


def overview_sections(data: ReportData, summary: pl.DataFrame, *, aggregated: bool) -> dict[str, list[Figure]]:
    """The figures that have something to show, by section."""
    samples, counts = Samples(data, summary, aggregated=aggregated), summary.count().row(0, named=True)
    outliers = with_code(data.scope.store, summary["sample_key"], "outlier")
    spread = [name for name in OUTLIER_SCALES if counts[name] >= _FEWEST_FOR_A_DISTRIBUTION]
    sections = {
        "Charts": _charts(samples, counts),
        "Distributions": (distribution(samples, name, outliers) for name in spread),
        "Control charts": control_charts(samples),
    }
    shown = {title: [each for each in figures if each.rows.height] for title, figures in sections.items()}
    return {title: figures for title, figures in shown.items() if figures}
