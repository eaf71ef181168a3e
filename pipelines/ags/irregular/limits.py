"""LLPL has one row for a sample's liquid and plastic limit, which may be two tests."""

import polars as pl

from soillab.pipelines.ags.project import Project


def _of_samples(tests: pl.DataFrame, project: Project) -> pl.DataFrame:
    return project.summaries_with(tests, pl.coalesce("liquid_test", "plastic_test"))


WRITERS = {"LLPL": _of_samples}
