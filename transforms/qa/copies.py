"""Readings that stand under more than one sample."""

import polars as pl
from polars import col

from soillab.transforms.flagging import Check, raise_flags

_SAME = ("project", "readings_hash")


def flags(tests: pl.DataFrame) -> pl.DataFrame:
    """Flag every test whose numbers another sample of its project has too."""
    twins = tests.drop_nulls("readings_hash").filter(col("readings_hash").is_duplicated()).sort("sample_id", "test_id")
    first, last = (end.over(_SAME) for end in (col("sample_id").first(), col("sample_id").last()))
    twins = twins.with_columns(
        twin=pl.when(col("sample_id") == first).then(last).otherwise(first),
        samples=col("sample_id").n_unique().over(_SAME),
    )
    message = "The readings are the same as those of sample '{twin}' ({samples} samples share them)."
    return raise_flags(twins, Check("copied_readings", col("samples") > 1, message, evidence=""))
