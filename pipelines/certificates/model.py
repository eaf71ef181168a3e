"""What a certificate is made of. All values are text, as they are printed."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from soillab.pipelines.report.data import PrintedTable
from soillab.schemas.settings import DateFormat

Row = dict[str, Any]
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class Fact:
    name: str
    """Its column, by which it is known again in a later certificate."""
    label: str
    text: str
    unit: str = ""
    is_foreign: bool = False
    """It comes from another laboratory, in a section that may also have our own results."""


@dataclass(frozen=True)
class TestLine:
    """How, when and by whom a test was done. What is not known is blank."""

    name: str
    title: str
    method: str
    tested_on: str
    technician: str
    laboratory: str
    is_foreign: bool
    remarks: str
    facts: list[Fact]
    """Those of its results that its section does not show."""


@dataclass
class Section:
    name: str
    title: str
    facts: list[Fact]
    tests: list[TestLine] = field(default_factory=list)
    tables: list[PrintedTable] = field(default_factory=list)
    passing: list[tuple[str, str]] = field(default_factory=list)
    """A grading curve's sizes, and the percent passing each."""
    note: str = ""
    kinds: list[str] = field(default_factory=list)
    test_no: int | None = None
    """With `kinds`, whose charts it shows. None for those of all their tests."""


@dataclass
class Certificate:
    sample_key: int
    sample_id: str
    project: str
    revision: str
    identity: list[Fact]
    sections: list[Section]
    remarks: list[str]
    has_deviations: bool

    @property
    def tests(self) -> list[TestLine]:
        return [test for section in self.sections for test in section.tests]


@dataclass(frozen=True)
class Approval:
    """What makes a certificate an issued one."""

    number: str
    by: str
    at: str
    replaces: str
    changes: list[str]


def dated(day: dt.date | str | None, style: DateFormat) -> str:
    """A day, or its ISO form, as the lab writes it. Blank for none."""
    if not day:
        return ""
    day = dt.date.fromisoformat(day) if isinstance(day, str) else day
    text = style.replace("YYYY", f"{day.year:04}").replace("DD", f"{day.day:02}")
    return text.replace("MMM", _MONTHS[day.month - 1]).replace("MM", f"{day.month:02}")


def by_sample(table: pl.DataFrame) -> dict[int, list[Row]]:
    rows = defaultdict(list)
    for row in table.iter_rows(named=True):
        rows[row["sample_key"]].append(row)
    return rows
