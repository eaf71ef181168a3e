"""Water content.

    w = 100 (Mwet − Mdry)/(Mdry − Mc)

w is in %, and the test's is the mean of its replicates. Mc is the container, and Mwet and Mdry the container with wet
and with oven-dry soil, all in g.

Source: ASTM D2216.
"""

import polars as pl
from polars import col

from soillab.schemas.kinds.water_content import WaterContentSettings
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise, spread
from soillab.transforms.shared.moisture import with_moisture

SOIL_STANDARD = (
    r"(?i)1377|17892|\bD ?-?(2216|4643|4959)|\bT ?-?2[56]5|18121|2720|1289|4402|94-050|6457|5180|ASTM|AASHTO"
)
CHEMISTRY = "(?i)chem|environment|analytical|MCERTS"


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    limits: WaterContentSettings = context.settings.water_content
    trials, flags = with_moisture(readings, context.settings)
    w = col("water_content_pct")
    results = per_test(trials, w.mean(), trials=pl.len(), spread_pct=spread(w))
    allowed = pl.max_horizontal(limits.max_spread_pct, limits.max_relative_spread * w)
    checks = (
        Check(
            "replicates_disagree",
            denoise(col("spread_pct")) > allowed,
            "The {trials} water contents differ by {spread_pct:1f} points "
            "around their mean of {water_content_pct:1f}%.",
        ),
        Check(
            "unusual_value",
            w > limits.usual_max_pct,
            "A water content of {water_content_pct:0f}% is rare even in peat.",
        ),
    )
    return outcome([flags, raise_flags(results, *checks)], water_content=results)


def shown(context: Context) -> pl.DataFrame:
    """Each sample's test for the summary: the highest `test_no` among those that a soil lab would report.

    A chemist's moisture is often found at a low heat, or as a share of the wet mass. It gives way to any other test,
    and so does any other method to a soil-testing standard.
    """
    tests = context.usable("water_content", "method", "laboratory")
    if tests["sample_key"].n_unique() == tests.height:
        return tests
    is_standard = col("method").str.contains(SOIL_STANDARD)
    names_chemistry = pl.concat_str("method", "laboratory", ignore_nulls=True).str.contains(CHEMISTRY)
    is_chemists = names_chemistry & ~is_standard.fill_null(False)
    is_second_best = (~is_standard & is_standard.any().over("sample_key")).fill_null(False)
    return tests.sort(~is_chemists, ~is_second_best, "test_no").unique("sample_key", keep="last", maintain_order=True)


CALCULATIONS = {"water_content": calculate}
SUMMARY_CHOICES = {"water_test": shown}
