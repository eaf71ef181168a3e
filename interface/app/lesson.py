"""A form that is being taught: its proposed reading in colours, and the results that would follow."""

from dataclasses import dataclass
from pathlib import Path

from polars import col

from soillab.app.grids import Mark
from soillab.pipelines.batch import in_memory
from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.common.rounding import UNSHOWN, display
from soillab.pipelines.ingest import files
from soillab.pipelines.ingest.explanation import SheetRead
from soillab.pipelines.ingest.formats.grid import column_letters
from soillab.pipelines.ingest.learning.draft import Draft
from soillab.pipelines.ingest.learning.questions import KIND
from soillab.pipelines.ingest.meaning.vocabulary import TRIAL, accepted_columns
from soillab.pipelines.ingest.reading import read_files
from soillab.schemas.declaration.column import Column
from soillab.schemas.kinds import KINDS, TESTS
from soillab.schemas.settings import Settings
from soillab.schemas.stages import Tables

LEAVE_OUT = "-"
_COLOURS = 7
_MOST_ROWS = 12
Answers = list[tuple[str, str]]


@dataclass(frozen=True)
class Item:
    """A label and its cells, and what they are taken for."""

    label: str
    label_cell: str
    cells: str
    column: str | None
    meaning: str
    style: str

    @property
    def marks(self) -> list[Mark]:
        return [Mark.on(cells, self.style, self.meaning) for cells in (self.label_cell, self.cells) if cells]


def heading_of(column: Column) -> str:
    is_result = column.name.startswith("own_")
    return f"The sheet's own result: {column.title.removeprefix('Own ')}" if is_result else column.title


class Lesson:
    def __init__(self, path: Path, settings: Settings, answers: Answers) -> None:
        self.settings, self.draft = settings, Draft(path, settings.ingest)
        self.answers: Answers = []
        self.errors: list[str] = []
        for answer in answers:
            try:
                self.draft.answer(*answer)
                self.answers.append(answer)
            except SoillabError as error:
                self.errors.append(str(error))

    def account(self, sheet: str | None) -> SheetRead:
        return next((each for each in self.draft.sheets if each.sheet == sheet), SheetRead("", sheet))

    def kinds(self, sheet: str | None) -> list[str]:
        """The tests that the worksheet is said to have, read as, or most like."""
        guessed = (each.suggestion for each in self.draft.questions if each.is_about_kind and each.sheet == sheet)
        read = (table.kind for table in self.account(sheet).tables)
        return list(dict.fromkeys(filter(None, [*self.draft.kinds.values(), *read, *guessed])))

    def choices(self, sheet: str | None) -> list[Column]:
        """What a label could be."""
        columns = {name: column for kind in self.kinds(sheet) for name, column in accepted_columns(KINDS[kind]).items()}
        return [column for name, column in columns.items() if column is not TRIAL and not name.startswith("ags_")]

    def items(self, sheet: str | None) -> list[Item]:
        account, items = self.account(sheet), []
        read = {each.label: each for table in account.tables for each in table.columns}
        unread = {each.label: each.evidence for each in account.unread}
        asked = {each.key for each in self.draft.questions if each.key != KIND}
        headings = {each.name: heading_of(each) for each in (*self.choices(sheet), TRIAL)}
        for at, series in enumerate(self.draft.series_on(sheet)):
            label, colour = series.shown, f"read-{at % _COLOURS}"
            answer = self.draft.columns.get(label)
            proposed = next(iter(sorted(self.draft.columns_for(series) & headings.keys())), None)
            found: tuple[str | None, str, str]
            if label in read and (column := read[label].column):
                meaning = headings.get(column, column) + (f", in {read[label].unit}" if read[label].unit else "")
                found = column, meaning, colour
            elif answer == "":
                found = LEAVE_OUT, "Left out", "unread"
            elif answer or (proposed and not account.tables and label not in asked):
                found = proposed, headings.get(proposed or "", answer or ""), colour
            elif label in read or (label in unread and label not in asked):
                found = None, f"Not stored: it {read[label].evidence if label in read else unread[label]}", "unread"
            else:
                found = None, "Not understood", "unknown"
            items.append(Item(label, f"{column_letters(series.column)}{series.row}", series.where, *found))
        return items

    def preview(self, registers: Tables) -> dict[str, object]:
        """The results of the file alone, beside those that it states itself. Nothing is stored."""
        ingest = self.draft.taught_settings
        tables = in_memory.preview(
            read_files(files.find(self.draft.path, ingest).files, ingest), registers, self.settings
        )
        results = []
        for kind in (KINDS[name] for name in TESTS if name in tables and tables[name].height):
            table = tables[kind.name]
            names = [name for name in kind.results.split() if name not in UNSHOWN and table[name].count()]
            shown = {name: display(name, self.settings.lab.units) for name in names}
            rows = [
                (
                    row["sample_id"],
                    [(each.label, each.with_unit(row[name])) for name, each in shown.items() if row[name] is not None],
                )
                for row in table.head(_MOST_ROWS).iter_rows(named=True)
            ]
            results.append((kind.title, rows, table.height))
        own = tables["own_results"].sort(~col("differs"), maintain_order=True)
        flags = tables["flags"].filter(col("severity") != "info")
        return {
            "results": results,
            "own_results": own.head(_MOST_ROWS).to_dicts(),
            "flags": flags.head(_MOST_ROWS).to_dicts(),
            "rejections": tables["rejections"].drop_nulls("sample_id").head(_MOST_ROWS).to_dicts(),
        }
