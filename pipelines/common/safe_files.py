"""Keeping users' text as text in spreadsheets and file names, and never leaving half a file."""

import hashlib
import os
import re
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from soillab.pipelines.common.errors import SoillabError

FORMULA_START = r"^\s*[=+\-@]|^[\t\r]"
RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)
_LONGEST_NAME_BYTES = 120


def csv_cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula. An apostrophe in front prevents it."""
    return f"'{value}" if isinstance(value, str) and re.match(FORMULA_START, value) else value


def file_names(texts: list[str]) -> list[str]:
    """A harmless and distinct file name for each text. One that had to be changed gets a short hash."""
    names, taken = [], set()
    for number, text in enumerate(texts):
        name = re.sub(r"[^\w .-]|\.{2,}", "_", text).strip(" .-").encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore")
        if name != text or not name or RESERVED_ON_WINDOWS.fullmatch(name):
            name = f"{name.replace('.', '_') or 'unnamed'}_{hashlib.sha256(text.encode()).hexdigest()[:6]}"
        if name.casefold() in taken:
            name = f"{name}_{number}"
        taken.add(name.casefold())
        names.append(name)
    return names


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that becomes `path` when it is complete."""
    if path.suffix == ".duckdb":
        raise SoillabError(f"{path} is a database's name. Write to another file.")
    partial = path.with_name(f".{os.getpid()}-{threading.get_native_id()}-{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise SoillabError(
            f"Cannot write {path}: {error.strerror or error}. Close it if it is open, or choose another place"
        ) from None


def keep_access(original: Path, copy: Path) -> bool:
    """Give a copy the owner, group, mode and access lists of its original. False if it cannot have the group."""
    status = original.stat()
    if sys.platform != "win32":
        for owner in (status.st_uid, -1):  # only root can give a file away
            with suppress(OSError):
                os.chown(copy, owner, status.st_gid)
                break
    shutil.copystat(original, copy)
    return copy.stat().st_gid == status.st_gid


def replace_for_good(new: Path, path: Path) -> None:
    """Rename a file, and sync its folder so that a power cut cannot bring the old one back."""
    new.replace(path)
    with suppress(OSError):  # Windows and some file systems cannot sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
