"""A table read as one kind of datasheet."""

from dataclasses import dataclass, field
from functools import lru_cache

import polars as pl

from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.patterns import EXACT, Match
from soillab.pipelines.ingest.meaning.vocabulary import CLOCK, Vocabulary, accepted_columns, general_columns
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Conversion, Kind, Working
from soillab.schemas.forms import Ingest
from soillab.schemas.units import Unit


@dataclass(frozen=True)
class Sheet:
    """Where a page stands, and how its file is to be read."""

    file: str
    name: str | None
    separator: str | None
    settings: Ingest
    words: Vocabulary
    kind: str | None = None
    """What its tables are known to be."""
    has_alike_sheets: bool = False
    """Another worksheet of its file has the same labels."""
    layout: str = ""
    """The learned layout that it has."""
    named: str = ""
    """The kind that this layout was said to be."""
    has_cells: bool = True
    """Its columns have letters, as those of a data frame or an AGS group do not."""

    @property
    def names(self) -> list[str]:
        """The names of its worksheet, file and folders."""
        *folders, file = self.file.split("/")
        return [self.name or "", file.rsplit(".", 1)[0], *reversed(folders)]


@dataclass(frozen=True)
class Setting:
    """What stands around a table."""

    sheet: Sheet
    fields: list[Series]
    titles: list[str]
    """Those of its page."""
    is_alone: bool = True
    """Its page has no other table."""
    ruled_out: frozenset[str] = frozenset()
    """Kinds that it cannot be."""

    def names(self, table: Table) -> list[str]:
        """What may name its test, the most telling first."""
        return [*table.titles[:1], self.sheet.named, *table.titles[1:], *self.titles, *self.sheet.names]


@dataclass
class Use:
    """The series that stands for a column."""

    series: Series
    match: Match
    is_field: bool = False
    unit: Unit | None = None
    evidence: str = ""

    def __post_init__(self) -> None:
        self.unit = self.unit or self.match.unit
        by_label = "its name" if self.match.exact else "its label"
        self.evidence = self.evidence or ("its values" if self.series.inferred else by_label)

    @property
    def column(self) -> Column:
        return self.match.column


@dataclass(frozen=True)
class Remark:
    """A flag that reading a table raises on its tests."""

    code: str
    message: str
    subject: str = ""
    provable: bool = False
    """It falls away where soillab's results agree with the sheet's own."""
    first_test_only: bool = False


def inferred(message: str, subject: str) -> Remark:
    return Remark("inferred_from_values", message, subject)


def doubt(message: str, subject: str) -> Remark:
    return Remark("unread_input", message, subject, provable=True)


@lru_cache(maxsize=10_000)
def _conversions(kind: Kind, used: frozenset[str]) -> tuple[Conversion, ...]:
    reachable, possible = set(used), []
    for conversion in kind.conversions:
        is_adjustment = conversion.target in conversion.inputs
        if conversion.inputs <= reachable and (conversion.target not in reachable or is_adjustment):
            possible.append(conversion)
            reachable.add(conversion.target)
    in_needs = {name for options in kind.needs for option in options for name in option}
    wanted = {*used, *(name for name in kind.columns if name not in in_needs)}
    wanted |= {working.column.name for working in kind.workings if working.results}
    for options in kind.needs:
        if not any(used.issuperset(option) for option in options):
            wanted.update(next((option for option in options if reachable.issuperset(option)), ()))
    for check in kind.conversions:
        if check.is_check and check.target in used and check.inputs <= reachable:
            wanted |= check.inputs
    for conversion in reversed(possible):
        if conversion.target in wanted:
            wanted |= conversion.inputs
    return tuple(conversion for conversion in possible if conversion.target in wanted)


@dataclass(eq=False)
class Reading:
    kind: Kind
    table: Table
    uses: dict[str, Use] = field(default_factory=dict)
    seconds: list[tuple[Series, str]] = field(default_factory=list)
    """Series that only repeat or follow from others, each with what it is."""
    unclear: list[Series] = field(default_factory=list)
    """Series that no result needs, and that are left out because their unit is not known."""
    remarks: list[Remark] = field(default_factory=list)
    other_kinds: list[str] = field(default_factory=list)
    """The other tests that its table has. With any, a row need not have this one."""
    is_form: bool = False
    """Its rows do not name their samples, and some may be unused."""
    skipped: pl.Series | None = None
    """True for the rows that are no sample's."""

    def give(self, name: str, series: Series, evidence: str, unit: Unit | None = None) -> None:
        """Use a series for a column, whatever its label says."""
        match = Match(accepted_columns(self.kind)[name], unit, EXACT - 1)
        self.uses[name] = Use(series, match, len(series.cells) != self.table.height, unit, evidence)

    def in_table(self, name: str) -> bool:
        """Whether a column is there, and not as a field."""
        return name in self.uses and not self.uses[name].is_field

    def uses_series(self, series: Series) -> bool:
        is_used = any(use.series is series for use in self.uses.values())
        return is_used or any(each is series for each, _ in self.seconds)

    def cells(self, name: str) -> pl.Series:
        """A column's cell for each row. A field's value is repeated."""
        return self._for_each_row(self.uses[name].series.cells)

    def numbers(self, name: str) -> pl.Series:
        return self._for_each_row(self.uses[name].series.numbers)

    def _for_each_row(self, values: pl.Series) -> pl.Series:
        return values if len(values) == self.table.height else values.new_from_index(0, self.table.height)

    @property
    def own_uses(self) -> dict[str, Use]:
        """Those of the kind's readings and workings."""
        general = {column.name for column in general_columns(self.kind)}
        return {name: use for name, use in self.uses.items() if name not in general}

    @property
    def workings(self) -> list[Working]:
        return [working for working in self.kind.workings if working.column.name in self.uses]

    @property
    def conversions(self) -> list[Conversion]:
        """Those that supply or adjust a column that is wanted, in their order."""
        return list(_conversions(self.kind, frozenset(self.uses)))

    def depends_on(self, name: str) -> bool:
        """Whether a column is a reading, or gives one."""
        return name in self.kind.columns or any(name in conversion.inputs for conversion in self.conversions)

    @property
    def given(self) -> set[str]:
        names = {*self.uses, *(conversion.target for conversion in self.conversions)}
        return names | {"elapsed_min"} if CLOCK.name in names else names

    @property
    def lacking(self) -> list[str]:
        """For each need that is not met, the columns that would meet it most simply."""
        given = self.given
        lacking = [self.kind.key] if self.kind.role == "register" and self.kind.key not in given else []
        for options in self.kind.needs:
            if not any(set(option) <= given for option in options):
                nearest = max(options, key=lambda option: (len(given.intersection(option)), -len(option)))
                lacking += [name for name in nearest if name not in given and name not in lacking]
        return lacking
