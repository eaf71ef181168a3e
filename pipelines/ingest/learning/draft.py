"""What has been answered about one file, and how the file is read with those answers."""

from pathlib import Path

import polars as pl

from soillab.pipelines.common.errors import SoillabError, unknown_kind
from soillab.pipelines.ingest import files
from soillab.pipelines.ingest.explanation import SheetRead, account_of
from soillab.pipelines.ingest.layout.table import Series
from soillab.pipelines.ingest.learning import saving
from soillab.pipelines.ingest.learning.questions import KIND, Question, questions_about
from soillab.pipelines.ingest.meaning.kinds.candidates import PLASTIC, WATER
from soillab.pipelines.ingest.meaning.patterns import STRONG
from soillab.pipelines.ingest.meaning.sheets.learned import keys_on, other_twin
from soillab.pipelines.ingest.meaning.sheets.worksheets import Worksheet
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, columns_named, label_key, printed_unit
from soillab.pipelines.ingest.reading import settle
from soillab.pipelines.ingest.values.numbers import is_number
from soillab.pipelines.ingest.workbook import Opened, opened
from soillab.schemas.forms import Ingest, LearnedLayout
from soillab.schemas.kinds import KINDS
from soillab.schemas.units import as_dimension, parse_unit, split_name

_DRAFT = "draft"
_MOST_LABELS = 12


def _keys_of(series: Series) -> set[str]:
    return {label_key(series.shown), label_key(series.label)}


class Draft:
    def __init__(self, path: Path, settings: Ingest) -> None:
        self.path, self.settings = path, settings
        self.kinds: dict[str, str] = {}
        """The test of the sheet under `KIND`, and that of each block under its title."""
        self.columns: dict[str, str] = {}
        self.taught_settings = settings
        """The settings with which the file is read as it has been answered."""
        self._opened = self._open()
        grids = self._opened.grids if isinstance(self._opened, Opened) else []
        self._texts = {grid.name: keys_on(grid) for grid in grids}
        """Of each worksheet. A text may be a label, though the search has not taken it for one."""
        self._worksheets = self._read(settings)
        self._taught = {each.sheet.name for each in self._worksheets if questions_about(each, {})}
        self.known_as = next((each.sheet.layout for each in self._worksheets if each.sheet.layout), None)
        """The saved layout that the file already has."""
        if self.known_as:
            known = settings.learned[self.known_as]
            self.kinds = known.titles | ({KIND: known.kind} if known.kind else {})
            self.columns = dict(known.columns)

    def _open(self) -> Opened | list[Worksheet]:
        if not self.path.is_file():
            raise SoillabError(f"'{self.path}' is not a file. Name one file of the layout.")
        (file,) = files.find(self.path, self.settings).files
        if file.refusal:
            raise SoillabError(f"{file.name}: {file.refusal}")
        return opened(file, file.read(), self.settings, Vocabulary(self.settings.headers, self.settings.names))

    def _read(self, settings: Ingest) -> list[Worksheet]:
        if not isinstance(self._opened, Opened):
            return self._opened
        worksheets = self._opened.worksheets(settings, Vocabulary(settings.headers, settings.names))
        settle([worksheets])
        return worksheets

    @property
    def sheets(self) -> list[SheetRead]:
        return [account_of(each) for each in self._worksheets if each.pages or each.notes or each.refusals]

    def series_on(self, sheet: str | None) -> list[Series]:
        """The labelled cells of a worksheet, about each of which there can be an answer."""
        own = (each for each in self._worksheets if each.sheet.name == sheet)
        return [series for worksheet in own for series in worksheet.series if series.label]

    def columns_for(self, series: Series) -> set[str]:
        """The columns that the label of one of those plainly fits, with the answers so far."""
        return next(each for each in self._worksheets if series in each.series).sheet.words.columns(series)

    @property
    def is_read(self) -> bool:
        return any(each.readings for each in self._worksheets) and not any(each.refusals for each in self._worksheets)

    @property
    def questions(self) -> list[Question]:
        """Each once, and those about the test first."""
        found: dict[str, Question] = {}
        for worksheet in self._worksheets:
            for question in questions_about(worksheet, self.kinds):
                found.setdefault(label_key(question.key), question)
        return sorted(found.values(), key=lambda each: not each.is_about_kind)

    def _labels(self, worksheet: Worksheet) -> list[str]:
        """Those that the answers are about, and some more to tell the layout from others."""
        words, answered = worksheet.sheet.words, set(map(label_key, self.columns))
        own = [each.label for each in worksheet.series if _keys_of(each) & answered]
        own += [label for label in self.columns if label_key(label) in self._texts.get(worksheet.sheet.name, ())]
        filled = [each.label for each in worksheet.series if each.label and each.cells.count()]
        fixed = [label for label in filled if not (is_number(label) or words.is_sieve(label) or label.endswith(" no."))]
        more = [label for label in fixed if words.is_label(label) or not own]
        return [label.rstrip(": ") for label in dict.fromkeys([*own, *more[:_MOST_LABELS]])]

    def _kind_of(self, worksheet: Worksheet) -> str | None:
        """The kind that was answered; or one that only this file's name may have told, which the next may not."""
        found = {test.kind.name for test in worksheet.tests}
        return self.kinds.get(KIND) or (found.pop() if found in ({WATER}, {PLASTIC}) else None)

    def _layout(self, worksheet: Worksheet) -> LearnedLayout | None:
        present = {key for each in worksheet.series for key in _keys_of(each)}
        present |= self._texts.get(worksheet.sheet.name, set())
        texts = present | set(map(label_key, worksheet.titles))
        columns = {label: column for label, column in self.columns.items() if label_key(label) in present}
        titles = {title: kind for title, kind in self.kinds.items() if title != KIND and label_key(title) in texts}
        kind, words = self.kinds.get(KIND), Vocabulary(self.settings.headers, self.settings.names)
        if kind and all(other_twin(kind, each.sheet, words) for each in self._worksheets if each.pages):
            titles |= {name: kind for name in worksheet.sheet.names[:2] if words.kinds_named(name)}  # they mislead
        is_taught = worksheet.sheet.name in self._taught if self._taught else bool(worksheet.tests)
        if not (is_taught or columns) or not (labels := self._labels(worksheet)):
            return None
        return LearnedLayout(labels=labels, kind=self._kind_of(worksheet), columns=columns, titles=titles)

    @property
    def layouts(self) -> list[LearnedLayout]:
        """One for each form of worksheet that the answers are about."""
        layouts: list[LearnedLayout] = []
        for layout in filter(None, map(self._layout, self._worksheets)):
            if not any(set(each.labels) <= set(layout.labels) for each in layouts):
                layouts.append(layout)
        return layouts

    def _series(self, key: str) -> Series | None:
        """The series with this label, or this first cell. For any other text of the file, one with no cells."""
        series = (each for worksheet in self._worksheets for each in worksheet.series)
        found = (each for each in series if label_key(key) in _keys_of(each) or key.upper() == each.where.split(":")[0])
        is_a_text = any(label_key(key) in texts for texts in self._texts.values()) and not is_number(key)
        return next(found, Series(key, pl.Series(dtype=pl.String)) if is_a_text else None)

    def _column(self, value: str, series: Series) -> str:
        """The column that an answer names. A unit alone keeps the column that was proposed."""
        if value in ("", "-"):
            return ""
        choices = next((each.choices for each in self.questions if each.key == series.shown), [])
        if (unit := parse_unit(value)) and (fitting := [each for each in choices if each.endswith(f"({unit.symbol})")]):
            return fitting[0]
        columns = [match.column for found in columns_named(value).values() for match in found if match.score >= STRONG]
        if not columns:
            raise SoillabError(f"'{value}' is no column. docs/datasheets.md lists them. Any unit may end a name.")
        # A column's own name says what a label is. The unit that the sheet prints still holds.
        printed = printed_unit(series)
        for column in (each for each in columns if each.name == value):
            if column.unit and printed and as_dimension(printed, column.unit.dimension) not in (None, column.unit):
                return split_name(value)[0]
        return value

    def answer(self, key: str, value: str) -> None:
        """Say what a label, a title or the `KIND` is, and read the file again. A blank value leaves a label out."""
        series, value = None if key == KIND else self._series(key), value.strip()
        titles = {label_key(title) for each in self._worksheets for title in each.titles}
        if series and not (label_key(key) in titles and value in KINDS and not series.where):
            self.columns[series.shown] = self._column(value, series)
        elif key != KIND and label_key(key) not in titles:
            raise SoillabError(f"{self.path.name} has no label '{key}'. `soillab explain` shows its labels.")
        elif value in KINDS:
            self.kinds[key] = value
        else:
            raise unknown_kind(value, KINDS)
        layouts = {f"{_DRAFT} {number}": layout for number, layout in enumerate(self.layouts, 1)}
        self.taught_settings = self.settings.model_copy(update={"learned": layouts})
        self._worksheets = self._read(self.taught_settings)

    def save(self, name: str) -> list[Path]:
        return [saving.save(layout, name, self.settings) for layout in self.layouts]
