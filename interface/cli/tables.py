"""Printing rows: as a table for people, or unrounded as CSV or JSON for programs."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from rich.rule import Rule
from rich.table import Table

from soillab.cli.terminal import console, harmless
from soillab.pipelines.common.errors import UsageError
from soillab.pipelines.common.safe_files import csv_cell

Row = Sequence[Any]
_NEVER_NARROWED = 10**6
"""A table is as wide as its cells need. A number that was cut or wrapped could be misread."""
_MOST_CELLS = 20_000
"""rich takes a second for about so many."""


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else " ".join(harmless(str(value)).split())


def _say_long_table(lines: list[list[str]], to_the_right: list[bool]) -> None:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    style = "  ".join(f"{{:{'>' if right else '<'}{width}}}" for width, right in zip(widths, to_the_right, strict=True))
    for line in (lines[0], ["-" * width for width in widths], *lines[1:]):
        print(style.format(*line).rstrip())


def say_table(headers: Sequence[str] | None, rows: Sequence[Row], indent: int = 0) -> None:
    """Columns of numbers stand to the right."""
    lines = [[_cell(value) for value in row] for row in rows]
    names = list(map(_cell, headers or [""] * len(rows[0])))
    to_the_right = [any(type(row[at]) in (int, float, Decimal) for row in rows) for at in range(len(names))]
    if headers and len(rows) * len(names) > _MOST_CELLS:
        _say_long_table([names, *lines], to_the_right)
        return
    table = Table(box=None, show_header=bool(headers), pad_edge=False)
    for name, right in zip(names, to_the_right, strict=True):
        table.add_column(name, justify="right" if right else "left", no_wrap=True)
    if headers:
        table.add_row(*(Rule(characters="-") for _ in names))
    for line in lines:
        table.add_row(*line)
    screen = console(width=_NEVER_NARROWED)
    with screen.capture() as drawn:
        screen.print(table)
    for text in drawn.get().splitlines():
        print(" " * indent + text.rstrip())


def _for_json(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_json_text(value: Any) -> float | str:
    return float(value) if isinstance(value, Decimal) else str(value)


def say_rows(columns: Sequence[str], rows: Iterable[Row], style: str) -> None:
    if style == "json":
        if len(set(columns)) < len(columns):
            raise UsageError("Two columns have one name, which JSON cannot hold. Rename one with AS.")
        records = [dict(zip(columns, map(_for_json, row), strict=True)) for row in rows]
        print(json.dumps(records, indent=2, default=_as_json_text))
    elif style == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(csv_cell, row) for row in rows)
    else:
        say_table(columns, list(rows))
