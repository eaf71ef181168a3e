"""A cell's value as its number format shows it, but never rounded.

What a format adds to the meaning is kept: the letters and zeros of an id, a unit, a percent sign, a fraction.
What only dresses a number is left out: thousands separators, currencies, colours and padding.
"""

import datetime as dt
import math
import operator
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial

GENERAL = "General"
SECONDS_PER_DAY = 86_400
DAY_ZERO_1900, DAY_ZERO_1904 = dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1)
_FALSE_LEAP_DAY = 60
"""The number of 29 February 1900, which Excel counts though there was none."""

_DATE, _CLOCK, _CLOCK_WITH_SECONDS, _DURATION = "yyyy-mm-dd", "h:mm", "h:mm:ss", "[h]:mm:ss"
BUILT_IN = {
    **dict.fromkeys((1, 3, 37, 38, 59, 61), "0"),
    **dict.fromkeys((2, 4, 39, 40, 60, 62), "0.00"),
    **dict.fromkeys((9, 10, 67, 68), "0%"),
    **dict.fromkeys((11, 48), "0E+00"),
    **dict.fromkeys((12, 69), "# ?/?"),
    **dict.fromkeys((13, 70), "# ??/??"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), *range(34, 37), *range(50, 59)), _DATE),
    **dict.fromkeys((*range(71, 75), 77, 81), _DATE),
    **dict.fromkeys((18, 20, 32, 75), _CLOCK),
    **dict.fromkeys((19, 21, 33, 45, 47, 76, 78, 80), _CLOCK_WITH_SECONDS),
    **dict.fromkeys((46, 79), _DURATION),
}
"""What the formats that Excel knows by number come to here. Any other is as good as General."""

_Condition = Callable[[float], bool]
_TOKEN = re.compile(r'"[^"]*"?|[\\_*].|\[[^\]]*\]|general|e[+-]|am/pm|a/p|.', re.I | re.S)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?\d*\.?\d+)\]")
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.I)
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_PLACEHOLDERS = frozenset("0#?")
_CALENDAR_LETTERS = frozenset("ymdhs")
_FRACTION = re.compile(r"(?P<whole>[0#?,]+[ -]+)?[0#?]+ */ *(?:(?P<fixed>[1-9]\d*)|(?P<free>[0#?]+))")
_THOUSANDS_MARKS = frozenset(" \u00a0\u202f'’.,")
_CURRENCY = re.compile(
    r"(kr|zł|kč|ft|lei|лв|руб|р|грн|tl|rs|rp|s?fr|dm|chf|eur|usd|gbp|ریال|ريال|تومان|元|円)\.?", re.I
)


@dataclass(frozen=True)
class _Number:
    """A section of a format that shows a number."""

    digits: Callable[[float], str]
    prefix: str = ""
    suffix: str = ""

    def show(self, value: float, day_zero: dt.datetime) -> str:
        sign = "-" if value < 0 else ""
        return f"{sign}{self.prefix}{self.digits(abs(value))}{self.suffix}"


@dataclass(frozen=True)
class _Time:
    """A section of a format that shows a date, a time of day or a duration."""

    elapsed: bool
    with_seconds: bool

    def show(self, days: float, day_zero: dt.datetime) -> str:
        seconds = round(abs(days) * SECONDS_PER_DAY)
        if self.elapsed or abs(days) < 1:
            sign = "-" if days < 0 else ""
            text = f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
            return text if self.with_seconds else text.removesuffix(":00")
        if day_zero == DAY_ZERO_1900 and days < _FALSE_LEAP_DAY:
            seconds += SECONDS_PER_DAY
        if not 0 < days < (dt.datetime.max - day_zero).days:
            return _general(days)
        return shown_date(day_zero + dt.timedelta(seconds=seconds))


def _general(value: float) -> str:
    """A spreadsheet keeps 15 digits. Any further ones are noise."""
    return f"{value:.15g}"


def _percent(value: float) -> str:
    return f"{value * 100:.14g}%"


def _scientific(value: float) -> str:
    mantissa, exponent = f"{value:.14E}".split("E")
    return f"{mantissa.rstrip('0').rstrip('.')}E{exponent}"


def _fraction(value: float, *, mixed: bool, fixed: int | None, most_digits: int) -> str:
    denominator = fixed or Fraction(value).limit_denominator(10**most_digits - 1).denominator
    numerator = round(value * denominator)
    if not math.isclose(numerator / denominator, value, rel_tol=1e-14):
        return _general(value)
    whole, rest = divmod(numerator, denominator)
    if not rest:
        return str(whole)
    return f"{whole} {rest}/{denominator}" if mixed and whole else f"{numerator}/{denominator}"


def _decimal(value: float, *, least_whole: int, least_decimals: int, inserts: dict[int, str]) -> str:
    """Pad with zeros. `inserts` has the text that stands before the last so many whole digits, leftmost first."""
    text = _general(value)
    if "e" in text:
        return text
    whole, _, decimals = text.partition(".")
    whole, decimals = whole.zfill(least_whole), decimals.ljust(least_decimals, "0")
    for place, insert in inserts.items():
        whole = whole[:-place] + insert + whole[-place:]
    return f"{whole}.{decimals}" if decimals else whole


_PLAIN = _Number(_general)


def _literal(tokens: list[str]) -> str:
    """The text that these tokens print, without padding, colours and locales."""
    texts = []
    for token in tokens:
        if token[0] == '"':
            texts.append(token.strip('"'))
        elif token[0] == "\\":
            texts.append(token[1:])
        elif token[0] not in "_*[":
            texts.append(token)
    return "".join(texts)


def _affix(text: str) -> str:
    """The text before or after a number, unless it is a currency or only marks the sign."""
    word = text.strip(" \u00a0\u200e\u200f+-−().,")
    if not word or _CURRENCY.fullmatch(word) or any(unicodedata.category(sign) == "Sc" for sign in word):
        return ""
    return text


def _decimal_digits(tokens: list[str]) -> Callable[[float], str]:
    point = tokens.index(".") if "." in tokens else len(tokens)
    whole = [token for token in tokens[:point] if token != ","]
    places = [at for at, token in enumerate(whole) if token in _PLACEHOLDERS]
    inserts = {}
    for count, at in enumerate(places[:-1], 1):
        text, place = _literal(whole[at + 1 : places[count]]), len(places) - count
        marks_thousands = text in _THOUSANDS_MARKS and place % 3 == 0
        if text and not marks_thousands:
            inserts[place] = text
    return partial(_decimal, least_whole=whole.count("0"), least_decimals=tokens[point:].count("0"), inserts=inserts)


def _number(tokens: list[str], places: list[int]) -> _Number:
    """`places` are the tokens that stand for digits."""
    start, end = places[0], places[-1] + 1
    if tokens[start - 1 : start] == ["."]:
        start -= 1
    while "/" in tokens[start:] and end < len(tokens) and (tokens[end] == "/" or tokens[end].isdigit()):
        end += 1  # a fixed denominator
    if tokens[end : end + 1] == [","]:  # shown in thousands, so its unit is not that of the stored number
        return _PLAIN
    body = tokens[start:end]
    if tokens[end : end + 1] == ["."]:
        end += 1
    digits: Callable[[float], str]
    if any(token.lower() in ("e+", "e-") for token in body):
        digits = _scientific
    elif "/" in body and (found := _FRACTION.fullmatch(_literal(body))):
        fixed = int(found["fixed"]) if found["fixed"] else None
        digits = partial(_fraction, mixed=bool(found["whole"]), fixed=fixed, most_digits=len(found["free"] or ""))
    else:
        digits = _decimal_digits(body)
    return _Number(digits, _affix(_literal(tokens[:start])).lstrip(), _affix(_literal(tokens[end:])).rstrip())


def _section(tokens: list[str]) -> _Number | _Time:
    lower = [token.lower() for token in tokens]
    places = [at for at, token in enumerate(lower) if token in _PLACEHOLDERS or token in ("general", "@")]
    elapsed = [token for token in lower if _ELAPSED.fullmatch(token)]
    before_digits = lower[: places[0]] if places else lower
    if elapsed or (_CALENDAR_LETTERS.intersection(before_digits) and (not places or before_digits[-1] == ".")):
        return _Time(bool(elapsed), with_seconds="s" in lower or any("s" in token for token in elapsed))
    if "%" in tokens:
        return _Number(_percent)
    return _number(tokens, places) if places else _PLAIN


def _split(code: str) -> list[list[str]]:
    """The tokens of each section."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return sections


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[tuple[_Condition | None, _Number | _Time]]:
    """The sections with their conditions. The first without one serves negative numbers and zero too."""
    sections: list[tuple[_Condition | None, _Number | _Time]] = []
    for tokens in _split(code):
        found = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
        condition = partial(_meets, found[1], float(found[2])) if found else None
        sections.append((condition, _section(tokens)))
    return sections


def _meets(comparison: str, limit: float, value: float) -> bool:
    return bool(_COMPARISONS[comparison](value, limit))


@lru_cache(maxsize=1024)
def _around_text(code: str) -> tuple[str, str]:
    tokens = _split(code)[-1]
    if "@" not in tokens:
        return "", ""
    at = tokens.index("@")
    return _affix(_literal(tokens[:at])), _affix(_literal(tokens[at + 1 :]))


def shown_number(value: float, code: str, day_zero: dt.datetime = DAY_ZERO_1900) -> str:
    """A number under the format `code`. A date counts its days from `day_zero`."""
    if math.isfinite(value):
        for condition, section in _sections(code):
            if condition is None or condition(value):
                return section.show(value, day_zero)
    return _general(value)


def shown_text(text: str, code: str) -> str:
    """A text under the format `code`, such as `"BH-"@`."""
    prefix, suffix = _around_text(code)
    return f"{prefix}{text}{suffix}" if text else text


def is_duration(code: str) -> bool:
    """Whether the format counts on beyond a day, as `[h]:mm` does."""
    _, section = _sections(code)[0]
    return isinstance(section, _Time) and section.elapsed


def shown_time(days: float, code: str) -> str:
    """What the file knows to be a time or a duration, even if it gives no format for one."""
    _, section = _sections(code)[0]
    return shown_number(days, code if isinstance(section, _Time) else _DURATION)


def shown_date(moment: dt.datetime) -> str:
    """`YYYY-MM-DD HH:MM:SS`, to the nearest second."""
    rounded = moment.replace(tzinfo=None) + dt.timedelta(seconds=0.5)
    return rounded.isoformat(" ", "seconds")
