"""What each sample's certificate says."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import polars as pl
import vl_convert

from soillab.pipelines.common.rounding import display
from soillab.pipelines.report.charts.lab_tests import sample_figures
from soillab.pipelines.report.class_systems import STANDARDS
from soillab.pipelines.report.data import ReportData
from soillab.schemas.declaration.column import NOT_STATED
from soillab.schemas.results import CLASSES, DESCRIPTION

_RIGHT_TO_LEFT = re.compile(r"^[\W\d_]*[\u0590-\u08ff]")
# Results that rest on several tests, and so stand in no single test's block.
_COMBINED = {
    "Classification": [name for name in CLASSES if name not in ("aashto_group_index", "cssc_texture")],
    "Particle sizes": [
        "cobbles_pct",
        "gravel_pct",
        "sand_pct",
        "fines_pct",
        "iso_cobbles_pct",
        "iso_gravel_pct",
        "iso_sand_pct",
        "iso_fines_pct",
        "clay_pct",
        "d10_mm",
        "d30_mm",
        "d50_mm",
        "d60_mm",
        "d85_mm",
        "cu",
        "cc",
        "usda_sand_pct",
        "usda_silt_pct",
        "usda_clay_pct",
    ],
    "Plasticity": [
        "liquid_limit",
        "plastic_limit",
        "plasticity_index",
        "liquidity_index",
        "consistency_index",
        "activity",
    ],
}
Row = dict[str, Any]


def isolated(text: str | None) -> str:
    """Text that starts in a right-to-left script keeps its own direction within a left-to-right line."""
    lines = re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", text or "").split("\n")
    return "\n".join(f"\u2067{line}\u2069" if _RIGHT_TO_LEFT.match(line) else line for line in lines)


def _numbered(title: str, test_no: object) -> str:
    return title if str(test_no) == "1" else f"{title}, no. {test_no}"


def _by_sample(table: pl.DataFrame) -> dict[int, list[Row]]:
    rows = defaultdict(list)
    for row in table.iter_rows(named=True):
        rows[row["sample_key"]].append(row)
    return rows


class CertificatePages:
    def __init__(self, data: ReportData) -> None:
        self.units = data.units
        self.summary = data.summary_text()
        self.tests = [(kind, names, _by_sample(tests)) for kind, names, tests in data.test_results()]
        self.printed = {kind.name: data.printed(kind) for kind in data.kinds}
        self.flags, self.checks, self.points = (
            _by_sample(data.view(name)) for name in ("flags", "spec_checks", "gradation_points")
        )
        self.stale = _by_sample(data.scope.outdated_tests())
        self.drafts = {*self.stale, *data.open_flags["sample_key"]}
        self.figures = [(figure, figure.rows.partition_by("k", as_dict=True)) for figure in sample_figures(data)]

    def _facts(self, row: Row, names: list[str]) -> list[list[str]]:
        shown = {name: display(name, self.units) for name in names if row[name] is not None}
        return [[each.label, isolated(each.with_unit(row[name]))] for name, each in shown.items()]

    @staticmethod
    def _standards(sample: Row) -> str:
        systems = {name.split("_")[0] for name in CLASSES if sample[name] is not None}
        named = [standard for system, standard in STANDARDS.items() if system in systems]
        return f"follows {', '.join(named)}" if named else ""

    def _blocks(self, sample: Row) -> list[Row]:
        if sample["sample_key"] not in self.points and sample["liquid_limit"] is None:
            sample = sample | {"unclassified_reason": None}  # nobody set out to classify it
        blocks: list[Row] = [
            {
                "title": title,
                "note": self._standards(sample) if title == "Classification" else "",
                "facts": facts,
            }
            for title, names in _COMBINED.items()
            if (facts := self._facts(sample, names))
        ]
        if points := self.points.get(sample["sample_key"]):
            facts = [
                [f"{point['size_mm']:.3g} mm", display("passing_pct").with_unit(point["passing_pct"])]
                for point in reversed(points)
            ]
            blocks.append(
                {
                    "title": "Percent passing",
                    "note": "" if points[0]["whole_sample"] else "of the sedimentation specimen only",
                    "facts": facts,
                    "across": 5,
                }
            )
        return [*blocks, *self._test_blocks(sample["sample_key"])]

    def _test_blocks(self, key: int) -> Iterator[Row]:
        for kind, names, tests in self.tests:
            for test in (test for test in tests.get(key, []) if test["state"] == "current"):
                notes = [
                    None if test["method"] == NOT_STATED else f"follows {test['method']}",
                    f"tested {test['tested_on']}" if test["tested_on"] else None,
                    test["technician"],
                    test["laboratory"],
                ]
                note = " · ".join(isolated(each) for each in notes if each)
                tables = [
                    table | {"rows": [list(map(isolated, row)) for row in table["rows"]]}
                    for table in self.printed[kind.name].get(test["test_id"], [])
                ]
                title = _numbered(kind.title, test["test_no"])
                yield {"title": title, "note": note, "facts": self._facts(test, names), "tables": tables}

    def _requirements(self, key: int) -> list[list[str]]:
        """Specifications are written in SI units, and are shown as they are written."""
        return [
            [
                f"Passing {check['size_limit_mm']:g} mm (%)"
                if check["size_limit_mm"]
                else display(check["quantity"]).title,
                check["wanted"],
                check["found"] or "",
                check["verdict"],
            ]
            for check in self.checks.get(key, [])
        ]

    def _remarks(self, key: int) -> list[str]:
        remarks = [
            f"{kind.title}: {isolated(test['remarks'])}"
            if test["state"] == "current"
            else f"{kind.title}, no. {test['test_no']}, was rejected by QA and is not reported."
            for kind, _, tests in self.tests
            for test in tests.get(key, [])
            if test["remarks"] or test["state"] != "current"
        ]
        remarks += [
            f"Newer readings of the {test['kind'].replace('_', ' ')} test were rejected. These are the earlier ones."
            for test in self.stale.get(key, [])
        ]
        for flag in self.flags.get(key, []):
            finding = flag["message"].removesuffix(flag["likely_cause"] or "").strip()
            if flag["status"] == "accepted":
                remarks.append(f"{finding} Accepted by {isolated(flag['decided_by'])}: {isolated(flag['note'])}")
            elif flag["status"] == "open" and flag["code"] == "amended":
                remarks.append(f"The {flag['test'].replace('_', ' ')} test has been amended.")
            elif flag["status"] == "open":
                remarks.append(finding if flag["severity"] == "info" else f"Open {flag['severity']}: {finding}")
        return remarks

    def _charts(self, key: int) -> list[Row]:
        return [
            {
                "title": _numbered(figure.title, test),
                "wide": figure.is_wide,
                "svg": vl_convert.vegalite_to_svg(
                    figure.spec | {"datasets": figure.spec.get("datasets", {}) | {"rows": rows.to_dicts()}}
                ),
            }
            for figure, samples in self.figures
            if (key,) in samples
            for (test,), rows in samples[key,].group_by("test", maintain_order=True)
        ]

    def of(self, sample: Row) -> Row:
        key = sample["sample_key"]
        return {
            "id": isolated(sample["sample_id"]),
            "revision": sample["revision"],
            "draft": key in self.drafts,
            "identity": self._facts(
                sample,
                ["sample_id", "project", *(name for name in DESCRIPTION if not name.startswith("ags_"))],
            ),
            "blocks": self._blocks(sample),
            "verdict": sample["spec_verdict"] or "",
            "requirements": self._requirements(key),
            "remarks": self._remarks(key),
            "charts": self._charts(key),
        }
