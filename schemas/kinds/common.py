"""Groups of columns that several kinds share."""

from dataclasses import replace
from typing import Any

import polars as pl
from polars import col

from soillab.schemas.declaration import Column, Rule, need


def mass(name: str, help: str, aliases: str = "", **options: Any) -> Column:
    """A mass in g, which cannot be negative."""
    return Column(name, help, low=0, high=1e8, aliases=aliases, **options)


def percent(name: str, help: str, aliases: str = "", **options: Any) -> Column:
    """A share of a whole."""
    return Column(name, help, low=0, high=100, aliases=aliases, **options)


def size(name: str, help: str, aliases: str = "", **options: Any) -> Column:
    """A length, area or volume of a specimen or its apparatus, which holds for the whole test."""
    options.setdefault("per_test", True)
    return Column(name, help, positive=True, high=1e7, aliases=aliases, **options)


def density(name: str, help: str, aliases: str = "", **options: Any) -> Column:
    return Column(name, help, low=0.03, high=5, aliases=aliases, **options)


def gravity(name: str, help: str, aliases: str = "", **options: Any) -> Column:
    return Column(name, help, low=1.05, high=8, aliases=aliases, **options)


def temperature(name: str = "temperature_c", help: str = "Temperature of the water") -> Column:
    plain = "water temperature | test temperature | suspension temperature"
    return Column(name, help, low=4, high=40, aliases=plain if name == "temperature_c" else "")


def of_test(*columns: Column) -> tuple[Column, ...]:
    """The columns, each with one value for all the specimens of a test."""
    return tuple(replace(column, per_test=True, holds_for="test") for column in columns)


def of_specimen(*columns: Column) -> tuple[Column, ...]:
    """The columns, each with one value for a specimen, which says nothing of the next."""
    return tuple(replace(column, per_test=True, holds_for="specimen") for column in columns)


def repeated(name: str) -> pl.Expr:
    """True where a value stands a second time in one specimen."""
    return ~pl.struct("part", name).is_first_distinct()


GS = gravity("gs", "Specific gravity of the solids", "specific gravity | sg | particle gs", per_test=True)
ELAPSED = Column(
    "elapsed_min",
    "Time since the start",
    positive=True,
    high=1e6,
    aliases="elapsed time | time | time elapsed | t | duration",
)
NON_PLASTIC = Column(
    "non_plastic", "Yes if the soil is non-plastic", "flag", per_test=True, holds_for="test", aliases="np"
)

CONTAINER_MASSES = (
    Column("container_id", "The container's id in the `containers` register", "text", aliases="container"),
    mass("container_g", "Empty container", "empty container | container empty"),
    mass("container_wet_g", "Container and wet soil", "container moist soil | gross wet"),
    mass("container_dry_g", "Container and oven-dry soil", "container oven dry soil | gross dry"),
)
WATER_CONTENT = Column(
    "water_content_pct",
    "Water content, where the three masses are not given",
    low=0,
    high=5000,
    aliases="w | wc | mc | moisture | natural water content | nmc",
)
MOISTURE = (*CONTAINER_MASSES, WATER_CONTENT)
WEIGHED = "container_g container_wet_g container_dry_g | container_id container_wet_g container_dry_g"
MOIST = f"{WEIGHED} | water_content_pct"
MOISTURE_NEED = need(MOIST)
MOISTURE_MEASURED = ("container_g", "container_wet_g", "container_dry_g")
MOISTURE_RULES = (
    Rule(
        "container_dry_g",
        col("container_dry_g") > col("container_wet_g"),
        "The dry mass ({container_dry_g:g} g) is above the wet mass ({container_wet_g:g} g). Check both.",
    ),
    Rule(
        "container_dry_g",
        col("container_dry_g") <= col("container_g"),
        "The container with dry soil ({container_dry_g:g} g) weighs no more than the empty container "
        "({container_g:g} g), which leaves no soil. Check both.",
    ),
)

LOAD = (
    Column("load_n", "Load", low=-1e3, high=1e7, aliases="force | axial load | shear load | shear force"),
    Column(
        "load_div",
        "Reading of the proving ring's dial",
        low=-100,
        high=1e6,
        aliases="load dial | proving ring | ring reading | proving ring reading | load dial reading",
    ),
    size("ring_n_per_div", "The ring's factor", "ring factor | ring constant | proving ring constant"),
)
LOAD_NEED = need("load_n | load_div ring_n_per_div")
LOAD_RULES = tuple(
    Rule(name, (col(name).max().over("part") <= 0) & col("part").is_first_distinct(), reason)
    for name in ("load_n", "load_div")
    for reason in ["No load of this specimen is above zero. Check the column and its sign."]
)


def travel(stem: str, help: str, aliases: str) -> tuple[Column, ...]:
    """A movement, as a length or as dial divisions with their factor."""
    return (
        Column(f"{stem}_mm", help, low=-0.1, high=1000, aliases=aliases),
        Column(f"{stem}_div", f"{help}, in dial divisions", low=0, high=1e6, aliases=f"{stem} dial"),
        size("dial_mm_per_div", "The movement dial's factor", "dial factor | dial constant"),
    )


_OVERSIZE = (
    Column("oversize_pct", "Oversize particles, by dry mass", low=0, high=99.9, per_test=True),
    gravity("oversize_gs", "Bulk specific gravity of the oversize", "bulk specific gravity", per_test=True),
    percent("oversize_water_content_pct", "Water content of the oversize", per_test=True),
    Column(
        "oversize_sieve",
        "The sieve that retained it (default 4.75 mm)",
        "sieve",
        positive=True,
        per_test=True,
    ),
)
OVERSIZE = of_test(*_OVERSIZE)
OVERSIZE_RULES = (
    Rule(
        "oversize_pct",
        (col("oversize_pct") > 5) & col("oversize_gs").is_null(),
        "The oversize correction needs the bulk specific gravity. Add oversize_gs.",
    ),
)
