"""The words of all the languages in `languages/`, and the concepts that each stands for."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import cache, lru_cache
from pathlib import Path

from soillab.schemas.units import Unit, parse_unit

Concepts = frozenset[str]
FOLDER = Path(__file__).with_name("languages")
_LONGEST_ENDING = 5
_LEAST_LIKENESS = 0.8
_SHORTEST_PART, _LONGEST_WORD = 3, 40
_SHORT_PARTS = ("od", "wt", "id", "no", "nr")
_LINKS = ("", "s", "n", "en", "e", "es")
"""What may stand between the parts of a compound, as in Probe-n-masse."""
_ARABIC_FORMS = str.maketrans("يكة", "یکه")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_TOKEN = re.compile(r"n°|h2o|[^\W\d_]+\*?|\d+(?:[.,]\d+)?|[%#]")


def folded(text: str) -> str:
    """The text without case or accents."""
    letters = unicodedata.normalize("NFKD", text.translate(_ARABIC_FORMS).casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def tokens(text: str) -> list[str]:
    """The words and numbers of a text, folded."""
    return _TOKEN.findall(folded(text.replace("*", " ")))


def entries(section: str) -> Iterator[tuple[str, str, str]]:
    """The language, key and phrase of each entry in a section of the files."""
    for language, sections in _files().items():
        for key, phrases in sections.get(section, {}).items():
            for phrase in phrases.split(","):
                yield language, key, phrase.strip()


@cache
def _files() -> dict[str, dict[str, dict[str, str]]]:
    return {path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(FOLDER.glob("*.toml"))}


@cache
def _phrases() -> dict[str, dict[tuple[str, ...], Concepts]]:
    """For each first word, the words that may follow it and what they then mean together."""
    phrases: dict[str, dict[tuple[str, ...], Concepts]] = defaultdict(dict)
    for _, key, phrase in entries("words"):
        for spelling in {phrase, phrase.lower().translate(_UMLAUTS)}:
            first, *rest = _TOKEN.findall(folded(spelling))
            phrases[first][tuple(rest)] = frozenset(key.split()) - {"filler"}
    return dict(phrases)


@cache
def _words() -> dict[str, Concepts]:
    return {first: rests[()] for first, rests in _phrases().items() if () in rests}


@cache
def _symbols(section: str) -> dict[str, Concepts]:
    return {phrase: frozenset(key.split()) for _, key, phrase in entries(section)}


@cache
def _unit_words() -> dict[str, str]:
    return {folded(phrase): unit for _, unit, phrase in entries("units")}


def _forms(word: str) -> list[str]:
    """The entries that could stand for a word: itself, its singular, and its stems from the longest."""
    singulars = [word.removesuffix(ending) for ending in ("s", "es") if word.endswith(ending) and len(word) > 3]
    shortest = max(len(word) - _LONGEST_ENDING, _SHORTEST_PART)
    return [word, *singulars, *(f"{word[:length]}*" for length in range(len(word), shortest - 1, -1))]


def _compound(word: str) -> Concepts | None:
    """The concepts of a word that is wholly made of known ones."""
    known = _words()
    for cut in range(len(word) - 2, 1, -1):
        head = word[:cut]
        first = known.get(head, known.get(f"{head}*"))
        if (
            first is None
            or (not first and cut <= _SHORTEST_PART and head != "and")
            or (cut < _SHORTEST_PART and head not in _SHORT_PARTS)
        ):
            continue
        for link in _LINKS:
            tail = word[cut + len(link) :]
            is_part = word.startswith(link, cut) and (len(tail) >= _SHORTEST_PART or tail in _SHORT_PARTS)
            if is_part and (rest := concepts_of(tail)) is not None:
                return first | rest
    return None


@lru_cache(maxsize=50_000)
def concepts_of(word: str) -> Concepts | None:
    """What a folded word stands for: nothing for a filler such as "of", and None if it is unknown."""
    known = _words()
    forms = [form for form in _forms(word) if form in known]
    if forms and (not forms[0].endswith("*") or forms[0] == f"{word}*"):
        return known[forms[0]]
    is_inflected = bool(forms) and len(word) - len(forms[0].rstrip("*")) <= _SHORTEST_PART - 1
    compound = None if is_inflected or len(word) > _LONGEST_WORD else _compound(word)
    return known[forms[0]] if compound is None and forms else compound


def phrase_at(words: Sequence[str], start: int) -> tuple[Concepts | None, int]:
    """The concepts of the longest phrase that begins at `words[start]`, and its number of words."""
    best: tuple[Concepts | None, int] = (concepts_of(words[start]), 1)
    for form in _forms(words[start]):
        for rest, concepts in _phrases().get(form, {}).items():
            following = words[start + 1 : start + 1 + len(rest)]
            if len(rest) >= best[1] and len(following) == len(rest):
                fits = all(entry in _forms(word) for entry, word in zip(rest, following, strict=True))
                best = (concepts, len(rest) + 1) if fits else best
    return best


def symbol(text: str, *, has_unit: bool = False) -> Concepts | None:
    """What a symbol such as w or Ms stands for."""
    known = _symbols("symbols") | (_symbols("symbols_with_unit") if has_unit else {})
    return known.get(text) or (known.get(text.lower()) if text.isalpha() else None)


@lru_cache(maxsize=5000)
def respelt(word: str) -> str:
    """The known word that an unknown one is a slip for, or else the word itself."""
    near = get_close_matches(word, [known.rstrip("*") for known in _words()], n=1, cutoff=_LEAST_LIKENESS)
    return near[0] if near else word


@lru_cache(maxsize=20_000)
def unit_of(text: str) -> Unit | None:
    """The unit that a text names in any language, such as `г/см³` or `cu ft`."""
    if unit := parse_unit(text):
        return unit
    words, plain = _unit_words(), " ".join(folded(text).replace(".", " ").split())
    return parse_unit(words.get(plain) or re.sub(r"[^\W\d_]+", lambda word: words.get(word[0], word[0]), plain))
