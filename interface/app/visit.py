"""One request: whose it is, which database it is about, and how it is answered."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote, unquote, urlencode, urlsplit

import jinja2
from fastapi import Depends, Form, HTTPException, Query, Request
from fastapi import Path as PathParameter
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from soillab.app.guard import Access, own_address
from soillab.app.jobs import Job, Jobs, Work
from soillab.app.workspace import Workspace
from soillab.pipelines.common.errors import UsageError
from soillab.pipelines.common.wording import counted
from soillab.pipelines.store import access
from soillab.pipelines.store.connection import Store
from soillab.schemas.kinds import KINDS
from soillab.schemas.settings import Settings

ROWS_PER_PAGE = 50
NAME_COOKIE, DEMO_COOKIE = "soillab_name", "soillab_demo"
READ_WAIT_S = 2.0
"""After this, a page says that the database is busy, and tries again by itself."""
KEY_LIMIT = 2**62
"""A larger number is no key, and could overflow the database's integers."""
_QUICK_S = 5.0
_YEAR_S = 365 * 24 * 3600
_LONGEST_NAME = 100


def url(path: str, **parameters: Any) -> str:
    """A parameter that is None is left out, and a list is repeated."""
    query = urlencode({name: value for name, value in parameters.items() if value is not None}, doseq=True)
    return f"{path}{'&' if '?' in path else '?'}{query}" if query else path


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    finalize=lambda value: "" if value is None else value,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {"url": url, "counted": counted, "KINDS": KINDS, "ROWS_PER_PAGE": ROWS_PER_PAGE}


def without_commands(message: str) -> str:
    """Leave out the advice to run `explain` or `learn`, since pages have a link for that."""
    return re.sub(r"(^|(?<=\.) )[^.]*`soillab (explain|learn)`[^.]*\.", "", message)


_TEMPLATES.filters["without_commands"] = without_commands


def not_found(what: str) -> HTTPException:
    return HTTPException(404, what)


class Visit:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.access: Access = request.app.state.access
        self.jobs: Jobs = request.app.state.jobs
        self.own_space: Workspace = request.app.state.workspace
        self.is_demo = DEMO_COOKIE in request.cookies and self.own_space.has_demo
        self.space = self.own_space.demo if self.is_demo else self.own_space
        self._new_name: str | None = None

    @cached_property
    def settings(self) -> Settings:
        return self.space.settings()

    @contextmanager
    def reading(self) -> Iterator[Store]:
        if not self.space.database.is_file():
            raise HTTPException(303, headers={"Location": "/"})
        with access.reading(self.space.database, READ_WAIT_S) as store:
            yield store

    @property
    def name(self) -> str:
        """The reviewer's, or blank if it has not been asked yet."""
        if header := self.access.user_header:
            return self.request.headers[header].encode("latin-1").decode(errors="replace").strip()
        return self._new_name or unquote(self.request.cookies.get(NAME_COOKIE, ""))

    def signed(self, typed: str) -> str:
        """The name under a decision. One that is typed is remembered, unless a proxy names the user."""
        self._new_name = typed.strip()[:_LONGEST_NAME] or None
        if not self.name:
            raise UsageError("Give your name. It is recorded with what you decide.")
        return self.name

    @property
    def back(self) -> str:
        """The page that this request came from."""
        page = urlsplit(self.request.headers.get("referer", "/"))
        return own_address(page.path, page.query)

    def page_url(self, number: int) -> str:
        """This page's address, with another page of its list."""
        query = self.request.url.remove_query_params("done").include_query_params(page=number).query
        return f"{self.request.url.path}?{query}"

    def page(self, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
        finished = self.jobs.get(self.request.query_params.get("done", ""))
        values |= {"visit": self, "outcome": finished.outcome if finished else None}
        return HTMLResponse(_TEMPLATES.get_template(f"{template}.html").render(values), status)

    def go(self, address: str) -> RedirectResponse:
        response = RedirectResponse(address, 303)
        if self._new_name and not self.access.user_header:
            response.set_cookie(NAME_COOKIE, quote(self._new_name), max_age=_YEAR_S, httponly=True)
        return response

    def after(self, job: Job) -> RedirectResponse:
        return self.go(url(job.outcome.url, done=job.id) if job.outcome else f"/jobs/{job.id}")

    def start(self, title: str, work: Work, *, is_quick: bool = False, key: str | None = None) -> RedirectResponse:
        """Queue a job, and go to its page; or past that, if it is quick."""
        job = self.jobs.submit(Job(title, work, self.back, key))
        if is_quick:
            job.ended.wait(_QUICK_S)
        return self.after(job)


def download(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    media_type = "application/pdf" if name.endswith(".pdf") else "application/octet-stream"
    return Response(content, media_type=media_type, headers=headers)


Visitor = Annotated[Visit, Depends(Visit)]
Text = Annotated[str, Form()]
"""A field of a form."""
PageNumber = Annotated[int, Query(ge=1, le=10**9)]
Key = Annotated[int, PathParameter(ge=0, lt=KEY_LIMIT)]
"""An internal number in an address."""
