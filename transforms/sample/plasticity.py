"""A sample's plasticity, from its liquid limit, plastic limit and reduced limits."""

import polars as pl
from polars import col

from soillab.transforms.context import Context, first_per_sample
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise
from soillab.transforms.shared.plasticity_index import with_plasticity_index

_LL, _PL, _NP = col("liquid_limit"), col("plastic_limit"), col("non_plastic")
_U_LINE = 0.9 * (_LL - 8)
"""The highest PI of natural soils (ASTM D2487)."""


def _flags(limits: pl.DataFrame, allowed: float) -> pl.DataFrame:
    return raise_flags(
        limits,
        Check(
            "above_u_line",
            col("plasticity_index") > denoise(_U_LINE).clip(0),
            "LL {liquid_limit} and PI {plasticity_index} plot above the U-line, where no natural soil is known.",
            test="liquid_test",
            other="plastic_test",
        ),
        Check(
            "methods_disagree",
            col("liquid_np") & _NP & col("rolled").is_not_null(),
            "The liquid limit test says non-plastic, which counts, but a plastic limit of {rolled} was measured.",
            subject="non_plastic",
            test="liquid_test",
            other="plastic_test",
        ),
        Check(
            "unusual_value",
            col("rolled") > _LL + allowed,
            "The plastic limit ({rolled}) is well above the liquid limit ({liquid_limit}), so the soil counts as "
            "non-plastic. The two may be swapped.",
            subject="plastic_limit",
            test="plastic_test",
            other="liquid_test",
        ),
        Check(
            "methods_disagree",
            (_LL - col("reduced_ll")).abs() > allowed,
            "The readings give a liquid limit of {liquid_limit}, which is used; the limits sheet says {reduced_ll}.",
            test="liquid_test",
            other="reduced_test",
        ),
        Check(
            "methods_disagree",
            (col("plastic_test") != col("reduced_test"))
            & (col("reduced_np") | col("reduced_pl").is_not_null())
            & (((col("rolled") - col("reduced_pl")).abs() > allowed) | (col("reduced_np") != _NP)),
            "The plastic limit from the readings, which is used, differs from the one on the limits sheet.",
            subject="plastic_limit",
            test="plastic_test",
            other="reduced_test",
        ),
    )


def of_samples(context: Context) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each sample's limits, raw readings before reduced ones; and flags."""
    dried = col("oven_dried_liquid_limit")
    raw_liquid = context.shown("liquid_limit", where=col("liquid_limit_unrounded").is_not_null() | dried.is_null())
    raw_plastic, reduced = context.shown("plastic_limit"), context.shown("limits")
    liquid = first_per_sample(raw_liquid, reduced).select(
        "sample_key",
        "liquid_limit",
        "liquid_limit_unrounded",
        "flow_index",
        liquid_test="test_id",
        liquid_np=_NP,
    )
    plastic = first_per_sample(raw_plastic, reduced.filter(_NP | _PL.is_not_null())).select(
        "sample_key", _PL, _NP, plastic_test="test_id"
    )
    oven = first_per_sample(*(context.shown(kind, where=dried.is_not_null()) for kind in ("liquid_limit", "limits")))
    reported = reduced.select("sample_key", reduced_test="test_id", reduced_ll=_LL, reduced_pl=_PL, reduced_np=_NP)
    limits = (
        liquid.join(plastic, on="sample_key", how="full", coalesce=True)
        .join(oven.select("sample_key", dried), on="sample_key", how="full", coalesce=True)
        .join(reported, on="sample_key", how="left")
        .with_columns(
            # A reduced NP gives way to a measured plastic limit; a failed liquid limit test does not.
            non_plastic=_NP | (col("liquid_np") & col("liquid_test").ne_missing(col("reduced_test"))),
            plastic_test=pl.coalesce("plastic_test", pl.when("liquid_np").then("liquid_test")),
            rolled=_PL,
        )
        .pipe(with_plasticity_index)
    )
    return limits.drop("liquid_np", "rolled", *reported.columns[1:]), _flags(limits, context.settings.qa.methods_limit)
