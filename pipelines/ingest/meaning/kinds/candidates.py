"""A table as each kind of datasheet that it could be."""

import re

import polars as pl

from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.columns import sedimentation, tins
from soillab.pipelines.ingest.meaning.columns.accounting import is_harmless
from soillab.pipelines.ingest.meaning.columns.matching import read_as
from soillab.pipelines.ingest.meaning.measurements import says_non_plastic
from soillab.pipelines.ingest.meaning.patterns import speaks_of
from soillab.pipelines.ingest.meaning.reading import Reading, Setting
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, general_names, label_key
from soillab.pipelines.ingest.values.numbers import is_number
from soillab.pipelines.ingest.words.labels import label_of
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.kinds import KINDS

WATER, PLASTIC = "water_content", "plastic_limit"
DESCRIPTIVE = frozenset(KINDS["samples"].columns)
_OF_A_WEIGHING = frozenset(("wet", "dry", "soil", "sample", "specimen"))
_LIMITS = frozenset(("plastic_limit", "liquid_limit", "own_plasticity_index"))
_ENOUGH_ROWS = 1000
_MOSTLY = 0.7
_RESTART_SHARE = 0.1


def attempt(kind: Kind, table: Table, setting: Setting) -> Reading:
    """The table as one kind, with all that its values settle."""
    words = setting.sheet.words
    reading = read_as(kind, table, setting.fields, words)
    if table.height and reading.own_uses:
        tins.settle(reading, words)
        sedimentation.settle(reading, [*setting.names(table), *(each.shown for each in table.series)], words)
        _supply_defaults(reading)
        _supply_specimens(reading)
        _supply_from_titles(reading, setting)
        _mark_oven_dried(reading, words)
    _take_bare_id(reading, words)
    return reading


def _supply_defaults(reading: Reading) -> None:
    uses, kind = reading.uses, reading.kind
    if kind.name == "limits" and set(reading.own_uses) == {"liquid_limit"} and not uses["liquid_limit"].match.exact:
        reading.give("liquid_only", Series("liquid_only", pl.Series(["yes"])), "the sheet has no plastic limit")
    if "non_plastic" in kind.columns and reading.table.height == 1 and reading.lacking:
        numeric = [use.series for use in reading.own_uses.values() if use.column.numeric]
        if numeric and all(map(says_non_plastic, numeric)):
            reading.give("non_plastic", Series("non_plastic", pl.Series(["yes"])), "NP is its only reading")
    sizes = uses.get("size_mm") if kind.name == "gradation" else None
    if sizes and "sieve" in uses and not sizes.unit:
        del uses["size_mm"]  # it only gives the openings of those sieves
    elif sizes and "sieve" not in uses:
        are_plain = "passing_pct" in uses and sizes.unit and all(map(is_number, sizes.series.texts))
        if not are_plain:  # there are names among them, or a pan
            reading.give("sieve", uses.pop("size_mm").series, sizes.evidence, sizes.unit)


def _mark_oven_dried(reading: Reading, words: Vocabulary) -> None:
    """A block of liquid limit trials may be titled as those on oven-dried soil."""
    is_titled = any(words.has(title, "oven") and words.has(title, "dry") for title in reading.table.titles[:1])
    if is_titled and "oven_dried" in reading.kind.columns and "oven_dried" not in reading.uses:
        reading.give("oven_dried", Series("oven_dried", pl.Series(["yes"])), "its title")


def _supply_from_titles(reading: Reading, setting: Setting) -> None:
    """A title or a file's name may give a value, such as the type of a triaxial test."""
    for column in (each for each in reading.kind.own_columns if each.titled and each.name not in reading.uses):
        for name in setting.names(reading.table):
            words = re.findall(r"[^\W\d_]+", name.lower())
            spelt = [
                value
                for value, pattern in column.spellings.items()
                if any(re.fullmatch(pattern, word) for word in words)
            ]
            described = [value for value, concepts in column.titled.items() if speaks_of(label_of(name), concepts)]
            if len(spelt) <= 1 and (values := described or spelt):
                reading.give(column.name, Series(column.name, pl.Series(values[:1])), f"'{name}'")
                break


def _restarts_with(stress: Series, travel: Series) -> bool:
    """Whether the travel starts again wherever the stress changes, as with a new specimen and unlike a new stage."""
    rows = pl.DataFrame({"stress": stress.numbers.forward_fill(), "travel": travel.numbers}).drop_nulls()
    restarts = pl.col("travel") < _RESTART_SHARE * pl.col("travel").shift()
    changes = rows.select(restarts.filter(pl.col("stress").diff() != 0)).to_series()
    return len(changes) > 0 and changes.all()


def _supply_specimens(reading: Reading) -> None:
    """Which rows of a curve are one specimen's, where no column says so."""
    uses, kind = reading.uses, reading.kind
    if "specimen" in uses or "specimen" not in kind.columns or not kind.order:
        return
    stress = next((uses[name].series for name in kind.carried if name in uses), None)
    if "trial" in uses and uses["trial"].series.stacked:
        reading.give(kind.name_of_a_part, uses.pop("trial").series, "its own columns")
    elif stress and reading.lacking == ["specimen"]:
        reading.give("specimen", Series("specimen", stress.ids), "its normal stress")
    elif stress and kind.stages and kind.specimen_rows > 1 and len(stress.cells) > 1:
        travel = next((uses[name].series for name in kind.order if reading.in_table(name)), None)
        if travel and _restarts_with(stress, travel):
            reading.give("specimen", Series("specimen", stress.ids), "its pressure")


def _take_bare_id(reading: Reading, words: Vocabulary) -> None:
    """A column that is headed ID and nothing else holds the samples' ids, unless it only counts the rows of a curve."""
    if "sample_id" in reading.uses or reading.kind.role == "register":
        return
    is_curve = bool(reading.kind.order) or reading.kind.specimen_rows > 1
    for series in (each for each in reading.table.series if label_key(words.wording(each)) == "id"):
        counts_rows = series.is_numeric and series.cells.n_unique() == len(series.cells) > 1
        if not (counts_rows and is_curve):
            reading.give("sample_id", series, "its label")


def named_among(kinds: list[str], table: Table, setting: Setting) -> list[str]:
    """Those of `kinds` that the first name to speak of any of them speaks of."""
    words = setting.sheet.words
    for name in setting.names(table):
        if spoken := [kind for kind in words.kinds_named(name) if kind in kinds]:
            if WATER in spoken and name in table.titles and words.has(name, "natural", "hygroscopic"):
                return [WATER]
            return [kind for kind in spoken if kind != WATER] or spoken  # other tests have a water content too
    return []


def has_one_row_each(reading: Reading) -> bool:
    """Whether its samples have a single row, as on a summary."""
    use = reading.uses.get("sample_id") or reading.uses.get("depth_m")
    if use is None or use.is_field or reading.table.height < 3:
        return False
    cells = use.series.cells.head(_ENOUGH_ROWS)
    return cells.n_unique() > _MOSTLY * len(cells)


def _could_be_register(reading: Reading, setting: Setting) -> bool:
    words, table = setting.sheet.words, reading.table
    if any(words.names_sample(each.shown) for each in (*table.series, *setting.fields)):
        return False
    others = [words.label(each) for each in table.series if each.is_numeric and not reading.uses_series(each)]
    if any(label.is_mass or label.concepts & _OF_A_WEIGHING for label in others):
        return False
    keys = reading.uses.get(reading.kind.key)
    unexplained = [each for each in table.series if not reading.uses_series(each) and not is_harmless(each, words)]
    is_plain = (keys and keys.match.exact) or named_among([reading.kind.name], table, setting)
    if unexplained and not is_plain:
        return False  # they may be the weighings of a test
    return keys is None or not keys.is_field or table.height > 1


def _could_be_plastic_trials(reading: Reading, words: Vocabulary) -> bool:
    """Beside a column of limits, a water content is the natural one."""
    if any(words.columns(each) & _LIMITS for each in reading.table.series):
        return False
    return not any(words.has(use.series.shown, "natural") for use in reading.own_uses.values() if not use.is_field)


def _could_be_compaction(reading: Reading, setting: Setting) -> bool:
    """Field tests and summaries have densities and water contents too."""
    words, table = setting.sheet.words, reading.table
    if any(words.has(each.shown, "hole") and words.label(each).is_mass for each in table.series):
        return False
    if "mould_soil_g" in reading.given or not table.height:
        return True
    if any("relative_compaction_pct" in words.columns(each) for each in table.series):
        return False
    has_two_samples = reading.in_table("sample_id") and len(reading.uses["sample_id"].series.texts) == 2
    is_list = has_one_row_each(reading) or table.height < 2 or (table.height == 2 and has_two_samples)
    return not is_list or bool(named_among([reading.kind.name], table, setting))


def _has_its_own_place(reading: Reading, setting: Setting) -> bool:
    """A specimen's mass and size, or its density, are a test only under that name, or in a list of samples."""
    kind, words, table = reading.kind, setting.sheet.words, reading.table
    if named_among([kind.name], table, setting):
        return True
    is_of_another_test = any(speaks_of(label_of(name), kind.foreign) for name in setting.names(table))
    is_list = reading.in_table("sample_id") and (not table.height or setting.is_alone or kind.role == "reduced")
    others = (each for each in table.series if not reading.uses_series(each) and not is_harmless(each, words))
    is_on_a_summary = kind.role == "reduced" and has_one_row_each(reading)
    return is_list and not is_of_another_test and (is_on_a_summary or not any(others))


def _is_credible(reading: Reading, setting: Setting) -> bool:
    """Leave out the kinds that have their columns only by chance."""
    kind = reading.kind
    in_table = [use for use in reading.own_uses.values() if not use.is_field and not use.series.lender]
    if not in_table:
        return False
    if len(in_table) == 1 and in_table[0].match.weak and not named_among([kind.name], reading.table, setting):
        return False
    if kind.is_incidental:
        return _has_its_own_place(reading, setting)
    if kind.role == "register":
        return _could_be_register(reading, setting)
    if kind.name == PLASTIC and setting.sheet.words.kinds_named(reading.table.named) == [WATER]:
        return False
    if kind.name == PLASTIC and "container_wet_g" not in reading.given:
        return _could_be_plastic_trials(reading, setting.sheet.words)
    return kind.name != "compaction" or _could_be_compaction(reading, setting)


def _proposed(table: Table, setting: Setting) -> set[str]:
    words, kinds = setting.sheet.words, set()
    for series in table.series:
        for kind, matches in words.matches(series).items():
            general = general_names(KINDS[kind])
            if any(each.column.name not in DESCRIPTIVE and each.column.name not in general for each in matches):
                kinds.add(kind)
    named = {kind for name in setting.names(table) for kind in words.kinds_named(name)}
    return (kinds | (named & {WATER, PLASTIC})) - setting.ruled_out  # their masses may be known by weight alone


def candidates(table: Table, setting: Setting) -> list[Reading]:
    proposed = _proposed(table, setting)
    kinds = (kind for kind in KINDS.values() if kind.name in proposed and kind.role != "description")
    return [reading for kind in kinds if _is_credible(reading := attempt(kind, table, setting), setting)]
