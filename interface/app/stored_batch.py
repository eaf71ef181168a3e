"""A batch that the database knows, and its files as they are now."""

from dataclasses import dataclass
from pathlib import Path

from soillab.app.uploads import LastRun
from soillab.app.visit import Visit, not_found
from soillab.pipelines.ingest import files
from soillab.pipelines.store import browsing
from soillab.pipelines.store.connection import Store


@dataclass(frozen=True)
class StoredBatch:
    id: int
    name: str
    path: Path
    is_upload: bool
    """Only then may the app change its files."""
    files: dict[str, Path]
    """By their names within the batch. No other file is ever opened for a page."""
    last_run: LastRun

    def file(self, name: str) -> Path:
        if name not in self.files:
            raise not_found(f"Batch {self.name} no longer has the file {name}. It was in {self.path}.")
        return self.files[name]


def stored_batch(visit: Visit, store: Store, batch_id: int) -> StoredBatch:
    row = browsing.batch(store, batch_id)
    if row is None:
        raise not_found("There is no such batch.")
    path = Path(row["batch_path"])
    if path.is_dir():
        found = {file.name: file.path for file in files.walk(path, visit.settings.ingest.ignore) if not file.refusal}
    else:
        found = {files.printable(path.name): path} if path.is_file() else {}
    return StoredBatch(batch_id, row["batch"], path, visit.space.is_upload(path), found, LastRun.of(path))
