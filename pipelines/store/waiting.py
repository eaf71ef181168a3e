"""Readings that wait for their containers to be registered. They are kept as they were read, and tried again then."""

import io

import polars as pl

from soillab.pipelines.store.batch_run import BatchRun
from soillab.pipelines.store.connection import Store
from soillab.schemas.stages import ParsedSheets

_TEST = ["kind", "sample_id", "test_no"]


def keep(store: Store, batch_id: int, sheets: ParsedSheets) -> None:
    lot = store.next_id("waiting", "lot")
    for name, frame in sheets.as_tables().items():
        saved = io.BytesIO()
        frame.write_parquet(saved)
        store.change("INSERT INTO store.waiting VALUES (?, ?, ?, ?)", lot, batch_id, name, saved.getvalue())


def forget(store: Store, batch_id: int) -> None:
    store.change("DELETE FROM store.waiting WHERE batch_id = ?", batch_id)


def take(store: Store, but_batch_id: int) -> list[tuple[int, ParsedSheets]]:
    """Remove the waiting readings of all other batches, and return each lot with its batch, the oldest first."""
    rows = store.query("SELECT * FROM store.waiting WHERE batch_id <> ? ORDER BY lot", but_batch_id)
    store.change("DELETE FROM store.waiting WHERE batch_id <> ?", but_batch_id)
    lots = []
    for lot in rows.partition_by("lot"):
        tables = {name: pl.read_parquet(data) for name, data in lot.select("name", "parquet").iter_rows()}
        lots.append((lot["batch_id"][0], ParsedSheets.from_tables(tables)))
    return lots


def still_wanted(store: Store, batch_id: int, tests: pl.DataFrame) -> pl.DataFrame:
    """Those of `tests` that are rejected in their batch, and that no other batch has brought since."""
    rejected = store.query("SELECT * FROM store.rejections WHERE batch_id = ? AND NOT mended", batch_id)
    tests, rejected = (frame.with_columns(owner=pl.col("project").fill_null("")) for frame in (tests, rejected))
    return tests.join(rejected, on=["owner", *_TEST], how="semi", maintain_order="left").drop("owner")


def replace_rejections(store: Store, batch_run: BatchRun, tried: pl.DataFrame) -> None:
    """Put what is now wrong with the tests that were `tried` in place of their rejections."""
    store.change(
        """DELETE FROM store.rejections r WHERE batch_id = ? AND EXISTS (SELECT 1 FROM tried t
            WHERE (t.kind, t.sample_id, t.test_no) = (r.kind, r.sample_id, r.test_no)
            AND coalesce(t.project, '') = coalesce(r.project, ''))""",
        batch_run.batch_id,
        tried=tried,
    )
    store.insert("rejections", pl.concat(batch_run.rejections).with_columns(batch_id=batch_run.batch_id, mended=False))
