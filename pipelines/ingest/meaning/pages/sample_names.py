"""A sample's id from a title, the worksheet's name or the file's."""

import re

from soillab.pipelines.ingest.layout.table import Table
from soillab.pipelines.ingest.meaning.patterns import MILD
from soillab.pipelines.ingest.meaning.reading import Setting
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, is_default_name
from soillab.pipelines.ingest.words import lexicon
from soillab.pipelines.ingest.words.labels import label_of

TITLE = "a title"
_ID_AT_END = re.compile(r"(?:\s[-–—]|:)\s+((?=\S*\d)(?=\S*[^\W\d])[\w./-]+)$")
_STANDARD_OR_INSTRUMENT = re.compile(r"[DCT]-?\d{2,4}|15[12]H")
_LONGEST_TITLE_WORDS = 4


def _is_of_the_test(word: str) -> bool:
    found = [lexicon.concepts_of(token) for token in lexicon.tokens(word)]
    return all(each is not None and each.isdisjoint(("borehole", "place", "hole")) for each in found)


def _without_test_words(name: str) -> str:
    """`TP7 sieve analysis` is of sample TP7. Blank unless letters and a number are left."""
    words = re.split(r"([\s_]+)", name)
    while words and _is_of_the_test(words[0]):
        words.pop(0)
    while words and _is_of_the_test(words[-1]) and not re.fullmatch(r"[^\W_]", words[-1]):
        words.pop()
    rest = "".join(words)
    return rest if re.search(r"[^\W\d_]", rest) and re.search(r"\d", rest) else ""


def _in_title(title: str, words: Vocabulary) -> str | None:
    """As in "Sample 12", or "Sieve analysis - BH1/3"."""
    concepts = label_of(title).concepts
    names_sample = bool(concepts & {"sample", "borehole"}) and concepts <= MILD | {"sample", "borehole", "id"}
    if names_sample and re.search(r"\d|\b[A-Z]$", title) and len(title.split()) <= _LONGEST_TITLE_WORDS:
        return _without_test_words(title) or title
    found = _ID_AT_END.search(title)
    return found[1] if found and words.names_test(title) and not _STANDARD_OR_INSTRUMENT.fullmatch(found[1]) else None


def from_names(table: Table, setting: Setting) -> tuple[str, str]:
    """The id, and where it was found."""
    sheet = setting.sheet
    for title in (*table.titles, *setting.titles):
        if found := _in_title(title, sheet.words):
            return found, TITLE
    worksheet, stem = sheet.names[:2]
    of_file, is_numbered = _without_test_words(stem) or stem, bool(re.search(r"\d", worksheet))
    is_telling = not is_default_name(worksheet) and (is_numbered or bool(label_of(worksheet).unknown))
    if is_telling and (own := _without_test_words(worksheet)):
        return own, "the worksheet's name"
    if sheet.has_alike_sheets and (is_telling or is_numbered):
        return f"{of_file} {worksheet}", "the names of the file and the worksheet"
    return of_file, "the file's name"
