"""A lab's fixed forms, read by the cell positions in its settings."""

from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.formats.grid import Grid, column_letters, position
from soillab.pipelines.ingest.layout.table import Page, Series, Table, cell_range
from soillab.pipelines.ingest.words.labels import plain
from soillab.schemas.forms import Form, Ingest


def _cell(grid: Grid, row: int, at: int) -> str | None:
    index = grid.cells["row"].index_of(row)
    return None if index is None or f"c{at}" not in grid.cells else grid.cells[f"c{at}"][index]


def _fits(grid: Grid, form: Form) -> bool:
    return all(plain(text) in plain(_cell(grid, *position(cell)) or "") for cell, text in form.match.items())


def _places(cells: str) -> list[tuple[int, int]]:
    (top, left), (bottom, right) = sorted(map(position, cells.split(":")))
    left, right = sorted((left, right))
    return [(row, at) for row in range(top, bottom + 1) for at in range(left, right + 1)]


def _page(grid: Grid, form: Form, shift: int) -> Page:
    """`grid` has been moved up by `shift` rows."""
    ranges = {name: _places(cells) for name, cells in form.ranges.items()}
    longest = max(ranges.values(), key=len)

    def series(name: str, places: list[tuple[int, int]], length: int) -> Series:
        (top, left), (bottom, right) = places[0], places[-1]
        cells = pl.Series([_cell(grid, *place) for place in places] + [None] * (length - len(places)), dtype=pl.String)
        where = cell_range(top + shift, left, bottom + shift, right)
        return Series(name, cells, top + shift, left, where, runs_down=top != bottom)

    columns = [series(name, places, len(longest)) for name, places in ranges.items()]
    rows = pl.DataFrame({"row": [row + shift for row, _ in longest]})
    if not all(each.runs_down for each in columns):
        rows = rows.with_columns(place=pl.Series([f"column {column_letters(at)}" for _, at in longest]))
    table = Table(
        columns, rows, longest[0][0] + shift, last_row=longest[-1][0] + shift, left=longest[0][1], right=longest[-1][1]
    )
    is_filled = pl.select(pl.any_horizontal(each.cells.is_not_null() for each in columns)).to_series()
    fields = [series(name, [position(cell)], 1) for name, cell in form.cells.items()]
    fields = [each for each in fields if each.cells.count()]
    # A form with an id says something, if only NP.
    return Page([table.filter(is_filled) if is_filled.any() else table.gather(pl.Series([0]))], fields)


def _copies(grid: Grid, form: Form) -> list[Page]:
    """The form at the top of the sheet, and each further copy of it below."""
    cell, text = next(iter(form.match.items()))
    top, at = position(cell)
    shifts = [
        row - top
        for row, found in grid.cells.select("row", f"c{at}").drop_nulls().iter_rows()
        if row >= top and plain(text) in plain(found)
    ]
    moved = ((shift, replace(grid, cells=grid.cells.with_columns(pl.col("row") - shift))) for shift in shifts)
    return [_page(copy, form, shift) for shift, copy in moved if _fits(copy, form)]


def read(grid: Grid, settings: Ingest) -> list[tuple[str, Page]]:
    """The kind and the cells of every form that the sheet has."""
    return [(form.kind, page) for form in settings.forms.values() if _fits(grid, form) for page in _copies(grid, form)]
