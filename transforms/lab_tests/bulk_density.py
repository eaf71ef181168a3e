"""Bulk density.

    V = π D² H/4, or (Mair − Mwater)/ρw − (Mair − M)/ρwax        ρ = M/V        ρd = ρ/(1 + w/100)

The specimen weighs M in g, and with its coat of wax Mair in air and Mwater in water. Volumes are in cm³ and densities
in g/cm³. A test's results are the means of its specimens'.

Source: ASTM D7263; BS 1377-2.
"""

import math

import polars as pl
from polars import col

from soillab.reference_tables import water
from soillab.reference_tables.constants import MM3_PER_CM3
from soillab.schemas.kinds.bulk_density import DISPLACED_G, WAX_CM3, BulkDensitySettings
from soillab.schemas.stages import Outcome
from soillab.transforms.context import GS_ASSUMED, Context, outcome
from soillab.transforms.flagging import Check, all_flags, raise_flags
from soillab.transforms.numerics.maths import outside
from soillab.transforms.shared import phases
from soillab.transforms.shared.moisture import with_moisture
from soillab.transforms.shared.replicates import averaged

_BULK, _W = col("bulk_density_g_cm3"), col("water_content_pct")
_CYLINDER_CM3 = math.pi / 4 * col("diameter_mm") ** 2 * col("height_mm") / MM3_PER_CM3
_USUAL_BULK_G_CM3 = (0.85, 2.7)
"""From a wet peat to a weak rock."""


def _of_tests(specimens: pl.DataFrame, context: Context, *others: pl.Expr) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A water content that only some specimens have serves for the others."""
    limits: BulkDensitySettings = context.settings.bulk_density
    specimens = specimens.with_columns(_W.fill_null(_W.mean().over("test_id")))
    specimens = context.with_gs(specimens.with_columns(dry_density_g_cm3=phases.dry_density(_BULK)))
    means = (_W.mean(), col("dry_density_g_cm3").mean(), col("gs", "gs_assumed").first(), pl.len().alias("specimens"))
    tests, scatter_flags = averaged(specimens, {"bulk_density_g_cm3": limits.max_spread_g_cm3}, *means, *others)
    tests = phases.with_phases(tests).with_columns(col("gs_assumed") & _W.is_not_null())
    unusual = Check(
        "unusual_value",
        outside(_BULK, _USUAL_BULK_G_CM3),
        "A bulk density of {bulk_density_g_cm3:2f} g/cm³ is rare in a soil.",
    )
    oversaturated = phases.oversaturated(context.settings, limits.max_saturation_pct)
    flags = [
        scatter_flags,
        raise_flags(tests, unusual, GS_ASSUMED),
        raise_flags(tests.filter(~col("gs_assumed")), oversaturated),
    ]
    return tests, all_flags(flags)


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    readings, moisture_flags = with_moisture(readings, context.settings)
    immersed = DISPLACED_G / water.density(col("temperature_c").fill_null(water.USUAL_C)) - WAX_CM3
    # A waxed lump's sheet may show the volume that it worked out.
    method = (
        pl.when(immersed.is_not_null())
        .then(pl.lit("immersion"))
        .when(_CYLINDER_CM3.is_not_null())
        .then(pl.lit("linear"))
    )
    specimens = readings.with_columns(
        bulk_density_g_cm3=col("wet_soil_g") / pl.coalesce(immersed, _CYLINDER_CM3, "volume_cm3"), volume_method=method
    )
    tests, flags = _of_tests(specimens, context, col("volume_method").first())
    return outcome([moisture_flags, flags], bulk_density=tests)


def from_values(readings: pl.DataFrame, context: Context) -> Outcome:
    tests, flags = _of_tests(readings, context)
    return outcome([flags], bulk_density_values=tests)


CALCULATIONS = {"bulk_density": calculate, "bulk_density_values": from_values}
