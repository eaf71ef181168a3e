"""Frames on their way between stages: in memory, or as Parquet files when they are many or must travel."""

import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import polars as pl

T = TypeVar("T")


def _mapped(value: Any, change: Callable[[Any], Any]) -> Any:
    """`change` each frame or path within dataclasses, dicts and tuples."""
    if isinstance(value, pl.DataFrame | Path):
        return change(value)
    if isinstance(value, dict):
        return {key: _mapped(each, change) for key, each in value.items()}
    if isinstance(value, tuple):
        return tuple(_mapped(each, change) for each in value)
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **_mapped(vars(value), change))
    return value


class Handover(Generic[T]):
    """Holds a value. With a `scratch` folder its frames wait there."""

    def __init__(self, value: T, scratch: Path | None) -> None:
        self._is_saved = scratch is not None
        self._value = _mapped(value, partial(_save, scratch)) if scratch else value

    def take(self) -> T:
        return _mapped(self._value, partial(pl.read_parquet, glob=False)) if self._is_saved else self._value


def _save(scratch: Path, frame: pl.DataFrame) -> Path:
    """Each file has a new name, so a task that is run twice cannot spoil its own first result."""
    path = scratch / f"{uuid.uuid4().hex}.parquet"
    frame.write_parquet(path, compression="lz4", statistics=False)
    return path


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """A killed run leaves its folder behind, and the next one clears it."""
    shutil.rmtree(folder, ignore_errors=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
