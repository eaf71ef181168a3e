"""The fields of a page as tables, since a form with one trial has nothing else."""

from collections import defaultdict
from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.kinds.lookups import is_for_reference
from soillab.pipelines.ingest.meaning.measurements import says_non_plastic
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary

_GENERAL = frozenset(("sample_id", "depth_m", "test_no", "project", "tested_on", "gs"))


def is_trial_reading(series: Series, words: Vocabulary) -> bool:
    return words.is_measured(words.wording(series))


def is_row_of_fields(table: Table, others: list[Table], words: Vocabulary) -> bool:
    """Beside other tables, one row of labels over one row of values is a set of fields."""
    if table.height != 1 or table.named or not others:
        return False
    is_titled = any(map(words.names_test, table.titles[:1]))
    is_a_test = is_titled and sum(words.is_measured(each.shown) for each in table.series) > 1
    return not is_a_test and not any(words.names_sample(each.shown) for other in others for each in other.series)


def as_fields(table: Table) -> list[Series]:
    title = next(iter(table.titles), "")
    return [replace(each, block=-table.row, title=title, runs_down=False, row=table.last_row) for each in table.series]


def could_be_reading(series: Series, words: Vocabulary, *, beside_tests: bool) -> bool:
    columns = words.columns(series)
    is_filled = series.is_numeric or says_non_plastic(series) or "non_plastic" in columns
    is_general = bool(columns & _GENERAL) or words.has(series.shown, "id", "name")
    is_their_result = beside_tests and (series.calculated or words.has(series.shown, "mean"))
    return is_filled and not is_general and not is_their_result and not is_for_reference([series.title], words)


def groups_of(readings: list[Series], words: Vocabulary) -> list[list[Series]]:
    """All are one test, unless a label comes again. Then each block is one, the largest first."""
    labels = [words.wording(each) for each in readings if is_trial_reading(each, words)]
    if len(set(labels)) == len(labels):
        return [readings]
    blocks: dict[int, list[Series]] = defaultdict(list)
    for series in readings:
        blocks[series.block].append(series)
    return sorted(blocks.values(), key=len, reverse=True)


def as_table(group: list[Series], words: Vocabulary) -> Table:
    first = next((each for each in group if is_trial_reading(each, words)), group[0])
    rows, columns = [each.row for each in group], [each.column for each in group]
    return Table(
        group,
        pl.DataFrame({"row": [first.row]}),
        min(rows),
        [first.title] if first.title else [],
        last_row=max(rows),
        left=min(columns),
        right=max(columns) + 1,
    )


def own_fields(table: Table, tables: list[Table], fields: list[Series]) -> list[Series]:
    """Where like tables each have their like fields, the first go with the first, and so on."""
    labels = [each.label for each in table.series]
    alike = [other for other in tables if [each.label for each in other.series] == labels]
    if len(alike) < 2:
        return fields
    repeated = defaultdict(list)
    for series in fields:
        repeated[series.shown].append(series)
    own = []
    for same in repeated.values():
        own += [same[alike.index(table)]] if len(same) == len(alike) else same
    return own
