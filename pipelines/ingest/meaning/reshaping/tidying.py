"""What a lab adds to a table for itself, or spreads over several columns."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import polars as pl

from soillab.pipelines.ingest.formats.grid import distinct
from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.values import dates

_LONGEST_TOTAL = 30
_MOST_WORDS = 2000
_ENOUGH_TEXTS = 50
_FEWEST_POINTS = 4
_MOST_BULK_TO_PARTICLE = 0.9


def _totals_in(cells: pl.Series, words: Vocabulary) -> pl.Series:
    texts = distinct(cells)
    texts = texts.filter(~texts.str.contains("[0-9]") & (texts.str.len_bytes() < 2 * _LONGEST_TOTAL))
    totals = [text for text in texts.head(_MOST_WORDS) if words.is_total(text.split("\n")[-1])]
    return cells.is_in(totals).fill_null(False) if totals else pl.repeat(False, len(cells), eager=True)


def without_totals(table: Table, words: Vocabulary) -> tuple[Table, list[int]]:
    """Leave out the rows of totals and means, whose numbers are returned."""
    is_total = pl.repeat(False, table.height, eager=True)
    ids = next((each for each in table.series if words.names_sample(each.shown)), None)
    for series in (each for each in table.series if each.cells.dtype == pl.String):
        labels_rows = bool(words.columns(series) & {"sample_id", "trial", "specimen", "container_id", "sieve"})
        if labels_rows or words.is_quantity(series.shown):
            is_total |= _totals_in(series.cells, words)
        elif series is table.series[0]:  # a project may be called Total
            is_total |= _totals_in(series.cells, words) & (ids.cells.is_null() if ids else True)
    if table.headings is not None:
        is_total |= _totals_in(table.headings, words)
    if not is_total.any():
        return table, []
    rows = [] if "place" in table.rows else table.rows["row"].filter(is_total).to_list()
    return table.filter(~is_total), rows


def with_one_penetration(table: Table, words: Vocabulary) -> Table:
    """A cone is dropped twice into one cup of soil, and the mean counts."""
    numbered = [each for each in table.series if words.label(each).number is not None and each.is_numeric]
    drops = [each for each in numbered if "penetration_mm" in words.columns(each)]
    is_cone = any("container_dry_g" in words.columns(each) and each not in numbered for each in table.series)
    if len(drops) < 2 or not is_cone or any(each.numbers.count() < each.cells.count() for each in drops):
        return table
    means = pl.select(pl.mean_horizontal(each.numbers for each in drops)).to_series()
    mean = replace(drops[0], cells=means, inferred="The mean of each trial's penetrations is used.")
    return replace(table, series=[mean if each is drops[0] else each for each in table.series if each not in drops[1:]])


def with_bulk_density_apart(table: Table, words: Vocabulary) -> Table:
    """Of two densities "of the soil", that of its particles is the higher."""
    alike = [each for each in table.series if "particle_density_g_cm3" in words.columns(each) and each.is_numeric]
    if len(alike) != 2:
        return table
    lighter, heavier = sorted(alike, key=lambda each: each.numbers.sum() / each.numbers.count())
    if not (lighter.numbers < _MOST_BULK_TO_PARTICLE * heavier.numbers).all():
        return table
    return table.replacing(lighter, replace(lighter, meaning="bulk density"))


def with_peaks_only(table: Table, words: Vocabulary) -> Table:
    """Curves of shear stress with no loads behind them give their peaks. Their other points are no strengths."""
    named = {name: each for each in reversed(table.series) for name in words.columns(each)}
    weakly = {match.column.name: each for each in table.series for own in words.matches(each).values() for match in own}
    stress, normal = weakly.get("peak_shear_kpa"), named.get("normal_stress_kpa")
    if (
        not stress
        or not normal
        or "displacement_mm" not in named
        or not weakly.keys().isdisjoint(("load_n", "load_div"))
    ):
        return table
    owners = [normal, *(named[name] for name in ("sample_id", "specimen", "test_no") if name in named)]
    rows = pl.DataFrame({str(at): each.cells.forward_fill() for at, each in enumerate(owners)})
    if table.height < _FEWEST_POINTS * rows.n_unique():
        return table
    is_peak = (pl.int_range(pl.len()) == pl.col("stress").arg_max()).over(rows.columns)
    kept = {each: each.holding(each.cells.forward_fill()) for each in owners}
    kept[stress] = replace(stress, inferred=f"The highest '{stress.shown}' of each curve is taken as its strength.")
    table = replace(table, series=[kept.get(each, each) for each in table.series])
    return table.filter(rows.with_columns(stress=stress.numbers).select(is_peak).to_series())


def without_spare_rows(table: Table) -> Table:
    """Leave out the rows that have nothing but formulas, filled down for later use."""
    typed = [each.cells.is_not_null() for each in table.series if not each.calculated]
    if len(typed) in (0, len(table.series)) or not table.series[0].runs_down:
        return table
    is_used = pl.select(pl.any_horizontal(typed)).to_series()
    has_figures = pl.select(pl.any_horizontal(each.numbers > 0 for each in table.series if each.calculated))
    return table.filter(is_used | has_figures.to_series())


def _holds(series: Series, test: Callable[[str], object]) -> bool:
    return bool(series.texts) and series.cells.dtype == pl.String and all(map(test, series.texts[:_ENOUGH_TEXTS]))


def with_whole_times(table: Table, words: Vocabulary) -> Table:
    """Join a time of day to the date before it and to the AM or PM after it."""

    def is_clock(series: Series) -> bool:
        return _holds(series, lambda text: (time := dates.parse_time(text)) and not time.date)

    series = list(table.series)
    for first, second in pairwise(table.series):
        if is_clock(first) and _holds(second, lambda text: text.upper().replace(".", "") in ("AM", "PM")):
            series[series.index(first)] = first.holding(first.cells + " " + second.cells)
            series.remove(second)
    for first, second in pairwise(list(series)):
        event = words.label(first).concepts - {"date"}
        if event and event == words.label(second).concepts - {"time", "clock"} and is_clock(second):
            days = first.cells.str.strip_suffix(" 00:00:00")
            series[series.index(second)] = second.holding(days + " " + second.cells)
            series.remove(first)
    return table if len(series) == len(table.series) else replace(table, series=series)
