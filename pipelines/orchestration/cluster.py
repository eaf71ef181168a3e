"""The same stages on Dask: workers read, validate and calculate partitions, and this process commits."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from prefect import get_run_logger, task
from prefect.task_runners import TaskRunner

from soillab.pipelines.common import stage_log
from soillab.pipelines.common.errors import SoillabError, UsageError
from soillab.pipelines.orchestration.tasks import TASK_OPTIONS, PrefectRunner

T = TypeVar("T")
_CONNECT_S = 15
_FEWEST_PARTITIONS = _LOCAL_WORKERS = 2


@task(**TASK_OPTIONS)
def _on_worker(work: Callable[[], T]) -> T:
    """The arguments are bound into `work`, where Prefect does not search them for futures."""
    with stage_log.writing_to(get_run_logger()):
        return work()


class DaskRunner(PrefectRunner):
    def __init__(self, progress: Callable[[str], None], tasks: TaskRunner[Any], workers: int) -> None:
        super().__init__(progress)
        self._tasks, self.workers = tasks, max(workers, _FEWEST_PARTITIONS)

    def map(self, stage: str, function: Callable[..., T], argument_lists: Iterable[tuple[Any, ...]]) -> Iterator[T]:
        named = _on_worker.with_options(name=stage, task_run_name=stage)
        futures = [self._tasks.submit(named, {"work": partial(function, *arguments)}) for arguments in argument_lists]
        for future in futures:
            self.progress(f"{stage} (on Dask)")
            yield future.result()


@contextmanager
def _address(scheduler: str, progress: Callable[[str], None]) -> Iterator[str]:
    from distributed import LocalCluster

    name, _, count = scheduler.partition(":")
    if name != "local":
        yield scheduler
        return
    if count and not (count.isdigit() and int(count) > 0):
        raise UsageError("Write --dask local, or --dask local:4 for four workers.")
    progress("Starting Dask workers")
    with LocalCluster(
        n_workers=int(count or _LOCAL_WORKERS),
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        silence_logs=logging.CRITICAL,
    ) as cluster:
        yield cluster.scheduler_address


def _count_workers(address: str, wait: float) -> int:
    from distributed import Client

    try:
        with Client(address, timeout=_CONNECT_S, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=max(wait, _CONNECT_S))
            return len(client.nthreads())
    except (OSError, ValueError) as error:
        raise SoillabError(f"No Dask scheduler with workers answers at {address} ({error}).") from None


@contextmanager
def dask_runner(scheduler: str, wait: float, progress: Callable[[str], None]) -> Iterator[DaskRunner]:
    """`scheduler` is an address, or `local` or `local:N` for a cluster of processes on this machine."""
    try:
        from distributed import KilledWorker
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise SoillabError(
            "Running on Dask needs the extra `dask`. In soillab's folder: `uv sync --extra dask`, "
            'or `pip install ".[dask]"`.'
        ) from None

    with _address(scheduler, progress) as address:
        workers = _count_workers(address, wait)
        try:
            with DaskTaskRunner(address=address) as tasks:
                yield DaskRunner(progress, tasks, workers)
        except KilledWorker as error:
            raise SoillabError(
                f"Dask workers kept dying, perhaps for lack of memory ({error}). Nothing was changed."
            ) from None
