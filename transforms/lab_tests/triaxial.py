"""Triaxial compression.

    σ3′ = cell − u        p′ = σ3′ + q/3        su = q/2        A = (u − u0)/q        B = Δu/Δcell

q is the deviator stress, u the pore pressure and u0 that at the start of shear, all in kPa. Compression, and water that
leaves the specimen, are positive. The stresses, failure and envelopes are in `transforms/shared/triaxial`.

Source: ASTM D2850 (UU), D4767 (CU) and D7181 (CD); BS 1377-7 and -8.
"""

import polars as pl
from polars import col

from soillab.schemas.kinds import KINDS
from soillab.schemas.kinds.triaxial import IS_UU, TriaxialSettings
from soillab.schemas.shared.shearing import STAGE, with_shearing
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_test
from soillab.transforms.flagging import Check, all_flags, raise_flags
from soillab.transforms.numerics.maths import denoise
from soillab.transforms.shared import phases
from soillab.transforms.shared.loading.checks import specimen_shape
from soillab.transforms.shared.loading.curves import dial_flags
from soillab.transforms.shared.moisture import with_moisture
from soillab.transforms.shared.triaxial import envelopes, failure, stresses

_Q, _CELL, _U, _U0 = map(
    col, ("deviator_stress_kpa", "cell_pressure_kpa", "pore_pressure_kpa", "initial_pore_pressure_kpa")
)
_IS_CU, _IS_CD = col("test_type") == "CU", col("test_type") == "CD"
_CONSOLIDATION_KPA = pl.when(~IS_UU).then(_CELL - _U0.fill_null(0))
_PORE_FITS_KPA, _PORE_FITS_SHARE = 15, 0.25
"""The first pore pressure may miss the back pressure by so much, plus this share of the effective stress."""
_EARLY_SHARE, _CLEAR_SWELL_PCT = 0.5, 0.05
"""Up to this share of its strength, even a dense soil loses volume."""
_SAME_DEVIATOR_KPA, _SAME_DEVIATOR_SHARE = 2, 0.05


def _with_effective_stresses(rows: pl.DataFrame, unmeasured: pl.Expr) -> pl.DataFrame:
    """`unmeasured` is the pore pressure where there is no reading of it."""
    sigma3 = _CELL - _U.fill_null(unmeasured)
    return rows.with_columns(sigma3_effective_kpa=sigma3, p_effective_kpa=sigma3 + _Q / 3)


def _with_strength(stages: pl.DataFrame) -> pl.DataFrame:
    is_undrained = ~_IS_CD & (_Q > 0)
    return stages.with_columns(
        su_kpa=pl.when(is_undrained).then(_Q / 2), skempton_a=pl.when(is_undrained).then((_U - _U0) / _Q)
    )


def _specimen_flags(specimens: pl.DataFrame, context: Context) -> pl.DataFrame:
    limits: TriaxialSettings = context.settings.triaxial
    specimens = phases.with_phases(context.with_gs(specimens, assume=False))
    return raise_flags(
        specimens.with_columns(shape=col("height_mm") / col("diameter_mm")),
        specimen_shape(limits.height_to_diameter, decimals=2),
        Check(
            "b_value_low",
            denoise(col("b_value")) < limits.min_b_value,
            f"B is {{b_value:3f}}, below {limits.min_b_value:g}, so the specimen was not saturated.",
        ),
        phases.unusual_density(context.settings),
        phases.oversaturated(context.settings),
    )


def _stage_flags(stages: pl.DataFrame) -> pl.DataFrame:
    back, stated = col("back_pressure_kpa"), col("stated_deviator")
    is_off = (col("first_pore") - back).abs() > _PORE_FITS_KPA + _PORE_FITS_SHARE * (_CELL - back)
    return raise_flags(
        stages,
        Check(
            "drainage_unclear",
            ~IS_UU & (col("stage") == 1) & is_off,
            "Shear starts at a pore pressure of {first_pore:4g} kPa, "
            "but the back pressure is {back_pressure_kpa:4g} kPa. Give the whole pore pressure, and not its excess.",
            subject="start",
        ),
        Check(
            "drainage_unclear",
            _IS_CD & col("has_load") & ~col("has_volume"),
            "The drained test has no volume change, so its area is that of an undrained one.",
            subject="volume",
        ),
        Check(
            "drainage_unclear",
            _IS_CU & _U.is_null() & _Q.is_not_null() & (col("first_pore").count().over("test_id") > 0),
            "The point under {cell_pressure_kpa:4g} kPa has no pore pressure at failure, "
            "and is off the effective envelope.",
            subject="pore",
        ),
        Check(
            "total_stress_only",
            _IS_CU & (col("first_pore").count().over("test_id") == 0),
            "There are no pore pressures, so the results are in total stress only.",
        ),
        Check(
            "computed_value_differs",
            (stated - _Q).abs() > _SAME_DEVIATOR_KPA + _SAME_DEVIATOR_SHARE * _Q,
            "At failure the sheet gives a deviator stress of {stated_deviator:4g} kPa, "
            "but its load gives {deviator_stress_kpa:4g} kPa.",
            subject="deviator",
        ),
    )


def _volume_flags(points: pl.DataFrame) -> pl.DataFrame:
    """Controllers differ in which way they count, and the wrong way spoils the area."""
    drained = points.filter(_IS_CD, col("stage") == 1).drop_nulls("volumetric_strain_pct")
    early = drained.filter((_Q.cum_max() <= _EARLY_SHARE * _Q.max()).over("stage_key"))
    strain = col("volumetric_strain_pct")
    starts = early.group_by("test_id", "stage_key", maintain_order=True).agg(swell=-strain.min(), loss=strain.max())
    message = (
        "The specimen swells by {swell:2g}% from the very start of shear, which a drained soil does not. "
        "Check the sign: water that leaves is positive."
    )
    swells = (col("swell") > _CLEAR_SWELL_PCT) & (col("loss") <= 0)
    return raise_flags(starts, Check("drainage_unclear", swells, message, subject="sign"))


def _reading_flags(readings: pl.DataFrame, sheared: pl.DataFrame) -> pl.DataFrame:
    unsheared = readings.join(sheared.select(STAGE).unique(), on=STAGE, how="anti")
    left_out = Check(
        "readings_left_out",
        col("count") > 0,
        "{count} reading(s), the first in {row}, are of stages with no load and are left off the curve.",
        subject="stages",
    )
    counts = per_test(unsheared, col("row_number").min(), count=pl.len())
    return all_flags([raise_flags(counts, left_out), dial_flags(sheared.filter("has_load", "has_travel"))])


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    limits: TriaxialSettings = context.settings.triaxial
    readings, moisture_flags = with_moisture(readings, context.settings)
    sheared = with_shearing(readings)
    rows = stresses.with_stage_keys(sheared)
    specimens, stages = stresses.specimens_of(rows, limits), stresses.stages_of(rows)
    points, curve_flags = stresses.points_of(rows, specimens, stages, limits)

    drained_pore = pl.when(_IS_CD).then(pl.coalesce("back_pressure_kpa", "first_pore", 0))
    pressures = stages.select("stage_key", _CELL, "back_pressure_kpa", "first_pore")
    points = _with_effective_stresses(points.join(pressures, on="stage_key", maintain_order="left"), drained_pore)
    stages = (
        failure.with_failure(stages.join(specimens, on="specimen_key", maintain_order="left"), points)
        .with_columns(initial_pore_pressure_kpa=pl.coalesce("first_pore", "back_pressure_kpa"))
        .with_columns(consolidation_stress_kpa=_CONSOLIDATION_KPA)
        .pipe(_with_effective_stresses, drained_pore)
        .pipe(_with_strength)
    )
    results, envelope_flags = envelopes.of_tests(stages, context.settings)
    flags = [
        moisture_flags,
        _reading_flags(readings, sheared),
        curve_flags,
        _specimen_flags(specimens, context),
        _stage_flags(stages),
        _volume_flags(points),
        failure.failure_flags(stages, limits),
        envelope_flags,
    ]
    return outcome(flags, triaxial=results, triaxial_specimens=stages, triaxial_points=points)


def from_values(readings: pl.DataFrame, context: Context) -> Outcome:
    """Points of failure that another lab has already reduced. A row with neither specimen nor stage is a specimen."""
    consolidation, row = col("consolidation_stress_kpa"), pl.int_range(1, pl.len() + 1)
    is_a_specimen = col("specimen").is_null() & col("stage").is_null()
    stages = readings.with_columns(
        specimen=pl.when(is_a_specimen).then(row.over("test_id").cast(pl.String)).otherwise("specimen"),
        stage=pl.when(is_a_specimen).then(1).otherwise(col("stage").fill_null(row.over("specimen_key"))),
        deviator_stress_kpa="failure_deviator_kpa",
        pore_pressure_kpa="failure_pore_pressure_kpa",
        unmeasured=pl.when(~IS_UU).then(pl.coalesce(_CELL - consolidation, _U0, 0)),
        initial_pore_pressure_kpa=_U0.fill_null(_CELL - consolidation),
    ).with_columns(consolidation_stress_kpa=_CONSOLIDATION_KPA)
    stages = _with_strength(_with_effective_stresses(stages, col("unmeasured")))
    declared = [
        *KINDS["triaxial_values"].details["triaxial_specimens"].split(),
        "failure_criterion",
        "strain_limit_pct",
    ]
    stages = stages.with_columns(pl.lit(None).alias(name) for name in declared if name not in stages)
    results, envelope_flags = envelopes.of_tests(stages, context.settings)
    assumed = Check(
        "drainage_unclear",
        _IS_CU & _U.is_null(),
        "The undrained test has no pore pressure at failure. The initial one is used, as if it were drained.",
    )
    return outcome([envelope_flags, raise_flags(stages, assumed)], triaxial_values=results, triaxial_specimens=stages)


CALCULATIONS = {"triaxial": calculate, "triaxial_values": from_values}
