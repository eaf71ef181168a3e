"""The files of a batch: finding them, hashing them, and cutting very large ones into pieces."""

import errno
import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path

import numpy as np

from soillab.pipelines.common.errors import SoillabError, TransientError
from soillab.pipelines.ingest.formats.detection import SUFFIXES, WORKBOOKS
from soillab.schemas.forms import Ingest

PIECE_BYTES = 32 * 2**20
_HASHED_AT_ONCE_BYTES = 2**20
_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx", "__pycache__", "soillab.toml")
_LASTING = (errno.EACCES, errno.EPERM, errno.ENOENT, errno.ELOOP, errno.EISDIR)
_OWN_FILES = (".duckdb", ".duckdb.wal", ".duckdb.lock", ".duckdb.uploads")


@dataclass(frozen=True)
class File:
    """A file of a batch, or the piece of it from byte `start` to `stop`."""

    path: Path
    name: str
    """Its path within the batch."""
    number: int = 0
    size: int = 0
    sha256: str | None = None
    refusal: str | None = None
    start: int = 0
    stop: int | None = None
    rows_before: int = 0
    """Rows between the header and this piece."""

    @property
    def readable(self) -> bool:
        return self.path.suffix.lower() in SUFFIXES or self.refusal is not None

    def read(self) -> bytes:
        """The file's bytes. A later piece gets the header line put in front."""
        try:
            with self.path.open("rb") as stream:
                if os.fstat(stream.fileno()).st_size != self.size:
                    raise OSError(errno.EAGAIN, "it is still being written")
                if self.stop is None:
                    return stream.read()
                header = stream.readline() if self.start else b""
                stream.seek(self.start)
                return header + stream.read(self.stop - self.start)
        except OSError as error:
            raise _transient(self, error) from error


def _transient(file: File, error: OSError) -> TransientError:
    return TransientError(
        f"Could not read {printable(str(file.path))}: {error.strerror}. Nothing was changed; run again."
    )


@dataclass(frozen=True)
class Batch:
    path: Path
    files: list[File]

    @property
    def name(self) -> str:
        return printable(self.path.name or str(self.path))

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files)

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(
            "\n".join(f"{file.name} {file.sha256}" for file in self.files if file.readable).encode()
        ).hexdigest()


def printable(name: str) -> str:
    """A file name with any bytes that are not UTF-8 written as escapes."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def is_ignored(name: str) -> bool:
    """Hidden files, Office lock files, and the files of the system and of soillab itself."""
    return name.startswith((".", "~$")) or name.lower() in _SYSTEM_FILES or name.endswith(_OWN_FILES)


def walk(folder: Path, ignore: list[str], prefix: str = "", seen: frozenset[Path] = frozenset()) -> Iterator[File]:
    """The files under `folder`, in name order. A folder that cannot be listed is a refused file."""
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        yield File(folder, prefix or ".", refusal=f"The folder cannot be read: {error.strerror}.")
        return
    for entry in entries:
        name, path = prefix + printable(entry.name), Path(entry.path)
        if is_ignored(entry.name) or any(fnmatch(name, pattern) for pattern in ignore):
            continue
        if not entry.is_dir():
            yield File(path, name)
        elif (real := path.resolve()) not in seen and real != folder.resolve():
            yield from walk(path, ignore, f"{name}/", seen | {folder.resolve()})


def too_large(path: Path, size: int, limits: Ingest) -> str | None:
    """The refusal of a file of this size, if it is over its limit."""
    packed = path.suffix.lower() in (*WORKBOOKS, ".ags")
    setting, limit = ("max_workbook_mb", limits.max_workbook_mb) if packed else ("max_file_mb", limits.max_file_mb)
    if size > limit * 2**20:
        return f"The file is larger than {limit:,} MB. Split it, or raise {setting} under [ingest]."
    return None


def _examined(file: File, number: int, limits: Ingest) -> File:
    if file.refusal or not file.readable:
        return replace(file, number=number)
    try:
        size = file.path.stat().st_size
        if refusal := too_large(file.path, size, limits):
            return replace(file, number=number, refusal=refusal)
        if not size:  # an empty file, or a pipe that would never end
            return replace(file, number=number, refusal="The file is empty. Save it again, or remove it.")
        with file.path.open("rb", buffering=0) as stream:
            is_small = size < _HASHED_AT_ONCE_BYTES
            digest = hashlib.sha256(stream.readall()) if is_small else hashlib.file_digest(stream, "sha256")
    except OSError as error:
        if error.errno not in _LASTING:
            raise _transient(file, error) from error
        return replace(
            file,
            number=number,
            refusal=f"The file cannot be read: {error.strerror}. Close it in other programs.",
        )
    return File(file.path, file.name, number, size, digest.hexdigest())


def find(path: Path, settings: Ingest) -> Batch:
    """The batch at `path`: a folder with its subfolders, or one file."""
    if not path.exists():
        raise SoillabError(f"There is no file or folder '{printable(str(path))}'.")
    path = path.resolve()
    if path.is_dir():
        files = list(walk(path, settings.ignore))
    else:
        files = [File(path, printable(path.name))]
        if not files[0].readable:
            files = [replace(files[0], refusal=f"soillab reads {', '.join(SUFFIXES)} files. Save it as one of those.")]
    return Batch(path, [_examined(file, number, settings) for number, file in enumerate(files)])


def _record_ends(data: bytes) -> int:
    if b'"' not in data:
        return data.count(b"\n")
    codes = np.frombuffer(data, np.uint8)
    return int(((codes == ord("\n")) & ~np.logical_xor.accumulate(codes == ord('"'))).sum())


def pieces(file: File, separator: bytes, key_at: int) -> Iterator[File]:
    """Cut a plain table before rows that start a new sample, so that each piece can be read alone."""
    with file.path.open("rb") as stream:
        start, rows = 0, -1
        while data := stream.read(PIECE_BYTES) + stream.readline():
            lines, quotes, key = [data], data.count(b'"'), None
            while line := stream.readline():
                cells = line.split(separator)
                here = cells[key_at].strip() if key_at < len(cells) else b""
                if here and key is not None and here != key and quotes % 2 == 0:
                    break
                key, quotes = here or key or b"", quotes + line.count(b'"')
                lines.append(line)
            data = b"".join(lines)
            yield replace(file, start=start, stop=start + len(data), rows_before=max(rows, 0))
            start, rows = start + len(data), rows + _record_ends(data)
            stream.seek(start)
