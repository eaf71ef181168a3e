"""A batch's worksheet, with its rejected cells marked."""

from pathlib import PurePosixPath

from fastapi import APIRouter
from fastapi.responses import Response

from soillab.app import grids
from soillab.app.grids import Mark
from soillab.app.stored_batch import stored_batch
from soillab.app.visit import Key, PageNumber, Visitor, download
from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.store import rejections
from soillab.pipelines.store.browsing import Row

router = APIRouter()
_ROWS, _ROWS_ABOVE = 100, 8
_MOST_LISTED = 8


def _mark(rejection: Row) -> Mark:
    if rejection["cell"]:
        return Mark.on(rejection["cell"], "bad", rejection["reason"])
    return Mark.on_row(rejection["row_number"], "bad-row", rejection["reason"])


@router.get("/batches/{batch_id}/sheet")
def sheet_page(visit: Visitor, batch_id: Key, file: str, sheet: str | None = None, row: PageNumber = 1) -> Response:
    with visit.reading() as store:
        batch = stored_batch(visit, store, batch_id)
        rejected = rejections.standing(store, [batch_id], None).filter(file=file).to_dicts()
    shown: dict[str, object] = {"window": None, "sheets": [], "sheet": sheet, "problem": None}
    try:
        found = grids.grids_of(batch.file(file), visit.settings.ingest)
        grid = grids.named(found, sheet)
        rejected = [each for each in rejected if len(found) == 1 or each["sheet"] in (None, grid.name)]
        marks = [_mark(each) for each in rejected if each["row_number"]]
        window = grids.window(grid, marks, row - _ROWS_ABOVE if row > _ROWS // 2 else 1, _ROWS)
        shown |= {"window": window, "sheets": [each.name for each in found], "sheet": grid.name}
    except Unreadable as error:
        shown["problem"] = str(error)
    nearest_first = sorted(rejected, key=lambda each: abs((each["row_number"] or row) - row))
    return visit.page("sheet", batch=batch, file=file, row=row, rejections=nearest_first[:_MOST_LISTED], **shown)


@router.get("/batches/{batch_id}/file")
def file_download(visit: Visitor, batch_id: Key, file: str) -> Response:
    with visit.reading() as store:
        batch = stored_batch(visit, store, batch_id)
    return download(batch.file(file).read_bytes(), PurePosixPath(file).name)
