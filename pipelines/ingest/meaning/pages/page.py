"""The tests of one page: its tables first, then what its fields hold beside them, then all that is left."""

from contextlib import suppress
from dataclasses import replace

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.layout.table import Page, Series, Table
from soillab.pipelines.ingest.meaning.columns.accounting import account_for, check_spelling
from soillab.pipelines.ingest.meaning.kinds import lookups, side_tables
from soillab.pipelines.ingest.meaning.kinds.candidates import WATER
from soillab.pipelines.ingest.meaning.kinds.tables import readings_of
from soillab.pipelines.ingest.meaning.measurements import is_blank, is_weighed, lists_samples
from soillab.pipelines.ingest.meaning.pages import fields, neighbours, samples
from soillab.pipelines.ingest.meaning.pages.page_reading import IS_BLANK, PageReading, Refusal
from soillab.pipelines.ingest.meaning.reading import Reading, Setting, Sheet
from soillab.pipelines.ingest.meaning.refusals import Incomplete
from soillab.pipelines.ingest.meaning.reshaping import splitting, tidying

_MOST_PARTNERS = 8


def _draws_on(reading: Reading, table: Table) -> bool:
    cells = {each.where for each in table.series}
    return any(use.series.stacked or use.series.where in cells for use in reading.own_uses.values())


class _PageReader:
    def __init__(self, page: Page, sheet: Sheet) -> None:
        self.sheet, self.words, self.result = sheet, sheet.words, PageReading(page)
        self.fields = list(page.fields)
        self.tables: list[Table] = []
        self.used: list[Table] = []
        self.lent: dict[Series, Table] = {}
        """The fields that stand for side tables."""
        for table in page.tables:
            table, totals = tidying.without_totals(table, self.words)
            self.result.totals += totals
            table = tidying.with_whole_times(tidying.without_spare_rows(table), self.words)
            self.tables += [table] if sheet.kind else splitting.split(table, self.words)
        for table in list(self.tables):
            if fields.is_row_of_fields(table, [each for each in self.tables if each is not table], self.words):
                self.tables.remove(table)
                self.fields += fields.as_fields(table)
        # With several tables, the title over one of them says nothing of the others.
        own = {title for table in self.tables[1:] for title in table.titles[:1]}
        own |= {table.named for table in self.tables}
        titles = [title for title in page.titles if title not in own]
        self.setting = Setting(sheet, self.fields, titles, is_alone=len(self.tables) <= 1)

    def _read_tables(self) -> None:
        for table in [] if self.sheet.kind else self.tables:
            others = [each for each in self.tables if each is not table]
            self.lent |= dict.fromkeys(side_tables.fields_of(table, others, self.setting), table)
        for table in self.tables:
            if table not in self.used and table not in self.lent.values():
                own = fields.own_fields(table, self.tables, self.fields)
                self._read(table, replace(self.setting, fields=[*own, *self.lent]))

    def _read(self, table: Table, setting: Setting) -> None:
        try:
            readings, errors = readings_of(table, setting)
        except Unreadable as error:
            if not (isinstance(error, Incomplete) and self._read_with_partner(table, setting)):
                has_readings = lookups.has_readings(table, error, self.words) and not self._is_preamble(table, error)
                self.result.refusals.append(Refusal(table, error, has_readings))
            return
        self.result.refusals += [Refusal(table, error) for error in errors]
        self._keep(table, self._with_specimen_data(table, readings, setting))

    def _is_preamble(self, table: Table, error: Unreadable) -> bool:
        """Fields beside a test describe its specimen. They are not another test that lacks its whole curve."""
        lacks_its_curve = isinstance(error, Incomplete) and bool(error.reading.kind.order)
        return lacks_its_curve and table not in self.tables and bool(self.result.readings)

    def _try(self, joined: Table | None, setting: Setting) -> list[Reading]:
        with suppress(Unreadable):
            return readings_of(joined, replace(setting, fields=self.fields))[0] if joined else []
        return []

    def _take_as_partner(self, table: Table) -> None:
        self.result.drop_refusal_of(table)
        self.used.append(table)

    def _read_with_partner(self, table: Table, setting: Setting) -> bool:
        """Try an incomplete table together with each other one that has as many trials."""
        registers = {each.table.where: each for each in self.result.readings if each.kind.role == "register"}
        free = [each for each in self.tables if each not in self.used or each.where in registers]
        for other in [each for each in free if each is not table and not each.named][:_MOST_PARTNERS]:
            joined = side_tables.with_specimens(table, other, self.words) or side_tables.beside(table, other)
            found = self._try(joined, setting)
            if found and _draws_on(found[0], table) and _draws_on(found[0], other):
                if other.where in registers:
                    self.result.readings.remove(registers[other.where])
                self._take_as_partner(other)
                self._keep(table, found)
                return True
        return False

    def _with_specimen_data(self, table: Table, readings: list[Reading], setting: Setting) -> list[Reading]:
        """A curve for each specimen may have its specimens' masses and sizes in another table."""
        curve = readings[0]
        if not (curve.kind.order and "specimen" in curve.uses and curve.uses["specimen"].series.stacked):
            return readings
        for other in [each for each in self.tables if each is not table and each not in self.used][:_MOST_PARTNERS]:
            found = self._try(side_tables.with_specimens(table, other, self.words), setting)
            if found and found[0].kind is curve.kind and len(found[0].uses) > len(curve.uses):
                self._take_as_partner(other)
                return found
        return readings

    def _is_for_reference(self, reading: Reading, table: Table) -> bool:
        if len(self.tables) < 2 or lists_samples(reading) or is_weighed(reading):
            return False
        is_named = any(reading.kind.name in self.words.kinds_named(title) for title in table.titles[:1])
        is_stray_water = reading.kind.name == WATER and not is_named and table in self.tables
        return is_stray_water or lookups.is_for_reference(table.titles[:1], self.words)

    def _keep(self, table: Table, readings: list[Reading]) -> None:
        self.used.append(table)
        for reading in readings:
            if is_blank(reading):
                self.result.passed_over.append((table, IS_BLANK))
            elif self._is_for_reference(reading, table):
                self.result.passed_over.append((table, "is a table for reference"))
            else:
                self.result.readings.append(reading)

    def _spare_fields(self) -> list[Series]:
        tests = [reading for reading in self.result.readings if reading.kind.role != "description"]
        private = [each for table in self.tables for each in table.fields]
        spread = {
            (use.series.row, use.series.label) for test in tests for use in test.uses.values() if use.series.stacked
        }
        fields = (each for each in (*self.fields, *private) if (each.row, each.label) not in spread)
        return [each for each in fields if not any(test.uses_series(each) for test in tests)]

    def _read_fields(self) -> None:
        """The fields that no table has used may be a test of their own."""
        words, has_tests = self.words, bool(self.result.readings)
        spare = [each for each in self._spare_fields() if each in self.fields]
        spare = [each for each in spare if fields.could_be_reading(each, words, beside_tests=has_tests)]
        for whole in fields.groups_of(spare, words):
            free = self._spare_fields()
            group = [each for each in whole if each in free]
            if not any(words.matches(each) or words.label(each).size_mm for each in group):
                continue
            others = []
            for series in (each for each in self.fields if each not in group):
                if fields.is_trial_reading(series, words):
                    others += [series] if series in free and series not in spare else []
                elif series in free or series not in spare:
                    others.append(series)
            setting = replace(self.setting, fields=[*others, *self.lent], is_alone=not self.tables)
            self._read(fields.as_table(group, words), setting)

    def _read_idle_side_tables(self) -> None:
        served = [
            table
            for series, table in self.lent.items()
            if any(reading.uses_series(series) for reading in self.result.readings)
        ]
        for table in dict.fromkeys(self.lent.values()):
            if table not in served and table not in self.used:
                self._read(table, self.setting)

    def _read_description(self) -> None:
        """A page of fields with no readings may still describe its sample."""
        if self.tables or self.result.readings or self.result.has_refused_readings:
            return
        filled = [each for each in self.fields if each.cells.count()]
        if any(self.words.names_sample(each.label) for each in filled):
            with suppress(Unreadable):
                found, _ = readings_of(fields.as_table(filled, self.words), replace(self.setting, fields=[]))
                self.result.readings += [each for each in found if each.kind.role == "description"]

    def _identify(self, suffix: str) -> None:
        """Two tables of one kind are two samples, unless they are a sample's specimens or the parts of its stack."""
        kinds = [reading.kind for reading in self.result.readings]
        for reading in list(self.result.readings):
            is_part = reading.kind.has_parts or "split_sieve" in reading.uses
            corner = reading.table.where.split(":")[0] if kinds.count(reading.kind) > 1 and not is_part else ""
            try:
                samples.identify(reading, self.setting, f"{suffix} {corner}".strip())
                check_spelling([*reading.table.series, *self._spare_fields()], reading, self.words)
            except Unreadable as error:
                self.result.refuse(reading, error)

    def _left_outside(self) -> tuple[list[Series], list[Series]]:
        """The fields that are not read, and the series of the tables that are no test."""
        result = self.result
        settled = [each for table, _ in result.passed_over for each in table.series]
        aside = []
        for refusal in result.refusals:
            if refusal.has_readings:
                settled += refusal.table.series
            elif not lookups.is_for_reference(refusal.table.titles[:1], self.words):
                aside += [each for each in refusal.table.series if each not in self.fields]
        spare = [each for each in self._spare_fields() if each not in settled]
        in_use = {use.series.block for reading in result.readings for use in reading.uses.values()}
        settled = [
            each for each in spare if each.block not in in_use and lookups.is_for_reference([each.title], self.words)
        ]
        return [each for each in spare if each not in settled], aside

    def _account(self) -> None:
        result, words = self.result, self.words
        spare_fields, aside = self._left_outside()
        outside = [replace(each, block=each.block or -1) for each in (*spare_fields, *aside)]
        excused = [each for table, _ in result.passed_over for each in table.series]
        unused, unread = [], []
        for reading in result.readings:
            siblings = [each for each in result.readings if each.table.rows is reading.table.rows]
            own = (each for each in reading.table.series if each not in self.fields and each not in excused)
            spare = [each for each in own if each.cells.count() and not any(one.uses_series(each) for one in siblings)]
            unused += [each for each in spare if not each.lender]
            if reading is siblings[0] or reading.kind.role == "raw":
                unread += account_for([*spare, *outside], reading, words)
        unused += [each for each in spare_fields if each.is_numeric]
        result.unread = list({(each.shown, each.where): each for each in unread}.values())
        seconds = [each for reading in result.readings for each, _ in reading.seconds]
        listed = {(each.shown, each.where) for each in (*unread, *seconds)}
        unused = [each for each in dict.fromkeys(unused) if words.mapped(each) != ""]
        result.unused = [each for each in unused if (each.shown, each.where) not in listed]

    def read(self, suffix: str) -> PageReading:
        self._read_tables()
        neighbours.join_sieve_stacks(self.result, self._spare_fields(), self.words)
        if not self.sheet.kind:
            self._read_fields()
        self._read_idle_side_tables()
        self._read_description()
        neighbours.drop_by_products(self.result, self.words)
        neighbours.refuse_second_plastic_limit(self.result, self.words)
        self._identify(suffix)
        neighbours.number_specimens(self.result)
        self._account()
        return self.result


def read_page(page: Page, sheet: Sheet, suffix: str = "") -> PageReading:
    """`suffix` tells the page's sample from those of the sheet's other pages, if it has no id."""
    return _PageReader(page, sheet).read(suffix)
