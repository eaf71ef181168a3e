"""The columns of datasheets."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import polars as pl

from soillab.schemas.units import Unit, split_name

ColumnType = Literal["number", "integer", "sieve", "text", "flag", "date"]
DTYPES: dict[str, pl.DataType] = {
    "number": pl.Float64(),
    "integer": pl.Int64(),
    "sieve": pl.Float64(),
    "text": pl.String(),
    "flag": pl.Boolean(),
    "date": pl.Date(),
    "hash": pl.UInt64(),
}
PAN_MM = 0.0
"""The size under which the pan is kept in a sieve column."""


@dataclass(frozen=True)
class Column:
    """One datasheet column. Its name ends in its unit; `low` and `high` bound what is possible."""

    name: str
    help: str
    type: ColumnType = "number"
    low: float | None = None
    high: float | None = None
    positive: bool = False
    per_test: bool = False
    """One value holds for the whole test (or specimen), wherever it is written."""
    holds_for: Literal["test", "specimen", "either"] = "either"
    """Whether such a value must be one for all specimens, is each specimen's own, or may be either."""
    labels: str = ""
    """The concepts by which a label means this column, beside those of its name. See docs/architecture.md.

    `"container wet | ?wet ; total !soil"`: a label has all the concepts of one alternative, of which `?` marks a
    weak one. It may also have those after the semicolon, but none that is marked `!`, and no others.
    After a leading `=`, the concepts of its name are too few to mean it.
    """
    usual: tuple[float, float] | None = None
    """Where a table's largest value lies in practice, which shows its unit where the sheet does not."""
    beside: str | None = None
    """Of two labels that fit alike, this column's is the one nearer to that column."""
    spellings: Mapping[str, str] = field(default_factory=dict)
    """Known values of a text column, by a pattern that their lower-case letters and digits match."""
    closed: bool = False
    """Only the known values are allowed."""
    titled: Mapping[str, str] = field(default_factory=dict)
    """The concepts by which a title gives each of those values, where no cell does. The first that fits counts."""
    swaps_with: str | None = None
    """A column with which it is easily mixed up. That is tried as the cause of a rejection or a flag."""
    is_typed: bool = False
    """Slips of the pen are sought in it too, as they are in `Kind.measured`."""
    heading: str = ""
    """Its plain name, without the unit, where the words of `name` would not do."""
    us_unit: str = ""
    """Its unit on templates in US units, where that is not the usual counterpart of its own."""

    @property
    def title(self) -> str:
        stem = split_name(self.name)[0] if self.unit else self.name
        return self.heading or stem.replace("_", " ").capitalize()

    @property
    def title_with_unit(self) -> str:
        return f"{self.title} ({self.unit.symbol})" if self.unit else self.title

    @cached_property
    def unit(self) -> Unit | None:
        return split_name(self.name)[1] if self.type in ("number", "sieve") else None

    @property
    def dtype(self) -> pl.DataType:
        return DTYPES[self.type]

    @property
    def numeric(self) -> bool:
        return self.type in ("number", "integer", "sieve")


SAMPLE_ID = Column(
    "sample_id", "The sample's id, as text", "text", labels="sample id | sample | lab id ; field", heading="Sample ID"
)
PROJECT = Column(
    "project",
    "The job that the sample belongs to",
    "text",
    labels="project name | ?project id",
)
TEST_NO = Column(
    "test_no",
    "Tells repeats of a test apart (default 1)",
    "integer",
    low=1,
    high=1_000_000,
    labels="test | test id",
    heading="Test no.",
)
IDENTITY = (SAMPLE_ID, PROJECT, TEST_NO)
REMARKS = Column("remarks", "Free text", "text", labels="remarks")
TEST_COLUMNS = (
    Column("specimen", "Tells replicates within a test apart", "text", labels="specimen id"),
    Column("tested_on", "Date of the test", "date", labels="date | ?date before | ?test"),
    Column("technician", "Who did the test", "text", labels="technician ; name"),
    Column("method", "The standard that was followed", "text", labels="method"),
    REMARKS,
    Column(
        "laboratory",
        "The laboratory that did the test, if another",
        "text",
        labels="=",
        heading="Subcontracted laboratory",
    ),
)
NOT_STATED = "not stated"
"""The method of a result that came from elsewhere with none."""
EQUIPMENT = "(equipment)"
"""The project under which register entries are filed, each as a test of its instrument."""
