"""The calculation of the made-up test in stages."""

from polars import col

from soillab.transforms.context import outcome, per_test


def calculate(readings, context):
    return outcome([], creep=per_test(readings, points=col("step").max()))


CALCULATIONS = {"creep": calculate}
