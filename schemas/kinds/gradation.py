"""Gradations that are already reduced to percent passing."""

import polars as pl
from polars import col

from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.column import PAN_MM, Column
from soillab.schemas.declaration.kind import Kind, Rule, need
from soillab.schemas.shared import workings
from soillab.schemas.shared.common import percent, repeated
from soillab.schemas.shared.sieves import PASSING_LABELS, PERCENTS_RETAINED, SIEVE_COLUMN, passing_from_retained

GRADATION = Kind(
    "gradation",
    "Gradation, already reduced",
    "",
    (
        SIEVE_COLUMN,
        Column(
            "size_mm",
            "Particle size",
            positive=True,
            high=1000,
            labels="diameter",
            heading="Particle size",
            us_unit="mm",
        ),
        percent("passing_pct", "Passing this size. Blank if not measured", PASSING_LABELS),
    ),
    (need("sieve | size_mm"), need("passing_pct")),
    (
        Rule(
            "passing_pct",
            repeated("size") & pl.struct("specimen_key", "size", "passing_pct").is_first_distinct(),
            "The size {size:g} mm stands twice with different percentages. Give a repeat its own test_no.",
        ),
        Rule(
            "passing_pct",
            (col("passing_pct") == 1)
            & (col("size") > 0.075)  # a clean gravel's pipette specimen may well pass 1% throughout
            & (col("passing_pct").max().over("specimen_key") == 1)
            & (pl.len().over("specimen_key") > 1),
            "No size passes more than 1, so these look like fractions. Write percentages, from 0 to 100.",
        ),
        Rule(
            "passing_pct",
            (col("sieve") == PAN_MM) & (col("passing_pct") > 0),
            "Nothing passes the pan. Check that this column is percent passing, not retained.",
        ),
    ),
    helpers=lambda readings: readings.with_columns(size=pl.coalesce("sieve", "size_mm")),
    unused=col("passing_pct").is_null() | ((col("sieve") == PAN_MM) & (col("passing_pct") == 0)),
    order=("sieve", "size_mm"),
    role="reduced",
    names="grading | soil size",
    harmless="retained",
    workings=(*PERCENTS_RETAINED, *workings.GRADING_RESULTS),
    conversions=passing_from_retained("passing_pct"),
    measured=("passing_pct",),
    results="points passing_75um_pct",
    details={"reduced_gradation_points": "size_mm passing_pct"},
    control="passing_75um_pct",
    joins="grading",
)

DECLARATION = Declaration(
    position=60,
    kinds=(GRADATION,),
)
