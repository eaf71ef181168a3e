"""Collecting what is wrong with tests, and wording it as rejections."""

import polars as pl
from polars import col

from soillab.schemas.declaration import EQUIPMENT, PAN_MM, Kind, Rule
from soillab.schemas.glossary import conform, schema_of
from soillab.schemas.results import REJECTION
from soillab.schemas.text import figure, say
from soillab.transforms.context import Tables

FINDING = schema_of("test_id source_id line row_number place value reason") | {
    "column": pl.String(),
    "number": pl.Float64(),
}


class Findings:
    """The faults of one kind's tests. Any fault holds back its whole test."""

    def __init__(self, kind: Kind) -> None:
        self.kind = kind
        self.found = pl.DataFrame(schema=FINDING)

    def extend(self, rows: pl.DataFrame) -> None:
        """Add rows that have `column` and `reason`. A cell is blamed once, for its first fault."""
        if rows.height:
            self.found = pl.concat([self.found, conform(rows, FINDING)]).unique(
                ["test_id", "source_id", "line", "column"], keep="first", maintain_order=True
            )

    def add(self, rows: pl.DataFrame, rule: Rule) -> None:
        """Blame `rule.column` of each of the rows; a value of the whole test, only once."""
        column = self.kind.columns.get(rule.column)
        if column and column.per_test and rows.height:
            blamed = self.found.filter(col("column") == rule.column)["test_id"]
            rows = (
                rows.filter(~col("test_id").is_in(blamed.implode()))
                .sort("line")
                .unique("part", keep="first", maintain_order=True)
            )
        if rows.height:
            cell = {"number" if column.numeric else "value": col(column.name)} if column else {}
            self.extend(rows.with_columns(**cell, column=pl.lit(rule.column), reason=say(rule.reason)))

    @property
    def holds(self) -> pl.Expr:
        """True for the rows of tests with a fault."""
        return col("test_id").is_in(self.found["test_id"].unique().implode())


def as_rejections(found: pl.DataFrame, bookkeeping: Tables) -> pl.DataFrame:
    """Word findings, with their tests' identity, in the terms of the sheet: its rows, headers and units."""
    if found.is_empty():
        return pl.DataFrame(schema=REJECTION)
    origins = bookkeeping["origins"].unique(["source_id", "column"], keep="first")
    rows = (
        found.join(bookkeeping["sources"].unique("source_id"), on="source_id", how="left")
        .join(origins, on=["source_id", "column"], how="left")
        .with_columns(col("own_row").fill_null(col("row_number")))
        .sort("file", "source_id", "own_row", "line", "column", "sample_id")
    )
    as_typed = figure((col("number") - col("offset").fill_null(0)) / col("factor").fill_null(1), 12)
    return conform(
        rows.with_columns(
            row_number="own_row",
            column_name=pl.coalesce("column_name", col("column").replace("", None)),
            value=pl.coalesce(
                "value",
                pl.when(col("column") == "sieve", col("number") == PAN_MM).then(pl.lit("pan")),
                as_typed,
            ),
            project=col("project").replace(["", EQUIPMENT], None),
            reason=pl.format("In {}: {}", "place", "reason").fill_null(col("reason")),
        ),
        REJECTION,
    ).unique(maintain_order=True)
