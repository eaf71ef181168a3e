"""The state of one run of one batch."""

from dataclasses import dataclass, field

import polars as pl

from soillab.schemas.results import REJECTION


@dataclass
class BatchRun:
    """One run of one batch."""

    batch_id: int
    is_new: bool
    is_copy: bool
    """It is new, but all its files have been run before, so it must not undo later corrections."""
    first_source: int
    held: pl.DataFrame
    """`test_id` and `vanished` of the versions that it held when it was last run."""
    seen: list[pl.Series] = field(default_factory=list)
    """The versions that it holds now, or holds in a form that was rejected."""
    rejections: list[pl.DataFrame] = field(default_factory=lambda: [pl.DataFrame(schema=REJECTION)])
    refused: list[pl.DataFrame] = field(default_factory=list)
    """Valid tests whose sample was unclear, with their `content_hash`. Only those same readings mend them."""
    used_sources: list[pl.Series] = field(default_factory=list)
    stored: int = 0
    amended: int = 0
    unchanged: int = 0
    registered: int = 0
    completed: int = 0
    """Tests of other batches that were waiting for its containers."""
    withdrawn: int = 0
    outdated: int = 0
    """Unchanged tests that another batch has since corrected."""
