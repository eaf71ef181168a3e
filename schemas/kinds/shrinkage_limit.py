"""Shrinkage limit."""

import polars as pl
from polars import col

from soillab.reference_tables.constants import MERCURY_G_CM3
from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind, Rule, need
from soillab.schemas.declaration.outputs import Agreement, OutlierScale, SummaryGroup, Term
from soillab.schemas.shared import common, workings
from soillab.schemas.shared.common import density, mass

WET_VOLUME = pl.coalesce("wet_volume_cm3", col("wet_mercury_g") / MERCURY_G_CM3)
_WAX_G = col("coated_air_g") - (col("container_dry_g") - col("container_g"))
DRY_VOLUME = pl.coalesce(
    "dry_volume_cm3",
    col("dry_mercury_g") / MERCURY_G_CM3,
    # ASTM D4943 takes water as 1 g/cm³: the coated pat's buoyancy, less the wax's own volume.
    col("coated_air_g") - col("coated_water_g") - _WAX_G / col("wax_density_g_cm3"),
)
_DRY_VOLUME_COLUMNS = ("dry_volume_cm3", "dry_mercury_g", "coated_water_g")
SHRINKAGE_LIMIT = Kind(
    "shrinkage_limit",
    "Shrinkage limit",
    "ASTM D427, D4943",
    (
        *common.CONTAINER_MASSES,
        Column(
            "wet_volume_cm3",
            "Volume of the wet pat",
            positive=True,
            high=1000,
            labels="container volume | before volume",
            swaps_with="dry_volume_cm3",
        ),
        mass("wet_mercury_g", "Mercury that fills the dish", positive=True, swaps_with="dry_mercury_g"),
        Column("dry_volume_cm3", "Volume of the dry pat", positive=True, high=1000),
        mass("dry_mercury_g", "Mercury that the dry pat displaces", positive=True),
        mass(
            "coated_air_g",
            "Wax-coated pat, weighed in air",
            "wax air ; dry",
            positive=True,
            heading="Waxed specimen in air",
        ),
        Column(
            "coated_water_g",
            "Wax-coated pat, weighed in water",
            labels="wax water ; dry",
            heading="Waxed specimen in water",
        ),
        density("wax_density_g_cm3", "Density of the wax", per_test=True, us_unit="g/cm³"),
    ),
    (
        need(common.WEIGHED),
        need("wet_volume_cm3 | wet_mercury_g"),
        need("dry_volume_cm3 | dry_mercury_g | coated_air_g coated_water_g wax_density_g_cm3"),
    ),
    (
        *common.MOISTURE_RULES,
        Rule("coated_air_g", _WAX_G < 0, "The coated pat weighs less than the dry pat. Check the masses."),
        Rule("coated_water_g", col("dry_cm3") <= 0, "These masses leave the pat no volume. Check them."),
        *(
            Rule(
                name,
                col("dry_cm3") > col("wet_cm3"),
                "The dry pat ({dry_cm3:2f} cm³) is larger than the wet one ({wet_cm3:2f} cm³). Check both.",
            )
            for name in _DRY_VOLUME_COLUMNS
        ),
        *(
            Rule(
                name,
                (col("wet_cm3") - col("dry_cm3") > col("container_wet_g") - col("container_dry_g"))
                & (col("container_wet_g") >= col("container_dry_g")),
                "The pat shrank by more than the volume of the water that it lost. Check volumes and masses.",
            )
            for name in _DRY_VOLUME_COLUMNS
        ),
    ),
    helpers=lambda readings: readings.with_columns(wet_cm3=WET_VOLUME, dry_cm3=DRY_VOLUME),
    names="shrinkage",
    workings=(
        *workings.TIN_WORKINGS,
        workings.result("shrinkage_limit", "Shrinkage limit", "shrinkage limit ; mean", 1),
        workings.result("shrinkage_ratio", "Shrinkage ratio", "shrinkage factor ; mean", 0.05),
    ),
    conversions=workings.TIN_CONVERSIONS,
    harmless="moisture | mercury density | wax volume",
    measured=(*common.MOISTURE_MEASURED, "dry_volume_cm3", "dry_mercury_g"),
    results="shrinkage_limit shrinkage_ratio volumetric_shrinkage_pct linear_shrinkage_pct trials spread_pct",
    control="shrinkage_limit",
    form="| container_id container_g container_wet_g container_dry_g wet_volume_cm3 dry_volume_cm3",
)

SHRINKAGE_VALUES = common.reduced_kind(
    "shrinkage_values",
    "Shrinkage limit",
    "shrinkage",
    Column("shrinkage_limit", "Shrinkage limit, %", low=0, high=500),
    Column("shrinkage_ratio", "Shrinkage ratio", positive=True, high=5),
)

_LSLT = AgsGroup(
    "LSLT",
    (
        Heading("LSLT_SLIM", "1DP", "%", "shrinkage_limit", "shrinkage_limit"),
        Heading("LSLT_SHRA", "2DP", "", "shrinkage_ratio", "shrinkage_ratio"),
        *ags.notes("LSLT"),
    ),
    AgsReading("shrinkage_values"),
    views="shrinkage_limit shrinkage_values",
    source="shrinkage_test",
)
_SUMMARY = SummaryGroup(
    "shrinkage_test",
    "shrinkage_limit shrinkage_ratio volumetric_shrinkage_pct linear_shrinkage_pct",
    ("shrinkage_limit", "shrinkage_values"),
    agreement=Agreement("shrinkage_limit", gap=lambda settings: settings.qa.methods_limit),
    outliers={"shrinkage_limit": OutlierScale(0.08, log=True)},
    headlines={"shrinkage_limit": "SL"},
)

_TERMS = (
    Term(
        "shrinkage_limit", "number", "1", "Shrinkage limit", "Water content in % below which the soil shrinks no more"
    ),
    Term("shrinkage_ratio", "number", "2", "Shrinkage ratio", "Dry density of the pat over the density of water"),
    Term(
        "volumetric_shrinkage_pct", "number", "1", "Volumetric shrinkage", "Loss of volume on drying, of the dry volume"
    ),
    Term("linear_shrinkage_pct", "number", "1", "Linear shrinkage", "Loss of length on drying"),
)

DECLARATION = Declaration(
    position=140, kinds=(SHRINKAGE_LIMIT, SHRINKAGE_VALUES), summary=(_SUMMARY,), ags=(_LSLT,), terms=_TERMS
)
