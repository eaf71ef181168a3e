"""An arriving `S-1` is not the stored `S-1` of another boring."""

import polars as pl
from polars import col

from soillab.pipelines.store.connection import Store
from soillab.schemas.sample_ids import in_hole, same_hole


def with_stored_ids(store: Store, tests: pl.DataFrame, batch_id: int) -> pl.DataFrame:
    """Give the tests whose own sheet names their hole the id under which that hole's sample is, or must be, stored.

    A register of samples that gives another location corrects it, and so does the batch that first gave it.
    """
    written = pl.coalesce("written_id", "sample_id")
    placed = tests.filter(col("hole").is_not_null(), (col("kind") != "samples") | col("written_id").is_not_null())
    if placed.is_empty():
        return tests
    placed = placed.select("project", "sample_id", "hole", plain=written, long=in_hole(written, col("hole"))).unique()
    stored = store.query(
        """SELECT project AS stored_project, sample_id AS stored_id, location, EXISTS (
               SELECT 1 FROM store.tests t JOIN store.samples_readings r USING (test_id)
               WHERE t.sample_key = s.sample_key AND r.location = m.location AND t.batch_id <> ?) AS by_other_batch
           FROM store.samples s JOIN store.sample_summary m USING (sample_key)
           WHERE sample_id IN (SELECT * FROM ids) AND location IS NOT NULL""",
        batch_id,
        ids=pl.concat([placed["plain"], placed["long"]]).unique(),
    )

    def known(name: str) -> pl.DataFrame:
        found = placed.join(stored, left_on=name, right_on="stored_id")
        return found.filter((col("project") == col("stored_project")) | (col("project") == ""))

    is_same = same_hole("hole") == same_hole("location")
    choices = pl.concat(
        [
            known("long").select("project", "sample_id", new_id="long"),
            known("plain").filter(is_same).select("project", "sample_id", new_id="plain"),
            known("plain").filter(~is_same, "by_other_batch").select("project", "sample_id", new_id="long"),
        ]
    ).unique(["project", "sample_id"], keep="first", maintain_order=True)
    renamed = tests.join(choices, on=["project", "sample_id"], how="left", maintain_order="left")
    return renamed.with_columns(sample_id=pl.coalesce("new_id", "sample_id")).drop("new_id")
