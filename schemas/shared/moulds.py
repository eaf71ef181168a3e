"""Soil that is compacted in a mould, and the reference that a density is held against."""

from polars import col

from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Conversion, Rule, Working
from soillab.schemas.shared import common, workings
from soillab.schemas.shared.common import mass, size

EMPTY_MOULD = (
    mass(
        "mould_g",
        "Empty mould",
        "; empty base !soil",
        per_test=True,
        usual=(500, 20_000),
        is_typed=True,
        heading="Empty mould",
    ),
    size("mould_volume_cm3", "Volume of the mould", "volume", usual=(400, 3500), us_unit="ft³"),
)
FULL_MOULD = mass(
    "mould_soil_g",
    "Mould and compacted soil",
    "mould wet | mould full | total wet | ?gross wet ; wet base total water",
    usual=(1500, 30_000),
    heading="Mould + wet soil",
)
MOULD_RULES = (
    Rule(
        "mould_soil_g",
        col("mould_soil_g") <= col("mould_g"),
        "The full mould weighs no more than the empty one ({mould_g:g} g). Check both.",
    ),
    Rule(
        "mould_soil_g",
        col("mould_soil_g") - col("mould_g") > common.MOST_DENSITY * col("mould_volume_cm3"),
        "No soil is this dense. Check the masses, the mould's volume ({mould_volume_cm3:g} cm³) and their units.",
    ),
)
_IN_MOULD = col("mould_soil_g") - col("mould_g")
MOULD_WORKINGS = (
    Working(
        mass("moulded_soil_g", "Wet soil in the mould", "wet | compacted | remoulded ; net", usual=(700, 8000)),
        _IN_MOULD,
    ),
    Working(workings.BULK_DENSITY, _IN_MOULD / col("mould_volume_cm3"), relative=0.005),
    *workings.TIN_WORKINGS,
)
MOULD_CONVERSIONS = (
    Conversion("mould_g", 0 * col("moulded_soil_g"), is_check=False),  # the sheet gives only the net mass
    Conversion("mould_soil_g", col("mould_g") + col("moulded_soil_g"), is_check=False),
    *workings.TIN_CONVERSIONS,
)
DRY_DENSITY_LABELS = "; bulk"
MAX_DRY_DENSITY_LABELS = "max density | compaction density ; dry bulk compaction standard modified"
OPTIMUM = Column(
    "optimum_water_content_pct",
    "Optimum water content",
    low=0,
    high=500,
    labels="optimum moisture | optimum water | ?optimum ; compaction standard modified",
)
REQUIRED = Column(
    "required_compaction_pct",
    "Least relative compaction",
    low=50,
    high=110,
    per_test=True,
    labels="compaction min | spec compaction | ?required ; relative min",
)
PHASES = "void_ratio porosity_pct saturation_pct air_voids_pct"

COMPACTION_KINDS = ("compaction", "compaction_values")
_OVERSIZE = (
    Column(
        "oversize_pct",
        "Oversize particles, by dry mass",
        low=0,
        high=99.9,
        per_test=True,
        labels="retained sized percent ; sieve cumulative",
    ),
    common.gravity(
        "oversize_gs",
        "Bulk specific gravity of the oversize",
        "bulk gs | gravel gs | coarse gs | retained gs ; oversize sized retained cumulative",
        per_test=True,
        heading="Oversize specific gravity",
    ),
    common.percent("oversize_water_content_pct", "Water content of the oversize", "oversize moisture", per_test=True),
    Column(
        "oversize_sieve",
        "The sieve that retained it (default 4.75 mm)",
        "sieve",
        positive=True,
        per_test=True,
    ),
)
OVERSIZE = common.of_test(*_OVERSIZE)
OVERSIZE_FROM_PCT = 5.0
"""ASTM D4718 corrects for more oversize than this."""
OVERSIZE_RULES = (
    Rule(
        "oversize_pct",
        (col("oversize_pct") > OVERSIZE_FROM_PCT) & col("oversize_gs").is_null(),
        "The oversize correction needs the bulk specific gravity. Add oversize_gs.",
    ),
)
