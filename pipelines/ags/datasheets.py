"""Each laboratory group as the rows of a datasheet."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl
from polars import col

from soillab.pipelines.ags.groups import Groups, sample_ids, tests_in_place
from soillab.pipelines.ags.irregular import READERS
from soillab.pipelines.ags.numbering import headings_in, numbered
from soillab.schemas.declaration.ags import (
    SAMPLE_KEYS,
    SPECIMEN,
    SPECIMEN_KEYS,
    AgsGroup,
    AgsReading,
    Heading,
    number,
    replicate_keys,
)
from soillab.schemas.declaration.column import Column
from soillab.schemas.kinds import AGS_GROUPS, KINDS
from soillab.schemas.units import split_name

Cells = dict[str, str | pl.Expr]
"""Under each of soillab's headers: the heading that it is read from, or its text."""


@dataclass(frozen=True)
class Datasheet:
    group: str
    kind: str
    rows: pl.DataFrame
    cells: Cells


def _header(groups: Groups, heading: Heading, column: Column) -> str:
    if column.unit is None or column.unit.dimension == "percent":
        return column.name
    return groups.header(split_name(column.name)[0].replace("_", " "), heading.name, heading.unit)


def _rows(groups: Groups, group: AgsGroup, headings: list[str]) -> pl.DataFrame:
    """The group's rows, each with its general group's."""
    if group.in_place:
        rows = tests_in_place(groups, group.name, *group.in_place, *headings)
        if not groups.is_own:
            return rows
        # In soillab's own files such a test's number is its sample's id.
        return rows.drop(SAMPLE_KEYS).join(
            sample_ids(groups).drop("row"), left_on=group.in_place[1], right_on="sample_id"
        )
    if group.parent is None:
        return groups(group.name, *headings)
    keys = [*SAMPLE_KEYS, *SPECIMEN_KEYS, *group.parent_keys]
    general = [name for name in headings if name.startswith(group.parent)]
    parents = groups(group.parent, *keys, *general).drop("row").unique(keys, keep="first")
    own = groups(group.name, *keys, *(name for name in headings if name not in general))
    return own.join(parents, on=keys, how="left", nulls_equal=True, maintain_order="left")


def _one_row_each(rows: pl.DataFrame, values: Mapping[str, Mapping[str, pl.Expr]]) -> pl.DataFrame:
    """A row for each of these headings that is filled, with its text as `value`, and its further columns."""
    stacked = pl.concat(rows.with_columns(value=name, place=pl.lit(name), **more) for name, more in values.items())
    return stacked.drop_nulls("value").sort("row", maintain_order=True)


def _with_test_no(
    rows: pl.DataFrame, groups: Groups, group: AgsGroup, kind: str, keys: Sequence[pl.Expr]
) -> pl.DataFrame:
    special = READERS.get((group.name, kind))
    return special(rows, groups) if special else numbered(rows, *keys)


def _datasheet(groups: Groups, group: AgsGroup, reading: AgsReading) -> Datasheet:
    columns = KINDS[reading.kind].columns
    inherited = AGS_GROUPS[group.parent].headings if group.parent else ()
    read = [heading for heading in (*group.headings, *inherited) if heading.into in columns]
    texts = [col(heading.name) if heading.read_as is None else heading.read_as for heading in read]
    where = texts[0].is_not_null() if reading.where is None else reading.where
    keys = replicate_keys(group.parent or group.name) if reading.test_keys is None else reading.test_keys
    headings = headings_in([*texts, where, *keys, *reading.cells.values(), *map(col, group.parent_keys)])
    rows = _rows(groups, group, headings).with_columns(is_own_file=groups.is_own).filter(where)

    cells: Cells = {"test_no": "test_no"} | ({"specimen": SPECIMEN} if reading.names_specimens else {})
    for name in dict.fromkeys(heading.into for heading in read):
        first, *others = (heading for heading in read if heading.into == name)
        header = _header(groups, first, columns[name])
        cells[header] = first.name if first.read_as is None else first.read_as
        if others:
            rows, cells[header] = _one_row_each(rows, {each.name: {} for each in (first, *others)}), "value"
    return Datasheet(
        group.name, reading.kind, _with_test_no(rows, groups, group, reading.kind, keys), cells | dict(reading.cells)
    )


def _reported(groups: Groups, group: AgsGroup) -> Datasheet:
    """The other lab's own results."""
    quantities = {each.name: {"quantity": pl.lit(each.reported)} for each in group.headings if each.reported}
    rows = _with_test_no(groups(group.name, *quantities), groups, group, "reported", ())
    values = _one_row_each(rows, quantities).filter(number("value").is_finite())
    cells: Cells = {name: name for name in ("test_no", "specimen", "stage", "quantity") if name in values}
    return Datasheet(group.name, "reported", values, cells | {"reported_value": "value"})


def datasheets(groups: Groups) -> Iterator[Datasheet]:
    present = [group for name, group in AGS_GROUPS.items() if groups.has(name)]
    yield from (_datasheet(groups, group, reading) for group in present for reading in group.readings)
    yield from (_reported(groups, group) for group in present if any(each.reported for each in group.headings))
