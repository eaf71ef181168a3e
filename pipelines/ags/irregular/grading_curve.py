"""GRAG and GRAT hold a sample's merged curve."""

import polars as pl
from polars import col

from soillab.pipelines.ags.project import Project
from soillab.transforms.numerics.maths import significant

_FIGURES = 3


def _fractions(tests: pl.DataFrame, project: Project) -> pl.DataFrame:
    return project.summaries_with(tests, col("curve_test"))


def _points(_: pl.DataFrame, project: Project) -> pl.DataFrame:
    """The size is a key, so those that are written alike count once."""
    points = (
        project.read_view("gradation_points").filter("whole_sample").with_columns(significant(col("size_mm"), _FIGURES))
    )
    return project.with_keys(points.unique(["sample_key", "size_mm"], keep="last", maintain_order=True))


WRITERS = {"GRAG": _fractions, "GRAT": _points}
