"""PTST has k at 20 °C, and the mean temperature of the test's runs."""

import polars as pl
from polars import col

from soillab.pipelines.ags.project import Project


def _tests(tests: pl.DataFrame, project: Project) -> pl.DataFrame:
    runs = project.rows_of("falling_head_runs constant_head_runs").group_by("test_id").agg(col("temperature_c").mean())
    return tests.join(runs, on="test_id", how="left", maintain_order="left")


WRITERS = {"PTST": _tests}
