"""What a program may do to its own process to start sooner, but a library may not."""

import atexit
import gc
import os
import sys
from typing import Any

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_NEVER_USED = ("pandas", "hypothesis")
"""Pandera and Prefect import these wherever they are installed, which takes most of a second."""


class _Hiding:
    def __init__(self, names: tuple[str, ...]) -> None:
        self.names = names

    def find_spec(self, name: str, *_: Any) -> None:
        if name in self.names:
            raise ModuleNotFoundError(f"No module named '{name}'", name=name)


def tune(*unneeded: str) -> None:
    """To be called before the large libraries are imported. The `unneeded` ones can then not be."""
    # Keep freed memory for ten seconds, not Polars' half: asking for it again took a third of a large run.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:10000")
    # Start-up makes many objects that live to the end, and looking through them for garbage is wasted time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    sys.meta_path.insert(0, _Hiding((*_NEVER_USED, *unneeded)))
