"""Direct shear.

    τ = F/A        σ = N/A        τ = c + σ tan φ, by least squares

The shear load F and the normal load N are in N, and the area A in mm²: the initial one, or by a setting the overlap of
the box's halves. Stresses and the cohesion c are in kPa, and the friction angle φ in degrees.

Source: ASTM D3080.
"""

import math

import polars as pl
from polars import col

from soillab.reference_tables.constants import KPA_PER_N_MM2
from soillab.schemas.kinds.direct_shear import RESIDUAL_BELOW_SHARE
from soillab.schemas.shared.loading import StrengthSettings
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_specimen, per_test
from soillab.transforms.flagging import Check, all_flags, raise_flags
from soillab.transforms.numerics.maths import denoise, fit_line
from soillab.transforms.shared.loading import envelopes, failure
from soillab.transforms.shared.loading.curves import load_curves

_NORMAL, _PEAK, _DIAMETER = col("normal_stress_kpa"), col("peak_shear_kpa"), col("diameter_mm")
_AREA_MM2 = pl.coalesce("area_mm2", col("width_mm") ** 2, math.pi / 4 * _DIAMETER**2)
_WIDTH_MM = pl.coalesce("width_mm", _DIAMETER, col("area_mm2").sqrt())
_AXES = ("displacement_mm", "shear_stress_kpa")


def _contact_share(displacement: pl.Expr, limits: StrengthSettings) -> pl.Expr:
    """The share of the initial area that the stresses act on: 1, or the overlap of the box's halves."""
    if not limits.shear_area_correction:
        return pl.lit(1.0)
    slid = displacement / col("width")
    lens = 2 / math.pi * (slid.arccos() - slid * (1 - slid**2).sqrt())
    return pl.when(_DIAMETER.is_not_null()).then(lens).otherwise(1 - slid)


def _envelope(specimens: pl.DataFrame, normal: pl.Expr, strength: pl.Expr) -> pl.DataFrame:
    """Least squares τ = c + σ tan φ. With c < 0 it is fitted again through the origin."""
    specimens = specimens.filter(strength.is_not_null())  # only some may have an end-of-test strength
    negative = denoise(col("intercept")) < 0
    is_spread = normal.max().over("test_id") > envelopes.LEAST_STRESS_RATIO * normal.min().over("test_id")
    specimens = specimens.with_columns(stress=pl.when(is_spread).then(normal).otherwise(normal.max().over("test_id")))
    return fit_line(specimens, "test_id", col("stress"), strength).select(
        "test_id",
        "r_squared",
        "scatter",
        "intercept",
        specimens="n",
        cohesion_kpa=col("intercept").clip(0),
        friction_angle_deg=pl.when(negative).then("origin_slope").otherwise("slope").arctan().degrees(),
    )


def _envelope_flags(results: pl.DataFrame, limits: StrengthSettings) -> pl.DataFrame:
    angle = col("friction_angle_deg")
    return raise_flags(
        results,
        Check(
            "no_result",
            angle.is_null(),
            "An envelope needs specimens at two or more normal stresses.",
        ),
        Check(
            "too_few_points",
            angle.is_not_null() & (col("specimens") < envelopes.FEWEST_POINTS),
            "The envelope rests on two specimens; the method asks for three.",
        ),
        Check(
            "end_envelope_refitted",
            denoise(col("end_intercept")) < 0,
            "The end-of-test line has a cohesion of {end_intercept:1f} kPa, so it was fitted through the origin.",
        ),
        *envelopes.checks(limits),
    )


def _envelopes(specimens: pl.DataFrame, limits: StrengthSettings) -> tuple[pl.DataFrame, pl.DataFrame]:
    end = _envelope(specimens, col("end_normal_kpa"), col("end_shear_kpa")).select(
        "test_id", col("cohesion_kpa", "friction_angle_deg", "intercept").name.prefix("end_")
    )
    results = _envelope(specimens, _NORMAL, _PEAK).join(end, on="test_id", how="left", maintain_order="left")
    results = results.join(per_test(specimens, weakest=_PEAK.min()), on="test_id", maintain_order="left")
    return results, all_flags([_envelope_flags(results, limits), envelopes.falling_strength(specimens, _NORMAL, _PEAK)])


def _stresses(curve: pl.DataFrame, specimens: pl.DataFrame, limits: StrengthSettings) -> pl.DataFrame:
    return curve.join(specimens.drop("test_id"), on="specimen_key", maintain_order="left").with_columns(
        displacement_mm="x",
        shear_stress_kpa=KPA_PER_N_MM2 * col("load") / col("area") / _contact_share(col("x"), limits),
    )


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    """Each specimen fails at its peak, or with none at 10% of the width. Envelopes for the peak and the end.

    The peak is that of the first pass, and the end that of the last.
    """
    limits: StrengthSettings = context.settings.strength
    specimens = per_specimen(
        readings,
        col("specimen", "diameter_mm").first(),
        area=_AREA_MM2.first(),
        width=_WIDTH_MM.first(),
        initial_normal=_NORMAL.fill_null(KPA_PER_N_MM2 * col("normal_load_n") / _AREA_MM2).mean(),
    )
    curves = load_curves(readings, "displacement", is_shear_box=True)
    points, last_points = (_stresses(curve, specimens, limits) for curve in (curves.first_pass, curves.last_pass))
    last = failure.endings(last_points, *_AXES).select(
        "specimen_key", end_shear_kpa="end", end_x="last_x", level="is_level"
    )
    without_peak = denoise(limits.shear_failure_pct / 100 * col("width"))
    specimens = (
        specimens.join(failure.endings(points, *_AXES), on="specimen_key", maintain_order="left")
        .with_columns(limit=pl.when("has_peak").then("top_x").otherwise(without_peak))
        .pipe(failure.with_failure, points, *_AXES)
        .join(last, on="specimen_key", maintain_order="left")
        .with_columns(
            peak_shear_kpa="peak",
            failure_displacement_mm="peak_x",
            normal_stress_kpa=col("initial_normal") / _contact_share(col("peak_x"), limits),
            end_normal_kpa=col("initial_normal") / _contact_share(col("end_x"), limits),
            is_residual=col("level") & (col("end_shear_kpa") < RESIDUAL_BELOW_SHARE * col("peak")),
        )
    )
    results, flags = _envelopes(specimens, limits)
    return outcome(
        [flags, curves.flags, raise_flags(specimens, failure.NO_FAILURE)],
        direct_shear=results,
        shear_specimens=specimens,
        shear_points=points,
    )


def from_strengths(readings: pl.DataFrame, context: Context) -> Outcome:
    """Envelopes through strengths that another lab has already reduced, one specimen to a row."""
    results, flags = _envelopes(readings.with_columns(end_normal_kpa=_NORMAL), context.settings.strength)
    return outcome([flags], shear_strengths=results, reduced_shear_specimens=readings)


CALCULATIONS = {"direct_shear": calculate, "shear_strengths": from_strengths}
