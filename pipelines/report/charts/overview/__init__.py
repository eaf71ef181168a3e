"""Charts of many samples."""

from collections.abc import Iterator

import polars as pl

from soillab.pipelines.common.rounding import display
from soillab.pipelines.report.charts.overview.classes import (
    class_counts,
    grading_curves,
    plasticity_chart,
    texture_triangle,
)
from soillab.pipelines.report.charts.overview.controls import control_charts
from soillab.pipelines.report.charts.overview.dots import Samples
from soillab.pipelines.report.charts.overview.profiles import by_depth
from soillab.pipelines.report.charts.overview.results import distribution, field_compaction
from soillab.pipelines.report.charts.style import Figure
from soillab.pipelines.report.class_systems import MAIN_CLASSES
from soillab.pipelines.report.data import ReportData
from soillab.pipelines.store.flags import with_code
from soillab.schemas.results import OUTLIER_SCALES

_FEWEST_FOR_A_DISTRIBUTION = 8
_PROFILES = {
    "Undrained strength": ("su_kpa", "triaxial_su_kpa", "vane_su_kpa"),
    "Preconsolidation": ("preconsolidation_kpa", "preconsolidation_work_kpa"),
    "Density": ("bulk_density_g_cm3", "dry_density_g_cm3"),
    "Organic content": ("organic_pct",),
}
"""Results of one unit that share a chart against depth."""


def _charts(samples: Samples, counts: dict[str, int]) -> Iterator[Figure]:
    if counts["passing_425um_pct"] or counts["fines_pct"] or counts["iso_fines_pct"] or counts["usda_clay_pct"]:
        yield grading_curves(samples)
    if counts["plastic_limit"]:
        yield plasticity_chart(samples)
    if counts["usda_clay_pct"]:
        yield texture_triangle(samples)
    if any(counts[name] for name in MAIN_CLASSES.values()):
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
    for title, names in _PROFILES.items():
        if counts["depth_m"] and (present := [name for name in names if counts[name]]):
            yield by_depth(samples, title, f"{title} ({display(present[0], samples.data.units).unit})", *present)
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
