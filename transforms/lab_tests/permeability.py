"""Constant-head and falling-head permeability.

    k = Q L/(A h t)        k = a L/(A t) ln(h1/h2)        k20 = k η(T)/η(20 °C)        gradient = h/L

The specimen has the length L in mm and the area A in mm², and the standpipe the area a. In a run of t minutes at T °C,
Q cm³ flow under the head h, or the head falls from h1 to h2, in mm. k is in m/s, and the test's k20 is the mean of its
runs.

Source: ASTM D2434 (constant head); ASTM D5856 (falling head).
"""

import math
from functools import partial

import polars as pl
from polars import col

from soillab.reference_tables import water
from soillab.reference_tables.constants import MM3_PER_CM3, MM_PER_M, S_PER_MIN
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise
from soillab.transforms.shared.replicates import averaged

_USUAL_M_S = (1e-13, 1)


def _area_mm2(prefix: str) -> pl.Expr:
    return col(f"{prefix}area_mm2").fill_null(math.pi / 4 * col(f"{prefix}diameter_mm") ** 2)


_L_OVER_AT = col("length_mm") / (_area_mm2("") * S_PER_MIN * col("elapsed_min"))
K_MM_S = {
    "constant_head": MM3_PER_CM3 * col("volume_cm3") / col("head_mm") * _L_OVER_AT,
    "falling_head": _area_mm2("standpipe_") * _L_OVER_AT * (col("initial_head_mm") / col("final_head_mm")).log(),
}


def calculate(readings: pl.DataFrame, context: Context, kind: str) -> Outcome:
    allowed = context.settings.permeability.max_departure_pct
    k20 = col("k20_m_s")
    runs = (
        readings.sort("specimen_key", "elapsed_min", maintain_order=True)
        .with_columns(k_m_s=K_MM_S[kind] / MM_PER_M, run=pl.int_range(1, pl.len() + 1).over("test_id"))
        .with_columns(k20_m_s=col("k_m_s") * water.viscosity(col("temperature_c")) / water.VISCOSITY_20)
        .with_columns(departure=100 * (k20 / k20.mean().over("test_id") - 1).abs())
    )
    results = per_test(runs, k20.mean(), runs=pl.len(), spread_pct=col("departure").max())
    flags = raise_flags(
        runs.sort("departure", descending=True, maintain_order=True),
        Check(
            "replicates_disagree",
            denoise(col("departure")) > allowed,
            f"The run in {{row}} is {{departure:0f}}% from the mean; {allowed:g}% is allowed.",
        ),
        Check(
            "unusual_value",
            ~k20.is_between(*_USUAL_M_S),
            "No soil has the k of {row}, {k20_m_s:2g} m/s.",
        ),
    )
    return outcome([flags], **{kind: results, f"{kind}_runs": runs})


def constant_head(readings: pl.DataFrame, context: Context) -> Outcome:
    limit = context.settings.permeability.laminar_gradient
    readings = readings.with_columns(hydraulic_gradient=col("head_mm") / col("length_mm"))
    found, steepest = calculate(readings, context, "constant_head"), per_test(readings, col("hydraulic_gradient").max())
    steep = Check(
        "gradient_high",
        denoise(col("hydraulic_gradient")) > limit,
        f"The gradient reaches {{hydraulic_gradient:2g}}. Above {limit:g}, flow in a sand may no longer be laminar.",
    )
    return outcome(
        [found.flags, raise_flags(steepest, steep)],
        constant_head=found.tables["constant_head"].join(steepest, on="test_id", maintain_order="left"),
        constant_head_runs=found.tables["constant_head_runs"],
    )


def from_values(readings: pl.DataFrame, context: Context) -> Outcome:
    either_way = 2 * context.settings.permeability.max_departure_pct / 100 * col("k20_m_s")
    results, flags = averaged(readings, {"k20_m_s": either_way})
    return outcome([flags], permeability_values=results)


CALCULATIONS = {
    "falling_head": partial(calculate, kind="falling_head"),
    "constant_head": constant_head,
    "permeability_values": from_values,
}
