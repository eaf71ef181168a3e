"""Another lab's own results are kept to be shown beside ours. Nothing follows from them."""

import polars as pl

from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_test


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    return outcome([], reported=per_test(readings, trials=pl.len()))


CALCULATIONS = {"reported": calculate}
