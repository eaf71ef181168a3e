"""Plastic limit.

PL is the mean water content, in %, of the threads that crumble at 3 mm. It is reported as a whole number.

Source: ASTM D4318; AASHTO T 90.
"""

import polars as pl
from polars import col

from soillab.schemas.shared.limits import LimitsSettings
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise, spread, whole
from soillab.transforms.shared.moisture import with_moisture

_NP = col("non_plastic")


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    limits: LimitsSettings = context.settings.limits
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


CALCULATIONS = {"plastic_limit": calculate}
