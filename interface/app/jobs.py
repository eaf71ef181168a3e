"""Every change to the database is a job. Jobs run one at a time, in a process of their own.

So the app itself only ever reads, a page can be reloaded during a run, and a crash or a stop loses one transaction.
"""

import pickle
import re
import secrets
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from queue import SimpleQueue

Progress = Callable[[str], None]
_MOST_KEPT = 200
_STOP_WAIT_S = 10
_ENDED = "The process that does the work has ended, perhaps for want of memory. It is stored whole or not at all."


@dataclass
class Done:
    """Where to go on to, and what to say there."""

    url: str
    messages: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


Work = Callable[[Progress], Done]
"""It must pickle, as a `partial` of a module's function does."""


def describe_crash(error: Exception) -> str:
    """What a page says of an error that soillab did not foresee."""
    return f"soillab failed with {error!r}. The terminal has the details."


def _without_count(stage: str) -> str:
    """`Certificate` for `Certificate 2 of 9`."""
    return re.sub(r" \d+ of \d+$", "", stage)


@dataclass(eq=False)
class Job:
    title: str
    work: Work
    back: str
    """The page that it was started from."""
    key: str | None = None
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    stages: list[str] = field(default_factory=list)
    has_started: bool = False
    outcome: Done | None = None
    error: str | None = None
    ended: threading.Event = field(default_factory=threading.Event)

    def note(self, stage: str) -> None:
        """A stage that comes again, or only counts on, takes the place of its earlier line."""
        self.stages = [each for each in self.stages if _without_count(each) != _without_count(stage)]
        self.stages.append(stage)


class Jobs:
    def __init__(self, *, prefect: bool) -> None:
        self._command = [sys.executable, "-P", "-m", f"{__package__}.worker", *(["--prefect"] if prefect else [])]
        self._jobs: dict[str, Job] = {}
        self._queue: SimpleQueue[Job] = SimpleQueue()
        self._lock, self._is_stopped = threading.Lock(), False
        self._worker = self._start_worker()
        threading.Thread(target=self._work_off, daemon=True).start()

    def _start_worker(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def submit(self, job: Job) -> Job:
        """Of two jobs with one key, as after a double click, only the first is run."""
        with self._lock:
            if twin := next((each for each in self._jobs.values() if job.key and each.key == job.key), None):
                return twin
            for old in [each for each in self._jobs.values() if each.ended.is_set()][:-_MOST_KEPT]:
                del self._jobs[old.id]
            self._jobs[job.id] = job
        self._queue.put(job)
        return job

    def get(self, job_id: str) -> Job | None:
        return self._jobs.get(job_id)

    def unfinished(self) -> list[Job]:
        with self._lock:
            return [job for job in self._jobs.values() if not job.ended.is_set()]

    def _run(self, job: Job) -> None:
        with self._lock:
            if self._worker.poll() is not None and not self._is_stopped:
                self._worker = self._start_worker()
            requests, replies = self._worker.stdin, self._worker.stdout
        assert requests and replies
        job.has_started = True
        pickle.dump(job.work, requests)
        requests.flush()
        while isinstance(reply := pickle.load(replies), str):
            job.note(reply)
        if isinstance(reply, Done):
            job.outcome = reply
        else:
            job.error = str(reply)

    def _work_off(self) -> None:
        while True:
            job = self._queue.get()
            try:
                self._run(job)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                job.error = _ENDED
                self._worker.kill()
                self._worker.wait()
            job.ended.set()

    def stop(self) -> None:
        """The worker ends when its pipe closes, and takes Prefect's server with it."""
        with self._lock:
            self._is_stopped = True
        assert self._worker.stdin
        with suppress(OSError):
            self._worker.stdin.close()
        try:
            self._worker.wait(_STOP_WAIT_S)
        except subprocess.TimeoutExpired:
            self._worker.kill()
