"""Bulk density of a specimen, by its size or by immersion in wax."""

from dataclasses import replace

import polars as pl
from polars import col
from pydantic import PositiveFloat

from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import DENSITY_UNIT, AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Conversion, Kind, Rule, Working, need
from soillab.schemas.declaration.outputs import Agreement, OutlierScale, SummaryGroup, Term
from soillab.schemas.section import Section, setting
from soillab.schemas.shared import common, workings
from soillab.schemas.shared.common import density, mass, size

WAX_G_CM3 = 0.91
WAX_CM3 = (col("coated_air_g") - col("wet_soil_g")) / col("wax_density_g_cm3").fill_null(WAX_G_CM3)
DISPLACED_G = pl.coalesce(col("coated_air_g") - col("coated_water_g"), "displaced_water_g")
_MOISTURE = tuple(column.name for column in common.MOISTURE)
_NAMES = "bulk density | wax density"
_RESULTS = "bulk_density_g_cm3 water_content_pct dry_density_g_cm3 void_ratio saturation_pct specimens"

BULK_DENSITY = Kind(
    "bulk_density",
    "Bulk density",
    "ASTM D7263",
    (
        mass("wet_soil_g", "Mass of the specimen", "soil mass | wet ; before air", positive=True, usual=(30, 15_000)),
        size("diameter_mm", "Diameter of a cylinder", "; mean ring", per_test=False, usual=common.USUAL_SPECIMEN_MM),
        size("height_mm", "Its height", "length ; mean ring", per_test=False, usual=(15, 320)),
        size("volume_cm3", "Or the specimen's volume", "; ring mould", per_test=False, usual=(15, 8000)),
        mass(
            "coated_air_g",
            "Or its mass when coated in wax",
            "wax soil | wax air ; air",
            usual=(30, 15_000),
            heading="Waxed specimen in air",
        ),
        Column(
            "coated_water_g",
            "And its apparent mass in water",
            low=-1e5,
            high=1e8,
            labels="wax water | wax soaked | water soaked ; water soaked",
            usual=(5, 10_000),
            heading="Waxed specimen in water",
        ),
        mass(
            "displaced_water_g", "Or the water that it displaces", "displaced ; water", positive=True, usual=(15, 8000)
        ),
        Column(
            "wax_density_g_cm3",
            "Density of the wax (default 0.91)",
            low=0.7,
            high=1.1,
            per_test=True,
            usual=(0.7, 1.1),
            us_unit="g/cm³",
        ),
        *common.MOISTURE,
        common.GS,
        common.temperature(help="Temperature of the water (default 20)"),
    ),
    (
        need("wet_soil_g"),
        need("diameter_mm height_mm | volume_cm3 | coated_air_g coated_water_g | coated_air_g displaced_water_g"),
    ),
    (
        *common.MOISTURE_RULES,
        Rule(
            "coated_air_g",
            col("coated_air_g") < col("wet_soil_g"),
            "The coated specimen weighs less than the bare one ({wet_soil_g:g} g). Check both.",
        ),
        *(
            Rule(
                name,
                DISPLACED_G <= WAX_CM3,
                "The wax alone would displace as much, which leaves no soil. Check the masses.",
            )
            for name in ("coated_water_g", "displaced_water_g")
        ),
    ),
    carried=("diameter_mm", "height_mm", "volume_cm3", "temperature_c"),
    names=_NAMES,
    workings=(
        *(replace(each, only_if_proved=True) for each in workings.TIN_WORKINGS),
        Working(mass("ring_g", "The empty ring", "ring ; empty !soil", usual=(20, 5000))),
        Working(mass("ring_wet_g", "Ring and specimen", "ring soil | ring wet ; wet !dry", usual=(30, 20_000))),
        workings.result("bulk_density_g_cm3", "Bulk density", workings.BULK_DENSITY.labels, 0.012),
        workings.result("dry_density_g_cm3", "Dry density", "dry density", 0.012),
    ),
    conversions=(Conversion("wet_soil_g", col("ring_wet_g") - col("ring_g")),),
    harmless="area | wax mass | wax volume | water density | dry mass",
    foreign="unconfined | triaxial | consolidation | compaction",
    is_incidental=True,
    lends=_MOISTURE,
    measured=("wet_soil_g", "coated_air_g", "coated_water_g", "displaced_water_g"),
    results=f"{_RESULTS} volume_method",
    uses=common.GS_KINDS,
    control="bulk_density_g_cm3",
    form="| wet_soil_g diameter_mm height_mm container_id container_g container_wet_g container_dry_g",
)
BULK_DENSITY_VALUES = Kind(
    "bulk_density_values",
    "Bulk density, already reduced",
    "",
    (density("bulk_density_g_cm3", "Wet density", "wet density ; natural !dry"), common.WATER_CONTENT),
    (need("bulk_density_g_cm3"),),
    role="reduced",
    names=_NAMES,
    workings=(workings.result("dry_density_g_cm3", "Dry density", "dry density", 0.012),),
    foreign="compaction",
    is_incidental=True,
    lends=("water_content_pct",),
    results=_RESULTS,
    uses=common.GS_KINDS,
)


class BulkDensitySettings(Section):
    max_spread_g_cm3: PositiveFloat = setting(0.1, "Allowed range of a test's specimens †")
    max_saturation_pct: PositiveFloat = setting(105.0, "Highest saturation that raises no flag †")


_TYPES = {"LINEAR": "Linear measurement", "IMMERSION": "Immersion/displacement measurement"}
_LDEN = AgsGroup(
    "LDEN",
    (
        Heading("LDEN_TYPE", "PA", out=col("volume_method").str.to_uppercase(), codes=_TYPES),
        Heading("LDEN_MC", "X", "%", "water_content_pct", "water_content_pct"),
        Heading("LDEN_BDEN", "3DP", DENSITY_UNIT, "bulk_density_g_cm3", "bulk_density_g_cm3"),
        Heading("LDEN_DDEN", "3DP", DENSITY_UNIT, "dry_density_g_cm3", reported="dry_density_g_cm3"),
        *ags.notes("LDEN"),
    ),
    AgsReading(
        "bulk_density_values", col("LDEN_BDEN").is_not_null(), ags.replicate_keys("LDEN", ags.bare("LDEN_COND"))
    ),
    views="bulk_density bulk_density_values",
    source="density_test",
)
_SUMMARY = SummaryGroup(
    "density_test",
    "bulk_density_g_cm3 dry_density_g_cm3",
    ("bulk_density", "bulk_density_values"),
    agreement=Agreement("bulk_density_g_cm3", gap=lambda settings: settings.qa.methods_density_g_cm3),
    outliers={"bulk_density_g_cm3": OutlierScale(0.05)},
    headlines={"bulk_density_g_cm3": "ρ"},
)

DECLARATION = Declaration(
    position=45,
    kinds=(BULK_DENSITY, BULK_DENSITY_VALUES),
    summary=(_SUMMARY,),
    terms=(
        Term("volume_method", "text", "", "Volume by", "linear or immersion; NULL where the sheet gives the volume"),
    ),
    settings={"bulk_density": BulkDensitySettings},
    ags=(_LDEN,),
    format_version=4,
)
