"""Published constants and tables. Each data file names its source in its opening comment."""

from functools import cache
from pathlib import Path

import polars as pl


@cache
def table(name: str) -> pl.DataFrame:
    """Return the reference table `name`, which is the stem of a CSV file in this folder."""
    text = Path(__file__).with_name(f"{name}.csv").read_bytes()
    return pl.read_csv(text, comment_prefix="#", infer_schema_length=None)
