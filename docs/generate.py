"""Write the reference tables of the docs from the declarations: `uv run python docs/generate.py`."""

import inspect
import json
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from pydantic import BaseModel

import soillab
from soillab.pipelines.export.templates import KINDS_BY_ROLE, needs_in_words
from soillab.pipelines.store.views import VIEWS
from soillab.schemas.declaration.column import IDENTITY, TEST_COLUMNS, Column
from soillab.schemas.flags import FLAGS
from soillab.schemas.kinds import KINDS
from soillab.schemas.settings import Settings

_IN_PYTHON = ("run", "check", "recompute", "query", "calculate", "classify", "datasheet_schema", "result_schema")
MARK = "<!-- docs/generate.py writes the rest of this page. -->"


def _table(head: str, rows: Iterable[Iterable[str]]) -> str:
    lines = [head.split(", "), ["---"] * len(head.split(", ")), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def _column(column: Column) -> tuple[str, str]:
    choices = f" ({', '.join(column.spellings)})" if column.closed else ""
    return f"*`{column.name}`*" if column.per_test else f"`{column.name}`", column.help + choices


def datasheets() -> Iterator[str]:
    yield "## On every test"
    yield _table("Column, Meaning", map(_column, (*IDENTITY, *TEST_COLUMNS)))
    described: dict[tuple[str, str], str] = {}
    for kind in KINDS_BY_ROLE:
        yield f"## {kind.name}"
        yield f"{kind.title}." + (f" Needs: {needs_in_words(kind)}." if kind.needs else "")
        rows, repeated = [], dict[str, list[str]]()
        for row in (_column(column) for column in kind.own_columns if not column.name.startswith("ags_")):
            if (first := described.setdefault(row, kind.name)) == kind.name:
                rows.append(row)
            else:
                repeated.setdefault(first, []).append(row[0])
        rows += [(", ".join(names), f"As in [{first}](#{first})") for first, names in repeated.items()]
        yield _table("Column, Meaning", rows)


def flags() -> Iterator[str]:
    rows = ((f"`{code}`", flag.severity, flag.meaning, flag.remedy) for code, flag in FLAGS.items())
    yield _table("Code, Severity, Meaning, What to do", rows)


def settings() -> Iterator[str]:
    def keys(section: BaseModel) -> str:
        fields = type(section).model_fields.items()
        values = {name: getattr(section, name) for name, field in fields if field.description}
        rows = (
            (f"`{name}`", "" if value in (None, "", [], {}) else f"`{json.dumps(value)}`", field.description or "")
            for name, field in fields
            if name in values
            for value in [values[name]]
        )
        return _table("Key, Default, Meaning", rows)

    yield "## Top level"
    yield keys(Settings())
    for name, section in sorted(Settings(), key=lambda pair: pair[0] not in ("lab", "ingest")):
        if isinstance(section, BaseModel):
            yield f"## [{name}]"
            yield keys(section)


def analysts() -> Iterator[str]:
    of_kinds = {name for kind in KINDS.values() for name in (kind.name, f"{kind.name}_readings", *kind.details)}
    details = dict.fromkeys(name for kind in KINDS.values() for name in kind.details)
    general = [view for name, view in VIEWS.items() if name not in of_kinds or name in ("samples", "reported")]
    yield _table("View, Holds", ((f"`{view.name}`", view.comment) for view in general))
    yield "Each [kind of datasheet](datasheets.md) has a view of its name, with one row per test or register entry."
    yield "Each kind of test also has `KIND_readings`, with the file and row of each reading. Curves and points:"
    yield ", ".join(f"`{name}`" for name in details) + "."
    yield "## The columns of sample_summary"
    summary = VIEWS["sample_summary"]
    yield _table("Column, Meaning", ((f"`{name}`", summary.meaning(name)) for name in summary.columns))


def _signature(function: Callable[..., object]) -> str:
    signature = inspect.signature(function)
    shown = [f"{each.name}: {each.annotation}{_default(each)}" for each in signature.parameters.values()]
    positional = sum(each.kind != each.KEYWORD_ONLY for each in signature.parameters.values())
    if positional < len(shown):
        shown.insert(positional, "*")
    lines = "".join(f"    {parameter},\n" for parameter in shown)
    return f"```text\nsoillab.{function.__name__}(\n{lines}) -> {signature.return_annotation}\n```"


def _default(parameter: inspect.Parameter) -> str:
    if parameter.default is parameter.empty:
        return ""
    return " = ..." if callable(parameter.default) else f" = {parameter.default!r}"


def _docstring(of: object, section: str, head: str) -> Iterator[str]:
    prose, _, listed = (inspect.getdoc(of) or "").partition(f"\n\n{section}:\n")
    yield prose
    if listed:
        yield _table(head, ((f"`{name}`", meaning) for name, meaning in re.findall(r"(\w+): (.*)", listed)))


def python() -> Iterator[str]:
    for name in _IN_PYTHON:
        yield f"## {name}"
        yield _signature(getattr(soillab, name))
        yield from _docstring(getattr(soillab, name), "Args", "Parameter, Meaning")
    yield "## RunSummary"
    yield from _docstring(soillab.RunSummary, "Attributes", "Attribute, Meaning")


PAGES: tuple[Callable[[], Iterator[str]], ...] = (datasheets, flags, settings, analysts, python)


def pages() -> dict[Path, str]:
    """Each page as it should be."""
    paths = {Path(__file__).with_name(f"{page.__name__}.md"): page for page in PAGES}
    return {
        path: "\n\n".join([path.read_text(encoding="utf-8").split(MARK)[0] + MARK, *page()]) + "\n"
        for path, page in paths.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
