"""Loading stored tests as the calculations take them, and finding what depends on what."""

import polars as pl
from polars import col

from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.tables import LIVE
from soillab.schemas.declaration import EQUIPMENT
from soillab.schemas.glossary import conform
from soillab.schemas.kinds import FIELD_TESTS, KINDS, REGISTERS
from soillab.schemas.results import SHEET_TABLES
from soillab.transforms.context import KNOWN_TEST, Tables
from soillab.transforms.readings import in_order, with_part


def load_readings(store: Store, tests: pl.DataFrame) -> Tables:
    return {
        str(kind): in_order(with_part(store.rows(f"{kind}_readings", of_kind["test_id"])), KINDS[str(kind)]).drop(
            "part"
        )
        for (kind,), of_kind in tests.group_by("kind")
    }


def load_samples(store: Store, sample_keys: pl.Series) -> Tables:
    """The samples' `tests` that count, with their readings by kind. A description counts in all its versions."""
    tests = store.query(
        f"""SELECT t.*, project, sample_id FROM store.tests t JOIN store.samples USING (sample_key)
            WHERE {among(sample_keys, "t")} AND project <> ?
            AND (state IN {LIVE} OR (kind = 'samples' AND state = 'superseded'))
            ORDER BY test_id""",
        EQUIPMENT,
        keys=sample_keys,
    )
    of_sheets = {name: store.rows(name, tests["test_id"]) for name in SHEET_TABLES}
    return load_readings(store, tests) | of_sheets | {"tests": conform(tests, KNOWN_TEST)}


def load_registers(store: Store) -> Tables:
    counts = " UNION ALL ".join(f"(SELECT '{kind}' AS kind FROM store.{kind}_readings LIMIT 1)" for kind in REGISTERS)
    return {
        kind: store.query(
            f"""SELECT r.* FROM store.{kind}_readings r JOIN store.tests USING (test_id) WHERE state = 'current'
                ORDER BY test_id, {KINDS[kind].order[0] if KINDS[kind].order else "line"}"""
        )
        for kind in store.query(counts)["kind"]
    }


def linked(tables: Tables) -> pl.Series:
    """The samples among these whose results depend on other samples."""
    links = [(kind, "compaction_sample_id") for kind in FIELD_TESTS] + [("samples", "ags_samp_top")]
    tests = [tables[kind].drop_nulls(column)["test_id"] for kind, column in links if kind in tables]
    return (
        tables["tests"]
        .filter(col("test_id").is_in(pl.concat([pl.Series(dtype=pl.Int64), *tests]).implode()))["sample_key"]
        .unique()
    )


_FIELD_LINKS = " UNION ALL ".join(
    f"SELECT test_id, compaction_sample_id FROM store.{kind}_readings WHERE compaction_sample_id IS NOT NULL"
    for kind in FIELD_TESTS
)
_REFERENCES = f"""
    SELECT t.sample_key AS field, s.sample_key AS reference FROM ({_FIELD_LINKS}) r
    JOIN store.tests t USING (test_id) JOIN store.samples s ON s.sample_id = r.compaction_sample_id"""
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
    fields = store.query(
        f"SELECT DISTINCT field FROM ({_REFERENCES}) WHERE reference IN (SELECT * FROM keys)", keys=changed
    )
    return [*users, fields.to_series(), store.query(_NEIGHBOURS, keys=changed).to_series()]


def needed_by(store: Store, sample_keys: pl.Series) -> list[pl.Series]:
    """The samples that the results of these depend on."""
    references = store.query(
        f"SELECT DISTINCT reference FROM ({_REFERENCES}) WHERE field IN (SELECT * FROM keys)",
        keys=sample_keys,
    )
    return [references.to_series(), store.query(_NEIGHBOURS, keys=sample_keys).to_series()]
