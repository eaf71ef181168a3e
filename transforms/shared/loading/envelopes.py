"""What the failure envelopes of the shear box and the triaxial cell share."""

import polars as pl
from polars import col

from soillab.schemas.shared.loading import StrengthSettings
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise, outside, within

FEWEST_POINTS = 3
LEAST_STRESS_RATIO = 1.1
"""Normal or confining stresses that are closer than this are one stress."""
_HIGHER_STRESS_RATIO = 1.05
"""Under this many times the stress, a specimen should be no weaker."""


def checks(limits: StrengthSettings) -> list[Check]:
    """On a test's `friction_angle_deg` and `weakest` strength, and its line's `intercept`, `r_squared`, `scatter`."""
    return [
        Check(
            "negative_cohesion",
            denoise(col("intercept")) < 0,
            "The best line has a cohesion of {intercept:1f} kPa, so it was fitted through the origin "
            "({friction_angle_deg:1f}°).",
            is_remark=denoise(col("intercept") + limits.slight_cohesion * col("weakest")) >= 0,
        ),
        Check(
            "replicates_disagree",
            (col("r_squared") < limits.min_r_squared) & (col("scatter") > limits.max_shear_scatter),
            "The specimens do not lie on one line (R² is {r_squared:2f}).",
        ),
        Check(
            "unusual_value",
            outside(col("friction_angle_deg"), limits.usual_friction_deg),
            "A friction angle of {friction_angle_deg:1f}° is rare in a soil.",
        ),
    ]


def falling_strength(specimens: pl.DataFrame, stress: pl.Expr, strength: pl.Expr) -> pl.DataFrame:
    steps = (
        specimens.group_by("test_id", stress=stress)
        .agg(strength=strength.mean())
        .sort("test_id", "stress")
        .with_columns(weaker_under=within(col("stress"), "test_id"), stronger=within(col("strength"), "test_id"))
    )
    return raise_flags(
        steps,
        Check(
            "strength_falls",
            (col("stronger") > col("strength")) & (_HIGHER_STRESS_RATIO * col("weaker_under") < col("stress")),
            "The strength is {stronger:1f} kPa under {weaker_under:1f} kPa, but only {strength:1f} kPa "
            "under {stress:1f} kPa.",
        ),
    )
