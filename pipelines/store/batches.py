"""What the database remembers of a batch: its files, the tests it held, and its rejections."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl
from polars import col

from soillab.pipelines.ingest.files import Batch, printable
from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.runs import Run
from soillab.pipelines.store.tables import LIVE
from soillab.schemas.results import REJECTION

_SAME_FAULT = ("column_name", "value", "project", "sample_id", "kind", "test_no", "reason")


@dataclass
class Visit:
    """One run of one batch."""

    batch_id: int
    is_new: bool
    is_copy: bool
    """It is new, but all its files have been run before, so it must not undo later corrections."""
    first_source: int
    held: pl.DataFrame
    """`test_id` and `vanished` of the versions that it held when it was last run."""
    seen: list[pl.Series] = field(default_factory=list)
    """The versions that it holds now, or holds in a form that was rejected."""
    rejections: list[pl.DataFrame] = field(default_factory=lambda: [pl.DataFrame(schema=REJECTION)])
    refused: list[pl.DataFrame] = field(default_factory=list)
    """Valid tests whose sample was unclear, with their `content_hash`. Only those same readings mend them."""
    used_sources: list[pl.Series] = field(default_factory=list)
    stored: int = 0
    amended: int = 0
    unchanged: int = 0
    registered: int = 0
    completed: int = 0
    """Tests of other batches that were waiting for its containers."""
    withdrawn: int = 0
    outdated: int = 0
    """Unchanged tests that another batch has since corrected."""


def begin(store: Store, batch: Batch) -> Visit:
    """A batch is known by its resolved path. One that was only moved stays the same batch."""
    path, fingerprint = printable(str(batch.path)), batch.fingerprint
    files = pl.DataFrame(
        [(file.name, file.sha256) for file in batch.files if file.sha256],
        schema={"file": pl.String, "sha256": pl.String},
        orient="row",
    )
    alike = store.query(
        "SELECT * FROM store.batches WHERE batch_path = ? OR fingerprint = ? ORDER BY batch_id",
        path,
        fingerprint,
    ).to_dicts()
    known = next((row for row in alike if row["batch_path"] == path), None)
    known = known or next((row for row in alike if files.height and not Path(row["batch_path"]).exists()), None)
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


def resume(store: Store, batch_id: int) -> Visit:
    """A further visit to a batch that is stored."""
    held = store.query("SELECT test_id, vanished FROM store.sightings WHERE batch_id = ?", batch_id)
    return Visit(batch_id, False, False, store.next_id("sources", "source_id"), held)


def mark_vanished(run: Run, visit: Visit, test_ids: pl.Series, *, vanished: bool) -> None:
    if test_ids.is_empty():
        return
    store = run.store
    store.change(
        f"UPDATE store.sightings SET vanished = ? WHERE batch_id = ? AND {among(test_ids)} AND vanished <> ?",
        vanished,
        visit.batch_id,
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


def mend_rejections(store: Store, visit: Visit, tests: pl.DataFrame) -> None:
    """Another batch's rejection is mended when its test arrives in this one."""
    if tests.height and not visit.is_copy and store.value("SELECT count(*) FROM store.rejections WHERE NOT mended"):
        store.change(
            """UPDATE store.rejections r SET mended = true WHERE NOT mended AND batch_id <> ? AND EXISTS (
                SELECT 1 FROM arrived a WHERE (a.kind, a.sample_id, a.test_no) = (r.kind, r.sample_id, r.test_no)
                AND coalesce(r.project, a.project) = a.project
                    AND coalesce(r.content_hash, a.content_hash) = a.content_hash)""",
            visit.batch_id,
            arrived=tests.select("kind", "project", "sample_id", "test_no", "content_hash"),
        )


def _replace_rejections(store: Store, visit: Visit, rejections: pl.DataFrame) -> None:
    """Keep the batch's rejections as they are now. One that was mended elsewhere stays so, and a copy adds none."""
    before = store.query("SELECT * FROM store.rejections WHERE batch_id = ?", visit.batch_id)
    columns = list(REJECTION)
    if before.select(columns).sort(columns).equals(rejections.sort(columns)):
        return
    settled = store.query("SELECT * FROM store.rejections") if visit.is_copy else before.filter("mended")
    marks = settled.select(_SAME_FAULT).unique().with_columns(mended=True)
    rows = rejections.join(marks, on=_SAME_FAULT, how="left", nulls_equal=True, maintain_order="left")
    if visit.refused:
        test = ["kind", "sample_id", "test_no"]
        rows = rows.join(pl.concat(visit.refused).unique(test), on=test, how="left", maintain_order="left")
    store.change("DELETE FROM store.rejections WHERE batch_id = ?", visit.batch_id)
    store.insert("rejections", rows.with_columns(col("mended").fill_null(False), batch_id=visit.batch_id))


def file_sources(store: Store, visit: Visit, sources: pl.DataFrame) -> None:
    used = pl.concat([pl.Series(dtype=pl.Int64), *visit.used_sources])
    sources = sources.unique("source_id").with_columns(col("source_id") + visit.first_source)
    store.insert("sources", sources.filter(col("source_id").is_in(used.implode())).sort("source_id"))


def finish(run: Run, visit: Visit, sources: pl.DataFrame) -> pl.DataFrame:
    """Flag the tests that the batch no longer has, and file its sources. Returns its rejections."""
    seen = pl.concat([pl.Series(dtype=pl.Int64), *visit.seen])
    gone = visit.held.filter(~col("vanished") & ~col("test_id").is_in(seen.implode()))
    mark_vanished(run, visit, gone["test_id"], vanished=True)
    file_sources(run.store, visit, sources)
    rejections = pl.concat(visit.rejections).sort("file", "sheet", "row_number", "sample_id", maintain_order=True)
    _replace_rejections(run.store, visit, rejections)
    return rejections
