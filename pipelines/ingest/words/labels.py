"""Taking a label apart: its concepts, its unit, and any sieve, time or number that it mentions."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from soillab.pipelines.ingest.words import lexicon
from soillab.pipelines.ingest.words.lexicon import Concepts, unit_of
from soillab.schemas.sieves import parse_sieve
from soillab.schemas.units import Unit, scaled

LONGEST_LABEL = 120
_DIGITS = str.maketrans("۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩−–٪", "01234567890123456789--%")
_BESIDE_A_SYMBOL = frozenset(
    ("natural", "optimum", "mean", "max", "min", "before", "after", "percent", "liquid", "plastic", "limit")
) | {"trial", "hygroscopic", "value", "field", "blank"}
"""A symbol still says what a label holds where these are its only other concepts."""
_OF_A_SIEVE = frozenset(
    ("sieve", "retained", "passing", "cumulative", "individual", "mass", "percent", "soil", "material", "washed")
) | {"total", "sample", "loss", "dry", "fines", "oversize", "size", "value"}
_WEIGHED = frozenset(("mass", "container", "tare"))
_MOVEMENTS = frozenset(("deformation", "penetration", "dial", "swell", "compression", "reading"))
_LINE_MARK = re.compile(r"^\s*(?:\(\w{1,2}\)|(?:\d{1,2}(?:\.\d)?|[A-HJ-Z]|[IVX]{1,4})[.)]|[a-z]\))\s+(?=\D)")
_STANDARD = re.compile(
    r"\b(?:nach )?(?:ASTM|AASHTO|BS|DIN|EN|ISO|NF|NBR|IS|ГОСТ)(?:[ -]+(?:EN|ISO|[A-Z]))*[ -]*\d[\d.:/-]*"
)
_BY_VOLUME = re.compile(r"(?<![^\W_])(?:v ?/ ?v|vol ?/ ?vol|(c?m3)[ /_]\1)(?![^\W_])", re.I)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_TERM = r"\(*\s*(?:[^\W\d_]{1,2}\d?|\d+(?:\.\d+)?)\s*\)*"
_OPERATOR = r"(?:[-+/×*÷·]|(?<![a-z])x|x(?![a-z]))"
_FORMULA = re.compile(rf"(?<![\w.]){_TERM}(?:\s*{_OPERATOR}\s*{_TERM})+(?![\w\"])")
_POWER_OF_TEN = re.compile(r"10\s*\^?\s*-\s*(\d)|1\s*/\s*1(0{2,4})")
_FIGURE = r"\d+(?:[.,]\d+)?"
_SIZE = re.compile(
    rf"(?<![\d.,/])(?:(?:\d[ -])?\d+/\d+\s*(?:in\b\.?|inch\w*|\"|'')|(?:{_FIGURE}|\.\d+)[\s-]*"
    r"(?:(?:mm|мм|[μu]m|мкм|microns?|in|inch)(?![^\W\d_])\.?|\"|''))",
    re.I,
)
_BARE_SIZE = re.compile(
    r"(?:(?<![^\W\d_])(?:no|n°|nr|n|p|mesh)|#)[.°]?\s*(\d+)(?!\d|[.,]\d)|(?:\d[ -])?\d/\d+|\d*[.,]\d+|\d+", re.I
)
_DURATION = re.compile(rf"(?<![\d.,])({_FIGURE})[\s-]*([^\W\d_]+)")
_NAME_OR_RANGE_START = re.compile(r"(?:\bno\.?|#|n°)\s*\d+(?:\s*-)?|[\d.,]+\s*(?:-|to)(?= )", re.I)
"""What a size leaves of "No. 4 - 4.75 mm" or "2 to 5 mm". The dash must go too, or it would mean "passing"."""
_AT_TEMPERATURE = re.compile(r"(?<![\d.,])(\d{2,3})\s*(?:°\s*[CС]|C)(?![^\W\d_])")
_DRYING_C, _IGNITION_C = 60, 300
_COARSEST_DIVISION = 0.1
_SIDES = {r"[<≤]|^[\s%]*-": {"passing"}, r"(?i)>|^\W*plus\b|^\W*\+": {"retained", "cumulative"}}
_UNMISTAKABLE_UNITS = ("g", "kg", "lb", "lbs", "mm", "cm", "grams", "microns", "um")


@dataclass(frozen=True)
class Label:
    concepts: Concepts = frozenset()
    unknown: tuple[str, ...] = ()
    unit: Unit | None = None
    words: frozenset[str] = frozenset()
    """All its words as they stand, but for the unit."""
    size_mm: float | None = None
    minutes: float | None = None
    number: int | None = None
    """As in "Blows 2"."""

    @property
    def dimension(self) -> str | None:
        return self.unit.dimension if self.unit else None

    @property
    def is_mass(self) -> bool:
        return self.dimension == "mass" or ("mass" in self.concepts and self.unit is None)


def western(text: str) -> str:
    """The text with Western digits and signs."""
    text = re.sub(r"(?<=[۰-۹])/(?=[۰-۹]+$)", "٫", text) if text.count("/") == 1 else text  # the Persian decimal slash
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text.translate(_DIGITS).replace("٬", "").replace("º", "°"))
    return unicodedata.normalize("NFKC", text).replace("⁄", "/")


def plain(text: str) -> str:
    """Lower-case words with single spaces between them."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.findall(r"n°|[^\W_]+|#", text.casefold()))


def _tidied(text: str) -> str:
    """Close up S P A C E D and d.o.t.t.e.d words, part runTogether ones, and drop line marks and standards."""
    text = western(text).replace("٫", ".").replace("\u200c", " ").replace(".°", "°").replace("√", " root ")
    text = re.sub(r"^X(?=\d[\d._]*[a-zμ])", "", text)  # R puts an X before a name that begins with a digit
    if re.fullmatch(r"(?:\w +){3,}\w", text):
        text = re.sub(r"(?<=\w) (?=\w)", "", text)
    text = re.sub(r"(?<![\w.])(?:[^\W\d_]\.){1,3}[^\W\d_]\b\.?", lambda word: word[0].replace(".", ""), text)
    text = _BY_VOLUME.sub(" volumetric ", text)
    text = _STANDARD.sub(" ", _LINE_MARK.sub("", text))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    return _POWER_OF_TEN.sub(lambda power: f"{10 ** -int(power[1] or len(power[2])):g}", text)


def _without_bracketed_unit(text: str) -> tuple[str, Unit | None]:
    units = [
        (found[0], unit)
        for found in _BRACKETS.finditer(text)
        if (unit := unit_of(found[1]) or unit_of(re.sub(r"^(?:in|en|em|в) ", "", found[1])))
    ]
    # In "Dry mass (g) (C)" the letter marks the line.
    units.sort(key=lambda each: len(each[0]) == 3 and each[0][1].isupper())
    for brackets, _ in units:
        text = text.replace(brackets, " ")
    return text, units[0][1] if units else None


def _without_formula(text: str) -> str:
    if "=" in text.strip("= "):
        text = max(text.split("=")[:2], key=lambda side: len(re.findall(r"[^\W\d_]{4,}", side)))

    def kept(formula: re.Match[str]) -> str:
        is_size = re.fullmatch(r"\(?\s*(\d[ -])?\d/\d+\s*\)?", formula[0])
        return formula[0] if is_size or unit_of(formula[0].strip("() ")) else " "

    return _FORMULA.sub(kept, text)


def _is_of(text: str, dimension: str) -> bool:
    unit = unit_of(text)
    return unit is not None and unit.dimension == dimension


def _unit_endings(text: str) -> list[tuple[str, Unit | None]]:
    """The ways to part a label from a unit at its end, the likeliest first. `Drops, N` ends in no newtons."""
    words = lexicon.tokens(text)
    if len(words) > 2 and lexicon.phrase_at(words, 0)[1] == len(words):  # "time of day"
        return [(text, None)]
    parts = [part for part in re.split(r"[\s_,:;]+|(?<=[a-z]{3})[-/.](?=[a-z%]+\d?\.?$)", text) if part]
    for count in range(min(3, len(parts)), 0, -1):
        ending = parts[-count:]
        unit = unit_of("_".join(ending)) or unit_of(" ".join(ending))
        if unit and count > 1 and len(ending[0]) == 1 and ending[0].isalpha() and _is_of(ending[1], unit.dimension):
            continue  # in "Mass m, g" the m is a symbol, and no milli
        if unit and (unit.dimension != "percent" or unit.factor > 1):  # "percent" is a word, and stays
            is_word = len(ending[0].strip(".")) <= 2 or lexicon.concepts_of(lexicon.folded(ending[0])) is not None
            return [(" ".join(parts[:-count]), unit), *([(text, None)] if is_word else [])]
    for at, part in enumerate(parts):
        if part in _UNMISTAKABLE_UNITS:
            return [(" ".join(parts[:at] + parts[at + 1 :]), unit_of(part))]
    return [(text, None)]


def _worded(text: str, unit: Unit | None) -> Label:
    words = lexicon.tokens(text)
    concepts: set[str] = set()
    unknown, numbers, at = [], [], 0
    while at < len(words):
        found, length = lexicon.phrase_at(words, at)
        if found is not None:
            concepts |= found
        elif words[at][0].isdigit():
            numbers.append(words[at])
        else:
            unknown.append(words[at])
        at += length
    if concepts <= _BESIDE_A_SYMBOL and all(len(word) <= 2 for word in unknown):
        for written in re.findall(r"(?<![^\W_])[^\W\d_]+[0-4]?(?![^\W_]|-\d)", text):
            spellings = (written, written.rstrip("0123456789"))
            if meant := next(filter(None, (lexicon.symbol(each, has_unit=bool(unit)) for each in spellings)), None):
                concepts |= meant
                break
    if "+" in text and len(unknown) == 1 and concepts - {"mass"} in ({"container"}, {"tare"}):
        concepts |= lexicon.symbol(unknown.pop()) or {"soil"}  # whatever is added to a tin is its soil
    if concepts:  # beside words, a letter or two is the lab's own symbol
        unknown = [word for word in unknown if len(word) > 2]
    if "percent" in concepts and unit is None:
        unit = unit_of("%")
    if re.search(r"[x×*]\s*1?0\b|[x×*]\s*10+\b", text) and numbers:
        concepts.add("scaled")  # by a factor that was not understood
    number = int(numbers[0]) if len(numbers) == 1 and numbers[0].isdigit() else None
    return Label(frozenset(concepts), tuple(unknown), unit, frozenset(words) - {"%", "pct"}, number=number)


def _heated(temperature: re.Match[str]) -> str:
    """What the temperature in "Mass at 105 °C" says of the soil."""
    degrees = int(temperature[1])
    return " ignition " if degrees >= _IGNITION_C else " dry " if degrees >= _DRYING_C else " "


def _without_duration(text: str) -> tuple[str, float | None]:
    for found in _DURATION.finditer(text):
        unit = unit_of(found[2])
        if unit and unit.dimension == "time":
            return text.replace(found[0], " "), float(found[1].replace(",", ".")) * unit.factor
    return text, None


def _with_size(label: Label, written: str) -> Label:
    """In "Dial (0.01 mm)" the length is a unit; anywhere else it is a sieve or a particle size."""
    figure, unit = re.match(r"[\d.,]*", written), unit_of(written.lstrip("0123456789., -"))
    if label.concepts & _MOVEMENTS and unit and figure and figure[0] and "/" not in written:
        factor = float(figure[0].replace(",", "."))
        if factor <= _COARSEST_DIVISION and label.concepts.isdisjoint(("load", "ring")):
            return replace(label, unit=scaled(unit, factor), concepts=label.concepts - {"scaled"})
    return replace(label, size_mm=parse_sieve(written.replace("мкм", "um").replace("мм", "mm")))


def _bare_size(text: str, unit: Unit | None) -> Label | None:
    """A label such as "No. 4 retained" or "Passing 0.075", whose sieve has no unit."""
    found = _BARE_SIZE.search(text)
    if not found:
        return None
    rest, stated = _unit_endings(text.replace(found[0], " ", 1))[0]
    label = _worded(rest, unit or stated)
    is_minus_200 = found[0] == "200" and text[: found.start()].strip("% ") == "-" and label.unit == unit_of("%")
    is_plain_number = (
        found[0].isdigit() and label.concepts.isdisjoint(("retained", "passing", "sieve")) and not is_minus_200
    )
    if is_plain_number or label.unknown or not label.concepts <= _OF_A_SIEVE:
        return None
    if found[1] and label.concepts and label.concepts.isdisjoint(("retained", "passing", "sieve", "percent", "mass")):
        return None  # "Sample No. 4"
    if found[0].isdigit():  # 4 or 10 could be a sieve's number or its opening
        return replace(label, size_mm=parse_sieve("No. 200")) if found[0] == "200" else None
    size = parse_sieve(f"No. {found[1]}" if found[1] else found[0])
    if found[0][0] in "Pp":
        label = replace(label, concepts=label.concepts | {"passing"})
    return replace(label, size_mm=size) if size else None


@lru_cache(maxsize=50_000)
def readings_of(text: str) -> tuple[Label, ...]:
    """The ways to read a label, the likeliest first."""
    if len(text) >= LONGEST_LABEL:
        return (Label(unknown=tuple(text.split())),)
    text, unit = _without_bracketed_unit(_tidied(text))
    text = _AT_TEMPERATURE.sub(_heated, text)
    if sizes := _SIZE.findall(text.replace("_", " ")):
        text = _SIZE.sub(" ", text.replace("_", " "))
        text = _NAME_OR_RANGE_START.sub(" ", text)
    text, minutes = _without_duration(_without_formula(text))
    if not sizes and (sized := _bare_size(text.replace("_", " "), unit)):
        ways = [sized]
    else:
        ways = [_worded(*way) for way in ([(text, unit)] if unit else _unit_endings(text))]
    if unit and unit.dimension == "temperature" and ways[0].concepts & _WEIGHED:  # in "Tin (C)" it marks the line
        ways = [_worded(*way) for way in _unit_endings(text)]
    if sizes:
        ways = [_with_size(way, sizes[-1]) for way in ways]
    for pattern, side in _SIDES.items():
        if ways[0].size_mm and re.search(pattern, text):
            ways = [replace(way, concepts=way.concepts | side) for way in ways]
    # A known word goes before a unit that leaves nothing else: "N" is blows, and "Poids sec" no seconds.
    if len(ways) > 1 and ways[0].concepts <= {"mass"} and ways[1].concepts > ways[0].concepts:
        ways.reverse()
    return tuple(replace(way, minutes=minutes) for way in ways)


def label_of(text: str) -> Label:
    return readings_of(text)[0]
