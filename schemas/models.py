"""Pandera schemas of datasheets and results, built from the declarations."""

import threading
from collections.abc import Iterator, Sequence
from typing import Any

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaError, SchemaErrors
from polars import col

from soillab.schemas.declaration.column import IDENTITY, Column
from soillab.schemas.declaration.kind import Kind, Rule
from soillab.schemas.glossary import GLOSSARY, Schema, schema_of
from soillab.schemas.kinds import SUMMARY_GROUPS
from soillab.schemas.results import PRIVATE_TABLES, SAMPLE_TABLES, TEST_TABLES
from soillab.schemas.rules import Bound, bounds, columns_in_use, is_met
from soillab.schemas.text import as_plain_text

_ONE_AT_A_TIME = threading.Lock()  # Pandera changes its global configuration while it validates
RESULT_TABLES = TEST_TABLES | PRIVATE_TABLES | SAMPLE_TABLES
_PRIVATE_COLUMNS = ("test_id", "sample_key", "reference_test_id", *SUMMARY_GROUPS)
PUBLIC_RESULTS = {
    name: [column for column in schema if column not in _PRIVATE_COLUMNS]
    for name, schema in (TEST_TABLES | SAMPLE_TABLES).items()
    if name != "reported"
} | {"size_fractions": ["system", "fraction", "pct"]}
_FINITE = "finite"


def _finite() -> pa.Check:
    return pa.Check(
        lambda data: data.lazyframe.select(col(data.key).is_finite()),
        name=_FINITE,
        description="This is not a finite number.",
    )


def _bound_check(bound: Bound, **options: Any) -> pa.Check:
    return getattr(pa.Check, bound.comparison)(bound.limit, description=bound.reason, **options)


def row_check(name: str, holds: pl.Expr, blanks: Schema | None = None, **options: Any) -> pa.Check:
    """A check on each row. The columns in `blanks` count as blank where the frame lacks them."""

    def check(data: pa.PolarsData) -> pl.LazyFrame:
        present = data.lazyframe.collect_schema()
        lacking = (pl.lit(None, dtype).alias(name) for name, dtype in (blanks or {}).items() if name not in present)
        return data.lazyframe.with_columns(lacking).select(holds.fill_null(True))

    return pa.Check(check, name=name, **options)


def column_schema(column: Column, *, required: bool = False) -> pa.Column:
    checks = [_bound_check(bound) for bound in bounds(column)]
    if column.dtype == pl.Float64:
        checks.append(_finite())
    if required:
        checks.append(pa.Check.str_matches(r"\s*\S", description="This is blank."))
    if column.closed:
        checks.append(pa.Check.isin(list(column.spellings)))
    # Asked to coerce a required column that is missing, Pandera raises Polars' error in place of its own.
    return pa.Column(
        column.dtype, checks, nullable=not required, required=required, coerce=not required, description=column.help
    )


def datasheet_schema(kind: Kind) -> pa.DataFrameSchema:
    """For a frame in the datasheet's own columns and units, with each value on every row that it holds for.

    It has the rules that a row can break alone. Those across a test's rows need `validate`.
    """
    columns = ({} if kind.role == "register" else {column.name: column for column in IDENTITY}) | kind.columns
    dtypes = {name: column.dtype for name, column in columns.items()}
    needs = [row_check(f"needs {' or '.join(map(' and '.join, need))}", is_met(need), dtypes) for need in kind.needs]
    relations = [
        row_check(f"{rule.column}: {as_plain_text(rule.reason)}", col(rule.column).is_null() | ~rule.broken, dtypes)
        for rule in kind.rules
        if set(rule.broken.meta.root_names()) <= set(columns)
    ]
    return pa.DataFrameSchema(
        {name: column_schema(column, required=name == kind.key) for name, column in columns.items()},
        checks=[*needs, *relations],
        strict=True,
        name=kind.name,
        title=kind.title,
    )


def result_schema(name: str) -> pa.DataFrameSchema:
    """For a frame of results: it has these columns with their types, and no number is `inf` or `NaN`."""
    return pa.DataFrameSchema(
        {
            column: pa.Column(
                dtype, [_finite()] if dtype == pl.Float64 else [], nullable=True, description=GLOSSARY[column].comment
            )
            for column, dtype in schema_of(["sample_id", "project", *PUBLIC_RESULTS[name]]).items()
        },
        name=name,
    )


def errors(schema: pa.DataFrameSchema, frame: pl.DataFrame) -> list[SchemaError]:
    """The checks that some rows fail. Anything else, such as a missing column, raises."""
    try:
        with _ONE_AT_A_TIME:
            schema.validate(frame, lazy=True)
    except SchemaErrors as failed:
        if any(not isinstance(error.check, pa.Check) or error.check_output is None for error in failed.schema_errors):
            raise
        return list(failed.schema_errors)
    return []


def _holds_throughout(frame: pl.DataFrame, name: str, dtypes: Schema, holds: pl.Expr) -> bool:
    """Whether `holds` is true of every row. A column that is missing or of another type raises.

    Pandera takes time for each column and for each row's verdict, so it gets only the columns that are amiss, and one
    verdict for the whole frame.
    """
    present = frame.schema
    amiss = {
        column: pa.Column(dtype, nullable=True) for column, dtype in dtypes.items() if present.get(column) != dtype
    }
    check = pa.Check(lambda _: frame.select(holds.all()).item(), name=name)
    return not errors(pa.DataFrameSchema(amiss, checks=[check], name=name), frame)


def are_finite_results(table: str, frame: pl.DataFrame) -> bool:
    """Whether a table of results has no `inf` or `NaN`. One that lacks a declared column or type raises."""
    is_finite = pl.all_horizontal(pl.lit(True), col(pl.Float64).is_finite())
    return _holds_throughout(frame, table, RESULT_TABLES[table], is_finite)


def failures(kind: Kind, readings: pl.DataFrame, rules: Sequence[Rule]) -> Iterator[tuple[Rule, pl.Series]]:
    """Validate typed readings, and yield each broken rule with a mask of the rows that break it.

    The rules are first checked as one, which clean readings pass.
    """
    dtypes = {name: kind.schema[name] for name in columns_in_use(kind, readings)}
    any_broken = pl.any_horizontal(pl.lit(False), *(rule.broken for rule in rules))
    if _holds_throughout(readings, kind.name, dtypes, ~any_broken):
        return
    of_columns: dict[str, list[pa.Check]] = {name: [] for name in dtypes}
    of_rows = []
    for number, rule in enumerate(rules):
        options: dict[str, Any] = {"title": str(number), "n_failure_cases": 1}
        if isinstance(rule, Bound):
            of_columns[rule.column].append(_bound_check(rule, **options))
        else:
            of_rows.append(row_check(rule.column, ~rule.broken, **options))
    columns = {name: pa.Column(dtypes[name], checks, nullable=True) for name, checks in of_columns.items()}
    found = errors(pa.DataFrameSchema(columns, checks=of_rows, name=kind.name), readings)
    for number, passed in sorted((int(error.check.title), error.check_output.to_series()) for error in found):
        yield rules[number], ~passed
