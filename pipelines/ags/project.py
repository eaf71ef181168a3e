"""One project's stored results, as the writer takes them."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl
from polars import col

from soillab.pipelines.ags.text import NOT_GIVEN
from soillab.schemas.declaration.ags import SAMPLE_KEYS
from soillab.schemas.declaration.column import NOT_STATED


@dataclass
class Project:
    name: str
    lab_name: str
    summary: pl.DataFrame
    """With `sample_id`, the id of the test behind each group of columns, and the fractions."""
    doubtful: pl.Series
    """The samples with a rejected correction, or with open flags on their own tests or on those that they use."""
    read_view: Callable[[str], pl.DataFrame]

    def __post_init__(self) -> None:
        is_imported, is_doubtful = col("ags_samp_top").is_not_null(), col("sample_key").is_in(self.doubtful.implode())
        self.summary = self.summary.with_columns(
            LOCA_ID=col("location").fill_null(NOT_GIVEN),
            SAMP_TOP="depth_m",
            SAMP_REF="client_ref",
            SAMP_TYPE="sample_type",
            SAMP_ID=pl.when(is_imported).then("ags_samp_id").otherwise("sample_id"),
            TEST_STAT=pl.when(is_doubtful).then(pl.lit("Preliminary")).otherwise(pl.lit("Final")),
        )

    def with_keys(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.join(
            self.summary.select("sample_key", "TEST_STAT", *SAMPLE_KEYS), on="sample_key", maintain_order="left"
        )

    def rows_of(self, views: str, source: str = "") -> pl.DataFrame:
        """The rows of views that QA has not rejected; with a `source`, only of the tests that the summary shows."""
        frames = (self.read_view(name).with_columns(view=pl.lit(name)) for name in views.split())
        rows = self.with_keys(pl.concat(frames, how="diagonal").filter(col("state") == "current"))
        if source:
            rows = rows.filter(col("test_id").is_in(self.summary[source].drop_nulls().implode()))
        if "laboratory" not in rows:
            return rows
        return rows.with_columns(col("method").replace(NOT_STATED, None), col("laboratory").fill_null(self.lab_name))

    def summaries_with(self, tests: pl.DataFrame, test_id: pl.Expr) -> pl.DataFrame:
        """The summary's rows that show one of `tests`, with that test's method and remarks."""
        notes = tests.select("test_id", "method", "remarks", "laboratory")
        return self.summary.with_columns(test_id=test_id).join(notes, on="test_id", maintain_order="left")
