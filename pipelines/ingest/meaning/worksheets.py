"""Which worksheets of a file hold readings, and what is to be said of the others."""

from collections import Counter
from dataclasses import dataclass, field, replace

from soillab.pipelines.ingest.formats.grid import Grid, Unreadable
from soillab.pipelines.ingest.layout.pages import search
from soillab.pipelines.ingest.layout.table import Layout, Series
from soillab.pipelines.ingest.meaning import accounting, fixed_forms, learned
from soillab.pipelines.ingest.meaning.page import PageReading, Refusal, is_derived, measurements, read_page
from soillab.pipelines.ingest.meaning.reading import Reading, Sheet, doubt
from soillab.pipelines.ingest.meaning.refusals import NEXT_STEP, Incomplete, listing
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.schemas.forms import Ingest

_FEWEST_NUMBERS = 2
_TABLES_ONLY = (".csv", ".tsv", ".parquet")


@dataclass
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
    def series(self) -> list[Series]:
        tables = [table for page in self.layout.pages for table in page.tables]
        return [
            *(each for table in tables for each in table.series),
            *(each for page in self.layout.pages for each in page.fields),
        ]

    def pass_over(self, why: str) -> None:
        self.is_passed_over = True
        self.notes.append(why)

    def read(self) -> None:
        pages = self.layout.pages
        self.pages = [
            read_page(page, self.sheet, f"form {at}" if len(pages) > 1 else "") for at, page in enumerate(pages, 1)
        ]


def _worksheet(grid: Grid, file: str, settings: Ingest, words: Vocabulary) -> Worksheet:
    sheet = Sheet(file, grid.name, grid.separator, settings, words)
    if forms := fixed_forms.read(grid, settings):
        worksheet = Worksheet(sheet, Layout([page for _, page in forms]), grid.hidden, grid.draws_on)
        worksheet.pages = [read_page(page, replace(sheet, kind=kind)) for kind, page in forms]
        return worksheet
    sheet = learned.applied(sheet, grid)
    return Worksheet(sheet, search(grid, sheet.words), grid.hidden, grid.draws_on)


def _pass_over_hidden(worksheets: list[Worksheet]) -> None:
    """A hidden worksheet counts where a visible one draws on it, or where no visible one has readings."""
    visible = [each for each in worksheets if not each.hidden]
    wanted = {name for each in visible for name in each.draws_on}
    has_readings = any(
        each.tests or any(refusal.has_readings for page in each.pages for refusal in page.refusals) for each in visible
    )
    for each in (each for each in worksheets if each.hidden):
        if each.readings and (each.sheet.name in wanted or not has_readings):
            each.notes.append("This worksheet is hidden, and was read.")
        elif each.sheet.name in wanted or not has_readings:
            each.notes.append("This worksheet is hidden.")
        else:
            each.pass_over("This worksheet is hidden, and no visible one draws on it; not read.")


def _numbers(reading: Reading) -> set[float]:
    return {round(value, 4) for series in measurements(reading) for value in series.numbers.drop_nulls() if value}


def _drop_repeats(worksheets: list[Worksheet]) -> None:
    """A report repeats the input, by formulas or as pasted values."""
    with_input = {each.sheet.name for each in worksheets if any(not is_derived(test) for test in each.tests)}
    for each in worksheets:
        if each.draws_on and with_input - {each.sheet.name} and each.tests and all(map(is_derived, each.tests)):
            each.pass_over(f"Repeats what stands on {', '.join(sorted(each.draws_on))}; not read.")
    forms: dict[tuple[str, object], list[tuple[Worksheet, PageReading, Reading]]] = {}
    for each in (each for each in worksheets if not each.is_passed_over):
        for page in each.pages:
            for reading in (
                one
                for one in page.readings
                if one.is_form and one.kind.role == "raw" and len(one.uses["sample_id"].series.cells) == 1
            ):
                forms.setdefault((reading.kind.name, reading.uses["sample_id"].series.cells[0]), []).append(
                    (each, page, reading)
                )
    for alike in forms.values():
        fullest, *others = sorted(alike, key=lambda found: -len(found[2].own_uses))
        for worksheet, page, reading in others:
            if (
                worksheet is not fullest[0]
                and len(reading.own_uses) < len(fullest[2].own_uses)
                and _numbers(reading) <= _numbers(fullest[2])
            ):
                page.readings.remove(reading)
                page.passed_over.append((reading.table, f"repeats what stands on {fullest[0].sheet.name}"))


def read_worksheets(grids: list[Grid], file: str, settings: Ingest, words: Vocabulary) -> list[Worksheet]:
    worksheets = [_worksheet(grid, file, settings, words) for grid in grids]
    outlines = [frozenset(series.label for series in each.series if series.is_numeric) for each in worksheets]
    counts = Counter(label for outline in outlines for label in outline)
    for each, outline in zip(worksheets, outlines, strict=True):
        is_alike = bool(outline) and 2 * sum(counts[label] > 1 for label in outline) > len(outline)
        each.sheet = replace(each.sheet, has_alike_sheets=is_alike)
        if not each.pages:
            each.read()
    _pass_over_hidden(worksheets)
    _drop_repeats(worksheets)
    return worksheets


def _nothing_found(worksheet: Worksheet, refusals: list[Refusal]) -> Unreadable:
    if refusals:
        return max(
            refusals, key=lambda each: (isinstance(each.error, Incomplete), each.table.height * len(each.table.series))
        ).error
    numeric = [each for each in worksheet.series if each.is_numeric]
    listed = f" Not understood: {listing(numeric)}." if numeric else ""
    row = min(
        (each.row for each in worksheet.series),
        default=worksheet.layout.strays[0].row if worksheet.layout.strays else 1,
    )
    return Unreadable(
        f"No datasheet was found: no label is one of a test.{listed} {NEXT_STEP} [ingest] ignore passes over other files.",
        row,
    )


def _is_helper(worksheet: Worksheet, others: list[Worksheet], refusals: list[Refusal]) -> bool:
    """Whether a sheet that gives no test holds no readings either."""
    sheet, words = worksheet.sheet, worksheet.sheet.words
    is_blank = any(why == "is blank" for page in worksheet.pages for _, why in page.passed_over)
    typed = [each for each in worksheet.series if not accounting.is_harmless(each, words.label(each))]
    count = sum(each.numbers.count() for each in typed) + _FEWEST_NUMBERS * len(worksheet.layout.strays)
    has_readings = any(each.has_readings for each in refusals)
    if sheet.file.lower().endswith(_TABLES_ONLY):
        return is_blank and not has_readings
    titles = [title for page in worksheet.layout.pages for title in page.titles[:2]]
    of_samples = any(words.names_sample(each.shown) and each.cells.count() for each in worksheet.series)
    has_tests = any(each.readings for each in others)
    if accounting.is_for_reference([sheet.name or ""], words) and not (has_readings and (of_samples or not has_tests)):
        return True
    if has_readings:
        return False
    if (
        is_blank
        or count < _FEWEST_NUMBERS
        or (accounting.is_for_reference(titles[:1], words) and not of_samples and has_tests)
    ):
        return True
    is_of_a_test = (
        of_samples
        or any(map(words.names_test, (sheet.name or "", *titles)))
        or any(words.is_measured(each.shown) for each in typed)
    )
    return any(each.tests for each in others) and (
        not is_of_a_test
        or bool(
            worksheet.draws_on and not any(each.calculated is False and words.is_measured(each.shown) for each in typed)
        )
        or any(sheet.name in each.draws_on for each in others if not all(map(is_derived, each.tests)))
    )


def _hold_back_twins(worksheet: Worksheet) -> None:
    """A table that is refused holds back others like it that have the same sample."""
    words = worksheet.sheet.words

    def samples_of(series: list[Series]) -> set[object]:
        return {text for each in series if words.names_sample(each.shown) for text in each.cells} - {None}

    refused = [
        (each.table, samples_of([*each.table.series, *page.page.fields]))
        for page in worksheet.pages
        for each in page.refusals
        if each.has_readings
    ]
    for page in worksheet.pages if refused else []:
        for reading in list(page.readings):
            labels = {each.label for each in reading.table.series}
            own = set(reading.uses[reading.kind.key].series.cells)
            twin = next(
                (
                    table
                    for table, ids in refused
                    if table.row != reading.table.row
                    and ids & own
                    and not (
                        table.titles[:1] != reading.table.titles[:1] and any(map(words.names_test, table.titles[:1]))
                    )
                    and 2 * len(labels & {each.label for each in table.series}) >= len(labels)
                ),
                None,
            )
            if twin:
                page.readings.remove(reading)
                reason = (
                    f"Held back, because the table at row {twin.row} has more readings of its samples and was refused."
                )
                worksheet.refusals.append(Unreadable(reason, reading.table.row))


def _account_for_strays(worksheet: Worksheet) -> None:
    strays = worksheet.layout.strays
    lists = [each.table for each in worksheet.readings if not each.is_form or each.kind.order]
    lost = [
        each
        for each in strays
        if any(table.left <= each.left <= table.right and each.row > table.row for table in lists)
    ]
    if lost:
        reason = f"{len(lost)} row(s) of numbers from here on belong to no table. Give them a header, or remove them."
        worksheet.refusals.append(Unreadable(reason, lost[0].row))
    for reading in worksheet.tests if strays else []:
        reading.remarks.append(
            doubt(f"The numbers in row {strays[0].row} have no label, and could change the result.", "strays")
        )


def conclude(worksheets: list[Worksheet]) -> None:
    """Settle the notes and refusals of one file's worksheets, once other files have had their chance to add to them."""
    for worksheet in (each for each in worksheets if not each.is_passed_over):
        refusals = [refusal for page in worksheet.pages for refusal in page.refusals]
        if worksheet.tests or (worksheet.readings and not any(each.has_readings for each in refusals)):
            worksheet.refusals += [each.error for each in refusals if each.has_readings]
            _hold_back_twins(worksheet)
            _account_for_strays(worksheet)
        elif worksheet.has_lent:
            continue
        elif _is_helper(worksheet, [each for each in worksheets if each is not worksheet], refusals):
            is_blank = any(why == "is blank" for page in worksheet.pages for _, why in page.passed_over)
            is_unused_template = (
                is_blank
                and worksheet.sheet.name is not None
                and all(not each.cells.count() for each in worksheet.series)
            )
            if not is_unused_template:
                worksheet.notes.append("Has labels but no readings." if is_blank else "Holds no datasheet; not read.")
        else:
            worksheet.refusals += [each.error for each in refusals if each.has_readings] or [
                _nothing_found(worksheet, refusals)
            ]
