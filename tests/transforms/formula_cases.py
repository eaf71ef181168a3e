"""What the tests of the formulas share."""

import polars as pl
from polars import col

from tests.helpers import printed

T = col("temperature_c").cast(pl.Float64)


def worst(table, formula, column, relative=False):
    error = formula / col(column) - 1 if relative else formula - col(column)
    return printed(table).select(error.abs().max()).item()
