"""Finding the samples that a user means."""

from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import polars as pl

from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.scope import Scope
from soillab.schemas.declaration.column import EQUIPMENT

_MOST_SUGGESTED = 20_000
"""Among how many names a near one is sought."""


def _unknown(what: str, name: str, known: pl.Series) -> SoillabError:
    near = get_close_matches(name, known.drop_nulls().head(_MOST_SUGGESTED).to_list(), 3)
    return SoillabError(
        f"The database has no {what} '{name}'." + (f" Did you mean {' or '.join(map(repr, near))}?" if near else "")
    )


def find_sample(store: Store, sample_id: str, project: str | None) -> dict[str, object]:
    """The `sample_key`, `sample_id` and `project` of one sample. A `project` of '' means none."""
    found = store.query(
        """SELECT *, sample_key IN (SELECT sample_key FROM store.sample_summary) AS live
           FROM store.samples WHERE sample_id = ? AND project = coalesce(?, project) ORDER BY project""",
        sample_id,
        project,
    )
    if found["live"].any():
        found = found.filter("live")
    if found.is_empty():
        known = store.query(
            "SELECT sample_id FROM store.samples WHERE project = coalesce(?, project) ORDER BY sample_key DESC LIMIT ?",
            project,
            _MOST_SUGGESTED,
        )
        raise _unknown(f"sample in project '{project}' called" if project else "sample", sample_id, known.to_series())
    if found.height > 1:
        raise SoillabError(
            f"There is a sample '{sample_id}' in each of {', '.join(map(repr, found['project']))}. "
            "Name one with --project."
        )
    return found.row(0, named=True)


def find_batches(store: Store, name: str) -> list[int]:
    """The batches with this name or path."""
    batches = store.query("SELECT * FROM store.batches")
    found = batches.filter((pl.col("batch") == name) | (pl.col("batch_path") == str(Path(name).resolve())))
    if found.is_empty():
        raise _unknown("batch", name, batches["batch"])
    return found["batch_id"].to_list()


@dataclass(frozen=True)
class Selection:
    """Some samples: those of a project, of batches, with some ids, or all."""

    project: str | None = None
    batch: str | None = None
    samples: tuple[str, ...] = ()
    batch_ids: tuple[int, ...] = ()

    def batches(self, store: Store) -> list[int]:
        return find_batches(store, self.batch) if self.batch else list(self.batch_ids)

    def sample_keys(self, store: Store) -> pl.Series:
        conditions, values = ["project <> ?"], [EQUIPMENT]
        if self.project is not None:
            projects = store.query("SELECT DISTINCT project FROM store.samples").to_series()
            if self.project not in projects:
                raise _unknown("project", self.project, projects)
            conditions.append("project = ?")
            values.append(self.project)
        if ids := self.batches(store):
            held = f"SELECT test_id FROM store.sightings WHERE batch_id IN ({', '.join(map(str, ids))})"
            conditions.append(f"sample_key IN (SELECT sample_key FROM store.tests WHERE test_id IN ({held}))")
        if self.samples:
            keys = [find_sample(store, sample, self.project)["sample_key"] for sample in self.samples]
            conditions.append(f"sample_key IN ({', '.join(map(str, keys))})")
        return store.query(
            f"SELECT sample_key FROM store.samples WHERE {' AND '.join(conditions)} ORDER BY 1", *values
        ).to_series()

    def scope(self, store: Store) -> Scope:
        """These samples, of which there must be some."""
        keys = self.sample_keys(store)
        if not store.value(f"SELECT count(*) FROM store.sample_summary WHERE {among(keys)}", keys=keys):
            raise SoillabError("No stored sample fits that choice, so there is nothing to write.")
        return Scope(store, keys)


def has_sample(store: Store, sample_id: str) -> bool:
    return bool(store.value("SELECT count(*) FROM store.samples WHERE sample_id = ?", sample_id))


def all_sample_keys(store: Store) -> pl.Series:
    return store.query("SELECT sample_key FROM store.samples").to_series()


def count_samples(store: Store) -> int:
    return int(store.value("SELECT count(*) FROM store.sample_summary"))


def named_summaries(store: Store, sample_keys: pl.Series) -> pl.DataFrame:
    """The summaries of any number of samples, by project and id."""
    return store.query(
        f"""SELECT * FROM store.sample_summary JOIN (SELECT sample_key, project, sample_id FROM store.samples)
            USING (sample_key) WHERE {among(sample_keys)} ORDER BY project, length(sample_id), sample_id""",
        keys=sample_keys,
    )
