"""What is known of a sample beside its tests."""

import polars as pl
from polars import col

from soillab.schemas.kinds import KINDS

COLUMNS = list(KINDS["samples"].columns)


def describe(readings: pl.DataFrame, tests: pl.DataFrame) -> pl.DataFrame:
    """One row per sample. Each batch counts with its latest version, and later batches go first.

    So a batch that names only a sample's specification does not blank its location, while a cell
    that is cleared in its own batch is cleared.
    """
    versions = readings.join(
        tests.filter(col("state") != "rejected").select("test_id", "sample_key", "batch_id", "revision"),
        on="test_id",
    )
    versions = versions.select("sample_key", "batch_id", "revision", *COLUMNS, description_test="test_id")
    if not versions["sample_key"].is_duplicated().any():
        return versions.drop("batch_id", "revision")
    return (
        versions.sort("revision", descending=True)
        .unique(["sample_key", "batch_id"], keep="first", maintain_order=True)
        .group_by("sample_key")
        .agg(col(*COLUMNS, "description_test").first(ignore_nulls=True))
    )
