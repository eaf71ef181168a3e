"""What the sheets of a sieve analysis and of a reduced gradation share."""

import polars as pl
from polars import col

from soillab.schemas.declaration.column import PAN_MM, Column
from soillab.schemas.declaration.kind import Conversion, Working
from soillab.schemas.shared.common import percent

SIEVE_COLUMN = Column(
    "sieve",
    "Opening in mm, or a name: No. 4, #200, 3/8 in, 425 µm, pan",
    "sieve",
    low=0,
    high=1000,
    labels="sieve size | sieve diameter | sieve id | ?size ; standard id diameter",
)


def _down_the_stack(values: pl.Expr) -> pl.Expr:
    """The running total from the coarsest sieve."""
    return values.cum_sum().over("specimen_key", order_by=-col("sieve"))


PERCENTS_RETAINED = (
    Working(percent("retained_pct", "Percent retained", "retained ; individual sieve mass")),
    Working(
        percent(
            "cumulative_retained_pct",
            "Cumulative percent retained",
            "cumulative retained | retained total ; sieve mass",
        )
    ),
)
PASSING_LABELS = "passing ; cumulative total sieve mass"
_ROUNDING_PCT = 1.0


def passing_from_retained(target: str) -> tuple[Conversion, ...]:
    """Rounded percentages may add up to a little over 100."""
    left = 100 - col("cumulative_retained_pct")
    passing = pl.when(left.is_between(-_ROUNDING_PCT, 0)).then(0.0).otherwise(left)
    return (
        Conversion("cumulative_retained_pct", _down_the_stack(col("retained_pct")), is_check=False),
        Conversion(target, pl.when(col("sieve") > PAN_MM).then(passing), is_check=False),
    )
