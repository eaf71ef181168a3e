"""Collecting what is wrong with tests."""

import polars as pl
from polars import col

from soillab.schemas.declaration.kind import Kind, Rule
from soillab.schemas.glossary import conform
from soillab.schemas.stages import FINDING
from soillab.schemas.text import say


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
                .unique("specimen_key", keep="first", maintain_order=True)
            )
        if rows.height:
            cell = {"number" if column.numeric else "value": col(column.name)} if column else {}
            self.extend(rows.with_columns(**cell, column=pl.lit(rule.column), reason=say(rule.reason)))

    @property
    def holds(self) -> pl.Expr:
        """True for the rows of tests with a fault."""
        return col("test_id").is_in(self.found["test_id"].unique().implode())
