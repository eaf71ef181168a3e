"""Which kind of datasheet a table is. Its columns decide; a name only breaks a tie."""

import re

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.layout.table import Table
from soillab.pipelines.ingest.meaning import patterns
from soillab.pipelines.ingest.meaning.columns import sieving
from soillab.pipelines.ingest.meaning.kinds import water_or_plastic
from soillab.pipelines.ingest.meaning.kinds.candidates import (
    DESCRIPTIVE,
    PLASTIC,
    WATER,
    attempt,
    candidates,
    named_among,
)
from soillab.pipelines.ingest.meaning.reading import Reading, Setting
from soillab.pipelines.ingest.meaning.refusals import NoDatasheet, incomplete, tied
from soillab.pipelines.ingest.words.labels import label_of
from soillab.schemas.kinds import KINDS

_WEAK_WEIGHT = 0.5
_CLEAR_LEAD = 2
"""So many more columns of a larger kind show that a table is that kind, with one missing."""
_BLUNT_CONE = re.compile(r"\b60\s*(?:g|г)\b\W*60\s*°|\b60\s*°\W*60\s*(?:g|г)\b|\b76\s*(?:g|г)\b")


def _weight(reading: Reading, *, with_fields: bool = False) -> float:
    """How much of its table a kind explains."""
    own = (use for name, use in reading.own_uses.items() if name not in DESCRIPTIVE)
    on_sheet = (use for use in own if use.series.where and not use.series.lender)
    return sum(_WEAK_WEIGHT if use.match.weak else 1 for use in on_sheet if with_fields or not use.is_field)


def _plain_columns(reading: Reading, setting: Setting) -> int:
    """How many of the kind's own columns are plainly there, or given by other figures."""
    inputs = set() if reading.lacking else {name for step in reading.conversions for name in step.inputs}
    names = (inputs | set(reading.kind.columns)) - DESCRIPTIVE
    uses = (use for name, use in reading.own_uses.items() if name in names and use.series.where)
    return sum(not use.match.weak for use in uses if setting.is_alone or not use.is_field)


def _leaders(whole: list[Reading]) -> list[Reading]:
    """The complete readings that explain the most."""
    if any(reading.kind.name == "gradation" for reading in whole):
        whole = [reading for reading in whole if not sieving.lacks_fines(reading)]
    if any(each.kind.role == "raw" and any(map(each.in_table, each.kind.measured)) for each in whole):
        whole = [reading for reading in whole if reading.kind.role != "reduced"]  # those are the sheet's own results
    most = max(map(_weight, whole), default=0)
    leaders = [reading for reading in whole if _weight(reading) == most]
    twins = [each for each in whole if each.kind.name in (WATER, PLASTIC) and _weight(each) >= most - _WEAK_WEIGHT]
    if any(each in leaders for each in twins):
        return [reading for reading in whole if reading in (*leaders, *twins)]
    return leaders


def _outdoes(unfinished: Reading, leaders: list[Reading], named: list[str], setting: Setting) -> bool:
    """Whether a table is rather a larger kind with a column missing than the kind that it has all of."""
    if not leaders:
        return _plain_columns(unfinished, setting) >= _CLEAR_LEAD
    first = leaders[0]
    if not all(unfinished.uses_series(use.series) for use in first.own_uses.values() if not use.is_field):
        return False
    lead = _plain_columns(unfinished, setting) - max(_plain_columns(each, setting) for each in leaders)
    if any(each.kind.name in named for each in leaders):
        return lead > _CLEAR_LEAD
    is_named = unfinished.kind.name in named and first.kind.role == "raw" and first.table.height > 1
    return lead >= (0 if is_named else _CLEAR_LEAD)


def _are_apart(readings: list[Reading]) -> bool:
    """Whether the first uses columns that no other does, as on a summary of several tests."""
    first = readings[0]
    mine = {use.series for name, use in first.own_uses.items() if not use.is_field and name not in first.kind.lends}
    return all(mine.isdisjoint(use.series for use in other.own_uses.values()) for other in readings[1:])


def _break_tie(tie: list[Reading], setting: Setting) -> Reading:
    table, twins = tie[0].table, [WATER, PLASTIC]
    lenders = [reading for reading in tie if reading.kind.lends]
    if len(lenders) == 1 and all(reading.kind.name in twins for reading in tie if reading is not lenders[0]):
        return lenders[0]  # which leaves its containers for the other
    if [reading.kind.name for reading in tie] != twins:
        named = named_among([reading.kind.name for reading in tie], table, setting)
        chosen = [reading for reading in tie if reading.kind.name in named] or tie
        most = max(_weight(reading, with_fields=True) for reading in chosen)
        chosen = [reading for reading in chosen if _weight(reading, with_fields=True) == most]
        tie = [reading for reading in chosen if reading.kind.role == "raw"] or chosen
    if [reading.kind.name for reading in tie] == twins:
        if settled := water_or_plastic.choose(tie[0], tie[1], setting):
            return settled
    elif _are_apart(tie):
        return tie[0]
    raise tied(tie)


def _check_not_foreign(reading: Reading, setting: Setting) -> None:
    """A cell pressure makes a test triaxial, whatever its other columns fit."""
    words, table, kind = setting.sheet.words, reading.table, reading.kind
    for series in (*table.series, *setting.fields):
        if patterns.speaks_of(words.label(series), kind.foreign) and (series.numbers != 0).any():
            reason = (
                f"'{series.shown}' shows that this is not the datasheet {kind.name}, though its other columns "
                "fit that. See what it lacks with `soillab explain`, or pass over the file with [ingest] ignore."
            )
            raise Unreadable(reason, series.row, series.shown)
    for title in setting.names(table)[:-1]:
        if kind.name in words.kinds_named(title):
            return
        if patterns.speaks_of(label_of(title), kind.foreign):
            reason = f"'{title}' names another test, so this is not taken as {kind.name}."
            raise Unreadable(f"{reason} If it is that, name it so.", table.row)


def _check_cone(reading: Reading, setting: Setting) -> None:
    """Other cones reach the liquid limit at 10 mm, not 20."""
    texts = [*setting.names(reading.table), *(text for each in setting.fields for text in (each.label, *each.texts))]
    if other := next(filter(_BLUNT_CONE.search, texts), None):
        reason = f"'{other}' is not the cone of 80 g and 30° that soillab calculates."
        raise Unreadable(f"{reason} Give the liquid limit itself, as the datasheet limits.", reading.table.row)


def _as_told(table: Table, setting: Setting) -> Reading | None:
    """A learned layout's kind holds for its table, if it has but one."""
    kind = setting.sheet.named
    if not kind or not setting.is_alone or table.named or KINDS[kind].role == "description":
        return None
    reading = attempt(KINDS[kind], table, setting)
    if reading.lacking:
        raise incomplete(reading, setting.sheet.words)
    return reading


def best(table: Table, setting: Setting) -> Reading:
    """The kind that has all it needs and explains the most. Raises Unreadable if there is none."""
    if told := _as_told(table, setting):
        return told
    readings = candidates(table, setting)
    named = named_among([reading.kind.name for reading in readings], table, setting)
    leaders = _leaders([reading for reading in readings if not reading.lacking])
    unfinished = [reading for reading in readings if reading.lacking and (not leaders or reading.kind.role == "raw")]
    is_rest = bool(setting.ruled_out)  # of a table that has given a test already
    larger = [reading for reading in unfinished if not is_rest and _outdoes(reading, leaders, named, setting)]
    if leaders and not larger:
        chosen = _break_tie(leaders, setting)
        if chosen.kind.foreign:
            _check_not_foreign(chosen, setting)
        if chosen.kind.name == "liquid_limit" and "penetration_mm" in chosen.uses:
            _check_cone(chosen, setting)
        return chosen
    if not unfinished:
        raise NoDatasheet(table, setting.sheet.words)
    nearest = max(
        larger or unfinished, key=lambda each: (each.kind.name in named, _weight(each) - len(each.lacking) / 2)
    )
    raise incomplete(nearest, setting.sheet.words)
