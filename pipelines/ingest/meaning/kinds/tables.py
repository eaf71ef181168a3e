"""All the tests that one table holds."""

from dataclasses import replace

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.columns import accounting, sieving
from soillab.pipelines.ingest.meaning.columns.accounting import is_harmless
from soillab.pipelines.ingest.meaning.columns.matching import release_idle
from soillab.pipelines.ingest.meaning.columns.rivals import settle_rivals
from soillab.pipelines.ingest.meaning.columns.units import settle_units
from soillab.pipelines.ingest.meaning.kinds import recognition
from soillab.pipelines.ingest.meaning.kinds.candidates import PLASTIC, WATER, attempt
from soillab.pipelines.ingest.meaning.measurements import says_non_plastic
from soillab.pipelines.ingest.meaning.reading import Reading, Setting
from soillab.pipelines.ingest.meaning.refusals import NEXT_STEP, Incomplete, NoDatasheet, Tied, incomplete
from soillab.pipelines.ingest.meaning.reshaping import draws, pressures, sizes, soil_fractions, stacking, tidying
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.schemas.kinds import KINDS, REGISTERS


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
    words, reading = setting.sheet.words, attempt(KINDS["samples"], table, setting)
    if not reading.in_table("sample_id") or reading.uses.keys().isdisjoint(reading.kind.columns):
        return None
    numbers = [each for each in table.series if not reading.uses_series(each) and not is_harmless(each, words)]
    is_named = any(words.kinds_named(name) == ["samples"] for name in setting.names(table))
    has_readings = any(
        words.is_measured(words.wording(each)) or words.has(each.shown, "container", "tare", "wet", "dry")
        for each in numbers
    )
    return reading if not numbers or (is_named and not has_readings) else None


def _first(table: Table, setting: Setting) -> Reading:
    if setting.sheet.kind:
        reading = attempt(KINDS[setting.sheet.kind], table, setting)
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
    words = setting.sheet.words
    stacked = stacking.by_trial(table, words)
    if stacked is None:
        return _first(table, setting)
    single = {each.where for each in stacked.series if not each.stacked}
    repeated = [each for each in table.series if each.where not in single and not is_harmless(each, words)]
    stacked, fields = stacking.with_fields_of_each_trial(stacked, setting.fields)
    try:
        flat = _first(table, setting)
    except Unreadable:
        return _first(stacked, replace(setting, fields=fields))
    if flat.kind.name == "bouyoucos" or all(map(flat.uses_series, repeated)):
        return flat
    try:
        return _first(stacked, replace(setting, fields=fields))
    except Unreadable:
        return flat


def _shaped(table: Table, setting: Setting) -> Table:
    """The table with a row for each sieve or draw, where it had a column for each of those or for each sample."""
    words, names = setting.sheet.words, setting.names(table)
    has_id = any(words.names_sample(each.label) and each.cells.count() for each in setting.fields)
    for tidied in (tidying.with_peaks_only, tidying.with_one_penetration, tidying.with_bulk_density_apart):
        table = tidied(table, words)
    if reshaped := draws.by_draw(table, words) or pressures.by_pressure(table, names, words):
        return reshaped
    table = soil_fractions.with_fractions_as_sieves(sizes.with_phi_as_sieves(table, words), words)
    stacked = sizes.by_sieve(table, names, words) or sizes.by_sample(table, names, has_id, words)
    return sieving.with_measures(stacked or table, words)


def _left_by(reading: Reading, table: Table, setting: Setting) -> Table:
    """What a reading leaves of its table for other kinds."""
    own, kind = reading.own_uses, reading.kind
    named = next(filter(None, map(setting.sheet.words.kinds_named, setting.names(table))), [])
    lent = () if kind.name in named and WATER not in named else kind.lends
    taken = [use.series for name, use in own.items() if name not in ("gs", *lent)]
    taken += [each for each, what in reading.seconds if what.split()[-1] in own]
    return replace(table, series=[each for each in table.series if each not in taken and not each.lender])


def _ruled_out_by(readings: list[Reading]) -> frozenset[str]:
    """The kinds that the rest of a table cannot be."""
    kinds = [reading.kind for reading in readings]
    ruled_out = {*REGISTERS, *(kind.name for kind in kinds)}
    if any(kind.role == "reduced" for kind in kinds):  # a summary has no trials
        ruled_out.add(PLASTIC)
    if any("container_wet_g" in kind.measured and not kind.unit_free for kind in kinds):  # more tins are that test's
        ruled_out |= {WATER, PLASTIC}
    return frozenset(ruled_out)


def _is_no_test(series: Series, words: Vocabulary) -> bool:
    could_say_np = words.is_quantity(words.wording(series)) or "non_plastic" in words.columns(series)
    return is_harmless(series, words) and not (could_say_np and says_non_plastic(series))


def _further(first: Reading, setting: Setting) -> tuple[list[Reading], list[Unreadable]]:
    words, readings, rest = setting.sheet.words, [first], first.table
    own = [use.series for use in first.own_uses.values()]
    setting = replace(setting, fields=[each for each in setting.fields if each not in own], is_alone=False)
    while True:
        rest = _left_by(readings[-1], rest, setting)
        if all(_is_no_test(each, words) for each in rest.series):
            return readings, []
        try:
            found = recognition.best(rest, replace(setting, ruled_out=_ruled_out_by(readings)))
            readings.append(_finished(found, setting))
        except (NoDatasheet, Incomplete, Tied):
            return readings, []
        except Unreadable as error:
            return readings, [error]


def readings_of(table: Table, setting: Setting) -> tuple[list[Reading], list[Unreadable]]:
    """The tests of a table, and why any further one that it has is refused. Raises Unreadable if it gives none."""
    if setting.sheet.kind:
        return [_first(table, setting)], []
    if table.named and not setting.sheet.words.names_test(table.named):
        reason = f"The rows of '{table.named}' are of no test that soillab knows. Name their test, or remove them."
        raise Unreadable(f"{reason} {NEXT_STEP}", table.rows["row"][0])
    first = _by_trial_if_need_be(_shaped(table, setting), setting)
    readings, errors = _further(first, setting) if first.kind.role in ("raw", "reduced") else ([first], [])
    for reading in readings:
        reading.other_kinds = [each.kind.name for each in readings if each is not reading]
    return readings, errors
