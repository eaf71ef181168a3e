"""Runs forms through soillab, and compares what it stored with what is known."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any

import duckdb

import soillab
from benchmarks.forms.maker import Form, Sample, make_form

Row = dict[str, Any]

# A value in one of these, on a form that has no such test, was misread from something else.
MEASURED_COLUMNS = (
    "water_content_pct",
    "gs_20",
    "liquid_limit",
    "plastic_limit",
    "shrinkage_limit",
    "fines_pct",
    "usda_clay_pct",
    "max_dry_density_g_cm3",
    "field_dry_density_g_cm3",
    "qu_kpa",
    "cbr_pct",
    "friction_angle_deg",
    "k20_m_s",
)
STORED = """
    SELECT files.file, summary.*
    FROM (SELECT DISTINCT file, project, sample_id FROM tests) AS files
    JOIN sample_summary AS summary
      ON summary.sample_id = files.sample_id AND summary.project IS NOT DISTINCT FROM files.project
    ORDER BY summary.sample_id
"""
# The forms' soils are unrelated, so an outlier among them says nothing about the reading.
WARNINGS = """
    SELECT DISTINCT coalesce(flags.file, tests.file) AS file, flags.sample_id, code
    FROM flags
    LEFT JOIN tests ON tests.sample_id = flags.sample_id AND tests.project IS NOT DISTINCT FROM flags.project
    WHERE severity IN ('warning', 'error') AND code <> 'outlier'
"""
REJECTIONS = "SELECT file, reason FROM rejections"


class Verdict(StrEnum):
    """From best to worst."""

    RIGHT = "right"
    RIGHT_WITH_WARNING = "right, with a warning"
    REFUSED = "refused"
    FLAGGED = "flagged"
    WRONG = "WRONG"


@dataclass(frozen=True)
class Score:
    form: Form
    verdict: Verdict
    detail: str


def score_forms(seeds: Iterable[int], folder: Path) -> list[Score]:
    """Make a form for each seed, run them as one batch, and judge each. `folder` gets the batch and the database."""
    batch, database = folder / "forms", folder / "forms.duckdb"
    batch.mkdir(parents=True)
    forms = [make_form(seed, batch) for seed in seeds]
    soillab.run(batch, database, project="Generated forms", prefect=False, report=False)
    with duckdb.connect(database, read_only=True) as connection:
        stored, warnings, rejections = (_by_file(connection, query) for query in (STORED, WARNINGS, REJECTIONS))
    return [judge(form, stored[form.path.name], warnings[form.path.name], rejections[form.path.name]) for form in forms]


def judge(form: Form, stored: list[Row], warnings: list[Row], rejections: list[Row]) -> Score:
    """A form takes its worst sample's verdict. Only a warning on the sample, or on the whole file, excuses a number."""
    verdicts = [Verdict.RIGHT_WITH_WARNING if warnings or rejections else Verdict.RIGHT]
    warned_ids = {warning["sample_id"] for warning in warnings}
    details = []
    for sample, row in _pair(form.expected, stored):
        wrong, missing = _wrong(sample, row), _missing(sample, row)
        warned = bool(warned_ids & {row["sample_id"], None}) if row else bool(warnings)
        if missing and rejections and not wrong:
            verdicts.append(Verdict.REFUSED)
        elif wrong or missing:
            verdicts.append(Verdict.FLAGGED if warned else Verdict.WRONG)
            name = row.get("sample_id") or sample.sample_id or "a sample"
            details.append(f"{name}: {', '.join(wrong + missing)}")
    details += sorted({warning["code"] for warning in warnings})
    details += [rejection["reason"] for rejection in rejections[:1]]
    return Score(form, max(verdicts, key=list(Verdict).index), "; ".join(details))


def _pair(samples: list[Sample], stored: list[Row]) -> list[tuple[Sample, Row]]:
    """Match by id, or by the results where there is none. What is left on either side gets an empty partner."""
    candidates = [
        (len(_wrong(sample, row) + _missing(sample, row)), sample_index, row_index)
        for sample_index, sample in enumerate(samples)
        for row_index, row in enumerate(stored)
        if sample.sample_id in (None, row["sample_id"])
    ]
    free_samples, free_rows, pairs = dict(enumerate(samples)), dict(enumerate(stored)), []
    for _, sample_index, row_index in sorted(candidates):
        if sample_index in free_samples and row_index in free_rows:
            pairs.append((free_samples.pop(sample_index), free_rows.pop(row_index)))
    pairs += [(sample, {}) for sample in free_samples.values()]
    return pairs + [(Sample(None, {}), row) for row in free_rows.values()]


def _wrong(sample: Sample, row: Row) -> list[str]:
    faults = []
    for column in dict.fromkeys([*sample.columns, *MEASURED_COLUMNS]):
        value, expected = row.get(column), sample.columns.get(column)
        if value is None:
            continue
        if expected is None:
            faults.append(f"{column} is {value:.5g} but was not tested")
        elif not abs(value - expected.value) <= expected.tolerance:
            faults.append(f"{column} is {value:.5g}, not {expected.value:.5g}")
    return faults


def _missing(sample: Sample, row: Row) -> list[str]:
    required = [column for column, expected in sample.columns.items() if expected.required]
    return [f"no {column}" for column in required if row.get(column) is None]


def _by_file(connection: duckdb.DuckDBPyConnection, query: str) -> defaultdict[str, list[Row]]:
    result = connection.sql(query)
    rows = defaultdict(list)
    for values in result.fetchall():
        row = dict(zip(result.columns, values, strict=True))
        rows[row["file"]].append(row)
    return rows
