"""Watching an inbox. Each folder in it is a batch, and so is each loose file. Nothing in it is ever changed."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from soillab.pipelines.batch.job import Job
from soillab.pipelines.batch.stages import record_of
from soillab.pipelines.batch.summary import RunSummary
from soillab.pipelines.common import stopping
from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.ingest import files
from soillab.pipelines.store import access, batches

Signature = tuple[tuple[int, int, str], ...]
"""The time, size and name of each file of a batch."""
RETRY_AFTER_S = 60.0
_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.2, 5.0


@dataclass
class Inbox:
    path: Path
    current_job: Callable[[], Job]
    """It says where the results go, and has the settings as they are now."""
    run: Callable[[Path], RunSummary]
    settle_s: float
    _seen: dict[Path, tuple[Signature, float]] = field(default_factory=dict)
    """Each batch's files at the last look, and from when it may be run if they stay so."""
    _done: dict[Path, Signature] = field(default_factory=dict)
    _fault: str | None = None
    """What is wrong with the settings, once that has been said."""

    def __post_init__(self) -> None:
        if not self.path.is_dir():
            raise SoillabError(f"There is no folder '{self.path}' to watch.")
        self.path, self.job = self.path.resolve(), self.current_job()

    def _signatures(self) -> dict[Path, Signature]:
        found: dict[Path, list[tuple[int, int, str]]] = {}
        own = {self.job.database.resolve(), (self.job.reports or self.job.database).resolve()}
        for file in files.walk(self.path, self.job.settings.ingest.ignore):
            batch = self.path.joinpath(*file.path.relative_to(self.path).parts[:1])
            if batch in own or batch == self.path:
                continue
            try:
                status = file.path.stat()
                found.setdefault(batch, []).append((status.st_mtime_ns, status.st_size, file.name))
            except OSError:  # gone since it was listed, or a broken link
                found.setdefault(batch, []).append((0, 0, file.name))
        return {batch: tuple(entries) for batch, entries in found.items()}

    def _is_stored(self, path: Path) -> bool:
        """Whether the database has this batch just as it is, from before a restart."""
        if not self.job.database.is_file():
            return False
        batch = files.find(path, self.job.settings.ingest)
        with access.reading(self.job.database, self.job.wait) as store:
            return batches.is_stored(store, record_of(batch), self.job.reading_key)

    def _renew_settings(self) -> None:
        """With other settings, each batch is looked at again. Those that have rejections will then be run."""
        job = self.current_job()
        if job.reading_key != self.job.reading_key:
            self._done.clear()
        self.job, self._fault = job, None

    def sweep(self) -> Iterator[tuple[Path, RunSummary | Exception]]:
        """Look once, and run the batches that have stopped changing, oldest first.

        A failed one is tried again later. None is run while the settings have a mistake.
        """
        stopping.check()
        try:
            self._renew_settings()
        except SoillabError as error:
            if self._fault != str(error):
                self._fault = str(error)
                yield self.path, error
            return
        signatures, now = self._signatures(), time.monotonic()
        self._seen = {
            path: self._seen[path]
            if path in self._seen and self._seen[path][0] == signature
            else (signature, now + self.settle_s)
            for path, signature in signatures.items()
        }
        due = [
            path
            for path, (signature, start) in self._seen.items()
            if start <= now and self._done.get(path) != signature
        ]
        for path in sorted(due, key=lambda path: (max(signatures[path])[0], path.name)):
            if time.monotonic() - now > self.settle_s and self._signatures().get(path) != signatures[path]:
                continue  # it changed while the batches before it ran
            try:
                summary = None if self._is_stored(path) else self.run(path)
            except Exception as error:  # one bad batch must not stop the others
                if stopping.is_interruption(error):
                    raise KeyboardInterrupt from error
                self._seen[path] = signatures[path], time.monotonic() + RETRY_AFTER_S
                yield path, error
                continue
            self._done[path] = signatures[path]
            if summary:
                yield path, summary
            stopping.check()

    def watch(self, *, once: bool = False) -> Iterator[tuple[Path, RunSummary | Exception]]:
        """Sweep for ever; or, `once`, for just long enough to run what is there and at rest."""
        yield from self.sweep()
        while True:
            time.sleep(self.settle_s if once else min(max(self.settle_s / 2, _SHORTEST_PAUSE_S), _LONGEST_PAUSE_S))
            yield from self.sweep()
            if once:
                return
