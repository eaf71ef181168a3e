"""Pandera models of datasheets, derived from the declarations."""

from collections.abc import Iterator, Sequence

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaErrors

from soillab.schemas.declaration import Kind, Rule
from soillab.schemas.rules import columns_in_use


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


def failures(kind: Kind, readings: pl.DataFrame, rules: Sequence[Rule]) -> Iterator[tuple[Rule, pl.Series]]:
    """Validate typed readings, and yield each broken rule with a mask of the rows that break it."""
    try:
        model(kind, columns_in_use(kind, readings), rules).validate(readings, lazy=True)
    except SchemaErrors as errors:
        for error in errors.schema_errors:
            if not isinstance(error.check, pa.Check) or error.check_output is None:
                raise
            yield rules[int(str(error.check.name))], ~error.check_output.to_series()
