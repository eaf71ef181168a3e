"""Specific gravity of the solids, and particle densities that are already reduced."""

from polars import col
from pydantic import PositiveFloat

from soillab.reference_tables import water
from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import DENSITY_UNIT, AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Conversion, Kind, Rule, Working, need
from soillab.schemas.declaration.outputs import Agreement, OutlierScale, SummaryGroup, Term
from soillab.schemas.section import Range, Section, setting
from soillab.schemas.shared import common, workings
from soillab.schemas.shared.common import mass

PYCNOMETER = mass(
    "pycnometer_g",
    "Its mass when empty",
    "pycnometer | ?empty ; empty dry !soil",
    positive=True,
    usual=(15, 600),
    heading="Empty pycnometer",
)
PYCNOMETER_WATER = "pycnometer water | water full | ?water mass ; full calibration !soil"
_EMPTY, _FILLED = col("pycnometer_g"), col("pycnometer_water_g")
_WARMED = water.density(col("temperature_c")) / water.density(col("calibration_temperature_c"))
SPECIFIC_GRAVITY = Kind(
    "specific_gravity",
    "Specific gravity",
    "ASTM D854",
    (
        mass(
            "dry_soil_g", "Oven-dry soil", "dry mass | ?soil mass ; net", positive=True, usual=(3, 1000), is_typed=True
        ),
        Column(
            "pycnometer_id",
            "The id in the `pycnometers` register",
            "text",
            labels="pycnometer ; !soil",
            heading="Pycnometer ID",
        ),
        mass(
            "pycnometer_water_g",
            "Pycnometer filled with water",
            PYCNOMETER_WATER,
            positive=True,
            usual=(40, 3000),
            swaps_with="pycnometer_soil_water_g",
            heading="Pycnometer + water",
        ),
        mass(
            "pycnometer_soil_water_g",
            "Pycnometer with soil, filled with water",
            "pycnometer full compacted ; full dry",
            positive=True,
            usual=(40, 3000),
            heading="Pycnometer + soil + water",
        ),
        common.temperature(beside="pycnometer_soil_water_g"),
    ),
    (
        need("dry_soil_g"),
        need("pycnometer_water_g | pycnometer_id"),
        need("pycnometer_soil_water_g"),
        need("temperature_c"),
    ),
    (
        Rule(
            "pycnometer_soil_water_g",
            col("pycnometer_soil_water_g") <= col("pycnometer_water_g"),
            "The pycnometer weighs no more with soil ({pycnometer_soil_water_g:g} g) than with water alone "
            "({pycnometer_water_g:g} g). Check both.",
        ),
        Rule(
            "pycnometer_soil_water_g",
            col("pycnometer_soil_water_g") >= col("pycnometer_water_g") + col("dry_soil_g"),
            "These masses say that {dry_soil_g:g} g of soil displaced no water. Check all three.",
        ),
    ),
    names="gs | pycnometer | soil density",
    workings=(
        Working(PYCNOMETER),
        Working(mass("pycnometer_soil_g", "Pycnometer and dry soil", "pycnometer soil ; dry", usual=(15, 1500))),
        Working(mass("air_dry_soil_g", "Air-dry soil", "air dry | wet mass", usual=(3, 1000))),
        Working(
            common.temperature(
                "calibration_temperature_c", "Temperature of the filling with water alone", beside="pycnometer_water_g"
            )
        ),
        *workings.MOISTURE_BESIDE,
        workings.result("gs_20", "Specific gravity", "gs | soil density ; mean corrected relative", 0.03),
    ),
    conversions=(
        Conversion("dry_soil_g", col("pycnometer_soil_g") - _EMPTY),
        workings.FROM_TINS,
        Conversion("dry_soil_g", workings.dried("air_dry_soil_g")),
        Conversion("dry_soil_g", col("container_dry_g") - col("container_g"), is_check=False),
        Conversion("pycnometer_water_g", _EMPTY + (_FILLED - _EMPTY) * _WARMED),
    ),
    harmless="water density | water gs | correction | factor | volume",
    measured=("dry_soil_g", "pycnometer_soil_water_g"),
    results="gs_20 trials gs_spread",
    control="gs_20",
    form="| pycnometer_id dry_soil_g pycnometer_water_g pycnometer_soil_water_g temperature_c",
    is_everyday=True,
)
PARTICLE_DENSITY = Kind(
    "particle_density",
    "Particle density, already reduced",
    "",
    (Column("particle_density_g_cm3", "Density of the solids", low=1.05, high=8, usual=(1.5, 4), us_unit="g/cm³"),),
    (need("particle_density_g_cm3"),),
    role="reduced",
    names="soil density",
    results="gs_20 trials gs_spread",
)


class SpecificGravitySettings(Section):
    assumed: float = setting(2.70, "Used where none is known", gt=1.05, le=8)
    usual: Range = setting((2.4, 2.9), "Range that raises no flag")
    max_spread: PositiveFloat = setting(0.03, "Allowed range of replicates †")


_IS_ASSUMED = col("LPDN_PDEN").str.starts_with("#")
_LPDN = AgsGroup(
    "LPDN",
    (
        Heading("LPDN_PDEN", "XN", DENSITY_UNIT, col("gs_20") * water.DENSITY_20, "particle_density_g_cm3", decimals=3),
        *ags.notes("LPDN"),
    ),
    AgsReading("particle_density", where=~_IS_ASSUMED),
    views="specific_gravity particle_density",
    source="gs_test",
    written_if=col("gs_20").is_not_null(),
)
_SUMMARY = SummaryGroup(
    "gs_test",
    "gs_20",
    common.GS_KINDS,
    agreement=Agreement("gs_20", gap=lambda settings: settings.qa.methods_gs),
    outliers={"gs_20": OutlierScale(0.015)},
    headlines={"gs_20": "Gs"},
)

_TERMS = (
    Term("gs_20", "number", "2", "Specific gravity", "Measured specific gravity of the solids at 20 °C"),
    Term("gs_spread", "number", "3", "Spread of Gs", "Range of the determinations of specific gravity"),
)

DECLARATION = Declaration(
    position=40,
    kinds=(SPECIFIC_GRAVITY, PARTICLE_DENSITY),
    summary=(_SUMMARY,),
    settings={"specific_gravity": SpecificGravitySettings},
    ags=(_LPDN,),
    terms=_TERMS,
)
