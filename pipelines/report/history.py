"""One sample as text: its results, where each came from, its flags, and all that has happened to it."""

import textwrap
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import polars as pl

from soillab.pipelines.common.rounding import UNSHOWN, as_typed, display, printed_columns
from soillab.pipelines.common.wording import describe_rejection, describe_sample
from soillab.pipelines.store import access
from soillab.pipelines.store.connection import Store
from soillab.pipelines.store.lookup import find_sample, has_sample
from soillab.pipelines.store.rejections import of_sample
from soillab.pipelines.store.runs import by_id
from soillab.pipelines.store.scope import Scope
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.kinds import KINDS, SUMMARY_GROUPS
from soillab.schemas.results import CLASSES, DESCRIPTION

_HIDDEN = ("test_id", *UNSHOWN)
_MOST_READINGS = 20
_WIDTH = 110
_FLAG = "{flag_id} {severity} {code} ({test} {test_no}, {status}): {message}"
_DECISION = "{decided_at} {decided_by} {decision} {code} ({test} {test_no}, revision {revision}): {note}"


def row_ranges(rows: list[int]) -> str:
    """`rows 2-5, 9`."""
    numbers = sorted(set(rows))
    runs = [[row for _, row in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return ("rows " if len(numbers) > 1 else "row ") + ", ".join(
        f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs
    )


def _values(row: dict[str, Any], names: list[str]) -> str:
    shown = [name for name in names if row.get(name) is not None and row[name] is not False and name not in _HIDDEN]
    return "; ".join(f"{display(name).label} {display(name).with_unit(row[name])}" for name in shown)


def _with_readings(scope: Scope, test: dict[str, Any]) -> dict[str, Any]:
    """Add the test's `readings`, and their `origin` in words."""
    rows = scope.readings(test["kind"], pl.Series([test["test_id"]])).sort("line", maintain_order=True)
    sheet = f", sheet {test['sheet']}" if test["sheet"] else ""
    origin = f"{test['file']}{sheet}, {row_ranges(rows['row_number'].to_list())} (batch {test['batch']})"
    return test | {"readings": rows, "origin": origin}


def _section(title: str, lines: list[str]) -> Iterator[str]:
    if lines:
        yield f"\n{title}"
        for line in lines:
            yield textwrap.fill(
                line,
                _WIDTH,
                initial_indent="  ",
                subsequent_indent=" " * (len(line) - len(line.lstrip()) + 6),
                break_long_words=False,
                break_on_hyphens=False,
            )


def _results(summary: dict[str, Any], tests: dict[Any, dict[str, Any]]) -> Iterator[str]:
    for source, group in SUMMARY_GROUPS.items():
        if values := _values(summary, group.columns.split()):
            yield values
            if test := tests.get(summary[source]):
                yield f"    from {test['kind']} {test['test_no']}: {test['origin']}"


def _readings(kind: Kind, rows: pl.DataFrame) -> Iterator[str]:
    """A test's readings as typed: what all rows share, and then each row."""
    names = [name for name in ("specimen", *(c.name for c in kind.own_columns)) if name in rows and rows[name].count()]
    shared = [name for name in names if rows.height > 1 and rows[name].n_unique() == 1]

    def cells(row: dict[str, Any], names: list[str]) -> str:
        return ", ".join(f"{name} {as_typed(name, row[name])}" for name in names if row[name] is not None)

    if shared:
        yield f"      all rows: {cells(rows.row(0, named=True), shared)}"
    for row in rows.head(_MOST_READINGS).to_dicts():
        if own := cells(row, [name for name in names if name not in shared]):
            yield f"      row {row['row_number']}: {own}"
    if rows.height > _MOST_READINGS:
        yield f"      and {rows.height - _MOST_READINGS} more in the view {kind.name}_readings"


def _versions(scope: Scope, tests: list[dict[str, Any]]) -> Iterator[str]:
    runs = by_id(scope.store, [test["run_id"] for test in tests])
    for test in tests:
        kind, run = KINDS[test["kind"]], runs[test["run_id"]]
        yield (
            f"{kind.name} {test['test_no']}, revision {test['revision']}, {test['state']}: "
            f"{test['origin']}, stored {run['started_at']}"
        )
        results = scope.results(kind.name, pl.Series([test["test_id"]])).to_dicts() if kind.results else []
        if values := "; ".join(filter(None, (_values(row, list(row)) for row in results))):
            yield f"    {values}"
        for table, columns in kind.printed.items():
            details = scope.results(table, pl.Series([test["test_id"]])).to_dicts()
            yield from (f"    {_values(row, list(printed_columns(columns)))}" for row in details)
        if notes := _values(test, ["method", "laboratory", "technician", "tested_on", "remarks"]):
            yield f"    {notes}"
        yield from _readings(kind, test["readings"])


def _rejected(store: Store, sample_id: str, project: str | None) -> list[str]:
    return list(_section("Rejected", list(map(describe_rejection, of_sample(store, sample_id, project).to_dicts()))))


def _standing(scope: Scope, name: str, tests: list[dict[str, Any]]) -> Iterator[str]:
    """The sample as it is now."""
    summaries = scope.summaries().to_dicts()
    if not summaries:
        yield f"Sample {name}: withdrawn"
        return
    summary, run_id = summaries[0], summaries[0]["run_id"]
    version = by_id(scope.store, [run_id])[run_id]["version"]
    yield f"Sample {name}, revision {summary['revision']}, calculated by soillab {version} in run {run_id}"
    description = _values(summary, DESCRIPTION)
    yield from _section("Description", [description] if description else [])
    yield from _section("Classes", [text for name in (*CLASSES, "spec_verdict") if (text := _values(summary, [name]))])
    yield from _section("Results", list(_results(summary, {test["test_id"]: test for test in tests})))


def sample_history(database: Path, wait: float, sample_id: str, project: str | None) -> str:
    with access.reading(database, wait) as store:
        if not has_sample(store, sample_id) and (rejected := _rejected(store, sample_id, project)):
            return "\n".join([f"Sample {sample_id}: nothing is stored.", *rejected])
        sample = find_sample(store, sample_id, project)
        scope = Scope(store, pl.Series([sample["sample_key"]]))
        tests = [_with_readings(scope, test) for test in scope.view("tests").to_dicts()]
        decisions = scope.view("decisions").sort("decision_id").with_columns(pl.col("code").fill_null("the test"))
        lines = [
            *_standing(scope, describe_sample(sample), tests),
            *_section("Flags", [_FLAG.format(**flag) for flag in scope.view("flags").to_dicts()]),
            *_rejected(store, sample_id, str(sample["project"])),
            *_section("Tests", list(_versions(scope, tests))),
            *_section("Decisions", [_DECISION.format(**decision) for decision in decisions.to_dicts()]),
        ]
    return "\n".join(lines)
