"""The ids of samples that only their hole tells apart."""

import polars as pl
from polars import col


def same_hole(name: str) -> pl.Expr:
    """A hole's name without what does not count: `BH-01` is `bh1`."""
    return col(name).str.to_lowercase().str.replace_all(r"[\W_]", "").str.replace_all(r"(\D)0+(\d)", "${1}${2}")


def in_hole(sample_id: pl.Expr, hole: pl.Expr) -> pl.Expr:
    return pl.format("{}/{}", hole, sample_id)
