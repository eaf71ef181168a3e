"""Small tables that serve the main one of a form: its moisture tins, its swell dial, or its specimens' data."""

from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.formats.grid import Unreadable
from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning import recognition, stacking
from soillab.pipelines.ingest.meaning.arithmetic import in_own_units
from soillab.pipelines.ingest.meaning.recognition import WATER, Setting
from soillab.pipelines.ingest.meaning.units import settle_units
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.schemas.kinds import KINDS
from soillab.schemas.kinds.common import MOISTURE_MEASURED
from soillab.schemas.kinds.workings import FROM_TINS

_MOST_TINS = 4
_TINS_AGREE_PCT = 2.0


def water_content_of(table: Table, setting: Setting) -> Series | None:
    """A block of tins that agree, as one field with their mean water content."""
    words = setting.sheet.words
    is_test = any(words.has(title, "liquid", "plastic", "natural", "shrinkage") for title in table.titles[:1])
    if (
        is_test
        or not 0 < table.height <= 2 * _MOST_TINS
        or any(words.names_origin(each.shown) for each in table.series)
    ):
        return None
    reading = recognition.attempt(KINDS[WATER], table, replace(setting, fields=[]))
    others = [each for each in table.series if each.is_numeric and not reading.uses_series(each)]
    if (
        not set(MOISTURE_MEASURED) <= set(reading.uses)
        or reading.remarks
        or any(words.is_quantity(each.shown) and not words.has(each.shown, "mean") for each in others)
    ):
        return None
    try:
        settle_units(reading, setting.sheet)
    except Unreadable:
        return None
    masses = in_own_units(reading, set(MOISTURE_MEASURED))
    is_used = (reading.cells("container_wet_g").is_not_null() | reading.cells("container_dry_g").is_not_null()) & (
        masses["container_wet_g"] != 0
    ).fill_null(True)
    water = masses.filter(is_used).select(FROM_TINS.formula).to_series()
    if water.is_empty() or water.has_nulls() or water.max() - water.min() > _TINS_AGREE_PCT:  # type: ignore[operator]
        return None
    cells = pl.Series([f"{water.mean():.10g}"])
    return Series(
        "the tins' mean water content",
        cells,
        table.row,
        table.left,
        table.where,
        runs_down=False,
        meaning="moisture (%)",
    )


def swell_of(table: Table, words: Vocabulary) -> list[Series]:
    """The first and last readings of a swell dial, as fields."""
    is_swell = any(words.has(text, "swell") for text in (*table.titles[:1], *(each.shown for each in table.series)))
    dials = [
        each
        for each in table.series
        if each.numbers.count() > 1
        and words.has(each.shown, "dial", "reading", "deformation")
        and not words.has(each.shown, "time", "percent", "date")
    ]
    if not is_swell or len(dials) != 1 or any(words.has(each.shown, "penetration") for each in table.series):
        return []
    (dial,) = dials
    unit, values = words.label(dial).unit, dial.numbers.drop_nulls()
    if unit is None or unit.dimension != "length":
        return []
    return [
        replace(dial, cells=pl.Series([f"{value * unit.factor:.10g}"]), meaning=name, unit="", runs_down=False)
        for name, value in (("initial_swell_mm", values[0]), ("final_swell_mm", values[-1]))
    ]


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
    keys = next(each.cells for each in stacked.series if each.meaning == stacking.KEY)
    order = keys.unique(maintain_order=True)
    filled = (
        other.filter(
            pl.select(
                pl.any_horizontal(*(each.cells.is_not_null() for each in other.series if not each.calculated), False)
            ).to_series()
        )
        if any(not each.calculated for each in other.series)
        else other
    )
    if len(order) != filled.height:
        return None
    spread = filled.gather(keys.replace_strict(order, range(len(order)), return_dtype=pl.Int64))
    return replace(
        stacked, series=[*stacked.series, *(each for each in spread.series if "specimen" not in words.columns(each))]
    )
