"""Recording where a reading's columns stand on their sheet."""

import re

import polars as pl

from soillab.pipelines.ingest.layout.table import Table
from soillab.pipelines.ingest.meaning.reading import Reading, Sheet, Use
from soillab.pipelines.ingest.values.cells import Source
from soillab.schemas.origins import ORIGIN

_RANGE = re.compile(r"([A-Z]+)(\d+)(?::([A-Z]+)(\d+))?")


def _position(use: Use, table: Table) -> dict[str, object]:
    """What its cells share. Nothing is said of those that come from several columns, or from another table."""
    series, found = use.series, _RANGE.fullmatch(use.series.where)
    if found is None or series.stacked or series.lender or table.rows.is_empty():
        return {}
    left, top, right, bottom = found[1], int(found[2]), found[3] or found[1], int(found[4] or found[2])
    is_in_line = "place" in table.rows and table.rows["place"].is_in([f"column {left}", f"column {right}"]).any()
    if top == bottom and is_in_line and not use.is_field:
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
        }
        origin |= {"offset": offset, "typed_unit": unit.symbol if unit else None}
        if name in reading.uses and reading.uses[name].series.stacked:
            origin["column_name"] = source.column.title  # its header is only that of the first of its columns
        if sheet.has_cells and name in reading.uses:
            origin |= _position(reading.uses[name], reading.table)
        rows.append(origin)
    for conversion in reading.conversions:
        inputs = sorted(sources[name].header for name in conversion.inputs if name in sources)
        rows.append({"column": conversion.target, "column_name": " and ".join(inputs) or conversion.target})
    return pl.DataFrame(rows, schema=ORIGIN)
