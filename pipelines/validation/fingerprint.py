"""Hashes of readings that stay the same across row orders, file formats and library versions.

Polars' own hash may change from one release to the next, so it cannot be stored.
"""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np
import polars as pl
from numpy.typing import NDArray
from polars import col

from soillab.schemas.declaration.kind import Kind
from soillab.schemas.rules import columns_in_use

Hashes = NDArray[np.uint64]


def _of_text(text: str) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), "little")


def _mixed(bits: Hashes) -> Hashes:
    """The finaliser of SplitMix64 (Steele, Lea and Flood, 2014). Works in place."""
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(multiplier)
    bits ^= bits >> np.uint64(31)
    return bits


def _of_column(values: pl.Series) -> Hashes:
    if values.dtype == pl.String:
        distinct = values.drop_nulls().unique()
        bits = values.replace_strict(distinct, [_of_text(text) for text in distinct], default=0, return_dtype=pl.UInt64)
    else:
        bits = (values.to_physical().cast(pl.Float64).fill_null(0) + 0.0).reinterpret(dtype=pl.UInt64)
    hashes = _mixed(bits.to_numpy() ^ np.uint64(_of_text(values.name)))
    return hashes * values.is_not_null().to_numpy() if values.has_nulls() else hashes


def row_hashes(readings: pl.DataFrame, columns: Iterable[str]) -> Hashes:
    """The sum of each row's cell hashes. A blank adds nothing, so a new column changes no stored hash."""
    total = np.zeros(readings.height, np.uint64)
    for name in columns:
        total += _of_column(readings[name])
    return total


def combined(rows: Hashes, starts: NDArray[np.int64]) -> pl.Series:
    """Combine the rows from each start to the next, in a way that ignores their order."""
    return pl.Series(np.add.reduceat(_mixed(rows.copy()), starts))


_TEXT_NOTES = ("method", "technician", "remarks", "laboratory")
_NOTES = (*_TEXT_NOTES, "tested_on")
_TELLING = 5
"""Measured values, counting one with decimals twice, that no two samples share by chance."""


def of_tests(readings: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """Each test's hashes, and what it says of itself."""
    in_use = columns_in_use(kind, readings)
    numbers = [name for name in in_use if kind.columns[name].numeric]
    starts = readings.select(col("test_id").ne_missing(col("test_id").shift()).arg_true()).to_series()
    of_numbers = row_hashes(readings, numbers)
    of_basis = of_numbers + row_hashes(readings, (name for name in in_use if name not in (*numbers, *_NOTES)))
    of_all = of_basis + row_hashes(readings, (name for name in in_use if name in _NOTES))
    measured = [col(name) for name in kind.measured if name in in_use and kind.role == "raw"]
    weight = pl.sum_horizontal(0, *((value != 0).cast(pl.Int32) + (value != value.floor()) for value in measured))
    notes = [col(name).drop_nulls().unique().sort().str.join("; ") for name in _TEXT_NOTES if name in in_use]
    dates = [col("tested_on").max()] if "tested_on" in in_use else []
    tests = (
        readings.with_columns(weight=weight)
        .group_by("test_id", maintain_order=True)
        .agg(col("weight").sum(), *notes, *dates)
    )
    return tests.with_columns(
        col(pl.String).replace("", None),
        content_hash=combined(of_all, starts.to_numpy()),
        basis_hash=combined(of_basis, starts.to_numpy()),
        readings_hash=pl.when(col("weight") >= _TELLING).then(combined(of_numbers, starts.to_numpy())),
    )
