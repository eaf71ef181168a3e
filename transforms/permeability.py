"""Constant-head (ASTM D2434) and falling-head (ASTM D5856) permeability."""

import math

import polars as pl
from polars import col

from soillab.reference_tables import water
from soillab.transforms.context import Context, Tables, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.maths import denoise


def _area_mm2(prefix: str) -> pl.Expr:
    return col(f"{prefix}area_mm2").fill_null(math.pi / 4 * col(f"{prefix}diameter_mm") ** 2)


_L_OVER_AT = col("length_mm") / (_area_mm2("") * 60 * col("elapsed_min"))
K_MM_S = {
    # k = QL/(Aht)
    "constant_head": 1000 * col("volume_cm3") / col("head_mm") * _L_OVER_AT,
    # k = aL/(At) ln(h1/h2)
    "falling_head": _area_mm2("standpipe_") * _L_OVER_AT * (col("initial_head_mm") / col("final_head_mm")).log(),
}


def calculate(readings: pl.DataFrame, context: Context, kind: str) -> Tables:
    """k of each run, corrected to 20 °C by η(T)/η(20 °C), and their mean."""
    allowed = context.settings.permeability.max_departure_pct
    k20 = col("k20_m_s")
    runs = (
        readings.sort("part", "elapsed_min", maintain_order=True)
        .with_columns(k_m_s=K_MM_S[kind] / 1000, run=pl.int_range(1, pl.len() + 1).over("test_id"))
        .with_columns(k20_m_s=col("k_m_s") * water.viscosity(col("temperature_c")) / water.VISCOSITY_20)
        .with_columns(departure=100 * (k20 / k20.mean().over("test_id") - 1).abs())
    )
    results = per_test(runs, k20.mean(), runs=pl.len(), spread_pct=col("departure").max())
    flags = raise_flags(
        runs.sort("departure", descending=True, maintain_order=True),
        Check(
            "replicates_disagree",
            denoise(col("departure")) > allowed,
            f"The run in row {{row_number}} is {{departure:0f}}% from the mean; {allowed:g}% is allowed.",
        ),
        Check(
            "unusual_value",
            ~k20.is_between(1e-13, 1),
            "No soil has the k of row {row_number}, {k20_m_s:2g} m/s.",
        ),
    )
    return outcome([flags], **{kind: results, f"{kind}_runs": runs})
