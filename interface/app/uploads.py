"""Keeping uploaded files, unchanged, in a folder for each batch."""

import datetime as dt
import filecmp
import itertools
import json
import re
import secrets
import shutil
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import BinaryIO

from soillab.pipelines.common.errors import SoillabError, UsageError
from soillab.pipelines.common.safe_files import RESERVED_ON_WINDOWS, file_names, replacing
from soillab.pipelines.ingest import files
from soillab.schemas.forms import Ingest

MOST_FILES = 10_000
_INCOMING, _REPLACED, _RECORD = ".incoming", ".replaced", ".last-run.json"
_LONGEST_NAME_BYTES, _DEEPEST = 200, 12
_ABANDONED_S = 24 * 3600


@dataclass
class LastRun:
    """What the database does not keep of a batch's run."""

    project: str = ""
    notices: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, folder: Path) -> "LastRun":
        try:
            return cls(**json.loads((folder / _RECORD).read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            return cls()

    def save(self, folder: Path) -> None:
        with replacing(folder / _RECORD) as partial:
            partial.write_text(json.dumps(asdict(self)), encoding="utf-8")


def _parts(name: str) -> list[str]:
    """A browser's name for a file, as the parts of a path that stays within its folder on every system."""
    parts = re.split(r"[/\\]", name)
    if any(not part.strip(". ") for part in parts) or re.match("[A-Za-z]:$", parts[0]):
        raise UsageError(f"'{name}' is not a name within a folder. Nothing was uploaded.")
    if len(parts) > _DEEPEST or any(len(part.encode(errors="replace")) > _LONGEST_NAME_BYTES for part in parts):
        raise UsageError(f"The name '{name}' is too long. Shorten it. Nothing was uploaded.")
    parts = [re.sub(r'[<>:"|?*\x00-\x1f\ud800-\udfff]', "_", part).rstrip(". ") for part in parts]
    return [f"_{part}" if RESERVED_ON_WINDOWS.fullmatch(part) else part for part in parts]


def _names(folder: Path) -> list[str]:
    return [file.name for file in files.walk(folder, [])]


def _clear_abandoned(root: Path) -> None:
    for folder in (root / _INCOMING).glob("*"):
        if time.time() - folder.stat().st_mtime > _ABANDONED_S:
            shutil.rmtree(folder, ignore_errors=True)


@dataclass(frozen=True)
class Upload:
    """Files that have arrived, and are not in a batch yet."""

    root: Path
    token: str

    def __post_init__(self) -> None:
        if not re.fullmatch("[0-9a-f]+", self.token):
            raise UsageError("There is no such upload.")

    @property
    def folder(self) -> Path:
        return self.root / _INCOMING / self.token

    @property
    def names(self) -> list[str]:
        return _names(self.folder) if self.folder.is_dir() else []

    def _is_copy_of(self, batch: Path, project: str) -> bool:
        names = self.names
        is_alike = _names(batch) == names and LastRun.of(batch).project == project
        return is_alike and all(filecmp.cmp(self.folder / name, batch / name, shallow=False) for name in names)

    def as_new_batch(self, name: str, project: str) -> Path:
        """The same files again, as after a double click, are the batch that they were."""
        batches = (each for each in self.root.iterdir() if each.is_dir() and each.name != _INCOMING)
        if twin := next((each for each in batches if self._is_copy_of(each, project)), None):
            shutil.rmtree(self.folder)
            return twin
        (stem,) = file_names([re.sub(r"[^\w .-]+", " ", name).strip(" .-") or "batch"])
        numbered = (self.root / (stem if count == 1 else f"{stem} {count}") for count in itertools.count(1))
        return self.folder.rename(next(each for each in numbered if not each.exists()))

    def into(self, batch: Path, replaces: str | None) -> None:
        """Add the files to a batch. Each takes the place of its namesake, and they all that of `replaces`."""
        held = _names(batch)
        if replaces in held:
            set_aside(batch, replaces)
        for name in self.names:
            namesakes = [each for each in held if each.endswith(f"/{name}")]
            target = namesakes[0] if name not in held and len(namesakes) == 1 else name
            if (batch / target).is_file():
                set_aside(batch, target)
            (batch / target).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).rename(batch / target)
        shutil.rmtree(self.folder)


def set_aside(batch: Path, name: str) -> None:
    """Take a file out of its batch. It is kept in a hidden folder there, which runs pass over."""
    if name in _names(batch):
        kept = batch / _REPLACED / dt.datetime.now().strftime("%Y-%m-%d %H.%M.%S.%f") / name
        kept.parent.mkdir(parents=True, exist_ok=True)
        (batch / name).rename(kept)


def receive(root: Path, sent: list[tuple[str, int, BinaryIO]], limits: Ingest) -> tuple[Upload, str]:
    """Save files that come with their names and sizes. Also returns a name for their batch."""
    named = [(_parts(name), size, stream) for name, size, stream in sent]
    named = [each for each in named if not any(map(files.is_ignored, each[0]))]
    if not named:
        raise UsageError("No file was chosen, or only hidden ones.")
    first = named[0][0]
    is_one_folder = all(len(parts) > 1 and parts[0] == first[0] for parts, *_ in named)
    if is_one_folder:
        title = first[0]
    elif len(named) == 1:
        title = Path(first[-1]).stem
    else:
        title = dt.date.today().isoformat()
    _clear_abandoned(root)
    upload = Upload(root, secrets.token_hex(8))
    try:
        for parts, size, stream in named:
            path = upload.folder.joinpath(*(parts[1:] if is_one_folder else parts))
            if refusal := files.too_large(path, size, limits):
                raise UsageError(f"{path.name}: {refusal} Nothing was uploaded.")
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as copy:
                shutil.copyfileobj(stream, copy)
    except (OSError, UsageError) as error:
        shutil.rmtree(upload.folder, ignore_errors=True)
        if isinstance(error, FileExistsError | NotADirectoryError):
            raise UsageError("Two of the files have the same name. Rename one. Nothing was uploaded.") from None
        if isinstance(error, OSError):
            raise SoillabError(f"The files could not be saved in {root}: {error.strerror}.") from None
        raise
    return upload, title
