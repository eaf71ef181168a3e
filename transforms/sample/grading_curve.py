"""A sample's one grading curve, merged from its sieve and sedimentation tests.

    P = Pspecimen × Ppassed/100

Pspecimen is the percent finer of the sedimentation specimen, and Ppassed the percent of the sample that passes the
sieve that the specimen passed.

Source: ASTM D422; AASHTO T 88.
"""

from dataclasses import dataclass

import polars as pl
from polars import col

from soillab.schemas.settings import Curve
from soillab.transforms.context import Context, first_per_sample
from soillab.transforms.flagging import Check, all_flags, raise_flags
from soillab.transforms.numerics.curves import Curves
from soillab.transforms.numerics.maths import denoise, within
from soillab.transforms.shared.passing import passing_at
from soillab.transforms.shared.stokes import FINE_EARTH_MM

_POINTS = {
    "sieve": "sieve_points",
    "gradation": "reduced_gradation_points",
    "pipette": "pipette_curve",
    "hydrometer": "hydrometer_curve",
    "bouyoucos": "bouyoucos_curve",
}
_SIZE, _PASSING = col("size_mm"), col("passing_pct")
SEDIMENTATION_BELOW_MM = 0.06
"""Reduced points below this size are taken to come from sedimentation."""
_NEAR_LOG_GAP = 1.4
"""Two sizes are near neighbours up to about four times apart, which is this in natural logarithms."""
_SLOPE_LEEWAY = 1.5
"""The curve may be this many times as steep across the join as beside it."""
_SOURCE = pl.Enum(list(_POINTS))


@dataclass(frozen=True)
class Gradation:
    points: pl.DataFrame
    """sample_key, source, size_mm, passing_pct and whole_sample, sorted by sample and size."""
    samples: pl.DataFrame
    """sample_key, curve_test, fine_test and passed_sieve_mm."""
    flags: pl.DataFrame


def _points(context: Context, tests: pl.DataFrame) -> pl.DataFrame:
    """The points of the chosen `tests`, each sorted by size."""
    return pl.concat(
        context.table(table)
        .join(
            tests.select("test_id", "sample_key", "source").filter(col("source") == kind),
            on="test_id",
            maintain_order="left",
        )
        .select("sample_key", "source", _SIZE, _PASSING)
        for kind, table in _POINTS.items()
    )


def _chosen(context: Context, *kinds: str) -> pl.DataFrame:
    """Each sample's test of the first of `kinds` that gave it any points."""
    return first_per_sample(
        *(
            context.shown(kind)
            .filter(col("test_id").is_in(context.table(_POINTS[kind])["test_id"].unique().implode()))
            .select(
                "test_id",
                "sample_key",
                pl.selectors.by_name("passed_sieve_mm", require_all=False),
                source=pl.lit(kind, _SOURCE),
            )
            for kind in kinds
        )
    )


def _slope(near: pl.Expr, far: pl.Expr, near_mm: pl.Expr, far_mm: pl.Expr) -> pl.Expr:
    return ((far - near) / (far_mm / near_mm).log()).fill_null(0)


def _join_flags(points: pl.DataFrame, samples: pl.DataFrame, limits: Curve) -> pl.DataFrame:
    """Check the step from the finest sieve to the first sedimentation point below it."""

    def neighbours(value: pl.Expr, name: str) -> dict[str, pl.Expr]:
        return {f"{name}{step}": within(value, "sample_key", -step) for step in (-1, 1, 2)}

    at_join = (within(col("source"), "sample_key", -1) != col("source")).fill_null(False)
    joins = (
        points.with_columns(**neighbours(_SIZE, "size"), **neighbours(_PASSING, "passing"), at_join=at_join)
        .filter("at_join")
        .join(samples, on="sample_key")
        .with_columns(drop=denoise(col("passing1") - _PASSING), fine_test=pl.coalesce("fine_test", "curve_test"))
    )
    steepest = pl.max_horizontal(
        _slope(col("passing1"), col("passing2"), col("size1"), col("size2")),
        _slope(_PASSING, col("passing-1"), _SIZE, col("size-1")),
        0,
    )
    # A wide gap can hide any amount of soil, so only a near neighbour can show a step down.
    gap = (col("size1") / _SIZE).log()
    too_far_down = (gap < _NEAR_LOG_GAP) & (col("drop") > limits.max_jump_down_pct + _SLOPE_LEEWAY * steepest * gap)
    step = (
        "The sieves end with {passing1:1f}% at {size1:3g} mm, and the {source} goes on with {passing_pct:1f}% at "
        "{size_mm:3g} mm."
    )
    return raise_flags(
        joins,
        Check(
            "curve_jump",
            (-col("drop") > limits.max_jump_up_pct) | too_far_down,
            step,
            test="fine_test",
            other="curve_test",
        ),
        Check(
            "curve_not_monotonic",
            -col("drop") > limits.max_sedimentation_rise_pct,
            step,
            subject="join",
            test="fine_test",
            other="curve_test",
        ),
    )


def _scaled_points(context: Context, fine_tests: pl.DataFrame) -> pl.DataFrame:
    """Their points below the finest sieve, as shares of the whole sample where that is known."""
    return (
        _points(context, fine_tests)
        .join(
            fine_tests.select("sample_key", "scale", "finest", "whole_sample", "passed_sieve_mm"),
            on="sample_key",
            maintain_order="left",
        )
        .filter(pl.min_horizontal("finest", "passed_sieve_mm") * (1 - 1e-9) > _SIZE)
        .with_columns(passing_pct=pl.when("whole_sample").then(_PASSING * col("scale") / 100).otherwise(_PASSING))
        .drop_nulls("passing_pct")
    )


_NOT_JOINED = Check(
    "curve_not_joined",
    col("curve_test").is_not_null() & col("fine_test").is_not_null() & col("scale").is_null(),
    "The sieve curve does not say how much passes {passed_sieve_mm:g} mm, "
    "so these points are left off the sample's curve.",
    test="fine_test",
    other="curve_test",
)


def merge(context: Context) -> Gradation:
    """Join sedimentation points to the sieve curve below its finest sieve.

    They are scaled once, by the percent passing the sieve that their specimen passed. With no sieve
    test the curve is the specimen's only. Raw readings come before reduced ones, and pipette before
    hydrometer before Bouyoucos.
    """
    coarse_tests = _chosen(context, "sieve", "gradation")
    fine_tests = _chosen(context, "pipette", "hydrometer", "bouyoucos").with_columns(
        col("passed_sieve_mm").fill_null(FINE_EARTH_MM)
    )
    settled = col("sample_key").is_in(fine_tests["sample_key"].implode())
    coarse = _points(context, coarse_tests)
    coarse = coarse.filter(~((col("source") == "gradation") & (_SIZE < SEDIMENTATION_BELOW_MM) & settled))
    sieved = Curves(coarse, "sample_key", "size_mm", "passing_pct", log=True)

    # A reduced gradation is of the whole sample, and may carry a raw sieve test on to finer sizes.
    raw_only = coarse_tests.filter((col("source") == "sieve") & ~settled)
    extensions = _chosen(context, "gradation").join(raw_only, on="sample_key", how="semi").with_columns(scale=100.0)
    fine_tests = fine_tests.with_columns(
        scale=passing_at(
            sieved, fine_tests["passed_sieve_mm"], fine_tests["sample_key"], context.settings.curve.max_gap
        )
    )
    fine_tests = (
        pl.concat([fine_tests, extensions], how="diagonal")
        .join(sieved.ends().select("sample_key", finest="first_x"), on="sample_key", how="left")
        .with_columns(whole_sample=col("finest").is_not_null())
    )
    fine = _scaled_points(context, fine_tests)
    alone = fine_tests.filter(~col("whole_sample")).with_columns(size_mm="passed_sieve_mm", passing_pct=100.0)
    columns = ("sample_key", "source", "size_mm", "passing_pct", "whole_sample")
    layers = (fine, alone, coarse.with_columns(whole_sample=True))
    points = pl.concat(layer.select(columns) for layer in layers).sort("sample_key", maintain_order=True)

    samples = (
        coarse_tests.select("sample_key", curve_test="test_id")
        .join(sieved.keys.to_frame(), on="sample_key", how="semi")
        .join(
            fine_tests.select("sample_key", "passed_sieve_mm", "scale", fine_test="test_id"),
            on="sample_key",
            how="full",
            coalesce=True,
        )
    )
    flags = [_join_flags(points, samples, context.settings.curve), raise_flags(samples, _NOT_JOINED)]
    return Gradation(points, samples.drop("scale"), all_flags(flags))
