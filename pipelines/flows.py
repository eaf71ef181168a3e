"""The Prefect flows. `soillab.flows` is their public name."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path

from prefect import flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import flow_run

from soillab.pipelines.batch.job import make_job
from soillab.pipelines.batch.main_job import run_job
from soillab.pipelines.batch.summary import RunSummary
from soillab.pipelines.common.defaults import DEFAULT_DATABASE, DEFAULT_SETTLE_S, DEFAULT_WAIT_S
from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.ingest.files import printable
from soillab.pipelines.orchestration import private_server
from soillab.pipelines.orchestration.calling import current_caller
from soillab.pipelines.orchestration.cluster import dask_runner
from soillab.pipelines.orchestration.inbox import Inbox
from soillab.pipelines.orchestration.tasks import PrefectRunner
from soillab.schemas.settings import Settings

_LONGEST_NAME = 200


def _run_name() -> str:
    paths = flow_run.parameters["paths"]
    names = (printable(Path(path).resolve().name) for path in (paths if isinstance(paths, list) else [paths]))
    return ", ".join(names)[:_LONGEST_NAME]


@flow(name="soillab", flow_run_name=_run_name, persist_result=False)
def run_batches(
    paths: Path | list[Path],
    db: Path = Path(DEFAULT_DATABASE),
    config: Path | Settings | None = None,
    project: str | None = None,
    reports: Path | None = None,
    report: bool = True,
    wait: float = DEFAULT_WAIT_S,
    dask: str | None = None,
    scratch: Path | None = None,
) -> RunSummary:
    """Raw datasheets to checked, classified results in DuckDB.

    Args:
        paths: The batches, each a folder or a file. They are stored in one transaction.
        db: The database.
        config: The settings, or their file. By default soillab.toml, if there is one.
        project: The project of samples that a batch gives none.
        reports: The folder for reports. By default `reports`, beside the database.
        report: Whether to write them.
        wait: Seconds to wait for a database that another program holds.
        dask: A Dask scheduler's address, or `local` or `local:N` to start a cluster here.
        scratch: Where partitions are kept between stages. By default beside the database.
    """
    job, caller = make_job(paths, db, config, wait, project, reports, report, scratch), current_caller()
    with dask_runner(dask, wait, caller.progress) if dask else nullcontext(PrefectRunner(caller.progress)) as runner:
        caller.runner = runner
        summary = run_job(job, runner)
    if not private_server.is_running():  # nobody would see it there
        create_markdown_artifact(summary.to_markdown(), "batch-summary", "What the run stored, flagged and rejected")
    return summary


@flow(name="soillab-inbox", retries=2, retry_delay_seconds=30, persist_result=False)
def sweep_inbox(
    inbox: Path,
    db: Path = Path(DEFAULT_DATABASE),
    config: Path | None = None,
    project: str | None = None,
    reports: Path | None = None,
    report: bool = True,
    wait: float = DEFAULT_WAIT_S,
    settle: float = DEFAULT_SETTLE_S,
) -> None:
    """Run each batch in a folder that is new or has changed, as a flow run of its own.

    Args:
        inbox: Each folder or file in it is a batch.
        settle: Seconds for which a batch's files must stay unchanged. The others are as in `run_batches`.
    """

    def run(path: Path) -> RunSummary:
        return run_batches(path, db, config, project, reports, report, wait)

    failed, job = [], partial(make_job, (), db, config, wait, project, reports, report)
    for path, result in Inbox(Path(inbox), job, run, settle).watch(once=True):
        if isinstance(result, Exception):
            failed.append(f"{path.name}: {result}")
        else:
            get_run_logger().info(
                "%s: %d tests stored, %d rejections", path.name, result.tests_stored, result.rejections.height
            )
    if failed:
        raise SoillabError("\n".join(failed))
