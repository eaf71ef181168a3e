"""Shrinkage limit, by volumes, mercury (ASTM D427) or wax (ASTM D4943)."""

import polars as pl
from polars import col

from soillab.schemas.kinds.limits import DRY_VOLUME, WET_VOLUME
from soillab.transforms.context import Context, Tables, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.maths import denoise, outside, spread
from soillab.transforms.water_content import DRY_SOIL_G, WEIGHED_PCT

_WATER_G_CM3 = 1.0  # as both standards take it


def calculate(readings: pl.DataFrame, context: Context) -> Tables:
    """SL = w − 100 (V − Vd) ρw/Ms; SR = Ms/(Vd ρw); VS = SR (w − SL); LS = 100 (1 − ∛(100/(VS + 100)))."""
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
