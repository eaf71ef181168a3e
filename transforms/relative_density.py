"""Relative density of granular soils (ASTM D4253, D4254)."""

import polars as pl
from polars import col

from soillab.transforms import field_density, phases
from soillab.transforms.context import Context, Tables, first_per_sample, outcome
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.maths import outside
from soillab.transforms.reduced import averaged


def calculate(readings: pl.DataFrame, context: Context) -> Tables:
    """Dr = 100 ρmax (ρd − ρmin)/(ρd (ρmax − ρmin)). ρd defaults to the sample's field test."""
    loosest, densest, dry = (
        col("min_dry_density_g_cm3"),
        col("max_dry_density_g_cm3"),
        col("dry_density_g_cm3"),
    )
    field = first_per_sample(field_density.latest(context), context.shown("field_values")).select(
        "sample_key", "field_dry_density_g_cm3", field_test="test_id"
    )
    widest = pl.lit(context.settings.qa.methods_density_g_cm3)
    densities = ("min_dry_density_g_cm3", "max_dry_density_g_cm3", "dry_density_g_cm3")
    means, replicate_flags = averaged(readings, dict.fromkeys(densities, widest))
    results = (
        context.of_sample(means, field)
        .with_columns(dry.fill_null(col("field_dry_density_g_cm3")), water_content_pct=pl.lit(None, pl.Float64))
        .with_columns(relative_density_pct=100 * densest * (dry - loosest) / (dry * (densest - loosest)))
    )
    results = phases.with_phases(context.with_gs(results, assume=False))
    flags = raise_flags(
        results,
        Check(
            "relative_density_out_of_range",
            outside(col("relative_density_pct"), (0, 100)),
            "{dry_density_g_cm3:3f} g/cm³ lies outside the loosest and densest states "
            "({min_dry_density_g_cm3:g} to {max_dry_density_g_cm3:g}), which gives {relative_density_pct:0f}%.",
            other="field_test",
        ),
        Check(
            "reference_missing",
            dry.is_null(),
            "No dry density is given and the sample has no field test yet. The result follows when one arrives.",
        ),
    )
    return outcome([replicate_flags, flags], relative_density=results)
