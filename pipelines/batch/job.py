"""What is to be run."""

import hashlib
import os
import platform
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
    def reading_key(self) -> str:
        """It changes with any setting or learned layout, any of which could mend a rejection."""
        settings = self.settings.model_dump_json(exclude={"ingest": {"layouts"}})
        return hashlib.sha256(f"{self.project!r} {settings}".encode()).hexdigest()

    @property
    def partitions_folder(self) -> Path:
        """Databases of one name may share `scratch`, from several machines, so each has a folder of its own."""
        own = hashlib.sha256(os.fsencode(f"{platform.node()}:{self.database.resolve()}")).hexdigest()[:12]
        return (self.scratch or self.database.parent).resolve() / f".{self.database.name}.{own}.scratch"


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
