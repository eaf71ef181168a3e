"""The shape in which calculations expect readings: grouped by specimen, in their kind's order."""

import polars as pl
from polars import col

from soillab.schemas.declaration import Kind
from soillab.schemas.rules import columns_in_use


def with_part(readings: pl.DataFrame) -> pl.DataFrame:
    """Add `part`, one number for each specimen of each test, which sorts as they do."""
    return readings.with_columns(part=col("test_id") * 2**20 + col("specimen_no"))


def in_order(readings: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """Sort readings that have `part` by their values, so that the order of a sheet's rows never matters."""
    in_use = columns_in_use(kind, readings)
    varying = [name for name in in_use if kind.columns[name].numeric and not kind.columns[name].per_test]
    keys = [name for name in kind.order if name in in_use] or varying
    part, before = col("part"), col("part").shift()
    if keys:
        key = col(keys[0])
        same, grouped = part == before, (part >= before).all()
        is_grouped, rising, falling = readings.select(
            grouped,
            rising=(~same | (key > key.shift())).all() & ~key.has_nulls(),
            falling=(~same | (key < key.shift())).all() & ~key.has_nulls(),
        ).row(0)
        if is_grouped and rising:
            return readings
        if is_grouped and falling:  # as sieves are written
            return readings.reverse().sort("part", maintain_order=True)
    return readings.sort("part", *keys, "line")
