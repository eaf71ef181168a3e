"""The shearing of a triaxial specimen: which of a sheet's stages are that, and its travel and load from their start.

Validation needs this as well as the calculation, since it judges the travel and not the dial's reading.
"""

import polars as pl
from polars import col

from soillab.schemas.shared import dials

STAGE = ("specimen_key", "stage")
_SHEARED_SHARE = 0.05
"""A stage whose load stays within this share of the specimen's range only saturates or consolidates it."""


def with_shearing(readings: pl.DataFrame) -> pl.DataFrame:
    """The rows of the stages that shear, in the order of the sheet, with the columns of `dials.zeroed`.

    `travel` is in mm, or in % where the sheet gives strain. `load` is in N, or in kPa where it gives only the deviator
    stress. A strain or a stress is taken as it stands.
    """
    raw_load, raw_travel = dials.RING_LOAD_N, dials.movement_mm("deformation")
    rows = readings.sort(*STAGE, "line").with_columns(
        has_load=(raw_load.count() > 0).over("specimen_key"), has_travel=(raw_travel.count() > 0).over("specimen_key")
    )
    rows = rows.with_columns(
        typed_load=pl.when("has_load").then(raw_load).otherwise("deviator_stress_kpa"),
        typed_travel=pl.when("has_travel").then(raw_travel).otherwise("axial_strain_pct"),
    )
    load = col("typed_load")
    least, reach = load.min().over("specimen_key"), (load.max() - load.min()).over("specimen_key")
    rows = rows.filter((load.max().over(STAGE) - least >= _SHEARED_SHARE * reach).fill_null(True))
    gauges = dials.zeroed(rows.with_columns(load_n="typed_load", deformation_mm="typed_travel"), "deformation")
    return gauges.with_columns(
        rows["load_n"],
        rows["deformation_mm"],
        travel=pl.when("has_travel").then("travel").otherwise("typed_travel"),
        load=pl.when("has_load").then("load").otherwise("typed_load"),
    )
