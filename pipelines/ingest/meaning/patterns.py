"""Whether a label's concepts are those of a column. The patterns are declared as `Column.labels`."""

from dataclasses import dataclass
from functools import cache, lru_cache

from soillab.pipelines.ingest.words import lexicon
from soillab.pipelines.ingest.words.labels import Label, label_of
from soillab.pipelines.ingest.words.lexicon import Concepts
from soillab.schemas.declaration.column import Column
from soillab.schemas.units import Unit, as_dimension, split_name

EXACT, STRONG, WEAK = 30, 20, 10
_PER_UNKNOWN_WORD = 3
_MOST_UNKNOWN_WORDS = 2
_FIRST_READING_MIN, _SECOND_READING_MIN = 2, 60
"""Of two readings of a hydrometer, the first comes before the one time, and the second after the other."""

MILD = frozenset(("soil", "test", "lab", "value", "oven", "first", "second"))
"""Concepts that any label may have without meaning something else."""
_IS_ALSO = {
    "sample": "soil",
    "specimen": "soil",
    "material": "soil",
    "compacted": "soil",
    "remoulded": "soil",
    "name": "id",
    "tare": "container",
    "pan": "container",
    "pycnometer": "apparatus",
    "borehole": "hole",
}
QUANTITY_OF = {
    "mass": "mass",
    "percent": "percent",
    "volume": "volume",
    "area": "area",
    "density": "density",
    "temperature": "temperature",
    "stress": "stress",
    "time": "time",
    "force": "load",
    "dial": "dial",
    "ring factor": "factor",
    "dial factor": "factor",
    "torque": "torque",
}
"""The concept that a unit of each dimension stands for."""


@dataclass(frozen=True)
class Match:
    column: Column
    unit: Unit | None
    """The unit that the label states."""
    score: int
    unknown: tuple[str, ...] = ()

    @property
    def exact(self) -> bool:
        """It is headed by soillab's own name, or mapped to it."""
        return self.score >= EXACT

    @property
    def weak(self) -> bool:
        return self.score <= WEAK


@dataclass(frozen=True)
class _Pattern:
    alternatives: tuple[tuple[Concepts, int], ...]
    also: Concepts
    never: Concepts
    own_words: tuple[frozenset[str], ...]
    """The words of its name, and those of its heading on templates."""


def _stem(column: Column) -> str:
    return split_name(column.name)[0] if column.unit else column.name


@cache
def _pattern(labels: str, stem: str, heading: str) -> _Pattern:
    needed, _, others = labels.removeprefix("=").partition(";")
    alternatives = [
        (frozenset(text.replace("?", " ").split()), WEAK if "?" in text else STRONG)
        for text in needed.split("|")
        if text.strip()
    ]
    if not labels.startswith("=") and all(lexicon.concepts_of(word) for word in stem.split("_")):
        alternatives.append((label_of(stem.replace("_", " ") + " ()").concepts or frozenset(stem.split("_")), STRONG))
    also = frozenset(word for word in others.split() if word[0] != "!")
    never = frozenset(word[1:] for word in others.split() if word[0] == "!")
    own_words = (frozenset(stem.split("_")), *([label_of(heading).words] if heading else []))
    return _Pattern(tuple(alternatives), also, never, own_words)


def _with_wider(concepts: Concepts) -> Concepts:
    return concepts | {_IS_ALSO[concept] for concept in concepts if concept in _IS_ALSO}


def speaks_of(label: Label, pattern: str) -> bool:
    """Whether a text has all the concepts of one of the pattern's alternatives, whatever else it has."""
    concepts = label.concepts | _implied(label) | ({"container"} if "tare" in label.concepts else set())
    return any(text.strip() and concepts.issuperset(text.split()) for text in pattern.split("|"))


def _unit_fits(column: Column, unit: Unit | None) -> bool:
    if unit is None:
        return True
    if column.type == "sieve":
        return unit.dimension == "length"
    if column.unit:
        return as_dimension(unit, column.unit.dimension) is not None
    if unit.dimension == "density":  # a specific gravity is often given as a particle density
        return unit.factor == 1 and "gs" in column.name.split("_")
    return column.type == "number" and (
        unit.dimension == "dial" or (unit.dimension == "percent" and is_percentage(column))
    )


def is_percentage(column: Column) -> bool:
    """Limits and their index are percentages, though their names do not say so."""
    return column.name.endswith(("_pct", "_limit", "plasticity_index"))


def _implied(label: Label) -> set[str]:
    """What a label's unit, time and number say."""
    implied = set()
    if label.unit and label.unit.dimension in QUANTITY_OF:
        implied.add(QUANTITY_OF[label.unit.dimension])
    elif label.unit and label.unit.dimension == "length" and not label.concepts:
        implied.add("size")
    if label.minutes is not None and not _FIRST_READING_MIN < label.minutes < _SECOND_READING_MIN:
        implied.add("first" if label.minutes <= _FIRST_READING_MIN else "second")
    elif label.number in (1, 2):
        implied.add("first" if label.number == 1 else "second")
    return implied


@lru_cache(maxsize=1000)
def _said_and_meant(label: Label) -> tuple[Concepts, Concepts]:
    said = label.concepts | ({"sized"} if label.size_mm is not None else set())
    return said, _with_wider(said) | _implied(label)


def cues(column: Column) -> frozenset[str | frozenset[str]]:
    """A label cannot match the column unless its `cues_in` have one of these."""
    pattern = _pattern(column.labels, _stem(column), column.heading)
    return frozenset((*(concept for needed, _ in pattern.alternatives for concept in needed), *pattern.own_words))


def cues_in(label: Label) -> frozenset[str | frozenset[str]]:
    _, meant = _said_and_meant(label)
    return frozenset((*meant, label.words))


def match(label: Label, column: Column, tolerated: Concepts = frozenset()) -> Match | None:
    """How well a label fits a column. Unknown words lower the score, and a concept out of place rules it out."""
    pattern, (said, meant) = _pattern(column.labels, _stem(column), column.heading), _said_and_meant(label)
    scores = [(score, needed) for needed, score in pattern.alternatives if needed <= meant]
    is_own_name = label.words in pattern.own_words
    if is_own_name and label.size_mm is None and (len(label.words) > 1 or label.unknown):
        scores.append((STRONG, said))
    if not scores or not _unit_fits(column, label.unit) or meant & pattern.never:
        return None
    quantity = "percent" if is_percentage(column) else ""
    if column.unit:
        quantity = QUANTITY_OF.get(column.unit.dimension, "")
    allowed = MILD | pattern.also | tolerated | {quantity} | ({"trial"} if column.numeric else set())
    fitting = [
        score for score, needed in scores if all(_with_wider(frozenset([each])) & (allowed | needed) for each in said)
    ]
    unknown = () if is_own_name else label.unknown
    if not fitting or (unknown and (max(fitting) <= WEAK or len(unknown) > _MOST_UNKNOWN_WORDS)):
        return None
    return Match(column, label.unit, max(fitting) - _PER_UNKNOWN_WORD * len(unknown), unknown)


def own_name(text: str, column: Column) -> Match | None:
    """The match of a header that is the column's name, in any unit: `before_g` or `before_kg`."""
    stem, unit = split_name(text)
    if text == column.name:
        return Match(column, column.unit, EXACT)
    if stem == _stem(column) and unit and _unit_fits(column, unit) and (column.unit or column.type == "sieve"):
        return Match(column, unit, EXACT)
    return None
