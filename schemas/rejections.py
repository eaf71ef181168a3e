"""Faults of tests, worded as rejections."""

import polars as pl
from polars import col

from soillab.schemas.declaration.column import EQUIPMENT, PAN_MM
from soillab.schemas.glossary import conform
from soillab.schemas.origins import as_typed, located
from soillab.schemas.results import REJECTION
from soillab.schemas.stages import SheetRecords
from soillab.schemas.text import figure


def as_rejections(found: pl.DataFrame, records: SheetRecords) -> pl.DataFrame:
    """Word findings, with their tests' identity, in the terms of the sheet: its rows, headers and units."""
    if found.is_empty():
        return pl.DataFrame(schema=REJECTION)
    rows = (
        located(found, records.origins)
        .join(records.sources.unique("source_id"), on="source_id", how="left")
        .sort("file", "source_id", "own_row", "line", "column", "sample_id")
    )
    return conform(
        rows.with_columns(
            row_number="own_row",
            column_name=pl.coalesce("column_name", col("column").replace("", None)),
            value=pl.coalesce(
                "value",
                pl.when(col("column") == "sieve", col("number") == PAN_MM).then(pl.lit("pan")),
                figure(as_typed(col("number")), 10),
            ),
            project=col("project").replace(["", EQUIPMENT], None),
            reason=pl.format("In {}: {}", "place", "reason").fill_null(col("reason")),
        ),
        REJECTION,
    ).unique(maintain_order=True)
