"""The pipette method."""

import polars as pl
from polars import col

from soillab.reference_tables.constants import SUSPENSION_CM3
from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Conversion, Kind, Rule, Working, need
from soillab.schemas.declaration.outputs import Term
from soillab.schemas.shared import common, workings
from soillab.schemas.shared.common import mass, size
from soillab.schemas.shared.sedimentation import CURVE, DRY_SOIL_LABELS, LIQUID, LIQUID_RULES, PASSED, USUAL_SOIL_G

SAND_GRADES_MM = {
    "very_coarse_sand_g": 1.0,
    "coarse_sand_g": 0.5,
    "medium_sand_g": 0.25,
    "fine_sand_g": 0.1,
    "very_fine_sand_g": 0.05,
}
"""The sand grades of a pipette test, each with the sieve that retains it."""
CYLINDER_ML = col("cylinder_ml").fill_null(SUSPENSION_CM3)
_BALANCE_G = 0.0005
"""How far a residue may fall below the blank through the error of weighing."""
_MOST_RECOVERY = 1.2
"""A draw cannot stand for more than this many times the soil that went in."""
PIPETTE = Kind(
    "pipette",
    "Pipette",
    "the pipette method",
    (
        mass(
            "dry_soil_g",
            "Oven-dry soil after pretreatment",
            DRY_SOIL_LABELS,
            positive=True,
            per_test=True,
            usual=USUAL_SOIL_G,
            is_typed=True,
        ),
        mass("untreated_soil_g", "Oven-dry soil before pretreatment", positive=True, per_test=True),
        size(
            "pipette_ml",
            "Volume of one draw",
            "pipette volume | specimen volume",
            usual=(5, 100),
            heading="Pipette volume",
        ),
        size(
            "cylinder_ml",
            "Volume of the suspension (default 1000)",
            "mould volume | compacted volume",
            usual=(250, 2000),
            heading="Cylinder volume",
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
        PASSED,
        mass("residue_g", "Oven-dry residue of the draw", "; dry net", usual=(0, 5)),
        Column(
            "size_mm",
            "The size that was drawn",
            positive=True,
            high=2,
            labels="diameter",
            usual=(0.001, 0.07),
            heading="Particle size",
            us_unit="mm",
        ),
        Column("depth_cm", "Depth of the draw", positive=True, high=100, labels="; sampled"),
        common.ELAPSED,
        common.temperature(),
        *LIQUID,
    ),
    (
        need("dry_soil_g"),
        need("pipette_ml"),
        need("blank_g"),
        need("residue_g"),
        need(
            "size_mm | depth_cm elapsed_min temperature_c "
            "| depth_cm elapsed_min liquid_density_g_cm3 liquid_viscosity_mpa_s"
        ),
    ),
    (
        *LIQUID_RULES,
        Rule(
            "residue_g",
            col("residue_g") < col("blank_g") - _BALANCE_G,
            "The residue weighs less than the blank ({blank_g:g} g). Check both.",
        ),
        Rule(
            "residue_g",
            (col("residue_g") - col("blank_g")) * CYLINDER_ML / col("pipette_ml") > _MOST_RECOVERY * col("dry_soil_g"),
            "This residue means more soil in the cylinder than the {dry_soil_g:g} g put in. "
            "Check that the dish's own mass is taken off.",
        ),
        *(
            Rule(
                name,
                col("specimen_key").is_first_distinct() & (total > col("dry_soil_g")),
                "The sand weighs more than the whole specimen ({dry_soil_g:g} g). Check the masses.",
            )
            for name, total in (
                ("sand_g", col("sand_g")),
                ("fine_sand_g", pl.sum_horizontal(*SAND_GRADES_MM)),
            )
        ),
        Rule(
            "untreated_soil_g",
            col("specimen_key").is_first_distinct() & (col("untreated_soil_g") < col("dry_soil_g")),
            "The soil weighs less before pretreatment than after ({dry_soil_g:g} g). Check both.",
        ),
        Rule(
            "pipette_ml",
            col("specimen_key").is_first_distinct() & (col("pipette_ml") >= CYLINDER_ML),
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
    harmless="water density",
    measured=("residue_g", "sand_g"),
    results="specimen_mass_g pretreatment_loss_pct passed_sieve_mm usda_sand_pct usda_silt_pct usda_clay_pct",
    details={"pipette_points": "size_mm finer_pct"},
    uses=common.GS_KINDS,
    control="usda_clay_pct",
    has_clock=True,
    private_details={"pipette_curve": CURVE},
    joins="grading",
)

_TERMS = (Term("pretreatment_loss_pct", "number", "1", "Pretreatment loss", "Mass lost in pretreatment"),)

DECLARATION = Declaration(position=100, kinds=(PIPETTE,), terms=_TERMS)
