"""Which rows of a group are one test."""

from collections.abc import Iterable

import polars as pl

from soillab.schemas.declaration.ags import SAMPLE_KEYS

_KEY_WIDTH = 12


def numbered(rows: pl.DataFrame, *keys: pl.Expr) -> pl.DataFrame:
    """Count a sample's tests from 1, in the order of their keys. The summary shows the last."""
    sortable = (key.cast(pl.String).replace({"false": "0", "true": "1"}).fill_null("") for key in keys)
    joined = pl.concat_str(
        pl.repeat("", pl.len()), *(text.str.pad_start(_KEY_WIDTH) for text in sortable), separator="|"
    )
    return rows.with_columns(test_no=joined.rank("dense").over(SAMPLE_KEYS).cast(pl.String))


def headings_in(expressions: Iterable[pl.Expr]) -> list[str]:
    """The headings that they read. Those are in capitals, unlike the columns that soillab adds."""
    return list(dict.fromkeys(name for each in expressions for name in each.meta.root_names() if name.isupper()))
