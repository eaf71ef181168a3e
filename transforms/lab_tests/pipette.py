"""The pipette method.

    draw: finer = 100 (residue − blank) (Vcylinder/Vpipette)/Ms        sand: finer = 100 − 100 Msand/Ms

Masses are in g, with Ms the dry soil after pretreatment, and volumes in mL. A timed draw's size follows from Stokes'
law. Clay is the 0.002 mm draw, sand is weighed on 0.05 mm, and silt is the rest, all in %.

Source: the pipette method, as soil-science lab manuals give it.
"""

import polars as pl
from polars import col

from soillab.schemas.kinds.pipette import CYLINDER_ML, SAND_GRADES_MM
from soillab.schemas.settings import Settings
from soillab.schemas.stages import Outcome
from soillab.transforms.context import GS_ASSUMED, Context, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise, spread
from soillab.transforms.shared import stokes
from soillab.transforms.shared.stokes import CLAY_MM, FINE_EARTH_MM, SAND_MM

STANDARD_SIZES_MM = (0.0002, 0.001, 0.002, 0.005, 0.006, 0.01, 0.02, 0.05)
_SAME_SAND_SHARE = 0.01
_ML_PER_L = 1000
_MS = col("dry_soil_g")
_POINT = ("test_id", "specimen_key", "row_number", "size_mm", "finer_pct", "g_per_l")


def _graded_g(count: int) -> pl.Expr:
    """The sand on the `count` coarsest sieves; NULL unless all of them were weighed."""
    return pl.sum_horizontal(list(SAND_GRADES_MM)[:count], ignore_nulls=False)


def _draws(readings: pl.DataFrame, tolerance: float) -> pl.DataFrame:
    timed = col("timed_mm")
    standard = (pl.when((timed / size - 1).abs() <= tolerance).then(size) for size in STANDARD_SIZES_MM)
    return readings.with_columns(timed_mm=stokes.SIZE_MM).with_columns(
        size_mm=pl.coalesce("size_mm", *standard, timed),
        finer_pct=100 * (col("residue_g") - col("blank_g")) * CYLINDER_ML / col("pipette_ml") / _MS,
        g_per_l=_ML_PER_L * _MS / CYLINDER_ML,
    )


def _sand(specimens: pl.DataFrame) -> pl.DataFrame:
    """Points from the sieved sand: its grades, and its total at 0.05 mm."""
    retained = {size: _graded_g(count) for count, size in enumerate(SAND_GRADES_MM.values(), 1)}
    retained[SAND_MM] = col("sand_g").fill_null(retained[SAND_MM])
    sieved = specimens.with_columns(g_per_l=pl.lit(None, pl.Float64))
    return pl.concat(
        sieved.with_columns(size_mm=size, finer_pct=100 - 100 * mass / _MS).select(_POINT)
        for size, mass in retained.items()
    ).drop_nulls("finer_pct")


def _of_tests(specimens: pl.DataFrame, curve: pl.DataFrame) -> pl.DataFrame:
    def at(size_mm: float) -> pl.Expr:
        return col("passing_pct").filter(col("size_mm") == size_mm).first()

    fractions = per_test(
        curve, usda_sand_pct=100 - at(SAND_MM), usda_silt_pct=at(SAND_MM) - at(CLAY_MM), usda_clay_pct=at(CLAY_MM)
    )
    return per_test(
        specimens,
        specimen_mass_g=_MS.mean(),
        pretreatment_loss_pct=(100 * (1 - _MS / col("untreated_soil_g"))).mean(),
        passed_sieve_mm=col("passed_sieve").fill_null(FINE_EARTH_MM).first(),
    ).join(fractions, on="test_id", how="left", maintain_order="left")


def _recovery_flags(drawn: pl.DataFrame, sand: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    both = drawn.join(sand.select("specimen_key", "size_mm", sieved_pct="finer_pct"), on=["specimen_key", "size_mm"])
    recovery = Check(
        "methods_disagree",
        denoise(col("finer_pct") - col("sieved_pct")).abs() > settings.qa.methods_passing_pct,
        "{sieved_pct:1f}% passes {size_mm:3g} mm by the sieved sand, which is used, but {finer_pct:1f}% by the draw.",
        subject="sand",
    )
    return raise_flags(both, recovery)


def _flags(specimens: pl.DataFrame, draws: pl.DataFrame, settings: Settings) -> list[pl.DataFrame]:
    grades = Check(
        "computed_value_differs",
        (col("graded_g") - col("sand_g")).abs() > _SAME_SAND_SHARE * _MS,
        "The sand grades add up to {graded_g:g} g, but sand_g is {sand_g:g} g.",
    )
    repeats = Check(
        "replicates_disagree",
        col("spread_pct") > settings.curve.max_specimen_spread_pct,
        "The draws at {size_mm:3g} mm differ by {spread_pct:1f} points.",
        subject="draws",
    )
    return [raise_flags(draws, repeats), raise_flags(specimens, grades)]


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    readings = context.with_gs(readings).with_columns(col("gs_assumed") & col("size_mm").is_null())
    specimens = readings.unique("specimen_key", keep="first", maintain_order=True).with_columns(
        graded_g=_graded_g(len(SAND_GRADES_MM))
    )
    sand = _sand(specimens)
    drawn = _draws(readings, context.settings.sedimentation.pipette_size_tolerance)
    draws = (
        drawn.join(sand, on=["specimen_key", "size_mm"], how="anti", maintain_order="left")  # the sieved sand counts
        .group_by("test_id", "specimen_key", "size_mm", maintain_order=True)
        .agg(col("row_number", "g_per_l").first(), col("finer_pct").mean(), spread_pct=spread(col("finer_pct")))
    )
    points = pl.concat([draws.select(_POINT), sand]).sort("specimen_key", "size_mm")
    curve, curve_flags = stokes.specimen_curve(points, context.settings)

    flags = [
        curve_flags,
        *_flags(specimens, draws, context.settings),
        _recovery_flags(drawn, sand, context.settings),
        raise_flags(readings, GS_ASSUMED),
    ]
    return outcome(
        flags,
        pipette=_of_tests(specimens, curve),
        pipette_points=curve.rename({"passing_pct": "finer_pct"}),
        pipette_curve=curve,
    )


CALCULATIONS = {"pipette": calculate}
