"""Relative density of granular soils.

    Dr = 100 ρmax (ρd − ρmin)/(ρd (ρmax − ρmin))

Dr is in %. ρmin and ρmax are the loosest and densest dry densities, and ρd that in place, in g/cm³. Where ρd is not
given, it is that of the sample's field test.

Source: ASTM D4253, D4254.
"""

import polars as pl
from polars import col

from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.lab_tests import field_density
from soillab.transforms.numerics.maths import outside
from soillab.transforms.shared import phases
from soillab.transforms.shared.replicates import averaged


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    densities = ("min_dry_density_g_cm3", "max_dry_density_g_cm3", "dry_density_g_cm3")
    loosest, densest, dry = map(col, densities)
    field = field_density.shown(context).select("sample_key", "field_dry_density_g_cm3", field_test="test_id")
    widest = pl.lit(context.settings.qa.methods_density_g_cm3)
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


CALCULATIONS = {"relative_density": calculate}
