"""A column of typed values, with the reason for each cell that gave none."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import polars as pl

from soillab.pipelines.ingest.formats.grid import distinct
from soillab.pipelines.ingest.values.blanks import BLANKS
from soillab.pipelines.ingest.values.numbers import BadCell


@dataclass(frozen=True)
class Typed:
    values: pl.Series
    reasons: pl.Series | None = None
    """Why each cell could not be read; NULL where it could."""


def each_distinct(cells: pl.Series, parse: Callable[[str], Any], dtype: pl.DataType) -> Typed:
    """Parse each different text once."""
    values, reasons = {}, {}
    for text in distinct(cells):
        try:
            values[text] = None if text in BLANKS else parse(text)
        except BadCell as error:
            reasons[text] = str(error)

    def mapped(pairs: dict[str, Any], to: pl.DataType) -> pl.Series:
        return cells.replace_strict(
            pl.Series(list(pairs), dtype=pl.String), pl.Series(list(pairs.values()), dtype=to), default=None
        )

    return Typed(mapped(values, dtype), mapped(reasons, pl.String()) if reasons else None)
