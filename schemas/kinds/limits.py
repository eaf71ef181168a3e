"""Liquid, plastic and shrinkage limits."""

import polars as pl
from polars import col

from soillab.reference_tables.constants import MERCURY_G_CM3
from soillab.schemas.declaration import Column, Conversion, Kind, Rule, Working, need
from soillab.schemas.kinds import common, workings
from soillab.schemas.kinds.common import density, mass

_OWN_INDEX = workings.result("plasticity_index", "Plasticity index", "plastic index", 1.05)
"""Whole-number limits may differ by one from those that a sheet subtracts unrounded."""

_OF_CONE = "; reading cone penetration"

LIQUID_LIMIT = Kind(
    "liquid_limit",
    "Liquid limit",
    "ASTM D4318",
    (
        Column(
            "blows",
            "Blows of the cup",
            "integer",
            low=1,
            high=200,
            labels="; id casagrande container",
        ),
        Column(
            "penetration_mm",
            "Penetration of the cone",
            positive=True,
            high=50,
            labels="?penetration mean ; cone depth",
            usual=(10, 40),
        ),
        *common.MOISTURE,
        Column("oven_dried", "Yes for a trial on oven-dried soil", "flag"),
        common.NON_PLASTIC,
    ),
    (need("blows | penetration_mm | non_plastic"), need(f"{common.MOIST} | non_plastic")),
    (
        *common.MOISTURE_RULES,
        Rule(
            "penetration_mm",
            col("blows").is_not_null().any().over("test_id"),
            "This test mixes cup and cone trials. Give one of them its own test_no.",
        ),
    ),
    methods=("apparatus", {"cone": "BS 1377-2"}),
    names="liquid limit | casagrande",
    workings=(
        *workings.TIN_WORKINGS,
        Working(Column("cone_start_mm", "The cone's dial before it falls", labels=f"before dial {_OF_CONE}")),
        Working(Column("cone_end_mm", "Its dial afterwards", labels=f"after dial {_OF_CONE}")),
        workings.result(
            "liquid_limit", "Liquid limit", "liquid limit ; mean moisture", 1, 0.02, "liquid_limit_unrounded"
        ),
        _OWN_INDEX,
    ),
    conversions=(*workings.TIN_CONVERSIONS, Conversion("penetration_mm", col("cone_end_mm") - col("cone_start_mm"))),
    harmless="factor | correction",
    foreign="rammer",
    specimen_rows=3,
    measured=common.MOISTURE_MEASURED,
    unit_free=True,
    results=("apparatus liquid_limit liquid_limit_unrounded oven_dried_liquid_limit flow_index non_plastic trials"),
    details={"liquid_limit_points": "blows penetration_mm water_content_pct oven_dried"},
)

PLASTIC_LIMIT = Kind(
    "plastic_limit",
    "Plastic limit",
    "ASTM D4318",
    (*common.MOISTURE, common.NON_PLASTIC),
    (need(f"{common.MOIST} | non_plastic"),),
    common.MOISTURE_RULES,
    names="plastic limit",
    workings=(
        *workings.TIN_WORKINGS,
        workings.result(
            "plastic_limit", "Plastic limit", "plastic limit ; mean moisture", 0.75, 0.02, "plastic_limit_unrounded"
        ),
        _OWN_INDEX,
    ),
    conversions=workings.TIN_CONVERSIONS,
    measured=common.MOISTURE_MEASURED,
    unit_free=True,
    results="plastic_limit plastic_limit_unrounded non_plastic trials spread_pct",
)

LIMITS = Kind(
    "limits",
    "Atterberg limits, already reduced",
    "",
    (
        Column(
            "liquid_limit",
            "Liquid limit, %",
            low=0,
            high=2000,
            labels="; moisture mean casagrande cone",
            usual=(3, 2000),
        ),
        Column(
            "plastic_limit",
            "Plastic limit, %; NP or 0 if non-plastic",
            low=0,
            high=1000,
            labels="; moisture mean",
            usual=(1, 1000),
        ),
        Column("oven_dried_liquid_limit", "Liquid limit after oven drying, %", positive=True, high=2000),
        common.NON_PLASTIC,
        Column("liquid_only", "Yes where the plastic limit was not tested", "flag"),
    ),
    (need("plastic_limit | non_plastic | liquid_limit liquid_only"),),
    tuple(
        Rule(name, col(name).is_between(0, least, closed="none"), "This looks like a fraction. Write a percentage.")
        for name, least in (("liquid_limit", 3), ("plastic_limit", 1), ("oven_dried_liquid_limit", 3))
    ),
    role="reduced",
    names="limit | atterberg",
    workings=(_OWN_INDEX,),
    conversions=(Conversion("plastic_limit", col("liquid_limit") - col("own_plasticity_index"), is_check=False),),
    results="liquid_limit liquid_limit_unrounded oven_dried_liquid_limit plastic_limit non_plastic",
)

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
        ),
        mass("wet_mercury_g", "Mercury that fills the dish", positive=True),
        Column("dry_volume_cm3", "Volume of the dry pat", positive=True, high=1000),
        mass("dry_mercury_g", "Mercury that the dry pat displaces", positive=True),
        mass("coated_air_g", "Wax-coated pat, weighed in air", "wax air ; dry", positive=True),
        Column("coated_water_g", "Wax-coated pat, weighed in water", labels="wax water ; dry"),
        density("wax_density_g_cm3", "Density of the wax", per_test=True),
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
)
