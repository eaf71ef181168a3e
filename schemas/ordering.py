"""The shape in which calculations expect readings: grouped by specimen, in their kind's order."""

import numpy as np
import polars as pl
from polars import col

from soillab.schemas.declaration.kind import Kind
from soillab.schemas.rules import columns_in_use

_MOST_SPECIMENS = 2**20


def with_specimen_key(readings: pl.DataFrame) -> pl.DataFrame:
    """Add `specimen_key`, one number for each specimen of each test, which sorts as they do."""
    return readings.with_columns(specimen_key=col("test_id") * _MOST_SPECIMENS + col("specimen_no"))


def canonical(readings: pl.DataFrame) -> pl.DataFrame:
    """Sorted readings in one piece and marked as sorted, so that sums run the same way wherever they came from."""
    return (
        with_specimen_key(readings)
        .rechunk()
        .with_columns(col("test_id").set_sorted(), col("specimen_key").set_sorted())
    )


def in_rising_order(rows: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Sort by `specimen_key`, then by `keys`. Rows that already rise or fall take a shorter way."""
    specimen, key = col("specimen_key"), col(keys[0])
    other = specimen != specimen.shift()
    grouped, rising, falling = rows.select(
        grouped=(specimen >= specimen.shift()).all() & ~key.has_nulls(),
        rising=(other | (key > key.shift())).all(),
        falling=(other | (key < key.shift())).all(),
    ).row(0)
    if grouped and rising:
        return rows
    if grouped and falling:
        lengths = rows["specimen_key"].rle().struct.field("len").to_numpy().astype(np.int64)
        last_rows = lengths.cumsum() - 1
        first_rows = last_rows - lengths + 1
        return rows[np.repeat(first_rows + last_rows, lengths) - np.arange(rows.height)]  # each specimen reversed
    return rows.sort("specimen_key", *keys)


def in_order(readings: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """Sort readings that have `specimen_key` by their values, so that the order of a sheet's rows never matters."""
    in_use = columns_in_use(kind, readings)
    varying = [name for name in in_use if kind.columns[name].numeric and not kind.columns[name].per_test]
    keys = [name for name in kind.order if name in in_use] or varying
    return in_rising_order(readings, *([kind.stages.number] if kind.stages else []), *keys, "line")
