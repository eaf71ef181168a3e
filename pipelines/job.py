"""What is to be run."""

from dataclasses import dataclass
from pathlib import Path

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
