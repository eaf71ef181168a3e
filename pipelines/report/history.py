"""One sample as text: its results, where each came from, its flags, and all that has happened to it."""

import textwrap
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import polars as pl

from soillab.pipelines.errors import SoillabError
from soillab.pipelines.outcome import describe_rejection, describe_sample
from soillab.pipelines.report.rounding import UNSHOWN, display
from soillab.pipelines.store import access
from soillab.pipelines.store.connection import Store
from soillab.pipelines.store.lookup import Scope, find_sample
from soillab.schemas.declaration import PAN_MM, Kind
from soillab.schemas.kinds import KINDS
from soillab.schemas.results import CLASSES, DESCRIPTION, SUMMARY_GROUPS

_HIDDEN = ("test_id", *UNSHOWN)
_MOST_READINGS = 20


def row_ranges(rows: list[int]) -> str:
    """`rows 2-5, 9`."""
    numbers = sorted(set(rows))
    runs = [[row for _, row in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return f"row{'s' * (len(numbers) > 1)} " + ", ".join(
        f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs
    )


def _values(row: dict[str, Any], names: list[str]) -> str:
    shown = [name for name in names if row.get(name) is not None and row[name] is not False and name not in _HIDDEN]
    return "; ".join(f"{display(name).label} {display(name).with_unit(row[name])}" for name in shown)


def _with_readings(store: Store, test: dict[str, Any]) -> dict[str, Any]:
    """Add the test's `readings`, and their `origin` in words."""
    rows = store.query(f"SELECT * FROM store.{test['kind']}_readings WHERE test_id = ? ORDER BY line", test["test_id"])
    sheet = f", sheet {test['sheet']}" if test["sheet"] else ""
    origin = f"{test['file']}{sheet}, {row_ranges(rows['row_number'].to_list())} (batch {test['batch']})"
    return test | {"readings": rows, "origin": origin}


def _section(title: str, lines: list[str]) -> Iterator[str]:
    if lines:
        yield f"\n{title}"
        for line in lines:
            yield textwrap.fill(
                line,
                110,
                initial_indent="  ",
                subsequent_indent=" " * (len(line) - len(line.lstrip()) + 6),
                break_long_words=False,
                break_on_hyphens=False,
            )


def _results(summary: dict[str, Any], tests: dict[Any, dict[str, Any]]) -> Iterator[str]:
    for source, names in SUMMARY_GROUPS.items():
        if values := _values(summary, names.split()):
            yield values
            if test := tests.get(summary[source]):
                yield f"    from {test['kind']} {test['test_no']}: {test['origin']}"


def _readings(kind: Kind, rows: pl.DataFrame) -> Iterator[str]:
    """A test's readings as typed: what all rows share, and then each row."""
    names = [name for name in ("specimen", *(c.name for c in kind.own_columns)) if name in rows and rows[name].count()]
    shared = [name for name in names if rows.height > 1 and rows[name].n_unique() == 1]

    def cells(row: dict[str, Any], names: list[str]) -> str:
        given = {name: "pan" if (name, row[name]) == ("sieve", PAN_MM) else row[name] for name in names}
        return ", ".join(
            f"{name} {f'{value:.8g}' if isinstance(value, float) else value}"
            for name, value in given.items()
            if value is not None
        )

    if shared:
        yield f"      all rows: {cells(rows.row(0, named=True), shared)}"
    for row in rows.head(_MOST_READINGS).to_dicts():
        if own := cells(row, [name for name in names if name not in shared]):
            yield f"      row {row['row_number']}: {own}"
    if rows.height > _MOST_READINGS:
        yield f"      and {rows.height - _MOST_READINGS} more in the view {kind.name}_readings"


def _versions(store: Store, tests: list[dict[str, Any]]) -> Iterator[str]:
    runs = {
        run["run_id"]: run
        for run in store.rows("runs", pl.Series("run_id", [test["run_id"] for test in tests])).to_dicts()
    }
    for test in tests:
        kind, run = KINDS[test["kind"]], runs[test["run_id"]]
        yield (
            f"{kind.name} {test['test_no']}, revision {test['revision']}, {test['state']}: "
            f"{test['origin']}, stored {run['started_at']}"
        )
        results = store.rows(kind.name, pl.Series("test_id", [test["test_id"]])).to_dicts() if kind.results else []
        if values := "; ".join(filter(None, (_values(row, list(row)) for row in results))):
            yield f"    {values}"
        if notes := _values(test, ["method", "laboratory", "technician", "tested_on", "remarks"]):
            yield f"    {notes}"
        yield from _readings(kind, test["readings"])


def sample_history(database: Path, wait: float, sample_id: str, project: str | None) -> str:
    with access.reading(database, wait) as store:
        sql = "SELECT * FROM rejections WHERE sample_id = ? AND (project IS NULL OR project = coalesce(?, project))"
        try:
            sample = find_sample(store, sample_id, project)
        except SoillabError:
            rejected = store.query(sql, sample_id, project).to_dicts()
            if not rejected or store.value("SELECT count(*) FROM store.samples WHERE sample_id = ?", sample_id):
                raise
            return "\n".join(
                [
                    f"Sample {sample_id}: nothing is stored.",
                    *_section("Rejected", list(map(describe_rejection, rejected))),
                ]
            )
        keys = pl.Series("sample_key", [sample["sample_key"]])
        scope = Scope(store, keys)
        tests = [_with_readings(store, test) for test in scope.view("tests").to_dicts()]
        summary = next(iter(store.rows("sample_summary", keys).to_dicts()), None)
        lines = [f"Sample {describe_sample(sample)}" + ("" if summary else ": withdrawn")]
        if summary:
            version = store.value("SELECT version FROM store.runs WHERE run_id = ?", summary["run_id"])
            lines[0] += f", revision {summary['revision']}, calculated by soillab {version} in run {summary['run_id']}"
            lines += _section("Description", [text for text in [_values(summary, DESCRIPTION)] if text])
            lines += _section(
                "Classes", [text for name in (*CLASSES, "spec_verdict") if (text := _values(summary, [name]))]
            )
            lines += _section("Results", list(_results(summary, {test["test_id"]: test for test in tests})))
        flags = scope.view("flags").to_dicts()
        lines += _section(
            "Flags",
            ["{flag_id} {severity} {code} ({test} {test_no}, {status}): {message}".format(**flag) for flag in flags],
        )
        lines += _section(
            "Rejected",
            list(map(describe_rejection, store.query(sql, sample_id, sample["project"]).to_dicts())),
        )
        lines += _section("Tests", list(_versions(store, tests)) if tests else [])
        decisions = (
            scope.view("decisions").sort("decision_id").with_columns(pl.col("code").fill_null("the test")).to_dicts()
        )
        style = "{decided_at} {decided_by} {decision} {code} ({test} {test_no}, revision {revision}): {note}"
        lines += _section("Decisions", [style.format(**decision) for decision in decisions])
    return "\n".join(lines)
