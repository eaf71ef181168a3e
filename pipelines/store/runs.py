"""The record of which version and settings made each result."""

import datetime as dt
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from typing import Any

import polars as pl

from soillab.pipelines.store.connection import Store
from soillab.schemas.settings import Settings


def now() -> str:
    return dt.datetime.now(dt.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


@dataclass
class Run:
    """One command's work on the database, and the samples whose results it has made stale."""

    store: Store
    settings: Settings
    command: str
    started_at: str = field(default_factory=now)
    touched: list[pl.Series] = field(default_factory=list)
    """Samples and equipment with changed tests."""
    pending: list[pl.Series] = field(default_factory=list)
    """Those of them that have not been calculated again yet."""
    calculated: pl.Series = field(default_factory=lambda: sample_keys([]))
    """In the end, all the samples whose results may have changed."""

    @cached_property
    def id(self) -> int:
        return self.store.next_id("runs", "run_id")

    def postpone(self, sample_keys: pl.Series) -> None:
        self.touched.append(sample_keys)
        self.pending.append(sample_keys)

    def record(self) -> None:
        """A run that changed no test leaves no trace."""
        if any(map(len, self.touched)):
            row = (
                self.id,
                self.command,
                self.started_at,
                version("soillab"),
                self.settings.of_calculations(),
            )
            self.store.change(
                "INSERT INTO store.runs (run_id, command, started_at, version, settings) VALUES (?, ?, ?, ?, ?)",
                *row,
            )


def sample_keys(parts: list[pl.Series]) -> pl.Series:
    return pl.concat([pl.Series(dtype=pl.Int64), *parts]).unique().sort().alias("sample_key")


def last_settings(store: Store) -> Settings:
    """The settings of the latest run, for work that should not change how results are calculated."""
    text = store.value("SELECT settings FROM store.runs ORDER BY run_id DESC LIMIT 1")
    return Settings.model_validate_json(text) if text else Settings()


def has_other_settings(store: Store, settings: Settings) -> bool:
    """Whether some stored results were made with other settings."""
    others = store.query("SELECT run_id, settings FROM store.runs WHERE settings <> ?", settings.of_calculations())
    differing = [
        text
        for text in others["settings"].unique()
        if Settings.model_validate_json(text).of_calculations() != settings.of_calculations()
    ]
    runs = others.filter(pl.col("settings").is_in(differing))["run_id"]
    sql = "SELECT count(*) FROM store.sample_summary WHERE run_id IN (SELECT * FROM ids)"
    return bool(len(runs) and store.value(sql, ids=runs))


def by_id(store: Store, run_ids: list[int]) -> dict[int, dict[str, Any]]:
    return {run["run_id"]: run for run in store.rows("runs", pl.Series("run_id", run_ids, pl.Int64)).to_dicts()}


def last_id(store: Store) -> int:
    return store.next_id("runs", "run_id") - 1
