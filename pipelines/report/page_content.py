"""What the report's script is given: tables by columns, and figures."""

from typing import Any

import polars as pl
from polars import col

from soillab.pipelines.common.rounding import display
from soillab.pipelines.report.charts.lab_tests import sample_figures
from soillab.pipelines.report.charts.style import Figure
from soillab.pipelines.report.class_systems import MAIN_CLASSES
from soillab.pipelines.report.data import ReportData
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.kinds import SUMMARY_GROUPS
from soillab.schemas.results import CLASSES, DESCRIPTION, SOURCE_OF

_MOST_READINGS = 60
_FIGURES = 4
_FEWEST_REPEATS = 3
"""A column's texts are indexed if they stand more often than this, on average."""
_TABLE = {
    "sample_id": "Sample",
    "project": "Project",
    "location": "Location",
    "depth_m": "Depth",
    **{name: header for group in SUMMARY_GROUPS.values() for name, header in group.headlines.items()},
    "spec_verdict": "Spec.",
}


def _packed(table: pl.DataFrame) -> dict[str, Any]:
    """A table by columns. Text that repeats is stored once, with its indexes; empty columns are left out."""
    columns: dict[str, Any] = {}
    for column in table.with_columns(
        col(pl.Float64).fill_nan(None).replace([float("inf"), float("-inf")], None),
        col(pl.Date).cast(pl.String),
    ):
        if column.null_count() == len(column):
            continue
        values = column.unique(maintain_order=True)
        if column.dtype == pl.String and _FEWEST_REPEATS * len(values) < len(column):
            columns[column.name] = {
                "values": values.to_list(),
                "at": column.replace_strict(values, range(len(values))).to_list(),
            }
        else:
            columns[column.name] = column.to_list()
    return {"length": table.height, "columns": columns}


def packed_figure(figure: Figure) -> dict[str, Any]:
    return {
        "title": figure.title,
        "spec": figure.spec,
        "rows": _packed(figure.rows.with_columns(col(pl.Float64).round_sig_figs(_FIGURES))),
    }


def _test_data(data: ReportData, kind: Kind, names: list[str], tests: pl.DataFrame) -> dict[str, Any]:
    readings = data.scope.readings(kind.name, tests["test_id"])
    count = pl.len().over("test_id")
    own = ["specimen", *(column.name for column in kind.own_columns)]
    return {
        "title": kind.title,
        "results": names,
        "tests": _packed(
            tests.select(
                "test_id",
                "test_no",
                "state",
                "method",
                "technician",
                "tested_on",
                "remarks",
                "batch",
                "file",
                "sheet",
                *names,
                k="sample_key",
            )
        ),
        "readings": _packed(
            readings.with_columns(count=count)
            .filter(pl.int_range(pl.len()).over("test_id") % (count // _MOST_READINGS + 1) == 0)
            .select("test_id", "count", "row_number", "place", *own)
        ),
        "tables": data.printed(kind),
        "columns": {name: kind.columns[name].title_with_unit for name in own},
        "constants": [name for name in own if kind.columns[name].per_test],
    }


def sample_details(data: ReportData) -> dict[str, Any]:
    """What the results table and the sample pane show."""
    summary = data.summary_text()
    results = list(data.test_results())
    measured = [name for name in SOURCE_OF if name not in ("liquid_limit_unrounded", "non_plastic")]
    groups = {
        "Description": [name for name in DESCRIPTION if not name.startswith("ags_")],
        "Classes": [name for name in CLASSES if name != "aashto_group_index"],
        "Results": [*measured, "spec_verdict"],
    }
    names = {
        *_TABLE,
        *(name for names in groups.values() for name in names),
        *(name for _, names, _ in results for name in names),
    }
    flags = data.view("flags").select(
        "flag_id", "test", "code", "severity", "message", "status", "decided_by", "note", k="sample_key"
    )
    checks = data.view("spec_checks").with_columns(k="sample_key")
    terms = {name: display(name, data.units) for name in sorted(names)}
    return {
        "terms": {name: [shown.label, shown.unit] for name, shown in terms.items()},
        "table": [
            [name, label, bool(display(name).rounding)] for name, label in _TABLE.items() if summary[name].count()
        ],
        "groups": groups,
        "systems": MAIN_CLASSES,
        "samples": _packed(summary.select(*sorted(names & set(summary.columns)), "revision", k="sample_key")),
        "flags": _packed(flags),
        "checks": _packed(checks.select("k", "quantity", "size_limit_mm", "wanted", "found", "verdict")),
        "kinds": [_test_data(data, *each) for each in results],
        "sampleCharts": [packed_figure(each) for each in sample_figures(data)],
    }
