"""All the rules of a kind, derived from its declaration."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import polars as pl

from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind, Need, Rule

EXCUSES = {"non_plastic", "liquid_only"}
"""Columns that say why a reading is not there."""
MISSING = "This value is missing. Fill it in."
_NO_PLASTIC_LIMIT = " Write NP for a non-plastic soil, or yes under liquid_only if it was not tested."


@dataclass(frozen=True, eq=False)
class Bound(Rule):
    """A limit of one column. `comparison` is how a possible value stands to it: gt, ge or le."""

    comparison: str
    limit: float


def bounds(column: Column) -> Iterator[Bound]:
    name, value, unit = column.name, pl.col(column.name), f" {column.unit.symbol}" if column.unit else ""
    advice = "Check the value and its unit." if unit else "Check the value."
    if column.positive:
        yield Bound(name, value <= 0, f"This must be above zero. {advice}", "gt", 0)
    elif column.low is not None:
        limit = "negative" if column.low == 0 else f"below {column.low:g}{unit}"
        yield Bound(name, value < column.low, f"This cannot be {limit}. {advice}", "ge", column.low)
    if column.high is not None:
        reason = f"This cannot be above {column.high:,.10g}{unit}. {advice}"
        yield Bound(name, value > column.high, reason, "le", column.high)


def filled(name: str) -> pl.Expr:
    """True where a column counts towards a need. An excuse only does so when it says yes."""
    return pl.col(name).fill_null(False) if name in EXCUSES else pl.col(name).is_not_null()


def is_met(options: Need) -> pl.Expr:
    return pl.any_horizontal(pl.all_horizontal(map(filled, option)) for option in options)


def _need_rules(options: Need, present: Collection[str]) -> Iterator[Rule]:
    """Blame the blank cells of the alternative that the sheet comes closest to."""
    closest = max(
        (option for option in options if not EXCUSES & set(option)),
        key=lambda option: sum(name in present for name in option),
    )
    hint = _NO_PLASTIC_LIMIT if any("liquid_only" in option for option in options) else ""
    for name in closest:
        yield Rule(name, ~is_met(options) & ~filled(name), MISSING + hint)


def cell_rules(kind: Kind, readings: pl.DataFrame) -> list[Rule]:
    """The ranges and needs that these readings could break."""
    present = columns_in_use(kind, readings)
    complete = {name for name in present if not readings[name].has_nulls()} - EXCUSES
    rules: list[Rule] = [rule for name in present for rule in bounds(kind.columns[name])]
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
