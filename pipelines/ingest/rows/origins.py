"""Recording where a reading's columns stand on their sheet."""

import re

import polars as pl

from soillab.pipelines.ingest.layout.table import Table
from soillab.pipelines.ingest.meaning.reading import Reading, Sheet, Use
from soillab.pipelines.ingest.values.cells import Source
from soillab.schemas.origins import ORIGIN

_RANGE = re.compile(r"([A-Z]+)(\d+)(?::([A-Z]+)(\d+))?")


def _has_trial_within(table: Table, left: str, right: str) -> bool:
    """Whether the table's trials stand side by side, and one of them between these columns."""
    if "place" not in table.rows:
        return False
    letters = table.rows["place"].str.extract(r"^column ([A-Z]+)$").drop_nulls().unique()
    return any((len(left), left) <= (len(each), each) <= (len(right), right) for each in letters)


def _position(use: Use, table: Table) -> dict[str, object]:
    """What its cells share. Nothing is said of those that come from several columns, or from another table."""
    series, found = use.series, _RANGE.fullmatch(use.series.where)
    if found is None or series.stacked or series.lender or table.rows.is_empty():
        return {}
    left, top, right, bottom = found[1], int(found[2]), found[3] or found[1], int(found[4] or found[2])
    if top == bottom and not use.is_field and _has_trial_within(table, left, right):
        return {"own_row": top, "runs_across": True}
    if (left, top) == (right, bottom):
        return {"own_row": top, "own_letters": left}
    if left == right and table.rows["row"].is_between(top, bottom).all():
        return {"own_letters": left}
    return {"own_row": top} if top == bottom else {}


def origins_of(reading: Reading, sources: dict[str, Source], sheet: Sheet) -> pl.DataFrame:
    rows = []
    for name, source in sources.items():
        factor, offset = source.conversion
        unit = source.column.unit if (factor, offset) == (1, 0) else source.unit
        origin: dict[str, object] = {
            "column": name,
            "column_name": source.header,
            "own_row": source.row,
            "factor": factor,
            "offset": offset,
            "typed_unit": unit.symbol if unit else None,
        }
        if name in reading.uses and reading.uses[name].series.stacked:
            origin["column_name"] = source.column.title  # its header is only that of the first of its columns
        if sheet.has_cells and name in reading.uses:
            origin |= _position(reading.uses[name], reading.table)
        rows.append(origin)
    for conversion in reading.conversions:
        inputs = sorted(sources[name].header for name in conversion.inputs if name in sources)
        rows.append({"column": conversion.target, "column_name": " and ".join(inputs) or conversion.target})
    return pl.DataFrame(rows, schema=ORIGIN)


def cells_by_row(use: Use, table: Table) -> list[str]:
    """The cell that each row's value is from. Raises LookupError where that is not known."""
    where = _position(use, table)
    if where.get("runs_across"):
        return [f"{place.removeprefix('column ')}{where['own_row']}" for place in table.rows["place"]]
    return [f"{where['own_letters']}{where.get('own_row', row)}" for row in table.rows["row"]]
