"""Giving each test what its sheet has beside its readings: the remarks on reading it, and its own results."""

import polars as pl
from polars import col

from soillab.schemas.glossary import conform
from soillab.schemas.results import SHEET_TABLES
from soillab.schemas.stages import ParsedSheets, Tables


def of_tests(readings: Tables, sheets: ParsedSheets) -> Tables:
    """`readings` are those of the valid tests, by kind."""
    remarks, stated = sheets.records.remarks, sheets.stated
    tables = {name: pl.DataFrame(schema=schema) for name, schema in SHEET_TABLES.items()}
    tests = [frame.select("test_id", "source_id", "line") for kind, frame in readings.items() if kind != "samples"]
    if not tests or (remarks.is_empty() and stated.is_empty()):
        return tables
    lines = pl.concat(tests)
    if stated.height:
        own = lines.join(stated, on=["source_id", "line"], maintain_order="left")
        tables["sheet_results"] = conform(own, SHEET_TABLES["sheet_results"]).unique(maintain_order=True)
    of_source = lines.group_by("test_id", "source_id").agg(col("line").min())
    of_source = of_source.with_columns(is_first=col("line") == col("line").min().over("source_id")).drop("line")
    found = [
        of_source.join(remarks.filter(col("line").is_null()), on="source_id").filter(
            col("is_first") | ~col("first_test_only")
        ),
        lines.join(remarks.drop_nulls("line"), on=["source_id", "line"]).sort("line"),
    ]
    tables["sheet_remarks"] = (
        pl.concat(conform(frame, SHEET_TABLES["sheet_remarks"]) for frame in found)
        .unique(["test_id", "code", "subject"], keep="first", maintain_order=True)
        .sort("test_id", "code", "subject")
    )
    return tables
