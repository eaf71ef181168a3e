"""The tables of the database. They live in the schema `store`; people and programs use the views."""

import polars as pl

from soillab.schemas.glossary import Schema, schema_of
from soillab.schemas.kinds import KINDS
from soillab.schemas.origins import ORIGINS
from soillab.schemas.results import (
    CALIBRATIONS,
    CONTROL_POINTS,
    REJECTION,
    SAMPLE_TABLES,
    SHEET_TABLES,
    TEST,
    TEST_TABLES,
    readings_schema,
)

TABLES: dict[str, Schema] = {
    "runs": schema_of("run_id command started_at version settings"),
    "batches": schema_of("batch_id batch batch_path fingerprint reading_key"),
    # Every version of a file that has been run, by which a copied batch is known.
    "files": schema_of("batch_id file sha256"),
    "sources": schema_of("source_id file sheet sha256 layout"),
    "origins": ORIGINS,
    "samples": schema_of("sample_key project sample_id revision"),
    "tests": TEST,
    # The version of each test that a batch held when it was last run.
    "sightings": schema_of("batch_id test_id vanished"),
    "rejections": schema_of("batch_id") | REJECTION | schema_of("mended content_hash"),
    # The readings of tests that were rejected for want of a container, as the tables that validation takes.
    "waiting": {"lot": pl.Int64(), "batch_id": pl.Int64(), "name": pl.String(), "parquet": pl.Binary()},
    "flags": schema_of("flag_id sample_key test_id code subject severity message likely_cause"),
    "decisions": schema_of("decision_id decided_at decided_by decision note test_id flag_id code severity message"),
    # A project's set is a certificate with no sample. Nothing in these three is ever removed.
    "certificates": schema_of(
        "certificate_id certificate_no project sample_key issued_at issued_by sha256 replaces changes "
        "superseded_by changed_since style statement"
    ),
    "certificate_files": schema_of("certificate_id") | {"pdf": pl.Binary()},
    "set_members": schema_of("set_id certificate_id"),
    "control_points": CONTROL_POINTS,
    "hydrometers": CALIBRATIONS,
    **{f"{kind}_readings": readings_schema(kind) for kind in KINDS},
    **SHEET_TABLES,
    **TEST_TABLES,
    **SAMPLE_TABLES,
    "sample_summary": SAMPLE_TABLES["sample_summary"] | schema_of("revision run_id"),
}

LIVE = "('current', 'rejected')"
"""The states of a test that has been neither superseded nor withdrawn."""

SQL_TYPES: dict[pl.DataType, str] = {
    pl.Float64(): "DOUBLE",
    pl.Int64(): "BIGINT",
    pl.UInt64(): "UBIGINT",
    pl.String(): "VARCHAR",
    pl.Boolean(): "BOOLEAN",
    pl.Date(): "DATE",
    pl.Binary(): "BLOB",
}


def create_table(name: str) -> str:
    columns = ", ".join(f'"{column}" {SQL_TYPES[dtype]}' for column, dtype in TABLES[name].items())
    return f"CREATE TABLE IF NOT EXISTS store.{name} ({columns})"
