"""What a test gives: result columns, flags, and its place in `sample_summary`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from soillab.schemas.text import UNSPACED_UNITS
from soillab.schemas.units import Unit, split_name


@dataclass(frozen=True)
class Term:
    """A result column. Its name ends in its unit."""

    name: str
    type: str
    """number, integer, text, flag or date."""
    rounding: str
    """Decimals (`"1"`) or significant figures (`"3s"`) in reports."""
    label: str
    meaning: str

    @property
    def unit(self) -> Unit | None:
        return split_name(self.name)[1] if self.type == "number" else None

    @property
    def suffix(self) -> str:
        """Its unit as it follows a number."""
        symbol = self.unit.symbol if self.unit else ""
        return symbol if symbol in UNSPACED_UNITS else f" {symbol}"

    @property
    def comment(self) -> str:
        return f"{self.meaning} [{self.unit.symbol}]" if self.unit else self.meaning


@dataclass(frozen=True)
class Flag:
    code: str
    severity: str
    """info, warning or error. An info flag is a remark, and stays out of the QA queue."""
    meaning: str
    remedy: str
    is_symptom: bool = False
    """A slip of the pen can raise it, so its likely cause is sought. The others judge the soil or the procedure."""


@dataclass(frozen=True)
class OutlierScale:
    """How a result is compared with the others of its project and material."""

    least_sigma: float
    """About the test's repeatability. A group that is tighter than this is not judged more finely."""
    log: bool = False
    """It is judged by its natural logarithm, to which `least_sigma` then applies."""
    needs_material: bool = False
    """The quantity tells soils apart, so it says nothing among unnamed ones."""
    within: str | None = None
    """A column of the summary, such as the effort, that comparable results share."""


@dataclass(frozen=True)
class Agreement:
    """Two methods disagree on `result` where they exceed all the given limits, which are functions of the settings."""

    result: str
    gap: Callable[[Any], float] | None = None
    ratio: Callable[[Any], float] | None = None


@dataclass(frozen=True, eq=False)
class SummaryGroup:
    """Columns of `sample_summary` that come from one of a sample's tests."""

    source: str
    """The private column that holds the id of that test."""
    columns: str
    kinds: tuple[str, ...] = ()
    """The test is the latest of the first of these that the sample has. With none, `transforms/sample` chooses."""
    only: pl.Expr | None = None
    """Tests for which this is false never serve."""
    prefer: pl.Expr | None = None
    """Of those, tests for which this is false serve only where there are no others, and are not compared."""
    derived: Mapping[str, pl.Expr] = field(default_factory=dict)
    """Those of the columns that the test does not have under that name."""
    agreement: Agreement | None = None
    """How near to each other the results of the `kinds` should be."""
    outliers: Mapping[str, OutlierScale] = field(default_factory=dict)
    headlines: Mapping[str, str] = field(default_factory=dict)
    """The columns for the report's table of samples, and their short headers."""

    @property
    def first_choice(self) -> pl.Expr | None:
        wishes = [wish for wish in (self.only, self.prefer) if wish is not None]
        return pl.all_horizontal(wishes) if wishes else None
