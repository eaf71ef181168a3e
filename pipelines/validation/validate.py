"""From typed readings to whole, valid tests. One bad row holds back its test and nothing else."""

from dataclasses import dataclass

import polars as pl
from polars import col

from soillab.pipelines.validation import fingerprint, identity, namesakes, sheet_notes, tares
from soillab.pipelines.validation.findings import Findings
from soillab.pipelines.validation.specimens import check_held, spread_constants, with_specimens, with_stages
from soillab.schemas import models
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.glossary import conform, schema_of
from soillab.schemas.kinds import KINDS
from soillab.schemas.ordering import in_order
from soillab.schemas.results import readings_schema
from soillab.schemas.rules import cell_rules, columns_in_use, relation_rules
from soillab.schemas.stages import ARRIVAL, FAULT, ParsedSheets, ValidTests
from soillab.transforms.numerics.parallel import each

_NO_READINGS = "The test has no readings. Fill them in, or remove its rows."


@dataclass
class _CheckedKind:
    tests: pl.DataFrame
    readings: pl.DataFrame
    faults: pl.DataFrame
    suspects: pl.DataFrame


def _note_bad_cells(readings: pl.DataFrame, problems: pl.DataFrame, findings: Findings) -> None:
    if (problems := problems.filter(col("kind") == findings.kind.name)).height:
        cells = readings.select("test_id", "source_id", "line", "sample_id", "row_number", "place")
        findings.extend(problems.join(cells, on=["source_id", "line", "sample_id"], maintain_order="left"))


def _completed(readings: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Give each row its specimen, its stage, and the values that the sheet writes once."""
    kind = findings.kind
    readings = with_specimens(readings, kind)
    if kind.stages:
        readings = with_stages(readings, kind.stages)
        check_held(readings, kind.stages, findings)
    return spread_constants(readings, kind, findings)


def _without_spare_rows(readings: pl.DataFrame, tests: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """A row that holds only values of the whole test is no reading, unless such values are all that the sheet has."""
    kind = findings.kind
    in_use = columns_in_use(kind, readings)
    has_only_constants = all(kind.columns[name].per_test or name == kind.key for name in in_use)
    if kind.role in ("description", "register") and has_only_constants:
        readings = readings.unique("test_id", keep="first", maintain_order=True)
    blanks = [
        col(column.name).is_null() for column in kind.own_columns if not column.per_test and column.name in in_use
    ]
    is_spare = pl.all_horizontal(blanks) if blanks else pl.lit(False)
    if "non_plastic" in kind.columns:
        is_spare &= col("non_plastic").ne_missing(True)
    if kind.unused is not None:
        is_spare = (is_spare | kind.unused).fill_null(False)
    if not readings.select(is_spare.any()).item():
        return readings
    readings = readings.filter(~is_spare)
    empty = tests.filter(~col("test_id").is_in(readings["test_id"].implode()) & ~findings.holds)
    findings.extend(empty.with_columns(column=pl.lit(kind.key), value="sample_id", reason=pl.lit(_NO_READINGS)))
    return readings


def _apply_rules(readings: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Check each cell, then the tests whose cells are sound as a whole. Returns the readings that may hold a slip."""
    kind = findings.kind
    spoilt = findings.holds
    for rule, broken in models.failures(kind, readings, cell_rules(kind, readings)):
        findings.add(readings.filter(broken), rule)
    sound = readings.filter(~findings.holds) if findings.found.height else readings
    if sound.height and (rules := relation_rules(kind, sound)):
        helped = kind.helpers(sound) if kind.helpers else sound
        for rule, broken in models.failures(kind, helped, rules):
            findings.add(helped.filter(broken), rule)
    blames_a_number = findings.found["number"].count() > 0
    return readings.filter(findings.holds & ~spoilt) if blames_a_number else readings.clear()


def _check_kind(
    kind: Kind, readings: pl.DataFrame, tests: pl.DataFrame, sheets: ParsedSheets, containers: pl.DataFrame | None
) -> _CheckedKind:
    findings, schema = Findings(kind), readings_schema(kind.name)
    readings = conform(readings, schema | schema_of("sample_id"))
    _note_bad_cells(readings, sheets.problems, findings)
    identity.check_identity(tests, findings)
    readings = _without_spare_rows(_completed(readings, findings), tests, findings)
    suspects = readings.clear()
    if readings.height:
        readings = in_order(readings, kind)
        tests = tests.join(fingerprint.of_tests(readings, kind), on="test_id", how="left", maintain_order="left")
        readings = tares.with_tares(readings, containers, findings)
        suspects = _apply_rules(readings, findings)
        tests = identity.without_twins(tests, findings, sheets.records.sources)
    faults = findings.found.join(tests.select("test_id", *identity.IDENTITY), on="test_id")
    valid = tests.filter(~findings.holds)
    if valid.height < readings["test_id"].n_unique():
        readings = readings.filter(col("test_id").is_in(valid["test_id"].implode()))
    return _CheckedKind(conform(valid, ARRIVAL), readings.select(list(schema)), faults, suspects)


def validate(sheets: ParsedSheets, project: str | None = None, containers: pl.DataFrame | None = None) -> ValidTests:
    """`project` is for the samples that the batch gives none, and `containers` is that register."""
    sheets = namesakes.told_apart(sheets)
    present = {name: sheets.readings[name] for name in KINDS if len(sheets.readings.get(name, ()))}
    readings, tests = identity.identify(present, project)

    def check(name: str) -> _CheckedKind:
        return _check_kind(KINDS[name], readings[name], tests[name], sheets, containers)

    checked = dict(zip(readings, each(check, readings, sum(map(len, readings.values()))), strict=True))
    faults = pl.concat([pl.DataFrame(schema=FAULT), *(kind.faults for kind in checked.values())])
    kept = {name: kind.readings for name, kind in checked.items() if kind.readings.height}
    return ValidTests(
        tests=pl.concat([pl.DataFrame(schema=ARRIVAL), *(kind.tests for kind in checked.values())]),
        readings=kept,
        sheet_notes=sheet_notes.of_tests(kept, sheets),
        faults=faults,
        suspects={name: kind.suspects for name, kind in checked.items() if kind.suspects.height},
        waiting=tares.waiting(faults, readings, sheets),
    )
