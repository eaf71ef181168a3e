"""The database's format: creating it, telling its version, and bringing an older one up to date."""

from collections.abc import Callable
from pathlib import Path

import duckdb

from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.store.tables import SQL_TYPES, TABLES, create_table
from soillab.pipelines.store.views import VIEWS
from soillab.schemas.kinds import DECLARATIONS

_OF_GENERAL_TABLES = 5
"""Raise this above all others when a table or view changes that no test declares."""
FORMAT_VERSION = max(_OF_GENERAL_TABLES, *(each.format_version for each in DECLARATIONS))

MIGRATIONS: dict[int, Callable[[duckdb.DuckDBPyConnection], None]] = {}
"""For each format, what moves its data to the next. New tables, columns and views need no step."""


def version_of(connection: duckdb.DuckDBPyConnection, path: Path) -> int:
    """The file's format; 0 if it is empty. Refuses a newer one, and a database that is not soillab's."""
    try:
        version = int(connection.execute("SELECT version FROM store.format").fetchall()[0][0])
    except duckdb.CatalogException:
        if connection.execute("SELECT count(*) FROM duckdb_tables()").fetchall()[0][0]:
            raise SoillabError(f"{path} is a DuckDB file, but not one of soillab's. Name another with --db.") from None
        return 0
    if version > FORMAT_VERSION:
        raise SoillabError(
            f"{path} has format {version}, from a newer soillab; this one reads up to format {FORMAT_VERSION}. "
            "Upgrade soillab. The file was not changed."
        )
    return version


def _new_columns(connection: duckdb.DuckDBPyConnection) -> list[str]:
    """The statements that add what the existing tables lack."""
    tables = connection.execute(
        """SELECT table_name, list(column_name) FROM duckdb_columns()
           WHERE database_name = current_database() AND schema_name = 'store' GROUP BY table_name"""
    ).fetchall()
    return [
        f'ALTER TABLE store.{table} ADD COLUMN "{name}" {SQL_TYPES[dtype]}'
        for table, present in tables
        for name, dtype in TABLES.get(table, {}).items()
        if name not in present
    ]


def upgrade(connection: duckdb.DuckDBPyConnection, version: int, *, for_people: bool = True) -> None:
    """Bring a database of format `version` (0 for an empty one) up to date, within the caller's transaction.

    A scratch database that nobody will query needs no comments, and only the view `flags`.
    """
    for step in range(version or FORMAT_VERSION, FORMAT_VERSION):
        if step in MIGRATIONS:
            MIGRATIONS[step](connection)
    statements = ["CREATE SCHEMA IF NOT EXISTS store", *map(create_table, TABLES)]
    if version:
        statements += _new_columns(connection)
    statements.append(f"CREATE OR REPLACE TABLE store.format AS SELECT {FORMAT_VERSION} AS version")
    for view in VIEWS.values() if for_people else [VIEWS["flags"]]:
        statements += view.statements(commented=for_people)
    # There are thousands, each too small to share between threads.
    connection.execute(";\n".join(["SET threads = 1", *statements, "RESET threads"]))
