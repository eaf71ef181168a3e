"""What is known of a sample beside its tests."""

import polars as pl
from polars import col

from soillab.schemas.kinds import KINDS

COLUMNS = list(KINDS["samples"].columns)


def describe(readings: pl.DataFrame, tests: pl.DataFrame) -> pl.DataFrame:
    """One row per sample. Each batch counts with its latest version; of their values, the newest.

    So a batch that names only a sample's specification does not blank its location, while a cell
    that is cleared in its own batch is cleared.
    """
    versions = readings.join(
        tests.select("test_id", "sample_key", "batch_id", "revision"),
        on="test_id",
    )
    versions = versions.select("sample_key", "batch_id", "revision", *COLUMNS, description_test="test_id")
    if not versions["sample_key"].is_duplicated().any():
        return versions.drop("batch_id", "revision")
    own = ("sample_key", "batch_id")

    def since(name: str) -> pl.Expr:
        """The revision at which the batch began to say what it says now."""
        changed = col(name).is_not_null() & col(name).ne_missing(col(name).shift())
        return pl.when(col(name).is_not_null()).then(pl.when(changed).then("revision").max()).over(own)

    return (
        versions.sort("revision")
        .with_columns(since(name).alias(f"{name}_since") for name in COLUMNS)
        .unique(own, keep="last")
        .group_by("sample_key")
        .agg(*(col(name).max_by(f"{name}_since") for name in COLUMNS), col("description_test").max())
    )
