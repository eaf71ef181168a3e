"""What a form says about one sample, in no language or layout."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from random import Random

from benchmarks.forms.units import NO_UNIT, Unit, Units


@dataclass
class Line:
    """A labelled value or series. `key` finds its wording; a formula names other lines as `{key}`."""

    key: str
    unit: Unit = NO_UNIT
    values: Sequence[float | str] = ()
    formula: str = ""
    suffix: str = ""
    preprinted: bool = False


class Lines(list[Line]):
    def read(self, key: str, unit: Unit, values: Sequence[float], suffix: str = "") -> list[float]:
        """Write readings down in `unit`, and return what was written, in base units."""
        written = [value / unit.size for value in values]
        if unit.decimals is not None:
            written = [round(value, unit.decimals) for value in written]
        self.append(Line(key, unit, written, suffix=suffix))
        return [value * unit.size for value in written]

    def read_one(self, key: str, unit: Unit, value: float, suffix: str = "") -> float:
        return self.read(key, unit, [value], suffix)[0]

    def derive(self, key: str, unit: Unit, formula: str, to_base: float | None = None) -> None:
        """Add the sheet's own arithmetic. `to_base` turns its result into base units, if it is not in `unit`."""
        factor = "1" if to_base is None else f"{to_base / unit.size:.6g}"
        self.append(Line(key, unit, formula=formula if factor == "1" else f"{formula}*{factor}"))


@dataclass
class Block:
    """Series of one length. `trials` are numbered, and a form may have room for more than were run."""

    title: str = ""
    number: int | None = None
    trials: bool = True
    fields: Lines = field(default_factory=Lines)
    series: Lines = field(default_factory=Lines)
    results: Lines = field(default_factory=Lines)

    @property
    def length(self) -> int:
        return max(len(line.values) for line in self.series)


@dataclass(frozen=True)
class Expected:
    """A value of `sample_summary`. One that is not `required` is incidental to the test, and may be left out."""

    value: float
    tolerance: float
    required: bool = True


@dataclass
class Record:
    title: str
    blocks: list[Block] = field(default_factory=list)
    fields: Lines = field(default_factory=Lines)
    results: Lines = field(default_factory=Lines)
    expected: dict[str, Expected] = field(default_factory=dict)

    def add_block(self, title: str = "", number: int | None = None, trials: bool = True) -> Block:
        self.blocks.append(Block(title, number, trials))
        return self.blocks[-1]


@dataclass
class Bench:
    """Where a record comes from. `design` draws alike for all samples of a form, and `soil` does not."""

    design_seed: float
    soil: Random
    units: Units
    uses_astm_sieves: bool
    choices: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.design = Random(self.design_seed)

    def choose(self, *options: str) -> str:
        self.choices.append(self.design.choice(options))
        return self.choices[-1]

    def near(self, value: float, spread: float, count: int) -> list[float]:
        return [value + self.soil.uniform(-spread, spread) for _ in range(count)]
