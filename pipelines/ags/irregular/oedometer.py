"""CONS has its increments in any order, and often more decimals for their start than for their end."""

import polars as pl
from polars import col

from soillab.pipelines.ags.groups import Groups
from soillab.pipelines.ags.numbering import headings_in, numbered
from soillab.schemas.declaration.ags import SAMPLE_KEYS, SPECIMEN_KEYS, number, replicate_keys
from soillab.schemas.kinds.oedometer import IS_AN_INCREMENT

_KEYS = [*SAMPLE_KEYS, *SPECIMEN_KEYS]
_ROUNDING = 0.0051
"""A start that is further than this from the end before it is no finer figure of that."""


def _increments(groups: Groups) -> pl.DataFrame:
    """Each row's test, its place in that as `stage`, the same `counted` with missing ones, and its void ratios."""
    keys = (*replicate_keys("CONG"), col("SPEC_REF"))
    general = groups("CONG", "CONG_IVR", *headings_in(keys)).drop("row").unique(_KEYS, keep="first")
    rows = groups("CONS", "CONS_INCN", "CONS_IVR", "CONS_INCF", "CONS_INCE")
    rows = rows.filter(IS_AN_INCREMENT)
    rows = rows.join(general, on=_KEYS, how="left", nulls_equal=True)
    written = col("CONS_INCN").str.extract(r"(\d+\.?\d*)").cast(pl.Float64)
    rows = rows.sort(written, "CONS_INCN", "row")
    rows = rows.with_columns(next_start=col("CONS_IVR").shift(-1).over(_KEYS))
    next_start = col("next_start")
    is_another = (next_start.cast(pl.Float64, strict=False) - number("CONS_INCE")).abs() > _ROUNDING
    follows_a_gap = (is_another.shift() & (written.diff() > 1)).fill_null(False)
    stage = pl.int_range(1, pl.len() + 1)
    return numbered(rows, *keys).select(
        "row",
        "test_no",
        stage=stage.over(_KEYS),
        counted=(stage + follows_a_gap.cum_sum()).over(_KEYS),
        end_voids=pl.when(is_another).then("CONS_INCE").otherwise(pl.coalesce(next_start, "CONS_INCE")),
        initial_voids=pl.coalesce(col("CONS_IVR").first().over(_KEYS), "CONG_IVR"),
    )


def _with_increments(rows: pl.DataFrame, groups: Groups) -> pl.DataFrame:
    return rows.join(_increments(groups), on="row", maintain_order="left")


READERS = {("CONS", "oedometer_values"): _with_increments, ("CONS", "reported"): _with_increments}
