"""Relative density of granular soils."""

from polars import col

from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import DENSITY_UNIT, AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.kind import Kind, Rule, need
from soillab.schemas.declaration.outputs import Flag, SummaryGroup, Term
from soillab.schemas.kinds.field_density import FIELD_DENSITY_KINDS
from soillab.schemas.shared import common, workings
from soillab.schemas.shared.common import density
from soillab.schemas.shared.moulds import DRY_DENSITY_LABELS

RELATIVE_DENSITY = Kind(
    "relative_density",
    "Relative density",
    "ASTM D4253, D4254",
    (
        density("min_dry_density_g_cm3", "Loosest dry density", "min density", swaps_with="max_dry_density_g_cm3"),
        density("max_dry_density_g_cm3", "Densest dry density", "max density"),
        density("dry_density_g_cm3", "Dry density in place (default: the field test's)", DRY_DENSITY_LABELS),
    ),
    (need("min_dry_density_g_cm3"), need("max_dry_density_g_cm3")),
    (
        Rule(
            "max_dry_density_g_cm3",
            col("max_dry_density_g_cm3") <= col("min_dry_density_g_cm3"),
            "The maximum density is not above the minimum ({min_dry_density_g_cm3:g} g/cm³). Check both.",
        ),
    ),
    names="relative density",
    workings=(workings.result("relative_density_pct", "Relative density", "relative density | density index", 1.5),),
    results="min_dry_density_g_cm3 max_dry_density_g_cm3 dry_density_g_cm3 relative_density_pct "
    "void_ratio porosity_pct",
    uses=(*common.GS_KINDS, *FIELD_DENSITY_KINDS),
)

_RELD = AgsGroup(
    "RELD",
    (
        Heading("RELD_DMAX", "3DP", DENSITY_UNIT, "max_dry_density_g_cm3", "max_dry_density_g_cm3"),
        Heading("RELD_DMIN", "3DP", DENSITY_UNIT, "min_dry_density_g_cm3", "min_dry_density_g_cm3"),
        *ags.notes("RELD"),
        Heading(
            "RELD_DDEN",
            "3DP",
            DENSITY_UNIT,
            "dry_density_g_cm3",
            "dry_density_g_cm3",
            definition="Dry density in place",
        ),
    ),
    AgsReading("relative_density"),
    views="relative_density",
    source="relative_density_test",
)
_SUMMARY = SummaryGroup(
    "relative_density_test",
    "relative_density_pct",
    ("relative_density",),
    headlines={"relative_density_pct": "Dr"},
)

_TERMS = (
    Term("min_dry_density_g_cm3", "number", "3", "Min. dry density", "Loosest dry density"),
    Term(
        "relative_density_pct",
        "number",
        "0",
        "Relative density",
        "Density between the loosest (0) and densest (100) state",
    ),
)

_FLAGS = (
    Flag(
        "relative_density_out_of_range",
        "warning",
        "The relative density is outside 0 to 100.",
        "Check the three densities.",
    ),
)

DECLARATION = Declaration(
    position=180, kinds=(RELATIVE_DENSITY,), summary=(_SUMMARY,), ags=(_RELD,), terms=_TERMS, flags=_FLAGS
)
