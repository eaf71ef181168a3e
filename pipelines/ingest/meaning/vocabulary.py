"""The columns that a label may stand for in each kind, by soillab's words and by the lab's own."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, lru_cache

from soillab.pipelines.ingest.layout.table import Series
from soillab.pipelines.ingest.meaning import patterns
from soillab.pipelines.ingest.meaning.patterns import MILD, Match
from soillab.pipelines.ingest.values.sieve_stacks import is_pan, is_sieve
from soillab.pipelines.ingest.words.labels import Label, label_of, plain, readings_of
from soillab.pipelines.ingest.words.lexicon import Concepts, unit_of
from soillab.schemas.declaration.column import IDENTITY, Column
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.kinds import KINDS
from soillab.schemas.units import Unit

TRIAL = Column("trial", "Counts the rows", "text", labels="trial id | reading id ; compaction")
CLOCK = Column(
    "clock_time", "Time of day of the reading", "text", labels="clock | reading time | sampled time | date time"
)
START = Column("start_time", "Time of day at the start", "text", per_test=True, labels="before ; clock time")
Matches = Mapping[str, tuple[Match, ...]]
"""A label's matches in each kind."""

_ORIGIN = ("sample_id", "location", "depth_m")
_PER_TRIAL = ("blows", "penetration_mm", "container_id", "water_content_pct")
_CHANGES_THE_MEANING = frozenset(
    ("spec", "corrected", "correction", "predicted", "max", "min", "optimum", "reference", "mean", "required")
)
"""A heading with one of these cannot be left off the label under it."""
_SIGNATURE = re.compile(r"\W*((notes?|remarks?|source)\s*:|page \d|end of)|[-_=*. ]+$", re.I)


@cache
def general_columns(kind: Kind) -> tuple[Column, ...]:
    """What a sheet of this kind may have beside its readings. A test's sheet may describe its sample too."""
    shared = [column for column in kind.columns.values() if column not in kind.own_columns]
    if kind.role == "register":
        return (*shared, TRIAL)
    described = [column for name, column in KINDS["samples"].columns.items() if name not in kind.columns]
    return (*IDENTITY, *shared, *described, TRIAL)


@cache
def accepted_columns(kind: Kind) -> dict[str, Column]:
    """All that a sheet of this kind may have, in the order in which they claim a label."""
    timed = (CLOCK, START) if kind.has_clock else ()
    columns: dict[str, Column] = {}
    for column in (*kind.own_columns, *timed, *(working.column for working in kind.workings), *general_columns(kind)):
        columns.setdefault(column.name, column)
    return columns


@cache
def name_concepts(kind: Kind) -> Concepts:
    """A label may repeat the name of its test, as in "LL tin + wet soil"."""
    return frozenset(kind.names.split("|")[0].split() if kind.role == "raw" else ())


@cache
def general_names(kind: Kind) -> frozenset[str]:
    """The names of those `accepted_columns` that are `general_columns`."""
    accepted = accepted_columns(kind)
    return frozenset(column.name for column in general_columns(kind) if accepted[column.name] == column)


@cache
def _with_cues(kind: Kind) -> list[tuple[Column, frozenset[str | frozenset[str]]]]:
    return [(column, patterns.cues(column)) for column in accepted_columns(kind).values()]


def load() -> None:
    """Do now what the first label would otherwise wait for."""
    for kind in KINDS.values():
        _with_cues(kind)


def _by_concepts(label: Label) -> dict[str, tuple[Match, ...]]:
    found, said = {}, patterns.cues_in(label)
    known: dict[tuple[int, Concepts], Match | None] = {}
    for kind in KINDS.values():
        tolerated, general = name_concepts(kind) & label.concepts, general_names(kind)
        matches = []
        for column in (column for column, cues in _with_cues(kind) if cues & said):
            key = id(column), frozenset() if column.name in general else tolerated
            if key not in known:
                known[key] = patterns.match(label, column, key[1])
            matches.append(known[key])
        if fitting := tuple(filter(None, matches)):
            found[kind.name] = fitting
    return found


@cache
def _columns_by_first_word() -> dict[str, list[tuple[str, Column]]]:
    columns = defaultdict(list)
    for kind in KINDS.values():
        for column in accepted_columns(kind).values():
            columns[column.name.split("_")[0]].append((kind.name, column))
    return columns


def _by_own_name(text: str) -> dict[str, tuple[Match, ...]]:
    """The very name goes before one in another unit: `depth_cm` is a pipette's depth, and not the sample's."""
    named: dict[str, tuple[Match, ...]] = {}
    for kind, column in _columns_by_first_word().get(text.split("_")[0], []):
        match = patterns.own_name(text, column)
        if match and (kind not in named or column.name == text):
            named[kind] = (match,)
    return named


def spells_a_choice(text: str, column: Column) -> bool:
    """Whether the text is one of the choices by which a column names a sort of test, such as UU."""
    bare = re.sub(r"[\W_]", "", text.lower())
    return bool(column.titled) and any(re.fullmatch(pattern, bare) for pattern in column.spellings.values())


def _unit_in(unit_cell: str) -> Unit | None:
    return unit_of(unit_cell.strip("()[] ")) if unit_cell else None


def _is_symbol(unit_cell: str) -> bool:
    """Whether what looks like a unit may be a symbol, such as N or m2."""
    return bool(re.fullmatch(r"[A-Za-fh-z]|m[23]", unit_cell))


@lru_cache(maxsize=20_000)
def _matches(text: str, unit_cell: str = "") -> Matches:
    named = _by_own_name(text)
    unit = _unit_in(unit_cell)
    for label in readings_of(text):
        if not (label.concepts or label.unit or label.words & _columns_by_first_word().keys()):
            continue
        found = _by_concepts(replace(label, unit=label.unit or unit))
        if not found and unit and _is_symbol(unit_cell):
            found = _by_concepts(label)
        if found or named:
            return found | named
    retyped = text.lower().replace(" ", "_")  # a name that is all units has no words to be known by
    return named or (_by_own_name(retyped) if "_per_" in retyped else {})


def columns_named(text: str) -> Matches:
    return _matches(text)


def printed_unit(series: Series) -> Unit | None:
    """The unit in a series' label or beside it, whatever the lab maps the label to."""
    return label_of(series.shown).unit or _unit_in(series.unit)


def is_default_name(worksheet: str) -> bool:
    """As `Sheet1` or `Tabelle 2` is: a word for a sheet or a table, in any language, and a number."""
    label = label_of(worksheet)
    return (
        not label.unknown
        and label.concepts <= {"reference", "other"}
        and (not label.concepts or bool(re.search(r"\d$", worksheet)))
    )


def label_key(text: str) -> str:
    """A label without what does not count: its case, spaces and punctuation."""
    return plain(text.replace("%", " pct ").replace("ي", "ی").replace("ك", "ک"))


class Vocabulary:
    """`headers` and `names` are the lab's own labels and titles, with the columns and kinds that they stand for."""

    def __init__(self, headers: Mapping[str, str] | None = None, names: Mapping[str, str] | None = None) -> None:
        self._headers = {label_key(header): column for header, column in (headers or {}).items()}
        self._names = {
            rf"\b{' ?'.join(map(re.escape, _spoken(name).split()))}s?\b": kind for name, kind in (names or {}).items()
        }

    def mapped(self, series: Series) -> str | None:
        """What the lab says that a series is. It is left out where that is blank."""
        if not self._headers:
            return None
        texts = (f"{series.shown} {series.unit}", series.shown, f"{series.label} {series.unit}", series.label)
        return next((self._headers[key] for key in map(label_key, texts) if key in self._headers), None)

    def translate(self, text: str) -> str:
        return self._headers.get(label_key(text), text) if self._headers else text

    def wording(self, series: Series) -> str:
        """The text to go by: the label with its heading, unless it makes sense only without."""
        mapped = self.mapped(series)
        if series.meaning or mapped is not None:
            return series.meaning or mapped or ""
        heading = label_of(series.heading)
        if not heading.concepts and not heading.unit and label_of(series.label).concepts:
            return series.label
        fits_whole = not series.heading or _matches(series.shown, series.unit) or label_of(series.shown).size_mm
        if fits_whole or heading.concepts & _CHANGES_THE_MEANING or not _matches(series.label, series.unit):
            return series.shown
        return series.label

    def label(self, series: Series) -> Label:
        label = label_of(self.wording(series))
        if _is_symbol(series.unit) and not any(each.unit for own in self.matches(series).values() for each in own):
            return label
        return replace(label, unit=_unit_in(series.unit)) if series.unit and not label.unit else label

    def matches(self, series: Series) -> Matches:
        wording = self.wording(series)
        found = _matches(wording, series.unit)
        if series.meaning or self.mapped(series) is None:
            return found
        # A mapping is as sure as a column's own name. Where it has no unit, the label's own may serve.
        return {
            kind: tuple(replace(each, score=each.score + patterns.EXACT) for each in own) for kind, own in found.items()
        }

    def columns(self, series: Series) -> set[str]:
        """The names of the columns that a series plainly fits."""
        return {match.column.name for own in self.matches(series).values() for match in own if not match.weak}

    def kinds_named(self, text: str) -> list[str]:
        """The kinds that a title, worksheet name or file name speaks of."""
        own = [kind for pattern, kind in self._names.items() if re.search(pattern, _spoken(text))]
        return [*own, *_kinds_named(text)]

    # What the search of a sheet asks about a text

    def _plain(self, text: str) -> tuple[Column, ...]:
        return _plain_columns(self.translate(text))

    def is_label(self, text: str) -> bool:
        is_mapped = bool(self._headers) and label_key(text) in self._headers
        return is_mapped or _is_label(text)

    def is_quantity(self, text: str) -> bool:
        return any(column.numeric and column.name != "test_no" for column in self._plain(text))

    def is_measured(self, text: str) -> bool:
        is_trial = not self.has(text, "mean", "natural", "hygroscopic")
        return is_trial and not _measured().isdisjoint(column.name for column in self._plain(text))

    def takes_text(self, text: str) -> bool:
        columns = self._plain(text)
        is_other = not columns and self.has(text, "id", "name", "place", "client", "project") and len(text) > 3
        is_ranged = any(column.name in ("depth_m", "test_no", "passed_sieve", "split_sieve") for column in columns)
        return (is_other and not label_of(text).unknown) or is_ranged or any(not column.numeric for column in columns)

    def is_choice_of(self, label: str, text: str) -> bool:
        return any(spells_a_choice(text, column) for column in self._plain(label))

    def names_sample(self, text: str) -> bool:
        return any(column.name == "sample_id" for column in self._plain(text)) and label_of(text).number is None

    def names_origin(self, text: str) -> bool:
        label = label_of(text)
        is_place = self.has(text, "place") and label.concepts <= {"place", "id", "name"} and not label.unknown
        return label.number is None and (is_place or any(column.name in _ORIGIN for column in self._plain(text)))

    def names_test(self, text: str) -> bool:
        return any(KINDS[kind].role == "raw" for kind in self.kinds_named(text))

    def is_sieve(self, text: str) -> bool:
        return is_sieve(text)

    def has(self, text: str, *concepts: str) -> bool:
        said = label_of(self.translate(text)).concepts
        return not said.isdisjoint(concepts) if concepts else bool(said)

    def is_total(self, text: str) -> bool:
        label = label_of(text)
        statistics = {"total", "mean", "statistic", "min", "max", "spec", "required"}
        is_plain = not label.unknown and label.number is None and not re.search(r"\d", text)
        return (
            is_plain
            and bool(label.concepts & statistics)
            and label.concepts <= statistics | {"mass", "retained", "value", "limit"}
        )

    def is_signature(self, text: str) -> bool:
        return bool(_SIGNATURE.match(text)) or self.has(text, "signature", "technician")


@cache
def _measured() -> frozenset[str]:
    return frozenset(name for kind in KINDS.values() if kind.role == "raw" for name in kind.measured) | set(_PER_TRIAL)


@lru_cache(maxsize=20_000)
def _plain_columns(text: str) -> tuple[Column, ...]:
    """The columns that a text fits well. One known word among others, as in "Gumbo clay", is too little."""
    label = label_of(text)
    if label.unknown and len(label.concepts - MILD) < 2 and not label.unit and "_" not in text:
        return ()
    columns = {id(match.column): match.column for own in _matches(text).values() for match in own if not match.weak}
    is_name = label.number is not None  # as "Pit 2" or "BH14" is
    return tuple(
        column
        for column in columns.values()
        if (column.numeric and column.name != "test_no") or not is_name or column.name == "container_id"
    )


@lru_cache(maxsize=20_000)
def _is_label(text: str) -> bool:
    label = label_of(text)
    if _plain_columns(text) or (label.size_mm is not None and not label.concepts.isdisjoint(("retained", "passing"))):
        return True
    is_plain = not label.unknown and not re.search(r"\d", text) and not is_pan(text)
    return (
        is_plain
        and bool(label.concepts)
        and (bool(_matches(text)) or label.concepts <= {"value", "type", "test", "parameter", "id"})
    )


def _spoken(name: str) -> str:
    return plain(re.sub(r"\d+", " ", name))


@lru_cache(maxsize=5000)
def _kinds_named(text: str) -> tuple[str, ...]:
    # In a long title, "Pl" is as likely a street as a test.
    if len(text.split()) > 3:
        text = re.sub(r"\b[A-Z][a-z]\b", " ", text)
    label = readings_of(re.sub(r"[-/()]", " ", text))[-1]
    own = f" {_spoken(text)} "
    return tuple(
        name
        for name, kind in KINDS.items()
        if patterns.speaks_of(label, kind.names) or f" {name.replace('_', ' ')} " in own
    )
