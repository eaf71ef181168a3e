"""Knowing a batch by its tests, when it has been both moved and edited."""

import polars as pl
from polars import col

from soillab.pipelines.batch.job import Job
from soillab.pipelines.batch.partitions import ReadBatch
from soillab.pipelines.store import batches, readings
from soillab.pipelines.store.connection import Store
from soillab.pipelines.validation.validate import validate
from soillab.schemas.stages import ParsedSheets

_SAME_TEST = ("kind", "sample_id", "test_no", "content_hash")


def moved_from(store: Store, read: ReadBatch, job: Job) -> int | None:
    """The stored batch that has gone from its path, and at least half of whose tests stand here unchanged.

    Were this batch taken for a new one, it would bring back readings that others have corrected since.
    """
    departed, alike = batches.departed(store), []
    for partition in read.partitions if departed else []:
        sheets = ParsedSheets.combined(share.take() for share in partition)
        ids = pl.concat(
            [pl.Series(dtype=pl.String), *(rows["sample_id"].unique() for rows in sheets.readings.values())]
        )
        held = batches.tests_held(store, departed, ids.unique())
        if held.height:
            sheets.records = read.shared.records
            tests = validate(sheets, job.project, readings.load_registers(store).get("containers")).tests
            both = held.join(tests.select(*_SAME_TEST, named="project"), on=_SAME_TEST)
            alike.append(both.filter((col("named") == "") | (col("named") == col("project"))))
    if not alike:
        return None
    shares = pl.concat(alike).group_by("batch_id").agg(unchanged=col("test_id").n_unique(), of=col("of").first())
    fitting = shares.filter(2 * col("unchanged") >= col("of")).sort("unchanged", "batch_id")
    return int(fitting["batch_id"][-1]) if fitting.height else None
