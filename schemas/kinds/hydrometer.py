"""Hydrometer analysis."""

from dataclasses import replace

import polars as pl
from polars import col

from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Conversion, Kind, Rule, Working, need
from soillab.schemas.declaration.outputs import Flag
from soillab.schemas.shared import common, workings
from soillab.schemas.shared.common import mass, percent
from soillab.schemas.shared.sedimentation import (
    AIR_DRY,
    CURVE,
    DRY_SOIL_LABELS,
    HYDROMETER_NAME,
    IS_OTHER_LIQUID,
    LIQUID,
    LIQUID_RULES,
    PASSED,
    READING,
    USUAL_SOIL_G,
    ZERO_HELP,
    SedimentationSettings,
    has_thousandths,
    is_relative_density,
)

_IS_152H, _IS_151H = col("hydrometer") == "152H", col("hydrometer") == "151H"
_IS_IN_FULL = is_relative_density(col("reading")) & has_thousandths(col("reading"))
"""Written as 1.0224, which no count of divisions would be."""


def _with_sequence(readings: pl.DataFrame) -> pl.DataFrame:
    """Add `backwards`, true where the time falls though the sheet is plainly in the order of reading.

    Rows may stand in any order. But if the readings only ever fall down the sheet, it is in the
    order in which they were taken, and a time that falls with them is wrong.
    """
    same = col("specimen_key") == col("specimen_key").shift()
    if not readings.select((same & (col("line") < col("line").shift())).any()).item():
        return readings.with_columns(backwards=False)
    fall = -col("reading").diff().over("specimen_key", order_by="line")
    earlier = col("elapsed_min").diff().over("specimen_key", order_by="line") < 0
    return readings.with_columns(fall=fall, earlier=earlier).with_columns(
        backwards=col("earlier") & (col("fall") > 0) & (col("fall").min().over("specimen_key") >= 0)
    )


def _scale_rules(name: str) -> tuple[Rule, ...]:
    return (
        Rule(
            name,
            _IS_152H & ~col(name).is_between(-5, 60),
            "A 152H hydrometer reads from -5 to 60. Check the value and the hydrometer's name.",
        ),
        Rule(
            name,
            _IS_151H & ~col(name).is_between(-5, 40),
            "A 151H hydrometer reads from 0.995 to 1.040, or -5 to 40 for short. Check the value.",
        ),
    )


HYDROMETER = Kind(
    "hydrometer",
    "Hydrometer",
    "Casagrande's method",
    (
        HYDROMETER_NAME,
        mass(
            "dry_soil_g",
            "Oven-dry soil in the suspension",
            DRY_SOIL_LABELS,
            positive=True,
            per_test=True,
            usual=USUAL_SOIL_G,
            is_typed=True,
        ),
        AIR_DRY,
        percent(
            "hygroscopic_pct",
            "Water content of the air-dry soil",
            "hygroscopic moisture | hygroscopic water | moisture",
            per_test=True,
            heading="Hygroscopic moisture",
        ),
        common.GS,
        PASSED,
        Column(
            "meniscus_correction",
            "Added to the reading to find the depth",
            low=-3,
            high=3,
            per_test=True,
            labels="meniscus",
        ),
        Column(
            "zero_correction",
            ZERO_HELP,
            per_test=True,
            labels="zero | dispersant correction | dispersant reading ; dispersant reading",
        ),
        Column("blank_reading", "Reading in the companion cylinder", labels="blank ; hydrometer correction"),
        replace(common.ELAPSED, usual=(10, 6000)),
        READING,
        common.temperature(),
        *LIQUID,
    ),
    (
        need("hydrometer"),
        need("dry_soil_g | air_dry_soil_g hygroscopic_pct"),
        need("elapsed_min"),
        need("reading"),
        need("temperature_c"),
    ),
    (
        *LIQUID_RULES,
        Rule(
            "liquid_density_g_cm3",
            IS_OTHER_LIQUID & (_IS_152H | _IS_151H | col("blank_reading").is_null()),
            "In a liquid other than water, use a calibrated hydrometer, and give a blank_reading on each row.",
        ),
        *_scale_rules("reading"),
        *_scale_rules("blank_reading"),
        *_scale_rules("zero_correction"),
        Rule(
            "reading",
            _IS_152H & _IS_IN_FULL,
            "This looks like a 151H reading, but the hydrometer is named 152H. Check its name.",
        ),
        Rule(
            "reading",
            _IS_151H & _IS_IN_FULL & ~is_relative_density(col("reading")).all().over("specimen_key"),
            "This test mixes readings written in full (1.0224) and short (22.4). Write them one way.",
        ),
        Rule(
            "hydrometer",
            (_IS_152H | _IS_151H) & col("zero_correction").is_null() & col("blank_reading").is_null(),
            "The dispersant is not allowed for. Give zero_correction, or a blank_reading on each row.",
        ),
        Rule(
            "elapsed_min",
            (col("specimen_key") == col("specimen_key").shift()) & (col("elapsed_min") == col("elapsed_min").shift()),
            "Two readings have this time. Check it, or give a repeat its own test_no.",
        ),
        Rule("elapsed_min", col("backwards"), "Time runs backwards here. Check the time and its unit."),
    ),
    helpers=_with_sequence,
    unused=col("reading").is_null() & col("temperature_c").is_null(),
    order=("elapsed_min",),
    methods=("hydrometer", {"152H": "ASTM D422", "151H": "ASTM D422"}),
    names="hydrometer | sedimentation",
    workings=(
        *(each for each in workings.MOISTURE_BESIDE if each.column.name != "water_content_pct"),
        Working(
            percent("own_finer_pct", "Percent finer", "passing | ?percent ; total corrected cumulative"),
            results="finer_pct passing_pct",
            at=("elapsed_min", "elapsed_min"),
            tolerance=2,
        ),
        Working(
            Column("own_size_mm", "Particle size", labels="size | diameter", usual=(0.001, 0.2)),
            results="size_mm",
            at=("elapsed_min", "elapsed_min"),
            relative=0.1,
        ),
    ),
    conversions=(
        replace(workings.FROM_TINS, target="hygroscopic_pct"),
        Conversion("dry_soil_g", col("air_dry_soil_g") / (1 + col("hygroscopic_pct") / 100)),
    ),
    harmless="water density | corrected | temperature correction | depth | length | factor | permeability "
    "| dispersant volume | passing",
    specimen_rows=2,
    measured=("reading",),
    results="hydrometer specimen_mass_g gs passed_sieve_mm points",
    details={"hydrometer_points": "specimen elapsed_min reading temperature_c depth_cm size_mm finer_pct"},
    uses=common.GS_KINDS,
    has_clock=True,
    private_details={"hydrometer_curve": CURVE},
    joins="grading",
    form="hydrometer dry_soil_g gs passed_sieve meniscus_correction zero_correction "
    "| elapsed_min reading temperature_c",
    is_everyday=True,
)


_FLAGS = (
    Flag(
        "outside_calibration",
        "error",
        "A reading lies outside the hydrometer's calibration and gives no point.",
        "Correct the reading or extend the calibration.",
    ),
    Flag(
        "no_dispersant_correction",
        "warning",
        "A calibrated hydrometer has neither a zero correction nor a blank.",
        "Give one; dispersant is worth about 11 points on 50 g of soil.",
    ),
    Flag(
        "temperature_extrapolated",
        "warning",
        "The 152H temperature correction was continued beyond 15 to 30 °C.",
        "Use a companion blank at such temperatures.",
    ),
)

DECLARATION = Declaration(
    position=80, kinds=(HYDROMETER,), settings={"sedimentation": SedimentationSettings}, flags=_FLAGS
)
