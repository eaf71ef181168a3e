"""What is to be run."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from soillab.pipelines.batch.config import load_settings
from soillab.pipelines.common.defaults import PathLike
from soillab.schemas.settings import Settings


@dataclass(frozen=True)
class Job:
    paths: tuple[Path, ...]
    database: Path
    settings: Settings
    wait: float
    project: str | None = None
    reports: Path | None = None
    """The folder for reports; None for no report."""
    scratch: Path | None = None
    """Where partitions are kept between stages; by default beside the database."""

    @property
    def partitions_folder(self) -> Path:
        return (self.scratch or self.database.parent).resolve() / f".{self.database.name}.scratch"


def make_job(
    paths: PathLike | Iterable[PathLike],
    db: PathLike,
    config: PathLike | Settings | None,
    wait: float,
    project: str | None = None,
    reports: PathLike | None = None,
    report: bool = False,
    scratch: PathLike | None = None,
) -> Job:
    """A job from the arguments as users give them."""
    return Job(
        paths=(Path(paths),) if isinstance(paths, str | os.PathLike) else tuple(map(Path, paths)),
        database=Path(db),
        settings=load_settings(config),
        wait=wait,
        project=(project or "").strip() or None,
        reports=Path(reports or Path(db).parent / "reports") if report else None,
        scratch=Path(scratch) if scratch else None,
    )
