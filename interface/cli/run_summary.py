"""Printing what a run did."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from soillab.cli.terminal import say, say_item
from soillab.pipelines.common.wording import describe_flag, describe_rejection

if TYPE_CHECKING:
    from soillab.pipelines.batch.summary import RunSummary

_MOST_LINES = 200
_MOST_STORED_FLAGS = 15
"""Fewer, since `soillab flags` lists them all."""


def _say_list(title: str, lines: list[str], count: int, rest: str = "") -> None:
    if lines:
        say(title, "bold")
        for line in lines:
            say_item(line)
        if count > len(lines):
            say(f"  ... and {count - len(lines):,} more: {rest}")
        say()


def _rejections(summary: "RunSummary") -> Iterator[str]:
    for row in summary.rejections.head(_MOST_LINES).to_dicts():
        needs_batch = len(summary.batches) > 1 and row["batch"] != row["file"]
        yield f"{row['batch']}/{describe_rejection(row)}" if needs_batch else describe_rejection(row)


def say_summary(summary: "RunSummary") -> None:
    stored = summary.database is not None
    flags = list(map(describe_flag, summary.flags.head(_MOST_STORED_FLAGS if stored else _MOST_LINES).to_dicts()))
    _say_list("Notes", summary.notices, 0)
    _say_list("Flagged for QA", flags, summary.flags.height, "see `soillab flags`" if stored else "see --json")
    _say_list(
        "Rejected (mend the sheet and run it again)",
        list(_rejections(summary)),
        summary.rejections.height,
        "see the view `rejections`" if stored else "see --json",
    )
    say(f"{', '.join(summary.batches)}: {summary.counts_in_words}", "bold")
    say(f"Database: {summary.database}" if stored else "Nothing was stored.")
    for report in summary.reports:
        say(f"Report:   {report}")
