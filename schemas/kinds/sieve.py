"""Sieve analysis: dry, washed or split."""

from dataclasses import replace
from typing import Literal

import polars as pl
from polars import col
from pydantic import NonNegativeFloat, PositiveFloat

from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.column import PAN_MM, Column
from soillab.schemas.declaration.kind import Conversion, Kind, Rule, Working, need
from soillab.schemas.declaration.outputs import Flag, Term
from soillab.schemas.section import Section, setting
from soillab.schemas.shared import workings
from soillab.schemas.shared.common import mass, percent, repeated
from soillab.schemas.shared.sieves import PASSING_LABELS, PERCENTS_RETAINED, SIEVE_COLUMN, passing_from_retained

GROSS_GAIN = 0.05
"""A sieved total this far above the starting mass is no weighing error."""


def with_retained(readings: pl.DataFrame) -> pl.DataFrame:
    """Add `retained`, the g on each sieve however it was written, and `stage`.

    A stage is the sieves that saw one lot of soil: the whole specimen, or (`subsample`) the split.
    Rows run from the finest sieve to the coarsest.
    """
    subsample = (col("sieve") < col("split_sieve")).fill_null(False)
    next_coarser = pl.when(col("stage") == col("stage").shift(-1)).then(col("cumulative_retained_g").shift(-1))
    return readings.with_columns(subsample=subsample, stage=2 * col("specimen_key") + (~subsample)).with_columns(
        retained=pl.coalesce(
            col("sieve_soil_g") - col("sieve_g"),
            "retained_g",
            col("cumulative_retained_g") - next_coarser.fill_null(0),
        )
    )


def _with_totals(readings: pl.DataFrame) -> pl.DataFrame:
    return with_retained(readings).with_columns(
        first=col("specimen_key").ne_missing(col("specimen_key").shift()),
        total=col("retained").sum().over("stage"),
        on_sieves=(col("retained") * (col("sieve") > PAN_MM)).sum().over("stage"),
        start=pl.when("subsample").then("split_mass_g").otherwise("dry_mass_g"),
        opens_stage=col("stage").ne_missing(col("stage").shift()),
    )


_WHOLE_IN_TIN = col("container_dry_g") - col("container_g")
_SIEVE_WORKINGS = (
    Working(mass("moist_mass_g", "Moist specimen", "wet | air dry ; total before net washed", per_test=True)),
    Working(
        mass(
            "unwashed_gross_g",
            "Pan and dry specimen",
            "container soil before | container dry before ; washed dry total",
            per_test=True,
        )
    ),
    Working(
        mass(
            "washed_gross_g",
            "Pan and washed specimen",
            "container soil washed | container dry washed ; after dry",
            per_test=True,
        )
    ),
    Working(
        mass(
            "specimen_container_g",
            "The specimen's pan",
            "container mass | tare ; empty !soil",
            per_test=True,
            beside="washed_gross_g",
        )
    ),
    *workings.MOISTURE_BESIDE,
    *PERCENTS_RETAINED,
    Working(
        percent("own_passing_pct", "Percent passing", f"{PASSING_LABELS} sized"),
        results="passing_pct",
        at=("sieve", "size_mm"),
        tolerance=1,
    ),
    *workings.GRADING_RESULTS,
)
_SIEVE_CONVERSIONS = (
    Conversion("specimen_container_g", col("container_g"), is_check=False),
    Conversion("dry_mass_g", col("unwashed_gross_g") - col("specimen_container_g")),
    Conversion("washed_mass_g", col("washed_gross_g") - col("specimen_container_g")),
    workings.FROM_TINS,
    Conversion("dry_mass_g", workings.dried("moist_mass_g")),
    # The whole specimen may have been dried in its tin. One that is lighter than the soil on the sieves was not it.
    Conversion(
        "dry_mass_g",
        pl.when(col("retained_g").sum().over("specimen_key") <= (1 + GROSS_GAIN) * _WHOLE_IN_TIN).then(_WHOLE_IN_TIN),
        is_check=False,
    ),
    *passing_from_retained("own_passing_pct"),
)
SIEVE = Kind(
    "sieve",
    "Sieve analysis",
    "ASTM D6913",
    (
        replace(SIEVE_COLUMN, labels=f"?diameter | {SIEVE_COLUMN.labels}"),
        mass(
            "retained_g",
            "Soil on this sieve. Blank if it was not used",
            "retained individual sieve | ?retained sieve | ?individual | ?mass ; individual dry net",
            heading="Mass retained",
        ),
        mass(
            "cumulative_retained_g",
            "Soil on this and all coarser sieves",
            "cumulative mass | retained total | ?cumulative ; dry sieve total",
            heading="Cumulative mass retained",
        ),
        mass(
            "sieve_g",
            "The empty sieve",
            "sieve mass | sieve empty | ?sieve container | ?container ; empty !soil",
            swaps_with="sieve_soil_g",
            heading="Empty sieve",
        ),
        mass(
            "sieve_soil_g",
            "The sieve with its soil",
            "sieve retained | sieve full | container retained | ?gross | ?container soil ; dry",
            heading="Sieve + soil",
        ),
        mass(
            "dry_mass_g",
            "Oven-dry specimen, before any washing",
            "dry soil | dry before washed | before washed mass | ?total mass | ?before mass | ?soil mass "
            "; total before net grading",
            positive=True,
            per_test=True,
            is_typed=True,
            swaps_with="washed_mass_g",
            heading="Total dry mass",
        ),
        mass(
            "washed_mass_g",
            "Oven-dry mass after washing (of the subsample, if split)",
            "after washed | washed dry | washed soil ; dry after total net",
            per_test=True,
            heading="Dry mass after washing",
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
            "split | fine mass | fines dry mass | individual sample dry ; dry total before passing sized",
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
            col("first") & (col("sieve") == PAN_MM) & col("specimen_key").ne_missing(col("specimen_key").shift(-1)),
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
            "The specimen weighs more after washing ({washed_mass_g:g} g, with {on_sieves:g} g on the sieves) "
            "than before ({start:g} g). Check the masses.",
        ),
        Rule(
            "split_sieve",
            col("first") & (col("dry_mass_g").is_null() | col("split_mass_g").is_null()),
            "A split test needs both dry_mass_g and split_mass_g. Add them.",
        ),
        Rule(
            "split_sieve",
            col("first") & ~(col("sieve") == col("split_sieve")).any().over("specimen_key"),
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
    names="sieve | grading | soil size",
    workings=_SIEVE_WORKINGS,
    conversions=_SIEVE_CONVERSIONS,
    harmless="retained percent | loss | passing mass | retained total | fines | max | friction",
    specimen_rows=2,
    measured=("retained_g", "cumulative_retained_g", "sieve_soil_g"),
    unit_free=True,
    results="specimen_mass_g washed mass_loss_pct largest_particle_mm passing_75um_pct",
    details={"sieve_points": "size_mm passing_pct"},
    control="passing_75um_pct",
    joins="grading",
    form="dry_mass_g washed_mass_g | sieve retained_g",
    is_everyday=True,
)


class SieveSettings(Section):
    max_loss_pct: PositiveFloat = setting(0.3, "Allowed loss or gain of mass †")
    balance_g: NonNegativeFloat = setting(0.05, "A loss or gain this small is never flagged")
    washed_above_pct: PositiveFloat = setting(2.0, "Missing mass above which the specimen counts as washed")
    minimum_mass: Literal["soil", "aggregate", "none"] = setting("soil", "Which least specimen masses apply")
    small_split_g: NonNegativeFloat = setting(
        45.0, "A split this heavy is enough, as a hydrometer specimen of about 50 g is"
    )
    soil_masses_g: list[tuple[PositiveFloat, PositiveFloat]] = setting(
        [(2, 50), (4.75, 75), (9.5, 165), (19, 1300), (25, 3000), (37.5, 10000), (50, 25000), (75, 70000)],
        "Largest particle in mm and least specimen, for soils †",
        min_length=2,
    )


_TERMS = (
    Term("washed", "flag", "", "Washed", "Whether the specimen was treated as washed"),
    Term("mass_loss_pct", "number", "2", "Mass lost", "Mass lost in sieving; negative for a gain"),
    Term("largest_particle_mm", "number", "3s", "Largest particle", "Estimated size of the largest particles"),
)

_FLAGS = (
    Flag(
        "sieve_mass_loss",
        "warning",
        "The sieved total differs from the mass that went in.",
        "Check the masses. Give `washed_mass_g` for a washed specimen.",
        is_symptom=True,
    ),
    Flag(
        "specimen_too_small",
        "warning",
        "The sieve specimen is too small for its largest particles.",
        "Accept with a note, or test more soil.",
    ),
)

DECLARATION = Declaration(position=50, kinds=(SIEVE,), settings={"sieve": SieveSettings}, terms=_TERMS, flags=_FLAGS)
