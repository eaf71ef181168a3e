"""Printing for people. No text is ever markup, and none can steer the terminal."""

import re
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from rich.console import Console
from rich.padding import Padding
from rich.text import Text

from soillab.pipelines.common.wording import counted

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_LOG_EVERY_S = 10
_ITEM_INDENT, _HANGING_INDENT = 2, 4
SEVERITY_STYLES = {"error": "bold red", "warning": "yellow", "info": ""}


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # rich would exit with 1


def console(*, stderr: bool = False, width: int | None = None) -> Console:
    return _Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def harmless(text: str) -> str:
    return _CONTROL.sub(" ", text)


def say(text: str = "", style: str = "") -> None:
    if style and sys.stdout.isatty():
        console().print(Text(harmless(text), style), soft_wrap=True)
    else:
        print(harmless(text))


def complain(text: str) -> None:
    console(stderr=True).print(Text.assemble(("soillab: ", "bold red"), harmless(text)), soft_wrap=True)


def say_item(line: str) -> None:
    """One entry of a list. It is wrapped on a terminal, and kept on one line in a log."""
    text, indent = harmless(line).replace("\n", " "), " " * _ITEM_INDENT
    if not sys.stdout.isatty():
        print(indent + text)
        return
    screen = console()
    first, *rest = Text(text).wrap(screen, screen.width - _ITEM_INDENT - _HANGING_INDENT)
    screen.print(Padding.indent(first, _ITEM_INDENT))
    for later in rest:
        screen.print(Padding.indent(later, _ITEM_INDENT + _HANGING_INDENT))


def say_notes(notes: Sequence[str]) -> None:
    for note in notes:
        say(f"Note: {note}")


def say_written(paths: list[Path], notes: Sequence[str] = ()) -> None:
    say_notes(notes)
    say(f"Wrote {paths[0]}" if len(paths) == 1 else f"Wrote {counted(len(paths), 'file')} in {paths[0].parent}")


@contextmanager
def _spinning(first: str) -> Iterator[Callable[[str], None]]:
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=console(stderr=True), transient=True, redirect_stdout=False) as live:
        line = live.add_task(first, total=None)
        yield lambda stage: live.update(line, description=harmless(stage))


@contextmanager
def _logging(first: str, every_s: float) -> Iterator[Callable[[str], None]]:
    stages, done, start = [first], threading.Event(), time.monotonic()

    def log() -> None:
        while not done.wait(every_s):
            print(f"{harmless(stages[-1])} ({time.monotonic() - start:.0f} s)", file=sys.stderr, flush=True)

    threading.Thread(target=log, daemon=True).start()
    try:
        yield stages.append
    finally:
        done.set()


def progress(
    first: str = "Starting", log_every_s: float = _LOG_EVERY_S
) -> AbstractContextManager[Callable[[str], None]]:
    """Show the stage on standard error: as one line on a terminal, and now and then in a log."""
    return _spinning(first) if sys.stderr.isatty() else _logging(first, log_every_s)
