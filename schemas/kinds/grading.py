"""Sieve analysis, and gradations and textures that are already reduced."""

from dataclasses import replace

import polars as pl
from polars import col

from soillab.schemas.declaration import PAN_MM, Column, Conversion, Kind, Rule, Working, need
from soillab.schemas.kinds import workings
from soillab.schemas.kinds.common import mass, percent, repeated

SIEVE_COLUMN = Column(
    "sieve",
    "Opening in mm, or a name: No. 4, #200, 3/8 in, 425 µm, pan",
    "sieve",
    low=0,
    high=1000,
    labels="sieve size | sieve diameter | sieve id | ?size ; standard id diameter",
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


def _down_the_stack(values: pl.Expr) -> pl.Expr:
    """The running total from the coarsest sieve."""
    return values.cum_sum().over("part", order_by=-col("sieve"))


_PERCENTS_RETAINED = (
    Working(percent("retained_pct", "Percent retained", "retained ; individual sieve mass")),
    Working(
        percent(
            "cumulative_retained_pct",
            "Cumulative percent retained",
            "cumulative retained | retained total ; sieve mass",
        )
    ),
)
_PASSING = "passing ; cumulative total sieve mass"
_ROUNDING_PCT = 1.0


def _passing_from_retained(target: str) -> tuple[Conversion, ...]:
    """Rounded percentages may add up to a little over 100."""
    left = 100 - col("cumulative_retained_pct")
    passing = pl.when(left.is_between(-_ROUNDING_PCT, 0)).then(0.0).otherwise(left)
    return (
        Conversion("cumulative_retained_pct", _down_the_stack(col("retained_pct")), is_check=False),
        Conversion(target, pl.when(col("sieve") > PAN_MM).then(passing), is_check=False),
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
    *_PERCENTS_RETAINED,
    Working(
        percent("own_passing_pct", "Percent passing", f"{_PASSING} sized"),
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
        pl.when(col("retained_g").sum().over("part") <= (1 + GROSS_GAIN) * _WHOLE_IN_TIN).then(_WHOLE_IN_TIN),
        is_check=False,
    ),
    *_passing_from_retained("own_passing_pct"),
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
        ),
        mass(
            "cumulative_retained_g",
            "Soil on this and all coarser sieves",
            "cumulative mass | retained total | ?cumulative ; dry sieve total",
        ),
        mass("sieve_g", "The empty sieve", "sieve mass | sieve empty | ?sieve container | ?container ; empty !soil"),
        mass(
            "sieve_soil_g",
            "The sieve with its soil",
            "sieve retained | sieve full | container retained | ?gross | ?container soil ; dry",
        ),
        mass(
            "dry_mass_g",
            "Oven-dry specimen, before any washing",
            "dry soil | dry before washed | before washed mass | ?total mass | ?before mass | ?soil mass "
            "; total before net grading",
            positive=True,
            per_test=True,
        ),
        mass(
            "washed_mass_g",
            "Oven-dry mass after washing (of the subsample, if split)",
            "after washed | washed dry | washed soil ; dry after total net",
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
    names="sieve | grading | soil size",
    workings=_SIEVE_WORKINGS,
    conversions=_SIEVE_CONVERSIONS,
    harmless="retained percent | loss | passing mass | retained total | fines | max | friction",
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
            labels="diameter",
        ),
        percent("passing_pct", "Passing this size. Blank if not measured", _PASSING),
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
    names="grading | soil size",
    harmless="retained",
    workings=(*_PERCENTS_RETAINED, *workings.GRADING_RESULTS),
    conversions=_passing_from_retained("passing_pct"),
    measured=("passing_pct",),
    results="points passing_75um_pct",
    details={"reduced_gradation_points": "size_mm passing_pct"},
)

_OF_TEXTURE = "; total sized passing mean texture"
_SANDS, _SILTS = ("fine_sand_pct", "coarse_sand_pct"), ("fine_silt_pct", "coarse_silt_pct")
TEXTURE = Kind(
    "texture",
    "Texture, already reduced",
    "",
    (
        percent("sand_pct", "Sand, 2 to 0.05 mm", _OF_TEXTURE),
        percent("silt_pct", "Silt, 0.05 to 0.002 mm", _OF_TEXTURE),
        percent("clay_pct", "Clay, below 0.002 mm", _OF_TEXTURE),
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
    workings=tuple(Working(percent(name, "A fraction", _OF_TEXTURE)) for name in (*_SANDS, *_SILTS)),
    conversions=(
        Conversion("silt_pct", pl.sum_horizontal(_SILTS, ignore_nulls=False)),
        # Without a coarse silt, fine sand may begin at 0.02 mm, and the two sands would not be USDA's.
        Conversion("sand_pct", pl.sum_horizontal(_SANDS, ignore_nulls=False) + 0 * col("coarse_silt_pct")),
        Conversion("silt_pct", 100 - col("sand_pct") - col("clay_pct"), is_check=False),
    ),
    measured=("sand_pct", "silt_pct", "clay_pct"),
    results="usda_sand_pct usda_silt_pct usda_clay_pct",
)
