"""Sieve analysis, and gradations and textures that are already reduced."""

from dataclasses import replace

import polars as pl
from polars import col

from soillab.schemas.declaration import PAN_MM, Column, Kind, Rule, need
from soillab.schemas.kinds.common import mass, percent, repeated

SIEVE_COLUMN = Column(
    "sieve",
    "Opening in mm, or a name: No. 4, #200, 3/8 in, 425 µm, pan",
    "sieve",
    low=0,
    high=1000,
    aliases=("sieve size | sieve no | sieve opening | opening | aperture | mesh | sieve designation | is sieve"),
)
GROSS_GAIN = 0.05
"""A sieved total this far above the starting mass is no weighing error."""


def with_retained(readings: pl.DataFrame) -> pl.DataFrame:
    """Add `retained`, the g on each sieve however it was written, and `stage`.

    A stage is the sieves that saw one lot of soil: the whole specimen, or (`subsample`) the split.
    Rows run from the finest sieve to the coarsest.
    """
    subsample = (col("sieve") < col("split_sieve")).fill_null(False)
    next_coarser = pl.when(col("stage") == col("stage").shift(-1)).then(col("cumulative_retained_g").shift(-1))
    return readings.with_columns(subsample=subsample, stage=2 * col("part") + (~subsample)).with_columns(
        retained=pl.coalesce(
            col("sieve_soil_g") - col("sieve_g"),
            "retained_g",
            col("cumulative_retained_g") - next_coarser.fill_null(0),
        )
    )


def _with_totals(readings: pl.DataFrame) -> pl.DataFrame:
    return with_retained(readings).with_columns(
        first=col("part").ne_missing(col("part").shift()),
        total=col("retained").sum().over("stage"),
        on_sieves=(col("retained") * (col("sieve") > PAN_MM)).sum().over("stage"),
        start=pl.when("subsample").then("split_mass_g").otherwise("dry_mass_g"),
        opens_stage=col("stage").ne_missing(col("stage").shift()),
    )


SIEVE = Kind(
    "sieve",
    "Sieve analysis",
    "ASTM D6913",
    (
        replace(SIEVE_COLUMN, aliases=f"{SIEVE_COLUMN.aliases} | size | particle size"),
        mass(
            "retained_g",
            "Soil on this sieve. Blank if it was not used",
            "soil retained | individual retained",
        ),
        mass("cumulative_retained_g", "Soil on this and all coarser sieves", "cumulative soil retained"),
        mass("sieve_g", "The empty sieve", "empty sieve"),
        mass("sieve_soil_g", "The sieve with its soil", "sieve retained | sieve soil retained"),
        mass(
            "dry_mass_g",
            "Oven-dry specimen, before any washing",
            "total dry mass | initial dry mass | dry mass before washing | total mass | initial mass "
            "| sample mass | oven dry mass | total sample mass | original dry mass | soil mass | "
            "sample mass taken",
            positive=True,
            per_test=True,
        ),
        mass(
            "washed_mass_g",
            "Oven-dry mass after washing (of the subsample, if split)",
            "dry mass after washing | mass after washing | washed dry mass",
            per_test=True,
        ),
        Column(
            "split_sieve",
            "The finest sieve that saw the whole specimen",
            "sieve",
            positive=True,
            per_test=True,
        ),
        mass(
            "split_mass_g",
            "Oven-dry subsample for the finer sieves",
            "subsample",
            positive=True,
            per_test=True,
        ),
    ),
    (need("sieve"), need("sieve_g sieve_soil_g | retained_g | cumulative_retained_g")),
    (
        Rule("sieve", repeated("sieve"), "This sieve stands twice in the test. Give a repeat its own test_no."),
        Rule(
            "sieve_soil_g",
            col("sieve_soil_g") < col("sieve_g"),
            "The sieve weighs less with soil ({sieve_soil_g:g} g) than empty ({sieve_g:g} g). Check both.",
        ),
        Rule(
            "cumulative_retained_g",
            (col("retained") < 0) & col("sieve_soil_g").is_null(),
            "The cumulative mass is below that of the coarser sieve before it. Check both.",
        ),
        Rule(
            "sieve",
            col("first") & (col("sieve") > PAN_MM) & col("dry_mass_g").is_null(),
            "With neither a pan row nor dry_mass_g the fines are unknown. Add one of them.",
        ),
        Rule(
            "sieve",
            col("first") & (col("sieve") == PAN_MM) & col("part").ne_missing(col("part").shift(-1)),
            "The test has a pan and no sieve. Add the sieves' masses.",
        ),
        Rule(
            "sieve",
            col("opens_stage") & (col("total") == 0) & col("start").is_null(),
            "Every mass is zero, so no soil was sieved. Fill in the masses.",
        ),
        Rule(
            "sieve",
            col("opens_stage")
            & (col("sieve") > PAN_MM)
            & (col("on_sieves") > col("start") * (1 + 1e-9))
            & (col("total") <= col("start") * (1 + GROSS_GAIN)),
            "The sieves hold {on_sieves:g} g of a specimen of {start:g} g. Check the masses.",
        ),
        Rule(
            "sieve",
            col("opens_stage") & (col("total") > col("start") * (1 + GROSS_GAIN)),
            "The masses add up to {total:g} g, far more than the {start:g} g that was sieved. Check them; "
            "a running total belongs under cumulative_retained_g.",
        ),
        Rule(
            "washed_mass_g",
            col("first") & col("start").is_null(),
            "A washed specimen needs its mass before washing. Add dry_mass_g.",
        ),
        Rule(
            "washed_mass_g",
            col("first") & ((col("washed_mass_g") > col("start")) | (col("on_sieves") > col("start"))),
            "The specimen weighs more after washing ({washed_mass_g:g} g, "
            "with {on_sieves:g} g on the sieves) "
            "than before ({start:g} g). Check the masses.",
        ),
        Rule(
            "split_sieve",
            col("first") & (col("dry_mass_g").is_null() | col("split_mass_g").is_null()),
            "A split test needs both dry_mass_g and split_mass_g. Add them.",
        ),
        Rule(
            "split_sieve",
            col("first") & ~(col("sieve") == col("split_sieve")).any().over("part"),
            "The split sieve has no row of its own. Add the mass that it retained.",
        ),
        Rule(
            "split_mass_g",
            col("first") & col("split_sieve").is_null(),
            "A subsample is given but not the sieve that it passed. Add split_sieve.",
        ),
        Rule(
            "split_mass_g",
            col("opens_stage")
            & ~col("subsample")
            & (col("split_mass_g") > (col("dry_mass_g") - col("total")) * (1 + GROSS_GAIN))
            & col("split_sieve").is_not_null(),
            "The subsample weighs more than all that passed the split sieve. Check the masses.",
        ),
    ),
    helpers=_with_totals,
    unused=pl.all_horizontal(col("retained_g", "cumulative_retained_g", "sieve_soil_g").is_null()),
    order=("sieve",),
    names="sieve | sieving | grading | psd",
    specimen_rows=2,
    measured=("retained_g", "cumulative_retained_g", "sieve_soil_g"),
    unit_free=True,
    results="specimen_mass_g washed mass_loss_pct largest_particle_mm passing_75um_pct",
    details={"sieve_points": "size_mm passing_pct"},
)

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
            aliases="particle size | diameter | grain size",
        ),
        percent("passing_pct", "Passing this size. Blank if not measured", "finer | cumulative passing | pass"),
    ),
    (need("sieve | size_mm"), need("passing_pct")),
    (
        Rule(
            "passing_pct",
            repeated("size") & pl.struct("part", "size", "passing_pct").is_first_distinct(),
            "The size {size:g} mm stands twice with different percentages. Give a repeat its own test_no.",
        ),
        Rule(
            "passing_pct",
            (col("passing_pct") == 1)
            & (col("size") > 0.075)  # a clean gravel's pipette specimen may well pass 1% throughout
            & (col("passing_pct").max().over("part") == 1)
            & (pl.len().over("part") > 1),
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
    names="gradation | grading | psd",
    measured=("passing_pct",),
    results="points passing_75um_pct",
    details={"reduced_gradation_points": "size_mm passing_pct"},
)

TEXTURE = Kind(
    "texture",
    "Texture, already reduced",
    "",
    (
        percent("sand_pct", "Sand, 2 to 0.05 mm"),
        percent("silt_pct", "Silt, 0.05 to 0.002 mm"),
        percent("clay_pct", "Clay, below 0.002 mm"),
    ),
    (need("sand_pct"), need("silt_pct"), need("clay_pct")),
    (
        Rule(
            "clay_pct",
            (col("total") - 100).abs() > 2 + 1e-9,
            "Sand, silt and clay add up to {total:g}, not to within 2 of 100. Give each as a percentage "
            "of the part below 2 mm.",
        ),
    ),
    helpers=lambda readings: readings.with_columns(total=col("sand_pct") + col("silt_pct") + col("clay_pct")),
    role="reduced",
    names="texture",
    measured=("sand_pct", "silt_pct", "clay_pct"),
    results="usda_sand_pct usda_silt_pct usda_clay_pct",
)
