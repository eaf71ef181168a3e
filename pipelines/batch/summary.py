"""What a run did."""

import json
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from soillab.pipelines.common.defaults import SOME_REJECTED
from soillab.pipelines.common.wording import counted, describe_flag, describe_rejection

_MOST_PROBLEMS = 100


@dataclass
class RunSummary:
    """Counts and problems of the batches in one run. A batch that was run before counts as it is now.

    `to_markdown()` and `to_json()` give it as text.

    Attributes:
        database: None if nothing was stored, as in `check`.
        batches: Their names.
        samples: How many samples the batches have.
        tests_stored: How many tests were new or changed.
        tests_amended: Those of the stored tests that replaced an earlier version.
        tests_unchanged: How many were there already.
        flags: The open warnings and errors on the batches' samples, with the columns of the view `flags`.
        rejections: With the columns of the view `rejections`.
        notices: Files and columns that were not read, and other remarks.
        reports: The reports that were written.
        exit_status: 0 if everything was stored, 3 if some input was rejected.
    """

    database: Path | None
    batches: list[str]
    samples: int
    tests_stored: int
    tests_amended: int
    tests_unchanged: int
    flags: pl.DataFrame
    rejections: pl.DataFrame
    notices: list[str] = field(default_factory=list)
    reports: list[Path] = field(default_factory=list)

    @property
    def exit_status(self) -> int:
        return SOME_REJECTED if self.rejections.height else 0

    @property
    def counts_in_words(self) -> str:
        tests = f"{counted(self.tests_stored, 'test')} {'stored' if self.database else 'to store'}"
        counts = [
            counted(self.samples, "sample"),
            f"{tests} ({self.tests_amended:,} amended)" if self.tests_amended else tests,
            *([f"{self.tests_unchanged:,} unchanged"] if self.tests_unchanged else []),
            counted(self.flags.height, "open flag"),
            counted(self.rejections.height, "rejection"),
        ]
        return f"{', '.join(counts)}."

    def to_markdown(self) -> str:
        """The counts and the first problems. Users' text stands in a code block, where it stays text."""
        counts = {
            "Samples": self.samples,
            "Tests stored": self.tests_stored,
            "Of those, amended": self.tests_amended,
            "Tests unchanged": self.tests_unchanged,
            "Open flags": self.flags.height,
            "Rejections": self.rejections.height,
        }
        problems = [
            *map(describe_rejection, self.rejections.head(_MOST_PROBLEMS).to_dicts()),
            *map(describe_flag, self.flags.head(_MOST_PROBLEMS).to_dicts()),
        ]
        block = [
            f"    {' '.join(line.split())}" for line in (f"Batch {', '.join(self.batches)}", *problems, *self.notices)
        ]
        return "\n".join(
            ["| | |", "|---|---:|", *(f"| {name} | {count} |" for name, count in counts.items()), "", *block]
        )

    def to_json(self) -> str:
        values = {
            name: value.to_dicts() if isinstance(value, pl.DataFrame) else value for name, value in vars(self).items()
        }
        return json.dumps(values, default=str, indent=2)
