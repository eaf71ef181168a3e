"""What the hydrometer, Bouyoucos and pipette tests share."""

import polars as pl
from pydantic import NonNegativeFloat, PositiveFloat

from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Rule
from soillab.schemas.section import Range, Section, setting
from soillab.schemas.shared.common import mass

HYDROMETER_NAME = Column(
    "hydrometer",
    "152H, 151H or the id of a calibrated hydrometer",
    "text",
    per_test=True,
    labels="hydrometer type | hydrometer id ; equipment type id",
    spellings={"152H": "(astm)?(152h?|h152)", "151H": "(astm)?(151h?|h151)"},
)
READING = Column("reading", "Scale reading", labels="hydrometer reading | ?hydrometer")
DRY_SOIL_LABELS = "dry mass | ?soil mass | ?mass ; total before net"
USUAL_SOIL_G = (5, 200)
AIR_DRY = mass(
    "air_dry_soil_g",
    "Air-dry soil in the suspension",
    "air dry | wet ; total",
    positive=True,
    per_test=True,
    usual=USUAL_SOIL_G,
)
PASSED = Column(
    "passed_sieve",
    "The sieve that the specimen passed (default 2 mm)",
    "sieve",
    positive=True,
    per_test=True,
    holds_for="test",
)
LIQUID = (
    Column(
        "liquid_density_g_cm3",
        "Density of the liquid, if not water",
        low=0.5,
        high=1.6,
        per_test=True,
        usual=(0.6, 1.4),
        us_unit="g/cm³",
    ),
    Column("liquid_viscosity_mpa_s", "Its viscosity at the test's temperature", low=0.1, high=2000, per_test=True),
)
_DENSITY, _VISCOSITY = (pl.col(column.name) for column in LIQUID)
_IS_AS_DENSE_AS_WATER, _FLOWS_AS_WATER = _DENSITY.is_between(0.99, 1.001), _VISCOSITY.is_between(0.65, 1.6)
IS_OTHER_LIQUID = ~_IS_AS_DENSE_AS_WATER | ~_FLOWS_AS_WATER
LIQUID_RULES = (
    Rule(
        "liquid_density_g_cm3",
        IS_OTHER_LIQUID & _VISCOSITY.is_null(),
        "A liquid other than water needs its viscosity too. Give liquid_viscosity_mpa_s.",
    ),
    Rule(
        "liquid_viscosity_mpa_s",
        IS_OTHER_LIQUID & _DENSITY.is_null(),
        "A liquid other than water needs its density too. Give liquid_density_g_cm3.",
    ),
    Rule("liquid_density_g_cm3", pl.col("gs") <= _DENSITY, "The soil would not sink in this liquid. Check both."),
)
ZERO_HELP = "Reading in dispersant alone at 20 °C"


def is_relative_density(value: pl.Expr) -> pl.Expr:
    """True where a 151H value could be written in full, as 1.0224."""
    return value.is_between(0.99, 1.045)


def has_thousandths(value: pl.Expr) -> pl.Expr:
    """True where a value has more decimals than a count of divisions would."""
    return (value - value.round(2)).abs() > 1e-9


class SedimentationSettings(Section):
    stokes_mm: Range = setting((0.0002, 0.2), "Sizes for which Stokes' law holds")
    max_g_per_l: PositiveFloat = setting(60.0, "Most soil in suspension")
    percent_tolerance: NonNegativeFloat = setting(2.0, "Allowed excess below 0 or above 100%")
    bouyoucos_per_c: float = setting(0.36, "Bouyoucos correction per °C above 20")
    pipette_size_tolerance: NonNegativeFloat = setting(0.05, "A timed draw this near a standard size counts as it")


CURVE = "size_mm passing_pct"
"""The columns of a test's mean curve, which goes into that of its sample."""
