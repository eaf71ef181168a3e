"""Groups of columns that several kinds share."""

from dataclasses import replace
from typing import Any

import polars as pl
from polars import col

from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind, Rule, need

USUAL_DENSITY = (0.8, 2.8)
USUAL_SPECIMEN_MM = (25, 320)
MOST_DENSITY = 5
"""In g/cm³. No soil is denser."""


def mass(name: str, help: str, labels: str = "", **options: Any) -> Column:
    """A mass in g, which cannot be negative."""
    return Column(name, help, low=0, high=1e8, labels=labels, **options)


def percent(name: str, help: str, labels: str = "", **options: Any) -> Column:
    """A share of a whole."""
    return Column(name, help, low=0, high=100, labels=labels, **options)


def size(name: str, help: str, labels: str = "", **options: Any) -> Column:
    """A length, area or volume of a specimen or its apparatus, which holds for the whole test."""
    options.setdefault("per_test", True)
    return Column(name, help, positive=True, high=1e7, labels=labels, **options)


def density(name: str, help: str, labels: str = "", **options: Any) -> Column:
    return Column(name, help, low=0.03, high=MOST_DENSITY, labels=labels, usual=USUAL_DENSITY, **options)


def gravity(name: str, help: str, labels: str = "", **options: Any) -> Column:
    return Column(name, help, low=1.05, high=8, labels=labels, **options)


def temperature(name: str = "temperature_c", help: str = "Temperature of the water", **options: Any) -> Column:
    labels = "?temperature | ?temperature ambient ; water reading hydrometer blank"
    return Column(name, help, low=4, high=40, labels=labels, usual=(4, 40), **options)


def of_test(*columns: Column) -> tuple[Column, ...]:
    """The columns, each with one value for all the specimens of a test."""
    return tuple(replace(column, per_test=True, holds_for="test") for column in columns)


def of_specimen(*columns: Column) -> tuple[Column, ...]:
    """The columns, each with one value for a specimen, which says nothing of the next."""
    return tuple(replace(column, per_test=True, holds_for="specimen") for column in columns)


def repeated(name: str) -> pl.Expr:
    """True where a value stands a second time in one specimen."""
    return ~pl.struct("specimen_key", name).is_first_distinct()


GS = gravity(
    "gs",
    "Specific gravity of the solids",
    "?soil density ; mean density relative",
    per_test=True,
    heading="Specific gravity",
)
ELAPSED = Column(
    "elapsed_min",
    "Time since the start",
    positive=True,
    high=1e6,
    labels="elapsed time | time ; reading sedimentation total",
    heading="Elapsed time",
)
ELAPSED_FROM_ZERO = replace(ELAPSED, positive=False, low=0)
"""For a test whose first reading is taken as its clock starts."""
GS_KINDS = ("specific_gravity", "particle_density")
"""What a kind `uses` if it takes its sample's specific gravity."""
NON_PLASTIC = Column(
    "non_plastic", "Yes if the soil is non-plastic", "flag", per_test=True, holds_for="test", heading="Non-plastic"
)

_GROSS = "; total gross moisture natural hygroscopic field"
CONTAINER_MASSES = (
    Column(
        "container_id",
        "The container's id in the `containers` register",
        "text",
        labels="container ; moisture !soil",
        heading="Container ID",
    ),
    mass(
        "container_g",
        "Empty container",
        "container ; empty moisture !soil",
        beside="container_dry_g",
        heading="Empty container",
    ),
    mass(
        "container_wet_g",
        "Container and wet soil",
        f"gross wet | container soil water | container air dry | container before dry | ?container soil {_GROSS}",
        swaps_with="container_dry_g",
        beside="container_dry_g",
        heading="Container + wet soil",
    ),
    mass(
        "container_dry_g",
        "Container and oven-dry soil",
        f"gross dry | ?container soil {_GROSS} after",
        heading="Container + dry soil",
    ),
)
WATER_CONTENT = Column(
    "water_content_pct",
    "Water content, where the three masses are not given",
    low=0,
    high=5000,
    labels="moisture | water percent | ?moisture mean | ?moisture before ; natural field",
    is_typed=True,
)
MOISTURE = (*CONTAINER_MASSES, WATER_CONTENT)
WEIGHED = "container_g container_wet_g container_dry_g | container_id container_wet_g container_dry_g"
MOIST = f"{WEIGHED} | water_content_pct"
MOISTURE_NEED = need(MOIST)
MOISTURE_MEASURED = ("container_g", "container_wet_g", "container_dry_g")
NO_DRY_SOIL = Rule(
    "container_dry_g",
    col("container_dry_g") <= col("container_g"),
    "The container with dry soil ({container_dry_g:g} g) weighs no more than the empty container "
    "({container_g:g} g), which leaves no soil. Check both.",
)
MOISTURE_RULES = (
    Rule(
        "container_dry_g",
        col("container_dry_g") > col("container_wet_g"),
        "The dry mass ({container_dry_g:g} g) is above the wet mass ({container_wet_g:g} g). Check both.",
    ),
    NO_DRY_SOIL,
)


def reduced_kind(name: str, title: str, names: str, *columns: Column, derived: str = "") -> Kind:
    """Final results that arrive with no readings, as in an AGS file. The first column is needed."""
    results = " ".join(column.name for column in columns)
    return Kind(
        name,
        f"{title}, already reduced",
        "",
        columns,
        (need(columns[0].name),),
        role="reduced",
        names=names,
        results=f"{results} {derived}",
    )
