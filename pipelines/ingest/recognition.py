"""Which kind of datasheet a table is. Its columns decide; a name only breaks a tie."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache

from soillab.pipelines.ingest.formats.grid import Unreadable
from soillab.pipelines.ingest.headers import CLOCK, Match, Vocabulary, accepted_columns, near_miss, plain
from soillab.schemas.declaration import Kind
from soillab.schemas.forms import Ingest
from soillab.schemas.kinds import KINDS

_DESCRIPTIVE = set(KINDS["samples"].columns)
_IDENTIFYING = ("sample_id", "project", "test_no", "specimen")


@dataclass(frozen=True)
class Reading:
    """A table read as one kind: the match of each header that the kind knows."""

    kind: Kind
    matches: dict[str, Match]

    @property
    def given(self) -> set[str]:
        names = {match.column.name for match in self.matches.values()}
        return names | {"elapsed_min"} if CLOCK.name in names else names

    @property
    def score(self) -> int:
        """How many of the kind's own columns are there, leaving aside those that describe a sample."""
        return len({column.name for column in self.kind.own_columns} & self.given - _DESCRIPTIVE)

    @property
    def lacking(self) -> list[str]:
        """For each need that is not met, the columns that would meet it most simply."""
        given = self.given
        lacking = [] if self.kind.key in given else [self.kind.key]
        for options in self.kind.needs:
            if not any(set(option) <= given for option in options):
                nearest = max(options, key=lambda option: (len(given.intersection(option)), -len(option)))
                lacking += [name for name in nearest if name not in given and name not in lacking]
        return lacking


def read_as(kind: Kind, headers: dict[str, str], vocabulary: Vocabulary) -> Reading:
    return Reading(
        kind,
        {key: match for key, text in headers.items() if (match := vocabulary.matches(text).get(kind.name))},
    )


@cache
def _patterns(own_names: tuple[tuple[str, str], ...]) -> dict[str, re.Pattern[str]]:
    patterns = {}
    for kind in KINDS.values():
        names = (
            kind.name,
            *kind.names.split("|"),
            *(word for word, meant in own_names if meant == kind.name),
        )
        patterns[kind.name] = re.compile(rf"\b({'|'.join(' ?'.join(_spoken(name).split()) for name in names)})s?\b")
    return patterns


def _spoken(name: str) -> str:
    return plain(re.sub(r"\d+", " ", name))


@lru_cache(maxsize=1000)
def _kinds_in(text: str, own_names: tuple[tuple[str, str], ...]) -> tuple[str, ...]:
    return tuple(kind for kind, pattern in _patterns(own_names).items() if pattern.search(text))


def named_kinds(name: str, settings: Ingest) -> tuple[str, ...]:
    """The kinds that a title, worksheet name or file name speaks of."""
    return _kinds_in(_spoken(name), tuple(settings.names.items()))


def _named(kinds: list[str], names: list[str], settings: Ingest) -> list[str]:
    """Those of `kinds` that the first of `names` to speak of any of them speaks of."""
    for name in names:
        if spoken := [kind for kind in named_kinds(name, settings) if kind in kinds]:
            return [kind for kind in spoken if kind != "water_content"] or spoken  # other tests have one too
    return []


def _incomplete(reading: Reading, headers: dict[str, str], row: int) -> Unreadable:
    lacking = reading.lacking
    columns = [column for column in accepted_columns(reading.kind) if column.name in lacking]
    hints = [
        f" Is '{text}' meant to be {column.name}?"
        for key, text in headers.items()
        if key not in reading.matches and (column := near_miss(text, columns, 0.6))
    ]
    return Unreadable(
        f"This looks like the datasheet {reading.kind.name}, but it lacks "
        f"{', '.join(lacking)}.{''.join(hints[:3])} "
        "Add or rename the columns, or map the lab's headers under [ingest.headers] in soillab.toml.",
        row,
        lacking[0],
    )


def _best(readings: list[Reading], headers: dict[str, str], names: list[str], settings: Ingest, row: int) -> Reading:
    top = max(reading.score for reading in readings)
    whole = [
        reading for reading in readings if not reading.lacking and (reading.score or reading.kind.role == "description")
    ]
    best = max((reading.score for reading in whole), default=-1)
    tied = [reading for reading in whole if reading.score == best]
    tied = [reading for reading in tied if reading.kind.role == "raw"] or tied
    named = _named([reading.kind.name for reading in readings if reading.score or not reading.lacking], names, settings)
    chosen = [reading for reading in tied if reading.kind.name in named] or tied
    if len(chosen) == 1:
        kind = chosen[0].kind
        # A sheet that has much of a larger kind is that kind with a column missing.
        if kind.role == "description":
            if (kind.name in named or top == 0) and chosen[0].given & _DESCRIPTIVE:
                return chosen[0]
        elif top - best < (3 if kind.name in named else 2):
            return chosen[0]
    nearest = max(
        (reading for reading in readings if reading.lacking and reading.score),
        key=lambda reading: (
            reading.kind.name in named and reading.score >= top - 1,
            reading.score,
            -len(reading.lacking),
        ),
        default=None,
    )
    if len(chosen) > 1 and not (nearest and (nearest.kind.name in named or nearest.score > best + 1)):
        kinds = [reading.kind.name for reading in chosen]
        raise Unreadable(
            f"These columns fit {' and '.join(kinds)} alike, and the sheet does not say which it is. "
            f"Put one of those "
            "names in the file name, the worksheet name or a title row.",
            row,
        )
    if nearest is None:
        raise Unreadable(
            "These headers are not those of any datasheet. "
            "`soillab template` writes blank ones; the lab's own headers "
            "can be mapped under [ingest.headers] in soillab.toml.",
            row,
        )
    raise _incomplete(nearest, headers, row)


def recognise(
    headers: dict[str, str],
    in_table: set[str],
    names: list[str],
    vocabulary: Vocabulary,
    settings: Ingest,
    row: int,
    kind: str | None = None,
) -> list[Reading]:
    """The kind of a table with these headers; several if it is a summary of reduced results.

    `headers` includes the labels of its fields, and `in_table` has the keys of the others.
    `names` are its titles, worksheet name and file name, the most telling first.
    """
    if kind is not None:
        reading = read_as(KINDS[kind], headers, vocabulary)
        if reading.lacking:
            raise _incomplete(reading, headers, row)
        return [reading]
    of_samples = any(map(vocabulary.names_sample, headers.values()))
    readings = [
        read_as(each, headers, vocabulary) for each in KINDS.values() if not (of_samples and each.role == "register")
    ]
    summaries: list[Reading] = []
    for reading in sorted(readings, key=lambda reading: -reading.score):
        is_summary = reading.kind.role == "reduced" or (reading.kind.name == "water_content" and reading.score == 1)
        if (
            is_summary
            and not reading.lacking
            and any(
                key in in_table and match.column in reading.kind.own_columns for key, match in reading.matches.items()
            )
        ):
            summaries.append(reading)
    covered = set().union(*(reading.matches for reading in summaries))
    if len(summaries) > 1 and all(set(reading.matches) <= covered for reading in readings if not reading.lacking):
        return summaries
    return [_best(readings, headers, names, settings, row)]


def check_near_misses(readings: list[Reading], headers: dict[str, str], vocabulary: Vocabulary, row: int) -> list[str]:
    """Refuse a header that looks like a misspelt column, since leaving it out would change the result.

    Returns the other headers that are not used.
    """
    given = set().union(*(reading.given for reading in readings))
    columns = [
        column
        for column in accepted_columns(readings[0].kind)
        if column.name not in given
        and (column.type != "text" or column.name in _IDENTIFYING or column.name.endswith("_id"))
    ]
    unused = [text for key, text in headers.items() if not any(key in reading.matches for reading in readings)]
    unused = [text for text in unused if vocabulary.translate(text)]
    for text in unused:
        if not vocabulary.matches(text) and (column := near_miss(text, columns)) and column.type != "date":
            raise Unreadable(
                f"'{text}' is not a known header. Is it meant to be {column.name}? Rename it; or, "
                f"to leave it out, "
                f'put "{text}" = "" under [ingest.headers] in soillab.toml.',
                row,
                text,
            )
    return unused
