"""A DuckDB connection that speaks Polars."""

import re
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from soillab.pipelines.store.tables import TABLES
from soillab.schemas.glossary import conform

_OPTIONS: dict[str, Any] = {
    "storage_compatibility_version": "v1.0.0",  # so that analysts' DuckDB 1.x clients open the file
    "autoinstall_known_extensions": False,
    "python_enable_replacements": False,
}
_FEW_KEYS = 50
_CATALOG = threading.RLock()
"""Each new connection defines the function that reads frames again, and so must not come while one is being read."""


def connect(path: Path | str, *, read_only: bool = False, **options: Any) -> duckdb.DuckDBPyConnection:
    with _CATALOG:
        connection = duckdb.connect(str(path), read_only=read_only, config=_OPTIONS | options)
    connection.execute("SET enable_progress_bar = false")
    return connection


class _Stream:
    """Offers a frame to DuckDB as an Arrow stream, which needs no pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self.frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.frame.__arrow_c_stream__(requested_schema)


class Store:
    """In every statement, a keyword argument that is a frame or series is a table of that name."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        self.changed = self.is_committed = False
        self._writer = ThreadPoolExecutor(1)
        self._queued: list[Future[Any]] = []

    def later(self, work: Callable[..., Any], *arguments: Any) -> None:
        """Use the connection on another thread, while this one calculates. The next statement waits for it."""
        self._queued.append(self._writer.submit(work, *arguments))

    def settle(self) -> None:
        """Wait for queued work, and raise its first error."""
        while self._queued:
            self._queued.pop(0).result()

    def close(self) -> None:
        """Drop what is still queued, and roll back anything that is not committed."""
        self._writer.shutdown(cancel_futures=True)
        self.connection.close()

    @contextmanager
    def _with(self, sql: str, frames: dict[str, pl.DataFrame | pl.Series]) -> Iterator[None]:
        streams = {
            name: _Stream(pl.DataFrame(frame)) for name, frame in frames.items() if re.search(rf"\b{name}\b", sql)
        }
        with _CATALOG if streams else nullcontext():
            for name, stream in streams.items():
                self.connection.register(name, stream)
            yield
            for name, stream in streams.items():
                self.connection.unregister(name)
                stream.frame = stream.frame.clear()  # DuckDB holds on to the stream until the transaction ends

    def query(self, sql: str, *values: object, **frames: pl.DataFrame | pl.Series) -> pl.DataFrame:
        self.settle()
        with self._with(sql, frames):
            return pl.DataFrame(self.connection.sql(sql, params=list(values) or None))

    def value(self, sql: str, *values: object, **frames: pl.DataFrame | pl.Series) -> Any:
        """The first value of a query, or None if it has no rows."""
        self.settle()
        with self._with(sql, frames):
            rows = self.connection.execute(sql, values).fetchall()
        return rows[0][0] if rows else None

    def change(self, sql: str, *values: object, **frames: pl.DataFrame | pl.Series) -> int:
        """Run an INSERT, UPDATE or DELETE, and return the number of rows that it touched."""
        count = int(self.value(sql, *values, **frames))
        self.changed |= count > 0
        return count

    def _append(self, table: str, rows: pl.DataFrame) -> None:
        sql = f"INSERT INTO store.{table} BY NAME SELECT * FROM new_rows"
        with self._with(sql, {"new_rows": rows}):
            self.connection.execute(sql)

    def insert(self, table: str, frame: pl.DataFrame) -> None:
        if frame.height:
            schema = {
                name: dtype
                for name, dtype in TABLES[table].items()
                if name in frame and frame[name].null_count() < frame.height
            }
            self.later(self._append, table, conform(frame, schema))
            self.changed = True

    def delete(self, table: str, keys: pl.Series, condition: str = "true") -> None:
        """Delete the rows whose column of the same name as `keys` is among them."""
        if len(keys):
            self.change(f"DELETE FROM store.{table} WHERE {among(keys)} AND {condition}", keys=keys)

    def rows(self, table: str, keys: pl.Series, condition: str = "true") -> pl.DataFrame:
        """The rows whose column of the same name as `keys` is among them."""
        if keys.is_empty():
            return pl.DataFrame(schema=TABLES[table])
        return self.query(f"SELECT * FROM store.{table} WHERE {among(keys)} AND {condition}", keys=keys)

    def next_id(self, table: str, column: str) -> int:
        return int(self.value(f"SELECT coalesce(max({column}), 0) + 1 FROM store.{table}"))


def among(keys: pl.Series, alias: str = "") -> str:
    """SQL that is true where the column named like `keys` is in the table `keys`.

    The range lets DuckDB skip most of a large table. A few numbers are quicker written out than handed over as a table.
    """
    column = f"{alias}.{keys.name}" if alias else keys.name
    span = f"{column} BETWEEN {keys.min()!s} AND {keys.max()!s} AND " if keys.dtype == pl.Int64 and len(keys) else ""
    is_short = bool(span) and len(keys) <= _FEW_KEYS and not keys.has_nulls()
    return f"{span}{column} IN ({', '.join(map(str, keys)) if is_short else 'SELECT * FROM keys'})"
