"""A lab's fixed forms, read by the cell positions in its settings."""

from dataclasses import replace
from itertools import zip_longest

import polars as pl

from soillab.pipelines.ingest.formats.grid import Grid, column_letters, position
from soillab.pipelines.ingest.headers import plain
from soillab.pipelines.ingest.table import Field, Table
from soillab.schemas.forms import Form


def _cell(grid: Grid, row: int, at: int) -> str | None:
    index = grid.cells["row"].index_of(row)
    return None if index is None or f"c{at}" not in grid.cells else grid.cells[f"c{at}"][index]


def fits(grid: Grid, form: Form) -> bool:
    return all(plain(text) in plain(_cell(grid, *position(cell)) or "") for cell, text in form.match.items())


def read_forms(grid: Grid, form: Form) -> list[Table]:
    """The form at the top of the sheet, and each further copy of it below."""
    cell, text = next(iter(form.match.items()))
    top, at = position(cell)
    shifts = [
        row - top
        for row, found in grid.cells.select("row", f"c{at}").drop_nulls().iter_rows()
        if row >= top and plain(text) in plain(found)
    ]
    moved = ((shift, replace(grid, cells=grid.cells.with_columns(pl.col("row") - shift))) for shift in shifts)
    return [_read_form(copy, form, shift) for shift, copy in moved if fits(copy, form)]


def _read_form(grid: Grid, form: Form, shift: int) -> Table:
    headers, columns, header_rows = {}, [], {}
    places: list[tuple[int, int]] = []
    for count, (name, cells) in enumerate(form.ranges.items()):
        (top, left), (bottom, right) = sorted(map(position, cells.split(":")))
        left, right = sorted((left, right))
        own = [(row, at) for row in range(top, bottom + 1) for at in range(left, right + 1)]
        headers[f"c{count}"], places = name, max(places, own, key=len)
        columns.append([_cell(grid, *place) for place in own])
        if top == bottom:
            header_rows[f"c{count}"] = top + shift
    body = pl.DataFrame(
        list(zip_longest(*columns)), schema=dict.fromkeys(headers, pl.String), orient="row"
    ).with_columns(
        row=pl.Series([row + shift for row, _ in places]),
        place=pl.Series([f"column {column_letters(at)}" if header_rows else None for _, at in places], dtype=pl.String),
    )
    fields = [
        Field(name, value, position(cell)[0] + shift)
        for name, cell in form.cells.items()
        if (value := _cell(grid, *position(cell)))
    ]
    body = body.filter(pl.any_horizontal(pl.col(*headers).is_not_null()))
    return Table(headers, body, places[0][0] + shift, fields, header_rows=header_rows)
