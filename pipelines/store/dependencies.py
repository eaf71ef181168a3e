"""Which samples' results depend on other samples, or on the equipment registers."""

import polars as pl
from polars import col

from soillab.pipelines.store.connection import Store
from soillab.schemas.declaration.column import EQUIPMENT
from soillab.schemas.kinds import KINDS
from soillab.schemas.stages import StoredTests

_REFERRING = {name: kind.refers_by for name, kind in KINDS.items() if kind.refers_by}


def linked(stored: StoredTests) -> pl.Series:
    """The samples among these whose results depend on other samples."""
    links = _REFERRING | {"samples": "ags_samp_top"}
    tests = [frame.drop_nulls(links[kind])["test_id"] for kind, frame in stored.readings.items() if kind in links]
    test_ids = pl.concat([pl.Series(dtype=pl.Int64), *tests])
    return stored.tests.filter(col("test_id").is_in(test_ids.implode()))["sample_key"].unique()


_LINKS = " UNION ALL ".join(
    f"SELECT test_id, {column} AS named FROM store.{kind}_readings WHERE {column} IS NOT NULL"
    for kind, column in _REFERRING.items()
)
_REFERENCES = f"""
    SELECT t.sample_key AS referrer, s.sample_key AS reference FROM ({_LINKS}) r
    JOIN store.tests t USING (test_id) JOIN store.samples s ON s.sample_id = r.named"""
_NEIGHBOURS = """
    WITH places AS (
        SELECT DISTINCT sample_key, project, location, depth_m FROM store.samples_readings
        JOIN store.tests USING (test_id) JOIN store.samples USING (sample_key) WHERE ags_samp_top IS NOT NULL)
    SELECT b.sample_key FROM places a JOIN places b USING (project, location, depth_m)
        WHERE a.sample_key IN (SELECT * FROM keys)"""


def _users_of_equipment(store: Store, sample_keys: pl.Series) -> list[pl.Series]:
    entries = store.rows("samples", sample_keys, f"project = '{EQUIPMENT}'")["sample_id"]
    if entries.is_empty():
        return []
    uses = {
        "hydrometer": "true",
        "pycnometer_id": "pycnometer_water_g IS NULL",
        "container_id": "tare_registered",
    }
    users = " UNION ".join(
        f"SELECT test_id FROM store.{kind.name}_readings WHERE {condition} AND {column} IN (SELECT * FROM entries)"
        for kind in KINDS.values()
        for column, condition in uses.items()
        if column in kind.columns and kind.role == "raw"
    )
    return [
        store.query(
            f"SELECT DISTINCT sample_key FROM store.tests WHERE test_id IN ({users})", entries=entries
        ).to_series()
    ]


def dependents(store: Store, sample_keys: pl.Series) -> list[pl.Series]:
    """The samples whose results depend on these samples or register entries."""
    users = _users_of_equipment(store, sample_keys)
    changed = pl.concat([sample_keys, *users])
    referrers = store.query(
        f"SELECT DISTINCT referrer FROM ({_REFERENCES}) WHERE reference IN (SELECT * FROM keys)", keys=changed
    )
    return [*users, referrers.to_series(), store.query(_NEIGHBOURS, keys=changed).to_series()]


def needed_by(store: Store, sample_keys: pl.Series) -> list[pl.Series]:
    """The samples that the results of these depend on."""
    references = store.query(
        f"SELECT DISTINCT reference FROM ({_REFERENCES}) WHERE referrer IN (SELECT * FROM keys)",
        keys=sample_keys,
    )
    return [references.to_series(), store.query(_NEIGHBOURS, keys=sample_keys).to_series()]
