"""Groups of columns that several kinds share."""

from dataclasses import replace
from typing import Any

import polars as pl
from polars import col

from soillab.schemas.declaration import Column, Rule, need

USUAL_DENSITY = (0.8, 2.8)
USUAL_SPECIMEN_MM = (25, 320)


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
    return Column(name, help, low=0.03, high=5, labels=labels, usual=USUAL_DENSITY, **options)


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
    return ~pl.struct("part", name).is_first_distinct()


GS = gravity("gs", "Specific gravity of the solids", "?soil density ; mean density relative", per_test=True)
ELAPSED = Column(
    "elapsed_min",
    "Time since the start",
    positive=True,
    high=1e6,
    labels="elapsed time | time ; reading sedimentation total",
)
NON_PLASTIC = Column("non_plastic", "Yes if the soil is non-plastic", "flag", per_test=True, holds_for="test")

_GROSS = "; total gross moisture natural hygroscopic field"
CONTAINER_MASSES = (
    Column(
        "container_id", "The container's id in the `containers` register", "text", labels="container ; moisture !soil"
    ),
    mass("container_g", "Empty container", "container ; empty moisture !soil", beside="container_dry_g"),
    mass(
        "container_wet_g",
        "Container and wet soil",
        f"gross wet | container soil water | container air dry | container before dry | ?container soil {_GROSS}",
        beside="container_dry_g",
    ),
    mass("container_dry_g", "Container and oven-dry soil", f"gross dry | ?container soil {_GROSS} after"),
)
WATER_CONTENT = Column(
    "water_content_pct",
    "Water content, where the three masses are not given",
    low=0,
    high=5000,
    labels="moisture | water percent | ?moisture mean | ?moisture before ; natural field",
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
    Column(
        "load_n",
        "Load",
        low=-1e3,
        high=1e7,
        labels="load ; vertical shear horizontal total reading piston compression effort",
    ),
    Column(
        "load_div",
        "Reading of the proving ring's dial",
        low=-100,
        high=1e6,
        labels="load dial | ring reading | ring dial | ?ring | ?reading ; load dial reading shear horizontal",
    ),
    size(
        "ring_n_per_div",
        "The ring's factor",
        "ring factor | load factor | ring calibration | ?calibration ; dial load factor",
    ),
)
LOAD_NEED = need("load_n | load_div ring_n_per_div")
LOAD_RULES = tuple(
    Rule(name, (col(name).max().over("part") <= 0) & col("part").is_first_distinct(), reason)
    for name in ("load_n", "load_div")
    for reason in ["No load of this specimen is above zero. Check the column and its sign."]
)


def travel(stem: str, help: str, labels: str) -> tuple[Column, ...]:
    """A movement, as a length or as dial divisions with their factor."""
    return (
        Column(f"{stem}_mm", help, low=-1000, high=1000, labels=f"{labels} reading dial", usual=(2, 40)),
        Column(f"{stem}_div", f"{help}, in dial divisions", low=-1e6, high=1e6, labels=f"{labels} reading dial"),
        size("dial_mm_per_div", "The movement dial's factor", "dial factor ; deformation penetration strain"),
    )


_OVERSIZE = (
    Column(
        "oversize_pct",
        "Oversize particles, by dry mass",
        low=0,
        high=99.9,
        per_test=True,
        labels="retained sized percent ; sieve cumulative",
    ),
    gravity(
        "oversize_gs",
        "Bulk specific gravity of the oversize",
        "bulk gs | gravel gs | coarse gs | retained gs ; oversize sized retained cumulative",
        per_test=True,
    ),
    percent("oversize_water_content_pct", "Water content of the oversize", "oversize moisture", per_test=True),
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
