"""The laboratory vane.

    su = T/(π D² (H/2 + D/6))        sensitivity = peak su/remoulded su

The torque T is in N·mm, and the vane's diameter D and height H in mm. su is in kPa. Peak and remoulded values are
averaged apart.

Source: ASTM D4648; BS 1377-7.
"""

import math

import polars as pl
from polars import col

from soillab.reference_tables.constants import KPA_PER_N_MM2
from soillab.schemas.kinds.lab_vane import VaneSettings
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise

_PEAK, _REMOULDED, _DIAMETER = col("vane_su_kpa"), col("vane_remoulded_su_kpa"), col("vane_diameter_mm")
_VANE_MM3 = math.pi * _DIAMETER**2 * (col("vane_height_mm") / 2 + _DIAMETER / 6)
_MOST_USUAL_KPA = 300


def _strength(torque: str, deflection: str) -> pl.Expr:
    return KPA_PER_N_MM2 * col(torque).fill_null(col(deflection) * col("spring_n_mm_per_deg")) / _VANE_MM3


def _of_tests(trials: pl.DataFrame, limits: VaneSettings, *others: pl.Expr) -> tuple[pl.DataFrame, pl.DataFrame]:
    departure = 100 * (_PEAK / _PEAK.mean() - 1).abs().max()
    tests = per_test(trials, _PEAK.mean(), _REMOULDED.mean(), *others, departure=departure, trials=pl.len())
    tests = tests.with_columns(sensitivity=_PEAK / _REMOULDED)
    return tests, raise_flags(
        tests,
        Check(
            "replicates_disagree",
            denoise(col("departure")) > limits.max_departure_pct,
            "A peak is {departure:0f}% from the mean of {vane_su_kpa:3g} kPa; "
            f"{limits.max_departure_pct:g}% is allowed.",
        ),
        Check(
            "unusual_value",
            denoise(col("sensitivity")) < 1,
            "The soil is stronger remoulded ({vane_remoulded_su_kpa:3g} kPa) than at its peak ({vane_su_kpa:3g} kPa).",
            subject="sensitivity",
        ),
        Check(
            "unusual_value", _PEAK > _MOST_USUAL_KPA, "No vane shears a soil of {vane_su_kpa:3g} kPa. Check the units."
        ),
    )


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    strength, is_remoulded = _strength("torque_n_mm", "spring_deflection_deg"), col("remoulded").fill_null(False)
    beside = _strength("remoulded_torque_n_mm", "remoulded_deflection_deg")
    trials = readings.with_columns(
        vane_su_kpa=pl.when(~is_remoulded).then(strength),
        vane_remoulded_su_kpa=pl.when(is_remoulded).then(strength).otherwise(beside),
    )
    tests, flags = _of_tests(trials, context.settings.vane, col("vane_diameter_mm", "vane_height_mm").first())
    return outcome([flags], lab_vane=tests)


def from_values(readings: pl.DataFrame, context: Context) -> Outcome:
    tests, flags = _of_tests(readings, context.settings.vane)
    return outcome([flags], vane_values=tests)


CALCULATIONS = {"lab_vane": calculate, "vane_values": from_values}
