"""All the rules of a kind, derived from its declaration."""

from collections.abc import Collection, Iterator

import polars as pl

from soillab.schemas.declaration import Column, Kind, Need, Rule

EXCUSES = {"non_plastic", "liquid_only"}
"""Columns that say why a reading is not there."""
MISSING = "This value is missing. Fill it in."
_NO_PLASTIC_LIMIT = " Write NP for a non-plastic soil, or yes under liquid_only if it was not tested."


def _range_rules(column: Column) -> Iterator[Rule]:
    value, unit = pl.col(column.name), f" {column.unit.symbol}" if column.unit else ""
    advice = "Check the value and its unit." if unit else "Check the value."
    if column.positive:
        yield Rule(column.name, value <= 0, f"This must be above zero. {advice}")
    elif column.low is not None:
        limit = "negative" if column.low == 0 else f"below {column.low:g}{unit}"
        yield Rule(column.name, value < column.low, f"This cannot be {limit}. {advice}")
    if column.high is not None:
        yield Rule(column.name, value > column.high, f"This cannot be above {column.high:,.10g}{unit}. {advice}")


def filled(name: str) -> pl.Expr:
    """True where a column counts towards a need. An excuse only does so when it says yes."""
    return pl.col(name).fill_null(False) if name in EXCUSES else pl.col(name).is_not_null()


def _need_rules(options: Need, present: Collection[str]) -> Iterator[Rule]:
    """Blame the blank cells of the alternative that the sheet comes closest to."""
    met = pl.any_horizontal(pl.all_horizontal(map(filled, option)) for option in options)
    closest = max(
        (option for option in options if not EXCUSES & set(option)),
        key=lambda option: sum(name in present for name in option),
    )
    hint = _NO_PLASTIC_LIMIT * any("liquid_only" in option for option in options)
    for name in closest:
        yield Rule(name, ~met & ~filled(name), MISSING + hint)


def cell_rules(kind: Kind, readings: pl.DataFrame) -> list[Rule]:
    """The ranges and needs that these readings could break."""
    present = columns_in_use(kind, readings)
    complete = {name for name in present if not readings[name].has_nulls()} - EXCUSES
    rules = [rule for name in present for rule in _range_rules(kind.columns[name])]
    for options in kind.needs:
        if not any(set(option) <= complete for option in options):
            rules += _need_rules(options, present)
    return rules


def relation_rules(kind: Kind, readings: pl.DataFrame) -> list[Rule]:
    """The rules that relate one reading to another. They use the kind's helper columns."""
    present = columns_in_use(kind, readings)
    return [
        Rule(rule.column, pl.col(rule.column).is_not_null() & rule.broken, rule.reason)
        for rule in kind.rules
        if rule.column in present
    ]


def columns_in_use(kind: Kind, readings: pl.DataFrame) -> list[str]:
    """The kind's columns that hold at least one value."""
    return [name for name in kind.columns if name in readings and readings[name].null_count() < readings.height]
