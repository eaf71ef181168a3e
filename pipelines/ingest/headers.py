"""What a header means: its words, its unit, and the column that it names in each kind."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cache, lru_cache

from soillab.pipelines.ingest.formats.grid import INVISIBLE
from soillab.schemas.declaration import IDENTITY, Column, Kind
from soillab.schemas.forms import Ingest
from soillab.schemas.kinds import KINDS
from soillab.schemas.sieves import parse_sieve
from soillab.schemas.units import Unit, as_dimension, parse_unit, split_name

TRIAL = Column(
    "trial",
    "Counts the rows",
    "text",
    aliases="trial no | determination | determination no | point | point no | run | run no | no",
)
CLOCK = Column(
    "clock_time",
    "Time of day of the reading",
    "text",
    aliases="clock | time of day | time of reading | reading time",
)
START = Column(
    "start_time",
    "Time of day at the start",
    "text",
    per_test=True,
    aliases="start | started | started at | time started",
)

_PHRASES = {
    r"unit (weight|wt)": "density",
    r"moisture( content)?": "water content",
    r"specific gravity": "gs",
    r"(oven|air)(dry|dried)": r"\1 dry",
}
_SYNONYMS = {
    word: words.split()[0]
    for words in (
        "container tin can dish tare cont pot",
        "mould mold",
        "mass weight wt masses weights",
        "id no number nr num # n°",
        "temperature temp",
        "wet moist",
        "dry dried",
        "max maximum",
        "min minimum",
        "cumulative cum cumul",
        "volume vol",
        "diameter dia diam",
        "pycnometer pyknometer pyc flask bottle",
        "centre center",
        "retained ret",
        "correction corr",
        "first 1st",
        "second 2nd",
        "mercury hg",
    )
    for word in words.split()
}
_FILLERS = {"of", "the", "and", "plus", "with", "in", "on", "from", "at", "to"}
_NUMBERED = re.compile(
    r"(?:trial|point|run|det)[\s_]*(\d{1,2})[\s_:-]+(.+)|"
    r"(.+?)[\s_#-]*(?:trial[\s_]*)?(?<!\d)(\d{1,2})(_[a-z_\d]+|\s*[(\[].*[)\]])?",
    re.I,
)
_MEASURE = re.compile(
    r"(?:%\s*|\b)(?:(?:cumulative|cum\.?|percent|pct|mass|weight|wt\.?|soil|retained|passing|finer|"
    r"on|than)\b\s*)+"
    r"(?:[(\[]?\s*(?:%|pct|kg|g|lb)\s*[)\]]?(?!\w))?|[(\[]\s*(?:%|kg|g|lb)\s*[)\]]|(?<=\s)(?:%|pct|kg|g|lb)$",
    re.I,
)


@dataclass(frozen=True)
class Wording:
    words: frozenset[str]
    unit: Unit | None
    is_mass: bool


@dataclass(frozen=True)
class Match:
    column: Column
    unit: Unit | None
    """The unit that the header states."""
    exact: bool


def plain(text: str) -> str:
    """Lower-case words with single spaces between them."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.findall(r"n°|[^\W_]+|#", text.casefold()))


def _wording(text: str, unit: Unit | None = None) -> Wording:
    text = plain(text)
    for phrase, replacement in _PHRASES.items():
        text = re.sub(rf"\b{phrase}\b", replacement, text)
    typed = set(text.split())
    words = {_SYNONYMS.get(word, word) for word in typed} - _FILLERS
    is_mass = "mass" in words or ("tare" in typed and "id" not in words)
    if words & {"wet", "dry"}:
        words -= {"soil", "sample", "specimen"}
    return Wording(
        frozenset(word.removesuffix("s") if len(word) > 3 else word for word in words - {"mass"}),
        unit,
        is_mass,
    )


@lru_cache(maxsize=20_000)
def wordings(text: str) -> tuple[Wording, ...]:
    """The ways to read a header, the most literal first."""
    text, unit, asides = text.strip(INVISIBLE + ":=*"), None, []
    for aside in re.finditer(r"[(\[]([^)\]]*)[)\]]", text):
        if found := parse_unit(aside[1].removeprefix("in ")):
            text, unit = text.replace(aside[0], " "), found
        elif re.search(r"[x×*/]\s*\d|10\s*[\^-]|^[\d.]+$", aside[1], re.I) and not re.search(
            "[=:]|[A-Za-wyz]\\d", aside[1]
        ):
            continue  # a factor, which must not be passed over
        elif len(aside[1]) <= 4 or re.search(
            r"[:=]|yyyy|^\W*[A-Za-z]\d", aside[1], re.I
        ):  # a symbol, formula or format
            asides.append(aside[0])
    if unit is None and (percent := re.search(r"%|^per ?cent(age)?\b", text, re.I)):
        text, unit = text.replace(percent[0], " "), parse_unit("%")
    texts = [text]
    for words in asides:
        texts.append(texts[-1].replace(words, " "))
    ways = []
    for variant in texts:
        ways.append(_wording(variant, unit))
        parts = re.split(
            r"[\s_,]+|(?<=[a-z]{3})[-/](?=[a-z%]+$)", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", variant).strip()
        )
        for count in range(min(3, len(parts) - 1), 0, -1):
            if unit is None and (found := parse_unit("_".join(parts[-count:])) or parse_unit("".join(parts[-count:]))):
                ways.append(_wording(" ".join(parts[:-count]), found))
    return tuple(ways)


def accepted_columns(kind: Kind) -> list[Column]:
    """All that a sheet of this kind may have. A test's sheet may describe its sample too."""
    if kind.role == "register":
        return [*kind.columns.values(), TRIAL]
    described = [column for name, column in KINDS["samples"].columns.items() if name not in kind.columns]
    timed = [CLOCK, START] if kind.name in ("hydrometer", "pipette") else []
    return [*IDENTITY, *kind.columns.values(), *described, *timed, TRIAL]


def spellings(column: Column) -> list[str]:
    stem = split_name(column.name)[0] if column.unit else column.name
    return [stem, *(alias.strip() for alias in column.aliases.split("|") if alias)]


@cache
def _words(spelling: str) -> frozenset[str]:
    return _wording(spelling).words


@cache
def _index() -> dict[frozenset[str], dict[str, list[Column]]]:
    index: dict[frozenset[str], dict[str, list[Column]]] = defaultdict(lambda: defaultdict(list))
    for kind in KINDS.values():
        for column in accepted_columns(kind):
            for words in {_words(spelling) for spelling in spellings(column)}:
                index[words][kind.name].append(column)
    return dict(index)


def _fits(column: Column, way: Wording) -> bool:
    dimension = column.unit.dimension if column.unit else None
    if (way.is_mass and dimension != "mass") or not (way.words or way.is_mass):
        return False
    if way.unit is None:
        return True
    if column.type == "sieve":
        return way.unit.dimension == "length"
    if dimension is None:  # limits are percentages, and a 152H reads g/L
        return column.type == "number" and way.unit.dimension in ("percent", "dial")
    return as_dimension(way.unit, dimension) is not None


@lru_cache(maxsize=20_000)
def _matches(text: str) -> dict[str, Match]:
    found: dict[str, Match] = {}
    for way in wordings(text):
        for kind, columns in _index().get(way.words, {}).items():
            # With no unit, "Container" is its id and "Sieve" its size, not their masses.
            fitting = sorted(
                (column for column in columns if _fits(column, way)),
                key=lambda column: column.unit is not None,
            )
            if fitting and kind not in found:
                found[kind] = Match(fitting[0], way.unit, plain(text) == plain(fitting[0].name))
    return found


class Vocabulary:
    """The headers that soillab knows, with those that the lab has mapped."""

    def __init__(self, settings: Ingest) -> None:
        self._mapped = {self._key(header): column for header, column in settings.headers.items()}

    @staticmethod
    def _key(text: str) -> str:
        return plain(text.replace("%", " pct ").replace("ي", "ی").replace("ك", "ک"))

    def translate(self, text: str) -> str:
        return self._mapped.get(self._key(text), text) if self._mapped else text

    def matches(self, text: str) -> dict[str, Match]:
        """The column that a header names in each kind that has one."""
        return _matches(self.translate(text)) if len(text) < 120 and re.search(r"[^\W\d]|#", text) else {}

    def is_label(self, text: str) -> bool:
        return bool(self.matches(text)) or self.series(text) is not None

    def names_sample(self, text: str) -> bool:
        return any(match.column.name == "sample_id" for match in self.matches(text).values())

    def series(self, text: str) -> tuple[str, str] | None:
        """Split the header of one of a series of columns into what it holds and its sieve or trial.

        `No. 4 retained (g)` gives ("retained (g)", "No. 4"), and `Blows 2` gives ("Blows", "trial 2").
        """
        if len(text) >= 120 or not re.search(r"[^\W\d]|[#\"]", text):
            return None
        text = self.translate(text)
        spaced = text.replace("_", " ")
        sieve = _MEASURE.sub(" ", spaced).strip(" ,:-") if parse_sieve(spaced) is None else spaced
        if parse_sieve(sieve) is not None:
            return " ".join(found[0].strip() for found in _MEASURE.finditer(spaced) if sieve != spaced), sieve
        if (found := _NUMBERED.fullmatch(text)) and not self.matches(text):
            label = found[2] or f"{found[3]} {found[5] or ''}"
            if any(
                match.column.numeric or match.column.name == "container_id" for match in self.matches(label).values()
            ):
                return label.strip(), f"trial {found[1] or found[4]}"
        return None


def near_miss(text: str, columns: list[Column], least: float = 0.84) -> Column | None:
    """The column that an unknown header is most like, if it is very like one."""
    scores = [
        (SequenceMatcher(None, " ".join(sorted(way.words)), " ".join(sorted(_words(spelling)))).ratio(), at)
        for way in wordings(text)
        for at, column in enumerate(columns)
        if _fits(column, way)
        for spelling in spellings(column)
    ]
    whole = plain(text)
    scores += [
        (SequenceMatcher(None, whole, plain(column.name)).ratio(), at)
        for at, column in enumerate(columns)
        if all(_fits(column, way) for way in wordings(text))
    ]
    score, at = max(scores, default=(0.0, 0))
    return columns[at] if score >= least else None
