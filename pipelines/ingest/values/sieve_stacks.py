"""The openings of a column of sieves. A bare number is read by the one series that puts its stack in order."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import polars as pl

from soillab.pipelines.ingest.formats.grid import distinct
from soillab.pipelines.ingest.values.numbers import BadCell, rough_number
from soillab.pipelines.ingest.values.typed import Typed, each_distinct
from soillab.pipelines.ingest.words.labels import Label, label_of, western
from soillab.pipelines.ingest.words.lexicon import unit_of
from soillab.schemas import sieves
from soillab.schemas.declaration.column import PAN_MM

_BARE = re.compile(r"\d*[.,]?\d+")
_RANGE_WITH_UNIT = re.compile(r"(?<![\w.,/])(\d*[.,]?\d+) ?- ?(\d*[.,]?\d+) ?(mm|мм|[μu]m|мкм)\b")
_BEFORE_A_RANGE = frozenset(("mass", "retained", "individual", "percent", "size", "grading"))
"""After any other concept, the first figure may be a number, as in `No. 4 - 4.75 mm`."""
_LARGEST_BARE_MM = 200
_FINEST_SIEVE_UM = 20
_SMALL_BARE_MM = 16
"""Bare numbers that rise and stay below this are taken as mm from the finest, and not as sieve numbers."""
_LONGEST_NAME = 40
_WIDEST_RANGE_RATIO, _COARSEST_RANGE_START_MM = 10, 10
_OF_THE_PAN = frozenset(("pan", "sieve", "bottom", "base", "passing", "fines", "retained"))
_EITHER = "? "
"""Marks a number that two series read differently."""


def _tidy(text: str) -> str:
    return western(text).replace("٫", ".").lstrip("'")


def _value(bare: str) -> float:
    return float(_tidy(bare).replace(",", "."))


def is_pan(text: str) -> bool:
    """`pan` in any language, or all that is finer than some size."""
    label = label_of(text)
    is_named = not label.unknown and label.concepts <= _OF_THE_PAN and bool(label.concepts & {"pan", "bottom"})
    is_finer = (
        bool(re.match(r"[<≤]\s*\S|-\s*(#|no)", _tidy(text), re.I)) and _named(_tidy(text)[1:].strip("= ")) is not None
    )
    return is_named or is_finer or sieves.parse_sieve(_tidy(text)) == PAN_MM


def could_be_pan(text: str) -> bool:
    """Among sieves, any word for a dish or a tray is the pan."""
    label = label_of(text)
    return is_pan(text) or (not label.unknown and not label.unit and label.concepts in ({"container"}, {"base"}))


def _named(text: str) -> float | None:
    """The opening of a sieve by any of its spellings, in any language."""
    size = sieves.parse_sieve(text)
    if size is None and (found := re.fullmatch(r"([\d.,/ -]+?)\s*([^\W\d]+)\.?", text)) and (unit := unit_of(found[2])):
        size = sieves.parse_sieve(f"{found[1]} {unit.symbol}")
    if size is None and (label := label_of(text)).concepts <= {"sieve"} and not label.unknown:
        size = label.size_mm
    return size


def at_finer_end(text: str) -> str:
    """The text with the sieve that retains a range of sizes in the range's place: `0.5 mm (g)` for `0.5-1 mm (g)`."""
    tidy = _tidy(text)
    found = _RANGE_WITH_UNIT.search(tidy)
    if found is None or (before := label_of(tidy[: found.start()])).unknown or not before.concepts <= _BEFORE_A_RANGE:
        return text
    finer = min(found[1], found[2], key=lambda end: rough_number(end) or 0)
    return tidy.replace(found[0], f"{finer} {found[3]}" if rough_number(finer) else "pan")


@lru_cache(maxsize=20_000)
def _opening(text: str) -> float | None:
    """A range of sizes, such as `0.5-1`, is retained on its finer end."""
    text = _tidy(text)
    if len(text) > _LONGEST_NAME:
        return None
    if is_pan(text):
        return PAN_MM
    if found := re.fullmatch(r"(\d*[.,]?\d+)\s*-\s*(\d*[.,]?\d+)(\s*mm)?", text):
        finer, coarser = sorted(map(_value, found.groups()[:2]))
        is_range = 0 < finer <= _COARSEST_RANGE_START_MM and 1 < coarser / finer <= _WIDEST_RANGE_RATIO
        return sieves.nominal(finer) if is_range else None
    return _named(at_finer_end(text.lstrip(">≥ ")))


def is_sieve(text: str) -> bool:
    return _opening(text) is not None


def _is_ordered(sizes: Sequence[float], *, falling: bool) -> bool:
    return all((finer < coarser) == falling and finer != coarser for coarser, finer in pairwise(sizes))


def _american(values: list[float], inches: int) -> list[str] | None:
    """The first so many as inches, and the others as sieve numbers, if all are standard sieves."""
    if all(map(sieves.is_inch_sieve, values[:inches])) and all(map(sieves.numbered, values[inches:])):
        return [f"{value:g} in" for value in values[:inches]] + [f"No. {value:g}" for value in values[inches:]]
    return None


def _spelt_out(stack: Sequence[str], by_number: bool) -> list[str]:
    """One stack's sieves, with each bare number in the series that it belongs to."""
    places = [at for at, text in enumerate(stack) if _BARE.fullmatch(_tidy(text)) and _value(text)]
    values = [_value(stack[at]) for at in places]

    def with_names(names: list[str]) -> list[str]:
        named = dict(zip(places, names, strict=True))
        return [named.get(at, text) for at, text in enumerate(stack)]

    def in_order(names: list[str], *, falling: bool) -> bool:
        sizes = [
            size
            for size in (PAN_MM if could_be_pan(text) else _opening(text) for text in with_names(names))
            if size is not None
        ]
        return _is_ordered(sizes, falling=falling)

    if not values:
        return list(stack)
    in_mm = [f"{value:g}" for value in values]
    could_be_mm = max(values) < _LARGEST_BARE_MM or min(values) < 1
    cuts = range(len(values) + 1)
    falling = [names for cut in cuts if (names := _american(values, cut)) and in_order(names, falling=True)]
    rising = [
        names[::-1] for cut in cuts if (names := _american(values[::-1], cut)) and in_order(names[::-1], falling=False)
    ]
    has_inches = any(re.search(r'/|"|in', _tidy(text)) for text in stack) or not {0.75, 0.375}.isdisjoint(values)
    is_mm = could_be_mm and in_order(in_mm, falling=True)
    either = with_names([_EITHER + name for name in in_mm])
    if by_number and falling:
        return with_names(falling[0])
    if is_mm:
        return either if falling and has_inches else list(stack)
    if falling:
        are_small = max(values) < _SMALL_BARE_MM
        if are_small and len(stack) == len(values) and not has_inches:
            return list(stack)
        is_mm_upwards = could_be_mm and not are_small and in_order(in_mm, falling=False)
        return either if is_mm_upwards else with_names(falling[0])
    if rising and (by_number or not could_be_mm):
        return with_names(rising[0])
    if (
        max(values) > _LARGEST_BARE_MM
        and min(values) >= 1
        and any(value >= _FINEST_SIEVE_UM and not sieves.numbered(value) for value in values)
        and len(values) > 2
    ):
        return with_names([f"{value:g} um" for value in values])
    numbers = _american(values, 0)
    if numbers and by_number:
        return with_names(numbers)
    could_be_inches = has_inches and not in_order(in_mm, falling=False) and _american(values, len(values))
    return either if could_be_inches or (numbers and not could_be_mm) else list(stack)


def _by_stack(cells: pl.Series, stacks: pl.Series, by_number: bool) -> pl.Series:
    """The cells with their bare numbers spelt out. Samples that have one stack share the work."""
    bare = [_value(text) for text in distinct(cells) if _BARE.fullmatch(_tidy(text))]
    if not any(sieves.numbered(value) or sieves.is_inch_sieve(value) or value > _LARGEST_BARE_MM for value in bare):
        return cells
    rows = pl.DataFrame({"text": cells.fill_null(""), "stack": stacks.forward_fill()}).with_row_index()
    each = rows.group_by("stack").agg("index", pl.col("text").str.join("\0"))
    spelt = {}
    for joined in each["text"].unique():
        texts = list(dict.fromkeys(joined.split("\0")))
        names = dict(zip(texts, _spelt_out(texts, by_number), strict=True))
        spelt[joined] = "\0".join(names[text] for text in joined.split("\0"))
    if all(before == after for before, after in spelt.items()):
        return cells
    rows = each.with_columns(pl.col("text").replace_strict(spelt).str.split("\0")).explode("index", "text")
    return rows.sort("index")["text"].replace("", None)


def openings(cells: pl.Series, stacks: pl.Series, label: Label) -> Typed:
    """The size of each sieve in mm. `stacks` tells one sample's rows from the next's."""
    unit = label.unit if label.unit and label.unit.dimension == "length" else None

    def parse(text: str) -> float:
        text = _tidy(text)
        if text.startswith(_EITHER):
            number = text.removeprefix(_EITHER)
            other = f"No. {number}" if sieves.numbered(float(number)) else f"{number} in"
            raise BadCell(
                f"This could be sieve {other} or an opening of {number} mm. Write '{other}' or '{number} mm'."
            )
        if _BARE.fullmatch(text):
            value = _value(text)
            if unit:
                return sieves.from_inches(value) if unit.symbol == "in" else sieves.nominal(value * unit.factor)
            if value > _LARGEST_BARE_MM:
                raise BadCell(f"An opening of {text} mm is unlikely. Write '{text} µm' or '{text} mm'.")
        size = PAN_MM if could_be_pan(text) else _opening(text)
        if size is None:
            raise BadCell(
                "This is not a sieve. Write its opening in mm, or a name such as No. 4, 3/8 in, 425 µm or pan."
            )
        is_range = unit and re.fullmatch(r">?[\d., -]+", text)
        return size * unit.factor if unit and is_range else size

    by_number = "id" in label.concepts or "mesh" in label.words
    # Under "Sieve (in)", the finer sieves still go by their numbers.
    is_mixed = (
        unit is not None and unit.symbol == "in" and any(text in ("10", "40", "100", "200") for text in distinct(cells))
    )
    spelt = _by_stack(cells, stacks, by_number or is_mixed) if unit is None or is_mixed else cells
    return each_distinct(spelt, parse, pl.Float64())
