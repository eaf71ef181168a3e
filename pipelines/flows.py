"""The Prefect flow of the main job. Call `private_server.start()` before importing this."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from prefect import flow, get_client, settings, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE

from soillab.pipelines import private_server, stages
from soillab.pipelines.errors import PassingFault, SoillabError
from soillab.pipelines.job import Job
from soillab.pipelines.outcome import RunSummary
from soillab.pipelines.runner import Runner

T = TypeVar("T")
RETRY_DELAYS_S = [1.0, 3.0, 10.0]


def _is_passing(task: Any, task_run: Any, state: Any) -> bool:
    return isinstance(state.data, PassingFault)


TASK_OPTIONS: dict[str, Any] = {
    "cache_policy": NO_CACHE,
    "persist_result": False,
    "retries": len(RETRY_DELAYS_S),
    "retry_delay_seconds": RETRY_DELAYS_S,
    "retry_condition_fn": _is_passing,
}


class PrefectRunner(Runner):
    """Runs each stage as a task. Its frames stay in a closure, where Prefect neither hashes nor keeps them."""

    def call(self, stage: str, function: Callable[..., T], *arguments: Any) -> T:
        self.progress(stage)
        given, result = [arguments], []
        del arguments

        @task(name=stage, task_run_name=stage, description=function.__doc__, **TASK_OPTIONS)
        def run_stage() -> None:
            result.append(function(*given[0]))

        run_stage()
        given.clear()
        return result.pop()


@contextmanager
def connected() -> Iterator[None]:
    """Use the server that `PREFECT_API_URL` names, else the private one."""
    server = private_server.start()
    if server is None:
        with settings.temporary_settings({settings.PREFECT_API_URL: private_server.named_server()}):
            with get_client(sync_client=True) as client:
                fault = client.api_healthcheck()
            if fault:
                raise SoillabError(
                    f"The Prefect server at {private_server.named_server()} does not answer ({fault}). "
                    f"Start it, "
                    "unset PREFECT_API_URL, or run with --no-prefect."
                )
            yield
        return
    updates: dict[Any, Any] = {
        settings.PREFECT_API_URL: server.url(),
        settings.PREFECT_API_AUTH_STRING: server.password,
        settings.PREFECT_LOGGING_TO_API_ENABLED: False,
    }
    with settings.temporary_settings(updates):
        yield


def run_flow(job: Job, runner: Runner, task_runner: Any = None) -> RunSummary:
    """Run the job as a flow, with its summary as an artifact. Call this while `connected`."""
    summaries = []

    @flow(
        name="soillab",
        flow_run_name=", ".join(path.resolve().name for path in job.paths).replace("{", "(").replace("}", ")")[:200],
        description="Raw datasheets to checked, classified results in DuckDB.",
        persist_result=False,
        task_runner=task_runner,
    )
    def run_batches(batches: list[str], database: str) -> None:
        summaries.append(stages.run_job(job, runner))
        if private_server.named_server():  # nobody would see it on the private one
            create_markdown_artifact(
                summaries[0].to_markdown(), "batch-summary", "What the run stored, flagged and rejected"
            )

    try:
        run_batches([ascii(str(path))[1:-1] for path in job.paths], ascii(str(job.database))[1:-1])
    except Exception as error:
        if not summaries:
            raise
        summaries[0].notices.append(f"The results are stored, but Prefect could not record the run: {error}")
    return summaries[0]
