"""All the tests that one table holds."""

from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.formats.grid import Unreadable
from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning import accounting, recognition, sieving, stacking
from soillab.pipelines.ingest.meaning.matching import release_idle
from soillab.pipelines.ingest.meaning.reading import Reading
from soillab.pipelines.ingest.meaning.recognition import Setting
from soillab.pipelines.ingest.meaning.refusals import NEXT_STEP, Incomplete, NoDatasheet, Tied, incomplete
from soillab.pipelines.ingest.meaning.rivals import settle_rivals
from soillab.pipelines.ingest.meaning.units import settle_units
from soillab.pipelines.ingest.values.blanks import NON_PLASTIC
from soillab.schemas.kinds import KINDS


def _finished(reading: Reading, setting: Setting) -> Reading:
    words = setting.sheet.words
    release_idle(reading)
    settle_rivals(reading, setting.fields, words)
    settle_units(reading, setting.sheet)
    sieving.settle(reading, words)
    accounting.doubt_labels(reading, [*reading.table.series, *setting.fields], words)
    return reading


def _as_register_of_samples(table: Table, setting: Setting) -> Reading | None:
    """A table that only describes samples. One with numbers that are not understood is not that."""
    words = setting.sheet.words
    reading = recognition.attempt(KINDS["samples"], table, setting)
    described = [use for name, use in reading.uses.items() if name in KINDS["samples"].columns]
    numbers = [
        each
        for each in table.series
        if not reading.uses_series(each)
        and not accounting.is_harmless(each, words.label(each))
        and words.mapped(each) != ""
    ]
    is_named = any(
        words.kinds_named(name)[:1] == ["samples"] and len(words.kinds_named(name)) == 1
        for name in setting.names(table)
    )
    has_readings = any(
        words.is_measured(words.wording(each)) or words.has(each.shown, "container", "tare", "wet", "dry")
        for each in numbers
    )
    has_ids = "sample_id" in reading.uses and not reading.uses["sample_id"].is_field
    return reading if has_ids and described and (not numbers or (is_named and not has_readings)) else None


def _first(table: Table, setting: Setting) -> Reading:
    if setting.sheet.kind:
        reading = recognition.attempt(KINDS[setting.sheet.kind], table, setting)
        if reading.lacking:
            raise incomplete(reading, setting.sheet.words)
        return _finished(reading, setting)
    try:
        return _finished(recognition.best(table, setting), setting)
    except (NoDatasheet, Incomplete):
        if register := _as_register_of_samples(table, setting):
            return _finished(register, setting)
        raise


def _by_trial_if_need_be(table: Table, setting: Setting) -> Reading:
    """Labels that come again are trials, unless one kind has a column for each, as for a first and a second reading."""
    stacked = None if setting.sheet.kind else stacking.by_trial(table, setting.sheet.words)
    if stacked is None:
        return _first(table, setting)
    repeated = [
        each
        for each in table.series
        if each.is_numeric and all(each.where != other.where or other.stacked for other in stacked.series)
    ]
    try:
        flat = _first(table, setting)
        used = [use.series for use in flat.uses.values()]
        if (
            all(each in used for each in repeated if not accounting.is_harmless(each, setting.sheet.words.label(each)))
            or flat.kind.name == "bouyoucos"
        ):
            return flat
    except Unreadable:
        return _first(stacked, setting)
    try:
        return _first(stacked, setting)
    except Unreadable:
        return flat


def _left_by(reading: Reading, table: Table) -> Table:
    """What a reading leaves of its table for other kinds."""
    own = reading.own_uses
    taken = [use.series for name, use in own.items() if name != "gs"]
    taken += [each for each, what in reading.seconds if what.split()[-1] in own]
    return replace(table, series=[each for each in table.series if each not in taken and not each.lender])


def shaped(table: Table, setting: Setting) -> Table:
    """The table with a row for each sieve, where it had a column for each sieve or each sample."""
    words, names = setting.sheet.words, setting.names(table)
    has_id = any(words.names_sample(each.label) and each.cells.count() for each in setting.fields)
    stacked = stacking.by_sieve(table, names, words) or stacking.by_sample(table, names, has_id, words)
    return sieving.with_measures(stacked or table, words)


def readings_of(table: Table, setting: Setting) -> tuple[list[Reading], list[Unreadable]]:
    """The tests of a table, and why any further one that it has is refused. Raises Unreadable if it gives none."""
    words = setting.sheet.words
    if table.named and not words.names_test(table.named):
        reason = f"The rows of '{table.named}' are of no test that soillab knows. Name their test, or remove them. {NEXT_STEP}"
        raise Unreadable(reason, table.rows["row"][0])
    readings = [_by_trial_if_need_be(table if setting.sheet.kind else shaped(table, setting), setting)]
    rest, errors = readings[0].table, []
    fields = [each for each in setting.fields if all(each is not use.series for use in readings[0].own_uses.values())]
    while not setting.sheet.kind and readings[0].kind.role in ("raw", "reduced"):
        rest = _left_by(readings[-1], rest)
        if all(accounting.is_harmless(each, words.label(each)) and not _says_non_plastic(each) for each in rest.series):
            break
        try:
            further = recognition.best(rest, replace(setting, fields=fields, is_alone=False))
            if further.kind.role == "register" or any(further.kind is each.kind for each in readings):
                break
            if further.kind.name in (recognition.WATER, recognition.PLASTIC) and any(
                "container_wet_g" in each.kind.measured
                and each.kind.name not in ("liquid_limit", recognition.PLASTIC, recognition.WATER)
                for each in readings
            ):
                break
            readings.append(_finished(further, replace(setting, fields=fields)))
        except (NoDatasheet, Incomplete, Tied):
            break
        except Unreadable as error:
            errors.append(error)
            break
    for reading in readings:
        reading.other_kinds = [each.kind.name for each in readings if each is not reading]
    return readings, errors


def _says_non_plastic(series: Series) -> bool:
    return series.cells.dtype == pl.String and bool(series.cells.str.contains(NON_PLASTIC).any())
