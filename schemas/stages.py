"""What each stage of a run hands to the next."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

import polars as pl

from soillab.schemas.glossary import Schema, schema_of
from soillab.schemas.kinds import KINDS
from soillab.schemas.origins import ORIGINS
from soillab.schemas.results import FLAG, OWN_RESULT, REJECTION, TEST

Tables = dict[str, pl.DataFrame]
"""Frames by the name of their kind or table."""


TABLES_PER_SHEET, SHEETS_PER_FILE = 2**16, 2**12
"""A source id counts the tables of a sheet, then the sheets of a file, then the files."""
REMARK = schema_of("code subject message provable") | {"first_test_only": pl.Boolean()}
"""A flag on the tests of a source, or on that of one `line`."""
FILE_AND_SHEET = pl.concat_str("file", "sheet", separator=", sheet ", ignore_nulls=True)
PROBLEM = schema_of("source_id line kind sample_id value reason") | {"column": pl.String()}
"""A bad cell, which holds back its test."""
STATED = schema_of("source_id line sample_id") | OWN_RESULT

ARRIVAL = schema_of(
    "test_id kind project sample_id test_no source_id row_number content_hash readings_hash basis_hash "
    "method technician tested_on remarks laboratory"
) | {"written_id": pl.String(), "hole": pl.String()}
"""A valid test as it arrives. Its `test_id` counts within this lot only, and a blank project is ''."""

KNOWN_TEST = TEST | schema_of("project sample_id")

FINDING = schema_of("test_id source_id line row_number place value reason") | {
    "column": pl.String(),
    "number": pl.Float64(),
}

FAULT = FINDING | schema_of("kind project sample_id test_no")


def _empty(schema: Schema) -> Any:
    return field(default_factory=lambda: pl.DataFrame(schema=schema))


def _stacked(parts: Sequence[Tables]) -> Tables:
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: pl.concat([part[name] for part in parts if name in part], how="diagonal") for name in names}


@dataclass
class SheetRecords:
    """Where a batch's readings came from, and what there is to say of its sheets."""

    sources: pl.DataFrame = _empty(schema_of("source_id file sheet sha256 layout"))
    origins: pl.DataFrame = _empty(ORIGINS)
    remarks: pl.DataFrame = _empty(schema_of("source_id line") | REMARK)
    notices: pl.DataFrame = _empty(schema_of("file sheet message"))
    refusals: pl.DataFrame = _empty(REJECTION)
    spread: pl.DataFrame = _empty(schema_of("file"))
    """Has a row where a file may hold only part of a test, so that the batch must be read as one lot."""


@dataclass
class ParsedSheets:
    """From reading: typed readings by kind, which are not checked yet."""

    readings: Tables = field(default_factory=dict)
    problems: pl.DataFrame = _empty(PROBLEM)
    stated: pl.DataFrame = _empty(STATED)
    """The sheets' own results."""
    records: SheetRecords = field(default_factory=SheetRecords)

    def as_tables(self) -> Tables:
        return self.readings | {"problems": self.problems, "stated": self.stated} | vars(self.records)

    @classmethod
    def from_tables(cls, tables: Tables) -> Self:
        def named(*names: str) -> Tables:
            return {name: tables[name] for name in names if name in tables}

        records = SheetRecords(**named(*(each.name for each in fields(SheetRecords))))
        return cls(named(*KINDS), records=records, **named("problems", "stated"))

    @classmethod
    def combined(cls, parts: Iterable[Self]) -> Self:
        return cls.from_tables(_stacked([part.as_tables() for part in parts]))


@dataclass
class ValidTests:
    """From validation: the tests that are whole and possible, and what is wrong with the others."""

    tests: pl.DataFrame
    """See `ARRIVAL`."""
    readings: Tables
    sheet_notes: Tables
    """See `SHEET_TABLES`."""
    faults: pl.DataFrame
    suspects: Tables
    """The readings of the faulty tests that one slip of the pen might explain."""
    waiting: ParsedSheets | None
    """What must be validated again when the register of containers has changed."""


@dataclass
class StoredTests:
    """From the database: all the tests of some samples, as the calculations take them."""

    tests: pl.DataFrame = _empty(KNOWN_TEST)
    readings: Tables = field(default_factory=dict)
    """By kind, sorted as validation leaves them."""
    sheet_notes: Tables = field(default_factory=dict)
    origins: pl.DataFrame = _empty(ORIGINS)


@dataclass
class Outcome:
    """From a calculation: result tables by name, and flags."""

    tables: Tables = field(default_factory=dict)
    flags: pl.DataFrame = _empty(FLAG)
