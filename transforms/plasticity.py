"""Plastic limit (ASTM D4318, AASHTO T 90), reduced limits, and a sample's plasticity."""

import polars as pl
from polars import col

from soillab.transforms.context import Context, Tables, first_per_sample, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.maths import denoise, spread, whole
from soillab.transforms.water_content import with_moisture

_LL, _PL, _NP = col("liquid_limit"), col("plastic_limit"), col("non_plastic")


def plastic_limit(readings: pl.DataFrame, context: Context) -> Tables:
    """The mean water content of the threads."""
    limits = context.settings.limits
    trials, flags = with_moisture(readings, context.settings)
    w = col("water_content_pct")
    results = per_test(trials, _NP.any(), mean=w.mean(), trials=w.count(), spread_pct=spread(w))
    measured = pl.when(~_NP & (col("mean") > 0)).then("mean")
    results = results.with_columns(
        allowed=(limits.max_plastic_relative_spread * col("mean")).clip(limits.max_plastic_spread),
        plastic_limit_unrounded=measured,
        plastic_limit=whole(measured),
        non_plastic=_NP | (col("mean") == 0).fill_null(False),
    )
    checks = (
        Check(
            "replicates_disagree",
            denoise(col("spread_pct") - col("allowed")) > 0,
            "The {trials} trials differ by {spread_pct:1f} points, more than {allowed:1f}.",
            evidence="{trials} {spread_pct:1f}",
        ),
        Check(
            "replicates_disagree",
            _NP & (col("mean") > 0),
            "The test is marked non-plastic, and counts as that, but it also has trials at {mean:1f}%.",
            subject="non_plastic",
        ),
    )
    return outcome([flags, raise_flags(results, *checks)], plastic_limit=results)


def reduced_limits(readings: pl.DataFrame, context: Context) -> Tables:
    """Limits as another lab gave them. A limit of 0 means non-plastic."""
    liquid, plastic = pl.when(_LL > 0).then(_LL), pl.when(_PL > 0).then(_PL)
    results = per_test(
        readings,
        col("oven_dried_liquid_limit").mean(),
        non_plastic=(_NP | (_PL == 0) | (_LL == 0)).any(),
        liquid_limit_unrounded=liquid.mean(),
        plastic=plastic.mean(),
        spread_pct=pl.max_horizontal(spread(liquid), spread(plastic), spread(col("oven_dried_liquid_limit"))),
    ).with_columns(
        liquid_limit=whole(col("liquid_limit_unrounded")),
        plastic_limit=pl.when(~_NP).then(whole(col("plastic"))),
    )
    check = Check(
        "replicates_disagree",
        col("spread_pct") > context.settings.qa.methods_limit,
        "The specimens' limits are up to {spread_pct:1f} apart; their mean is used.",
    )
    mixed = Check(
        "replicates_disagree",
        _NP & col("plastic").is_not_null(),
        "The soil is marked non-plastic, and counts as that, but it also has a plastic limit of {plastic:3g}.",
        subject="non_plastic",
    )
    return outcome([raise_flags(results, check, mixed)], limits=results)


def with_plasticity_index(limits: pl.DataFrame) -> pl.DataFrame:
    """Subtract the whole-number limits. PL ≥ LL is non-plastic, with an index of 0 and no PL."""
    is_np = _NP.fill_null(False) | (_PL >= _LL).fill_null(False)
    return limits.with_columns(
        non_plastic=pl.when(is_np | _PL.is_not_null()).then(is_np),
        plastic_limit=pl.when(~is_np).then(_PL),
        plasticity_index=pl.when(is_np).then(0).otherwise(_LL - _PL),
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
    allowed = context.settings.qa.methods_limit
    flags = raise_flags(
        limits,
        Check(
            "above_u_line",
            col("plasticity_index") > denoise(0.9 * (_LL - 8)).clip(0),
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
    return limits.drop("liquid_np", "rolled", *reported.columns[1:]), flags
