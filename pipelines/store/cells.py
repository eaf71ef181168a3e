"""The cells on their sheets that stored tests were read from."""

import polars as pl
from polars import col

from soillab.pipelines.store.connection import Store
from soillab.schemas.glossary import conform, schema_of
from soillab.schemas.kinds import KINDS
from soillab.schemas.origins import located

_CELL = schema_of("test_id source_id row_number place") | {"column": pl.String()}


def cells_of(store: Store, test_ids: pl.Series, *, ends_only: bool = False) -> pl.DataFrame:
    """A row for each filled `cell` of these tests' own columns; or of their first and last readings."""
    parts = [pl.DataFrame(schema=_CELL)]
    for (kind,), tests in store.rows("tests", test_ids.alias("test_id").unique()).group_by("kind"):
        readings = store.rows(f"{kind}_readings", tests["test_id"])
        if ends_only:
            line = col("line")
            readings = readings.filter(((line == line.min()) | (line == line.max())).over("test_id", "source_id"))
        for column in KINDS[str(kind)].own_columns:
            parts.append(conform(readings.drop_nulls(column.name).with_columns(column=pl.lit(column.name)), _CELL))
    cells = pl.concat(parts)
    return located(cells, store.rows("origins", cells["source_id"].unique())).drop_nulls("cell")


def with_cells(store: Store, flags: pl.DataFrame, most: int | None = None) -> pl.DataFrame:
    """Add `cells` to the first `most` flags: the range of the test's readings on its sheet, such as `C28:E28`."""
    test_ids = flags["test_id"][:most]
    own_sheets = store.rows("tests", test_ids.unique()).select("test_id", "source_id")
    cells = cells_of(store, test_ids, ends_only=True).join(own_sheets, on=own_sheets.columns, how="semi")
    letters = col("cell").str.extract("[A-Z]+", 0)
    in_order = letters.sort_by(letters.str.len_chars(), letters)
    corners = cells.group_by("test_id").agg(
        first=pl.format("{}{}", in_order.first(), col("own_row").min()),
        last=pl.format("{}{}", in_order.last(), col("own_row").max()),
    )
    span = pl.when(col("first") == col("last")).then("first").otherwise(pl.format("{}:{}", "first", "last"))
    return flags.join(corners.select("test_id", cells=span), on="test_id", how="left", maintain_order="left")
