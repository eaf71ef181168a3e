"""Which kind of datasheet a table is. Its columns decide; a name only breaks a tie."""

from dataclasses import dataclass

import polars as pl

from soillab.pipelines.ingest.formats.grid import Unreadable
from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning import patterns, sedimentation, sieving, tins
from soillab.pipelines.ingest.meaning.matching import read_as
from soillab.pipelines.ingest.meaning.reading import Reading, Sheet, inferred
from soillab.pipelines.ingest.meaning.refusals import NoDatasheet, incomplete, tied
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, general_columns, label_key
from soillab.pipelines.ingest.values.numbers import is_number
from soillab.pipelines.ingest.words.labels import label_of
from soillab.schemas.declaration import Kind
from soillab.schemas.kinds import KINDS

_DESCRIPTIVE = frozenset(KINDS["samples"].columns)
_LARGEST_THREAD_G = 30
"""Rolled threads for a plastic limit weigh less than this."""
WATER, PLASTIC = "water_content", "plastic_limit"


@dataclass(frozen=True)
class Setting:
    """What stands around a table."""

    sheet: Sheet
    fields: list[Series]
    titles: list[str]
    """Those of its page."""
    is_alone: bool = True
    """Its page has no other table."""

    def names(self, table: Table) -> list[str]:
        """What may name its test, the most telling first."""
        return [*table.titles[:1], self.sheet.named, *table.titles[1:], *self.titles, *self.sheet.names]


def attempt(kind: Kind, table: Table, setting: Setting) -> Reading:
    """The table as one kind, with all that its values settle."""
    words = setting.sheet.words
    reading = read_as(kind, table, setting.fields, words)
    if table.height and reading.own_uses:
        tins.settle(reading, words)
        sedimentation.settle(reading, [*setting.names(table), *(each.shown for each in table.series)], words)
        _supply_defaults(reading)
    _take_bare_id(reading, words)
    return reading


def _take_bare_id(reading: Reading, words: Vocabulary) -> None:
    """A column that is headed ID and nothing else holds the samples' ids, unless it only counts the rows of a curve."""
    if "sample_id" in reading.uses or reading.kind.role == "register":
        return
    for series in reading.table.series:
        counts_rows = series.is_numeric and series.cells.n_unique() == len(series.cells) > 1
        is_curve = bool(reading.kind.order) or reading.kind.specimen_rows > 1
        if label_key(words.wording(series)) == "id" and not (counts_rows and is_curve):
            reading.give("sample_id", series, "its label")


def _supply_defaults(reading: Reading) -> None:
    """What the shape of a table says: that it has no plastic limits, or which rows are one specimen's."""
    uses, kind = reading.uses, reading.kind
    if kind.name == "limits" and set(reading.own_uses) == {"liquid_limit"} and not uses["liquid_limit"].match.exact:
        reading.give("liquid_only", Series("liquid_only", pl.Series(["yes"])), "the sheet has no plastic limit")
    if kind.name == "gradation" and "size_mm" in uses and "sieve" not in uses:
        sizes = uses["size_mm"]
        if "passing_pct" not in uses or not sizes.unit or not all(map(is_number, sizes.series.texts)):
            reading.give("sieve", uses.pop("size_mm").series, sizes.evidence, sizes.unit)  # it has names, or a pan
    if "specimen" in uses or not kind.order:
        return
    stress = next((uses[name].series for name in kind.carried if name in uses), None)
    if "trial" in uses and uses["trial"].series.stacked:
        reading.give("specimen", uses.pop("trial").series, "its own columns")
    elif stress and reading.lacking == ["specimen"]:
        reading.give(
            "specimen", Series("specimen", stress.cells.cast(pl.String).str.strip_suffix(".0")), "its normal stress"
        )


def weight(reading: Reading, *, with_fields: bool = False) -> float:
    """How much of its table a kind explains. Weak matches count half."""
    return sum(
        0.5 if use.match.weak else 1
        for name, use in reading.own_uses.items()
        if name not in _DESCRIPTIVE and (with_fields or not use.is_field) and use.series.where and not use.series.lender
    )


def _own_weight(reading: Reading, setting: Setting) -> int:
    """How many of the kind's own columns are plainly there."""
    return sum(
        name in reading.kind.columns and name not in _DESCRIPTIVE and not use.match.weak and bool(use.series.where)
        for name, use in reading.own_uses.items()
        if setting.is_alone or not use.is_field
    )


def _named(kinds: list[str], table: Table, setting: Setting) -> list[str]:
    """Those of `kinds` that the first name to speak of any of them speaks of."""
    for name in setting.names(table):
        if spoken := [kind for kind in setting.sheet.words.kinds_named(name) if kind in kinds]:
            is_natural = label_of(name).concepts & {"natural", "hygroscopic"} and name in table.titles
            others = [kind for kind in spoken if kind != WATER]  # other tests have a water content too
            return [WATER] if WATER in spoken and is_natural else others or spoken
    return []


def _has_one_row_each(reading: Reading) -> bool:
    use = reading.uses.get("sample_id") or reading.uses.get("depth_m")
    if use is None or use.is_field or reading.table.height < 3:
        return False
    return use.series.cells.head(1000).n_unique() > 0.7 * min(reading.table.height, 1000)


def _is_credible(reading: Reading, setting: Setting) -> bool:
    """Leave out the kinds that have their columns only by chance."""
    kind, own = reading.kind, reading.own_uses
    in_table = [use for use in own.values() if not use.is_field and not use.series.lender]
    if not in_table or (
        all(use.match.weak for use in in_table)
        and not _named([kind.name], reading.table, setting)
        and len(in_table) < 2
    ):
        return False
    if kind.role == "register":
        words = setting.sheet.words
        is_of_samples = any(words.names_sample(each.shown) for each in (*reading.table.series, *setting.fields))
        keys = reading.uses.get(kind.key)
        others = [each for each in reading.table.series if each.is_numeric and not reading.uses_series(each)]
        has_weighings = any(
            words.label(each).concepts & {"wet", "dry", "soil", "sample", "specimen"} for each in others
        )
        return not (is_of_samples or has_weighings or (keys is not None and keys.is_field and reading.table.height < 2))
    if kind.name == PLASTIC and "container_wet_g" not in reading.given:
        # Beside a column of plastic limits, a water content is the natural one.
        is_beside = "own_plastic_limit" in own and not own["own_plastic_limit"].is_field
        return not is_beside and not any(setting.sheet.words.has(use.series.shown, "natural") for use in in_table)
    if kind.name == "compaction" and "mould_soil_g" not in reading.given:
        is_of_the_field = any(
            "relative_compaction_pct" in setting.sheet.words.columns(each) for each in reading.table.series
        )
        is_list = _has_one_row_each(reading) or reading.table.height < 2
        return not is_of_the_field and (
            not is_list or bool(_named([kind.name], reading.table, setting)) or not reading.table.height
        )
    return True


def _water_or_plastic(water: Reading, plastic: Reading, setting: Setting) -> Reading | None:
    """The two tests have the same columns. Where no name tells them apart, the size of the specimens may."""
    table = water.table
    if "own_plastic_limit" in plastic.uses and not plastic.uses["own_plastic_limit"].is_field:
        return plastic
    names = [label_of(name).concepts for name in setting.names(table)]
    of_limits = any(concepts & {"atterberg", "limit"} for concepts in names)
    if not {"container_wet_g", "container_g"} <= set(water.uses):
        return None if of_limits or "container_id" in water.uses else water
    unit = water.uses["container_wet_g"].unit
    soil_g = ((water.numbers("container_wet_g") - water.numbers("container_g")) * (unit.factor if unit else 1)).median()
    is_large = isinstance(soil_g, float) and soil_g > _LARGEST_THREAD_G
    if of_limits and not is_large:
        plastic.remarks.append(
            inferred("On a sheet of limits, small specimens with no blows are read as the plastic limit.", "kind")
        )
        return plastic
    is_survey = "depth_m" in water.uses and not water.uses["depth_m"].is_field
    if of_limits or not (is_large or is_survey or _has_one_row_each(water)):
        return None
    reason = "too large for rolled threads" if is_large else "one to a sample"
    water.remarks.append(
        inferred(f"The sheet names no test. It is read as a water content, since its specimens are {reason}.", "kind")
    )
    return water


def _is_natural(water: Reading, setting: Setting) -> bool:
    """A label may say so; and one water content among a form's fields is no trial of a plastic limit."""
    words, uses = setting.sheet.words, water.own_uses
    if any(words.has(use.series.shown, "natural") for use in uses.values() if not use.is_field):
        return True
    is_lone = set(uses) == {"water_content_pct"} and bool(uses["water_content_pct"].series.block)
    return is_lone and not any(
        PLASTIC in words.kinds_named(title) and len(words.kinds_named(title)) == 1 for title in water.table.titles[:1]
    )


def _break_tie(tie: list[Reading], table: Table, setting: Setting) -> Reading:
    by_kind = {reading.kind.name: reading for reading in tie}
    named = _named(list(by_kind), table, setting)
    if set(by_kind) == {WATER, PLASTIC} and _is_natural(by_kind[WATER], setting):
        return by_kind[WATER]
    if named == [WATER] and PLASTIC in by_kind and setting.is_alone and table.titles:
        # "Water content" may be a mere heading on a form for the plastic limit.
        whole = [
            kind
            for name in setting.titles
            for kind in setting.sheet.words.kinds_named(name)
            if name not in table.titles[:1]
        ]
        is_natural = any(label_of(name).concepts & {"natural", "hygroscopic"} for name in table.titles)
        named = [PLASTIC] if PLASTIC in whole and WATER not in whole and not is_natural else named
    chosen = [by_kind[kind] for kind in dict.fromkeys(named)] or tie
    if len(chosen) > 1 and set(by_kind) != {WATER, PLASTIC}:
        most = max(weight(reading, with_fields=True) for reading in chosen)
        chosen = [reading for reading in chosen if weight(reading, with_fields=True) == most]
        chosen = [reading for reading in chosen if reading.kind.role == "raw"] or chosen
    if len(chosen) == 1:
        return chosen[0]
    if {reading.kind.name for reading in chosen} == {WATER, PLASTIC}:
        if settled := _water_or_plastic(by_kind[WATER], by_kind[PLASTIC], setting):
            return settled
    elif _are_apart(chosen):
        return chosen[0]
    raise tied(chosen, table)


def _are_apart(readings: list[Reading]) -> bool:
    """Whether the first uses columns that no other does, as on a summary of several tests."""
    mine = {id(use.series) for use in readings[0].own_uses.values() if not use.is_field}
    return all(mine.isdisjoint(id(use.series) for use in other.own_uses.values()) for other in readings[1:])


def _check_not_foreign(reading: Reading, setting: Setting) -> None:
    """A cell pressure makes a test triaxial, whatever its other columns fit."""
    words, table, foreign = setting.sheet.words, reading.table, reading.kind.foreign
    for series in (*table.series, *setting.fields) if foreign else ():
        is_zero = series.is_numeric and not (series.numbers != 0).any()
        if patterns.speaks_of(words.label(series), foreign) and series.is_numeric and not is_zero:
            reason = (
                f"'{series.shown}' shows that this is not the datasheet {reading.kind.name}, though its other columns "
                "fit that. soillab does not read this test; pass over the file with [ingest] ignore."
            )
            raise Unreadable(reason, series.row, series.shown)
    for title in setting.names(table)[:-1] if foreign else ():
        if reading.kind.name in words.kinds_named(title):
            return
        if patterns.speaks_of(label_of(title), foreign):
            reason = f"'{title}' names a test that soillab does not read, so this is not taken as {reading.kind.name}."
            raise Unreadable(f"{reason} If it is that, name it so.", table.row)


def candidates(table: Table, setting: Setting) -> list[Reading]:
    """The table as each kind that one of its labels proposes."""
    words = setting.sheet.words
    proposed = {
        kind
        for series in table.series
        for kind, matches in words.matches(series).items()
        if any(
            match.column.name not in _DESCRIPTIVE and match.column not in general_columns(KINDS[kind])
            for match in matches
        )
    }
    proposed |= {kind for name in setting.names(table) for kind in words.kinds_named(name) if kind in (WATER, PLASTIC)}
    readings = [
        attempt(kind, table, setting) for kind in KINDS.values() if kind.name in proposed and kind.role != "description"
    ]
    return [reading for reading in readings if _is_credible(reading, setting)]


def _is_weighed(reading: Reading) -> bool:
    uses = reading.own_uses
    return reading.kind.role == "raw" and any(
        name in uses and not uses[name].is_field for name in reading.kind.measured
    )


def best(table: Table, setting: Setting) -> Reading:
    """The kind that has all it needs and explains the most. Raises Unreadable if there is none."""
    words = setting.sheet.words
    readings = candidates(table, setting)
    whole = [reading for reading in readings if not reading.lacking]
    if any(reading.kind.name == "gradation" for reading in whole):
        whole = [reading for reading in whole if not sieving.lacks_fines(reading, words)]
    named = _named([reading.kind.name for reading in readings], table, setting)
    if any(_is_weighed(reading) for reading in whole):  # results beside readings are the sheet's own
        whole = [reading for reading in whole if reading.kind.role != "reduced"]
    most = max(map(weight, whole), default=0)
    # The two that have the same columns stay in the running together.
    tie = [
        reading
        for reading in whole
        if weight(reading)
        >= most
        - (
            0.5
            if reading.kind.name in (WATER, PLASTIC)
            and any(each.kind.name in (WATER, PLASTIC) and weight(each) == most for each in whole)
            else 0
        )
    ]
    top = max((_own_weight(reading, setting) for reading in tie), default=0)

    def lead(reading: Reading) -> float:
        """A sheet that has much of a larger kind is that kind with a column missing."""
        is_named = reading.kind.name in named and not any(each.kind.name in named for each in tie)
        covers = all(
            reading.uses_series(use.series) for each in tie[:1] for use in each.own_uses.values() if not use.is_field
        )
        needed = (0 if is_named and tie and tie[0].kind.role == "raw" and covers and table.height > 1 else 2) + any(
            each.kind.name in named for each in tie
        )
        return _own_weight(reading, setting) - top - needed if covers or not tie else -1

    unfinished = [reading for reading in readings if reading.lacking and (not tie or reading.kind.role == "raw")]
    nearest = max(
        unfinished,
        key=lambda each: (lead(each) >= 0, each.kind.name in named, weight(each) - len(each.lacking) / 2),
        default=None,
    )
    if tie and not (nearest and lead(nearest) >= 0):
        chosen = _break_tie(tie, table, setting)
        _check_not_foreign(chosen, setting)
        return chosen
    if nearest is None:
        raise NoDatasheet(table, words)
    raise incomplete(nearest, words)
