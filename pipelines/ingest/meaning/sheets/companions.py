"""One test that is spread over several files or worksheets of a batch, joined by the ids that they share."""

from dataclasses import dataclass, replace

from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.kinds.candidates import WATER
from soillab.pipelines.ingest.meaning.pages.page import read_page
from soillab.pipelines.ingest.meaning.pages.page_reading import PageReading
from soillab.pipelines.ingest.meaning.reading import Reading
from soillab.pipelines.ingest.meaning.sheets.worksheets import Worksheet
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, general_columns
from soillab.schemas.kinds import KINDS

_GENERAL = frozenset(column.name for column in general_columns(KINDS[WATER])) - {"gs"}
_KEYS = ("sample_id", "container_id")
_READINGS = frozenset(("reading", "blank_reading"))
_MOST_PARTS = 200


@dataclass(eq=False)
class _Part:
    """A table that gives no test by itself, or only the hygroscopic water content, or the masses of containers."""

    worksheet: Worksheet
    page: PageReading
    table: Table

    @property
    def words(self) -> Vocabulary:
        return self.worksheet.sheet.words

    @property
    def name(self) -> str:
        sheet = self.worksheet.sheet
        return f"{sheet.file}, sheet {sheet.name}" if sheet.name else sheet.file

    @property
    def is_blank_cylinder(self) -> bool:
        names = (*self.table.titles, *self.worksheet.sheet.names[:2])
        is_named = any(self.words.has(name, "blank") for name in names)
        return is_named and _key(self.table.series, "sample_id", self.words) is None

    @property
    def can_be_joined(self) -> bool:
        return self.is_blank_cylinder or any(_key(self.table.series, name, self.words) for name in _KEYS)


def _key(series: list[Series], name: str, words: Vocabulary) -> Series | None:
    """The series that holds the ids of samples or of containers."""
    for each in series:
        is_tare = words.has(each.shown, "mass", "tare") and not words.has(each.shown, "id")
        if name in words.columns(each) and not is_tare:
            return each
    return None


def parts_of(worksheets: list[Worksheet]) -> list[_Part]:
    parts = []
    for worksheet in (each for each in worksheets if not each.is_passed_over):
        is_hygroscopic = any(worksheet.sheet.words.has(name, "hygroscopic") for name in worksheet.sheet.names[:2])
        for page in worksheet.pages:
            tables = [each.table for each in page.refusals]
            tables += [each.table for each in page.readings if each.kind.name == WATER and is_hygroscopic]
            parts += [_Part(worksheet, page, table) for table in tables]
    return [each for each in parts if each.can_be_joined][:_MOST_PARTS]


def _looked_up(wanted: Series, part: _Part, own_keys: Series, series: list[Series]) -> list[Series]:
    """The part's series with a cell for each key that is wanted, if it has no key twice."""
    known, keys = own_keys.ids, wanted.ids
    rows = known.is_not_null().arg_true()
    if known.drop_nulls().is_duplicated().any():
        return []
    positions = keys.replace_strict(known.gather(rows), rows, default=None)
    if not positions.count():
        return []
    return [replace(each, cells=each.cells.gather(positions), lender=part.name) for each in series]


def _blank_readings(table: Table, part: _Part, words: Vocabulary) -> list[Series]:
    """The companion cylinder's reading at each time, or with each number."""
    theirs = {each.label: each for each in part.table.series}
    readings = [
        replace(each, meaning="blank_reading")
        for each in part.table.series
        if each.is_numeric and part.words.columns(each) & _READINGS and not part.words.has(each.shown, "id")
    ]
    for name in ("elapsed_min", "trial"):
        for own in (each for each in table.series if each.label in theirs and name in words.columns(each)):
            if own.is_numeric and (lent := _looked_up(own, part, theirs[own.label], readings[:1])):
                return lent
    return []


def _offered(table: Table, part: _Part, words: Vocabulary) -> list[Series]:
    """The part's readings that the table has not."""
    have, offered = {words.wording(each) for each in table.series}, []
    for series in part.table.series:
        wording = part.words.wording(series)
        only_describes = part.words.columns(series) & _GENERAL and not part.words.is_quantity(wording)
        if part.words.matches(series) and wording not in have and not only_describes:
            offered.append(replace(series, meaning=wording))
    return offered


def _from_part(table: Table, page: PageReading, part: _Part, words: Vocabulary) -> list[Series]:
    if part.is_blank_cylinder:
        return _blank_readings(table, part, words)
    for name in _KEYS:
        own, theirs = _key([*table.series, *page.page.fields], name, words), _key(part.table.series, name, part.words)
        if own and theirs:
            keys = own.cells.forward_fill() if own in table.series else own.cells.new_from_index(0, table.height)
            offered = [each for each in _offered(table, part, words) if each.where != theirs.where]
            return _looked_up(own.holding(keys), part, theirs, offered)
    return []


def _lenders(readings: list[Reading]) -> set[str]:
    own = [
        reading
        for reading in readings
        if any(not use.series.lender and use.column.numeric for use in reading.own_uses.values())
    ]
    return {use.series.lender for reading in own for use in reading.uses.values()} - {""}


def _could_borrow(reading: Reading) -> bool:
    """Whether a value that holds for the whole test could still be added."""
    kind = reading.kind
    return kind.role == "raw" and any(
        name not in reading.given for name in ("dry_mass_g", "blank_reading") if name in kind.columns
    )


def _complete(worksheet: Worksheet, at: int, parts: list[_Part]) -> set[str]:
    """Read a page again with what the parts add to its tables. Returns the parts that were of use."""
    before, words = worksheet.pages[at], worksheet.sheet.words
    wanting = {each.table.row for each in before.refusals}
    wanting |= {each.table.row for each in before.readings if _could_borrow(each)}
    tables = []
    for table in before.page.tables:
        for part in parts if table.row in wanting else []:
            if part.page is not before:
                table = replace(table, series=[*table.series, *_from_part(table, before, part, words)])
        tables.append(table)
    if not any(each.lender for table in tables for each in table.series):
        return set()
    after = read_page(replace(before.page, tables=tables), worksheet.sheet)
    lenders = _lenders(after.readings)
    if lenders and len(after.readings) >= len(before.readings):
        worksheet.pages[at] = after
        return lenders
    return set()


def join(worksheets: list[Worksheet]) -> None:
    """Complete the tables that lack something, the longest first. A part that has served is no longer refused."""
    parts = parts_of(worksheets)
    if not parts:
        return
    registers = [
        _Part(worksheet, page, reading.table)
        for worksheet in worksheets
        for page in worksheet.pages
        for reading in page.readings
        if reading.kind.name == "containers"
    ]
    pages = [(each, at) for each in worksheets if not each.is_passed_over for at in range(len(each.pages))]
    pages.sort(key=lambda found: -max((table.height for table in found[0].pages[found[1]].page.tables), default=0))
    served: list[_Part] = []
    for worksheet, at in pages:
        before = worksheet.pages[at]
        if any(part.page is before for part in served):
            continue
        lenders: set[str] = set()
        with worksheet.refusing_faults():
            lenders = _complete(worksheet, at, [*parts, *registers])
        served += [part for part in parts if part.name in lenders and part not in served and part.page is not before]
        if lenders:
            parts = [part for part in parts if part.page is not before]
    for part in served:
        part.page.drop_refusal_of(part.table)
        part.page.readings = [each for each in part.page.readings if each.table is not part.table]
        part.worksheet.has_lent = True
        part.worksheet.notes.append("Read as part of the tests in other files or worksheets.")
