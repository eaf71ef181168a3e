"""The one vocabulary of result columns, read from `glossary.csv`."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from soillab.schemas.declaration import DTYPES
from soillab.schemas.units import Unit, split_name


@dataclass(frozen=True)
class Term:
    name: str
    type: str
    rounding: str
    """Decimals (`"1"`) or significant figures (`"3s"`) in reports."""
    label: str
    meaning: str

    @property
    def unit(self) -> Unit | None:
        return split_name(self.name)[1] if self.type == "number" else None

    @property
    def comment(self) -> str:
        return f"{self.meaning} [{self.unit.symbol}]" if self.unit else self.meaning


def _load() -> dict[str, Term]:
    lines = Path(__file__).with_name("glossary.csv").read_text(encoding="utf-8").splitlines()
    return {row["name"]: Term(**row) for row in csv.DictReader(x for x in lines if not x.startswith("#"))}


GLOSSARY = _load()
Schema = dict[str, pl.DataType]


def schema_of(names: str | Iterable[str]) -> Schema:
    """The types of the named columns. A string is split at spaces."""
    return {name: DTYPES[GLOSSARY[name].type] for name in (names.split() if isinstance(names, str) else names)}


def conform(frame: pl.DataFrame, schema: Schema) -> pl.DataFrame:
    """Return exactly the columns of `schema`, with NULL for those that `frame` lacks."""
    if not frame.width:
        return pl.DataFrame(schema=schema)
    have = frame.schema
    return frame.with_columns(
        pl.col(name).cast(dtype) if name in have else pl.lit(None, dtype).alias(name)
        for name, dtype in schema.items()
        if have.get(name) != dtype
    ).select(list(schema))
