"""The fast path for many files of one form: two are read, and the others' values are taken from the same cells.

That is done only where it can make no difference. The form must be read without doubt or inference, and just the same
when its values are scrambled. The second file must give the same rows both ways. Every other file is read by itself.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace

import polars as pl

from soillab.pipelines.ingest.files import File
from soillab.pipelines.ingest.form_pattern import Book, Pattern
from soillab.pipelines.ingest.meaning.reading import Reading
from soillab.pipelines.ingest.meaning.sheets.conclusions import conclude
from soillab.pipelines.ingest.meaning.sheets.worksheets import Worksheet
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.rows.collector import Collector, source_id
from soillab.pipelines.ingest.rows.datasheet import gather, used_rows
from soillab.pipelines.ingest.workbook import Opened, add_file, add_notes
from soillab.schemas.forms import Ingest

FEWEST_FILES = 6
"""With fewer of a form, the proof would take longer than it saves."""
_MOST_CELLS = 20_000
_MOST_FAILURES = 3
"""After so many files of an outline that serve as no pattern, the rest are not tried."""


@dataclass(frozen=True)
class Forms:
    """Files that fit one pattern."""

    pattern: Pattern
    members: list[Book]

    @property
    def books(self) -> list[Opened]:
        return [each.opened for each in self.members]

    @property
    def kinds(self) -> set[str]:
        return {reading.kind.name for reading, _ in self.pattern.places}

    def _joined(self, reading: Reading, sources: list[int]) -> Reading:
        """The reading with the rows of all the files, each with its `source_id`."""
        table, count = reading.table, len(self.members)
        again = pl.Series(list(range(table.height)) * count, dtype=pl.Int64)
        rows = table.rows[again].with_columns(
            source_id=pl.Series([each for each in sources for _ in range(table.height)])
        )
        uses = {}
        for name, use in reading.uses.items():
            places = self.pattern.places[reading, name]
            cells = pl.Series([book.cells.get(place) for book in self.members for place in places], dtype=pl.String)
            uses[name] = replace(use, series=use.series.holding(cells))
        used = used_rows(reading)  # the same rows are blank or zero in all of them
        skipped = None if used is None else ~used.gather(again)
        return replace(reading, table=replace(table, rows=rows), uses=uses, is_form=False, skipped=skipped)

    def add_to(self, collector: Collector) -> None:
        for sheet, worksheet in enumerate(self.pattern.worksheets):
            layout = worksheet.sheet.layout or None
            names = [(book.file, book.grids[sheet].name) for book in self.books]
            for count, reading in enumerate(worksheet.readings):
                sources = [source_id(file.number, sheet, count) for file, _ in names]
                for source, (file, name) in zip(sources, names, strict=True):
                    collector.note(
                        "sources", source_id=source, file=file.name, sheet=name, sha256=file.sha256, layout=layout
                    )
                gather(self._joined(reading, sources), worksheet.sheet, collector)
            for file, name in names:
                add_notes(worksheet, file.name, name, collector)


def _account(worksheets: list[Worksheet]) -> Hashable | None:
    """All that was decided in reading a file. None if it gave no test, or there was any doubt or inference."""
    readings = [reading for each in worksheets for reading in each.readings]
    is_inferred = any(use.series.inferred or use.series.doubt for each in readings for use in each.uses.values())
    if (
        is_inferred
        or any(each.remarks for each in readings)
        or not readings
        or any(each.refusals for each in worksheets)
    ):
        return None
    columns = (
        (each.kind.name, each.table.height, *((name, use.series.where, use.unit) for name, use in each.uses.items()))
        for each in readings
    )
    return *columns, *((each.is_passed_over, *each.notes) for each in worksheets)


def _rows(collector: Collector) -> dict[str, list[str]]:
    """What has been collected, in no order and without blanks."""
    return {
        name: sorted(
            repr(sorted((key, value) for key, value in row.items() if value is not None)) for row in table.to_dicts()
        )
        for name, table in collector.parsed().as_tables().items()
    }


class _Sorter:
    def __init__(self, settings: Ingest, words: Vocabulary) -> None:
        self.settings, self.words = settings, words

    def _concluded(self, opened: Opened) -> list[Worksheet]:
        worksheets = opened.worksheets(self.settings, self.words)
        conclude(worksheets)
        return worksheets

    def pattern_of(self, book: Book) -> Pattern | None:
        worksheets = self._concluded(book.opened)
        try:
            return Pattern(book, worksheets) if _account(worksheets) else None
        except LookupError:
            return None

    def is_proved(self, pattern: Pattern, second: Book) -> bool:
        if _account(self._concluded(pattern.scrambled())) != _account(pattern.worksheets):
            return False
        one_by_one, together = Collector(), Collector()
        add_file(pattern.model.opened.file, pattern.worksheets, one_by_one)
        add_file(second.opened.file, self._concluded(second.opened), one_by_one)
        Forms(pattern, [pattern.model, second]).add_to(together)
        return _rows(one_by_one) == _rows(together)

    def forms_among(self, books: list[Book]) -> list[Forms]:
        found, failures = [], 0
        while len(books) >= FEWEST_FILES and failures < _MOST_FAILURES:
            model, *books = books
            pattern = self.pattern_of(model)
            fitting = list(filter(pattern.fits, books)) if pattern else []
            if pattern and len(fitting) + 1 >= FEWEST_FILES and self.is_proved(pattern, fitting[0]):
                found.append(Forms(pattern, [model, *fitting]))
                taken = set(fitting)
                books = [each for each in books if each not in taken]
            else:
                failures += 1
        return found


def sort_out(
    files: list[Opened], settings: Ingest, words: Vocabulary
) -> tuple[list[Forms], dict[File, list[Worksheet]]]:
    """The files that repeat a form, in groups; and the others, each read by itself."""
    outlines: dict[Hashable, list[Book]] = defaultdict(list)
    for opened in files if len(files) >= FEWEST_FILES else []:
        if not opened.remark and sum(grid.cells.height * grid.cells.width for grid in opened.grids) <= _MOST_CELLS:
            book = Book(opened)
            outlines[book.outline(words)].append(book)
    sorter = _Sorter(settings, words)
    repeated = [forms for books in outlines.values() for forms in sorter.forms_among(books)]
    taken = {book for forms in repeated for book in forms.books}
    return repeated, {each.file: each.worksheets(settings, words) for each in files if each not in taken}
