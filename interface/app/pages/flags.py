"""The QA queue, and deciding on its flags."""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Annotated, Literal

import polars as pl
from fastapi import APIRouter, Depends, Form, Query
from fastapi.responses import Response

from soillab.app import work
from soillab.app.charts import Chart
from soillab.app.evidence import Evidence
from soillab.app.visit import ROWS_PER_PAGE, PageNumber, Text, Visit, Visitor, not_found, url
from soillab.pipelines.certificates.content import finding
from soillab.pipelines.common.errors import UsageError
from soillab.pipelines.report.data import ReportData
from soillab.pipelines.review.decisions import Decision
from soillab.pipelines.review.queue import flags_in
from soillab.pipelines.store import batches, browsing
from soillab.pipelines.store.connection import Store
from soillab.pipelines.store.lookup import Selection
from soillab.pipelines.store.scope import Scope
from soillab.schemas.flags import FLAGS
from soillab.schemas.kinds import KINDS

router = APIRouter()
_LOOK_AHEAD = 8
"""So many later flags are remembered, since rejecting a test settles its other flags too."""
_GONE = "This flag is no longer raised. Its readings may have changed, and then it has a new id in the queue."


@dataclass
class Filters:
    """A blank one lets all through."""

    project: str = ""
    batch: Annotated[str, Query(pattern=r"^\d{0,18}$")] = ""
    test: str = ""
    code: str = ""
    severity: str = ""
    status: str = ""

    @property
    def given(self) -> dict[str, str]:
        return {name: value for name, value in asdict(self).items() if value}

    def queue(self, store: Store) -> pl.DataFrame:
        selection = Selection(self.project or None, batch_ids=(int(self.batch),) if self.batch else ())
        wanted = {name: value for name, value in self.given.items() if name not in ("project", "batch")}
        return flags_in(store, selection, everything=False, **wanted)


Filtered = Annotated[Filters, Depends()]


@router.get("/flags")
def queue_page(visit: Visitor, filters: Filtered, page: PageNumber = 1) -> Response:
    with visit.reading() as store:
        flags, projects, names = filters.queue(store), browsing.projects(store), batches.names(store)
    return visit.page(
        "flags",
        filters=filters,
        count=flags.height,
        page=page,
        flags=flags.slice((page - 1) * ROWS_PER_PAGE, ROWS_PER_PAGE).to_dicts(),
        projects=[(each["project"], each["project"]) for each in projects if each["project"]],
        batches=dict(reversed(names.items())),
        tests=[(name, kind.title) for name, kind in KINDS.items() if name in flags["test"] or name == filters.test],
        codes=[
            (code, code.replace("_", " ")) for code in sorted(FLAGS) if code in flags["code"] or code == filters.code
        ],
    )


@router.get("/flags/next")
def next_flag(
    visit: Visitor, filters: Filtered, later: Annotated[list[str], Query(default_factory=list)], done: str | None = None
) -> Response:
    """The first of the `later` flags that is still in the queue; else its first; else the empty queue."""
    with visit.reading() as store:
        waiting = filters.queue(store)["flag_id"]
    following = next((each for each in later if each in waiting), waiting.first())
    return visit.go(url(f"/flags/{following!s}" if following else "/flags", **filters.given, done=done))


def _evidence(visit: Visit, store: Store, flag_id: str) -> Evidence:
    key = browsing.sample_of_flag(store, flag_id)
    data = ReportData(Scope(store, pl.Series([key], dtype=pl.Int64).drop_nulls()), visit.settings.lab)
    found = data.view("flags").filter(flag_id=flag_id)
    if found.is_empty():
        raise not_found(_GONE)
    return Evidence(visit, data, found.row(0, named=True))


@router.get("/flags/{flag_id}")
def flag_page(visit: Visitor, flag_id: str, filters: Filtered) -> Response:
    with visit.reading() as store:
        evidence, waiting = _evidence(visit, store, flag_id), filters.queue(store)["flag_id"].to_list()
        place = waiting.index(flag_id) if flag_id in waiting else None
        flag, others = evidence.flag, evidence.data.open_flags.filter(pl.col("flag_id") != flag_id)
        return visit.page(
            "flag",
            flag=flag,
            finding=finding(flag),
            about=FLAGS.get(flag["code"]),
            test=evidence.test,
            others=others.to_dicts(),
            filters=filters,
            place=place,
            count=len(waiting),
            earlier=waiting[place - 1] if place else None,
            later=[] if place is None else waiting[place + 1 : place + 1 + _LOOK_AHEAD],
            window=evidence.sheet(),
            readings=evidence.readings(),
            neighbours=evidence.neighbours(),
        )


@router.get("/flags/{flag_id}/charts")
def flag_charts(visit: Visitor, flag_id: str) -> list[Chart]:
    with visit.reading() as store:
        return _evidence(visit, store, flag_id).charts()


@router.post("/flags")
def decide(
    visit: Visitor,
    filters: Filtered,
    decision: Annotated[Literal["accepted", "rejected"], Form()],
    flag: Annotated[list[str], Form(default_factory=list)],
    later: Annotated[list[str], Form(default_factory=list)],
    note: Text = "",
    by: Text = "",
    one_by_one: Annotated[bool, Form()] = False,
) -> Response:
    """Each `flag` is an id and the status that the reviewer saw, with a space between them."""
    if not flag or not note.strip():
        raise UsageError("Choose at least one flag, and write a note that says why.")
    name, seen = visit.signed(by), (each.partition(" ") for each in dict.fromkeys(flag))
    decisions = [Decision(decision, name, note, flag_id, seen_status=status or "open") for flag_id, _, status in seen]
    then = url("/flags/next", **filters.given, later=later) if one_by_one else url("/flags", **filters.given)
    return visit.start("Decision", partial(work.decide, visit.space, decisions, then), is_quick=True)
