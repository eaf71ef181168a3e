"""Running independent steps side by side. Polars and NumPy let go of the interpreter while they work."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import polars as pl

Item = TypeVar("Item")
Result = TypeVar("Result")

_FEWEST_ROWS_FOR_THREADS = 20_000
_MOST_THREADS = 4


def each(function: Callable[[Item], Result], items: Iterable[Item], rows: int) -> list[Result]:
    """`function` of each item, in order. Threads pay only when there are many `rows` to work through."""
    if rows < _FEWEST_ROWS_FOR_THREADS:
        return list(map(function, items))
    with ThreadPoolExecutor(min(pl.thread_pool_size(), _MOST_THREADS)) as pool:
        return list(pool.map(function, items))
