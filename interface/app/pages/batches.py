"""The first page, and what became of each batch."""

from functools import partial

from fastapi import APIRouter
from fastapi.responses import Response

from soillab.app import work
from soillab.app.stored_batch import stored_batch
from soillab.app.visit import ROWS_PER_PAGE, Key, PageNumber, Text, Visitor
from soillab.pipelines.common.errors import DatabaseBusy, UsageError
from soillab.pipelines.review.queue import flags_in
from soillab.pipelines.store import browsing, rejections, runs
from soillab.pipelines.store.lookup import Selection

router = APIRouter()
_MOST_LISTED = 200


@router.get("/")
def first_page(visit: Visitor, page: PageNumber = 1) -> Response:
    """Files can be dropped also while there is no database, or another program has it."""
    found: dict[str, object] = {"batches": [], "projects": [], "has_other_settings": False}
    is_new, is_busy = not visit.space.database.is_file(), False
    if not is_new:
        try:
            with visit.reading() as store:
                found = {
                    "batches": browsing.batches(store, ROWS_PER_PAGE + 1, (page - 1) * ROWS_PER_PAGE),
                    "projects": browsing.projects(store),
                    "has_other_settings": runs.has_other_settings(store, visit.settings),
                }
        except DatabaseBusy:
            is_busy = True
    return visit.page("batches", is_new=is_new, is_busy=is_busy, page=page, **found)


@router.get("/batches/{batch_id}")
def batch_page(visit: Visitor, batch_id: Key) -> Response:
    with visit.reading() as store:
        batch, selection = stored_batch(visit, store, batch_id), Selection(batch_ids=(batch_id,))
        rejected = rejections.standing(store, [batch_id], None)
        flags = flags_in(store, selection)
        return visit.page(
            "batch",
            batch=batch,
            samples=len(selection.sample_keys(store)),
            kinds=browsing.kinds_held(store, batch_id),
            rejection_count=rejected.height,
            rejections=rejected.head(_MOST_LISTED).to_dicts(),
            flag_count=flags.height,
            flags=flags.head(ROWS_PER_PAGE).to_dicts(),
            files=list(batch.files)[:_MOST_LISTED],
        )


@router.post("/batches/{batch_id}/run")
def run_again(visit: Visitor, batch_id: Key, project: Text = "") -> Response:
    with visit.reading() as store:
        batch = stored_batch(visit, store, batch_id)
    return visit.start(f"Batch {batch.name}", partial(work.run_batch, visit.space, batch.path, project.strip()))


@router.post("/batches/{batch_id}/remove")
def remove_file(visit: Visitor, batch_id: Key, file: Text) -> Response:
    with visit.reading() as store:
        batch = stored_batch(visit, store, batch_id)
    if not batch.is_upload:
        raise UsageError(f"This batch was not uploaded, and soillab never changes your own files. See {batch.path}.")
    return visit.start(f"Batch {batch.name}", partial(work.run_without, visit.space, batch.path, file))
