"""The lists that people page through: batches, projects, samples and certificates."""

from typing import Any

import polars as pl

from soillab.pipelines.store.connection import Store
from soillab.schemas.declaration.column import EQUIPMENT

Row = dict[str, Any]
_SEARCHED = [
    "sample_id",
    "project",
    "location",
    "client_ref",
    "material",
    "description",
    "uscs_symbol",
    "uscs_name",
    "aashto_group",
    "usda_texture",
]
_SUMMARIES = "store.sample_summary JOIN (SELECT sample_key, project, sample_id FROM store.samples) USING (sample_key)"


def batches(store: Store, most: int, skipped: int = 0) -> list[Row]:
    """The newest first, with their counts."""
    return store.query(
        """WITH listed AS (SELECT * FROM store.batches ORDER BY batch_id DESC LIMIT ? OFFSET ?),
           held AS (SELECT s.batch_id, sample_key, run_id, project FROM store.sightings s
                    SEMI JOIN listed USING (batch_id) JOIN store.tests USING (test_id)
                    JOIN store.samples USING (sample_key) WHERE project <> ?)
           SELECT listed.*, coalesce(samples, 0) AS samples, projects, started_at,
               (SELECT count(*) FROM store.rejections r WHERE r.batch_id = listed.batch_id AND NOT mended) AS rejections
           FROM listed LEFT JOIN (
               SELECT batch_id, count(DISTINCT sample_key) AS samples, max(run_id) AS run_id,
                      list(DISTINCT project ORDER BY project) FILTER (project <> '') AS projects
               FROM held GROUP BY batch_id) USING (batch_id)
           LEFT JOIN store.runs USING (run_id) ORDER BY batch_id DESC""",
        most,
        skipped,
        EQUIPMENT,
    ).to_dicts()


def batch(store: Store, batch_id: int) -> Row | None:
    return next(iter(store.query("SELECT * FROM store.batches WHERE batch_id = ?", batch_id).to_dicts()), None)


def batch_at(store: Store, path: str) -> int:
    return int(store.value("SELECT batch_id FROM store.batches WHERE batch_path = ?", path))


def rejected_files(store: Store) -> list[Row]:
    """Each file that has a standing rejection, with its batch; the newest first."""
    return store.query(
        """SELECT DISTINCT batch_id, batch, batch_path, file FROM store.rejections JOIN store.batches USING (batch_id)
           WHERE NOT mended ORDER BY batch_id DESC, file"""
    ).to_dicts()


def batches_read_with(store: Store, layouts: list[str]) -> list[Row]:
    return store.query(
        """SELECT * FROM store.batches WHERE batch_id IN (
               SELECT batch_id FROM store.tests JOIN store.sources USING (source_id)
               WHERE state = 'current' AND layout IN (SELECT * FROM layouts)) ORDER BY batch_id""",
        layouts=pl.Series(layouts, dtype=pl.String),
    ).to_dicts()


def kinds_held(store: Store, batch_id: int) -> dict[str, int]:
    """How many tests of each kind a batch holds."""
    sql = """SELECT kind, count(*) FROM store.tests
             WHERE test_id IN (SELECT test_id FROM store.sightings WHERE batch_id = ? AND NOT vanished) GROUP BY kind"""
    return dict(store.query(sql, batch_id).iter_rows())


def projects(store: Store) -> list[Row]:
    """The one with the newest results first. No project is ''."""
    return store.query(
        f"""SELECT project, count(*) AS samples, count(certificate_id) AS issued, count(changed_since) AS out_of_date
            FROM {_SUMMARIES} LEFT JOIN (SELECT sample_key, certificate_id, changed_since FROM store.certificates
                                         WHERE superseded_by IS NULL) USING (sample_key)
            GROUP BY project ORDER BY max(run_id) DESC, project"""
    ).to_dicts()


def search(
    store: Store, words: list[str], project: str | None, batch_id: int | None, most: int, skipped: int
) -> tuple[pl.Series, int]:
    """One page of the keys of the samples that have all the words, and how many there are in all."""
    text = f"lower(concat_ws(' ', {', '.join(_SEARCHED)}))"
    conditions, values = ["true", *(f"contains({text}, lower(?))" for _ in words)], list[object](words)
    if project is not None:
        conditions.append("project = ?")
        values.append(project)
    if batch_id is not None:
        held = "SELECT test_id FROM store.sightings WHERE batch_id = ?"
        conditions.append(f"sample_key IN (SELECT sample_key FROM store.tests WHERE test_id IN ({held}))")
        values.append(batch_id)
    first = "run_id DESC, project" if project is None else "location, depth_m"
    found = store.query(
        f"""SELECT sample_key, count(*) OVER () AS total FROM {_SUMMARIES} WHERE {" AND ".join(conditions)}
            ORDER BY lower(sample_id) <> lower(?), {first}, length(sample_id), sample_id LIMIT ? OFFSET ?""",
        *values,
        " ".join(words),
        most,
        skipped,
    )
    return found["sample_key"], int(found["total"][0]) if found.height else 0


def neighbours(store: Store, sample_key: int, columns: list[str], most: int) -> pl.Series:
    """The sample, and then those of its project that have any of these results: by hole, material and depth."""
    return store.query(
        f"""WITH everyone AS (SELECT * FROM {_SUMMARIES})
            SELECT other.sample_key FROM everyone own JOIN everyone other USING (project)
            WHERE own.sample_key = ? AND (other.sample_key = own.sample_key
                                          OR {" OR ".join(f"other.{name} IS NOT NULL" for name in columns)})
            ORDER BY other.sample_key <> own.sample_key, other.location IS DISTINCT FROM own.location,
                     abs(other.depth_m - own.depth_m), other.material IS DISTINCT FROM own.material,
                     abs(other.sample_key - own.sample_key) LIMIT ?""",
        sample_key,
        most,
    ).to_series()


def sample_of_flag(store: Store, flag_id: str) -> int | None:
    """Also of a flag that is no longer raised, since a decision on it rejected its test."""
    sql = """SELECT sample_key FROM store.flags WHERE flag_id = $1
             UNION ALL SELECT sample_key FROM store.decisions JOIN store.tests USING (test_id) WHERE flag_id = $1"""
    found = store.value(sql, flag_id)
    return None if found is None else int(found)


def certificates(store: Store, project: str | None, sample_key: int | None, most: int, skipped: int = 0) -> list[Row]:
    """Rows of the view with their `sample_key`: those that are out of date first, then the newest."""
    return store.query(
        """SELECT v.*, c.sample_key FROM certificates v JOIN store.certificates c USING (certificate_no)
           WHERE ($1::VARCHAR IS NULL OR c.project = $1) AND ($2::BIGINT IS NULL OR c.sample_key = $2)
           ORDER BY out_of_date DESC, certificate_id DESC LIMIT $3 OFFSET $4""",
        project,
        sample_key,
        most,
        skipped,
    ).to_dicts()
