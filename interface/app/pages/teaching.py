"""Teaching a form by picking its cells. The answers so far are in the address, so looking changes nothing."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Form, Query
from fastapi.responses import Response

from soillab.app import grids, work
from soillab.app.grids import Mark, Window
from soillab.app.lesson import Answers, Item, Lesson, heading_of
from soillab.app.stored_batch import stored_batch
from soillab.app.visit import Key, Text, Visitor, url
from soillab.pipelines.common.errors import SoillabError, Unreadable
from soillab.pipelines.ingest.learning.questions import ALL_KINDS, KIND
from soillab.pipelines.ingest.values.numbers import is_number
from soillab.pipelines.store.readings import load_registers
from soillab.schemas.declaration.column import Column
from soillab.schemas.units import split_name, units_of

router = APIRouter()
_ROWS = 120
Texts = Annotated[list[str], Query(default_factory=list)]
Posted = Annotated[list[str], Form()]


def _answers(labels: list[str], meanings: list[str], unit: str = "") -> Answers:
    """A `unit` belongs to the last answer."""
    answers = list(zip(labels, meanings, strict=False))
    if unit and answers:
        label, column = answers.pop()
        answers.append((label, f"{split_name(column)[0].replace('_', ' ')} ({unit})"))
    return answers


def _address(batch_id: int, file: str, sheet: str | None, answers: Answers, **more: str) -> str:
    labels, meanings = [label for label, _ in answers], [meaning for _, meaning in answers]
    return url(f"/batches/{batch_id}/teach", file=file, sheet=sheet, label=labels, means=meanings, **more)


def _meant(cell: str, items: list[Item], window: Window) -> list[Item]:
    """The labels that a picked cell may mean: that of its series, or its own text, if the search missed that."""
    owners = [item for item in items if any(mark.holds(cell) for mark in item.marks)]
    text = next((each.text for _, cells in window.rows for each in cells if each.address == cell), "")
    if not text or is_number(text) or any(item.label_cell == cell for item in owners):
        return owners[:1]
    own = Item(text, cell, "", None, "", "")
    is_likely_a_value = any(map(str.isdecimal, text)) or any(item.column for item in owners)
    return [*owners[:1], own] if is_likely_a_value else [own, *owners[:1]]


def _units(choices: list[Column]) -> dict[str, list[str]]:
    dimensions = dict.fromkeys(each.unit.dimension for each in choices if each.unit)
    return {dimension: [unit.symbol for unit in units_of(dimension)] for dimension in dimensions}


@router.get("/batches/{batch_id}/teach")
def lesson_page(
    visit: Visitor,
    batch_id: Key,
    file: str,
    label: Texts,
    means: Texts,
    sheet: str | None = None,
    unit: str = "",
    pick: Annotated[str | None, Query(pattern=r"^[A-Z]{1,3}[1-9]\d{0,8}$")] = None,
) -> Response:
    with visit.reading() as store:
        batch, registers = stored_batch(visit, store, batch_id), load_registers(store)
    try:
        found = grids.grids_of(batch.file(file), visit.settings.ingest)
    except Unreadable as error:
        raise SoillabError(f"{file}: {error}") from None
    lesson, grid = Lesson(batch.file(file), visit.settings, _answers(label, means, unit)), grids.named(found, sheet)
    address = partial(_address, batch_id, file)
    items, choices = lesson.items(grid.name), lesson.choices(grid.name)

    marks = [mark for item in items for mark in item.marks] + ([Mark.on(pick, "picked")] if pick else [])
    window = grids.window(grid, marks, 1, _ROWS)
    return visit.page(
        "teach",
        batch=batch,
        file=file,
        sheet=grid.name,
        sheets=[each.name for each in found],
        lesson=lesson,
        account=lesson.account(grid.name),
        window=window,
        items=items,
        picked=_meant(pick, items, window) if pick else [],
        pick_link=partial(address, grid.name, lesson.answers),
        choices=choices,
        units=_units(choices),
        kinds=lesson.kinds(grid.name),
        questions=[each for each in lesson.draft.questions if each.sheet == grid.name and each.key != KIND],
        preview=lesson.preview(registers),
        address=address,
        heading_of=heading_of,
        ALL_KINDS=ALL_KINDS,
    )


@router.post("/batches/{batch_id}/teach")
def save_lesson(
    visit: Visitor,
    batch_id: Key,
    file: Text,
    label: Posted,
    means: Posted,
    project: Text = "",
) -> Response:
    with visit.reading() as store:
        batch = stored_batch(visit, store, batch_id)
    job = partial(work.teach, visit.space, batch.path, batch.file(file), _answers(label, means), project.strip())
    return visit.start(f"Batch {batch.name}", job)
