"""Where each column of readings stood on its sheet, so that messages can speak in the sheet's own terms."""

import polars as pl
from polars import col

from soillab.schemas.glossary import Schema, conform, schema_of

ORIGIN: Schema = {
    "column": pl.String(),
    "column_name": pl.String(),
    "own_row": pl.Int64(),
    "own_letters": pl.String(),
    "runs_across": pl.Boolean(),
    "typed_unit": pl.String(),
    "factor": pl.Float64(),
    "offset": pl.Float64(),
}
"""`own_row` and `own_letters` are the row and the column that all its cells share. Where it `runs_across`, each
reading's `place` has the letters. A value as it was typed, times `factor` plus `offset`, is the reading."""
ORIGINS = schema_of("source_id") | ORIGIN

_LETTERS_OF_PLACE = col("place").str.extract(r"^column ([A-Z]+)$")
ROW_OR_COLUMN = (
    pl.when(_LETTERS_OF_PLACE.is_not_null())
    .then("place")
    .otherwise(pl.concat_str(pl.format("row {}", "row_number"), "place", separator=", ", ignore_nulls=True))
)
"""Where a reading stands: `row 12`, or `column E` on a form whose trials stand side by side."""


def located(readings: pl.DataFrame, origins: pl.DataFrame) -> pl.DataFrame:
    """Add the origin, and the `cell` where that is sure, to rows that have `source_id`, `column`, `row_number` and
    `place`."""
    origins = conform(origins, ORIGINS).unique(["source_id", "column"], keep="first")
    letters = pl.coalesce("own_letters", pl.when("runs_across").then(_LETTERS_OF_PLACE))
    return (
        readings.join(origins, on=["source_id", "column"], how="left", maintain_order="left")
        .with_columns(col("own_row").fill_null(col("row_number")))
        .with_columns(cell=pl.format("{}{}", letters, "own_row"))
    )


def as_typed(reading: pl.Expr) -> pl.Expr:
    """A value of `located` rows in the unit of its sheet."""
    return (reading - col("offset").fill_null(0)) / col("factor").fill_null(1)
