"""The groups whose rows are not just those of a datasheet or a view. A new module is found by itself.

- `READERS`: by group and kind, a function that gives the group's rows their `test_no`, in place of `test_keys`.
- `WRITERS`: by group, a function from the rows of its `views` to those that are written.
"""

from collections.abc import Callable

import polars as pl

from soillab.pipelines.ags.groups import Groups
from soillab.pipelines.ags.project import Project
from soillab.schemas.discovery import modules_in

_MODULES = modules_in(__name__)
READERS: dict[tuple[str, str], Callable[[pl.DataFrame, Groups], pl.DataFrame]] = {
    key: reader for module in _MODULES for key, reader in getattr(module, "READERS", {}).items()
}
WRITERS: dict[str, Callable[[pl.DataFrame, Project], pl.DataFrame]] = {
    key: writer for module in _MODULES for key, writer in getattr(module, "WRITERS", {}).items()
}
