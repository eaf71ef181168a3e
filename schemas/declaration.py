"""The parts from which a test kind is declared, once, for reading, validation, storage and docs."""

from collections.abc import Callable, Mapping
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
    """
    usual: tuple[float, float] | None = None
    """Where a table's largest value lies in practice, which shows its unit where the sheet does not."""
    beside: str | None = None
    """Of two labels that fit alike, this column's is the one nearer to that column."""
    spellings: Mapping[str, str] = field(default_factory=dict)
    """Known values of a text column, by a pattern that their lower-case letters and digits match."""
    closed: bool = False
    """Only the known values are allowed."""

    @cached_property
    def unit(self) -> Unit | None:
        return split_name(self.name)[1] if self.type in ("number", "sieve") else None

    @property
    def dtype(self) -> pl.DataType:
        return DTYPES[self.type]

    @property
    def numeric(self) -> bool:
        return self.type in ("number", "integer", "sieve")


@dataclass(frozen=True, eq=False)
class Rule:
    """A reading is impossible where `broken` is true. Checked only where `column` is filled in."""

    column: str
    broken: pl.Expr
    reason: str
    """A template for `text.say`: what is wrong, and what to do."""


@dataclass(frozen=True, eq=False)
class Working:
    """A figure that sheets show but soillab does not store: a step towards a reading, or the sheet's own result."""

    column: Column
    formula: pl.Expr | None = None
    """How it follows from the readings of its row."""
    results: str = ""
    """Result columns, of which it should agree with one."""
    at: tuple[str, str] | None = None
    """For a point of a curve: the reading that says which point, and the result column that holds that."""
    tolerance: float = 0.0
    relative: float = 0.0
    only_if_proved: bool = False
    """Its label could mean a reading too, so it counts only where the formula gives its values."""


@dataclass(frozen=True, eq=False)
class Conversion:
    """How a reading follows from other figures, where the sheet does not give it. `part` tells specimens apart."""

    target: str
    formula: pl.Expr
    is_check: bool = True
    """Where the sheet gives the reading too, the two should agree."""

    @cached_property
    def inputs(self) -> frozenset[str]:
        return frozenset(self.formula.meta.root_names()) - {"part"}


Need = tuple[tuple[str, ...], ...]
"""Alternative sets of columns, of which a row must fill one. The first that is filled is used."""


def need(alternatives: str) -> Need:
    """Read a need from its short form: `"load_n | load_div ring_n_per_div"`."""
    return tuple(tuple(option.split()) for option in alternatives.split("|"))


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of datasheet: its columns, what makes a reading impossible, and what it yields."""

    name: str
    title: str
    method: str
    """The standard that the calculation follows, shown where the datasheet names none."""
    own_columns: tuple[Column, ...]
    needs: tuple[Need, ...]
    rules: tuple[Rule, ...] = ()
    methods: tuple[str, Mapping[str, str]] | None = None
    """A result column, and the standard for those of its values that have their own."""
    helpers: Callable[[pl.DataFrame], pl.DataFrame] | None = None
    """Adds the working columns that the rules use."""
    unused: pl.Expr | None = None
    """Rows that hold no reading, such as a sieve that was not used."""
    carried: tuple[str, ...] = ()
    """Columns that may vary by row, but hold for the whole specimen where written once."""
    order: tuple[str, ...] = ()
    """Columns that put a specimen's rows in order. By default, all its numbers."""
    role: Literal["raw", "reduced", "register", "description"] = "raw"
    names: str = ""
    """The concepts by which a file name, worksheet name or title means this kind, separated by `|`."""
    workings: tuple[Working, ...] = ()
    conversions: tuple[Conversion, ...] = ()
    """Tried in this order."""
    harmless: str = ""
    """The concepts of further labels that its sheets have, and that cannot change a result."""
    foreign: str = ""
    """The concepts of labels and titles which show that a sheet is of some other test."""
    specimen_rows: int = 1
    """Rows that make a whole specimen. Where any has fewer, `specimen` only labels the rows."""
    measured: tuple[str, ...] = ()
    """Columns read off an instrument, where slips and copying are looked for."""
    unit_free: bool = False
    """Only ratios of masses matter, so a sheet may leave out their unit."""
    results: str = ""
    """Names of the result columns, one row per test. See `glossary.csv`."""
    details: Mapping[str, str] = field(default_factory=dict)
    """Further result tables (points, specimens) and the names of their columns."""

    @property
    def key(self) -> str:
        """The column that says whose readings these are."""
        return self.own_columns[0].name if self.role == "register" else "sample_id"

    @cached_property
    def columns(self) -> dict[str, Column]:
        """The columns that are stored as readings."""
        shared = {"raw": TEST_COLUMNS, "reduced": TEST_COLUMNS, "register": (REMARKS,), "description": ()}
        return {column.name: column for column in (*self.own_columns, *shared[self.role])}

    @cached_property
    def schema(self) -> dict[str, pl.DataType]:
        return {name: column.dtype for name, column in self.columns.items()}


SAMPLE_ID = Column(
    "sample_id",
    "The sample's id, as text",
    "text",
    labels="sample id | sample | lab id ; field",
)
PROJECT = Column(
    "project",
    "The job that the sample belongs to",
    "text",
    labels="project name | ?project id",
)
TEST_NO = Column(
    "test_no", "Tells repeats of a test apart (default 1)", "integer", low=1, high=1_000_000, labels="test | test id"
)
IDENTITY = (SAMPLE_ID, PROJECT, TEST_NO)

REMARKS = Column("remarks", "Free text", "text", labels="remarks")
TEST_COLUMNS = (
    Column("specimen", "Tells replicates within a test apart", "text", labels="specimen id"),
    Column("tested_on", "Date of the test", "date", labels="date | ?date before | ?test"),
    Column("technician", "Who did the test", "text", labels="technician ; name"),
    Column("method", "The standard that was followed", "text", labels="method"),
    REMARKS,
    Column("laboratory", "The laboratory that did the test, if another", "text", labels="; !lab"),
)

NOT_STATED = "not stated"
"""The method of a result that came from elsewhere with none."""
EQUIPMENT = "(equipment)"
"""The project under which register entries are filed, each as a test of its instrument."""
