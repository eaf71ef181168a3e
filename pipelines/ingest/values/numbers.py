"""Numbers as people type them: decimal commas, thousands separators, other digits, and units."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import polars as pl

from soillab.pipelines.ingest.formats.grid import distinct
from soillab.pipelines.ingest.formats.workbooks import UNCALCULATED
from soillab.pipelines.ingest.values.blanks import is_error
from soillab.pipelines.ingest.words.labels import western
from soillab.pipelines.ingest.words.lexicon import unit_of
from soillab.schemas.units import Unit

_FIGURES = re.compile(r"([-+]?) ?((?:[\d.,]|(?<=\d)[ '’](?=\d{3}(?!\d)))*\d[.,]?)(e[-+]?\d+)?\s*(.*)", re.I)
_MOULD_FRACTION = re.compile(r"1/(30|13\.33+)(?![\d/])\s*(.*)")
"""The two Proctor moulds' volumes, as US forms give them in ft³."""
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
SPREADSHEET_ERROR = "The cell holds a spreadsheet error. Mend the formula, or type the value."
_NOT_A_NUMBER = "This is not a number. Type it again."
_OTHER_MARK = {".": ",", ",": "."}
_PLAIN = re.compile(r"\d*\.?\d*")


class BadCell(ValueError):
    """A cell cannot be understood. The message says why, and what to do."""


def _decimal_mark(figures: str) -> str | None:
    """The decimal mark that these figures prove, if they do."""
    marks = [sign for sign in figures if sign in ".,"]
    if len(set(marks)) == 2:
        return marks[-1]
    if len(marks) > 1:
        return _OTHER_MARK[marks[0]]
    return marks[0] if marks and not _GROUPED[marks[0]].fullmatch(figures) else None


@dataclass(frozen=True)
class Style:
    """What a lone mark before three digits is, as in 1.234 and 1,234: True for a decimal mark, None if unknown."""

    dot: bool | None = True
    comma: bool | None = None


def style_of(texts: Iterable[str], separator: str | None, setting: str | None) -> Style:
    """The style that the setting names, or that a table's numbers prove. `separator` is None in a workbook."""
    figures = [found[2] for text in texts if (found := _FIGURES.fullmatch(western(text).lstrip("'")))]
    proven = {setting} if setting else {_decimal_mark(each) for each in figures} - {None}
    if separator is None:  # real numbers are written with a dot, which proves nothing of the typed ones
        grouped = setting == "." or any(_decimal_mark(each) == "." and "," in each for each in figures)
        return Style(True, None if grouped == ("," in proven) else not grouped)
    if proven == {"."}:
        return Style(True, False)
    if proven == {","}:
        sure = setting or separator == ";" or any("." in each and "," in each for each in figures)
        return Style(False if sure else None, True)
    return Style(None if separator == ";" or (proven and separator != ",") else True, None)


def parse_number(text: str, style: Style) -> tuple[float, Unit | None]:
    """The value of a cell, and the unit written in it."""
    if text == UNCALCULATED:
        raise BadCell(
            "The cell holds a formula but not its value. Open the workbook in a spreadsheet program and save it."
        )
    if is_error(text):
        raise BadCell(SPREADSHEET_ERROR)
    text = western(text).lstrip("'")
    if text.startswith(("<", ">", "≤", "≥")):
        raise BadCell(
            "This is a bound, and no result can be worked out from one. Give the value, or move it to remarks."
        )
    if mould := _MOULD_FRACTION.fullmatch(text):
        text = f"{1 / float(mould[1]):.8f} {mould[2]}".strip()
    found = _FIGURES.fullmatch(text.replace("٫", "."))
    unit = unit_of(found[4]) if found and found[4] else None
    if not found or (found[4] and not unit):
        raise BadCell(_NOT_A_NUMBER)
    sign, figures, exponent = found[1], re.sub(r"[ '’]", "", found[2]), found[3] or ""
    mark = "." if "٫" in text else _decimal_mark(found[2])
    if mark is None and (lone := re.search("[.,]", figures)):
        is_decimal = style.dot if lone[0] == "." else style.comma
        if is_decimal is None:
            raise BadCell(
                f"This could be {figures.replace(',', '.')} or {figures.replace(lone[0], '')}. "
                "Write it with no thousands separator, "
                'or set the decimal mark in soillab.toml: [ingest] decimal = "." or ",".'
            )
        mark = lone[0] if is_decimal else _OTHER_MARK[lone[0]]
    grouping = "." if mark == "," else ","
    integer, _, fraction = figures.partition(mark or ".")
    plain = f"{integer.replace(grouping, '')}.{fraction}"
    if not _PLAIN.fullmatch(plain) or (grouping in integer and not _GROUPED[grouping].fullmatch(integer)):
        raise BadCell(_NOT_A_NUMBER)
    if math.isinf(value := float(sign + plain + exponent)):
        raise BadCell("This number is too large. Type it again.")
    return value, unit


@lru_cache(maxsize=50_000)
def rough_number(text: str) -> float | None:
    """The number in a cell, whatever its unit, taking a lone comma or dot as the decimal mark."""
    try:
        return parse_number(text, Style(True, True))[0]
    except BadCell:
        return None


def is_number(text: str) -> bool:
    return rough_number(text) is not None


def roughly(cells: pl.Series) -> pl.Series:
    """The `rough_number` of each cell."""
    quick = cells.cast(pl.Float64, strict=False).fill_nan(None)
    if cells.dtype != pl.String or quick.null_count() == cells.null_count():
        return quick
    texts = distinct(cells.filter(quick.is_null()))
    texts = texts.filter(texts.str.contains(r"^['+−-]? ?[.,]?\d"))
    if texts.is_empty():
        return quick
    numbers = pl.Series([rough_number(text) for text in texts], dtype=pl.Float64)
    return quick.fill_null(cells.replace_strict(texts, numbers, default=None))
