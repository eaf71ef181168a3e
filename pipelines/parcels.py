"""Tables on their way between stages: in memory, or as Parquet files when they are many or must travel."""

import uuid
from pathlib import Path

import polars as pl

from soillab.transforms.context import Tables

Parcel = Tables | Path


def pack(tables: Tables, scratch: Path | None) -> Parcel:
    """Each parcel gets a new folder, so a task that is run twice cannot spoil its own first result."""
    if scratch is None:
        return tables
    folder = scratch / uuid.uuid4().hex
    folder.mkdir()
    for name, frame in tables.items():
        frame.write_parquet(folder / f"{name}.parquet", compression="lz4", statistics=False)
    return folder


def unpack(parcel: Parcel) -> Tables:
    if isinstance(parcel, Path):
        return {file.stem: pl.read_parquet(file, glob=False) for file in sorted(parcel.iterdir())}
    return dict(parcel)
