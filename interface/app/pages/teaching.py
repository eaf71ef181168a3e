"""Teaching a form by picking its cells. The answers so far are in the address, so looking changes nothing."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Form, Query
from fastapi.responses import Response

from soillab.app import grids, work
from soillab.app.grids import Mark
from soillab.app.lesson import Answers, Item, Lesson, heading_of
from soillab.app.stored_batch import stored_batch
from soillab.app.visit import Key, Visitor, url
from soillab.pipelines.common.errors import SoillabError, Unreadable
from soillab.pipelines.ingest.learning.questions import ALL_KINDS, KIND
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
    pick: str | None = None,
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

    def marks_of(item: Item) -> list[Mark]:
        style = f"{item.style} picked" if item.label == pick else item.style
        link = address(grid.name, lesson.answers, pick=item.label)
        return [Mark.on(cells, style, item.meaning, link) for cells in (item.label_cell, item.cells) if cells]

    return visit.page(
        "teach",
        batch=batch,
        file=file,
        sheet=grid.name,
        sheets=[each.name for each in found],
        lesson=lesson,
        account=lesson.account(grid.name),
        window=grids.window(grid, [mark for item in items for mark in marks_of(item)], 1, _ROWS),
        items=items,
        picked=next((item for item in items if item.label == pick), None),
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
    file: Annotated[str, Form()],
    label: Posted,
    means: Posted,
    project: Annotated[str, Form()] = "",
) -> Response:
    with visit.reading() as store:
        batch = stored_batch(visit, store, batch_id)
    project = batch.last_run.project if batch.is_upload else project.strip()
    job = partial(work.teach, visit.space, batch.path, batch.file(file), _answers(label, means), project)
    return visit.start(f"Batch {batch.name}", job)
