"""What reading files yields."""

from collections import defaultdict

import polars as pl

from soillab.pipelines.ingest.formats.grid import Unreadable, column_letters
from soillab.pipelines.ingest.layout.table import Series
from soillab.schemas.glossary import Schema, conform, schema_of
from soillab.schemas.results import OWN_RESULT, REJECTION
from soillab.transforms.context import Tables

TABLES_PER_SHEET, SHEETS_PER_FILE = 2**16, 2**12
"""A source id counts the tables of a sheet, then the sheets of a file, then the files."""

ORIGIN: Schema = {
    "column": pl.String(),
    "column_name": pl.String(),
    "own_row": pl.Int64(),
    "factor": pl.Float64(),
    "offset": pl.Float64(),
}
"""Where a column came from, so that a rejection can speak in the sheet's own terms."""
REMARK = schema_of("code subject message provable") | {"first_test_only": pl.Boolean()}
"""A flag on the tests of a source, or on that of one `line`."""
FILE_AND_SHEET = pl.concat_str("file", "sheet", separator=", sheet ", ignore_nulls=True)
BOOKKEEPING: dict[str, Schema] = {
    "sources": schema_of("source_id file sheet sha256"),
    "origins": schema_of("source_id") | ORIGIN,
    "notices": schema_of("file sheet message"),
    "refusals": REJECTION,
    "remarks": schema_of("source_id line") | REMARK,
    # Has a row where a file may hold only part of a test, so that the batch must be read as one lot.
    "spread": schema_of("file"),
}
PROBLEM = schema_of("source_id line kind sample_id value reason") | {"column": pl.String()}
"""A bad cell, which holds back its test."""
STATED = schema_of("source_id line sample_id") | OWN_RESULT


def source_id(file_number: int, sheet_number: int = 0, table_number: int = 0) -> int:
    return (file_number * SHEETS_PER_FILE + sheet_number) * TABLES_PER_SHEET + table_number


class Harvest:
    """Typed readings by kind, `problems` with their cells, sheets' `stated` results, and the `BOOKKEEPING`."""

    def __init__(self) -> None:
        self._frames: dict[str, list[pl.DataFrame]] = defaultdict(list)
        self._rows: dict[str, list[dict[str, object]]] = defaultdict(list)
        self.worded: set[tuple[object, ...]] = set()
        """The samples that a form has described in words."""

    def add(self, name: str, frame: pl.DataFrame) -> None:
        self._frames[name].append(frame)

    def note(self, name: str, **row: object) -> None:
        self._rows[name].append(row)

    def notice(self, file: str, sheet: str | None, message: str) -> None:
        self.note("notices", file=file, sheet=sheet, message=message)

    def unused(self, file: str, sheet: str | None, series: list[Series]) -> None:
        names = (
            each.shown or f"column {column_letters(each.column)} (no header)" for each in series if not each.calculated
        )
        if headers := list(dict.fromkeys(names)):
            self.notice(file, sheet, f"Not used: {', '.join(headers)}.")

    def refuse(self, file: str, sheet: str | None, error: Unreadable) -> None:
        self.note(
            "refusals",
            file=file,
            sheet=sheet,
            row_number=error.row,
            column_name=error.column,
            reason=str(error),
        )

    def tables(self) -> Tables:
        fixed = BOOKKEEPING | {"problems": PROBLEM, "stated": STATED}
        tables = {name: pl.concat(frames, how="diagonal") for name, frames in self._frames.items() if name not in fixed}
        for name, schema in fixed.items():
            frames = [
                pl.DataFrame(self._rows[name], schema=schema),
                *(conform(frame, schema) for frame in self._frames[name]),
            ]
            tables[name] = pl.concat(frames)
        return tables


def combined(parts: list[Tables]) -> Tables:
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: pl.concat([part[name] for part in parts if name in part], how="diagonal") for name in names}
