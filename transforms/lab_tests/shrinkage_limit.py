"""Shrinkage limit, from volumes that are given, or found with mercury or wax.

    SL = w − 100 (V − Vd) ρw/Ms        SR = Ms/(Vd ρw)        VS = SR (w − SL)        LS = 100 (1 − ∛(100/(VS + 100)))

V and Vd are the volumes of the wet and the dry pat in cm³, Ms its dry mass in g, and w its water content when wet. The
limit SL and the volumetric and linear shrinkage VS and LS are in %. SR is the shrinkage ratio.

Source: ASTM D427 (mercury); ASTM D4943 (wax).
"""

import polars as pl
from polars import col

from soillab.schemas.kinds.shrinkage_limit import DRY_VOLUME, WET_VOLUME
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise, outside, spread
from soillab.transforms.shared.moisture import DRY_SOIL_G, WEIGHED_PCT
from soillab.transforms.shared.replicates import averaged

_WATER_G_CM3 = 1.0  # as both standards take it


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    limit = WEIGHED_PCT - 100 * (WET_VOLUME - DRY_VOLUME) * _WATER_G_CM3 / DRY_SOIL_G
    ratio = DRY_SOIL_G / (DRY_VOLUME * _WATER_G_CM3)
    volumetric = ratio * (WEIGHED_PCT - limit)
    results = per_test(
        readings,
        shrinkage_limit=limit.mean(),
        shrinkage_ratio=ratio.mean(),
        volumetric_shrinkage_pct=volumetric.mean(),
        linear_shrinkage_pct=(100 * (1 - (100 / (volumetric + 100)).cbrt())).mean(),
        trials=pl.len(),
        spread_pct=spread(limit),
    )
    flags = raise_flags(
        results,
        Check(
            "replicates_disagree",
            denoise(col("spread_pct")) > context.settings.limits.max_shrinkage_spread,
            "The {trials} pats give shrinkage limits {spread_pct:1f} apart.",
        ),
        Check(
            "unusual_value",
            outside(col("shrinkage_ratio"), context.settings.compaction.usual_g_cm3),
            "The dry pat has a density of {shrinkage_ratio:2f} g/cm³.",
        ),
    )
    return outcome([flags], shrinkage_limit=results)


def from_values(readings: pl.DataFrame, context: Context) -> Outcome:
    widest = {
        "shrinkage_limit": context.settings.limits.max_shrinkage_spread,
        "shrinkage_ratio": context.settings.qa.methods_density_g_cm3,
    }
    results, flags = averaged(readings, widest)
    return outcome([flags], shrinkage_values=results)


CALCULATIONS = {"shrinkage_limit": calculate, "shrinkage_values": from_values}
