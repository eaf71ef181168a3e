"""The input that was not stored, and whether it has been mended since."""

import polars as pl
from polars import col

from soillab.pipelines.store.batch_run import BatchRun
from soillab.pipelines.store.connection import Store, among
from soillab.schemas.results import REJECTION

_SAME_FAULT = ("column_name", "value", "project", "sample_id", "kind", "test_no", "reason")


def mend_rejections(store: Store, batch_run: BatchRun, tests: pl.DataFrame) -> None:
    """Another batch's rejection is mended when its test arrives in this one."""
    if tests.height and not batch_run.is_copy and store.value("SELECT count(*) FROM store.rejections WHERE NOT mended"):
        store.change(
            """UPDATE store.rejections r SET mended = true WHERE NOT mended AND batch_id <> ? AND EXISTS (
                SELECT 1 FROM arrived a WHERE (a.kind, a.sample_id, a.test_no) = (r.kind, r.sample_id, r.test_no)
                AND coalesce(r.project, a.project) = a.project
                    AND coalesce(r.content_hash, a.content_hash) = a.content_hash)""",
            batch_run.batch_id,
            arrived=tests.select("kind", "project", "sample_id", "test_no", "content_hash"),
        )


def replace_of_batch(store: Store, batch_run: BatchRun, rejections: pl.DataFrame) -> None:
    """Keep the batch's rejections as they are now. One that was mended elsewhere stays so, and a copy adds none."""
    before = store.query("SELECT * FROM store.rejections WHERE batch_id = ?", batch_run.batch_id)
    columns = list(REJECTION)
    if before.select(columns).sort(columns).equals(rejections.sort(columns)):
        return
    settled = store.query("SELECT * FROM store.rejections") if batch_run.is_copy else before.filter("mended")
    marks = settled.select(_SAME_FAULT).unique().with_columns(mended=True)
    rows = rejections.join(marks, on=_SAME_FAULT, how="left", nulls_equal=True, maintain_order="left")
    if batch_run.refused:
        test = ["kind", "sample_id", "test_no"]
        rows = rows.join(pl.concat(batch_run.refused).unique(test), on=test, how="left", maintain_order="left")
    store.change("DELETE FROM store.rejections WHERE batch_id = ?", batch_run.batch_id)
    store.insert("rejections", rows.with_columns(col("mended").fill_null(False), batch_id=batch_run.batch_id))


def with_rejected_update(store: Store, sample_keys: pl.Series) -> pl.DataFrame:
    """These samples' current tests that arrived again with a mistake, and so may be out of date."""
    return store.query(
        f"""SELECT DISTINCT t.sample_key, t.kind, t.test_no
            FROM store.rejections r JOIN store.samples s USING (sample_id)
            JOIN store.tests t ON (t.sample_key, t.kind, t.test_no) = (s.sample_key, r.kind, r.test_no)
            WHERE NOT mended AND state = 'current' AND {among(sample_keys, "t")}
            AND coalesce(r.project = s.project, s.project = '' OR r.batch_id = t.batch_id) ORDER BY ALL""",
        keys=sample_keys,
    )


def never_stored(store: Store, sample_keys: pl.Series) -> pl.DataFrame:
    """The kinds of test that these samples have only as rejected input."""
    return store.query(
        f"""SELECT DISTINCT s.sample_key, r.kind FROM store.rejections r JOIN store.samples s USING (sample_id)
            ANTI JOIN store.tests t ON (t.sample_key, t.kind, t.test_no) = (s.sample_key, r.kind, r.test_no)
            WHERE NOT mended AND r.kind IS NOT NULL AND {among(sample_keys, "s")}
            AND coalesce(r.project, s.project) = s.project ORDER BY ALL""",
        keys=sample_keys,
    )


def mended(store: Store, batch_id: int) -> pl.DataFrame:
    return store.query("SELECT * FROM store.rejections WHERE batch_id = ? AND mended", batch_id)


def standing(store: Store, batch_ids: list[int], project: str | None) -> pl.DataFrame:
    """Those of some batches, or with none of all, in the order of their sheets."""
    return store.query(
        """SELECT batch, r.* FROM store.rejections r JOIN store.batches USING (batch_id)
           WHERE NOT mended AND (? OR batch_id IN (SELECT * FROM ids)) AND (? IS NULL OR project = ?)
           ORDER BY batch_id, file, sheet, row_number""",
        not batch_ids,
        project,
        project,
        ids=pl.Series(batch_ids, dtype=pl.Int64),
    )


def of_sample(store: Store, sample_id: str, project: str | None) -> pl.DataFrame:
    sql = "SELECT * FROM rejections WHERE sample_id = ? AND (project IS NULL OR project = coalesce(?, project))"
    return store.query(sql, sample_id, project)
