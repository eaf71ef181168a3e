"""The same flow on Dask: workers read, validate and calculate partitions, and this process commits."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any, TypeVar

from prefect import task

from soillab.pipelines import flows
from soillab.pipelines.errors import SoillabError, UsageError
from soillab.pipelines.job import Job
from soillab.pipelines.outcome import RunSummary

T = TypeVar("T")
_CONNECT_S = 15


@task(**flows.TASK_OPTIONS)
def _on_worker(work: Callable[[], T]) -> T:
    """The arguments are bound into `work`, where Prefect does not search them for futures."""
    return work()


class DaskRunner(flows.PrefectRunner):
    def map(self, stage: str, function: Callable[..., T], argument_lists: Iterable[tuple[Any, ...]]) -> Iterator[T]:
        named = _on_worker.with_options(name=stage, task_run_name=stage)
        futures = [named.submit(partial(function, *arguments)) for arguments in argument_lists]
        for future in futures:
            self.progress(f"{stage} (on Dask)")
            yield future.result()


def run_on_dask(job: Job, scheduler: str, progress: Callable[[str], None]) -> RunSummary:
    """`scheduler` is an address, or `local` or `local:N` for a cluster of processes on this machine."""
    try:
        from distributed import Client, KilledWorker, LocalCluster
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise SoillabError(
            "Running on Dask needs the extra `dask`. In soillab's folder: `uv sync --extra dask`, "
            'or `pip install ".[dask]"`.'
        ) from None

    with ExitStack() as stack:
        name, _, count = scheduler.partition(":")
        if name == "local":
            if count and not (count.isdigit() and int(count) > 0):
                raise UsageError("Write --dask local, or --dask local:4 for four workers.")
            progress("Starting Dask workers")
            cluster = LocalCluster(
                n_workers=int(count or 2),
                threads_per_worker=1,
                processes=True,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                silence_logs=logging.CRITICAL,
            )
            scheduler = stack.enter_context(cluster).scheduler_address
        try:
            with Client(scheduler, timeout=_CONNECT_S, set_as_default=False) as client:
                client.wait_for_workers(1, timeout=max(job.wait, _CONNECT_S))
                workers = len(client.nthreads())
        except (OSError, ValueError) as error:
            raise SoillabError(f"No Dask scheduler with workers answers at {scheduler} ({error}).") from None
        runner = DaskRunner(progress)
        runner.workers = max(workers, 2)
        try:
            return flows.run_flow(job, runner, DaskTaskRunner(address=scheduler))
        except KilledWorker as error:
            raise SoillabError(
                f"Dask workers kept dying, perhaps for lack of memory ({error}). Nothing was changed."
            ) from None
