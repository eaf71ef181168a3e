"""Atterberg limits that another lab has already reduced.

Each limit is the mean of the test's rows, in %, rounded to a whole number as ASTM D4318 reports it. A limit of 0 means
non-plastic.
"""

import polars as pl
from polars import col

from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import spread, whole

_LL, _PL, _NP = col("liquid_limit"), col("plastic_limit"), col("non_plastic")


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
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


CALCULATIONS = {"limits": calculate}
