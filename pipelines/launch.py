"""Starting a job directly, through Prefect, or on Dask."""

from collections.abc import Callable

from soillab.pipelines import private_server, stages
from soillab.pipelines.errors import UsageError
from soillab.pipelines.job import Job
from soillab.pipelines.outcome import RunSummary
from soillab.pipelines.runner import Runner


def launch(job: Job, *, prefect: bool, dask: str | None, progress: Callable[[str], None]) -> RunSummary:
    if not prefect:
        if dask:
            raise UsageError("Dask runs through Prefect. Leave out --no-prefect or --dask.")
        return stages.run_job(job, Runner(progress))
    private_server.start()
    progress("Starting Prefect")
    from soillab.pipelines import flows

    if job.reports is not None:
        import soillab.pipelines.report.page  # noqa: F401  # while the server is still starting

    with flows.connected():
        if dask:
            from soillab.pipelines.cluster import run_on_dask

            return run_on_dask(job, dask, progress)
        return flows.run_flow(job, flows.PrefectRunner(progress))
