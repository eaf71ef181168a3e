"""Results as people read them: rounded as their method says, in SI or US units."""

from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from soillab.schemas.declaration.column import PAN_MM
from soillab.schemas.glossary import GLOSSARY
from soillab.schemas.text import UNSPACED_UNITS
from soillab.schemas.units import parse_unit

_US = {"density": ("pcf", "1"), "stress": ("psf", "3s"), "depth_m": ("ft", "1")}
"""The unit and rounding, by dimension or by column."""

_LARGEST_EXPONENT = 15
"""A number above this power of ten is no result, and is not written out."""
_MOST_PADDED_FIGURES = 4
"""With more significant figures than these, trailing zeros are dropped."""
UNSHOWN = (
    "reference_test_id",
    "liquid_limit_unrounded",
    "plastic_limit_unrounded",
    "trials",
    "points",
    "spread_pct",
    "gs_spread",
    "largest_particle_mm",
)
"""Results that serve the checks, and would only crowd a page."""


@dataclass(frozen=True)
class Display:
    """How one result column is shown."""

    label: str
    unit: str
    factor: float
    rounding: str

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def text(self, value: Any) -> str:
        if value is None:
            return ""
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not isinstance(value, int | float) or not self.rounding:
            return str(value)
        exact = Decimal(f"{value * self.factor:.12g}")
        if not exact.is_finite() or exact.adjusted() > _LARGEST_EXPONENT:
            return f"{exact:.3g}"
        if not self.rounding.endswith("s"):
            return f"{exact.quantize(Decimal(1).scaleb(-int(self.rounding)), ROUND_HALF_UP) + 0:f}"
        figures = int(self.rounding[:-1])
        for _ in range(2):  # 9.96 rounds up into the next decade
            exact = exact.quantize(Decimal(1).scaleb(exact.adjusted() - figures + 1), ROUND_HALF_UP)
        if self.unit == "m/s":
            return f"{exact:.{figures - 1}e}"
        return f"{exact.normalize() if figures > _MOST_PADDED_FIGURES or not exact else exact:f}"

    def with_unit(self, value: Any) -> str:
        space = "" if self.unit in UNSPACED_UNITS else " "
        return f"{self.text(value)}{space}{self.unit}"


def display(name: str, units: str = "si") -> Display:
    term = GLOSSARY[name]
    if term.unit is None:
        return Display(term.label, "", 1, term.rounding)
    if units == "us" and (counterpart := _US.get(name) or _US.get(term.unit.dimension)):
        symbol, rounding = counterpart
        other = parse_unit(symbol)
        assert other is not None
        return Display(term.label, symbol, term.unit.to(other)[0], rounding)
    return Display(term.label, term.unit.symbol, 1, term.rounding)


def as_typed(name: str, value: object) -> object:
    """A reading much as its sheet has it: the pan by name, and a number without the noise of a change of unit."""
    if (name, value) == ("sieve", PAN_MM):
        return "pan"
    return f"{value:.8g}" if isinstance(value, float) else value


def printed_columns(columns: str, units: str = "si") -> dict[str, Display]:
    """How to show the columns of `Kind.printed`."""
    shown = {}
    for name, _, decimals in (column.partition(":") for column in columns.split()):
        usual = display(name, units)
        shown[name] = replace(usual, rounding=decimals or usual.rounding)
    return shown
