"""Dates and clock times in their usual spellings. Day and month are never guessed."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import NamedTuple

import jdatetime

from soillab.pipelines.ingest.formats.number_formats import DAY_ZERO_1900
from soillab.pipelines.ingest.values.numbers import BadCell
from soillab.pipelines.ingest.words.labels import western

_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_TIME = re.compile(
    r"(?:^|[\sT,]+)(\d{1,3}):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([ap])?\.?m?\.?\s*(?:Z|UTC|[+-]\d\d:?\d\d)?$",
    re.I,
)
_NUMERIC = re.compile(r"(\d{1,4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,4})\.?")
_FIRST_SHORT_YEAR = 70
"""Of the years in two digits, this and the later ones are of the 1900s."""
_GREGORIAN_YEARS, _SOLAR_HIJRI_YEARS = range(1900, 2201), range(1340, 1430)
_NOT_A_DATE = "This is not a date. Write it like 2026-03-31."


class Time(NamedTuple):
    date: str
    """What is written before it, if anything."""
    minutes: float
    """Since midnight."""
    has_seconds: bool


def _without_time(text: str) -> str:
    return _TIME.sub("", western(text)).strip()


def looks_like_moment(text: str) -> bool:
    """Whether a text is written as a date in figures, or as a time."""
    rest = _without_time(text)
    return not rest or bool(re.fullmatch(r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(\d\d){1,2}", rest))


def order_of(texts: Iterable[str], setting: str | None) -> str | None:
    """The order that the setting names, or that a column's dates prove: `dmy` or `mdy`."""
    proven = set()
    for found in filter(None, (_NUMERIC.fullmatch(_without_time(text)) for text in texts)):
        if len(found[1]) <= 2 and max(int(found[1]), int(found[2])) > 12:
            proven.add("dmy" if int(found[1]) > 12 else "mdy")
    return setting or (proven.pop() if len(proven) == 1 else None)


def _parts(text: str, order: str | None) -> tuple[int, int, int]:
    if found := _NUMERIC.fullmatch(text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        first, second, third = map(int, found.groups())
        if len(found[1]) == 4:
            return first, second, third
        if max(first, second) > 12:
            order = "dmy" if first > 12 else "mdy"
        elif order is None and first != second:
            raise BadCell(
                "The day and month of this date could be either way round. Write it like 2026-03-31, "
                'or set the order in soillab.toml: [ingest] date_order = "dmy" or "mdy".'
            )
        return (third, first, second) if order == "mdy" else (third, second, first)
    words = re.findall(r"[a-z]{3,}", text.lower())
    months = [number for word in words for number, name in enumerate(_MONTHS, 1) if name.startswith(word)]
    numbers = re.findall(r"\d+", text)
    if len(months) != 1 or len(numbers) != 2:
        raise BadCell(_NOT_A_DATE)
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return int(year), months[0], int(day)


def parse_date(text: str, order: str | None) -> dt.date:
    text = _without_time(text)
    if serial := re.fullmatch(r"([2-6]\d{4})([.,]\d*)?", text):  # a spreadsheet's count of days
        return DAY_ZERO_1900.date() + dt.timedelta(int(serial[1]))
    year, month, day = _parts(text, order)
    if year < 100:
        year += 2000 if year < _FIRST_SHORT_YEAR else 1900
    if year not in _GREGORIAN_YEARS and year not in _SOLAR_HIJRI_YEARS:
        raise BadCell("This year is not one of the Gregorian calendar. Write the date like 2026-03-31.")
    try:
        return dt.date(year, month, day) if year in _GREGORIAN_YEARS else jdatetime.date(year, month, day).togregorian()
    except ValueError:
        raise BadCell(_NOT_A_DATE) from None


def parse_time(text: str) -> Time | None:
    """The time that ends a text such as `2026-03-31 8:15:30`."""
    found = _TIME.search(western(text))
    if not found or int(found[2]) > 59 or int(found[3] or 0) > 59:
        return None
    hours = int(found[1]) % 12 + 12 * (found[4].lower() == "p") if found[4] else int(found[1])
    return Time(_without_time(text), 60 * hours + int(found[2]) + int(found[3] or 0) / 60, found[3] is not None)
