"""The Python interface. Everything here is available from `soillab` itself."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from soillab.pipelines.common import stopping
from soillab.pipelines.common.defaults import DEFAULT_DATABASE, DEFAULT_WAIT_S, PathLike
from soillab.pipelines.common.errors import SoillabError, UsageError, unknown_kind
from soillab.pipelines.orchestration import private_server

if TYPE_CHECKING:
    import pandera.polars as pa
    import polars as pl

    from soillab.pipelines.batch.summary import RunSummary
    from soillab.schemas.settings import Settings


def _quiet(stage: str) -> None:
    """Show no progress."""


def _prepare_meanwhile(*, report: bool) -> None:
    """Use the seconds in which Prefect's server is still starting."""
    from soillab.pipelines.ingest.meaning import vocabulary

    vocabulary.load()
    import_module("fastapi.encoders")  # Prefect would import it to record the flow's parameters
    if report:
        import_module("soillab.pipelines.report.page")


def run(
    path: PathLike | Iterable[PathLike],
    db: PathLike = DEFAULT_DATABASE,
    *,
    config: PathLike | Settings | None = None,
    project: str | None = None,
    reports: PathLike | None = None,
    report: bool = True,
    wait: float = DEFAULT_WAIT_S,
    prefect: bool = True,
    dask: str | None = None,
    scratch: PathLike | None = None,
    progress: Callable[[str], None] = _quiet,
) -> RunSummary:
    """Read, validate, calculate and store one batch or several, as `soillab run` does.

    Rejected input is in the summary. If the run fails, SoillabError is raised and nothing has changed.

    Args:
        path: The batches, each a folder or a file. They are stored in one transaction.
        db: The database.
        config: The settings, or their file. By default soillab.toml, if there is one.
        project: The project of samples that a batch gives none.
        reports: The folder for reports. By default `reports`, beside the database.
        report: Whether to write them.
        wait: Seconds to wait for a database that another program holds.
        prefect: False calls the stages directly, which starts sooner and does not retry.
        dask: A Dask scheduler's address, or `local` or `local:N` to start a cluster here.
        scratch: Where partitions are kept between stages. By default beside the database.
        progress: Is called with the name of each stage as it begins.
    """
    if dask and not prefect:
        raise UsageError("Dask runs through Prefect. Leave out --no-prefect or --dask.")
    if prefect:
        private_server.start()  # first, so that it starts while the rest is imported
    from soillab.pipelines.batch.job import make_job
    from soillab.pipelines.batch.main_job import run_job
    from soillab.pipelines.batch.runner import Runner

    job = make_job(path, db, config, wait, project, reports, report, scratch)
    if not prefect:
        runner = Runner(progress)
        try:
            return run_job(job, runner)
        except BaseException as error:
            if stopping.is_interruption(error):
                raise stopping.Stopped(runner.stored) from None
            raise

    progress("Starting Prefect")
    from soillab.pipelines.flows import run_batches
    from soillab.pipelines.orchestration import calling

    _prepare_meanwhile(report=report)
    calling.check_recordable(*job.paths, job.database, job.project, job.reports, job.scratch)
    settings = Path(config) if isinstance(config, str | os.PathLike) else config
    flow = partial(
        run_batches, list(job.paths), job.database, settings, job.project, job.reports, report, wait, dask, job.scratch
    )
    return calling.call(flow, progress)


def check(
    path: PathLike | Iterable[PathLike],
    db: PathLike = DEFAULT_DATABASE,
    *,
    config: PathLike | Settings | None = None,
    project: str | None = None,
    wait: float = DEFAULT_WAIT_S,
    progress: Callable[[str], None] = _quiet,
) -> RunSummary:
    """What `run` would store, flag and reject. Nothing is stored, and `db` need not exist.

    The parameters are as in `run`.
    """
    from soillab.pipelines.batch.job import make_job
    from soillab.pipelines.batch.main_job import check_job
    from soillab.pipelines.batch.runner import Runner

    return check_job(make_job(path, db, config, wait, project), Runner(progress))


def recompute(
    db: PathLike = DEFAULT_DATABASE,
    *,
    config: PathLike | Settings | None = None,
    wait: float = DEFAULT_WAIT_S,
    progress: Callable[[str], None] = _quiet,
) -> int:
    """Calculate every result again from the stored readings. Returns the number of samples.

    The parameters are as in `run`.
    """
    from soillab.pipelines.batch import main_job
    from soillab.pipelines.batch.job import make_job
    from soillab.pipelines.batch.runner import Runner

    count, _ = main_job.recompute(make_job((), db, config, wait), Runner(progress))
    return count


def query(sql: str, db: PathLike = DEFAULT_DATABASE, *, wait: float = DEFAULT_WAIT_S) -> pl.DataFrame:
    """The result of one read-only query.

    Args:
        sql: One statement on the views, in DuckDB's SQL.
        db: The database.
        wait: Seconds to wait while a run is writing to it.
    """
    import polars as pl

    from soillab.pipelines.store.sql import querying

    with querying(Path(db), sql, wait) as result:
        return pl.DataFrame(result)


def calculate(datasheets: Mapping[str, pl.DataFrame], settings: Settings | None = None) -> dict[str, pl.DataFrame]:
    """Validate and calculate datasheets in memory.

    Returns tables named as the views are: `sample_summary`, `flags`, `rejections`, `sieve` and so on.
    The flags that compare samples with each other need the database, and are not raised.

    Args:
        datasheets: A frame for each kind, such as `{"sieve": frame}`. Cells may be numbers or text.
        settings: By default the built-in ones. No soillab.toml is read.
    """
    from soillab.pipelines.batch import in_memory
    from soillab.schemas.settings import Settings

    return in_memory.calculate(datasheets, settings or Settings())


def classify(results: pl.DataFrame, settings: Settings | None = None) -> pl.DataFrame:
    """Add the classes to a frame that has any of the columns of `sample_summary`.

    A value that no soil can have raises SoillabError, which names its row and column.

    Args:
        results: One row for each soil, with such columns as `gravel_pct`, `fines_pct` and `liquid_limit`.
        settings: By default the built-in ones. Only `classification` counts.
    """
    from soillab.pipelines.batch.classifying import with_classes
    from soillab.schemas.settings import Settings

    return with_classes(results, settings or Settings())


def datasheet_schema(kind: str) -> pa.DataFrameSchema:
    """The Pandera schema of a kind of datasheet: its columns, their ranges, and the rules that one row can break.

    Args:
        kind: The name of a kind, such as `water_content`.
    """
    from soillab.schemas import models
    from soillab.schemas.kinds import KINDS

    if kind not in KINDS:
        raise unknown_kind(kind, KINDS)
    return models.datasheet_schema(KINDS[kind])


def result_schema(table: str) -> pa.DataFrameSchema:
    """The Pandera schema of a table of results, as `calculate` returns it or as its view has it.

    Args:
        table: The name of a table, such as `sample_summary` or `compaction`.
    """
    from soillab.schemas import models

    if table not in models.PUBLIC_RESULTS:
        raise SoillabError(f"'{table}' is not a table of results. Those are {', '.join(models.PUBLIC_RESULTS)}.")
    return models.result_schema(table)
