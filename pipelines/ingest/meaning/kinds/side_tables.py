"""Small tables that serve the main one of a form: its moisture tins, its swell dial, or its specimens' data."""

from dataclasses import replace
from statistics import fmean

import polars as pl

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.arithmetic import in_own_units
from soillab.pipelines.ingest.meaning.columns.units import settle_units
from soillab.pipelines.ingest.meaning.kinds.candidates import WATER, attempt
from soillab.pipelines.ingest.meaning.reading import Setting
from soillab.pipelines.ingest.meaning.reshaping import stacking
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.schemas.kinds import KINDS
from soillab.schemas.shared.common import MOISTURE_MEASURED
from soillab.schemas.shared.workings import FROM_TINS

_MOST_TINS = 8
_TINS_AGREE_PCT = 2.0
_SIZES_AGREE = 0.03
_SIZES = frozenset(("diameter_mm", "height_mm", "width_mm", "length_mm"))


def _one(value: float) -> pl.Series:
    """A number and not a text, whose decimal point a sheet with decimal commas would take to mark thousands."""
    return pl.Series([value], dtype=pl.Float64).round_sig_figs(10)


def _water_content_of(table: Table, setting: Setting) -> list[Series]:
    """A block of tins that agree, as one field with their mean water content."""
    words = setting.sheet.words
    is_test = any(words.has(title, "liquid", "plastic", "natural", "shrinkage") for title in table.titles[:1])
    if is_test or not 0 < table.height <= _MOST_TINS or any(words.names_origin(each.shown) for each in table.series):
        return []
    reading = attempt(KINDS[WATER], table, replace(setting, fields=[]))
    others = [each.shown for each in table.series if each.is_numeric and not reading.uses_series(each)]
    has_more = any(words.is_quantity(label) and not words.has(label, "mean") for label in others)
    if not set(MOISTURE_MEASURED) <= set(reading.uses) or reading.remarks or has_more:
        return []
    try:
        settle_units(reading, setting.sheet)
    except Unreadable:
        return []
    masses = in_own_units(reading, set(MOISTURE_MEASURED))
    is_filled = reading.cells("container_wet_g").is_not_null() | reading.cells("container_dry_g").is_not_null()
    is_used = is_filled & (masses["container_wet_g"] != 0).fill_null(True)
    water = masses.filter(is_used).select(FROM_TINS.formula).to_series().to_list()
    if not water or None in water or max(water) - min(water) > _TINS_AGREE_PCT:
        return []
    label, cells = "the tins' mean water content", _one(fmean(water))
    return [Series(label, cells, table.row, table.left, table.where, runs_down=False, meaning="moisture (%)")]


def _swell_of(table: Table, words: Vocabulary) -> list[Series]:
    """The first and last readings of a swell dial."""
    labels = [each.shown for each in table.series]
    is_swell = any(words.has(text, "swell") for text in (*table.titles[:1], *labels))
    dials = [
        each
        for each in table.series
        if each.numbers.count() > 1
        and words.has(each.shown, "dial", "reading", "deformation")
        and not words.has(each.shown, "time", "percent", "date")
    ]
    if not is_swell or len(dials) != 1 or any(words.has(label, "penetration") for label in labels):
        return []
    (dial,) = dials
    unit, values = words.label(dial).unit, dial.numbers.drop_nulls()
    if unit is None or unit.dimension != "length":
        return []
    return [
        replace(dial, cells=_one(value * unit.factor), meaning=name, unit="", runs_down=False)
        for name, value in (("initial_swell_mm", values[0]), ("final_swell_mm", values[-1]))
    ]


def _sizes_of(table: Table, words: Vocabulary) -> list[Series]:
    """A specimen that was measured in several places has their mean size."""
    fields = []
    for series in (each for each in table.series if each.is_numeric):
        values = series.numbers.drop_nulls().to_list()
        is_size = not _SIZES.isdisjoint(words.columns(series))
        if len(values) > 1 and (not is_size or max(values) - min(values) > _SIZES_AGREE * max(values)):
            return []
        cells = _one(fmean(values)) if len(values) > 1 else series.cells.filter(series.numbers.is_not_null())
        fields.append(replace(series, cells=cells, runs_down=False))
    return fields


def _as_moulded(table: Table, words: Vocabulary) -> list[Series]:
    """Of a specimen's data before and after soaking, those before."""
    if table.headings is None or table.height != 2 or table.headings.has_nulls():
        return []
    first, second = table.headings
    is_pair = words.has(first, "before", "compacted", "remoulded") and words.has(second, "after", "soaked")
    return [each.holding(each.cells.head(1)) for each in table.series] if is_pair else []


def fields_of(table: Table, others: list[Table], setting: Setting) -> list[Series]:
    """The fields that stand for a side table. Any other table has none."""
    words = setting.sheet.words
    if not others:
        return _water_content_of(table, setting) if any(each.is_numeric for each in setting.fields) else []
    fields = _water_content_of(table, setting) or _swell_of(table, words)
    curves = [other for other in others if any(words.columns(each) & {"load_n", "load_div"} for each in other.series)]
    has_one_curve = len(curves) == 1 and stacking.by_trial(curves[0], words) is None
    return fields or ((_as_moulded(table, words) or _sizes_of(table, words)) if has_one_curve else [])


def beside(table: Table, other: Table) -> Table | None:
    """One table from two that have a row for each of the same trials."""
    if table.height != other.height or table.height < 2:
        return None
    return replace(
        table,
        series=[*table.series, *other.series],
        fields=[*table.fields, *other.fields],
        last_row=max(table.last_row, other.last_row),
    )


def with_specimens(table: Table, other: Table, words: Vocabulary) -> Table | None:
    """A table with columns for each specimen, joined to another that has a trial for each."""
    stacked = stacking.by_trial(table, words)
    if stacked is None or any(each.stacked for each in table.series):
        return None
    if typed := [each.cells.is_not_null() for each in other.series if not each.calculated]:
        other = other.filter(pl.select(pl.any_horizontal(typed)).to_series())
    positions = stacking.trial_positions(stacked)
    if positions.n_unique() != other.height:
        return None
    data = [each for each in other.gather(positions).series if "specimen" not in words.columns(each)]
    return replace(stacked, series=[*stacked.series, *data])
