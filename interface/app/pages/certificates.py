"""Issuing certificates, and downloading them and the exports."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Form
from fastapi.responses import Response

from soillab.app import work
from soillab.app.pages.samples import sample_data
from soillab.app.visit import READ_WAIT_S, ROWS_PER_PAGE, Key, PageNumber, Text, Visit, Visitor, download, url
from soillab.pipelines.certificates.copies import write_copies
from soillab.pipelines.certificates.files import save_issued
from soillab.pipelines.certificates.summary_workbook import write_summary
from soillab.pipelines.common.safe_files import file_names
from soillab.pipelines.common.wording import NO_PROJECT
from soillab.pipelines.export.results import write_export
from soillab.pipelines.export.templates import chosen_kinds, write_templates
from soillab.pipelines.report.page import write_report
from soillab.pipelines.store import browsing
from soillab.pipelines.store.lookup import Selection

router = APIRouter()
Number = Annotated[int, Form()]


def _written(write: Callable[[Path], object]) -> Response:
    """Hand out the one file that `write` puts into the folder that it is given."""
    with tempfile.TemporaryDirectory(prefix="soillab-") as scratch:
        write(Path(scratch))
        (path,) = Path(scratch).iterdir()
        return download(path.read_bytes(), path.name)


def _one_sample(visit: Visit, sample_key: int) -> Selection:
    with visit.reading() as store:
        sample = sample_data(visit, store, sample_key).scope.samples.row(0, named=True)
    return Selection(sample["project"], samples=(sample["sample_id"],))


@router.get("/certificates")
def register_page(visit: Visitor, project: str | None = None, page: PageNumber = 1) -> Response:
    with visit.reading() as store:
        issued = browsing.certificates(store, project, None, ROWS_PER_PAGE + 1, (page - 1) * ROWS_PER_PAGE)
    return visit.page("certificates", issued=issued, page=page, project=project)


@router.get("/certificates/pdf")
def issued_pdf(visit: Visitor, number: str) -> Response:
    return _written(lambda folder: save_issued(visit.space.database, [number], folder, READ_WAIT_S))


@router.get("/samples/{sample_key}/copy")
def unissued_copy(visit: Visitor, sample_key: Key) -> Response:
    selection, database = _one_sample(visit, sample_key), visit.space.database
    return _written(
        lambda out: write_copies(database, selection, out, None, visit.settings, READ_WAIT_S, lambda _: None)
    )


@router.post("/samples/{sample_key}/issue")
def issue_sample(visit: Visitor, sample_key: Key, seen_run: Number, by: Text = "") -> Response:
    selection, then = _one_sample(visit, sample_key), f"/samples/{sample_key}"
    job = partial(work.issue, visit.space, selection, visit.signed(by), seen_run, False, then)
    return visit.start("Certificate", job, is_quick=True)


@router.post("/project/issue")
def issue_project(visit: Visitor, seen_run: Number, name: Text = "", per: Text = "sample", by: Text = "") -> Response:
    then = url("/project", name=name)
    job = partial(work.issue, visit.space, Selection(name), visit.signed(by), seen_run, per == "project", then)
    return visit.start("Certificates", job)


@router.get("/project/export")
def export(visit: Visitor, what: Literal["summary", "report", "xlsx", "csv", "ags"], name: str = "") -> Response:
    database, selection, settings = visit.space.database, Selection(name), visit.settings
    (stem,) = file_names([name or NO_PROJECT])

    def write(folder: Path) -> object:
        if what == "summary":
            return write_summary(database, selection, folder / f"{stem} summary.xlsx", settings, READ_WAIT_S)
        if what == "report":
            return write_report(database, selection, folder / f"{stem}.html", settings, READ_WAIT_S)
        return write_export(database, selection, what, folder / f"{stem}.{what}", settings, READ_WAIT_S)

    return _written(write)


@router.get("/template")
def template(visit: Visitor, forms: bool = False) -> Response:
    kinds = chosen_kinds([], everything=False, as_forms=forms)
    return _written(lambda folder: write_templates(kinds, "xlsx", folder, visit.settings.lab, as_forms=forms))
