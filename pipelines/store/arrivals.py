"""Storing the tests that arrive, if they are new or amended."""

import polars as pl
from polars import col

from soillab.pipelines.store import batches, namesakes
from soillab.pipelines.store.batch_run import BatchRun
from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.identification import KEPT_IF_ONLY_NOTES_CHANGE, with_history, with_samples
from soillab.pipelines.store.refusals import unclear_tests
from soillab.pipelines.store.rejections import mend_rejections
from soillab.pipelines.store.runs import Run
from soillab.pipelines.store.separate_tests import numbered_apart
from soillab.schemas.glossary import conform
from soillab.schemas.kinds import KINDS
from soillab.schemas.rejections import as_rejections
from soillab.schemas.results import SHEET_TABLES
from soillab.schemas.stages import KNOWN_TEST, SheetRecords, StoredTests, ValidTests


def _keep_rejected(
    batch_run: BatchRun, rejections: pl.DataFrame, samples: pl.DataFrame, versions: pl.DataFrame
) -> None:
    """A stored test whose new form is rejected has not vanished."""
    held = versions.filter("held").join(samples, on="sample_key")
    matched = held.join(
        rejections.select("kind", "sample_id", "test_no", named="project"),
        on=["kind", "sample_id", "test_no"],
    )
    batch_run.seen.append(matched.filter(col("named").is_null() | (col("named") == col("project")))["test_id"])


def _with_new_samples(store: Store, tests: pl.DataFrame) -> pl.DataFrame:
    new = tests.filter(col("sample_key").is_null()).select("project", "sample_id").unique(maintain_order=True)
    new = new.with_columns(sample_key=store.next_id("samples", "sample_key") + pl.int_range(pl.len()))
    store.insert("samples", new)
    return tests.join(new, on=["project", "sample_id"], how="left", suffix="_new", maintain_order="left").with_columns(
        col("sample_key").fill_null(col("sample_key_new")), project=pl.coalesce("owner", "project")
    )


def _supersede(store: Store, tests: pl.DataFrame) -> pl.DataFrame:
    """Retire the versions that `tests` replace, and add `amends`, which says where they came from."""
    old = tests["replaces"].drop_nulls().alias("test_id")
    if old.is_empty():
        return tests.with_columns(amends=pl.lit(None, pl.String))
    store.change(f"UPDATE store.tests SET state = 'superseded' WHERE {among(old)}", keys=old)
    origins = store.query(
        f"""SELECT test_id AS replaces, concat(file, ' in batch ', batch) AS amends FROM store.tests
            LEFT JOIN store.batches USING (batch_id) LEFT JOIN store.sources USING (source_id) WHERE {among(old)}""",
        keys=old,
    )
    return tests.join(origins, on="replaces", how="left", maintain_order="left")


def _store_new(run: Run, batch_run: BatchRun, tests: pl.DataFrame, arrivals: ValidTests) -> StoredTests:
    store = run.store
    local = tests["test_id"]
    first, run_id = store.next_id("tests", "test_id"), run.id
    tests = _supersede(store, _with_new_samples(store, tests)).with_columns(
        col("source_id") + batch_run.first_source,
        test_id=first + pl.int_range(pl.len()),
        revision=col("latest_revision").fill_null(0) + 1,
        state=pl.lit("current"),
        batch_id=batch_run.batch_id,
        run_id=run_id,
        reverts=(col("known") & (col("latest_batch") != batch_run.batch_id)).fill_null(False),
        vanished=False,
    )
    same = (col("basis_hash") == col("latest_basis_hash")) & col("live")
    tests = tests.with_columns(basis_revision="revision").with_columns(
        *(pl.when(same).then(f"latest_{name}").otherwise(name).alias(name) for name in KEPT_IF_ONLY_NOTES_CHANGE),
        reverts=col("reverts") & ~same.fill_null(False),
    )
    store.insert("tests", tests)
    store.insert("sightings", tests.select("batch_id", "test_id", "vanished"))
    last: int = arrivals.tests.select(pl.max("test_id")).item() or 0
    ids = pl.repeat(None, last + 1, dtype=pl.Int64, eager=True).scatter(local, tests["test_id"])
    stored = StoredTests(conform(tests, KNOWN_TEST))
    for kind in (kind for kind in KINDS if kind in arrivals.readings):
        readings = arrivals.readings[kind].with_columns(
            col("source_id") + batch_run.first_source, test_id=ids.gather(arrivals.readings[kind]["test_id"])
        )
        stored.readings[kind] = readings.drop_nulls("test_id") if readings["test_id"].has_nulls() else readings
        store.insert(f"{kind}_readings", stored.readings[kind])
        batch_run.used_sources.append(stored.readings[kind]["source_id"].unique())
    for name in SHEET_TABLES:
        stored.sheet_notes[name] = (
            arrivals.sheet_notes[name]
            .with_columns(test_id=ids.gather(arrivals.sheet_notes[name]["test_id"]))
            .drop_nulls("test_id")
        )
        store.insert(name, stored.sheet_notes[name])
    batch_run.used_sources.append(tests["source_id"].unique())
    batch_run.seen.append(tests["test_id"])
    return stored


def _renew_sheet_notes(run: Run, unchanged: pl.DataFrame, arrivals: ValidTests) -> None:
    """The same readings may come with other doubts or own results, as after `soillab learn`."""
    current = unchanged.filter(col("same_as") == col("latest")).select("test_id", "same_as", "sample_key")
    for name in SHEET_TABLES if current.height else ():
        now = (
            arrivals.sheet_notes[name]
            .join(current, on="test_id")
            .with_columns(test_id="same_as")
            .select(list(SHEET_TABLES[name]))
        )
        before = run.store.rows(name, current["same_as"].alias("test_id"))
        facts = [column for column in SHEET_TABLES[name] if column not in ("message", "column_name")]
        changes = (
            one.join(other, on=facts, how="anti", nulls_equal=True) for one, other in ((now, before), (before, now))
        )
        changed = pl.concat(changes)["test_id"].unique()
        if len(changed):
            run.store.delete(name, changed)
            run.store.insert(name, now.filter(col("test_id").is_in(changed.implode())))
            run.postpone(current.filter(col("same_as").is_in(changed.implode()))["sample_key"])


def _note_sightings(run: Run, batch_run: BatchRun, unchanged: pl.DataFrame, new: pl.DataFrame) -> None:
    """Record which versions the batch now holds."""
    store = run.store
    newly_held = unchanged.filter(~col("was_held"))
    replaced = pl.concat([newly_held["held_before"], new["held_before"]]).drop_nulls().alias("test_id")
    store.delete("sightings", replaced, f"batch_id = {batch_run.batch_id}")
    store.insert("sightings", newly_held.select(batch_id=batch_run.batch_id, test_id="same_as", vanished=False))
    back = batch_run.held.filter("vanished").join(unchanged, left_on="test_id", right_on="same_as", how="semi")
    batches.mark_vanished(run, batch_run, pl.concat([back["test_id"], newly_held["same_as"]]), vanished=False)
    mend_rejections(
        store, batch_run, pl.concat([newly_held, new]).with_columns(project=pl.coalesce("owner", "project"))
    )
    batch_run.seen += [unchanged["same_as"], replaced]


def _count(batch_run: BatchRun, unchanged: pl.DataFrame, new: pl.DataFrame) -> None:
    is_test = ~col("kind").is_in(["samples", "reported"])
    batch_run.unchanged += unchanged.filter(is_test).height
    batch_run.withdrawn += unchanged.filter(is_test, ~col("live")).height
    batch_run.outdated += unchanged.filter(is_test, col("same_as") != col("latest")).height
    batch_run.amended += new.filter(is_test)["replaces"].count()
    batch_run.stored += new.filter(is_test).height


def admit(run: Run, batch_run: BatchRun, arrivals: ValidTests, records: SheetRecords) -> tuple[StoredTests, pl.Series]:
    """Store the valid tests that are new or amended.

    Returns them with their readings, under their stored ids; and the samples among theirs that were stored before.
    """
    store, rejections = run.store, as_rejections(arrivals.faults, records)
    tests = namesakes.with_stored_ids(store, arrivals.tests, batch_run.batch_id)
    ids = pl.concat([tests["sample_id"], rejections["sample_id"]]).unique()
    is_first_batch = store.next_id("samples", "sample_key") == 1
    samples = store.rows("samples", ids.clear() if is_first_batch else ids).drop("revision")
    versions = store.rows("tests", samples["sample_key"]).with_columns(
        held=col("test_id").is_in(batch_run.held["test_id"].implode())
    )
    tests = with_history(
        numbered_apart(with_samples(tests, samples, versions, batch_run), versions), versions, batch_run
    )

    refused = unclear_tests(store, tests, arrivals, records.sources, batch_run)
    rejections = pl.concat([rejections, as_rejections(refused, records)])
    batch_run.rejections.append(rejections)
    batch_run.refused.append(refused.select("kind", "sample_id", "test_no", "content_hash"))
    _keep_rejected(batch_run, rejections, samples, versions)
    tests = tests.filter(~col("test_id").is_in(refused["test_id"].implode()))

    unchanged, new = tests.drop_nulls("same_as"), tests.filter(col("same_as").is_null())
    _renew_sheet_notes(run, unchanged, arrivals)
    _note_sightings(run, batch_run, unchanged, new)
    _count(batch_run, unchanged, new)
    stored = _store_new(run, batch_run, new, arrivals) if new.height else StoredTests()
    stored.origins = records.origins.with_columns(col("source_id") + batch_run.first_source)
    return stored, new["sample_key"].drop_nulls().unique()
