"""What the strength tests share: a load against a movement."""

from polars import col
from pydantic import NonNegativeFloat, PositiveFloat

from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Rule, need
from soillab.schemas.section import Range, Section, setting
from soillab.schemas.shared import dials
from soillab.schemas.shared.common import size

LOAD_N = Column(
    "load_n",
    "Load",
    low=-1e3,
    high=1e7,
    labels="load ; vertical shear horizontal total reading piston compression effort",
)
RING = (
    Column(
        "load_div",
        "Reading of the proving ring's dial",
        low=-100,
        high=1e6,
        labels="load dial | ring reading | ring dial | ?ring | ?reading ; load dial reading shear horizontal",
        heading="Load dial",
    ),
    size(
        "ring_n_per_div",
        "The ring's factor",
        "ring factor | load factor | ring calibration | ?calibration ; dial load factor",
        heading="Ring factor",
    ),
)
LOAD = (LOAD_N, *RING)
LOAD_NEED = need("load_n | load_div ring_n_per_div")
LOAD_RULES = tuple(
    Rule(
        name,
        (col(name).max().over("specimen_key") <= 0) & col("specimen_key").is_first_distinct(),
        "No load of this specimen is above zero. Check the column and its sign.",
    )
    for name in ("load_n", "load_div")
)


def travel(stem: str, help: str, labels: str) -> tuple[Column, ...]:
    """A movement, as a length or as dial divisions with their factor."""
    return (
        Column(f"{stem}_mm", help, low=-1000, high=1000, labels=f"{labels} reading dial", usual=(2, 40)),
        Column(
            f"{stem}_div",
            f"{help}, in dial divisions",
            low=-1e6,
            high=1e6,
            labels=f"{labels} reading dial",
            heading=f"{stem.capitalize()} dial",
        ),
        size(
            "dial_mm_per_div",
            "The movement dial's factor",
            "dial factor ; deformation penetration strain",
            heading="Dial factor",
        ),
    )


NO_LOAD = col("load_n").is_null() & col("load_div").is_null()
TRAVEL = col("travel")


def travel_rules(stem: str) -> tuple[Rule, ...]:
    never_moves = col("specimen_key").is_first_distinct() & (TRAVEL.max().over("specimen_key") <= 0)
    broken = {
        f"The specimen has no {stem} above zero. Add its readings.": never_moves,
        "This is behind the start of the test. Check the value and its sign.": TRAVEL < -dials.BACKLASH_MM,
    }
    return tuple(Rule(name, rule, reason) for name in (f"{stem}_mm", f"{stem}_div") for reason, rule in broken.items())


class StrengthSettings(Section):
    max_strain_pct: float = setting(15.0, "Strain at which an unconfined specimen has failed", gt=0, lt=100)
    height_to_diameter: Range = setting((2.0, 2.5), "Shape of an unconfined specimen †")
    shear_failure_pct: PositiveFloat = setting(10.0, "Displacement at failure, of the box's width †")
    shear_area_correction: bool = setting(False, "Divide by the area still in contact")
    max_relative_spread: PositiveFloat = setting(0.4, "Allowed range of replicates, as a share of their mean")
    min_r_squared: float = setting(0.95, "Poorest fit of an envelope that raises no flag", ge=0, le=1)
    max_shear_scatter: NonNegativeFloat = setting(
        0.04, "Unless the specimens lie within this share of their strength from it"
    )
    slight_cohesion: NonNegativeFloat = setting(
        0.1, "A negative cohesion within this share of the lowest strength is a remark †"
    )
    usual_friction_deg: Range = setting((0, 55), "Friction angles that raise no flag")
