"""What each sample's certificate says."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from soillab.pipelines.certificates.model import Certificate, Fact, Row, Section, TestLine, by_sample, dated
from soillab.pipelines.common.rounding import display
from soillab.pipelines.common.wording import counted
from soillab.pipelines.report.class_systems import STANDARDS
from soillab.pipelines.report.data import ReportData
from soillab.schemas.declaration.column import NOT_STATED
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.glossary import GLOSSARY
from soillab.schemas.results import CLASSES, DESCRIPTION

_IDENTITY = [name for name in DESCRIPTION if not name.startswith("ags_") and name not in ("peat", "spec")]
_CLASSES = [name for name in CLASSES if name not in ("aashto_group_index", "cssc_texture")]
_JOINED = {
    "plasticity": (
        "Atterberg limits",
        "liquid_limit plastic_limit plasticity_index oven_dried_liquid_limit liquidity_index consistency_index "
        "activity flow_index",
    ),
    "grading": (
        "Particle size distribution",
        "cobbles_pct gravel_pct sand_pct fines_pct clay_pct iso_cobbles_pct iso_gravel_pct iso_sand_pct "
        "iso_fines_pct usda_sand_pct usda_silt_pct usda_clay_pct d10_mm d30_mm d50_mm d60_mm d85_mm cu cc",
    ),
}
"""For each value of `Kind.joins`, the section's title and its columns of the summary."""
_IN_THE_SUMMARY = {"passing_75um_pct": "fines_pct"}
_FOR_THE_LAB_ONLY = ("id_assumed", "inferred_from_values")
"""Remarks on how a sheet was read, which tell a client nothing."""
_DECISION_RULE = "Decision rule: simple acceptance, with no allowance for measurement uncertainty."


def _title(kind: Kind, test: Row) -> str:
    title = kind.title.removesuffix(", already reduced")
    return title if test["test_no"] == "1" else f"{title}, no. {test['test_no']}"


class Contents:
    """The certificates of the samples in `data`."""

    def __init__(self, data: ReportData) -> None:
        self.data = data
        self.summary = data.summary_text()
        self._tests = [(kind, names, by_sample(tests)) for kind, names, tests in data.test_results()]
        self._printed = {kind.name: data.printed(kind) for kind in data.kinds}
        self._flags, self._checks, self._points = (
            by_sample(data.view(name)) for name in ("flags", "spec_checks", "gradation_points")
        )

    def _fact(self, row: Row, name: str) -> Fact:
        shown, value = display(name, self.data.units), row[name]
        text = dated(value, self.data.lab.date_format) if GLOSSARY[name].type == "date" else value or ""
        return Fact(name, shown.label, text, shown.unit if text else "")

    def _facts(self, row: Row, names: Iterable[str]) -> list[Fact]:
        return [self._fact(row, name) for name in names if row[name] is not None]

    def _tests_of(self, sample: Row, *states: str) -> Iterator[tuple[Kind, list[str], Row]]:
        for kind, names, tests in self._tests:
            yield from ((kind, names, test) for test in tests.get(sample["sample_key"], []) if test["state"] in states)

    def _line(self, kind: Kind, test: Row, facts: list[Fact]) -> TestLine:
        return TestLine(
            name=f"{kind.name} {test['test_no']}",
            title=_title(kind, test),
            method="" if test["method"] == NOT_STATED else test["method"],
            tested_on=dated(test["tested_on"], self.data.lab.date_format),
            technician=test["technician"] or "",
            laboratory=test["laboratory"] or "",
            is_foreign=test["test_id"] in self.data.foreign_tests,
            remarks=test["remarks"] or "",
            facts=facts,
        )

    def _identity(self, sample: Row) -> list[Fact]:
        """The dates stand on every certificate, also where they are blank."""
        days = sorted({test["tested_on"] for *_, test in self._tests_of(sample, "current")} - {None})
        span = dict.fromkeys(dated(day, self.data.lab.date_format) for day in (*days[:1], *days[-1:]))
        dates = [name for name in _IDENTITY if GLOSSARY[name].type == "date"]
        return [
            *self._facts(sample, ["sample_id", *(name for name in _IDENTITY if name not in dates)]),
            *(self._fact(sample, name) for name in dates),
            Fact("tested_on", "Tested on", " to ".join(span)),
        ]

    def _classification(self, sample: Row) -> Iterator[Section]:
        if sample["sample_key"] not in self._points and sample["liquid_limit"] is None:
            sample = sample | {"unclassified_reason": None}  # nobody set out to classify it
        systems = {name.split("_")[0] for name in CLASSES if sample[name] is not None}
        standards = ", ".join(standard for system, standard in STANDARDS.items() if system in systems)
        if facts := self._facts(sample, _CLASSES):
            yield Section("classes", "Classification", facts, note=f"Follows {standards}." if standards else "")

    def _joined(self, sample: Row, name: str) -> Iterator[Section]:
        """The results that several tests give together. A test's own are added only where they say more."""
        title, columns = _JOINED[name]
        foreign = self.data.foreign_results.get(sample["sample_key"], ())
        facts = [replace(fact, is_foreign=fact.name in foreign) for fact in self._facts(sample, columns.split())]
        section, shown = Section(name, title, facts), {(fact.name, fact.text) for fact in facts}
        for kind, names, test in self._tests_of(sample, "current"):
            if kind.joins == name:
                own = self._facts(test, names)
                more = [fact for fact in own if (_IN_THE_SUMMARY.get(fact.name, fact.name), fact.text) not in shown]
                section.tests.append(self._line(kind, test, more))
                section.kinds.append(kind.name)
        if name == "grading" and (points := self._points.get(sample["sample_key"])):
            passing = display("passing_pct")
            section.passing = [(f"{each['size_mm']:.3g}", passing.text(each["passing_pct"])) for each in points[::-1]]
            if not points[0]["whole_sample"]:
                section.note = "The percentages are of the sedimentation specimen only."
        if section.tests:
            yield section

    def _verdict_rule(self, test: Row) -> str:
        if not test.get("compaction_verdict"):
            return ""
        decimals = self.data.settings.compaction.verdict_decimals
        rounded = counted(decimals, "decimal") if decimals else "a whole number"
        return f"{_DECISION_RULE} It passes if the relative compaction, rounded to {rounded}, reaches that required."

    def _of_single_tests(self, sample: Row) -> Iterator[Section]:
        for kind, names, test in self._tests_of(sample, "current"):
            if kind.joins is None:
                line = self._line(kind, test, [])
                yield Section(
                    line.name,
                    line.title,
                    self._facts(test, names),
                    tests=[line],
                    tables=self._printed[kind.name].get(test["test_id"], []),
                    note=self._verdict_rule(test),
                    kinds=[kind.name],
                    test_no=int(test["test_no"]),
                )

    def _specification(self, sample: Row) -> Iterator[Section]:
        """Specifications are written in SI units, and are shown as they are written."""
        rows = [
            [
                f"Passing {check['size_limit_mm']:g} mm (%)"
                if check["size_limit_mm"]
                else display(check["quantity"]).title,
                check["wanted"],
                check["found"] or "",
                check["verdict"],
            ]
            for check in self._checks.get(sample["sample_key"], [])
        ]
        if rows:
            headers = [[header, ""] for header in ("Requirement", "Asked for", "Result", "Verdict")]
            yield Section(
                "specification",
                "Specification",
                self._facts(sample, ["spec", "spec_verdict"]),
                tables=[{"headers": headers, "rows": rows}],
                note=f"{_DECISION_RULE} A result passes if, rounded as in this table, it lies within or on the limits.",
            )

    def _deviations(self, sample: Row) -> list[str]:
        """What the technicians noted, and the findings that QA has accepted."""
        noted = [
            f"{_title(kind, test)}: {test['remarks']}"
            for kind, _, test in self._tests_of(sample, "current")
            if test["remarks"]
        ]
        flags = self._flags.get(sample["sample_key"], [])
        accepted = [flag for flag in flags if flag["status"] == "accepted"]
        return [*noted, *(f"{finding(flag)} Accepted by {flag['decided_by']}: {flag['note']}" for flag in accepted)]

    def _remarks(self, sample: Row) -> Iterator[str]:
        for kind, _, test in self._tests_of(sample, "rejected"):
            yield f"{_title(kind, test)}: the test was rejected by QA and is not reported."
        for flag in self._flags.get(sample["sample_key"], []):
            if flag["status"] != "open" or flag["severity"] != "info" or flag["code"] in _FOR_THE_LAB_ONLY:
                continue
            if flag["code"] != "amended":
                yield finding(flag)
            elif flag["test"] != "samples":
                yield f"The {flag['test'].replace('_', ' ')} test has been amended."

    def of(self, sample: Row) -> Certificate:
        """`sample` is a row of `summary`."""
        deviations = self._deviations(sample)
        return Certificate(
            sample_key=sample["sample_key"],
            sample_id=sample["sample_id"],
            project=sample["project"] or "",
            revision=sample["revision"],
            identity=self._identity(sample),
            sections=[
                *self._classification(sample),
                *(section for name in _JOINED for section in self._joined(sample, name)),
                *self._of_single_tests(sample),
                *self._specification(sample),
            ],
            remarks=list(dict.fromkeys([*deviations, *self._remarks(sample)])),
            has_deviations=bool(deviations),
        )


def finding(flag: Row) -> str:
    """A flag's message without the guess at its cause."""
    return str(flag["message"].removesuffix(flag["likely_cause"] or "").strip())
