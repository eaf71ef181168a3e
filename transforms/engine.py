"""From the readings of some samples to all their results, classes and flags."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from graphlib import TopologicalSorter

import polars as pl
from polars import col

from soillab.schemas.declaration.kind import Kind
from soillab.schemas.glossary import conform
from soillab.schemas.kinds import KINDS, TESTS
from soillab.schemas.ordering import canonical, with_specimen_key
from soillab.schemas.results import PRIVATE_TABLES, SAMPLE_TABLES, TEST_TABLES
from soillab.schemas.settings import Settings
from soillab.schemas.stages import Outcome, StoredTests, Tables, ValidTests
from soillab.transforms.context import Context
from soillab.transforms.flagging import all_flags
from soillab.transforms.lab_tests import CALCULATIONS
from soillab.transforms.numerics.parallel import each
from soillab.transforms.qa import consistency, history, sheets, slips, specifications
from soillab.transforms.result_checks import checked
from soillab.transforms.sample.descriptions import describe
from soillab.transforms.sample.summary import summarise
from soillab.transforms.shared import equipment

_TABLES = TEST_TABLES | PRIVATE_TABLES


def _in_turns(kinds: Collection[str]) -> Iterator[list[str]]:
    """The kinds in groups that can be calculated side by side, each after those that it uses."""
    sorter = TopologicalSorter({name: KINDS[name].uses for name in kinds})
    sorter.prepare()
    while ready := sorter.get_ready():
        yield [name for name in kinds if name in ready]
        sorter.done(*ready)


def _prepare(stored: StoredTests, registers: Tables, settings: Settings) -> Context:
    """A context with the equipment and the samples' descriptions."""
    context = Context(settings, stored.tests, equipment.calibrations(registers), stored.origins)
    if "samples" in stored.readings:
        context.tables["descriptions"] = describe(stored.readings["samples"], stored.tests)
    return context


def _calculate_kind(kind: Kind, readings: pl.DataFrame, registers: Tables, context: Context) -> Outcome:
    rows, tare_flags = history.with_current_tares(canonical(readings), registers.get("containers"))
    if rows.is_empty():
        return Outcome(flags=tare_flags)
    context = replace(context, reader=kind)
    declared = {name: _TABLES[name] for name in (*kind.tables, *kind.private_details)}
    results = checked(CALCULATIONS[kind.name](rows, context), declared)
    return Outcome(results.tables, all_flags([tare_flags, slips.explain_flags(results.flags, kind, rows, context)]))


def calculate(stored: StoredTests, registers: Tables, settings: Settings) -> Outcome:
    """Every result table of these samples, and their flags."""
    context = _prepare(stored, registers, settings)
    flags = [history.check(stored.tests, stored.readings)]

    def of_kind(name: str) -> Outcome:
        return _calculate_kind(KINDS[name], stored.readings[name], registers, context)

    present = [name for name in TESTS if name in stored.readings and stored.readings[name].height]
    for kinds in _in_turns(present):
        for results in each(of_kind, kinds, stored.tests.height):
            context.add(results.tables)
            flags.append(results.flags)

    samples = checked(_judged(summarise(context), context), SAMPLE_TABLES)
    flags += [sheets.check(stored.sheet_notes, context, samples.tables), samples.flags]
    of_tests = {name: frame for name, frame in context.tables.items() if name in TEST_TABLES}
    return Outcome(of_tests | samples.tables, all_flags(flags).drop_nulls("test_id"))


def _judged(samples: Outcome, context: Context) -> Outcome:
    """Hold each sample's results against its specification, and against each other."""
    points = samples.tables["gradation_points"]
    summary, spec_checks, spec_flags = specifications.check(samples.tables["sample_summary"], points, context)
    flags = all_flags([samples.flags, spec_flags, consistency.check(summary, points, context)])
    return Outcome(samples.tables | {"sample_summary": summary, "spec_checks": spec_checks}, flags)


def own_results(stored: StoredTests, calculated: Outcome, settings: Settings) -> pl.DataFrame:
    """The sheets' own results and trials' water contents, beside those that were `calculated` from their readings."""
    samples = {name: frame for name, frame in calculated.tables.items() if name in SAMPLE_TABLES}
    results = sheets.own_results(stored.sheet_notes, Context(tests=stored.tests, tables=calculated.tables), samples)
    trials = (sheets.own_water_contents(rows, KINDS[kind], settings) for kind, rows in stored.readings.items())
    return pl.concat(
        conform(rows, sheets.COMPARISON) for rows in (pl.DataFrame() if results is None else results, *trials)
    )


def explain_faults(valid: ValidTests, origins: pl.DataFrame, settings: Settings) -> ValidTests:
    """Add to the reasons of rejected tests the one slip that would explain them."""
    suspects = [(KINDS[name], rows) for name, rows in valid.suspects.items() if name in CALCULATIONS]
    if not suspects:
        return replace(valid, suspects={})
    context = Context(settings, origins=origins)
    causes = pl.concat(slips.likely_causes(rows, kind, context) for kind, rows in suspects)
    faults = valid.faults.join(causes, on="test_id", how="left", maintain_order="left").with_columns(
        reason=pl.concat_str("reason", "likely_cause", separator=" ", ignore_nulls=True)
    )
    return replace(valid, faults=faults.drop("likely_cause"), suspects={})


def explain_outliers(
    outliers: pl.DataFrame, stored: StoredTests, registers: Tables, settings: Settings
) -> pl.DataFrame:
    """`test_id` and `likely_cause` of the outliers that one slip would bring back into their range."""
    context = _prepare(stored, registers, settings)
    causes = [slips.NO_CAUSES]
    for (name,), found in outliers.join(stored.tests.select("test_id", "kind"), on="test_id").group_by("kind"):
        kind = KINDS[str(name)]
        expected = (
            found.filter(col("quantity").is_in(kind.results.split()))
            .select("test_id", "quantity", low="likely_low", high="likely_high")
            .drop_nulls()
        )
        if expected.height:
            rows = stored.readings[kind.name].join(expected, on="test_id", how="semi", maintain_order="left")
            causes.append(slips.likely_causes(with_specimen_key(rows), kind, context, expected))
    return pl.concat(causes)
