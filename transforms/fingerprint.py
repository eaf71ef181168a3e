"""Hashes of readings that stay the same across row orders, file formats and library versions.

Polars' own hash may change from one release to the next, so it cannot be stored.
"""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np
import polars as pl
from numpy.typing import NDArray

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
