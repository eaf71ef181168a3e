"""Collecting what reading files yields."""

from collections import defaultdict

import polars as pl

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.formats.grid import column_letters
from soillab.pipelines.ingest.layout.table import Series
from soillab.schemas.glossary import conform
from soillab.schemas.stages import SHEETS_PER_FILE, TABLES_PER_SHEET, ParsedSheets


def source_id(file_number: int, sheet_number: int = 0, table_number: int = 0) -> int:
    return (file_number * SHEETS_PER_FILE + sheet_number) * TABLES_PER_SHEET + table_number


class Collector:
    """Gathers frames and rows under the name of their kind, or of their table in `ParsedSheets`."""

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

    def parsed(self) -> ParsedSheets:
        fixed = {name: dict(empty.schema) for name, empty in ParsedSheets().as_tables().items()}
        tables = {name: pl.concat(frames, how="diagonal") for name, frames in self._frames.items() if name not in fixed}
        for name, schema in fixed.items():
            frames = [
                pl.DataFrame(self._rows[name], schema=schema),
                *(conform(frame, schema) for frame in self._frames[name]),
            ]
            tables[name] = pl.concat(frames)
        return ParsedSheets.from_tables(tables)
