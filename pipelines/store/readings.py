"""Loading stored tests as the calculations take them."""

import polars as pl

from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.tables import LIVE
from soillab.schemas.declaration.column import EQUIPMENT
from soillab.schemas.glossary import conform
from soillab.schemas.kinds import KINDS, REGISTERS
from soillab.schemas.ordering import in_order, with_specimen_key
from soillab.schemas.results import SHEET_TABLES
from soillab.schemas.stages import KNOWN_TEST, StoredTests, Tables


def load_readings(store: Store, tests: pl.DataFrame) -> Tables:
    return {
        str(kind): in_order(
            with_specimen_key(store.rows(f"{kind}_readings", of_kind["test_id"])), KINDS[str(kind)]
        ).drop("specimen_key")
        for (kind,), of_kind in tests.group_by("kind")
    }


def load_samples(store: Store, sample_keys: pl.Series) -> StoredTests:
    """The samples' tests that count, with their readings by kind. A description counts in all its versions."""
    tests = store.query(
        f"""SELECT t.*, project, sample_id FROM store.tests t JOIN store.samples USING (sample_key)
            WHERE {among(sample_keys, "t")} AND project <> ?
            AND (state IN {LIVE} OR (kind = 'samples' AND state = 'superseded'))
            ORDER BY test_id""",
        EQUIPMENT,
        keys=sample_keys,
    )
    of_sheets = {name: store.rows(name, tests["test_id"]) for name in SHEET_TABLES}
    readings = load_readings(store, tests)
    sources = pl.concat([tests["source_id"], *(rows["source_id"].unique() for rows in readings.values())])
    return StoredTests(conform(tests, KNOWN_TEST), readings, of_sheets, store.rows("origins", sources.unique()))


def load_registers(store: Store) -> Tables:
    counts = " UNION ALL ".join(f"(SELECT '{kind}' AS kind FROM store.{kind}_readings LIMIT 1)" for kind in REGISTERS)
    return {
        kind: store.query(
            f"""SELECT r.* FROM store.{kind}_readings r JOIN store.tests USING (test_id) WHERE state = 'current'
                ORDER BY test_id, {KINDS[kind].order[0] if KINDS[kind].order else "line"}"""
        )
        for kind in store.query(counts)["kind"]
    }
