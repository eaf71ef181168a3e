"""No result leaves the calculations unless it fits its declaration."""

from collections.abc import Mapping

import polars as pl
from polars import col

from soillab.schemas import models
from soillab.schemas.glossary import GLOSSARY, Schema, conform
from soillab.schemas.results import SOURCE_OF
from soillab.schemas.stages import Outcome
from soillab.transforms.flagging import Check, all_flags, raise_flags

_NOT_FINITE = "{label} is not a finite number, so it is left blank. Check the readings and their units."


def _without_non_finite(frame: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Blank each `inf` and `NaN`, and flag its test. One such test must not stop the others."""
    numbers = frame.select(col(pl.Float64)).columns
    checks = (
        Check(
            "no_result", ~col(name).is_finite(), _NOT_FINITE.format(label=GLOSSARY[name].label), subject=name, test=test
        )
        for name in numbers
        if (test := "test_id" if "test_id" in frame else SOURCE_OF.get(name, "")) in frame
    )
    blanked = frame.with_columns(pl.when(col(name).is_finite()).then(name) for name in numbers)
    return blanked, raise_flags(frame, *checks)


def checked(calculated: Outcome, declared: Mapping[str, Schema]) -> Outcome:
    """The tables with just their declared columns. One that lacks a column is a programming error, and raises."""
    if set(calculated.tables) != set(declared):
        raise LookupError(
            f"The calculation gives the tables {list(calculated.tables)}, but {list(declared)} are declared."
        )
    tables, flags = {}, [calculated.flags]
    for name, frame in calculated.tables.items():
        tables[name] = conform(frame, {column: dtype for column, dtype in declared[name].items() if column in frame})
        if not models.are_finite_results(name, tables[name]):
            tables[name], blanked_flags = _without_non_finite(tables[name])
            flags.append(blanked_flags)
    return Outcome(tables, all_flags(flags))
