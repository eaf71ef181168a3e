"""Sieves by any of their usual spellings."""

import re
import unicodedata
from functools import cache

from soillab.reference_tables import table
from soillab.reference_tables.constants import INCH_MM
from soillab.schemas.declaration.column import PAN_MM

_OLD_OPENINGS = {4.76: 4.75, 0.074: 0.075}
_LARGEST_INCH_SIEVE = 4
_SAME_SIEVE_SHARE = 0.03
"""How far an opening may lie from that of the name beside it."""
_NUMBER = r"(\d+(?:\.\d+)?|\.\d+)"
_FRACTION = r"(?:(\d+)[\s-]+)?(\d+)/(\d+)"
_INCH = r"(?:in\.?|inch|inches|\"|''|”|′′)"
_PAN = re.compile(
    r"(?:bottom )?(?:pan|receiver|tray|base)(?: pan)?\.?|(?:<|passing|minus) ?(?:0\.0(?:75|63) ?(?:mm)?|"
    r"(?:#|no\.?) ?200|(?:75|63) ?um)"
)
_NUMBERED = re.compile(r"(?:no|n°|n|nr|num|number|#|mesh)[.°]?\s*(\d+(?:\.5)?)|(\d+)\s*(?:mesh|#)")


@cache
def _openings() -> dict[str, float]:
    return dict(table("sieves").iter_rows())


def nominal(size_mm: float) -> float:
    """The old openings 4.76 and 0.074 mm are No. 4 and No. 200. Any other size stays as it is."""
    size_mm = round(size_mm, 9)
    return _OLD_OPENINGS.get(size_mm, size_mm)


def from_inches(inches: float) -> float:
    return _openings().get(f"{inches:g} in", round(inches * INCH_MM, 9))


def is_inch_sieve(inches: float) -> bool:
    return f"{inches:g} in" in _openings() and inches <= _LARGEST_INCH_SIEVE


def numbered(number: float) -> float | None:
    return _openings().get(f"No. {number:g}")


def parse_sieve(spelling: str) -> float | None:
    """Return the opening in mm of `No. 4`, `#200`, `1½ in`, `425 µm` or `4,75`; 0 for the pan."""
    spaced = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", spelling)
    text = unicodedata.normalize("NFKC", spaced).lower().replace("⁄", "/").replace("μ", "u").replace(",", ".")
    text = re.sub(r"\b(?:sieve|astm|us)\b", "", text.replace("_", " ")).strip()
    if both := re.fullmatch(r"(.+?)\s*\((.+)\)", text):  # "No. 4 (4.75 mm)": both must agree
        first, second = map(parse_sieve, both.groups())
        return first if first and second and abs(first / second - 1) < _SAME_SIEVE_SHARE else None
    if _PAN.fullmatch(text):
        return PAN_MM
    if match := _NUMBERED.fullmatch(text):
        return numbered(float(match[1] or match[2]))
    if match := re.fullmatch(rf"{_FRACTION}\s*{_INCH}?", text):
        return from_inches(int(match[1] or 0) + int(match[2]) / int(match[3])) if int(match[3]) else None
    if match := re.fullmatch(rf"{_NUMBER}[\s-]*{_INCH}", text):
        return from_inches(float(match[1]))
    if match := re.fullmatch(rf"{_NUMBER}[\s-]*(mm|cm|um?|mic(?:rons?)?)?", text):
        return nominal(float(match[1]) * {None: 1, "mm": 1, "cm": 10}.get(match[2], 0.001))
    return None
