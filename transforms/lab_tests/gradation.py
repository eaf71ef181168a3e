"""Gradations that another lab or instrument has already reduced.

The curve is the percent passing each size in mm, as given. Several specimens are averaged at each size.
"""

import polars as pl

from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_test
from soillab.transforms.shared.passing import mean_curve, with_fines


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    points = (
        readings.select("test_id", "specimen_key", "passing_pct", size_mm=pl.coalesce("sieve", "size_mm"))
        .unique(["specimen_key", "size_mm"], maintain_order=True)
        .sort("specimen_key", "size_mm")
    )
    curve, flags = mean_curve(points, context.settings, context.settings.curve.max_rise_pct)
    return outcome(
        [flags],
        gradation=with_fines(per_test(curve, points=pl.len()), curve),
        reduced_gradation_points=curve,
    )


CALCULATIONS = {"gradation": calculate}
