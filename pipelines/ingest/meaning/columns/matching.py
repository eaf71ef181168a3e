"""Giving each column of a kind the series that fits it best. Words propose, and values decide."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning import arithmetic
from soillab.pipelines.ingest.meaning.patterns import Match
from soillab.pipelines.ingest.meaning.reading import Reading, Use
from soillab.pipelines.ingest.meaning.vocabulary import (
    CLOCK,
    START,
    Vocabulary,
    accepted_columns,
    general_columns,
    name_concepts,
)
from soillab.pipelines.ingest.values import dates
from soillab.pipelines.ingest.values.cells import is_yes_or_no
from soillab.pipelines.ingest.values.numbers import is_number, rough_number
from soillab.pipelines.ingest.values.sieve_stacks import is_sieve
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.shared.common import MOISTURE_MEASURED

_FAR = 1000
_IN_TABLE = 2
"""What a series scores for standing in the table, rather than beside it."""


@dataclass(frozen=True)
class _Proposal:
    series: Series
    match: Match
    is_field: bool

    @property
    def name(self) -> str:
        return self.match.column.name


def is_out_of_range(series: Series, column: Column) -> bool:
    """Whether a whole series is far above what a plain number can be: "Corrected for meniscus" is no correction."""
    if column.unit or column.high is None or series.numbers.count() < 2:
        return False
    return bool((series.numbers > column.high).all())


def _values_fit(series: Series, match: Match, words: Vocabulary) -> bool:
    """Whether the cells could be what the label proposes. A column's own name is always believed."""
    column = match.column
    if match.exact or not (texts := series.entries):
        return True
    if column in (CLOCK, START):
        return any(map(dates.parse_time, texts))
    if column.type == "date":
        is_dated = any(dates.looks_like_moment(text) for text in texts)
        return is_dated or (not match.weak and any(re.search(r"\d", text) for text in texts))
    if column.type == "flag":
        return any(map(is_yes_or_no, texts))
    if column.type == "sieve":
        return 2 * sum(map(is_sieve, texts)) >= len(texts)
    if column.name == "test_no":
        return all(text.removesuffix(".0").isdigit() for text in texts)
    if column.name == "sieve_g" and 2 * sum(not is_number(text) and is_sieve(text) for text in texts) > len(texts):
        return False  # these are the sieves' names
    if column.numeric and is_out_of_range(series, column):
        return False
    if column.numeric:
        return column.name == "depth_m" or any(re.match(r"\W*\w?\d", text) for text in texts)
    decimals = any((rough_number(text) or 0) % 1 for text in texts)
    if column.name.endswith("_id") or column.name in ("hydrometer", "specimen"):
        return not decimals or column.name == "sample_id" or not words.label(series).concepts.isdisjoint(("id", "name"))
    if column.name == "spec":
        return not all(re.fullmatch(r"[\d\s.,%<>≤≥–-]+", text) for text in texts)  # those are its limits
    needs_words = column.name == "description" or (match.weak and column.name not in ("location", "project"))
    return not (needs_words and all(map(is_number, texts)))


def _holds_for_all_rows(column: Column, kind: Kind) -> bool:
    """One mass beside a table cannot stand for the masses of all its trials."""
    if column.per_test or column.name in kind.carried:
        return True
    if column is CLOCK:
        return False
    is_moisture = column.name == "water_content_pct" and "container_wet_g" in kind.measured
    formula = next((each.formula for each in kind.workings if each.column is column), None)
    if formula is not None and not set(formula.meta.root_names()).isdisjoint(kind.measured):
        return False
    is_point = kind.role == "reduced" and column in kind.own_columns and column.numeric
    return not (column.name in (*kind.measured, *kind.order, "blows", "penetration_mm") or is_moisture or is_point)


def _proposals(kind: Kind, table: Table, fields: list[Series], words: Vocabulary) -> list[_Proposal]:
    offered = [(each, False) for each in table.series] + [(each, True) for each in (*table.fields, *fields)]
    return [
        _Proposal(series, match, is_field)
        for series, is_field in offered
        for match in words.matches(series).get(kind.name, ())
        if (not is_field or table.height <= 1 or _holds_for_all_rows(match.column, kind))
        and _values_fit(series, match, words)
    ]


def distance(one: Series, other: Series) -> int:
    return abs(one.row - other.row) + abs(one.column - other.column)


def _ranked(kind: Kind, table: Table, proposals: list[_Proposal], words: Vocabulary) -> list[_Proposal]:
    """The best fit first; then readings before workings, and of like fields the nearest above the table."""
    order = {name: at for at, name in enumerate(accepted_columns(kind))}
    general = {column.name for column in general_columns(kind)}
    best: dict[str, Series] = {}
    for proposal in sorted(proposals, key=lambda each: each.match.score):
        best[proposal.name] = proposal.series

    def rank(proposal: _Proposal) -> tuple[float, ...]:
        series, match, column = proposal.series, proposal.match, proposal.match.column
        label = words.label(series)
        names_test = bool(name_concepts(kind)) and name_concepts(kind) <= label.concepts and kind.unit_free
        score = match.score + (0 if proposal.is_field else _IN_TABLE) + (names_test and column.name in kind.measured)
        says_more = match.unit is not None or not label.concepts.isdisjoint(("mass", "name", "borehole"))
        apart = distance(series, best[column.beside]) if column.beside in best else 0
        below = series.row > table.last_row
        from_table = (
            abs(series.row - table.row) + _FAR * below
            if proposal.is_field and table.height > 1 and column.name not in general
            else 0
        )
        is_last = column.name in general or column.name not in kind.columns
        return (
            -score,
            is_last,
            order[column.name],
            series.calculated,
            not series.texts,
            apart,
            not says_more,
            from_table,
        )

    with_partner = [
        each for each in proposals if each.name in kind.columns or each.match.column.beside in (None, *best)
    ]
    return sorted(with_partner, key=rank)


def _take(reading: Reading, proposals: list[_Proposal]) -> None:
    for proposal in proposals:
        if proposal.name not in reading.uses and not reading.uses_series(proposal.series):
            reading.uses[proposal.name] = Use(proposal.series, proposal.match, proposal.is_field)


def _assigned(kind: Kind, table: Table, proposals: list[_Proposal], banned: Collection[str]) -> Reading:
    """A series that could be the sheet's own arithmetic waits until the others show whether it is."""
    reading = Reading(kind, table)
    formulas = {working.column.name: working for working in kind.workings if working.formula is not None}
    proposals = [each for each in proposals if each.name not in banned]
    contested = [each for each in proposals if each.name in formulas]
    _take(reading, [each for each in proposals if all(each.series is not other.series for other in contested)])
    _take(reading, [each for each in contested if arithmetic.follows(reading, formulas[each.name], each.series)])
    _take(reading, [each for each in proposals if each.name not in formulas or not formulas[each.name].only_if_proved])
    return reading


def _idle(reading: Reading) -> set[str]:
    """The columns that serve nothing: halves of an alternative, and workings that lead nowhere."""
    given, kind = reading.given, reading.kind
    options = [option for options in kind.needs for option in options]
    served = {name for option in options if set(option) <= given for name in option}
    served |= {name for conversion in kind.conversions if conversion.inputs <= given for name in conversion.inputs}
    halves = {name for option in options for name in option if name not in served} if reading.lacking else set()
    steps = {each.column.name for each in reading.workings if each.formula is None and not each.results} - served
    return {
        name for name in (halves | steps) & set(reading.uses) if not reading.uses[name].match.exact or name in steps
    }


def read_as(kind: Kind, table: Table, fields: list[Series], words: Vocabulary) -> Reading:
    """Where something lacks, a series that serves nothing may be tried as its second choice."""
    proposals = _ranked(kind, table, _proposals(kind, table, fields, words), words)
    reading = _assigned(kind, table, proposals, ())
    idle = sorted(_idle(reading)) if reading.lacking else []
    torn = [name for name in idle if sum(each.series is reading.uses[name].series for each in proposals) > 1]
    bans: list[Collection[str]] = [(name,) for name in torn]
    if not set(torn).isdisjoint(MOISTURE_MEASURED):  # the container may be another than the moisture tin
        bans.append(MOISTURE_MEASURED)
    others = (_assigned(kind, table, proposals, banned) for banned in bans)
    return next((other for other in others if len(other.lacking) < len(reading.lacking)), reading)


def release_idle(reading: Reading) -> None:
    """Give up the workings that lead nowhere, so that they are accounted for, or read as a test of their own."""
    needed = {*reading.kind.columns, *(each.column.name for each in reading.kind.workings if each.results)}
    for conversion in reversed(reading.kind.conversions):
        is_live = conversion in reading.conversions or (conversion.is_check and conversion.inputs <= reading.given)
        if is_live and conversion.target in needed:
            needed |= conversion.inputs
    for working in reading.workings:
        is_checked = working.formula is not None and set(working.formula.meta.root_names()) <= needed & reading.given
        if working.column.name not in needed and not is_checked:
            del reading.uses[working.column.name]


def same_cells(one: pl.Series, other: pl.Series) -> bool:
    return len(one) == len(other) and bool((one.cast(pl.String) == other.cast(pl.String)).all())
