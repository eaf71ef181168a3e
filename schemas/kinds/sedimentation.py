"""Hydrometer, Bouyoucos and pipette tests."""

from dataclasses import replace

import polars as pl
from polars import col

from soillab.schemas.declaration import Column, Conversion, Kind, Rule, Working, need
from soillab.schemas.kinds import common, workings
from soillab.schemas.kinds.common import mass, percent, size

HYDROMETER_NAME = Column(
    "hydrometer",
    "152H, 151H or the id of a calibrated hydrometer",
    "text",
    per_test=True,
    labels="hydrometer type | hydrometer id ; equipment type id",
    spellings={"152H": "(astm)?(152h?|h152)", "151H": "(astm)?(151h?|h151)"},
)
READING = Column("reading", "Scale reading", labels="hydrometer reading | ?hydrometer")
_DRY_SOIL = "dry mass | ?soil mass | ?mass ; total before net"
_USUAL_SOIL_G = (5, 200)
_AIR_DRY = mass(
    "air_dry_soil_g",
    "Air-dry soil in the suspension",
    "air dry | wet ; total",
    positive=True,
    per_test=True,
    usual=_USUAL_SOIL_G,
)
_FROM_AIR_DRY = (workings.FROM_TINS, Conversion("dry_soil_g", workings.dried("air_dry_soil_g")))
_PASSED = Column(
    "passed_sieve",
    "The sieve that the specimen passed (default 2 mm)",
    "sieve",
    positive=True,
    per_test=True,
    holds_for="test",
)
_ZERO = "Reading in dispersant alone at 20 °C"
_IS_152H, _IS_151H = col("hydrometer") == "152H", col("hydrometer") == "151H"
SAND_GRADES_MM = {
    "very_coarse_sand_g": 1.0,
    "coarse_sand_g": 0.5,
    "medium_sand_g": 0.25,
    "fine_sand_g": 0.1,
    "very_fine_sand_g": 0.05,
}
"""The sand grades of a pipette test, each with the sieve that retains it."""


def is_relative_density(value: pl.Expr) -> pl.Expr:
    """True where a 151H value could be written in full, as 1.0224."""
    return value.is_between(0.99, 1.045)


def has_thousandths(value: pl.Expr) -> pl.Expr:
    """True where a value has more decimals than a count of divisions would."""
    return (value - value.round(2)).abs() > 1e-9


def _with_sequence(readings: pl.DataFrame) -> pl.DataFrame:
    """Add `backwards`, true where the time falls though the sheet is plainly in the order of reading.

    Rows may stand in any order. But if the readings only ever fall down the sheet, it is in the
    order in which they were taken, and a time that falls with them is wrong.
    """
    same = col("part") == col("part").shift()
    if not readings.select((same & (col("line") < col("line").shift())).any()).item():
        return readings.with_columns(backwards=False)
    fall = -col("reading").diff().over("part", order_by="line")
    earlier = col("elapsed_min").diff().over("part", order_by="line") < 0
    return readings.with_columns(fall=fall, earlier=earlier).with_columns(
        backwards=col("earlier") & (col("fall") > 0) & (col("fall").min().over("part") >= 0)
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
            _DRY_SOIL,
            positive=True,
            per_test=True,
            usual=_USUAL_SOIL_G,
        ),
        _AIR_DRY,
        percent(
            "hygroscopic_pct",
            "Water content of the air-dry soil",
            "hygroscopic moisture | hygroscopic water | moisture",
            per_test=True,
        ),
        common.GS,
        _PASSED,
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
            _ZERO,
            per_test=True,
            labels="zero | dispersant correction | dispersant reading ; dispersant reading",
        ),
        Column("blank_reading", "Reading in the companion cylinder", labels="blank ; hydrometer correction"),
        replace(common.ELAPSED, usual=(10, 6000)),
        READING,
        common.temperature(),
    ),
    (
        need("hydrometer"),
        need("dry_soil_g | air_dry_soil_g hygroscopic_pct"),
        need("elapsed_min"),
        need("reading"),
        need("temperature_c"),
    ),
    (
        *_scale_rules("reading"),
        *_scale_rules("blank_reading"),
        *_scale_rules("zero_correction"),
        Rule(
            "reading",
            _IS_152H & (is_relative_density(col("reading")) & has_thousandths(col("reading"))),
            "This looks like a 151H reading, but the hydrometer is named 152H. Check its name.",
        ),
        Rule(
            "reading",
            _IS_151H
            & is_relative_density(col("reading"))
            & has_thousandths(col("reading"))
            & ~is_relative_density(col("reading")).all().over("part"),
            "This test mixes readings written in full (1.0224) and short (22.4). Write them one way.",
        ),
        Rule(
            "hydrometer",
            (_IS_152H | _IS_151H) & col("zero_correction").is_null() & col("blank_reading").is_null(),
            "The dispersant is not allowed for. Give zero_correction, or a blank_reading on each row.",
        ),
        Rule(
            "elapsed_min",
            (col("part") == col("part").shift()) & (col("elapsed_min") == col("elapsed_min").shift()),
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
    harmless="corrected | temperature correction | depth | length | factor | permeability "
    "| dispersant volume | passing",
    specimen_rows=2,
    measured=("reading",),
    results="hydrometer specimen_mass_g gs passed_sieve_mm points",
    details={"hydrometer_points": "specimen elapsed_min reading temperature_c depth_cm size_mm finer_pct"},
)


def _on_152h(name: str, help: str, labels: str = "") -> Column:
    return Column(name, help, low=-5, high=60, labels=labels)


BOUYOUCOS = Kind(
    "bouyoucos",
    "Bouyoucos hydrometer",
    "Bouyoucos's method",
    (
        mass("dry_soil_g", "Oven-dry soil below 2 mm", _DRY_SOIL, positive=True, usual=_USUAL_SOIL_G),
        _on_152h("zero_correction", _ZERO, "zero | dispersant correction"),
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
        _on_152h("first_reading", "Reading at 40 s", "first hydrometer | ?first | ?reading ; hydrometer reading"),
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
            col("second_reading") > col("first_reading") + 3,
            "The second reading is well above the first ({first_reading:g}), but a suspension only thins. Check both.",
        ),
    ),
    names="bouyoucos | texture",
    workings=(Working(_AIR_DRY), *workings.MOISTURE_BESIDE, *workings.TEXTURE_RESULTS),
    conversions=(
        *_FROM_AIR_DRY,
        # One blank, or one temperature, may serve both readings.
        Conversion("second_blank_reading", col("first_blank_reading"), is_check=False),
        Conversion("second_temperature_c", col("first_temperature_c"), is_check=False),
    ),
    harmless="corrected | temperature correction",
    measured=("first_reading", "second_reading"),
    results="usda_sand_pct usda_silt_pct usda_clay_pct",
)

PIPETTE = Kind(
    "pipette",
    "Pipette",
    "the pipette method",
    (
        mass(
            "dry_soil_g",
            "Oven-dry soil after pretreatment",
            _DRY_SOIL,
            positive=True,
            per_test=True,
            usual=_USUAL_SOIL_G,
        ),
        mass("untreated_soil_g", "Oven-dry soil before pretreatment", positive=True, per_test=True),
        size("pipette_ml", "Volume of one draw", "pipette volume | specimen volume", usual=(5, 100)),
        size(
            "cylinder_ml",
            "Volume of the suspension (default 1000)",
            "mould volume | compacted volume",
            usual=(250, 2000),
        ),
        mass(
            "blank_g",
            "Residue of a draw of dispersant alone",
            "blank residue | dispersant mass ; correction",
            per_test=True,
            usual=(0, 1),
        ),
        mass("sand_g", "All sand, on the 0.05 mm sieve", "; total dry", per_test=True),
        *(mass(name, f"Sand on the {mm:g} mm sieve", per_test=True) for name, mm in SAND_GRADES_MM.items()),
        common.GS,
        _PASSED,
        mass("residue_g", "Oven-dry residue of the draw", "; dry net", usual=(0, 5)),
        Column("size_mm", "The size that was drawn", positive=True, high=2, labels="diameter", usual=(0.001, 0.07)),
        Column("depth_cm", "Depth of the draw", positive=True, high=100, labels="; sampled"),
        common.ELAPSED,
        common.temperature(),
    ),
    (
        need("dry_soil_g"),
        need("pipette_ml"),
        need("blank_g"),
        need("residue_g"),
        need("size_mm | depth_cm elapsed_min temperature_c"),
    ),
    (
        Rule(
            "residue_g",
            col("residue_g") < col("blank_g") - 0.0005,
            "The residue weighs less than the blank ({blank_g:g} g). Check both.",
        ),
        Rule(
            "residue_g",
            (col("residue_g") - col("blank_g")) * col("cylinder_ml").fill_null(1000) / col("pipette_ml")
            > 1.2 * col("dry_soil_g"),
            "This residue means more soil in the cylinder than the {dry_soil_g:g} g put in. "
            "Check that the dish's own mass is taken off.",
        ),
        *(
            Rule(
                name,
                col("part").is_first_distinct() & (total > col("dry_soil_g")),
                "The sand weighs more than the whole specimen ({dry_soil_g:g} g). Check the masses.",
            )
            for name, total in (
                ("sand_g", col("sand_g")),
                ("fine_sand_g", pl.sum_horizontal(*SAND_GRADES_MM)),
            )
        ),
        Rule(
            "untreated_soil_g",
            col("part").is_first_distinct() & (col("untreated_soil_g") < col("dry_soil_g")),
            "The soil weighs less before pretreatment than after ({dry_soil_g:g} g). Check both.",
        ),
        Rule(
            "pipette_ml",
            col("part").is_first_distinct() & (col("pipette_ml") >= col("cylinder_ml").fill_null(1000)),
            "The pipette holds as much as the cylinder. Check both volumes.",
        ),
    ),
    names="pipette",
    workings=(
        Working(mass("dish_g", "The draw's empty dish", "container ; empty !soil", usual=(0.5, 300))),
        Working(
            mass(
                "dish_residue_g",
                "The dish with its residue",
                "container residue | container soil ; dry",
                usual=(0.5, 300),
            )
        ),
        Working(mass("sand_dish_g", "The sand's empty dish", "sand container ; empty !soil !dry", usual=(0.5, 300))),
        Working(
            mass(
                "sand_gross_g",
                "That dish with its sand",
                "sand container dry | sand gross | sand dry ; container",
                usual=(0.5, 300),
                beside="sand_dish_g",
            )
        ),
        *workings.TEXTURE_RESULTS,
    ),
    conversions=(
        Conversion("residue_g", col("dish_residue_g") - col("dish_g")),
        Conversion("sand_g", col("sand_gross_g") - col("sand_dish_g")),
    ),
    measured=("residue_g", "sand_g"),
    results="specimen_mass_g pretreatment_loss_pct passed_sieve_mm usda_sand_pct usda_silt_pct usda_clay_pct",
    details={"pipette_points": "size_mm finer_pct"},
)
