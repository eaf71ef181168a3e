"""Equipment registers. They stay in the database for later batches."""

import polars as pl
from polars import col

from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind, Rule, need
from soillab.schemas.kinds.specific_gravity import PYCNOMETER, PYCNOMETER_WATER
from soillab.schemas.shared import common
from soillab.schemas.shared.common import mass, repeated, size
from soillab.schemas.shared.sedimentation import HYDROMETER_NAME, READING

CONTAINERS = Kind(
    "containers",
    "Containers",
    "",
    (
        Column("container_id", "The container's mark", "text", labels="container | ?id", heading="Container ID"),
        mass(
            "container_g",
            "Its mass when empty",
            "?mass ; empty !soil",
            per_test=True,
            usual=(0.1, 5000),
            heading="Empty container",
        ),
    ),
    (need("container_g"),),
    role="register",
    names="container",
)

PYCNOMETERS = Kind(
    "pycnometers",
    "Pycnometers",
    "ASTM D854",
    (
        Column("pycnometer_id", "The pycnometer's mark", "text", labels="pycnometer | ?id", heading="Pycnometer ID"),
        PYCNOMETER,
        mass(
            "pycnometer_water_g",
            "Its mass when filled with water",
            PYCNOMETER_WATER,
            positive=True,
            usual=(40, 3000),
            heading="Pycnometer + water",
        ),
        common.temperature(),
    ),
    (need("pycnometer_g"), need("pycnometer_water_g"), need("temperature_c")),
    (
        Rule(
            "pycnometer_water_g",
            col("pycnometer_water_g") <= col("pycnometer_g"),
            "The full pycnometer weighs no more than the empty one ({pycnometer_g:g} g). Check both.",
        ),
    ),
    role="register",
    names="pycnometer",
)

_TO_CENTRE = size("mark_to_centre_cm", "From the mark to the bulb's centre of volume", per_test=False)
_GEOMETRY = (
    size("bulb_volume_cm3", "Volume of the bulb"),
    size("cylinder_area_cm2", "Inside area of the cylinder"),
    READING,
    _TO_CENTRE,
)
_RELATIVE_DENSITY = Column("relative_density", "Relative density at this mark", low=0.6, high=1.2)
_SCALE_RULES = (
    Rule("reading", repeated("reading"), "This mark stands twice. Remove one row."),
    Rule("reading", pl.len().over("specimen_key") < 2, "A calibration needs at least two marks. Add another."),
    Rule(
        "hydrometer",
        col("hydrometer").is_in(["151H", "152H"]) & col("specimen_key").is_first_distinct(),
        "This name means the standard hydrometer. Give the instrument an id of its own, such as its serial number.",
    ),
)
_GEOMETRY_RULE = Rule(
    "mark_to_centre_cm",
    col("mark_to_centre_cm") <= col("bulb_volume_cm3") / (2 * col("cylinder_area_cm2")),
    "These dimensions leave no effective depth. Check them and their units.",
)


def _one_way(name: str) -> Rule:
    step = col(name).diff().over("specimen_key")
    return Rule(
        name,
        step * (col(name).last() - col(name).first()).over("specimen_key") <= 0,
        "This column must rise or fall steadily along the scale. Check this row and its neighbour.",
    )


def _hydrometer_register(name: str, title: str, columns: tuple[Column, ...], needs: str, *rules: Rule) -> Kind:
    return Kind(
        name,
        title,
        "",
        (HYDROMETER_NAME, *columns),
        tuple(map(need, needs.split(","))),
        (*_SCALE_RULES, *rules),
        order=("reading",),
        role="register",
        names="hydrometer calibration",
    )


HYDROMETER_CALIBRATION = _hydrometer_register(
    "hydrometer_calibration",
    "Hydrometer calibration",
    (READING, _RELATIVE_DENSITY, size("depth_cm", "Effective depth", "effective depth", per_test=False)),
    "reading, relative_density, depth_cm",
    _one_way("relative_density"),
    _one_way("depth_cm"),
)
HYDROMETER_WEIGHING = _hydrometer_register(
    "hydrometer_weighing",
    "Hydrometer calibration by weighing",
    (
        mass("mass_in_air_g", "The hydrometer's mass in air", "hydrometer mass", positive=True, per_test=True),
        Column("meniscus_height_mm", "For a scale read at the meniscus's top", low=0, high=5, per_test=True),
        *_GEOMETRY,
        size("submerged_volume_cm3", "Volume below this mark", per_test=False),
    ),
    "mass_in_air_g, bulb_volume_cm3, cylinder_area_cm2, reading, mark_to_centre_cm, submerged_volume_cm3",
    _GEOMETRY_RULE,
    _one_way("submerged_volume_cm3"),
    _one_way("mark_to_centre_cm"),
    Rule(
        "submerged_volume_cm3",
        ~(col("mass_in_air_g") / col("submerged_volume_cm3")).is_between(0.95, 1.2),
        "A hydrometer of {mass_in_air_g:g} g would not float at this mark in a soil suspension. Check both.",
    ),
)
HYDROMETER_DIMENSIONS = _hydrometer_register(
    "hydrometer_dimensions",
    "Hydrometer calibration from dimensions (ASTM D7928)",
    (
        Column(
            "scale",
            "152H or 151H, where no relative_density is given",
            "text",
            per_test=True,
            spellings=HYDROMETER_NAME.spellings,
            closed=True,
        ),
        *_GEOMETRY,
        _RELATIVE_DENSITY,
    ),
    "bulb_volume_cm3, cylinder_area_cm2, reading, mark_to_centre_cm, relative_density | scale",
    _GEOMETRY_RULE,
    _one_way("mark_to_centre_cm"),
)

DECLARATION = Declaration(
    10, (CONTAINERS, PYCNOMETERS, HYDROMETER_CALIBRATION, HYDROMETER_WEIGHING, HYDROMETER_DIMENSIONS)
)
