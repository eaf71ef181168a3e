"""Running the stages as Prefect tasks."""

from collections.abc import Callable
from typing import Any, TypeVar

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE

from soillab.pipelines.batch.runner import Runner
from soillab.pipelines.common import stage_log
from soillab.pipelines.common.errors import TransientError

T = TypeVar("T")
RETRY_DELAYS_S = [1.0, 3.0, 10.0]


def _is_transient(task: Any, task_run: Any, state: Any) -> bool:
    return isinstance(state.data, TransientError)


TASK_OPTIONS: dict[str, Any] = {
    "cache_policy": NO_CACHE,
    "persist_result": False,
    "retries": len(RETRY_DELAYS_S),
    "retry_delay_seconds": RETRY_DELAYS_S,
    "retry_condition_fn": _is_transient,
}


class PrefectRunner(Runner):
    """Runs each stage as a task. Its frames stay in a closure, where Prefect neither hashes nor keeps them."""

    def call(self, stage: str, function: Callable[..., T], *arguments: Any) -> T:
        self.progress(stage)
        given, result = [arguments], []
        del arguments

        @task(name=stage, task_run_name=stage, description=function.__doc__, **TASK_OPTIONS)
        def run_stage() -> None:
            with stage_log.writing_to(get_run_logger()):
                result.append(function(*given[0]))

        run_stage()
        given.clear()
        return result.pop()
