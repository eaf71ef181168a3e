"""AGS files often have the grading on one sub-sample and the limits on another from the same place."""

import polars as pl
from polars import col

from soillab.transforms.flagging import NO_FLAGS, Check, raise_flags

_PLACE = ("project", "location", "depth_m")
_BORROWED = (
    "liquid_limit",
    "liquid_limit_unrounded",
    "plastic_limit",
    "non_plastic",
    "oven_dried_liquid_limit",
)


def with_paired_limits(summary: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Give a graded AGS sample the limits of its partner, if they are the only such pair at that place.

    Adds `paired_sample_id`. The result is for classifying only. Also returns flags.
    """
    ags = summary.filter(col("ags_samp_top").is_not_null())
    if ags.is_empty():
        return summary.with_columns(paired_sample_id=pl.lit(None, pl.String)), NO_FLAGS
    graded, limited = col("fines_pct").is_not_null(), col("non_plastic").is_not_null()
    only = pl.len().over(_PLACE) == 1
    gradings = ags.filter(graded & ~limited).filter(only).select("sample_key", "curve_test", *_PLACE)
    limits = (
        ags.filter(limited & ~graded)
        .filter(only)
        .select(*_PLACE, *_BORROWED, "plastic_test", paired_sample_id="sample_id")
    )
    pairs = gradings.join(limits, on=_PLACE)
    check = Check(
        "paired_subsamples",
        col("paired_sample_id").is_not_null(),
        "The class uses the limits of '{paired_sample_id}', from the same location and depth.",
        test="curve_test",
        other="plastic_test",
    )
    paired = summary.with_columns(paired_sample_id=pl.lit(None, pl.String)).update(
        pairs.select("sample_key", "paired_sample_id", *_BORROWED),
        on="sample_key",
        include_nulls=True,
        maintain_order="left",
    )
    return paired, raise_flags(pairs, check)
