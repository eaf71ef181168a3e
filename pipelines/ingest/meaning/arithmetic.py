"""Testing whether a series is what a formula makes of the readings."""

import math

import polars as pl

from soillab.pipelines.ingest.layout.table import Series
from soillab.pipelines.ingest.meaning.reading import Reading
from soillab.schemas.declaration.kind import Working

_ROUNDING = 0.004
_ENOUGH_ROWS = 200
_UNIT_RATIOS = (1, 1000, 0.001)


def agree(calculated: pl.Series, shown: pl.Series, relative: float = _ROUNDING, ratio: float = 1) -> bool:
    """Whether most numbers of a sheet are those that were calculated, but for rounding."""
    pairs = [
        (ours, theirs)
        for ours, theirs in zip(calculated.to_list(), shown.to_list(), strict=True)
        if ours and math.isfinite(ours) and theirs is not None
    ]
    return 2 * sum(abs(ours * ratio - theirs) <= relative * abs(ours * ratio) for ours, theirs in pairs) > len(pairs)


def in_own_units(reading: Reading, names: set[str]) -> pl.DataFrame:
    """The first rows of some columns, roughly, in soillab's units where the sheet states its own."""

    def converted(name: str) -> pl.Series:
        use = reading.uses[name]
        factor, offset = use.unit.to(use.column.unit) if use.unit and use.column.unit else (1, 0)
        return (reading.numbers(name).head(_ENOUGH_ROWS) * factor + offset).alias(name)

    return pl.DataFrame([converted(name) for name in names])


def follows(reading: Reading, working: Working, series: Series) -> bool:
    """Whether a series has the values of a working's formula, in the unit of its inputs or in soillab's."""
    assert working.formula is not None
    inputs = set(working.formula.meta.root_names())
    if not inputs <= set(reading.uses) or not series.is_numeric:
        return False
    shown = series.numbers.head(_ENOUGH_ROWS)
    as_typed = pl.DataFrame([reading.numbers(name).head(_ENOUGH_ROWS).alias(name) for name in inputs])
    shown = shown if len(shown) == as_typed.height else shown.new_from_index(0, as_typed.height)
    results = (frame.select(working.formula).to_series() for frame in (as_typed, in_own_units(reading, inputs)))
    return any(agree(values, shown, ratio=ratio) for values in results for ratio in _UNIT_RATIOS)
