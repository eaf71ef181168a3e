"""What is uncertain about a worksheet, as questions for the lab."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from soillab.pipelines.ingest.layout.table import Series
from soillab.pipelines.ingest.meaning.columns.accounting import is_counter
from soillab.pipelines.ingest.meaning.columns.units import UnknownUnit
from soillab.pipelines.ingest.meaning.kinds.candidates import attempt
from soillab.pipelines.ingest.meaning.pages.page_reading import PageReading, Refusal
from soillab.pipelines.ingest.meaning.reading import Reading, Setting
from soillab.pipelines.ingest.meaning.refusals import Incomplete, Tied, suggestion
from soillab.pipelines.ingest.meaning.sheets.worksheets import Worksheet
from soillab.pipelines.ingest.meaning.vocabulary import accepted_columns
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.kinds import KINDS
from soillab.schemas.units import split_name, units_of

KIND = "kind"
"""The key of the question that asks which test a sheet is."""
_EXAMPLES = 4
_ROLES = ("raw", "reduced", "description", "register")
ALL_KINDS = sorted(KINDS, key=lambda name: _ROLES.index(KINDS[name].role))


@dataclass(frozen=True)
class Question:
    key: str
    """What the answer is about: a label, a title, or `KIND`."""
    text: str
    choices: list[str]
    suggestion: str | None = None
    """None where soillab has no good guess."""
    sheet: str | None = None
    cells: str = ""
    is_about_kind: bool = False


def free_columns(kind: Kind, reading: Reading | None = None) -> list[str]:
    """The columns that a label could still be, what is lacking first."""
    lacking, used = (reading.lacking, set(reading.uses)) if reading else ([], set())
    steps = sorted({name for conversion in kind.conversions for name in conversion.inputs})
    names = [*lacking, kind.key, *(each.name for each in kind.own_columns), *steps, "location", "depth_m", "project"]
    return [name for name in dict.fromkeys(names) if name not in used and name in accepted_columns(kind)]


class _Asker:
    def __init__(self, worksheet: Worksheet, kinds: Mapping[str, str]) -> None:
        self.worksheet, self.words, self.kinds = worksheet, worksheet.sheet.words, kinds

    def _is_open(self, series: Series) -> bool:
        return bool(series.label and series.cells.count()) and self.words.mapped(series) is None

    def _about(self, series: Series, choices: list[str], guess: str | None = None, what: str = "What is") -> Question:
        examples = ", ".join(series.cells.drop_nulls().head(_EXAMPLES).cast(str))
        text = f"{what} '{series.shown}' ({series.where}: {examples})?"
        return Question(series.shown, text, choices, guess, self.worksheet.sheet.name, series.where)

    def _about_column(self, series: Series, reading: Reading) -> Question:
        return self._about(series, free_columns(reading.kind, reading), suggestion(series, reading, self.words))

    def _about_unit(self, error: UnknownUnit) -> Question:
        column = error.use.column
        assert column.unit
        stem = split_name(column.name)[0].replace("_", " ")
        choices = [f"{stem} ({unit.symbol})" for unit in units_of(column.unit.dimension)]
        return self._about(error.use.series, choices, what="In what unit is")

    def _about_kind(self, title: str, cells: str, kinds: list[str], guess: str | None = None) -> Question:
        text = f"Which test is under '{title}' ({cells})?" if title else f"Which test is {cells or 'this sheet'}?"
        return Question(title or KIND, text, kinds, guess, self.worksheet.sheet.name, cells, is_about_kind=True)

    def _could_be_lacking(self, series: Series, *, in_table: bool) -> bool:
        """Leave out the sheet's own arithmetic, its line numbers, and fields that are known to be something else."""
        if not self._is_open(series) or series.calculated:
            return False
        if not self.words.has(series.shown):
            return True
        return series.is_numeric and not is_counter(series) and (in_table or not self.words.matches(series))

    def _about_refusal(self, refusal: Refusal, page: PageReading) -> Iterator[Question]:
        error, table = refusal.error, refusal.table
        title = table.titles[0] if table.titles and len(page.page.tables) > 1 else table.named
        kind = self.kinds.get(title or KIND) or self.kinds.get(KIND)
        if isinstance(error, UnknownUnit):
            yield self._about_unit(error)
        elif isinstance(error, Tied):
            yield self._about_kind(title, table.where, [each.kind.name for each in error.readings])
        elif kind is None:
            guess = error.reading.kind.name if isinstance(error, Incomplete) else None
            yield self._about_kind(title, table.where, ALL_KINDS, guess)
        else:
            reading = attempt(KINDS[kind], table, Setting(self.worksheet.sheet, page.page.fields, page.page.titles))
            for series in dict.fromkeys([*table.series, *page.page.fields]):
                is_spare = not reading.uses_series(series) or series.shown == error.column
                if is_spare and self._could_be_lacking(series, in_table=series in table.series):
                    yield self._about_column(series, reading)

    def _about_fields(self, page: PageReading) -> Iterator[Question]:
        """For a page on which nothing is known."""
        if KIND not in self.kinds:
            yield self._about_kind("", "", ALL_KINDS)
            return
        for series in page.page.fields:
            if self._is_open(series) and not self.words.matches(series):
                yield self._about(series, free_columns(KINDS[self.kinds[KIND]]))

    def _about_doubts(self, reading: Reading, page: PageReading) -> Iterator[Question]:
        yield from (self._about_column(series, reading) for series in page.unread if self._is_open(series))
        doubted = {each.subject for each in reading.remarks if each.code == "unread_input"}
        if "containers" in doubted:
            doubted |= {"container_wet_g", "container_dry_g", "net_wet_soil_g", "net_dry_soil_g"}
        for name, use in reading.uses.items():
            if name in doubted and use.series.where and self._is_open(use.series):
                yield self._about(use.series, [name, *free_columns(reading.kind, reading)], name)
        if any(each.code == "id_assumed" for each in reading.remarks):
            for series in (*page.page.fields, *reading.table.series):
                if self._is_open(series) and not series.is_numeric and not self.words.has(series.shown):
                    yield self._about(series, ["sample_id", *free_columns(reading.kind, reading)])

    def questions(self) -> Iterator[Question]:
        worksheet = self.worksheet
        gives_nothing = bool(worksheet.refusals) and not worksheet.tests
        for page in worksheet.pages:
            for refusal in page.refusals:
                if gives_nothing or refusal.error in worksheet.refusals:
                    yield from self._about_refusal(refusal, page)
            if gives_nothing and not page.refusals:
                yield from self._about_fields(page)
            for reading in page.readings:
                yield from self._about_doubts(reading, page)


def questions_about(worksheet: Worksheet, kinds: Mapping[str, str]) -> list[Question]:
    """`kinds` has the tests that are known so far: under `KIND` the sheet's, and under each title its block's."""
    return [] if worksheet.is_passed_over else list(_Asker(worksheet, kinds).questions())
