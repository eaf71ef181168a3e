"""Opening the database: taking turns, getting past readers, and all-or-nothing writes."""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
from filelock import FileLock, Timeout

from soillab.pipelines.common import stopping
from soillab.pipelines.common.defaults import DEFAULT_WAIT_S
from soillab.pipelines.common.errors import DatabaseBusy, SoillabError
from soillab.pipelines.common.safe_files import keep_access, replace_for_good
from soillab.pipelines.store import migrations
from soillab.pipelines.store.connection import Store, connect

_WRITER_OPTIONS: dict[str, Any] = {"memory_limit": "1200MB", "write_buffer_row_group_count": 1}
_HELD = (
    "lock on file",
    "being used by another process",
    "already open in",
    "different configuration",
    "file handle conflict",
)
"""What DuckDB's errors say when another holds the file."""
_PRIVATE = 0o600
_RETRY_S = 0.2
_COPY_BYTES = 2**22
Progress = Callable[[str], None]


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def _try_connect(path: Path, **options: Any) -> duckdb.DuckDBPyConnection | None:
    """A connection, or None if another holds the file."""
    try:
        return connect(path, **options)
    except (
        duckdb.IOException,
        duckdb.ConnectionException,
        duckdb.BinderException,
        duckdb.SerializationException,
    ) as error:
        if any(words in str(error) for words in _HELD):
            return None
        raise SoillabError(f"Cannot open the database {path}: {error}\nCheck the path, or restore a backup.") from None


def _held(path: Path, wait: float) -> DatabaseBusy:
    return DatabaseBusy(
        f"Another program has {path} open, and did not let go within {wait:g} s. "
        "Close it there, have it open the file read-only, or give a longer --wait. Nothing was changed."
    )


@contextmanager
def _turn(path: Path, progress: Progress) -> Iterator[None]:
    """Wait for any other soillab that is writing, however long it takes. A killed one lets go at once."""
    lock = FileLock(_beside(path, ".lock"))
    try:
        lock.acquire(timeout=0)
    except Timeout:
        progress("Waiting for another soillab to finish")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _open_for_writing(
    path: Path, draft: Path, wait: float, held: ExitStack, progress: Progress
) -> tuple[duckdb.DuckDBPyConnection, bool]:
    """A connection to the database, or (True) to a `draft` that is to take its place.

    A new database starts as a draft, so that a failed first run leaves nothing. So does one that
    is held read-only. Holding it read-only too keeps writers out until the draft replaces it.
    """
    deadline = time.monotonic() + wait
    while path.exists() and path.stat().st_size:
        if connection := _try_connect(path, **_WRITER_OPTIONS):
            return connection, False
        # Windows cannot replace an open file. A write-ahead log could not be swapped in the same step.
        if os.name != "nt" and (reader := _try_connect(path, read_only=True)):
            draft.touch(_PRIVATE)
            if not _beside(path, ".wal").exists() and keep_access(path, draft):
                held.callback(reader.close)
                # Closing any handle on the file would drop this process's lock, so this one stays open.
                with draft.open("wb") as copy:
                    shutil.copyfileobj(held.enter_context(path.open("rb")), copy, _COPY_BYTES)
                return connect(draft, **_WRITER_OPTIONS), True
            reader.close()
            draft.unlink()
        if time.monotonic() >= deadline:
            raise _held(path, wait)
        progress(f"Waiting for another program to close {path.name}")
        time.sleep(_RETRY_S)
    _beside(path, ".wal").unlink(missing_ok=True)  # of a database that was deleted
    return connect(draft, **_WRITER_OPTIONS), True


def _commit(store: Store, draft: Path | None, path: Path, *, is_upgraded: bool) -> None:
    store.settle()
    with stopping.postponed():
        store.connection.commit()
        if draft:
            store.connection.execute("CHECKPOINT")
        with suppress(duckdb.Error):  # once committed, the log has it all even if the disk is now full
            store.close()
        if draft and (store.changed or is_upgraded):
            replace_for_good(draft, path)
        store.is_committed = True


def _back_up(connection: duckdb.DuckDBPyConnection, path: Path, version: int) -> None:
    """Copy through DuckDB, since Windows lets nothing else read an open database."""
    backup, unfinished = _beside(path, f".format-{version}.bak"), path.with_name(f".{path.name}.bak")
    _remove(unfinished)
    name = str(connection.execute("SELECT current_database()").fetchall()[0][0]).replace('"', '""')
    target = str(unfinished).replace("'", "''")
    connection.execute(
        f"ATTACH '{target}' AS format_backup; COPY FROM DATABASE \"{name}\" TO format_backup; DETACH format_backup"
    )
    keep_access(path, unfinished)
    replace_for_good(unfinished, backup)


def _remove(draft: Path) -> None:
    for leftover in (draft, _beside(draft, ".wal")):
        leftover.unlink(missing_ok=True)


@contextmanager
def writing(
    path: Path, wait: float = DEFAULT_WAIT_S, progress: Progress = lambda _: None, *, create: bool = True
) -> Iterator[Store]:
    """One transaction: the database gets all that the block does, or none of it."""
    if not create:
        _must_exist(path)
    path = path.resolve()
    draft = path.with_name(f".draft-{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _turn(path, progress), ExitStack() as held:
            _remove(draft)
            held.callback(_remove, draft)
            connection, is_draft = _open_for_writing(path, draft, wait, held, progress)
            store = Store(connection)
            try:
                version = migrations.version_of(connection, path)
                if 0 < version < migrations.FORMAT_VERSION:
                    _back_up(connection, path, version)
                connection.begin()
                if version < migrations.FORMAT_VERSION:
                    store.later(migrations.upgrade, connection, version)
                yield store
                progress("Committing")
                _commit(store, draft if is_draft else None, path, is_upgraded=version < migrations.FORMAT_VERSION)
            finally:
                with suppress(duckdb.Error):
                    store.close()
    except (
        OSError,
        duckdb.IOException,
        duckdb.TransactionException,
        duckdb.FatalException,
        duckdb.OutOfMemoryException,
    ) as error:
        raise SoillabError(
            f"Could not write {path}: {error}\nNothing was changed. "
            "Check the free disk space and the permissions, and run again."
        ) from error


def _must_exist(path: Path) -> None:
    if not path.is_file():
        raise SoillabError(f"There is no database {path}. Run a batch first, or name the file with --db.")


def _open_for_reading(path: Path, wait: float, **options: Any) -> duckdb.DuckDBPyConnection:
    deadline = time.monotonic() + wait
    while (connection := _try_connect(path.resolve(), read_only=True, **options)) is None:
        if time.monotonic() >= deadline:
            raise _held(path, wait)
        time.sleep(_RETRY_S)
    return connection


@contextmanager
def reading(path: Path, wait: float = DEFAULT_WAIT_S, **options: Any) -> Iterator[Store]:
    """The database, read-only. One of an older format is brought up to date first."""
    _must_exist(path)
    with _open_for_reading(path, wait, **options) as connection:
        if migrations.version_of(connection, path) == migrations.FORMAT_VERSION:
            yield Store(connection)
            return
    with writing(path, wait):
        pass
    with reading(path, wait, **options) as store:
        yield store


@contextmanager
def rehearsing(path: Path, wait: float = DEFAULT_WAIT_S) -> Iterator[tuple[Store, Path]]:
    """A copy of the database, or an empty one if there is none, and a scratch folder. Both are thrown away."""
    with tempfile.TemporaryDirectory(prefix="soillab-") as scratch, ExitStack() as stack:
        copy: Path | str = ":memory:"
        if path.is_file():
            copy = Path(scratch, "rehearsal.duckdb")
            with _open_for_reading(path, wait):
                if _beside(path, ".wal").exists():
                    shutil.copyfile(_beside(path, ".wal"), _beside(copy, ".wal"))
                shutil.copyfile(path, copy)
        store = Store(connect(copy, **_WRITER_OPTIONS, temp_directory=scratch))
        stack.callback(store.close)
        version = migrations.version_of(store.connection, path)
        store.connection.begin()
        if version < migrations.FORMAT_VERSION:
            store.later(partial(migrations.upgrade, for_people=False), store.connection, version)
        yield store, Path(scratch, "partitions")
