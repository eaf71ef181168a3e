"""Organic content, by loss on ignition."""

from dataclasses import replace

from polars import col
from pydantic import PositiveFloat

from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind, Rule, need
from soillab.schemas.declaration.outputs import OutlierScale, SummaryGroup, Term
from soillab.schemas.section import Section, setting
from soillab.schemas.shared import common, workings
from soillab.schemas.shared.common import mass

_ID, _EMPTY, _, _DRY = common.CONTAINER_MASSES
_ASH = col("container_ash_g")

ORGANIC_CONTENT = Kind(
    "organic_content",
    "Organic content",
    "ASTM D2974",
    (
        _ID,
        _EMPTY,
        replace(_DRY, labels=f"container before ash | {_DRY.labels} before", swaps_with="container_ash_g"),
        mass(
            "container_ash_g",
            "Container and ash",
            "container ash | gross ash | container organic after ; after dry residue total !before",
            heading="Container + ash",
        ),
        Column(
            "furnace_c",
            "Temperature of the furnace (default 440)",
            low=200,
            high=1100,
            per_test=True,
            labels="= organic temperature ; ash",
            usual=(300, 1000),
            heading="Furnace temperature",
        ),
    ),
    (need("container_g | container_id"), need("container_dry_g"), need("container_ash_g")),
    (
        common.NO_DRY_SOIL,
        Rule(
            "container_ash_g",
            col("container_dry_g") < _ASH,
            "The ash weighs more than the dry soil with its container ({container_dry_g:g} g). Check both.",
        ),
        Rule(
            "container_ash_g",
            col("container_g") > _ASH,
            "The container with its ash weighs less than empty ({container_g:g} g). Check both.",
        ),
    ),
    names="organic",
    workings=(
        workings.result("organic_pct", "Organic content", "organic | organic loss ash ; mean !container", 0.2),
        workings.result("ash_pct", "Ash content", "ash percent ; mean !loss", 0.2),
    ),
    harmless="wet | moisture | time | ash mass | loss | dry mass | organic mass",
    lends=("container_id", "container_g", "container_dry_g"),
    measured=("container_g", "container_dry_g", "container_ash_g"),
    unit_free=True,
    results="organic_pct ash_pct organic_term furnace_c trials",
    control="organic_pct",
    form="furnace_c | container_id container_g container_dry_g container_ash_g",
)


class OrganicSettings(Section):
    least_pct: float = setting(2.0, "Organic content below which the term is `none` †", gt=0, lt=6)
    max_spread_pct: PositiveFloat = setting(1.0, "Allowed range of replicates, in points †")
    max_relative_spread: PositiveFloat = setting(0.15, "Or this share of their mean, if that is more †")


_SUMMARY = SummaryGroup(
    "organic_test",
    "organic_pct organic_term",
    ("organic_content",),
    outliers={"organic_pct": OutlierScale(0.25, log=True, needs_material=True)},
    headlines={"organic_pct": "Org."},
)
_TERMS = (
    Term("organic_pct", "number", "1", "Organic content", "Loss on ignition, of the dry mass"),
    Term("ash_pct", "number", "1", "Ash", "What is left, of the dry mass"),
    Term("organic_term", "text", "", "Organic", "none, low, medium or high (follows ISO 14688-2)"),
    Term("furnace_c", "number", "0", "Furnace", "Temperature of the ignition"),
)

DECLARATION = Declaration(
    position=47,
    kinds=(ORGANIC_CONTENT,),
    summary=(_SUMMARY,),
    terms=_TERMS,
    settings={"organic_content": OrganicSettings},
    format_version=4,
)
