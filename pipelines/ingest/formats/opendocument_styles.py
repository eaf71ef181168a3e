"""The styles of an ODS workbook, with its number styles spelt as Excel's format codes."""

import re
from xml.etree.ElementTree import Element

from soillab.pipelines.ingest.formats.number_formats import GENERAL

OFFICE, TABLE, TEXT, STYLE, NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_FOR_POSITIVES = ("[>0]", "[>=0]")
_MOST_DIGITS = 30


def _count(part: Element, attribute: str, default: int = 0) -> int:
    return min(int(part.get(f"{NUMBER}{attribute}", default)), _MOST_DIGITS)


def _literal(text: str | None) -> str:
    return "".join(f"\\{sign}" for sign in text or "")


def _decimal(part: Element) -> str:
    inserts = {_count(each, "position"): each.text for each in part.iterfind(f"{NUMBER}embedded-text")}
    zeros = _count(part, "min-integer-digits")
    code = ""
    for place in range(max(zeros, max(inserts, default=0) + 1)):
        code = ("0" if place < zeros else "#") + _literal(inserts.get(place)) + code
    decimals = _count(part, "min-decimal-places", _count(part, "decimal-places"))
    if decimals:
        code += "." + "0" * decimals
    in_thousands = float(part.get(f"{NUMBER}display-factor", 1)) != 1
    return f"{code}," if in_thousands else code


def _fraction(part: Element) -> str:
    whole = "# " if f"{NUMBER}min-integer-digits" in part.attrib else ""
    digits = max(_count(part, "min-denominator-digits", 1), len(part.get(f"{NUMBER}max-denominator-value", "")))
    return f"{whole}?/{part.get(f'{NUMBER}denominator-value') or '?' * digits}"


def _section(style: Element) -> str:
    if style.tag == f"{NUMBER}percentage-style":
        return "0%"
    if style.tag in (f"{NUMBER}time-style", f"{NUMBER}date-style"):
        hours = "[h]" if style.get(f"{NUMBER}truncate-on-overflow") == "false" else "h"
        return f"{hours}:mm" if style.find(f"{NUMBER}seconds") is None else f"{hours}:mm:ss"
    codes = []
    for part in style:
        match part.tag.removeprefix(NUMBER):
            case "text":
                codes.append(_literal(part.text))
            case "number":
                codes.append(_decimal(part))
            case "fraction":
                codes.append(_fraction(part))
            case "scientific-number":
                codes.append("0E+00")
            case "text-content":
                codes.append("@")
    return "".join(codes)


class Styles:
    def __init__(self) -> None:
        self._numbers: dict[str, Element] = {}
        self._cells: dict[str, Element] = {}
        self._codes: dict[str, str] = {}
        self.hidden_tables: set[str] = set()

    def add(self, styles: Element) -> None:
        for style in styles:
            name, family = style.get(f"{STYLE}name", ""), style.get(f"{STYLE}family")
            if style.tag.startswith(NUMBER):
                self._numbers[name] = style
            elif family == "table-cell":
                self._cells[name] = style
            elif family == "table" and any(part.get(f"{TABLE}display") == "false" for part in style):
                self.hidden_tables.add(name)

    def code(self, name: str | None) -> str:
        """The number format of a cell style."""
        if not name or name not in self._cells:
            return GENERAL
        if name not in self._codes:
            self._codes[name] = GENERAL  # a style may be its own ancestor
            style = self._cells[name]
            own = self._numbers.get(style.get(f"{STYLE}data-style-name", ""))
            self._codes[name] = self.code(style.get(f"{STYLE}parent-style-name")) if own is None else self._spelt(own)
        return self._codes[name]

    def _spelt(self, style: Element) -> str:
        """A style hands the values that meet its conditions to other styles, and shows the rest itself."""
        sections: list[str] = []
        for rule in style.iterfind(f"{STYLE}map"):
            comparison = re.sub(r"value\(\)|\s", "", rule.get(f"{STYLE}condition", "")).replace("!=", "<>")
            condition = f"[{comparison}]"
            other = self._numbers.get(rule.get(f"{STYLE}apply-style-name", ""))
            if other is not None:
                is_general = not sections and (condition in _FOR_POSITIVES or style.tag == f"{NUMBER}text-style")
                sections.append(_section(other) if is_general else condition + _section(other))
        return ";".join([*sections, _section(style)])
