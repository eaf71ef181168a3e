"""What the database remembers of a batch: its files, and the tests that it held."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl
from polars import col

from soillab.pipelines.store.batch_run import BatchRun
from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.rejections import replace_of_batch
from soillab.pipelines.store.runs import Run
from soillab.pipelines.store.tables import LIVE
from soillab.schemas.declaration.column import EQUIPMENT
from soillab.schemas.glossary import schema_of
from soillab.schemas.kinds import TESTS
from soillab.schemas.stages import SheetRecords


@dataclass(frozen=True)
class BatchRecord:
    """What a batch is known by."""

    name: str
    path: str
    fingerprint: str
    hashes: dict[str, str]
    """Of its files, by name."""


def begin(store: Store, batch: BatchRecord, moved_from: Callable[[], int | None]) -> BatchRun:
    """A batch is known by its resolved path. One that was moved is known by its files, or else by `moved_from`."""
    path, fingerprint = batch.path, batch.fingerprint
    files = pl.DataFrame({"file": list(batch.hashes), "sha256": list(batch.hashes.values())}, schema_of("file sha256"))
    alike = store.query(
        "SELECT * FROM store.batches WHERE batch_path = ? OR fingerprint = ? ORDER BY batch_id",
        path,
        fingerprint,
    ).to_dicts()
    known = next((row for row in alike if row["batch_path"] == path), None)
    known = known or next((row for row in alike if files.height and not Path(row["batch_path"]).exists()), None)
    if known is None and (earlier := moved_from()) is not None:
        known = {"batch_id": earlier, "batch_path": None, "fingerprint": None}
    unseen = files.filter(~col("sha256").is_in(store.rows("files", files["sha256"])["sha256"].implode()))
    if known is None:
        batch_id = store.next_id("batches", "batch_id")
        store.change(
            "INSERT INTO store.batches (batch_id, batch, batch_path, fingerprint) VALUES (?, ?, ?, ?)",
            batch_id,
            batch.name,
            path,
            fingerprint,
        )
    else:
        batch_id = known["batch_id"]
        if (known["batch_path"], known["fingerprint"]) != (path, fingerprint):
            store.change(
                "UPDATE store.batches SET batch_path = ?, fingerprint = ? WHERE batch_id = ?",
                path,
                fingerprint,
                batch_id,
            )
    store.insert("files", unseen.with_columns(batch_id=batch_id))
    return replace(resume(store, batch_id), is_new=known is None, is_copy=known is None and unseen.is_empty())


def departed(store: Store) -> list[int]:
    """The batches that are no longer where they were run."""
    paths = store.query("SELECT batch_id, batch_path FROM store.batches")
    return [batch_id for batch_id, path in paths.iter_rows() if not os.path.lexists(path)]


def tests_held(store: Store, batch_ids: list[int], sample_ids: pl.Series) -> pl.DataFrame:
    """These samples' tests as those batches last held them, each with the number `of` all its batch's tests."""
    return store.query(
        """WITH held AS (
               SELECT s.batch_id, test_id, sample_key, kind, test_no, content_hash
               FROM store.sightings s JOIN store.tests USING (test_id)
               WHERE s.batch_id IN (SELECT * FROM ids) AND NOT s.vanished AND kind IN (SELECT * FROM kinds)),
           own AS (SELECT * FROM held JOIN store.samples USING (sample_key) WHERE sample_id IN (SELECT * FROM named))
           SELECT * FROM own JOIN (SELECT batch_id, count(*) AS "of" FROM held GROUP BY batch_id) USING (batch_id)""",
        ids=pl.Series(batch_ids, dtype=pl.Int64),
        kinds=pl.Series(TESTS),
        named=sample_ids,
    )


def resume(store: Store, batch_id: int) -> BatchRun:
    """A further run of a batch that is stored."""
    held = store.query("SELECT test_id, vanished FROM store.sightings WHERE batch_id = ?", batch_id)
    return BatchRun(batch_id, False, False, store.next_id("sources", "source_id"), held)


def mark_vanished(run: Run, batch_run: BatchRun, test_ids: pl.Series, *, vanished: bool) -> None:
    if test_ids.is_empty():
        return
    store = run.store
    store.change(
        f"UPDATE store.sightings SET vanished = ? WHERE batch_id = ? AND {among(test_ids)} AND vanished <> ?",
        vanished,
        batch_run.batch_id,
        vanished,
        keys=test_ids,
    )
    tests = store.rows("tests", test_ids, f"state IN {LIVE} AND vanished <> {vanished}")
    if tests.height:
        store.change(
            f"UPDATE store.tests SET vanished = ? WHERE {among(tests['test_id'])}",
            vanished,
            keys=tests["test_id"],
        )
        run.postpone(tests["sample_key"])


def file_sources(store: Store, batch_run: BatchRun, records: SheetRecords) -> None:
    """Keep the sources that stored readings come from, and the origins of their columns."""
    used = pl.concat([pl.Series(dtype=pl.Int64), *batch_run.used_sources])
    for table, rows in {"sources": records.sources.unique("source_id"), "origins": records.origins}.items():
        rows = rows.with_columns(col("source_id") + batch_run.first_source)
        store.insert(table, rows.filter(col("source_id").is_in(used.implode())).sort("source_id", maintain_order=True))


def finish(run: Run, batch_run: BatchRun, records: SheetRecords, reading_key: str) -> pl.DataFrame:
    """Flag the tests that the batch no longer has, and file its sources. Returns its rejections."""
    seen = pl.concat([pl.Series(dtype=pl.Int64), *batch_run.seen])
    gone = batch_run.held.filter(~col("vanished") & ~col("test_id").is_in(seen.implode()))
    mark_vanished(run, batch_run, gone["test_id"], vanished=True)
    file_sources(run.store, batch_run, records)
    rejections = pl.concat([records.refusals, *batch_run.rejections]).sort(
        "file", "sheet", "row_number", "sample_id", maintain_order=True
    )
    replace_of_batch(run.store, batch_run, rejections)
    if rejections.height:
        sql = "UPDATE store.batches SET reading_key = $1 WHERE batch_id = $2 AND reading_key IS DISTINCT FROM $1"
        run.store.change(sql, reading_key, batch_run.batch_id)
    return rejections


def is_stored(store: Store, batch: BatchRecord, reading_key: str) -> bool:
    """Whether the database has this batch just as it is, and any rejections of it were made with these settings."""
    sql = """SELECT count(*) FROM store.batches WHERE batch_path = ? AND fingerprint = ?
             AND (reading_key = ? OR batch_id NOT IN (SELECT batch_id FROM store.rejections WHERE NOT mended))"""
    return bool(store.value(sql, batch.path, batch.fingerprint, reading_key))


def names(store: Store) -> dict[int, str]:
    """Every batch's name by its id, the oldest first."""
    return dict(store.query("SELECT batch_id, batch FROM store.batches ORDER BY batch_id").iter_rows())


def samples_held(store: Store, batch_ids: list[int]) -> pl.Series:
    return store.query(
        """SELECT DISTINCT sample_key FROM store.tests JOIN store.samples USING (sample_key) WHERE project <> ?
           AND test_id IN (SELECT test_id FROM store.sightings WHERE batch_id IN (SELECT * FROM ids))""",
        EQUIPMENT,
        ids=pl.Series(batch_ids, dtype=pl.Int64),
    ).to_series()
