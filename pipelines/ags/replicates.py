"""Which rows of a group are replicates of one test, and which are tests of their own."""

import polars as pl
from polars import col

from soillab.pipelines.ags.groups import SAMPLE_KEYS


def number(heading: str) -> pl.Expr:
    return col(heading).cast(pl.Float64, strict=False)


def numbered(rows: pl.DataFrame, *keys: str | pl.Expr) -> pl.DataFrame:
    """Count a sample's tests from 1, in the order of their keys. The summary shows the last."""
    texts = (col(key) if isinstance(key, str) else key for key in keys)
    sortable = (text.cast(pl.String).replace({"false": "0", "true": "1"}).fill_null("") for text in texts)
    key = pl.concat_str([text.str.pad_start(12) for text in sortable], separator="|")
    return rows.with_columns(test_no=key.rank("dense").over(SAMPLE_KEYS).cast(pl.String))


def _depth_key() -> pl.Expr:
    """Specimens from several depths of a sample are several tests. The highest in the ground sorts last."""
    at = number("SPEC_DPTH").fill_null(number("SPEC_DPTH").min().over(SAMPLE_KEYS))
    return (-at).rank("dense").over(SAMPLE_KEYS)


def stabiliser(group: str) -> pl.Expr:
    is_added = number(f"{group}_STAB") > 0
    return pl.when(is_added).then(
        pl.format("With {}% {}", f"{group}_STAB", col(f"{group}_STYP").fill_null("stabiliser"))
    )


def treatment_keys(group: str) -> tuple[pl.Expr, ...]:
    """The soil as it is sorts after that with a stabiliser."""
    return stabiliser(group).is_null(), stabiliser(group)


def plain(heading: str) -> pl.Expr:
    return col(heading).str.to_lowercase().str.replace_all(r"\W", "")


def as_tests(rows: pl.DataFrame, group: str, *keys: str | pl.Expr, by_method: bool | pl.Expr = True) -> pl.DataFrame:
    """Number the rows of a general group. They are replicates only with one treatment, depth, lab and method."""
    method = pl.when(by_method).then(plain(f"{group}_METH"))
    return numbered(rows, *treatment_keys(group), *keys, _depth_key(), plain(f"{group}_LAB"), method)
