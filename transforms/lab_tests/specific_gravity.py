"""Specific gravity of the solids, at 20 °C.

    Gs = Ms/(Ms + Mpw − Mpws) × ρw(T)/ρw(20 °C)        or, from a particle density, Gs = ρs/ρw(20 °C)

Ms is the dry soil, Mpw the pycnometer filled with water, and Mpws the same with the soil, all in g. T is in °C, and
densities in g/cm³. For a registered pycnometer of volume V in cm³, Mpw is its empty mass plus V ρw(T).

Source: ASTM D854.
"""

import polars as pl
from polars import col

from soillab.reference_tables import water
from soillab.schemas.kinds.specific_gravity import SpecificGravitySettings
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise, outside, spread


def _averaged(trials: pl.DataFrame, context: Context) -> tuple[pl.DataFrame, pl.DataFrame]:
    limits: SpecificGravitySettings = context.settings.specific_gravity
    gs = col("gs_20")
    results = per_test(trials, gs_20=pl.when(~gs.has_nulls()).then(gs.mean()), trials=pl.len(), gs_spread=spread(gs))
    low, high = limits.usual
    return results, raise_flags(
        results,
        Check(
            "unusual_value",
            outside(gs, limits.usual),
            f"Gs is {{gs_20:2f}}; most soils lie within {low:g} to {high:g}.",
        ),
        Check(
            "replicates_disagree",
            denoise(col("gs_spread")) > limits.max_spread,
            f"The {{trials}} values of Gs differ by {{gs_spread:3f}}, more than {limits.max_spread:g}.",
        ),
    )


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    density = water.density(col("temperature_c"))
    filled_g = col("pycnometer_water_g").fill_null(col("empty_g") + col("volume_cm3") * density)
    displaced_g = col("dry_soil_g") + filled_g - col("pycnometer_soil_water_g")
    trials = readings.join(context.table("pycnometers"), on="pycnometer_id", how="left", maintain_order="left")
    trials = trials.with_columns(
        filled_g=filled_g,
        gs_20=pl.when(displaced_g.is_between(0, col("dry_soil_g"), closed="none")).then(
            col("dry_soil_g") / displaced_g * density / water.DENSITY_20
        ),
    )
    equipment = raise_flags(
        trials,
        Check(
            "unknown_equipment",
            col("filled_g").is_null(),
            "Pycnometer '{pycnometer_id}' is not in the register.",
        ),
        Check(
            "no_result",
            col("filled_g").is_not_null() & col("gs_20").is_null(),
            "{Row} is impossible with pycnometer '{pycnometer_id}', which weighs {filled_g:2f} g when full.",
        ),
    )
    results, flags = _averaged(trials, context)
    return outcome([equipment, flags], specific_gravity=results)


def from_particle_density(readings: pl.DataFrame, context: Context) -> Outcome:
    results, flags = _averaged(readings.with_columns(gs_20=col("particle_density_g_cm3") / water.DENSITY_20), context)
    return outcome([flags], particle_density=results)


CALCULATIONS = {"specific_gravity": calculate, "particle_density": from_particle_density}
