"""Texture from two hydrometer readings."""

from typing import Any

from polars import col

from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Conversion, Kind, Rule, Working, need
from soillab.schemas.shared import common, workings
from soillab.schemas.shared.common import mass
from soillab.schemas.shared.sedimentation import AIR_DRY, CURVE, DRY_SOIL_LABELS, USUAL_SOIL_G, ZERO_HELP

_MOST_RISE = 3
"""How many divisions the second reading may lie above the first, as when the suspension cools."""
_FROM_AIR_DRY = (workings.FROM_TINS, Conversion("dry_soil_g", workings.dried("air_dry_soil_g")))


def _on_152h(name: str, help: str, labels: str = "", **options: Any) -> Column:
    return Column(name, help, low=-5, high=60, labels=labels, **options)


BOUYOUCOS = Kind(
    "bouyoucos",
    "Bouyoucos hydrometer",
    "Bouyoucos's method",
    (
        mass(
            "dry_soil_g", "Oven-dry soil below 2 mm", DRY_SOIL_LABELS, positive=True, usual=USUAL_SOIL_G, is_typed=True
        ),
        _on_152h("zero_correction", ZERO_HELP, "zero | dispersant correction"),
        _on_152h(
            "first_blank_reading",
            "Companion cylinder at the first reading",
            "first blank | ?blank ; hydrometer reading",
        ),
        _on_152h(
            "second_blank_reading",
            "Companion cylinder at the second reading",
            "second blank | ?blank ; hydrometer reading",
        ),
        _on_152h(
            "first_reading",
            "Reading at 40 s",
            "first hydrometer | ?first | ?reading ; hydrometer reading",
            swaps_with="second_reading",
        ),
        common.temperature("first_temperature_c", "Temperature at the first reading"),
        _on_152h(
            "second_reading", "Reading at 2 to 8 h", "second hydrometer | ?second | ?reading ; hydrometer reading"
        ),
        common.temperature("second_temperature_c", "Temperature at the second reading"),
    ),
    (
        need("dry_soil_g"),
        need("first_blank_reading second_blank_reading | zero_correction first_temperature_c second_temperature_c"),
        need("first_reading"),
        need("second_reading"),
    ),
    (
        Rule(
            "second_reading",
            col("second_reading") > col("first_reading") + _MOST_RISE,
            "The second reading is well above the first ({first_reading:g}), but a suspension only thins. Check both.",
        ),
    ),
    names="bouyoucos | texture",
    workings=(Working(AIR_DRY), *workings.MOISTURE_BESIDE, *workings.TEXTURE_RESULTS),
    conversions=(
        *_FROM_AIR_DRY,
        # One blank, or one temperature, may serve both readings.
        Conversion("second_blank_reading", col("first_blank_reading"), is_check=False),
        Conversion("second_temperature_c", col("first_temperature_c"), is_check=False),
    ),
    harmless="corrected | temperature correction",
    measured=("first_reading", "second_reading"),
    results="usda_sand_pct usda_silt_pct usda_clay_pct",
    control="usda_clay_pct",
    private_details={"bouyoucos_curve": CURVE},
    joins="grading",
)

DECLARATION = Declaration(
    position=90,
    kinds=(BOUYOUCOS,),
)
