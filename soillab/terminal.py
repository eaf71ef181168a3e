"""What the command line prints."""

from __future__ import annotations

import csv
import json
import re
import shutil
import sys
import textwrap
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from soillab.pipelines.outcome import RunSummary

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_MOST_FLAGS = 15
_MOST_REJECTIONS = 200


def say(text: str = "") -> None:
    """Print users' text without letting it steer the terminal."""
    print(_CONTROL.sub(" ", text))


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Show the stage on standard error: as one line on a terminal, else every ten seconds."""
    stages, done, start, live = ["Starting"], threading.Event(), time.monotonic(), sys.stderr.isatty()

    def show() -> None:
        while not done.wait(0.3 if live else 10):
            line = f"{stages[-1]} ({time.monotonic() - start:.0f} s)"
            print(f"\r{line:<70}" if live else line, end="" if live else "\n", file=sys.stderr, flush=True)
        if live:
            print(f"\r{'':<70}\r", end="", file=sys.stderr, flush=True)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield stages.append
    finally:
        done.set()
        thread.join()


def say_item(line: str) -> None:
    """One entry of a list. It is wrapped on a terminal, and kept on one line in a log."""
    width = max(shutil.get_terminal_size().columns, 60) if sys.stdout.isatty() else 10**6
    say(
        textwrap.fill(
            line,
            width,
            initial_indent="  ",
            subsequent_indent="      ",
            break_long_words=False,
            break_on_hyphens=False,
        )
    )


def _say_list(title: str, lines: list[str], count: int, rest: str = "") -> None:
    if lines:
        say(title)
        for line in lines:
            say_item(line)
        if count > len(lines):
            say(f"  ... and {count - len(lines):,} more: {rest}")
        say()


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def say_summary(summary: RunSummary) -> None:
    from soillab.pipelines.outcome import describe_flag, describe_rejection

    stored = summary.database is not None
    several = len(summary.batches) > 1
    rejections = [
        f"{row['batch']}/" * (several and row["batch"] != row["file"]) + describe_rejection(row)
        for row in summary.rejections.head(_MOST_REJECTIONS).to_dicts()
    ]
    flags = list(map(describe_flag, summary.flags.head(_MOST_FLAGS if stored else _MOST_REJECTIONS).to_dicts()))
    _say_list("Notes", summary.notices, 0)
    _say_list("Flagged for QA", flags, summary.flags.height, "see `soillab flags`" if stored else "see --json")
    _say_list(
        "Rejected (mend the sheet and run it again)",
        rejections,
        summary.rejections.height,
        "see the view `rejections`" if stored else "see --json",
    )
    tests = f"{counted(summary.tests_stored, 'test')} {'stored' if stored else 'to store'}"
    tests += f" ({summary.tests_amended:,} amended)" * bool(
        summary.tests_amended
    ) + f", {summary.tests_unchanged:,} unchanged" * bool(summary.tests_unchanged)
    counts = [
        counted(summary.samples, "sample"),
        tests,
        counted(summary.flags.height, "open flag"),
        counted(summary.rejections.height, "rejection"),
    ]
    say(f"{', '.join(summary.batches)}: {', '.join(counts)}.")
    say(f"Database: {summary.database}" if stored else "Nothing was stored.")
    for report in summary.reports:
        say(f"Report:   {report}")


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else " ".join(str(value).split())


def say_rows(columns: Sequence[str], rows: Iterable[Sequence[Any]], style: str) -> None:
    """Print a table for people, or unrounded CSV or JSON for programs."""
    if style == "json":
        finite = ([None if isinstance(value, float) and value - value else value for value in row] for row in rows)
        records = [dict(zip(columns, row, strict=True)) for row in finite]
        print(
            json.dumps(
                records,
                indent=2,
                default=lambda value: float(value) if isinstance(value, Decimal) else str(value),
            )
        )
    elif style == "csv":
        from soillab.pipelines.export.safety import csv_cell

        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(csv_cell, row) for row in rows)
    else:
        values = list(rows)
        numeric = [any(type(row[at]) in (int, float, Decimal) for row in values) for at in range(len(columns))]
        lines = [list(columns), *([_cell(value) for value in row] for row in values)]
        widths = [max(len(line[at]) for line in lines) for at in range(len(columns))]
        lines.insert(1, ["-" * width for width in widths])
        for line in lines:
            say(
                "  ".join(
                    cell.rjust(width) if right else cell.ljust(width)
                    for cell, width, right in zip(line, widths, numeric, strict=True)
                ).rstrip()
            )
