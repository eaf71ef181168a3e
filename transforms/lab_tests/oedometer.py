"""One-dimensional consolidation.

    Hs = Ms/(Gs ρw A), or H0/(1 + e0)        e = (H0 − settlement)/Hs − 1        S = w Gs/e0

The specimen has the initial height H0 and the height of solids Hs in mm, the area A, and the dry mass Ms in g. An
increment's void ratio e is that of its last reading. mv, cv and the rest are in `transforms/shared/consolidation`.

Source: ASTM D2435; ISO 17892-5.
"""

import math

import polars as pl
from polars import col

from soillab.reference_tables import water
from soillab.schemas.kinds.oedometer import OedometerSettings
from soillab.schemas.shared import settlements
from soillab.schemas.shared.settlements import INCREMENT, LEAST_JUMP_MM
from soillab.schemas.stages import Outcome
from soillab.transforms.context import GS_ASSUMED, Context, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise, within
from soillab.transforms.shared.consolidation.compression import compression
from soillab.transforms.shared.consolidation.rates import rates
from soillab.transforms.shared.moisture import with_moisture

_STRESS, _E0, _GS, _TIME = col("stress_kpa"), col("initial_void_ratio"), col("gs"), col("elapsed_min")
_OF_THE_TEST = ("initial_void_ratio", "in_situ_stress_kpa", "preconsolidation_kpa")
_OF_THE_SPECIMEN = ("height_mm", "diameter_mm", "area_mm2", "dry_soil_g", "wet_soil_g", "gs", "drainage")
_SAME_VOIDS_SHARE = 0.02
"""Of 1 + e0."""
_SEATING_KPA, _JUST_LOADED_MIN = 10, 0.25
"""A dial's first reading is its zero only under no more than this stress, or this soon after loading."""
_MOST_USUAL_VOIDS = 25
_REAL_RISE = 1.5
"""A stress is a new load from this many times the one before."""
_CLEAR_STEP, _LEAST_NEXT_SHARE = 0.01, 0.15
"""No soil that has lost this much of its height under one load settles so small a share of it under the next."""


def _specimens(readings: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Each test's height of solids. A measured Gs goes before the sheet's void ratio, and that before an assumed Gs."""
    dried_pct = 100 * (col("wet_soil_g") / col("dry_soil_g") - 1)
    by_mass = settlements.solids_by_mass(settlements.DRY_MASS_G, _GS)
    is_by_mass = by_mass.is_not_null() & (_E0.is_null() | ~col("gs_assumed"))
    has_gs = ~col("gs_assumed") | is_by_mass
    return (
        per_test(readings, col(*_OF_THE_TEST, *_OF_THE_SPECIMEN, "water_content_pct").first())
        .pipe(context.with_gs)
        .with_columns(
            col("water_content_pct").fill_null(dried_pct),
            col("diameter_mm").fill_null((4 / math.pi * col("area_mm2")).sqrt()),
            solids_mm=pl.when(is_by_mass).then(by_mass).otherwise(settlements.SOLIDS_BY_VOIDS),
            stated_voids=_E0,
            gs=pl.when(has_gs).then(_GS),
            gs_assumed=col("gs_assumed") & is_by_mass,
        )
        .with_columns(initial_void_ratio=col("height_mm") / col("solids_mm") - 1)
        .with_columns(
            saturation_pct=pl.when(_E0 > 0).then(col("water_content_pct") * _GS / _E0),
            dry_density_g_cm3=_GS * water.DENSITY_20 / (1 + _E0),
        )
    )


def _counted_from_one(rows: pl.DataFrame) -> pl.DataFrame:
    """Leave out the zero reading, which is all before the first load, and number the increments."""
    is_loaded = (_STRESS.max().over(INCREMENT) > 0).cum_max().over("specimen_key")
    begins = col("increment").ne_missing(within(col("increment"), "specimen_key"))
    return rows.filter(is_loaded).with_columns(increment=begins.cum_sum().over("specimen_key").cast(pl.Int64))


def _increments(rows: pl.DataFrame, specimens: pl.DataFrame) -> pl.DataFrame:
    increments = rows.group_by(INCREMENT, maintain_order=True).agg(
        col("test_id", "t90_min", "t50_min").first(),
        stress_kpa=_STRESS.tail(pl.len() // 2 + 1).median(),  # a logger's may have been on its way at first
        end_mm=col("settlement").last(),
        at_time_zero=pl.when(_TIME.first() == 0).then(
            col("settlement").first() + col("compliance_mm").first().fill_null(0)
        ),
    )
    return increments.join(specimens, on="test_id", maintain_order="left").with_columns(
        start_mm=pl.coalesce(within(col("end_mm"), "test_id"), "at_time_zero", 0),
        void_ratio=(col("height_mm") - col("end_mm")) / col("solids_mm") - 1,
    )


def _gauge_flags(rows: pl.DataFrame) -> pl.DataFrame:
    is_first, is_dial = col("specimen_key").is_first_distinct(), col("is_dial")
    starts_loaded = is_dial & (_STRESS > _SEATING_KPA) & (_TIME > _JUST_LOADED_MIN).fill_null(True)
    starts_settled = ~is_dial & (_TIME == 0) & (col("gauge").abs() > LEAST_JUMP_MM)
    return raise_flags(
        rows.filter(is_first | col("restarts") | col("goes_back")),
        Check(
            "start_uncertain",
            is_first & starts_loaded,
            "The dial's first reading is under {stress_kpa:g} kPa, so any settlement before it is missing. "
            "Add a first row at zero stress.",
        ),
        Check(
            "start_uncertain",
            is_first & starts_settled,
            "The settlement is already {gauge:g} mm at time zero. "
            "If that is the gauge's zero, head the column dial_mm.",
        ),
        Check("dials_zeroed", col("restarts"), "The gauge starts again from zero in {row}, and is carried on."),
        Check(
            "dials_zeroed",
            is_first & col("counts_down") & ~is_dial,
            "The settlement falls as the load rises, so its sign is turned.",
            subject="sign",
        ),
        Check(
            "settlement_irregular",
            col("is_reset"),
            "The gauge goes back by {jump:2g} mm at time zero, in {row}. It is taken as reset, and carried on.",
            subject="reset",
        ),
        Check(
            "settlement_irregular",
            col("goes_back") & (_TIME > 0),
            "The gauge goes back by {jump:2g} mm between two increments, in {row}. "
            "Count from the start of the test, or give the reading at time zero.",
            subject="jump",
        ),
    )


def _step_flags(increments: pl.DataFrame) -> pl.DataFrame:
    """Settlements that are each increment's own, taken as totals, level off on the virgin line."""
    steps = increments.with_columns(step=col("end_mm") - col("start_mm"), before=within(_STRESS, "test_id"))
    steps = steps.with_columns(last_step=within(col("step"), "test_id"), most=_STRESS.cum_max().over("test_id"))
    is_new_load = (col("most") == _STRESS) & (_REAL_RISE * col("before") <= _STRESS)
    has_levelled = (col("last_step") > _CLEAR_STEP * col("height_mm")) & (
        col("step") < _LEAST_NEXT_SHARE * col("last_step")
    )
    follows_a_like_load = col("before") <= _REAL_RISE**3 * within(col("before"), "test_id")
    message = (
        "The specimen settles by {step:2g} mm under {stress_kpa:g} kPa, after {last_step:2g} mm under the load before. "
        "Give settlements from the start of the test, and not each increment's own."
    )
    is_odd = is_new_load & has_levelled & follows_a_like_load
    return raise_flags(steps, Check("settlement_irregular", is_odd, message, subject="level"))


def _gap_flags(readings: pl.DataFrame) -> pl.DataFrame:
    step = col("increment") - within(col("increment"), "test_id")
    message = "An increment is missing before the one at {stress_kpa:g} kPa, so its mv is that of both together."
    is_gap = (step > 1) & (step == 1).any().over("test_id")
    return raise_flags(readings, Check("settlement_irregular", is_gap, message, subject="gap"))


def _specimen_flags(specimens: pl.DataFrame, limits: OedometerSettings) -> pl.DataFrame:
    return raise_flags(
        specimens,
        GS_ASSUMED,
        Check(
            "oversaturated",
            ~col("gs_assumed") & (denoise(col("saturation_pct")) > limits.max_saturation_pct),
            "A void ratio of {initial_void_ratio:3f} at {water_content_pct:1f}% water and Gs {gs:2f} "
            "means a saturation of {saturation_pct:0f}%.",
        ),
        Check(
            "computed_value_differs",
            (col("stated_voids") - _E0).abs() > _SAME_VOIDS_SHARE * (1 + _E0),
            "The sheet gives an initial void ratio of {stated_voids:3f}, but its masses give {initial_void_ratio:3f}.",
            subject="initial_void_ratio",
        ),
        Check(
            "unusual_value",
            _E0 > _MOST_USUAL_VOIDS,
            "No soil has a void ratio of {initial_void_ratio:3g}. Check the specimen's size and mass.",
        ),
        Check(
            "no_result",
            ~col("has_voids"),
            "With Gs {gs:2f} the specimen would be left with no voids. Check Gs, and its size and mass.",
        ),
    )


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    limits: OedometerSettings = context.settings.oedometer
    readings, moisture_flags = with_moisture(readings, context.settings)
    rows = settlements.with_settlement(readings)
    specimens, loaded = _specimens(readings, context), _counted_from_one(rows)
    increments = _increments(loaded, specimens)
    has_voids = (col("void_ratio").min() > 0) & (_E0.first() > 0)
    specimens = specimens.join(per_test(increments, has_voids=has_voids), on="test_id", maintain_order="left")
    timed = rates(loaded, increments.filter(has_voids.over("test_id")), limits)
    curve = compression(specimens, timed.increments, limits)
    reading_flags = [moisture_flags, _gauge_flags(rows), _step_flags(increments), _specimen_flags(specimens, limits)]
    return outcome(
        [*reading_flags, timed.flags, curve.flags],
        oedometer=curve.tests.with_columns(pl.when("has_voids").then(_E0)),
        oedometer_increments=curve.increments,
        oedometer_lines=curve.lines,
        oedometer_points=timed.points,
        oedometer_time_lines=timed.lines,
    )


def from_values(readings: pl.DataFrame, context: Context) -> Outcome:
    """Void ratios that another lab has already reduced. A first row at zero stress may give the initial one."""
    at_no_stress = pl.when(_STRESS.first() == 0).then(col("void_ratio").first()).over("test_id")
    readings = readings.with_columns(_E0.fill_null(at_no_stress))
    increments = (
        _counted_from_one(readings)
        .unique(INCREMENT, keep="last", maintain_order=True)
        .with_columns(t90_min=None, t50_min=None, t90_given=False, t50_given=False)
    )
    curve = compression(per_test(readings, col(*_OF_THE_TEST).first()), increments, context.settings.oedometer)
    return outcome(
        [curve.flags, _gap_flags(readings)],
        oedometer_values=curve.tests,
        oedometer_increments=curve.increments,
        oedometer_lines=curve.lines,
    )


CALCULATIONS = {"oedometer": calculate, "oedometer_values": from_values}
