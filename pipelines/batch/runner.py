"""How the stages are run. This one calls them directly; `orchestration/` has those that go through Prefect."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from soillab.pipelines.batch.summary import RunSummary

T = TypeVar("T")


class Runner:
    workers = 0
    """Remote workers that `map` spreads work over. They exchange files, not memory."""

    def __init__(self, progress: Callable[[str], None] = lambda _: None) -> None:
        self._progress = progress
        self.place = ""
        """Which of several batches is being worked on."""
        self.stored: RunSummary | None = None
        """Set at the moment when the results are safe, so that a later failure or stop can say so."""

    def progress(self, stage: str) -> None:
        self._progress(f"{stage}, {self.place}" if self.place else stage)

    def call(self, stage: str, function: Callable[..., T], *arguments: Any) -> T:
        """Run a stage here, in the process that holds the database."""
        self.progress(stage)
        return function(*arguments)

    def map(self, stage: str, function: Callable[..., T], argument_lists: Iterable[tuple[Any, ...]]) -> Iterator[T]:
        """Run a stage that needs no database on each partition, and yield the results in order."""
        for arguments in argument_lists:
            yield self.call(stage, function, *arguments)
