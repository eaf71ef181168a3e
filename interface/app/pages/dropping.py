"""Files that are dropped: a new batch, or mended files of an earlier one."""

from functools import partial
from pathlib import Path, PurePosixPath

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile

from soillab.app import uploads, work
from soillab.app.stored_batch import stored_batch
from soillab.app.uploads import LastRun, Upload
from soillab.app.visit import Text, Visit, Visitor, not_found, url
from soillab.pipelines.common.errors import UsageError
from soillab.pipelines.store import access, browsing
from soillab.pipelines.store.browsing import Row

router = APIRouter()
_TOO_LARGE, _NO_LENGTH = 413, 411
_ENVELOPE_BYTES = 2**16
"""What a form sends beside its files."""
_MOST_DIGITS = 18
"""Of a number that is sure to fit the database's integers."""


def _mendable(visit: Visit, upload: Upload, project: str) -> list[Row]:
    """The uploaded batches that have a rejected file with the name of one of these. Labs use names again and again."""
    if not visit.space.database.is_file():
        return []
    with access.reading(visit.space.database, visit.space.wait) as store:
        rejected = browsing.rejected_files(store)
    names, found = {PurePosixPath(name).name for name in upload.names}, {}
    for row in rejected:
        folder = Path(row["batch_path"])
        is_namesake = PurePosixPath(row["file"]).name in names
        if is_namesake and visit.space.is_upload(folder) and project in ("", LastRun.of(folder).project):
            found[row["batch_id"]] = row
    return list(found.values())


def _place(visit: Visit, upload: Upload, batch_id: str, name: str, project: str, replaces: str = "") -> Response:
    if not batch_id.isdecimal():
        job = partial(work.run_new, visit.space, upload, name, project)
        return visit.start(f"Batch {name}", job, key=upload.token)
    with access.reading(visit.space.database, visit.space.wait) as store:
        batch = stored_batch(visit, store, int(batch_id[:_MOST_DIGITS]))
    if not batch.is_upload:
        raise UsageError(f"Batch {batch.name} was not uploaded. Mend its files in {batch.path}, and run it again.")
    job = partial(work.run_mended, visit.space, upload, batch.path, replaces or None)
    return visit.start(f"Batch {batch.name}", job, key=upload.token)


def _receive(visit: Visit, form: FormData) -> Response:
    batch_id, name, project, replaces = (str(form.get(key, "")) for key in ("batch", "name", "project", "replaces"))
    sent = (each for each in form.getlist("files") if isinstance(each, UploadFile))
    files = [(each.filename, each.size or 0, each.file) for each in sent if each.filename]
    upload, title = uploads.receive(visit.space.uploads, files, visit.settings.ingest)
    name, project = name.strip() or title, project.strip()
    if not batch_id and _mendable(visit, upload, project):
        return visit.go(url(f"/uploads/{upload.token}", name=name, project=project))
    return _place(visit, upload, batch_id, name, project, replaces)


@router.post("/uploads")
async def receive(visit: Visitor) -> Response:
    """The length is checked first, since parsing writes all that is sent to temporary files."""
    length, limit = visit.request.headers.get("content-length", ""), visit.settings.ingest.max_file_mb
    if not length.isdecimal():
        raise HTTPException(_NO_LENGTH, "The upload does not say how long it is.")
    if int(length) > limit * 2**20 + _ENVELOPE_BYTES:
        remedy = "Drop fewer at a time, or raise max_file_mb under [ingest]."
        raise HTTPException(_TOO_LARGE, f"The files are larger than {limit:,} MB together. {remedy}")
    async with visit.request.form(max_files=uploads.MOST_FILES) as form:
        return await run_in_threadpool(_receive, visit, form)


@router.get("/uploads/{token}")
def ask_which_batch(visit: Visitor, token: str, name: str = "", project: str = "") -> Response:
    upload = Upload(visit.space.uploads, token)
    if not upload.names:
        raise not_found("These files have been run already. The list of batches shows what is stored.")
    return visit.page(
        "which_batch", upload=upload, name=name, project=project, batches=_mendable(visit, upload, project)
    )


@router.post("/uploads/{token}")
def place(
    visit: Visitor,
    token: str,
    batch: Text,
    name: Text = "",
    project: Text = "",
) -> Response:
    return _place(visit, Upload(visit.space.uploads, token), batch, name, project)
