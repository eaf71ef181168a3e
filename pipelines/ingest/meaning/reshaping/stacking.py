"""Tables with a column for each trial, sieve or sample, turned into a row for each."""

import re
from collections import defaultdict
from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary

Groups = dict[str, dict[str, Series]]
"""For each trial, sieve or sample, its series by what they hold."""
TRIAL_KEY = "trial"
_NUMBER_IN_LABEL = re.compile(r"(?<![\w/])\d+(?![\w.])|(?<=[a-z_])\d\b")
_UNLIKE = 8
"""Rows of a form whose values differ by such a factor are no trials of one thing, as a mould's and a tin's are not."""


def stacked(table: Table, groups: Groups, key_meaning: str, place: str) -> Table:
    """`origin` says which row of the table each new row came from."""
    height, used = table.height, [each for group in groups.values() for each in group.values()]
    firsts = {measure: each for group in reversed(groups.values()) for measure, each in group.items()}
    blank = pl.repeat(None, height, dtype=pl.String, eager=True)
    order = pl.Series([at * height + row for row in range(height) for at in range(len(groups))], dtype=pl.Int64)
    others = [each for each in table.series if each not in used]
    long = replace(table, series=others, rows=table.rows.with_columns(origin=pl.int_range(height)))
    long = long.gather(order % max(height, 1))

    def joined(columns: list[pl.Series]) -> pl.Series:
        return pl.concat([cells.cast(pl.String) for cells in columns]).gather(order)

    def of_all_groups(measure: str) -> Series:
        cells = joined([group[measure].cells if measure in group else blank for group in groups.values()])
        ranges = [group[measure].where for group in groups.values() if measure in group]
        where = f"{ranges[0].split(':')[0]}:{ranges[-1].split(':')[-1]}"
        return replace(firsts[measure], cells=cells, meaning=measure, where=where, stacked=True)

    keys = joined([pl.repeat(key, height, eager=True) for key in groups])
    shown = {key: place.format(key=key, label=next(iter(group.values())).shown) for key, group in groups.items()}
    places = keys.replace_strict(shown, return_dtype=pl.String)
    if "place" in long.rows:
        places = long.rows["place"] + ", " + places
    key = Series("its headers", keys, table.row, table.left, table.where, meaning=key_meaning, stacked=True)
    series = [*long.series, key, *map(of_all_groups, firsts)]
    return replace(long, series=series, rows=long.rows.with_columns(place=places))


def _are_unlike(same: list[Series], words: Vocabulary) -> bool:
    if len({tuple(words.kinds_named(each.heading)) for each in same}) > 1:
        return True  # they stand under the names of different tests
    medians = [median for each in same if isinstance(median := each.numbers.median(), float) and median > 0]
    return not same[0].runs_down and bool(medians) and max(medians) > _UNLIKE * min(medians)


def _repeated(table: Table, words: Vocabulary) -> list[list[Series]]:
    alike: dict[object, list[Series]] = defaultdict(list)
    for series in table.series:
        label = words.label(series)
        concepts = label.concepts - {"trial", "first", "second", "specimen", "test"}
        if concepts and words.matches(series) and label.size_mm is None and not series.stacked:
            alike[concepts, label.unit, label.unknown, label.minutes].append(series)
    return [same for same in alike.values() if len(same) > 1 and not _are_unlike(same, words)]


def by_trial(table: Table, words: Vocabulary) -> Table | None:
    """Labels that come again, as in "Blows 1, w 1, Blows 2, w 2" or under a heading for each specimen."""
    groups: Groups = defaultdict(dict)
    means = []
    for same in _repeated(table, words):
        numbered = [each for each in same if words.label(each).number is not None]
        if len(numbered) > 1:  # beside "Moisture 1" and "Moisture 2", "Moisture" is the lab's own mean
            means += [each for each in same if each not in numbered]
        elif len({each.label for each in same}) > 1:
            continue
        trials = numbered if len(numbered) > 1 else same
        wording = words.wording(trials[0])
        measure = _NUMBER_IN_LABEL.sub("", wording, count=1) if numbered else wording
        for count, series in enumerate(trials, 1):
            number = words.label(series).number
            groups[str(count if number is None else number)][measure] = series
    if len(groups) < 2 or not any(each.is_numeric for each in next(iter(groups.values())).values()):
        return None
    return as_trials(replace(table, series=[each for each in table.series if each not in means]), groups)


def as_trials(table: Table, groups: Groups) -> Table:
    """A row for each reading of each group, less those that a later group leaves blank."""
    long = stacked(table, groups, TRIAL_KEY, "trial {key}")
    measures = {measure for group in groups.values() for measure in group}
    filled = (each.cells.is_not_null() for each in long.series if each.stacked and each.meaning in measures)
    return long.filter(pl.select(pl.any_horizontal(filled)).to_series() | (trial_positions(long) == 0))


def trial_positions(table: Table) -> pl.Series:
    """For each row of a table that `by_trial` made, which trial it is of, from 0."""
    keys = next(each.cells for each in table.series if each.meaning == TRIAL_KEY)
    order = keys.unique(maintain_order=True)
    return keys.replace_strict(order, range(len(order)), return_dtype=pl.Int64)


def with_fields_of_each_trial(table: Table, fields: list[Series]) -> tuple[Table, list[Series]]:
    """A field over each trial's columns, such as a normal stress, becomes a series. Returns the other fields too."""
    positions = trial_positions(table)
    in_one_row: dict[tuple[int, str, str], list[Series]] = defaultdict(list)
    for series in fields:
        in_one_row[series.row, series.label, series.unit].append(series)
    repeated = [same for same in in_one_row.values() if len(same) == positions.n_unique() > 1]
    spread = [
        replace(same[0], cells=pl.concat([each.cells for each in same]).gather(positions), stacked=True, block=0)
        for same in repeated
    ]
    others = [each for each in fields if not any(each in same for same in repeated)]
    return replace(table, series=[*table.series, *spread]), others
