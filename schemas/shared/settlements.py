"""An oedometer specimen's settlement, from gauges that start anywhere, run either way and may be reset.

Validation needs this as well as the calculation, since it judges the void ratio and not the gauge's reading.
"""

import math

import polars as pl
from polars import col

from soillab.reference_tables import water
from soillab.reference_tables.constants import MM3_PER_CM3

INCREMENT = ("specimen_key", "increment")
LEAST_JUMP_MM = 0.1
"""A gauge that goes back by more than this between two increments has been moved."""
AREA_MM2 = col("area_mm2").fill_null(math.pi / 4 * col("diameter_mm") ** 2)
DRY_MASS_G = col("dry_soil_g").fill_null(col("wet_soil_g") / (1 + col("water_content_pct") / 100))
_GAUGE, _STRESS = col("gauge"), col("stress_kpa")


def solids_by_mass(dry_mass_g: pl.Expr, gs: pl.Expr) -> pl.Expr:
    """The height of solids in mm: Hs = Ms/(Gs ρw A)."""
    return MM3_PER_CM3 * dry_mass_g / (gs * water.DENSITY_20 * AREA_MM2)


SOLIDS_BY_VOIDS = col("height_mm") / (1 + col("initial_void_ratio"))


def _in_time_order(readings: pl.DataFrame) -> pl.DataFrame:
    """A row with no time keeps its place after the row above."""
    time = col("elapsed_min").forward_fill().over(INCREMENT, order_by="line")
    return readings.sort(*INCREMENT, time, "line")


def _without_resets(rows: pl.DataFrame) -> pl.DataFrame:
    """Carry the gauge on where at time zero it `restarts` from 0, or `is_reset` to another value."""
    begins = (col("specimen_key") == col("specimen_key").shift()) & (col("increment") != col("increment").shift())
    rows = rows.with_columns(
        jump=pl.when(begins).then(_GAUGE.diff()), run=(_GAUGE.last() - _GAUGE.first()).over(INCREMENT)
    )
    at_time_zero, jump = col("elapsed_min").eq_missing(0), col("jump").fill_null(0)
    rows = rows.with_columns(
        restarts=at_time_zero & (_GAUGE == 0) & (jump != 0),
        goes_back=(jump.abs() > LEAST_JUMP_MM) & (jump * col("run") < 0),
    ).with_columns(is_reset=col("goes_back") & at_time_zero & ~col("restarts"))
    moved = pl.when(col("restarts") | col("is_reset")).then(jump).otherwise(0).cum_sum().over("specimen_key")
    return rows.with_columns(gauge=_GAUGE - moved)


def with_settlement(readings: pl.DataFrame) -> pl.DataFrame:
    """The rows in the order of loading, with `settlement` in mm from the start, downward, less the compliance."""
    is_dial = (col("settlement_mm").count() == 0).over("specimen_key")
    rows = _in_time_order(readings).with_columns(
        is_dial=is_dial, gauge=pl.when(is_dial).then("dial_mm").otherwise("settlement_mm")
    )
    rows = _without_resets(rows)
    zero = pl.when(col("is_dial").first() | (_STRESS.first() == 0)).then(_GAUGE.first()).otherwise(0)
    rows = rows.with_columns(gauge=_GAUGE - zero.over("specimen_key"))
    under_most = _GAUGE.filter(_STRESS.max() == _STRESS).last()
    after_first_load = _GAUGE.filter(col("increment") == col("increment").filter(_STRESS > 0).first()).last()
    falls_with_load = under_most < after_first_load - LEAST_JUMP_MM
    counts_down = ((under_most < 0) & (col("is_dial").first() | falls_with_load)).fill_null(False).over("specimen_key")
    return rows.with_columns(counts_down=counts_down).with_columns(
        settlement=pl.when("counts_down").then(-_GAUGE).otherwise(_GAUGE) - col("compliance_mm").fill_null(0)
    )
