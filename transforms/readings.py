"""The shape in which calculations expect readings: grouped by specimen, in their kind's order."""

import numpy as np
import polars as pl
from polars import col

from soillab.schemas.declaration import Kind
from soillab.schemas.rules import columns_in_use


def with_part(readings: pl.DataFrame) -> pl.DataFrame:
    """Add `part`, one number for each specimen of each test, which sorts as they do."""
    return readings.with_columns(part=col("test_id") * 2**20 + col("specimen_no"))


def canonical(readings: pl.DataFrame) -> pl.DataFrame:
    """Sorted readings in one piece and marked as sorted, so that sums run the same way wherever they came from."""
    return with_part(readings).rechunk().with_columns(col("test_id").set_sorted(), col("part").set_sorted())


def in_rising_order(rows: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Sort by `part`, then by `keys`. Rows that already rise or fall, as most sheets' do, take a shorter way."""
    part, key = col("part"), col(keys[0])
    other = part != part.shift()
    grouped, rising, falling = rows.select(
        grouped=(part >= part.shift()).all() & ~key.has_nulls(),
        rising=(other | (key > key.shift())).all(),
        falling=(other | (key < key.shift())).all(),
    ).row(0)
    if grouped and rising:
        return rows
    if grouped and falling:
        lengths = rows["part"].rle().struct.field("len").to_numpy().astype(np.int64)
        return rows[np.repeat(2 * lengths.cumsum() - lengths - 1, lengths) - np.arange(rows.height)]
    return rows.sort("part", *keys)


def in_order(readings: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """Sort readings that have `part` by their values, so that the order of a sheet's rows never matters."""
    in_use = columns_in_use(kind, readings)
    varying = [name for name in in_use if kind.columns[name].numeric and not kind.columns[name].per_test]
    return in_rising_order(readings, *([name for name in kind.order if name in in_use] or varying), "line")
