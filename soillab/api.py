"""The Python interface. Everything here is available from `soillab` itself."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from soillab.pipelines import private_server
from soillab.pipelines.defaults import DEFAULT_DATABASE, DEFAULT_WAIT_S

if TYPE_CHECKING:
    import polars as pl

    from soillab.pipelines.job import Job
    from soillab.pipelines.outcome import RunSummary
    from soillab.schemas.settings import Settings

PathLike = str | os.PathLike[str]


def _quiet(stage: str) -> None:
    """Show no progress."""


def make_job(
    path: PathLike | Iterable[PathLike],
    db: PathLike,
    config: PathLike | Settings | None,
    wait: float,
    project: str | None = None,
    reports: PathLike | None = None,
    report: bool = False,
    scratch: PathLike | None = None,
) -> Job:
    from soillab.pipelines.config import load_settings
    from soillab.pipelines.job import Job

    paths = (Path(path),) if isinstance(path, str | os.PathLike) else tuple(map(Path, path))
    folder = Path(reports or Path(db).parent / "reports") if report else None
    return Job(
        paths,
        Path(db),
        load_settings(config),
        wait,
        (project or "").strip() or None,
        folder,
        Path(scratch) if scratch else None,
    )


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
    """
    if prefect:
        private_server.start()  # first, so that it starts while the rest is imported
    from soillab.pipelines.launch import launch

    return launch(
        make_job(path, db, config, wait, project, reports, report, scratch),
        prefect=prefect,
        dask=dask,
        progress=progress,
    )


def check(
    path: PathLike | Iterable[PathLike],
    db: PathLike = DEFAULT_DATABASE,
    *,
    config: PathLike | Settings | None = None,
    project: str | None = None,
    wait: float = DEFAULT_WAIT_S,
    progress: Callable[[str], None] = _quiet,
) -> RunSummary:
    """What `run` would store, flag and reject. Nothing is stored, and `db` need not exist."""
    from soillab.pipelines.runner import Runner
    from soillab.pipelines.stages import check_job

    return check_job(make_job(path, db, config, wait, project), Runner(progress))


def recompute(
    db: PathLike = DEFAULT_DATABASE,
    *,
    config: PathLike | Settings | None = None,
    wait: float = DEFAULT_WAIT_S,
    progress: Callable[[str], None] = _quiet,
) -> int:
    """Calculate every result again from the stored readings. Returns the number of samples."""
    from soillab.pipelines import stages
    from soillab.pipelines.runner import Runner

    return stages.recompute(make_job((), db, config, wait), Runner(progress))


def query(sql: str, db: PathLike = DEFAULT_DATABASE, *, wait: float = DEFAULT_WAIT_S) -> pl.DataFrame:
    """The result of one read-only query."""
    import polars as pl

    from soillab.pipelines.store.sql import querying

    with querying(Path(db), sql, wait) as result:
        return pl.DataFrame(result)


def calculate(datasheets: Mapping[str, pl.DataFrame], settings: Settings | None = None) -> dict[str, pl.DataFrame]:
    """Validate and calculate datasheets in memory, given by kind: `{"sieve": frame, ...}`.

    Returns tables named as the views are: `sample_summary`, `flags`, `rejections`, `sieve` and so on.
    The flags that compare samples with each other need the database, and are not raised.
    """
    from soillab.pipelines import in_memory
    from soillab.schemas.settings import Settings

    return in_memory.calculate(datasheets, settings or Settings())


def classify(results: pl.DataFrame, settings: Settings | None = None) -> pl.DataFrame:
    """Add the classes to a frame that has any of the columns of `sample_summary`."""
    from soillab.schemas.settings import Settings
    from soillab.transforms import classification

    return results.with_columns(classification.classify(results, (settings or Settings()).classification))
