"""A scheduled Prefect deployment that sweeps an inbox. Call `private_server.set_defaults()` before importing this."""

import datetime as dt
from pathlib import Path

from prefect import flow, get_run_logger
from prefect.types.entrypoint import EntrypointType

from soillab.pipelines import flows
from soillab.pipelines.config import load_settings
from soillab.pipelines.errors import SoillabError
from soillab.pipelines.inbox import Inbox
from soillab.pipelines.job import Job


@flow(name="soillab-inbox", retries=2, retry_delay_seconds=30, persist_result=False)
def sweep_inbox(
    inbox: str,
    database: str,
    config: str | None,
    project: str | None,
    reports: str | None,
    wait: float,
    settle: float,
) -> None:
    """Run each batch in the inbox that is new or has changed, as a flow run of its own."""
    log = get_run_logger()
    job = Job((), Path(database), load_settings(config), wait, project, Path(reports) if reports else None)
    failed = []
    for path, result in Inbox(Path(inbox), job, lambda job: flows.run_flow(job, flows.PrefectRunner()), settle).watch(
        once=True
    ):
        if isinstance(result, Exception):
            failed.append(f"{path.name}: {result}")
        else:
            log.info("%s: %d tests stored, %d rejections", path.name, result.tests_stored, result.rejections.height)
    if failed:
        raise SoillabError("\n".join(failed))


def serve(inbox: Path, job: Job, config: Path | None, settle: float, every_min: float, cron: str | None) -> None:
    """Register the deployment with the server that `PREFECT_API_URL` names, and run it until stopped."""
    paths = {"inbox": inbox, "database": job.database, "config": config, "reports": job.reports}
    parameters = {name: str(path.resolve()) if path else None for name, path in paths.items()}
    with flows.connected():
        try:
            sweep_inbox.serve(
                name=inbox.resolve().name,
                interval=None if cron else dt.timedelta(minutes=every_min),
                cron=cron,
                parameters=parameters | {"project": job.project, "wait": job.wait, "settle": settle},
                limit=1,
                pause_on_shutdown=True,
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
        except ValueError as error:
            raise SoillabError(f"Prefect refused the deployment: {error}") from None
