"""The app's routes, and what a request that fails is answered with."""

from functools import cache
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from soillab.app.guard import Access, Guard
from soillab.app.jobs import Jobs, describe_crash
from soillab.app.pages import batches, certificates, dropping, flags, general, samples, sheets, teaching
from soillab.app.visit import Visit
from soillab.app.workspace import Workspace
from soillab.pipelines.common.errors import DatabaseBusy, SoillabError
from soillab.pipelines.report.vega import vega_script

_AREAS = (general, batches, dropping, sheets, teaching, flags, samples, certificates)
_script = cache(vega_script)


def _failed(request: Request, error: Exception) -> Response:
    visit = Visit(request)
    if isinstance(error, DatabaseBusy):
        return visit.page("busy", 503)
    if isinstance(error, HTTPException):
        if location := (error.headers or {}).get("Location"):
            return RedirectResponse(location, error.status_code)
        return visit.page("error", error.status_code, message=error.detail)
    if isinstance(error, RequestValidationError):
        names = ", ".join(str(each["loc"][-1]) for each in error.errors())
        return visit.page("error", 400, message=f"The request lacks a valid value for: {names}.")
    if isinstance(error, SoillabError | OSError):
        return visit.page("error", 400, message=str(error))
    return visit.page("error", 500, message=describe_crash(error))


def build_site(workspace: Workspace, access: Access, jobs: Jobs) -> Guard:
    site = FastAPI(openapi_url=None)
    site.state.workspace, site.state.access, site.state.jobs = workspace, access, jobs
    for area in _AREAS:
        site.include_router(area.router)

    @site.get("/vega.js")
    def vega() -> Response:
        return Response(_script(), media_type="text/javascript", headers={"Cache-Control": "private, max-age=3600"})

    site.mount("/static", StaticFiles(directory=Path(__file__).with_name("static"), follow_symlink=True))
    for error in (SoillabError, OSError, HTTPException, RequestValidationError, Exception):
        site.add_exception_handler(error, _failed)
    return Guard(site, access)
