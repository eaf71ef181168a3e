"""How a column is headed and checked on a blank datasheet."""

from typing import Any

from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.units import Unit, parse_unit

_US_UNITS = {
    "m": "ft",
    "mm": "in",
    "mm²": "in²",
    "g/cm³": "pcf",
    "kPa": "psf",
    "N": "lbf",
    "N/div": "lbf/div",
    "mm/div": "in/div",
}
"""Masses, small volumes and temperatures are metric in US laboratories too."""
SIEVES = {
    "si": [
        *("75", "63", "50", "37.5", "25", "19", "9.5"),
        *("4.75", "2", "0.85", "0.425", "0.25", "0.15", "0.106", "0.075"),
        "pan",
    ],
    "us": [
        *("3 in", "2 in", "1 1/2 in", "1 in", "3/4 in", "3/8 in"),
        *(f"No. {number}" for number in (4, 10, 20, 40, 60, 100, 140, 200)),
        "pan",
    ],
}
"""The stack of ASTM D6913, to choose from. Any other sieve may be typed."""
_NO_BOUND = 1e9
_LONGEST_TITLE, _LONGEST_HELP = 32, 255


def unit_on_sheet(column: Column, kind: Kind, units: str) -> Unit | None:
    if column.unit is None or units == "si" or kind.role == "register":
        return column.unit
    return parse_unit(column.us_unit or _US_UNITS.get(column.unit.symbol, "")) or column.unit


def heading(column: Column, kind: Kind, units: str) -> str:
    unit = unit_on_sheet(column, kind, units)
    if column.type == "sieve" and units == "si":
        return f"{column.title} (mm)"
    return f"{column.title} ({unit.symbol})" if unit else column.title


def help_on(column: Column) -> str:
    return f"{column.help}." + (" Once for each test is enough." if column.per_test else "")


def number_format(column: Column) -> str:
    """Ids and sieves are text, so that Excel does not turn 1-2 or 3/4 into dates."""
    return {"text": "@", "sieve": "@", "date": "yyyy-mm-dd"}.get(column.type, "General")


def _choices(column: Column, units: str) -> list[str]:
    if column.type == "flag":
        return ["yes", "no"]
    if column.type == "sieve":
        return SIEVES[units] if column.name == "sieve" else SIEVES[units][:-1]
    return list(column.spellings)


def _range(column: Column, unit: Unit | None) -> dict[str, Any]:
    factor = column.unit.to(unit)[0] if column.unit and unit else 1
    low = -_NO_BOUND if column.low is None else column.low * factor
    if column.positive:
        low = 0
    high = _NO_BOUND if column.high is None else column.high * factor
    return {
        "validate": "decimal" if column.type == "number" else "integer",
        "criteria": "between",
        "minimum": low,
        "maximum": high,
        "error_message": f"A number from {low:,.4g} to {high:,.0f} is expected here.",
    }


def validation(column: Column, kind: Kind, units: str) -> dict[str, Any]:
    """Excel warns but lets a cell stand, since `NP`, `1.2 kg` and a changed unit are all valid."""
    rule: dict[str, Any] = {"validate": "any"}
    if choices := _choices(column, units):
        rule = {"validate": "list", "source": choices, "show_error": column.closed or column.type == "flag"}
    elif column.type == "date":
        rule = {"validate": "date", "criteria": ">", "value": 1, "error_message": "Type a date."}
    elif column.numeric:
        rule = _range(column, unit_on_sheet(column, kind, units))
    advice = help_on(column) + (" Write 1/30 as 0.03333." if (units, column.us_unit) == ("us", "ft³") else "")
    texts = {"input_title": column.title[:_LONGEST_TITLE], "input_message": advice[:_LONGEST_HELP]}
    return rule | texts | {"error_type": "warning"}


def worksheet_name(kind: Kind) -> str:
    """The words of the kind's name, by which the reader knows it."""
    words = kind.name.replace("_", " ").capitalize()
    return words.replace("Cbr", "CBR").replace("Mcv", "MCV")
