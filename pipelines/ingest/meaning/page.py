"""The tests of one page: its tables first, then what its fields hold beside them, then all that is left."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace

import polars as pl

from soillab.pipelines.ingest.formats.grid import Unreadable
from soillab.pipelines.ingest.layout.table import Page, Series, Table
from soillab.pipelines.ingest.meaning import accounting, samples, side_tables, splitting, tidying
from soillab.pipelines.ingest.meaning.reading import Reading, Sheet
from soillab.pipelines.ingest.meaning.recognition import PLASTIC, WATER, Setting
from soillab.pipelines.ingest.meaning.refusals import Incomplete, NoDatasheet, tied
from soillab.pipelines.ingest.meaning.tables import readings_of
from soillab.pipelines.ingest.values import blanks
from soillab.schemas.kinds import KINDS

_MOST_PARTNERS = 8


@dataclass
class Refusal:
    table: Table
    error: Unreadable
    has_readings: bool
    """Without any, the table may be a mere lookup table."""


@dataclass
class PageReading:
    page: Page
    readings: list[Reading] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    unused: list[Series] = field(default_factory=list)
    """What was not read, and changes no result."""
    unread: list[Series] = field(default_factory=list)
    """What was not read, and could change one."""
    passed_over: list[tuple[Table, str]] = field(default_factory=list)
    totals: list[int] = field(default_factory=list)


def measurements(reading: Reading) -> list[Series]:
    """The series that hold what was measured, as against what is printed on the blank form."""
    kind = reading.kind
    names = {*kind.measured, "water_content_pct"} if kind.role == "raw" else set(kind.columns) - set(kind.order)
    for conversion in reversed(reading.conversions):
        names |= conversion.inputs - set(kind.order) if conversion.target in names else set()
    if kind.role == "raw" and not set(kind.measured).isdisjoint(reading.given) and kind.order:
        names -= {"water_content_pct"}
    return [
        use.series
        for name, use in reading.own_uses.items()
        if name in names and use.column.numeric and (name != "container_g" or kind.role == "register")
    ]


def is_derived(reading: Reading) -> bool:
    """Whether all its measurements come from formulas, as those of a report or a chart's data do."""
    filled = [each for each in measurements(reading) if each.is_numeric]
    return bool(filled) and all(each.calculated for each in filled)


def _is_blank(reading: Reading) -> bool:
    def is_filled(series: Series) -> bool:
        if series.calculated:
            return bool((series.numbers != 0).any())
        return (
            any(text not in blanks.BLANKS and not blanks.is_error(text) and text != "0" for text in series.texts)
            or len(series.cells) > 500
        )

    if reading.kind.role == "description":
        return not reading.table.height
    says_np = (
        any(
            use.series.cells.cast(pl.String).str.contains(blanks.NON_PLASTIC).any() for use in reading.own_uses.values()
        )
        or "non_plastic" in reading.uses
    )
    is_list = (
        "sample_id" in reading.uses
        and not reading.uses["sample_id"].is_field
        and reading.uses["sample_id"].series.runs_down
        and reading.uses["sample_id"].series.cells.count()
    )
    return not reading.table.height or not (is_list or says_np or any(map(is_filled, measurements(reading))))


def _lists_samples(reading: Reading) -> bool:
    return any(
        name in reading.uses and not reading.uses[name].is_field for name in ("sample_id", "location", "depth_m")
    )


class _PageReader:
    def __init__(self, page: Page, sheet: Sheet) -> None:
        self.sheet, self.words, self.result = sheet, sheet.words, PageReading(page)
        self.fields, self.tables = list(page.fields), []
        for table in page.tables:
            table, totals = tidying.without_totals(table, self.words)
            self.result.totals += totals
            table = tidying.with_whole_times(table, self.words)
            self.tables += [table] if sheet.kind else splitting.split(table, self.words)
        self._dissolve_single_rows()
        # With several tables, the title over one of them says nothing of the others.
        own = {title for table in self.tables[1:] for title in table.titles[:1]} | {
            table.named for table in self.tables
        }
        titles = [title for title in page.titles if title not in own]
        self.setting = Setting(sheet, self.fields, titles, is_alone=len(self.tables) <= 1)
        self.lent: dict[Series, Table] = {}

    def _dissolve_single_rows(self) -> None:
        """Beside other tables, one row of labels over one row of values is a set of fields."""
        for table in [each for each in self.tables if each.height == 1 and not each.named and len(self.tables) > 1]:
            has_own_test = (
                any(map(self.words.names_test, table.titles[:1]))
                and sum(self.words.is_measured(each.shown) for each in table.series) > 1
            )
            is_list = any(
                self.words.names_sample(each.shown)
                for other in self.tables
                if other is not table
                for each in other.series
            )
            if not has_own_test and not is_list and len(self.tables) > 1:
                self.tables.remove(table)
                title = next(iter(table.titles), "")
                self.fields += [
                    replace(each, block=-table.row, title=title, runs_down=False, row=table.last_row)
                    for each in table.series
                ]

    def _lend(self) -> list[Table]:
        """Offer the side tables as fields, and return the others."""
        mains = []
        for table in self.tables:
            has_others = len(self.tables) > 1 or any(each.is_numeric for each in self.fields)
            water = side_tables.water_content_of(table, self.setting) if has_others and not self.sheet.kind else None
            offered = [water] if water else side_tables.swell_of(table, self.words) if len(self.tables) > 1 else []
            self.lent |= dict.fromkeys(offered, table)
            if not offered:
                mains.append(table)
        return mains

    def _with_partner(self, table: Table, error: Incomplete, setting: Setting) -> tuple[list[Reading], Table] | None:
        """Try an incomplete table together with each other one that has as many trials."""
        registers = {each.table.where: each for each in self.result.readings if each.kind.role == "register"}
        free = [
            each for each in self.tables if each is not table and (not self._is_used(each) or each.where in registers)
        ]
        for other in free[:_MOST_PARTNERS]:
            joined = side_tables.with_specimens(table, other, self.words) or side_tables.beside(table, other)
            try:
                found = (
                    readings_of(joined, replace(setting, fields=self.fields))[0] if joined and not other.named else []
                )
            except Unreadable:
                continue
            if found and all(
                any(
                    use.series.where == each.where or use.series.stacked
                    for use in found[0].own_uses.values()
                    for each in part.series
                )
                for part in (table, other)
            ):
                self.result.readings = [each for each in self.result.readings if each is not registers.get(other.where)]
                return found, other
        return None

    def _is_used(self, table: Table) -> bool:
        return any(table is each for each in self.used)

    def _keep(self, table: Table, readings: list[Reading]) -> None:
        self.used.append(table)
        is_aside = accounting.is_for_reference(table.titles[:1], self.words) and len(self.tables) > 1
        for reading in readings:
            is_list = _lists_samples(reading)
            is_weighed = reading.kind.role == "register" or (
                reading.kind.role == "raw"
                and not set(reading.kind.measured).isdisjoint(reading.given - {"dry_density_g_cm3"})
            )
            is_named = any(reading.kind.name in self.words.kinds_named(title) for title in table.titles[:1])
            is_stray_water = (
                reading.kind.name == WATER
                and not is_weighed
                and not is_named
                and len(self.tables) > 1
                and table in self.tables
            )
            if _is_blank(reading):
                self.result.passed_over.append((table, "is blank"))
            elif (is_aside or is_stray_water) and not is_list and not is_weighed:
                self.result.passed_over.append((table, "is a table for reference"))
            else:
                self.result.readings.append(reading)

    def _read(self, table: Table, setting: Setting) -> None:
        try:
            readings, errors = readings_of(table, setting)
        except Unreadable as error:
            if isinstance(error, Incomplete) and (paired := self._with_partner(table, error, setting)):
                self.result.refusals = [each for each in self.result.refusals if each.table is not paired[1]]
                self.used.append(paired[1])
                self._keep(table, paired[0])
            else:
                is_asked = (
                    not isinstance(error, Incomplete | NoDatasheet)
                    and not accounting.is_for_reference(table.titles[:1], self.words)
                    and not all(each.calculated or not each.is_numeric for each in table.series)
                )
                is_asked |= (
                    isinstance(error, Incomplete)
                    and accounting.is_much_of(error.reading)
                    and not accounting.is_for_reference(table.titles[:1], self.words)
                )
                self.result.refusals.append(
                    Refusal(table, error, is_asked or accounting.has_readings(table, self.words))
                )
            return
        self.result.refusals += [Refusal(table, error, has_readings=True) for error in errors]
        self._keep(table, self._with_specimen_data(table, readings, setting))

    def _with_specimen_data(self, table: Table, readings: list[Reading], setting: Setting) -> list[Reading]:
        """A curve for each specimen may have its specimens' masses and sizes in another table."""
        if not (
            readings[0].kind.order and "specimen" in readings[0].uses and readings[0].uses["specimen"].series.stacked
        ):
            return readings
        for other in [each for each in self.tables if each is not table and not self._is_used(each)][:_MOST_PARTNERS]:
            if joined := side_tables.with_specimens(table, other, self.words):
                try:
                    found = readings_of(joined, replace(setting, fields=self.fields))[0]
                except Unreadable:
                    continue
                if found[0].kind is readings[0].kind and len(found[0].uses) > len(readings[0].uses):
                    self.result.refusals = [each for each in self.result.refusals if each.table is not other]
                    self.used.append(other)
                    return found
        return readings

    def _spare_fields(self) -> list[Series]:
        taken = [reading for reading in self.result.readings if reading.kind.role != "description"]
        private = [each for table in self.tables for each in table.fields]
        return [each for each in (*self.fields, *private) if not any(reading.uses_series(each) for reading in taken)]

    def _read_fields(self) -> None:
        """The fields that no table has used may be a test of their own."""
        words = self.words
        has_tests = bool(self.result.readings)

        def is_reading(series: Series) -> bool:
            is_filled = (
                series.is_numeric
                or any(re.match(blanks.NON_PLASTIC, text) for text in series.texts)
                or "non_plastic" in words.columns(series)
            )
            is_general = words.columns(series) & {"sample_id", "depth_m", "test_no", "project", "tested_on", "gs"}
            is_general = (
                is_general
                or accounting.is_for_reference([series.title], words)
                or words.has(series.shown, "id", "name")
            )
            return (
                is_filled
                and not is_general
                and not (has_tests and (series.calculated or words.has(series.shown, "mean")))
            )

        spare = [each for each in self._spare_fields() if each in self.fields and is_reading(each)]
        blocks: dict[int, list[Series]] = defaultdict(list)
        for series in spare:
            blocks[series.block].append(series)
        weighed = [words.wording(each) for each in spare if words.is_measured(words.wording(each))]
        groups = [spare] if len(set(weighed)) == len(weighed) else sorted(blocks.values(), key=len, reverse=True)
        for group in groups:
            free = self._spare_fields()
            group = [each for each in group if each in free]
            if not any(words.matches(each) or words.label(each).size_mm for each in group):
                continue
            first = next((each for each in group if words.is_measured(words.wording(each))), group[0])
            table = Table(
                group,
                pl.DataFrame({"row": [first.row]}),
                min(each.row for each in group),
                [first.title] if first.title else [],
                last_row=max(each.row for each in group),
                left=min(each.column for each in group),
                right=max(each.column for each in group) + 1,
            )
            others = [
                each
                for each in self.fields
                if each not in spare
                or (each in free and each not in group and not words.is_measured(words.wording(each)))
            ]
            others = [each for each in others if each in free or not words.is_measured(words.wording(each))]
            self._read(table, replace(self.setting, fields=[*others, *self.lent], is_alone=not self.tables))

    def _describe_only(self) -> None:
        """A page of fields with no readings may still describe its sample."""
        if self.tables or self.result.readings or any(each.has_readings for each in self.result.refusals):
            return
        filled = [each for each in self.fields if each.cells.count()]
        if any(self.words.names_sample(each.label) for each in filled):
            table = Table(filled, pl.DataFrame({"row": [filled[0].row]}), filled[0].row, last_row=filled[-1].row)
            with suppress(Unreadable):
                self.result.readings += [
                    each
                    for each in readings_of(table, replace(self.setting, fields=[]))[0]
                    if each.kind.role == "description"
                ]

    def _drop_by_products(self) -> None:
        """What only follows from a page's tests, or served one of them, is no test itself."""
        readings = self.result.readings
        has_typed = any(not is_derived(each) and each.kind.role in ("raw", "reduced") for each in readings)
        has_own_moisture = any(each.kind.role == "raw" and not each.kind.unit_free for each in readings)
        for reading in list(readings):
            names = [*reading.table.titles[:1], *(use.series.shown for use in reading.own_uses.values())]
            is_list = _lists_samples(reading)
            is_natural = any(self.words.has(name, "natural", "field") for name in names)
            is_prepared = (
                any(
                    self.words.has(name, "hygroscopic", "compacted", "after", "soaked")
                    for name in reading.table.titles[:1]
                )
                or "container_wet_g" not in reading.given
            )
            if has_typed and is_derived(reading):
                reason = "follows from the readings"
            elif reading.kind.name == WATER and has_own_moisture and is_prepared and not is_natural and not is_list:
                reason = "is a water content of the prepared soil"
            else:
                continue
            readings.remove(reading)
            self.result.passed_over.append((reading.table, reason))

    def _refuse_second_plastic_limit(self) -> None:
        """Beside a block that is titled as the plastic limit, one with no such title could be the natural moisture."""
        found = [
            each
            for each in self.result.readings
            if each.kind.name == PLASTIC
            and "sample_id" not in [name for name, use in each.uses.items() if not use.is_field]
        ]
        untitled = [
            each
            for each in found
            if not any(self.words.kinds_named(title)[:1] == [PLASTIC] for title in each.table.titles[:2])
        ]
        for reading in untitled if len(found) > 1 else []:
            self.result.readings.remove(reading)
            water = replace(reading, kind=KINDS[WATER])
            self.result.refusals.append(
                Refusal(reading.table, tied([water, reading], reading.table), has_readings=True)
            )

    def _number_specimens(self) -> None:
        """Like tables of one sample's load curves are its specimens."""
        curves = defaultdict(list)
        for reading in self.result.readings:
            given = reading.uses.get("specimen")
            if "load_n" in reading.kind.columns and reading.is_form and (given is None or not given.series.where):
                curves[reading.kind.name].append(reading)
        for alike in (found for found in curves.values() if len(found) > 1):
            for number, reading in enumerate(alike, 1):
                if reading.kind.specimen_rows > 1 or reading.uses["specimen"].is_field:
                    reading.give("specimen", Series("specimen", pl.Series([str(number)])), "the order of the tables")

    def _account(self) -> None:
        result, words = self.result, self.words
        aside = [
            each
            for refusal in result.refusals
            if not refusal.has_readings and not accounting.is_for_reference(refusal.table.titles[:1], words)
            for each in refusal.table.series
            if each not in self.fields
        ]
        refused = [each for refusal in result.refusals if refusal.has_readings for each in refusal.table.series]
        excused = [each for table, _ in result.passed_over for each in table.series]
        fields = [
            each
            for each in self._spare_fields()
            if each not in (*refused, *excused) and not accounting.is_for_reference([each.title], words)
        ]
        for reading in result.readings:
            siblings = [each for each in result.readings if each.table.rows is reading.table.rows]
            spare = [
                each
                for each in reading.table.series
                if each not in self.fields
                and each not in excused
                and each.cells.count()
                and not any(other.uses_series(each) for other in siblings)
            ]
            result.unused += [each for each in spare if not each.lender and words.mapped(each) != ""]
            if reading is siblings[0] or reading.kind.role == "raw":
                result.unread += accounting.account_for(
                    [*spare, *(replace(each, block=each.block or -1) for each in (*fields, *aside))], reading, words
                )
        result.unused += [each for each in fields if each.is_numeric and words.mapped(each) != ""]
        seconds = [each for reading in result.readings for each, _ in reading.seconds]
        result.unread = list({(each.shown, each.where): each for each in result.unread}.values())
        unread = {(each.shown, each.where) for each in (*result.unread, *seconds)}
        result.unused = [each for each in dict.fromkeys(result.unused) if (each.shown, each.where) not in unread]

    def _own_fields(self, table: Table) -> list[Series]:
        """Where like tables each have their like fields, the first go with the first, and so on."""
        alike = [
            each for each in self.tables if [one.label for one in each.series] == [one.label for one in table.series]
        ]
        repeated = defaultdict(list)
        for series in self.fields:
            repeated[series.shown].append(series)
        if len(alike) < 2:
            return self.fields
        position = next(at for at, each in enumerate(alike) if each is table)
        return [
            each
            for same in repeated.values()
            for each in (same[position : position + 1] if len(same) == len(alike) else same)
        ]

    def read(self, suffix: str) -> PageReading:
        self.used: list[Table] = []
        for table in self._lend():
            if not self._is_used(table):
                self._read(table, replace(self.setting, fields=[*self._own_fields(table), *self.lent]))
        if not self.sheet.kind:
            self._read_fields()
        for table in dict.fromkeys(self.lent.values()):
            is_lent = any(
                reading.uses_series(each)
                for each, owner in self.lent.items()
                if owner is table
                for reading in self.result.readings
            )
            if not is_lent and not self._is_used(table):
                self._read(table, self.setting)
        self._describe_only()
        self._drop_by_products()
        self._refuse_second_plastic_limit()
        kinds = [reading.kind.name for reading in self.result.readings]
        for at, reading in enumerate(list(self.result.readings)):
            is_repeated = kinds.count(kinds[at]) > 1 and "load_n" not in reading.kind.columns
            try:
                samples.identify(
                    reading,
                    self.setting,
                    f"{suffix} {reading.table.where.split(':')[0] if is_repeated else ''}".strip(),
                )
            except Unreadable as error:
                self.result.readings.remove(reading)
                self.result.refusals.append(Refusal(reading.table, error, has_readings=True))
        self._number_specimens()
        self._account()
        return self.result


def read_page(page: Page, sheet: Sheet, suffix: str = "") -> PageReading:
    """`suffix` tells the page's sample from those of the sheet's other pages, if it has no id."""
    return _PageReader(page, sheet).read(suffix)
