"""The terminal's side of `soillab explain` and `soillab learn`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from soillab.cli.tables import say_table
from soillab.cli.terminal import say, say_item
from soillab.pipelines.common.errors import SoillabError

if TYPE_CHECKING:
    from soillab.pipelines.ingest.explanation import CellsRead, SheetRead
    from soillab.pipelines.ingest.learning.draft import Draft
    from soillab.pipelines.ingest.learning.questions import Question

_LONGEST_LABEL = 40


def _say_cells(rows: list[CellsRead]) -> None:
    def label(text: str) -> str:
        return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 3]}..."

    lines = [(each.cells, label(each.label), each.column or "", each.unit or "", each.evidence) for each in rows]
    if lines:
        say_table(None, lines, indent=4)


def say_sheets(sheets: list[SheetRead]) -> None:
    for sheet in sheets:
        name = f"{sheet.file}, sheet {sheet.sheet}" if sheet.sheet else sheet.file
        say(f"{name} (learned layout {sheet.layout})" if sheet.layout else name, "bold")
        for table in sheet.tables:
            say(f"  {table.kind} at {table.cells}, of {', '.join(table.samples)}")
            _say_cells(table.columns)
            for line in (*(f"Remark: {each}" for each in table.remarks), *(f"Doubt: {each}" for each in table.doubts)):
                say_item(line)
        if sheet.unread:
            say("  Not read")
            _say_cells(sheet.unread)
        for line in (*(f"Note: {each}" for each in sheet.notes), *(f"Refused: {each}" for each in sheet.refusals)):
            say_item(line)
        say()


def _ask(question: Question) -> str:
    """Raises EOFError where nobody is there to answer."""
    say(f"{question.sheet}: {question.text}" if question.sheet else question.text)
    say_item("   ".join(f"{number}:\u00a0{choice}" for number, choice in enumerate(question.choices, 1)))
    leave_out = "" if question.is_about_kind else ", or - to leave it out"
    default = f" [{question.suggestion}]" if question.suggestion else ""
    answer = input(f"  A number or a name{leave_out}{default}: ").strip()
    if answer.isdecimal() and 0 < int(answer) <= len(question.choices):
        return question.choices[int(answer) - 1]
    return answer or question.suggestion or ""


def ask_all(draft: Draft, *, take_suggestions: bool) -> None:
    """Ask until nothing is open. An empty answer with no suggestion skips a question."""
    done: set[str] = set()
    while question := next((each for each in draft.questions if each.key not in done), None):
        try:
            answer = question.suggestion if take_suggestions else _ask(question)
            if answer:
                draft.answer(question.key, answer)
            done.add(question.key)
        except EOFError:
            say()
            return
        except SoillabError as error:
            if take_suggestions:
                raise
            say_item(str(error))


def say_open_questions(draft: Draft) -> None:
    from soillab.pipelines.ingest.learning.questions import KIND

    for question in draft.questions:
        wanted = "KIND" if question.is_about_kind else "COLUMN"
        option = "--kind KIND" if question.key == KIND else f'--set "{question.key}={wanted}"'
        say_item(f"Open: {question.text} Answer with {option}")
