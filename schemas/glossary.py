"""The one vocabulary of result columns: the shared ones in `glossary.csv`, and those that the tests declare."""

import csv
from collections.abc import Iterable
from pathlib import Path

import polars as pl

from soillab.schemas.declaration.column import DTYPES
from soillab.schemas.declaration.outputs import Term
from soillab.schemas.discovery import by_name
from soillab.schemas.kinds import DECLARATIONS


def _shared_terms() -> list[Term]:
    lines = Path(__file__).with_name("glossary.csv").read_text(encoding="utf-8").splitlines()
    return [Term(**row) for row in csv.DictReader(line for line in lines if not line.startswith("#"))]


_TERMS = [*_shared_terms(), *(term for each in DECLARATIONS for term in each.terms)]
GLOSSARY = by_name("result column", ((term.name, term) for term in _TERMS))
Schema = dict[str, pl.DataType]


def schema_of(names: str | Iterable[str]) -> Schema:
    """The types of the named columns. A string is split at spaces."""
    names = names.split() if isinstance(names, str) else list(names)
    if unknown := [name for name in names if name not in GLOSSARY]:
        raise ValueError(f"There is no result column '{unknown[0]}'. Check its spelling, or declare it as a Term.")
    return {name: DTYPES[GLOSSARY[name].type] for name in names}


def conform(frame: pl.DataFrame, schema: Schema) -> pl.DataFrame:
    """Return exactly the columns of `schema`, with NULL for those that `frame` lacks."""
    if not frame.width:
        return pl.DataFrame(schema=schema)
    have = frame.schema
    changes = [
        pl.col(name).cast(dtype) if name in have else pl.lit(None, dtype).alias(name)
        for name, dtype in schema.items()
        if have.get(name) != dtype
    ]
    return (frame.with_columns(changes) if changes else frame)[list(schema)]
