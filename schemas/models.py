"""Pandera models of datasheets, derived from the declarations."""

import threading
from collections.abc import Iterator, Sequence

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaError, SchemaErrors

from soillab.schemas.declaration import Kind, Rule
from soillab.schemas.rules import columns_in_use

_ONE_AT_A_TIME = threading.Lock()  # Pandera changes its global configuration while it validates


def _check(number: int, rule: Rule) -> pa.Check:
    holds = ~rule.broken.fill_null(False)
    return pa.Check(lambda data: data.lazyframe.select(holds), name=str(number), n_failure_cases=1)


def model(kind: Kind, columns: Sequence[str], rules: Sequence[Rule]) -> pa.DataFrameSchema:
    """The Pandera schema that checks the types of `columns` and each of `rules`."""
    return pa.DataFrameSchema(
        {name: pa.Column(kind.schema[name], nullable=True) for name in columns},
        checks=[_check(*pair) for pair in enumerate(rules)],
        name=kind.name,
    )


def _errors(schema: pa.DataFrameSchema, readings: pl.DataFrame) -> list[SchemaError]:
    try:
        with _ONE_AT_A_TIME:
            schema.validate(readings, lazy=True)
    except SchemaErrors as errors:
        if any(not isinstance(error.check, pa.Check) or error.check_output is None for error in errors.schema_errors):
            raise
        return list(errors.schema_errors)
    return []


def failures(kind: Kind, readings: pl.DataFrame, rules: Sequence[Rule]) -> Iterator[tuple[Rule, pl.Series]]:
    """Validate typed readings, and yield each broken rule with a mask of the rows that break it.

    Each check costs some milliseconds, so the rules are first checked as one, which clean readings pass.
    """
    columns = columns_in_use(kind, readings)
    together = [Rule("", pl.any_horizontal(rule.broken for rule in rules), "")] if rules else []
    if _errors(model(kind, columns, together), readings):
        for error in _errors(model(kind, columns, rules), readings):
            yield rules[int(str(error.check.name))], ~error.check_output.to_series()
