"""Reading the worksheets of a file, but for those that are hidden or only repeat others."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import polars as pl

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.formats.grid import Grid
from soillab.pipelines.ingest.layout.pages import search
from soillab.pipelines.ingest.layout.table import Layout, Series
from soillab.pipelines.ingest.meaning.measurements import is_derived, measurements
from soillab.pipelines.ingest.meaning.pages.page import read_page
from soillab.pipelines.ingest.meaning.pages.page_reading import PageReading, Refusal
from soillab.pipelines.ingest.meaning.reading import Reading, Sheet
from soillab.pipelines.ingest.meaning.sheets import fixed_forms, learned
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.schemas.forms import Ingest

FAULTS = (
    ArithmeticError,
    AssertionError,
    AttributeError,
    LookupError,
    TypeError,
    ValueError,
    pl.exceptions.PolarsError,
)
_SAME_DECIMALS = 4


@dataclass(eq=False)
class Worksheet:
    """One sheet of a file, as it is read."""

    sheet: Sheet
    layout: Layout
    hidden: bool = False
    draws_on: frozenset[str] = frozenset()
    pages: list[PageReading] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    refusals: list[Unreadable] = field(default_factory=list)
    is_passed_over: bool = False
    is_whole: bool = False
    """Its layout was given, so there is nothing to conclude about it."""
    has_lent: bool = False
    """Its table has completed one of another sheet."""

    @property
    def readings(self) -> list[Reading]:
        return [] if self.is_passed_over else [reading for page in self.pages for reading in page.readings]

    @property
    def tests(self) -> list[Reading]:
        return [reading for reading in self.readings if reading.kind.role != "description"]

    @property
    def refused_tables(self) -> list[Refusal]:
        return [refusal for page in self.pages for refusal in page.refusals]

    @property
    def has_refused_readings(self) -> bool:
        return any(page.has_refused_readings for page in self.pages)

    @property
    def series(self) -> list[Series]:
        pages = self.layout.pages
        of_tables = [each for page in pages for table in page.tables for each in table.series]
        return [*of_tables, *(each for page in pages for each in page.fields)]

    @property
    def titles(self) -> list[str]:
        pages = self.layout.pages
        of_tables = [title for page in pages for table in page.tables for title in table.titles]
        return [*(title for page in pages for title in page.titles), *of_tables]

    def pass_over(self, why: str) -> None:
        self.is_passed_over = True
        self.notes.append(why)

    @contextmanager
    def refusing_faults(self) -> Iterator[None]:
        """A layout that nobody foresaw costs its own sheet, and not the day's batch."""
        try:
            yield
        except Unreadable as error:
            self.is_passed_over = True
            self.refusals.append(error)
        except FAULTS as error:
            logging.getLogger(__name__).debug("Reading %s failed.", self.sheet.file, exc_info=True)
            self.is_passed_over = True
            remedy = "Copy its readings into a sheet from `soillab template`, and report the fault."
            self.refusals.append(
                Unreadable(f"soillab failed on this sheet's layout ({type(error).__name__}). {remedy}")
            )


def _laid_out(grid: Grid, sheet: Sheet) -> Worksheet:
    worksheet = Worksheet(sheet, Layout([]), grid.hidden, grid.draws_on)
    with worksheet.refusing_faults():
        if forms := fixed_forms.read(grid, sheet.settings):
            worksheet.layout = Layout([page for _, page in forms])
            worksheet.pages = [read_page(page, replace(sheet, kind=kind)) for kind, page in forms]
        else:
            worksheet.sheet = learned.applied(sheet, grid)
            worksheet.layout = search(grid, worksheet.sheet.words)
    return worksheet


def _read(worksheet: Worksheet) -> None:
    pages = worksheet.layout.pages
    with worksheet.refusing_faults():
        for number, page in enumerate(pages, 1):
            worksheet.pages.append(read_page(page, worksheet.sheet, f"form {number}" if len(pages) > 1 else ""))


def _pass_over_hidden(worksheets: list[Worksheet]) -> None:
    """A hidden worksheet counts where a visible one draws on it, or where no visible one has readings."""
    visible = [each for each in worksheets if not each.hidden]
    wanted = {name for each in visible for name in each.draws_on}
    has_readings = any(each.tests or each.has_refused_readings for each in visible)
    for each in (each for each in worksheets if each.hidden):
        if has_readings and each.sheet.name not in wanted:
            each.pass_over("This worksheet is hidden, and no visible one draws on it; not read.")
        else:
            each.notes.append(
                "This worksheet is hidden, and was read." if each.readings else "This worksheet is hidden."
            )


def _pass_over_reports(worksheets: list[Worksheet]) -> None:
    """A report repeats the input by formulas."""
    has_input = any(not is_derived(test) for each in worksheets for test in each.tests)
    for each in worksheets if has_input else []:
        if each.draws_on and each.tests and all(map(is_derived, each.tests)):
            each.pass_over(f"Repeats what stands on {', '.join(sorted(each.draws_on))}; not read.")


class _Form(NamedTuple):
    worksheet: Worksheet
    page: PageReading
    reading: Reading

    @property
    def numbers(self) -> set[float]:
        values = (value for series in measurements(self.reading) for value in series.numbers)
        return {round(value, _SAME_DECIMALS) for value in values if value}


def _pass_over_copies(worksheets: list[Worksheet]) -> None:
    """A report may also repeat some of the input as pasted values."""
    forms: dict[tuple[str, object], list[_Form]] = defaultdict(list)
    for worksheet in (each for each in worksheets if not each.is_passed_over):
        for page in worksheet.pages:
            for reading in (each for each in page.readings if each.is_form and each.kind.role == "raw"):
                ids = reading.uses["sample_id"].series.cells
                if len(ids) == 1:
                    forms[reading.kind.name, ids[0]].append(_Form(worksheet, page, reading))
    for alike in forms.values():
        fullest = max(alike, key=lambda form: len(form.reading.own_uses))
        for form in (each for each in alike if each.worksheet is not fullest.worksheet):
            if len(form.reading.own_uses) < len(fullest.reading.own_uses) and form.numbers <= fullest.numbers:
                form.page.pass_over(form.reading, f"repeats what stands on {fullest.worksheet.sheet.name}")


def read_worksheets(grids: list[Grid], file: str, settings: Ingest, words: Vocabulary) -> list[Worksheet]:
    worksheets = [_laid_out(grid, Sheet(file, grid.name, grid.separator, settings, words)) for grid in grids]
    outlines = [{series.label for series in each.series if series.is_numeric} for each in worksheets]
    counts = Counter(label for outline in outlines for label in outline)
    for worksheet, outline in zip(worksheets, outlines, strict=True):
        is_alike = 2 * sum(counts[label] > 1 for label in outline) > len(outline)
        worksheet.sheet = replace(worksheet.sheet, has_alike_sheets=is_alike)
        if not worksheet.pages:
            _read(worksheet)
    _pass_over_hidden(worksheets)
    _pass_over_reports(worksheets)
    _pass_over_copies(worksheets)
    return worksheets
