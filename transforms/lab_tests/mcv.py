"""The moisture condition value.

    change = penetration(4n) − penetration(n)        MCV = 10 log n where the change last falls through 5 mm
    w = intercept + slope MCV, by least squares

n is the number of blows, the penetration is in mm, and the water content w is in %.

Source: BS 1377-4, as Smith's Elements of Soil Mechanics gives it.
"""

import polars as pl
from polars import col

from soillab.schemas.kinds.mcv import MOST_SPREAD, SINKING_MM, McvSettings
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_specimen, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise, fit_line, spread, within
from soillab.transforms.shared.moisture import with_moisture

CHANGE_MM = 5
_BLOWS_RATIO = 4
_MCV, _CHANGE, _W = col("mcv"), col("change_mm"), col("water_content_pct")


def _points(readings: pl.DataFrame) -> pl.DataFrame:
    later = readings.select("specimen_key", later_blows="blows", later_mm=SINKING_MM)
    return (
        readings.with_columns(later_blows=_BLOWS_RATIO * col("blows"))
        .join(later, on=["specimen_key", "later_blows"], maintain_order="left")
        .with_columns(change_mm=denoise(col("later_mm") - SINKING_MM), scale=10 * col("blows").log10())
    )


def _read_off(points: pl.DataFrame, limits: McvSettings) -> pl.DataFrame:
    before = within(_CHANGE, "specimen_key")
    slope = (_CHANGE - before) / (col("scale") - within(col("scale"), "specimen_key"))
    chords = points.with_columns(
        slope=slope, falls_through=(before >= CHANGE_MM) & (_CHANGE <= CHANGE_MM) & (before > _CHANGE)
    ).with_columns(reaches=col("scale") + (CHANGE_MM - _CHANGE) / col("slope"))
    crossing = col("reaches").filter("falls_through").last()
    steepest = col("reaches").sort_by("slope", nulls_last=True).first().clip(0)
    mcv = crossing if limits.reading == "curve" else pl.when(crossing.is_not_null()).then(steepest)
    return per_specimen(chords, mcv=mcv, most_mm=_CHANGE.max()).drop("test_id")


def _of_tests(specimens: pl.DataFrame, limits: McvSettings) -> tuple[pl.DataFrame, pl.DataFrame]:
    is_shown = col("as_received").fill_null(False) | (pl.len() == 1)
    tests = per_test(
        specimens,
        _MCV.filter(is_shown).mean(),
        _W.filter(is_shown).mean(),
        spread=spread(_MCV.filter(is_shown)),
        specimens=pl.len(),
    )
    lines = fit_line(specimens.filter((_MCV > 0) | limits.fit_zeros), "test_id", _MCV, _W)
    calibrations = lines.filter(col("n") >= limits.fewest_specimens).select(
        "test_id",
        mcv_intercept_pct="intercept",
        mcv_slope_pct="slope",
        correlation=col("slope").sign() * col("r_squared").fill_null(0).sqrt(),
    )
    tests = tests.join(calibrations, on="test_id", how="left", maintain_order="left")
    return tests, raise_flags(
        tests,
        Check(
            "calibration_scattered",
            denoise(col("correlation")) > limits.weakest_correlation,
            "The correlation of water content with MCV is only {correlation:2f}.",
        ),
        Check(
            "replicates_disagree",
            denoise(col("spread")) > MOST_SPREAD,
            "The specimens as received differ by {spread:1f}.",
        ),
        Check(
            "too_few_points",
            (col("specimens") > 1) & _MCV.is_null() & col("mcv_slope_pct").is_null(),
            "None of the {specimens} specimens gives an MCV as_received, "
            "and too few have water contents for a calibration.",
            is_remark=pl.lit(True),
        ),
    )


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    limits: McvSettings = context.settings.mcv
    readings, moisture_flags = with_moisture(readings, context.settings)
    points = _points(readings)
    specimens = per_specimen(readings, col("specimen", "water_content_pct", "as_received").first()).join(
        _read_off(points, limits), on="specimen_key", how="left", maintain_order="left"
    )
    tests, flags = _of_tests(specimens, limits)
    cause = (
        pl.when(col("most_mm").is_null())
        .then(pl.lit("no reading has another at four times its blows"))
        .when(col("most_mm") < CHANGE_MM)
        .then(pl.lit("the change in penetration never reaches 5 mm, so the soil is too wet"))
        .otherwise(pl.lit("the change in penetration does not fall to 5 mm. Add more blows"))
    )
    named = specimens.with_columns(cause=cause, name=pl.format("Specimen {}", "specimen").fill_null("The test"))
    unread = raise_flags(named, Check("no_result", _MCV.is_null(), "{name} has no MCV: {cause}.", subject="{name}"))
    tests = tests.with_columns(mcv_reading=pl.lit(limits.reading))
    return outcome([moisture_flags, unread, flags], mcv=tests, mcv_specimens=specimens, mcv_points=points)


def from_values(readings: pl.DataFrame, context: Context) -> Outcome:
    """Values that another lab has already read off, one specimen to a row."""
    tests, flags = _of_tests(readings, context.settings.mcv)
    return outcome([flags], mcv_values=tests.with_columns(mcv_reading=None), mcv_specimens=readings)


CALCULATIONS = {"mcv": calculate, "mcv_values": from_values}
