"""Sieve analysis: dry, washed or split.

    passing = 100 (1 − ΣMr/M)        below a split, times the share that passes the split sieve

ΣMr is the soil on this and all coarser sieves, in g. M is the dry mass before washing if the specimen was washed, and
its sieved total is then checked against the washed mass. Otherwise M is the sieved total, pan included, which is
checked against the dry mass. With no pan row, or above a split, M is the dry mass.

Source: ASTM D6913; AASHTO T 27.
"""

import math

import polars as pl
from polars import col

from soillab.reference_tables import table
from soillab.schemas.declaration.column import PAN_MM
from soillab.schemas.kinds.sieve import SieveSettings, with_retained
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_specimen, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise, from_table
from soillab.transforms.shared.passing import mean_curve, with_fines
from soillab.transforms.shared.stokes import FINE_EARTH_MM

_SAND_MM = 4.75
_NEARLY_ALL_PCT = 99


def _stages(sieves: pl.DataFrame, limits: SieveSettings) -> pl.DataFrame:
    """For each lot of soil that was sieved: the mass to divide by, and the mass that was lost."""
    stages = sieves.group_by("stage", maintain_order=True).agg(
        col(
            "test_id", "specimen_key", "subsample", "split_sieve", "dry_mass_g", "split_mass_g", "washed_mass_g"
        ).first(),
        total=col("retained").sum(),
        finest=col("sieve").first(),
    )
    stages = stages.with_columns(
        start=pl.when("subsample").then("split_mass_g").otherwise("dry_mass_g"),
        has_pan=col("finest") == PAN_MM,
        # Above a split, what passes goes on to the subsample, so no total can be checked.
        closed=col("subsample") | col("split_sieve").is_null(),
    )
    missing_pct = denoise(100 * (1 - col("total") / col("start")))
    was_washed = col("closed") & col("washed_mass_g").is_not_null()
    seems_washed = (col("closed") & ~was_washed & (missing_pct > limits.washed_above_pct)).fill_null(False)
    stages = stages.with_columns(washed=was_washed | seems_washed, seems_washed=seems_washed, missing_pct=missing_pct)
    went_in = pl.when("washed").then("washed_mass_g").when(col("closed") & col("has_pan")).then("start")
    return stages.with_columns(
        divisor=pl.when(col("closed") & col("has_pan") & ~col("washed")).then("total").otherwise("start"),
        went_in=went_in,
        mass_loss_pct=pl.when(went_in > 0).then(100 * (1 - col("total") / went_in)),
    )


def _passing(sieves: pl.DataFrame, stages: pl.DataFrame) -> pl.DataFrame:
    """Percent passing each sieve. A subsample's is scaled by the percent passing the split."""
    through = (1 - col("total") / col("divisor")).shift(-1)  # the next stage is the one above the split
    factors = stages.select("stage", "divisor", scale=pl.when("subsample").then(through).otherwise(1.0))
    cumulative = col("retained").cum_sum(reverse=True).over("stage")
    return (
        sieves.select("test_id", "specimen_key", "stage", "retained", size_mm="sieve")
        .filter(col("size_mm") > PAN_MM)
        .join(factors, on="stage", maintain_order="left")
        .with_columns(passing_pct=(100 * col("scale") * (1 - cumulative / col("divisor"))).round(12) + 0.0)
    )


def _least_mass_g(limits: SieveSettings) -> pl.Expr:
    """The least specimen for the largest particle, read log-log between the table's rows."""
    if limits.minimum_mass == "none":
        return pl.lit(0.0)
    rows = sorted(limits.soil_masses_g) if limits.minimum_mass == "soil" else table("minimum_aggregate_mass").rows()
    sizes, masses = ([math.log(value) for value in values] for values in zip(*rows, strict=True))
    return from_table(col("largest_particle_mm").log(), sizes, masses).exp().round(6)


def _specimens(points: pl.DataFrame, stages: pl.DataFrame) -> pl.DataFrame:
    """Each specimen's mass and largest particle: the finest sieve that passes 99%.

    In a stack with wide gaps that would overstate it, so it is at most twice the sieve below.
    """
    clears = col("passing_pct") >= _NEARLY_ALL_PCT
    sizes = per_specimen(
        points.with_columns(clear=pl.when(clears).then("size_mm"), caught=pl.when(~clears).then("size_mm")),
        col("clear").min(),
        col("caught").max(),
    )
    masses = stages.filter(~col("subsample")).select("specimen_key", specimen_mass_g=pl.coalesce("start", "total"))
    largest = pl.when(col("clear").is_null()).then("caught").otherwise(pl.min_horizontal("clear", 2 * col("caught")))
    return sizes.join(masses, on="specimen_key", maintain_order="left").with_columns(largest_particle_mm=largest)


def _loss_flags(stages: pl.DataFrame, limits: SieveSettings) -> pl.DataFrame:
    loss = denoise(col("mass_loss_pct"))
    # With no pan row, the pan's own contents look like a loss.
    allowed_loss = pl.when("has_pan").then(limits.max_loss_pct).otherwise(limits.washed_above_pct)
    return raise_flags(
        stages,
        Check(
            "sieve_mass_loss",
            ((loss > allowed_loss) | (loss < -limits.max_loss_pct) | (col("went_in") == 0))
            & (denoise(col("total") - col("went_in")).abs() > limits.balance_g),
            "The sieves hold {total:g} g of the {went_in:g} g that went in, a loss of {mass_loss_pct:2f}%. "
            f"The limit is {limits.max_loss_pct:g}% either way.",
        ),
        Check(
            "sieve_mass_loss",
            col("seems_washed"),
            "{missing_pct:1f}% of the {start:g} g is missing and no washed mass is given, so the specimen "
            "was treated as washed and the missing soil counts as fines.",
            subject="washed",
        ),
    )


def _size_flags(stages: pl.DataFrame, specimens: pl.DataFrame, limits: SieveSettings) -> list[pl.DataFrame]:
    def enough_for_fines(mass_g: pl.Expr, is_fine: pl.Expr) -> pl.Expr:
        return is_fine & (mass_g >= limits.small_split_g) & (limits.minimum_mass == "soil")

    return [
        raise_flags(
            stages.filter("subsample")
            .with_columns(largest_particle_mm="split_sieve")
            .with_columns(least_g=_least_mass_g(limits)),
            Check(
                "specimen_too_small",
                (col("start") < col("least_g"))
                & ~enough_for_fines(col("start"), col("split_sieve") <= _SAND_MM)
                & (limits.minimum_mass == "soil"),
                "A subsample that passed {split_sieve:g} mm needs {least_g:2g} g, but this one has {start:g} g.",
                subject="subsample",
            ),
        ),
        raise_flags(
            specimens,
            Check(
                "specimen_too_small",
                (col("specimen_mass_g") < col("least_g"))
                & ~enough_for_fines(col("specimen_mass_g"), col("largest_particle_mm") <= FINE_EARTH_MM),
                "A specimen with particles of about {largest_particle_mm:3g} mm needs {least_g:2g} g, "
                "but this one has {specimen_mass_g:g} g.",
            ),
        ),
    ]


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    limits: SieveSettings = context.settings.sieve
    sieves = with_retained(readings)
    stages = _stages(sieves, limits)
    points = _passing(sieves, stages)
    specimens = _specimens(points, stages).with_columns(least_g=_least_mass_g(limits))
    curve, replicate_flags = mean_curve(points, context.settings, context.settings.curve.max_rise_pct)

    flags = [replicate_flags, _loss_flags(stages, limits), *_size_flags(stages, specimens, limits)]
    results = per_test(specimens, col("specimen_mass_g").mean(), col("largest_particle_mm").max()).join(
        per_test(stages, col("washed").any(), col("mass_loss_pct").mean()),
        on="test_id",
        maintain_order="left",
    )
    return outcome(flags, sieve=with_fines(results, curve), sieve_points=curve)


CALCULATIONS = {"sieve": calculate}
