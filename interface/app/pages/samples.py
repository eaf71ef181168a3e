"""Finding samples, and all that is known of one or of a project."""

from functools import partial
from typing import Annotated

import polars as pl
from fastapi import APIRouter, Form, Query
from fastapi.responses import Response

from soillab.app import charts, work
from soillab.app.visit import KEY_LIMIT, ROWS_PER_PAGE, Key, PageNumber, Text, Visit, Visitor, not_found
from soillab.pipelines.certificates import readiness
from soillab.pipelines.certificates.content import Contents
from soillab.pipelines.certificates.summary_table import standing_of, summary_columns
from soillab.pipelines.report.charts.overview import overview_sections
from soillab.pipelines.report.class_systems import in_systems
from soillab.pipelines.report.data import ReportData
from soillab.pipelines.report.page import MOST_SAMPLES
from soillab.pipelines.review.decisions import Decision
from soillab.pipelines.store import browsing, rejections, runs
from soillab.pipelines.store.connection import Store
from soillab.pipelines.store.lookup import Selection, named_summaries
from soillab.pipelines.store.scope import Scope
from soillab.schemas.settings import Project

router = APIRouter()
_MOST_WORDS = 10
_LATEST_CERTIFICATES = 10


def _listed(
    visit: Visit, store: Store, words: str, project: str | None, batch: int | None, page: int
) -> dict[str, object]:
    """One page of the summary table."""
    skipped = (page - 1) * ROWS_PER_PAGE
    keys, count = browsing.search(store, words.split()[:_MOST_WORDS], project, batch, ROWS_PER_PAGE, skipped)
    data = ReportData(Scope(store, keys), visit.settings.lab)
    samples = keys.to_frame().join(data.summary_text(), on="sample_key", maintain_order="left")
    return {
        "keys": keys.to_list(),
        "rows": samples.select("project", "unclassified_reason").to_dicts(),
        "columns": summary_columns(data, samples),
        "standings": standing_of(data, samples, set(readiness.obstacles(data))).texts,
        "count": count,
        "page": page,
        "words": words,
    }


@router.get("/samples")
def search_page(
    visit: Visitor, q: str = "", batch: Annotated[int | None, Query(ge=0, lt=KEY_LIMIT)] = None, page: PageNumber = 1
) -> Response:
    with visit.reading() as store:
        of_batch = None if batch is None else browsing.batch(store, batch)
        return visit.page("samples", batch=of_batch, **_listed(visit, store, q, None, batch, page))


def sample_data(visit: Visit, store: Store, sample_key: int) -> ReportData:
    data = ReportData(Scope(store, pl.Series([sample_key])), visit.settings.lab)
    if data.scope.samples.is_empty():
        raise not_found("There is no such sample.")
    return data


@router.get("/samples/{sample_key}")
def sample_page(visit: Visitor, sample_key: Key) -> Response:
    with visit.reading() as store:
        data = sample_data(visit, store, sample_key)
        sample, contents = data.scope.samples.row(0, named=True), Contents(data)
        summary = next(iter(contents.summary.to_dicts()), None)
        certificate = contents.of(summary) if summary else None
        tests = data.view("tests").join(
            data.scope.tests.select("test_id", "batch_id"), on="test_id", maintain_order="left"
        )
        return visit.page(
            "sample",
            sample=sample,
            certificate=certificate,
            lacks_for_class=summary and summary["unclassified_reason"],
            obstacles=readiness.obstacles(data).get(sample_key, []),
            missing=readiness.lacking([certificate] if certificate else [], data, visit.settings),
            flags=data.view("flags").to_dicts(),
            rejections=rejections.of_sample(store, sample["sample_id"], sample["project"]).to_dicts(),
            tests=tests.to_dicts(),
            runs=runs.by_id(store, tests["run_id"].to_list()),
            decisions=data.view("decisions").sort("decision_id").to_dicts(),
            issued=browsing.certificates(store, None, sample_key, ROWS_PER_PAGE),
            seen_run=runs.last_id(store),
        )


@router.get("/samples/{sample_key}/charts")
def sample_charts(visit: Visitor, sample_key: Key) -> list[charts.Chart]:
    with visit.reading() as store:
        return charts.of_sample(sample_data(visit, store, sample_key))


@router.post("/samples/{sample_key}/withdraw")
def withdraw(
    visit: Visitor,
    sample_key: Key,
    note: Text,
    test: Annotated[str, Form(pattern=r"^(\w+ \d{1,9})?$")] = "",
    by: Text = "",
) -> Response:
    """`test` is a kind and a number; or blank for all."""
    with visit.reading() as store:
        sample = sample_data(visit, store, sample_key).scope.samples.row(0, named=True)
    kind, _, number = test.partition(" ")
    decision = Decision("withdrawn", visit.signed(by), note)
    job = partial(work.withdraw, visit.space, decision, sample, kind or None, int(number) if number else None)
    return visit.start("Withdrawal", job, is_quick=True)


@router.get("/projects")
def projects_page(visit: Visitor) -> Response:
    with visit.reading() as store:
        return visit.page("projects", projects=browsing.projects(store))


@router.get("/project")
def project_page(visit: Visitor, name: str = "", q: str = "", page: PageNumber = 1) -> Response:
    with visit.reading() as store:
        counts = next((each for each in browsing.projects(store) if each["project"] == name), None)
        if counts is None:
            raise not_found("There is no such project.")
        return visit.page(
            "project",
            name=name,
            counts=counts,
            client=visit.settings.projects.get(name, Project()),
            issued=browsing.certificates(store, name, None, _LATEST_CERTIFICATES),
            seen_run=runs.last_id(store),
            **_listed(visit, store, q, name, None, page),
        )


@router.get("/project/charts")
def project_charts(visit: Visitor, name: str = "") -> list[charts.Chart]:
    with visit.reading() as store:
        keys = Selection(name).sample_keys(store)
        summary = in_systems(named_summaries(store, keys), visit.settings.lab.systems)
        is_many = summary.height > MOST_SAMPLES
        data = ReportData(Scope(store, keys.clear() if is_many else keys), visit.settings.lab)
        sections = overview_sections(data, summary, aggregated=is_many)
    return [charts.chart(figure) for title in ("Charts", "Control charts") for figure in sections.get(title, [])]
