"""A triaxial test's results from its points of failure.

    su = q/2        t = q/2        s′ = σ3′ + t        t = a + s′ sin φ′, by least squares        c′ = a/cos φ′

Stresses are in kPa. The total envelope of a CU test has the cell pressure less the initial pore pressure for σ3′.

Source: ASTM D4767; ISO 14688-2 for the terms of strength.
"""

import polars as pl
from polars import col

from soillab.schemas.kinds.triaxial import IS_UU
from soillab.schemas.settings import Settings
from soillab.transforms.context import per_test
from soillab.transforms.flagging import Check, all_flags, raise_flags
from soillab.transforms.numerics.maths import band, denoise, fit_line
from soillab.transforms.shared.loading import envelopes

_T, _CONFINING = col("deviator_stress_kpa") / 2, col("consolidation_stress_kpa")
_TERMS = ("extremely low", "very low", "low", "medium", "high", "very high", "extremely high")
_TERM_LIMITS_KPA = (20, 40, 75, 150, 300)
_MOST_USUAL_SU_KPA, _LEAST_USUAL_SU_KPA = 3000, 1


def _envelope(stages: pl.DataFrame, sigma3: str) -> pl.DataFrame:
    """With c < 0 or only one confining stress, the line goes through the origin. `intercept` is the free line's c."""
    points = stages.drop_nulls(sigma3)
    is_spread = _CONFINING.max() > envelopes.LEAST_STRESS_RATIO * _CONFINING.min()
    lines = fit_line(points, "test_id", col(sigma3) + _T, _T).join(
        per_test(points, is_spread=is_spread, weakest=_T.min()), on="test_id", maintain_order="left"
    )
    lines = lines.with_columns(pl.when("is_spread").then(col("slope", "intercept", "r_squared")).name.keep())
    through_origin = (denoise(col("intercept")) < 0).fill_null(True)
    is_possible = denoise(pl.coalesce("slope", "origin_slope")).is_between(0, 1, closed="left")
    sine = pl.when(through_origin).then("origin_slope").otherwise("slope")
    intercept = pl.when(is_possible).then(col("intercept") / col("slope").arcsin().cos())
    return lines.with_columns(
        cohesion_kpa=pl.when(is_possible).then(intercept.clip(0).fill_null(0)),
        friction_angle_deg=pl.when(is_possible & (sine < 1)).then(sine.arcsin().degrees()),
        intercept=intercept,
    )


def _flags(lines: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """Of each test's effective envelope, or of its total one if it has no other."""
    angle = col("friction_angle_deg")
    return raise_flags(
        lines.with_columns(intercept=pl.when("is_effective").then("intercept")),
        Check("no_result", angle.is_null(), "No friction angle from 0 to 90° fits the points. Check their pressures."),
        Check(
            "too_few_points",
            angle.is_not_null() & ~col("is_spread"),
            "There is only one confining stress, so the envelope goes through the origin. The method asks for three.",
        ),
        Check(
            "too_few_points",
            angle.is_not_null() & col("is_spread") & (col("n") < envelopes.FEWEST_POINTS),
            "The envelope rests on two points; the method asks for three.",
        ),
        *envelopes.checks(settings.strength),
    )


def of_tests(stages: pl.DataFrame, settings: Settings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each test's results, and flags. A UU test has no envelope."""
    su = col("triaxial_su_kpa")
    tests = per_test(
        stages,
        col("test_type", "failure_criterion", "strain_limit_pct").first(),
        specimens=col("specimen").n_unique(),
        triaxial_su_kpa=col("su_kpa").filter(IS_UU).mean(),
    ).with_columns(strength_term=band(denoise(su), (settings.triaxial.extremely_low_kpa, *_TERM_LIMITS_KPA), _TERMS))
    points = stages.filter(~IS_UU, _T > 0)
    effective = _envelope(points, "sigma3_effective_kpa").with_columns(is_effective=True)
    total = _envelope(points.filter(test_type="CU"), "consolidation_stress_kpa").with_columns(is_effective=False)
    main = pl.concat([effective, total]).unique("test_id", keep="first", maintain_order=True)
    parameters = col("cohesion_kpa", "friction_angle_deg")
    for part in (
        effective.select("test_id", parameters.name.prefix("effective_")),
        total.select("test_id", parameters.name.prefix("total_")),
        main.select("test_id", "r_squared"),
    ):
        tests = tests.join(part, on="test_id", how="left", maintain_order="left")
    unusual = Check(
        "unusual_value",
        ~su.is_between(_LEAST_USUAL_SU_KPA, _MOST_USUAL_SU_KPA),
        "An su of {triaxial_su_kpa:3g} kPa is rare in a soil. Check the units.",
    )
    flags = [
        _flags(main, settings),
        envelopes.falling_strength(points, _CONFINING, 2 * _T),
        raise_flags(tests, unusual),
    ]
    return tests, all_flags(flags)
