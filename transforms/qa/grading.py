"""Checks of a sample's grading tests against each other."""

import polars as pl
from polars import col

from soillab.transforms.context import Context
from soillab.transforms.flagging import NO_FLAGS, Check, raise_flags
from soillab.transforms.numerics.curves import Curves
from soillab.transforms.shared.passing import passing_at
from soillab.transforms.shared.stokes import CLAY_MM, FINE_EARTH_MM, SAND_MM


def textures(context: Context, points: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Each method's sand and clay, of the part below 2 mm, in the order of preference."""
    tests = {kind: context.shown(kind) for kind in ("pipette", "hydrometer", "bouyoucos", "texture", "gradation")}
    keys = pl.concat(frame["sample_key"] for frame in tests.values())
    if keys.n_unique() == len(keys):
        return {}
    whole = Curves(points, "sample_key", "size_mm", "passing_pct", log=True)
    for kind, table in (
        ("pipette", "pipette_curve"),
        ("hydrometer", "hydrometer_curve"),
        ("gradation", "reduced_gradation_points"),
    ):
        frame, own = tests[kind], Curves(context.table(table), "test_id", "size_mm", "passing_pct", log=True)
        if kind == "gradation":
            scale = 100 / passing_at(own, FINE_EARTH_MM, frame["test_id"])
        else:
            samples = frame["sample_key"]
            scale = passing_at(whole, frame["passed_sieve_mm"], samples) / passing_at(whole, FINE_EARTH_MM, samples)
        tests[kind] = frame.with_columns(
            usda_clay_pct=own.at(CLAY_MM, frame["test_id"]) * scale,
            usda_sand_pct=100 - own.at(SAND_MM, frame["test_id"]) * scale,
        )
    return tests


def curves_disagree(context: Context) -> pl.DataFrame:
    """Compare a reduced gradation with the raw sieve test, at each of its sizes."""
    both = (
        context.shown("gradation")
        .join(context.shown("sieve"), on="sample_key")
        .select(other="test_id", test_id="test_id_right")
    )
    if both.is_empty():
        return NO_FLAGS
    points = context.table("reduced_gradation_points").rename({"test_id": "other"}).join(both, on="other")
    sieved = Curves(context.table("sieve_points"), "test_id", "size_mm", "passing_pct", log=True)
    gap = (col("sieved") - col("passing_pct")).abs()
    points = points.with_columns(sieved=sieved.at(points["size_mm"], points["test_id"]))
    return raise_flags(
        points.sort(gap, "size_mm", descending=True),
        Check(
            "methods_disagree",
            gap > context.settings.qa.methods_passing_pct,
            "{sieved:1f}% passes {size_mm:3g} mm by the sieve test, which is used, "
            "but {passing_pct:1f}% by the gradation sheet.",
            other="other",
        ),
    )
