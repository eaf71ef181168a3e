"""A kind of datasheet: its readings, how its sheets are read, and what it yields."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import polars as pl

from soillab.schemas.declaration.column import REMARKS, TEST_COLUMNS, Column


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
    """How a reading follows from other figures, where the sheet does not give it."""

    target: str
    formula: pl.Expr
    """It may work over a specimen's rows, which share a `specimen_key`."""
    is_check: bool = True
    """Where the sheet gives the reading too, the two should agree."""

    @cached_property
    def inputs(self) -> frozenset[str]:
        return frozenset(self.formula.meta.root_names()) - {"specimen_key"}


Need = tuple[tuple[str, ...], ...]
"""Alternative sets of columns, of which a row must fill one. The first that is filled is used."""


def need(alternatives: str) -> Need:
    """Read a need from its short form: `"load_n | load_div ring_n_per_div"`."""
    return tuple(tuple(option.split()) for option in alternatives.split("|"))


@dataclass(frozen=True)
class Stages:
    """A specimen is tested in stages, such as load increments, whose rows follow each other down the sheet.

    Where the sheet does not number them, a stage begins when a held value changes or the clock starts again.
    """

    number: str
    """The integer column that numbers them. Validation fills it in on every row."""
    held: tuple[str, ...]
    """Columns that may be written once for a stage. A stage never takes them from another."""
    clock: str | None = None
    """A column that starts again in each stage."""
    noise: tuple[float, float] = (0, 0)
    """How far a logger's held value may move within a stage: an amount, and a share. With none, it may not."""
    settling: float = 0
    """For so long on the clock, a held value may still be on its way."""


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
    stages: Stages | None = None
    order: tuple[str, ...] = ()
    """Columns that put the rows of a specimen, or of its stage, in order. By default, all its numbers."""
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
    is_incidental: bool = False
    """Other tests' sheets have its columns too. It is read only under its name, or where it has a table to itself."""
    lends: tuple[str, ...] = ()
    """Columns that may make another test as well, unless the sheet is named for this one alone."""
    has_parts: bool = False
    """Like tables on one sample's form are its specimens or stages, and not other samples."""
    specimen_rows: int = 1
    """Rows that make a whole specimen. Where any has fewer, `specimen` only labels the rows."""
    measured: tuple[str, ...] = ()
    """Columns read off an instrument, where slips and copying are looked for."""
    unit_free: bool = False
    """Only ratios of masses matter, so a sheet may leave out their unit."""
    is_everyday: bool = False
    """Most labs need it, so it is among the templates by default."""
    form: str = ""
    """The columns of its printed bench form: those that are written once, a `|`, and those of its table."""
    results: str = ""
    """Names of the result columns, one row per test. See `glossary.csv`."""
    details: Mapping[str, str] = field(default_factory=dict)
    """Further result tables (points, specimens) and the names of their columns. Kinds may share one."""
    printed: Mapping[str, str] = field(default_factory=dict)
    """Those of the details, and of their columns, that reports show as a table. `name:3` asks for three decimals."""
    private_details: Mapping[str, str] = field(default_factory=dict)
    """Tables that later calculations read, and that are not stored."""
    uses: tuple[str, ...] = ()
    """The kinds whose results its calculation reads. They are calculated first, and it may read no others."""
    joins: Literal["grading", "plasticity"] | None = None
    """What it gives together with a sample's other tests: one curve, or one set of limits."""
    refers_by: str | None = None
    """A column that names another sample, whose results it uses."""
    control: str = ""
    """The results that get a control chart when a control soil is tested."""
    has_clock: bool = False
    """Its sheets may give times of day in place of `elapsed_min`."""
    is_field_test: bool = False
    """It is done in place, so each of a sheet's rows and each day is a test of its own."""
    matches_reported: bool = False
    """Another lab's own result is shown beside that of the test with its number, not that of the summary."""
    reported_in: tuple[str, str] | None = None
    """The details that another lab's result for one stage is shown beside, and their column of the stage."""

    @property
    def key(self) -> str:
        """The column that says whose readings these are."""
        return self.own_columns[0].name if self.role == "register" else "sample_id"

    @property
    def name_of_a_part(self) -> str:
        """The column that tells a form's like tables apart: `specimen`, or the stage where there is only one."""
        return self.stages.number if self.stages and self.specimen_rows == 1 else "specimen"

    @cached_property
    def columns(self) -> dict[str, Column]:
        """The columns that are stored as readings."""
        shared = {"raw": TEST_COLUMNS, "reduced": TEST_COLUMNS, "register": (REMARKS,), "description": ()}
        return {column.name: column for column in (*self.own_columns, *shared[self.role])}

    @cached_property
    def schema(self) -> dict[str, pl.DataType]:
        return {name: column.dtype for name, column in self.columns.items()}

    @property
    def tables(self) -> dict[str, str]:
        """Its stored result tables, and their columns."""
        return {self.name: self.results, **self.details}
