"""The database that the app works on, with its settings and uploads."""

from dataclasses import dataclass, replace
from pathlib import Path

from soillab import demo
from soillab.pipelines.batch.config import DEFAULT_FILE, load_settings
from soillab.pipelines.common.defaults import DEFAULT_DATABASE
from soillab.schemas.settings import Settings


@dataclass(frozen=True)
class Workspace:
    database: Path
    config: Path | None
    wait: float
    prefect: bool = True

    @property
    def uploads(self) -> Path:
        return self.database.with_name(f"{self.database.name}.uploads")

    def is_upload(self, batch: Path) -> bool:
        """Whether this is a batch that was uploaded and is still there. Only such a one may the app change."""
        return batch.parent == self.uploads and batch.is_dir()

    def settings(self) -> Settings:
        """As they are now, so that an edit needs no restart."""
        return load_settings(self.config)

    @property
    def has_demo(self) -> bool:
        """Its settings are copied last."""
        return (self.demo.database.parent / DEFAULT_FILE).is_file()

    @property
    def demo(self) -> "Workspace":
        """The demo has a database of its own, so that no synthetic result gets among the lab's."""
        folder = self.database.parent / demo.FOLDER
        return replace(self, database=folder / DEFAULT_DATABASE, config=folder / DEFAULT_FILE)
