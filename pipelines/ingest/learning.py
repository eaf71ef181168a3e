"""Learning a layout: what is uncertain about a file, and saving the answers for all later files like it."""

import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from soillab.pipelines.errors import SoillabError
from soillab.pipelines.export.safety import replacing
from soillab.pipelines.ingest import files
from soillab.pipelines.ingest.explanation import SheetRead, account_of
from soillab.pipelines.ingest.layout.table import Series
from soillab.pipelines.ingest.meaning import accounting
from soillab.pipelines.ingest.meaning.patterns import STRONG
from soillab.pipelines.ingest.meaning.reading import Reading
from soillab.pipelines.ingest.meaning.recognition import Setting, attempt
from soillab.pipelines.ingest.meaning.refusals import Incomplete, Tied, suggestion
from soillab.pipelines.ingest.meaning.units import UnknownUnit
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, accepted_columns, columns_named, label_key
from soillab.pipelines.ingest.meaning.worksheets import Worksheet
from soillab.pipelines.ingest.reading import settle, worksheets_of
from soillab.pipelines.ingest.values.numbers import is_number
from soillab.schemas.declaration import Kind
from soillab.schemas.forms import Ingest, LearnedLayout
from soillab.schemas.kinds import KINDS
from soillab.schemas.units import parse_unit, split_name, units_of

KIND = "kind"
"""The key of the question that asks which test a sheet is."""
_DRAFT = "draft"
_EXAMPLES = 4
_MOST_LABELS = 12
_HEAD = """\
# A layout that `soillab learn` saved. You may edit it, and copy it to other machines.
# A sheet that has all of `labels` has this layout. Under [columns], "" leaves a label out.
"""


@dataclass(frozen=True)
class Question:
    key: str
    """What the answer is about: a label, a title, or `KIND`."""
    text: str
    choices: list[str]
    suggestion: str | None = None
    """None where soillab has no good guess; blank where it would leave the label out."""
    sheet: str | None = None
    cells: str = ""
    is_about_kind: bool = False


@dataclass
class Draft:
    """What has been answered about one file, and how the file is read with those answers."""

    path: Path
    settings: Ingest
    kind: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    _worksheets: list[Worksheet] = field(default_factory=list)
    _taught: set[str | None] = field(default_factory=set)
    """The worksheets that the answers are about."""

    def __post_init__(self) -> None:
        self._read(self.settings)
        self._taught = {each.sheet.name for each in self._worksheets if any(_questions(each, self))}
        for worksheet in self._worksheets:
            if known := self.settings.learned.get(worksheet.sheet.layout):
                self.kind, self.columns, self.titles = known.kind, dict(known.columns), dict(known.titles)

    def _read(self, settings: Ingest) -> None:
        if not self.path.is_file():
            raise SoillabError(f"'{self.path}' is not a file. Name one file of the layout.")
        (file,) = files.find(self.path, settings).files
        if file.refusal:
            raise SoillabError(f"{file.name}: {file.refusal}")
        self._worksheets = worksheets_of(file, file.read(), settings, Vocabulary(settings.headers, settings.names))
        settle([self._worksheets])

    @property
    def known_as(self) -> str | None:
        """The saved layout that the file already has."""
        return next((each.sheet.layout for each in self._worksheets if each.sheet.layout not in ("", _DRAFT)), None)

    @property
    def sheets(self) -> list[SheetRead]:
        return [account_of(each) for each in self._worksheets if each.pages or each.notes or each.refusals]

    @property
    def is_read(self) -> bool:
        return any(each.readings for each in self._worksheets) and not any(each.refusals for each in self._worksheets)

    @property
    def questions(self) -> list[Question]:
        found = {
            label_key(each.key): each
            for worksheet in reversed(self._worksheets)
            for each in _questions(worksheet, self)
        }
        return sorted(found.values(), key=lambda each: not each.is_about_kind)

    def _labels(self, worksheet: Worksheet) -> list[str]:
        """Those that the answers are about, and some more to tell the layout from others."""
        labels = [
            each.label for each in worksheet.series if each.label and each.cells.count() and not is_number(each.label)
        ]
        answered = {label_key(label) for label in self.columns}
        own = [each.label for each in worksheet.series if {label_key(each.shown), label_key(each.label)} & answered]
        plain = [
            label
            for label in labels
            if not worksheet.sheet.words.is_sieve(label)
            and not label.endswith(" no.")
            and (worksheet.sheet.words.is_label(label) or not own)
        ]
        return [label.rstrip(": ") for label in dict.fromkeys([*own, *plain[:_MOST_LABELS]])]

    @property
    def layouts(self) -> list[LearnedLayout]:
        """One for each form of worksheet that the answers are about."""
        answered = {label_key(text) for text in (*self.columns, *self.titles)}
        layouts: list[LearnedLayout] = []
        for worksheet in (each for each in self._worksheets if not each.is_whole):
            present = {label_key(text) for each in worksheet.series for text in (each.shown, each.label)}
            titles = {
                label_key(title)
                for page in worksheet.layout.pages
                for title in (*page.titles, *(each for table in page.tables for each in table.titles))
            }
            is_taught = worksheet.sheet.name in self._taught or (not self._taught and worksheet.tests)
            if (is_taught or answered & present) and (labels := self._labels(worksheet)):
                layout = LearnedLayout(
                    labels=labels,
                    kind=self.kind,
                    columns={label: column for label, column in self.columns.items() if label_key(label) in present},
                    titles={title: kind for title, kind in self.titles.items() if label_key(title) in titles | present},
                )
                if not any(set(each.labels) <= set(labels) for each in layouts):
                    layouts.append(layout)
        return layouts

    def _series(self, label: str) -> Series | None:
        found = (each for worksheet in self._worksheets for each in worksheet.series)
        return next(
            (
                each
                for each in found
                if label_key(label) in (label_key(each.shown), label_key(each.label))
                or label.upper() == each.where.split(":")[0]
            ),
            None,
        )

    def answer(self, key: str, value: str) -> None:
        """Say what a label, a title or the `KIND` is, and read the file again. A blank value leaves a label out."""
        series, value = self._series(key), value.strip()
        titles = [
            title
            for each in self._worksheets
            for page in each.layout.pages
            for title in (*page.titles, *(one for table in page.tables for one in table.titles))
        ]
        is_title = label_key(key) in map(label_key, titles)
        if key == KIND or (is_title and value in KINDS and series is None):
            if value not in KINDS:
                raise SoillabError(f"'{value}' is not a kind of datasheet. The kinds are {', '.join(KINDS)}.")
            self.kind, self.titles = (value, self.titles) if key == KIND else (self.kind, self.titles | {key: value})
        elif series is None and not is_title:
            raise SoillabError(f"{self.path.name} has no label '{key}'. `soillab explain` shows its labels.")
        else:
            label = key if series is None else series.shown
            self.columns[label] = _column(value, series, self)
        layouts = {f"{_DRAFT}{'+' * at}": layout for at, layout in enumerate(self.layouts)}
        self._read(self.settings.model_copy(update={"learned": layouts}))

    def save(self, name: str) -> list[Path]:
        """Write the layouts into the folder of the settings. Only a file's own layout is ever replaced."""
        folder, paths = Path(self.settings.layouts), []
        folder.mkdir(parents=True, exist_ok=True)
        for layout in self.layouts:
            same = (
                known
                for known, each in self.settings.learned.items()
                if set(each.labels) <= set(layout.labels) and each.columns.keys() <= layout.columns.keys()
            )
            path = folder / f"{next(same, None) or _free_name(folder, name)}.toml"
            with replacing(path) as partial:
                partial.write_text(as_text(layout), encoding="utf-8")
            paths.append(path)
        return paths


def _free_name(folder: Path, name: str) -> str:
    stem = "-".join(label_key(name).replace("#", "").replace("°", "").split())[:60] or "layout"
    names = (stem if count == 1 else f"{stem}-{count}" for count in itertools.count(1))
    return next(each for each in names if not (folder / f"{each}.toml").exists())


def _column(value: str, series: Series | None, draft: Draft) -> str:
    """The column that an answer names. A unit alone keeps the column that was proposed."""
    if value in ("", "-"):
        return ""
    asked = next((each for each in draft.questions if series and each.key == series.shown), None)
    if (
        asked
        and (unit := parse_unit(value))
        and (fitting := [each for each in asked.choices if each.endswith(f"({unit.symbol})")])
    ):
        return fitting[0]
    if not any(match.score >= STRONG for matches in columns_named(value).values() for match in matches):
        raise SoillabError(f"'{value}' is no column. docs/datasheets.md lists them; a name may end in another unit.")
    return value


def as_text(layout: LearnedLayout) -> str:
    def quoted(text: str) -> str:
        return json.dumps(text, ensure_ascii=False).replace("\x7f", " ")

    lines = [_HEAD, "labels = [", *(f"    {quoted(label)}," for label in layout.labels), "]"]
    lines += [f"kind = {quoted(layout.kind)}"] if layout.kind else []
    for table, pairs in (("columns", layout.columns), ("titles", layout.titles)):
        lines += (
            ["", f"[{table}]", *(f"{quoted(key)} = {quoted(value)}" for key, value in pairs.items())] if pairs else []
        )
    return "\n".join(lines) + "\n"


def _free_columns(kind: Kind, reading: Reading | None) -> list[str]:
    """The columns that a label could still be, what is lacking first."""
    given = set(reading.uses) if reading else set()
    steps = {name for conversion in kind.conversions for name in conversion.inputs}
    names = [
        *(reading.lacking if reading else []),
        kind.key,
        *(each.name for each in kind.own_columns),
        *sorted(steps & set(accepted_columns(kind))),
        "location",
        "depth_m",
        "project",
    ]
    return [name for name in dict.fromkeys(names) if name not in given and name in accepted_columns(kind)]


def _about(
    series: Series, worksheet: Worksheet, choices: list[str], guess: str | None, what: str = "What is"
) -> Question:
    examples = ", ".join(series.cells.drop_nulls().head(_EXAMPLES).cast(str))
    text = f"{what} '{series.shown}' ({series.where}: {examples})?"
    return Question(series.shown, text, choices, guess, worksheet.sheet.name, series.where)


def _about_unit(error: UnknownUnit, worksheet: Worksheet) -> Question:
    column = error.use.column
    assert column.unit
    stem = split_name(column.name)[0].replace("_", " ")
    units = units_of(column.unit.dimension)
    return _about(error.use.series, worksheet, [f"{stem} ({unit.symbol})" for unit in units], None, "In what unit is")


def _about_kind(worksheet: Worksheet, title: str, cells: str, kinds: list[str], guess: str | None) -> Question:
    text = f"Which test is under '{title}' ({cells})?" if title else f"Which test is {cells or 'this sheet'}?"
    return Question(title or KIND, text, kinds, guess, worksheet.sheet.name, cells, is_about_kind=True)


def _questions(worksheet: Worksheet, draft: Draft) -> Iterator[Question]:
    words = worksheet.sheet.words
    for page in [] if worksheet.is_passed_over else worksheet.pages:
        refusals = [
            each
            for each in page.refusals
            if any(each.error is error for error in worksheet.refusals) or (worksheet.refusals and not worksheet.tests)
        ]
        for refusal in refusals:
            error, table = refusal.error, refusal.table
            title = table.titles[0] if table.titles and len(page.page.tables) > 1 else table.named
            named = draft.titles.get(title) or draft.kind
            reading = error.reading if isinstance(error, Incomplete) else None
            if isinstance(error, UnknownUnit):
                yield _about_unit(error, worksheet)
            elif isinstance(error, Tied) and not (named and not title):
                yield _about_kind(worksheet, title, table.where, [each.kind.name for each in error.readings], None)
            elif not named:
                yield _about_kind(worksheet, title, table.where, list(KINDS), reading.kind.name if reading else None)
            else:
                reading = attempt(KINDS[named], table, Setting(worksheet.sheet, page.page.fields, page.page.titles))
                for series in (*table.series, *page.page.fields):
                    is_open = (
                        series.label
                        and series.cells.count()
                        and not reading.uses_series(series)
                        and words.mapped(series) is None
                    )
                    if (
                        is_open
                        and not series.calculated
                        and not (words.has(series.shown) and accounting.is_harmless(series, words.label(series)))
                    ):
                        yield _about(
                            series, worksheet, _free_columns(reading.kind, reading), suggestion(series, reading, words)
                        )
        if worksheet.refusals and not page.refusals and not worksheet.tests:
            if draft.kind is None:
                yield _about_kind(worksheet, "", "", list(KINDS), None)
            for series in (
                each
                for each in page.page.fields
                if draft.kind and each.cells.count() and not words.matches(each) and words.mapped(each) is None
            ):
                yield _about(series, worksheet, _free_columns(KINDS[draft.kind], None), None)
        for reading in page.readings:
            doubted = {each.subject for each in reading.remarks if each.code == "unread_input"}
            doubted |= {"container_wet_g", "container_dry_g"} if "containers" in doubted else set()
            is_assumed = any(each.code == "id_assumed" for each in reading.remarks) and bool(draft.columns)
            names = [
                each
                for each in (*page.page.fields, *reading.table.series)
                if is_assumed and each.cells.count() and not words.has(each.shown) and not each.is_numeric
            ]
            for series in (each for each in (*page.unread, *names) if each.label and words.mapped(each) is None):
                choices = _free_columns(reading.kind, reading)
                yield _about(
                    series,
                    worksheet,
                    ["sample_id", *choices] if series in names else choices,
                    suggestion(series, reading, words),
                )
            for name, use in reading.uses.items():
                if name in doubted and use.series.where and words.mapped(use.series) is None:
                    unit = f" ({use.unit.symbol})" if use.unit and use.unit != use.column.unit else ""
                    own = f"{split_name(name)[0].replace('_', ' ')}{unit}" if unit else name
                    yield _about(use.series, worksheet, [own, *_free_columns(reading.kind, reading)], own)
