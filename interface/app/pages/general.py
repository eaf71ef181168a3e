"""A job's progress, the reviewer's name, the details on certificates, and the demo."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Form
from fastapi.responses import Response
from pydantic import BaseModel

from soillab.app import work
from soillab.app.visit import DEMO_COOKIE, Text, Visitor, not_found, url
from soillab.schemas.settings import Project

router = APIRouter()


class Details(BaseModel):
    name: str = ""
    address: str = ""
    accreditation: str = ""
    project: str = ""
    client: str = ""
    client_address: str = ""


@router.get("/jobs/{job_id}")
def job_page(visit: Visitor, job_id: str) -> Response:
    job = visit.jobs.get(job_id)
    if job is None:
        raise not_found("That job is no longer known. The list of batches shows what is stored.")
    return visit.after(job) if job.outcome else visit.page("job", job=job)


@router.get("/jobs/{job_id}/stages")
def job_stages(visit: Visitor, job_id: str) -> dict[str, object]:
    job = visit.jobs.get(job_id)
    return {"ended": job is None or job.ended.is_set(), "stages": job.stages if job else []}


@router.get("/name")
def name_page(visit: Visitor) -> Response:
    return visit.page("name")


@router.post("/name")
def change_name(visit: Visitor, by: Text) -> Response:
    visit.signed(by)
    return visit.go("/flags")


@router.get("/details")
def details_page(visit: Visitor, project: str = "") -> Response:
    return visit.page("details", project=project, client=visit.settings.projects.get(project, Project()))


@router.post("/details")
def save_details(visit: Visitor, details: Annotated[Details, Form()]) -> Response:
    texts = {name: "\n".join(text.strip().splitlines()) for name, text in details.model_dump().items()}
    tables: dict[tuple[str, ...], dict[str, str]] = {
        ("lab",): {key: texts[key] for key in ("name", "address", "accreditation")}
    }
    if details.project:
        tables["projects", details.project] = {key: texts[key] for key in Project.model_fields}
    then = url("/project", name=details.project) if details.project else "/"
    return visit.start("Details", partial(work.save_details, visit.space, tables, then), is_quick=True)


@router.post("/demo")
def start_demo(visit: Visitor) -> Response:
    response = visit.start("The demo", partial(work.run_demo, visit.own_space.demo))
    response.set_cookie(DEMO_COOKIE, "1", httponly=True)
    return response


@router.post("/demo/leave")
def leave_demo(visit: Visitor) -> Response:
    response = visit.go("/")
    response.delete_cookie(DEMO_COOKIE)
    return response


@router.post("/recompute")
def recompute(visit: Visitor) -> Response:
    return visit.start("Calculate again", partial(work.recompute, visit.space))
