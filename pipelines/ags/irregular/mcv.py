"""MCVG has the natural water content, which is that of the specimen as received."""

import polars as pl
from polars import col

from soillab.pipelines.ags.project import Project


def _with_natural(tests: pl.DataFrame, project: Project) -> pl.DataFrame:
    received = project.rows_of("mcv_specimens").filter("as_received").group_by("test_id")
    natural = received.agg(natural_pct=col("water_content_pct").first())
    return tests.join(natural, on="test_id", how="left", maintain_order="left")


WRITERS = {"MCVG": _with_natural}
