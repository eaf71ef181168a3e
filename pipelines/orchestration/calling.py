"""Calling the flow from `soillab.run`: on which server, and who hears of its progress."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from prefect import get_client, settings

from soillab.pipelines.batch.runner import Runner
from soillab.pipelines.batch.summary import RunSummary
from soillab.pipelines.common import stopping
from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.ingest.files import printable
from soillab.pipelines.orchestration import private_server


@dataclass
class Caller:
    """What passes between a flow and the code that called it, and so is no parameter of the flow."""

    progress: Callable[[str], None] = lambda _: None
    runner: Runner = field(default_factory=Runner)
    """The flow's, which knows whether the results are stored."""


_CALLER: ContextVar[Caller] = ContextVar("caller")


def current_caller() -> Caller:
    """A function, because Dask pickles a flow with the names that it uses, and a ContextVar cannot be pickled."""
    return _CALLER.get(Caller())


@contextmanager
def connected() -> Iterator[None]:
    """Use the server of the calling flow, or the one that `PREFECT_API_URL` names, else the private one."""
    server = private_server.start()
    if private_server.is_within_a_flow():
        yield
        return
    if server is None:
        with settings.temporary_settings({settings.PREFECT_API_URL: private_server.named_server()}):
            with get_client(sync_client=True) as client:
                fault = client.api_healthcheck()
            if fault:
                raise SoillabError(
                    f"The Prefect server at {private_server.named_server()} does not answer ({fault}). "
                    "Start it, unset PREFECT_API_URL, or run with --no-prefect."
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


def check_recordable(*parameters: Path | str | None) -> None:
    """Prefect keeps a flow's parameters as UTF-8."""
    for text in map(str, parameters):
        if printable(text) != text:
            raise SoillabError(
                f"'{printable(text)}' is not valid UTF-8, which Prefect needs. Rename it, or run with --no-prefect."
            )


def call(flow: Callable[[], RunSummary], progress: Callable[[str], None]) -> RunSummary:
    """Run a flow that stores batches. Once they are stored, a failure of Prefect is only a notice."""
    caller = Caller(progress)
    token = _CALLER.set(caller)
    try:
        with connected():
            return flow()
    except BaseException as error:
        summary = caller.runner.stored
        if stopping.is_interruption(error):
            raise stopping.Stopped(summary) from None
        if summary is None or not isinstance(error, Exception):
            raise
        summary.notices.append(f"The results are stored, but Prefect could not record the run: {error}")
        return summary
    finally:
        _CALLER.reset(token)
