"""Soil chemistry needs no calculation. A result such as `<0.010` is only parted into its sign and its number."""

import polars as pl
from polars import col

from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_test

_RESULT = r"^(?<qualifier>[<>]=?|[≤≥])?\s*(?<reported_value>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)$"


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    results = readings.with_columns(col("reported_text").str.extract_groups(_RESULT).struct.unnest())
    return outcome([], chemistry=per_test(readings, trials=pl.len()), chemistry_results=results)


CALCULATIONS = {"chemistry": calculate}
