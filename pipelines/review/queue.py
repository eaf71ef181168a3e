"""The flags that QA has to decide on."""

from pathlib import Path

import polars as pl
from polars import col

from soillab.pipelines.store import access
from soillab.pipelines.store.cells import with_cells
from soillab.pipelines.store.connection import Store
from soillab.pipelines.store.flags import samples_with_any
from soillab.pipelines.store.lookup import Selection
from soillab.pipelines.store.scope import Scope

_WORST_FIRST = {"error": 0, "warning": 1, "info": 2}


def flags_in(store: Store, selection: Selection, *, everything: bool = False, **wanted: str | None) -> pl.DataFrame:
    """Open warnings and errors, worst first.

    `wanted` narrows by column; a status or severity given there replaces that default.
    """
    wanted = {name: value for name, value in wanted.items() if value}
    with_remarks = everything or "severity" in wanted or "code" in wanted
    if not everything:
        wanted.setdefault("status", "open")
    keys = selection.sample_keys(store)
    scope = Scope(store, keys.filter(keys.is_in(samples_with_any(store, with_remarks=with_remarks).implode())))
    flags = scope.view("flags", "true" if with_remarks else "severity <> 'info'")
    flags = flags.filter(pl.lit(True), *(col(name) == value for name, value in wanted.items()))
    return flags.sort(col("severity").replace_strict(_WORST_FIRST), maintain_order=True)


def queue(
    database: Path, wait: float, selection: Selection, *, everything: bool = False, **wanted: str | None
) -> pl.DataFrame:
    """The same for people, with the cells of each flag's test."""
    with access.reading(database, wait) as store:
        flags = flags_in(store, selection, everything=everything, **wanted)
        return with_cells(store, flags).drop("sample_key", "test_id")
