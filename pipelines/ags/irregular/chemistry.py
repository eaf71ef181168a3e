"""GCHM holds the reported chemistry, and the organic content as a loss on ignition."""

import polars as pl
from polars import col

from soillab.pipelines.ags.project import Project
from soillab.transforms.numerics.maths import as_reported


def _with_ignition(results: pl.DataFrame, project: Project) -> pl.DataFrame:
    """Results of one sample that are alike in all their keys are told apart as specimens."""
    loss = as_reported(col("organic_pct"), "organic_pct")
    ignition = project.rows_of("organic_content", "organic_test").with_columns(
        determinand=pl.lit("LOI"),
        determinand_name=pl.format("Loss on ignition at {} DegC", col("furnace_c").round().cast(pl.Int64)),
        extraction=pl.lit("SOLID_TOTAL"),
        reported_value=loss,
        reported_text=loss.cast(pl.String),
        reported_unit=pl.lit("%"),
    )
    alike = ("sample_key", "determinand", "method", "extraction")
    number = pl.int_range(1, pl.len() + 1).over(alike).cast(pl.String)
    rows = pl.concat([results, ignition], how="diagonal")
    return rows.with_columns(SPEC_REF=pl.when(pl.len().over(alike) > 1).then(number))


WRITERS = {"GCHM": _with_ignition}
