"""The AGS 4 file format: groups, data types, and the groups that describe the others."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from soillab.pipelines.ags.text import escape
from soillab.pipelines.common.rounding import Display
from soillab.schemas.declaration.ags import Heading

_UNITS = {
    "%": "percent",
    "m": "metre",
    "mm": "millimetre",
    "Mg/m3": "megagrams per cubic metre",
    "kPa": "kilopascal",
    "deg": "degree (angle)",
    "DegC": "degree Celsius",
    "m/s": "metres per second",
    "m2/MN": "square metres per meganewton",
    "m2/yr": "square metres per year",
    "MPa": "megapascal",
    "yyyy-mm-dd": "year month day",
}
_TYPES = {
    "ID": "Unique identifier",
    "X": "Text",
    "XN": "Text or number",
    "PA": "Text listed in ABBR",
    "PT": "Text listed in TYPE",
    "PU": "Text listed in UNIT",
    "U": "Value with a variable format",
    "DT": "Date in international format",
}
_PRECISIONS = {"DP": "decimal places", "SF": "significant figures", "SCI": "decimal places, in scientific notation"}
"""The types that follow a digit, as in `2DP`."""
_DICT_CODES = {"HEADING": "Flag to indicate definition is a HEADING", "OTHER": "Other field"}


def _text(heading: Heading, value: Any) -> str:
    if value is None or isinstance(value, str):
        return escape(value or "")
    if not isinstance(value, float | int):
        return str(value)
    if heading.type.endswith("SCI"):
        return f"{value:.{heading.type[0]}E}"
    in_text = "0" if isinstance(value, int) else str(heading.decimals)
    rounding = {"DP": heading.type[0], "SF": f"{heading.type[0]}s"}.get(heading.type[1:], in_text)
    return Display("", "", 1, rounding).text(value)


@dataclass(frozen=True)
class Group:
    name: str
    headings: Sequence[Heading]
    rows: list[dict[str, Any]]
    """The values by the names of their headings."""

    def cells(self) -> list[list[str]]:
        return [[_text(heading, row.get(heading.name)) for heading in self.headings] for row in self.rows]


def listing(name: str, headings: str, rows: Iterable[Iterable[Any]]) -> Group:
    """A group from rows of values. Each heading is `SUFFIX`, `SUFFIX:TYPE` or `SUFFIX:TYPE:UNIT`."""
    parsed = []
    for heading in headings.split():
        suffix, _, rest = heading.partition(":")
        data_type, _, unit = rest.partition(":")
        parsed.append(Heading(f"{name}_{suffix}", data_type or "X", unit, codes=_DICT_CODES))
    return Group(name, parsed, [dict(zip((heading.name for heading in parsed), row, strict=True)) for row in rows])


def _type_in_words(name: str) -> str:
    return _TYPES.get(name) or f"Value with {name[0]} {_PRECISIONS[name[1:]]}"


def _describing(groups: list[Group]) -> list[Group]:
    """ABBR, TYPE and UNIT, which list what the other groups use."""
    headings = [heading for group in groups for heading in group.headings]
    codes = {
        (heading.name, code, heading.codes.get(code, code))
        for group in groups
        for heading in group.headings
        if heading.type == "PA"
        for row in group.rows
        for code in (row.get(heading.name) or "").split("+")
        if code
    } or {("DICT_TYPE", "HEADING", _DICT_CODES["HEADING"])}
    types = sorted({"X", *(heading.type for heading in headings)})
    units = {heading.unit for heading in headings} | {
        row[heading.name] or ""
        for group in groups
        for heading in group.headings
        if heading.type == "PU"
        for row in group.rows
    }
    return [
        listing("ABBR", "HDNG CODE DESC", sorted(codes)),
        listing("TYPE", "TYPE DESC", ((name, _type_in_words(name)) for name in types)),
        listing("UNIT", "UNIT DESC", ((unit, _UNITS.get(unit, unit)) for unit in sorted(units - {""}))),
    ]


def as_text(groups: list[Group]) -> str:
    """`groups` begin with PROJ and TRAN, which those that describe the others then follow."""
    groups = [group for group in groups if group.rows]
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\r\n")
    for group in (*groups[:2], *_describing(groups), *groups[2:]):
        writer.writerow(["GROUP", group.name])
        for tag, part in (("HEADING", "name"), ("UNIT", "unit"), ("TYPE", "type")):
            writer.writerow([tag, *(getattr(heading, part) for heading in group.headings)])
        writer.writerows(["DATA", *cells] for cells in group.cells())
        text.write("\r\n")
    return text.getvalue()
