"""What is to be said of each worksheet in the end: nothing, a note, or a refusal."""

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.columns.accounting import LEARN, is_harmless
from soillab.pipelines.ingest.meaning.kinds.lookups import is_for_reference
from soillab.pipelines.ingest.meaning.measurements import is_derived
from soillab.pipelines.ingest.meaning.reading import Remark, doubt
from soillab.pipelines.ingest.meaning.refusals import NEXT_STEP, Incomplete, listing
from soillab.pipelines.ingest.meaning.sheets.worksheets import Worksheet
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.schemas.kinds import KINDS

_FEWEST_NUMBERS = 2
_FEWEST_LOST_LABELS = 3
_TABLES_ONLY = (".csv", ".tsv", ".parquet")
_TESTS_BEHIND = {
    result: {name for name, kind in KINDS.items() if result in kind.results.split()}
    for result in ("liquid_limit", "plastic_limit", "cbr_pct", "qu_kpa")
}
"""The kinds that give a result which a form may calculate."""


def _nothing_found(worksheet: Worksheet) -> Unreadable:
    if refused := worksheet.refused_tables:
        telling = [each for each in refused if isinstance(each.error, Incomplete)] or refused
        return max(telling, key=lambda each: each.table.height * len(each.table.series)).error
    numeric = [each for each in worksheet.series if each.is_numeric]
    listed = f" Not understood: {listing(numeric)}." if numeric else ""
    rows = [each.row for each in worksheet.series] or [each.row for each in worksheet.layout.strays]
    reason = f"No datasheet was found: no label is one of a test.{listed} {NEXT_STEP}"
    return Unreadable(f"{reason} [ingest] ignore passes over other files.", min(rows, default=1))


def _has_lost_labels(series: list[Series], words: Vocabulary) -> bool:
    """Labels among a table's cells show that its layout was not understood."""
    return len({text for each in series for text in each.entries if words.is_quantity(text)}) >= _FEWEST_LOST_LABELS


def _is_helper(worksheet: Worksheet, others: list[Worksheet]) -> bool:
    """Whether a sheet that gives no test holds no readings either."""
    sheet, words = worksheet.sheet, worksheet.sheet.words
    is_blank = any(page.has_blank_form for page in worksheet.pages)
    if sheet.file.lower().endswith(_TABLES_ONLY):
        return is_blank and not worksheet.has_refused_readings
    of_samples = any(words.names_sample(each.shown) and each.cells.count() for each in worksheet.series)
    serves_others = any(each.readings for each in others) and not of_samples
    is_named_so = is_for_reference([sheet.name or ""], words)
    if worksheet.has_refused_readings:
        return is_named_so and serves_others
    typed = [each for each in worksheet.series if not is_harmless(each, words)]
    has_numbers = bool(worksheet.layout.strays) or sum(each.numbers.count() for each in typed) >= _FEWEST_NUMBERS
    titles = [title for page in worksheet.layout.pages for title in page.titles[:2]]
    if is_named_so or is_blank or not has_numbers or (serves_others and is_for_reference(titles[:1], words)):
        return True
    if not any(each.tests for each in others) or _has_lost_labels(worksheet.series, words):
        return False
    is_measured = any(words.is_measured(each.shown) for each in typed)
    is_of_a_test = of_samples or is_measured or any(map(words.names_test, (sheet.name or "", *titles)))
    is_report = bool(worksheet.draws_on) and not is_measured
    is_looked_up = any(sheet.name in each.draws_on for each in others if not all(map(is_derived, each.tests)))
    return not is_of_a_test or is_report or is_looked_up


def _samples_in(series: list[Series], words: Vocabulary) -> set[object]:
    return {text for each in series if words.names_sample(each.shown) for text in each.cells} - {None}


def _are_twins(table: Table, refused: Table, words: Vocabulary) -> bool:
    is_other_test = refused.titles[:1] != table.titles[:1] and any(map(words.names_test, refused.titles[:1]))
    labels = {each.label for each in table.series}
    shared = labels & {each.label for each in refused.series}
    return refused.row != table.row and not is_other_test and 2 * len(shared) >= len(labels)


def _hold_back_twins(worksheet: Worksheet) -> None:
    """A table that is refused holds back others like it that have the same sample."""
    words = worksheet.sheet.words
    refused = {
        each.table: _samples_in([*each.table.series, *page.page.fields], words)
        for page in worksheet.pages
        for each in page.refusals
        if each.has_readings
    }
    for page in worksheet.pages if refused else []:
        for reading in list(page.readings):
            own = set(reading.uses[reading.kind.key].series.cells)
            twins = [table for table, ids in refused.items() if ids & own and _are_twins(reading.table, table, words)]
            if twins:
                page.readings.remove(reading)
                row = twins[0].row
                reason = f"Held back, because the table at row {row} has more readings of its samples and was refused."
                worksheet.refusals.append(Unreadable(reason, reading.table.row))


def _account_for_strays(worksheet: Worksheet) -> None:
    strays = worksheet.layout.strays
    lists = [each.table for each in worksheet.readings if not each.is_form or each.kind.order]
    lost = [each for each in strays if any(one.left <= each.left <= one.right and each.row > one.row for one in lists)]
    if lost:
        reason = f"{len(lost)} row(s) of numbers from here on belong to no table. Give them a header, or remove them."
        worksheet.refusals.append(Unreadable(reason, lost[0].row))
    for reading in worksheet.tests if strays else []:
        message = f"The numbers in row {strays[0].row} have no label, and could change the result."
        reading.remarks.append(doubt(message, "strays"))


def _account_for_lost_tests(worksheet: Worksheet, kinds: set[str]) -> None:
    """A result that the sheet calculates shows that it has readings. `kinds` are those that its file gave."""
    for page in (each for each in worksheet.pages if each.readings and not worksheet.refusals):
        for series in (each for each in page.unused if each.calculated and (each.numbers > 0).any()):
            results = worksheet.sheet.words.columns(series) & _TESTS_BEHIND.keys()
            if any(kinds.isdisjoint(_TESTS_BEHIND[name]) for name in results):
                message = f"The sheet calculates '{series.shown}' ({series.where}), but its readings were not found."
                remark = Remark("unread_input", f"{message} {LEARN}", series.shown, first_test_only=True)
                page.readings[0].remarks.append(remark)


def _account_for_lost_form(worksheet: Worksheet) -> None:
    """A few fields may give a test while the form below them is not understood."""
    for table in (each.table for each in worksheet.refused_tables if not each.has_readings):
        words = worksheet.sheet.words
        has_trials = any(words.is_measured(text) for each in table.series for text in each.entries)
        if has_trials and _has_lost_labels(table.series, words) and not is_for_reference(table.titles[:1], words):
            reason = f"The form at {table.where} has the labels of a test, but its layout was not understood."
            worksheet.refusals.append(Unreadable(f"{reason} {NEXT_STEP}", table.row))


def _note_helper(worksheet: Worksheet) -> None:
    if not any(page.has_blank_form for page in worksheet.pages):
        worksheet.notes.append("Holds no datasheet; not read.")
    elif worksheet.sheet.name is None or any(each.cells.count() for each in worksheet.series):
        worksheet.notes.append("Has labels but no readings.")  # an untouched sheet of the template needs no note


def conclude(worksheets: list[Worksheet]) -> None:
    """Settle the notes and refusals of one file's worksheets, once other files have had their chance to add to them."""
    kinds = {test.kind.name for each in worksheets for test in each.tests}
    for worksheet in (each for each in worksheets if not each.is_passed_over):
        refusals = [each.error for each in worksheet.refused_tables if each.has_readings]
        if worksheet.tests or (worksheet.readings and not refusals):
            worksheet.refusals += refusals
            _hold_back_twins(worksheet)
            _account_for_strays(worksheet)
            _account_for_lost_form(worksheet)
            _account_for_lost_tests(worksheet, kinds)
        elif worksheet.has_lent:
            continue
        elif _is_helper(worksheet, [each for each in worksheets if each is not worksheet]):
            _note_helper(worksheet)
        else:
            worksheet.refusals += refusals or [_nothing_found(worksheet)]
