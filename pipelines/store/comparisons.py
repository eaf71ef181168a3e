"""What the checks across samples need from the stored history."""

from collections.abc import Sequence

import polars as pl

from soillab.pipelines.store.connection import Store, among
from soillab.schemas.results import CONTROL_QUANTITIES
from soillab.schemas.settings import Settings

_CONTROL = "lower(sample_type) = 'control'"
_IN_PROJECTS = "JOIN store.samples USING (sample_key) WHERE project IN (SELECT * FROM projects)"
_MOST_CHARTED = 500


def projects_of(store: Store, sample_keys: pl.Series) -> pl.Series:
    return store.query(
        f"SELECT DISTINCT project FROM store.samples WHERE {among(sample_keys)}", keys=sample_keys
    ).to_series()


def summaries_in(store: Store, projects: pl.Series, columns: Sequence[str]) -> pl.DataFrame:
    return store.query(f"SELECT {', '.join(columns)} FROM store.sample_summary {_IN_PROJECTS}", projects=projects)


def outliers_in(store: Store, projects: pl.Series) -> pl.DataFrame:
    sql = f"SELECT flag_id, test_id, subject, message FROM store.flags {_IN_PROJECTS} AND code = 'outlier'"
    return store.query(sql, projects=projects)


def samples_of(store: Store, test_ids: pl.Series) -> pl.Series:
    return store.rows("tests", test_ids.unique())["sample_key"].unique()


def tests_with_shared_readings(store: Store, touched: pl.Series) -> pl.DataFrame | None:
    """All tests with readings that one of these samples shares with another. A control soil's never `counts`."""
    shared = store.query(
        f"""SELECT readings_hash FROM store.tests
            WHERE readings_hash IN (SELECT readings_hash FROM store.tests WHERE {among(touched)})
            GROUP BY readings_hash HAVING min(sample_key) <> max(sample_key)""",
        keys=touched,
    ).to_series()
    if shared.is_empty():
        return None
    return store.query(
        f"""SELECT test_id, readings_hash, project, sample_id, state = 'current' AND NOT coalesce({_CONTROL}, false)
            AS counts
            FROM store.tests JOIN store.samples USING (sample_key) LEFT JOIN store.sample_summary USING (sample_key)
            WHERE {among(shared)}""",
        keys=shared,
    )


def touches_a_control(store: Store, touched: pl.Series) -> bool:
    involved = f"""SELECT count(*) FROM (SELECT sample_key FROM store.sample_summary WHERE {_CONTROL}
                   UNION ALL SELECT sample_key FROM store.control_points) WHERE {among(touched)}"""
    return bool(store.value(involved, keys=touched))


def control_results(store: Store) -> pl.DataFrame:
    """The charted results of all control soils, in the order of testing."""
    results = " UNION ALL ".join(
        f"SELECT test_id, '{name}' AS quantity, {name}::DOUBLE AS result FROM store.{kind} WHERE {name} IS NOT NULL"
        for kind, names in CONTROL_QUANTITIES.items()
        for name in names
    )
    return store.query(
        f"""SELECT sample_key, test_id, coalesce(material, sample_id) AS control, quantity, result, technician
            FROM ({results}) JOIN store.tests t USING (test_id) JOIN store.samples USING (sample_key)
            JOIN store.sample_summary USING (sample_key) JOIN store.runs r ON r.run_id = t.run_id
            WHERE state = 'current' AND {_CONTROL}
            ORDER BY coalesce(tested_on, sampled_on, left(r.started_at, 10)::DATE), t.batch_id,
                     length(sample_id), sample_id, test_no, kind"""
    )


def replace_control_points(store: Store, points: pl.DataFrame) -> None:
    store.change("DELETE FROM store.control_points")
    store.insert("control_points", points)


def control_series(store: Store, sample_keys: pl.Series) -> pl.DataFrame:
    """The latest points of each control soil that is among these samples."""
    return store.query(
        f"""SELECT p.*, sample_id, technician, tested_on::VARCHAR AS day FROM store.control_points p
            JOIN store.samples USING (sample_key) JOIN store.tests USING (test_id)
            WHERE control IN (SELECT control FROM store.control_points WHERE sample_key IN (SELECT * FROM keys))
            QUALIFY sequence > max(sequence) OVER (PARTITION BY control, quantity) - {_MOST_CHARTED}
            ORDER BY control, quantity, sequence""",
        keys=sample_keys,
    )


def unmatched_controls(store: Store, settings: Settings) -> list[str]:
    """Names under `[controls]` that no stored control soil has, while some such soil has no known values."""
    named = {name.lower(): name for name in settings.controls}
    stored = set(store.query("SELECT DISTINCT lower(control) FROM store.control_points").to_series())
    return [name for key, name in named.items() if key not in stored and stored - set(named)]
