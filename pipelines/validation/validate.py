"""From typed readings to whole, valid tests. One bad row holds back its test and nothing else."""

import polars as pl
from polars import col

from soillab.pipelines.ingest.harvest import FILE_AND_SHEET
from soillab.pipelines.validation import namesakes, sheet_notes
from soillab.pipelines.validation.findings import FINDING, Findings, as_rejections
from soillab.pipelines.validation.identity import IDENTITY, identify
from soillab.pipelines.validation.specimens import spread_constants, with_specimens
from soillab.schemas import models
from soillab.schemas.declaration import TEST_NO, Kind, Rule
from soillab.schemas.glossary import conform, schema_of
from soillab.schemas.kinds import KINDS
from soillab.schemas.results import readings_schema
from soillab.schemas.rules import cell_rules, columns_in_use, relation_rules
from soillab.schemas.settings import Settings
from soillab.schemas.text import say
from soillab.transforms import fingerprint
from soillab.transforms.context import Context, Tables
from soillab.transforms.engine import CALCULATIONS
from soillab.transforms.parallel import each
from soillab.transforms.qa.slips import likely_causes
from soillab.transforms.readings import in_order

ARRIVAL = schema_of(
    "test_id kind project sample_id test_no source_id row_number content_hash readings_hash basis_hash "
    "method technician tested_on remarks laboratory"
) | {"written_id": pl.String(), "hole": pl.String()}
"""A valid test as it arrives. Its `test_id` counts within this lot only, and a blank project is ''."""

_TEXT_NOTES = ("method", "technician", "remarks", "laboratory")
_NOTES = (*_TEXT_NOTES, "tested_on")
_TELLING = 5
"""Measured values, counting one with decimals twice, that no two samples share by chance."""
_NO_READINGS = "The test has no readings. Fill them in, or remove its rows."
_REGISTER_IT = "Add it to a containers sheet"
_UNKNOWN_CONTAINER = (
    f"Container '{{container_id}}' is not in the register. {_REGISTER_IT}, or give its mass under container_g."
)
_WAITING = "waiting "
"""Before the names of the tables that hold the readings of tests with such a container."""


def _hashes(readings: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """Each test's hashes, and what it says of itself."""
    in_use = columns_in_use(kind, readings)
    numbers = [name for name in in_use if kind.columns[name].numeric]
    starts = readings.select(col("test_id").ne_missing(col("test_id").shift()).arg_true()).to_series()
    of_numbers = fingerprint.row_hashes(readings, numbers)
    of_basis = of_numbers + fingerprint.row_hashes(
        readings, (name for name in in_use if name not in (*numbers, *_NOTES))
    )
    of_all = of_basis + fingerprint.row_hashes(readings, (name for name in in_use if name in _NOTES))
    measured = [col(name) for name in kind.measured if name in in_use and kind.role == "raw"]
    weight = pl.sum_horizontal(0, *((value != 0).cast(pl.Int32) + (value != value.floor()) for value in measured))
    notes = [col(name).drop_nulls().unique().sort().str.join("; ") for name in _TEXT_NOTES if name in in_use]
    dates = [col("tested_on").max()] if "tested_on" in in_use else []
    tests = (
        readings.with_columns(weight=weight)
        .group_by("test_id", maintain_order=True)
        .agg(col("weight").sum(), *notes, *dates)
    )
    return tests.with_columns(
        col(pl.String).replace("", None),
        content_hash=fingerprint.combined(of_all, starts.to_numpy()),
        basis_hash=fingerprint.combined(of_basis, starts.to_numpy()),
        readings_hash=pl.when(col("weight") >= _TELLING).then(fingerprint.combined(of_numbers, starts.to_numpy())),
    )


def _with_tares(readings: pl.DataFrame, containers: pl.DataFrame | None, findings: Findings) -> pl.DataFrame:
    """Take the mass of a container that is only named from the register."""
    if "container_id" not in readings or findings.kind.role == "register":
        return readings
    named = col("container_id").is_not_null() & col("container_g").is_null() & col("container_wet_g").is_not_null()
    if not readings.select(named.any()).item():
        return readings
    masses = {} if containers is None else dict(containers.select("container_id", "container_g").iter_rows())
    registered = col("container_id").replace_strict(masses, default=None, return_dtype=pl.Float64)
    readings = readings.with_columns(
        col("container_g").fill_null(pl.when(named).then(registered)), tare_registered=named
    )
    findings.add(readings.filter(named), Rule("container_id", named, _UNKNOWN_CONTAINER))
    return readings


def _apply_rules(readings: pl.DataFrame, findings: Findings, settings: Settings) -> None:
    """Check each cell, then the tests whose cells are sound as a whole, and look for a likely cause."""
    kind = findings.kind
    spoilt = findings.holds
    for rule, broken in models.failures(kind, readings, cell_rules(kind, readings)):
        findings.add(readings.filter(broken), rule)
    sound = readings.filter(~findings.holds) if findings.found.height else readings
    if sound.height and (rules := relation_rules(kind, sound)):
        helped = kind.helpers(sound) if kind.helpers else sound
        for rule, broken in models.failures(kind, helped, rules):
            findings.add(helped.filter(broken), rule)
    if findings.found["number"].null_count() < findings.found.height:
        causes = likely_causes(
            readings.filter(findings.holds & ~spoilt),
            kind.name,
            CALCULATIONS.get(kind.name),
            Context(settings),
        )
        findings.found = (
            findings.found.join(causes, on="test_id", how="left", maintain_order="left")
            .with_columns(reason=pl.concat_str("reason", "likely_cause", separator=" ", ignore_nulls=True))
            .drop("likely_cause")
        )


def _without_twins(tests: pl.DataFrame, findings: Findings, sources: pl.DataFrame) -> pl.DataFrame:
    """The same test on two sheets counts once if their readings agree, and is rejected if not."""
    if tests["sample_id"].n_unique() == tests.height:
        return tests
    where = sources.unique("source_id").select("source_id", where=FILE_AND_SHEET)
    twins = (
        tests.filter(pl.struct(IDENTITY).is_duplicated())
        .join(where, on="source_id", how="left", maintain_order="left")
        .with_columns(content_hash=pl.when(~findings.holds).then("content_hash"))
    )
    differ = (col("content_hash").n_unique().over(IDENTITY) > 1) & ~findings.holds
    reason = "This test stands with different readings in {places}. Remove one, or give a repeat its own test_no."
    findings.extend(
        twins.with_columns(places=col("where").str.join(" and in ").over(IDENTITY))
        .filter(differ)
        .with_columns(column=pl.lit("sample_id"), value="sample_id", reason=say(reason))
    )
    return tests.filter(pl.struct(IDENTITY).is_first_distinct() | findings.holds)


def _check_identity(tests: pl.DataFrame, findings: Findings) -> None:
    reason = "The sheet names no project, and this batch has this id in '{projects}'. Add a project column."
    findings.extend(tests.drop_nulls("projects").with_columns(column=pl.lit("project"), reason=say(reason)))
    wrong = tests.filter(~col("test_no").is_between(TEST_NO.low, TEST_NO.high))
    findings.extend(
        wrong.with_columns(
            column=pl.lit("test_no"),
            number="test_no",
            reason=pl.lit("A test_no lies between 1 and 1,000,000."),
        )
    )
    # A row with a bad test_no could belong to any of the sample's tests.
    unnumbered = tests.join(findings.found.filter(col("column") == "test_no"), on="test_id", how="semi")
    if unnumbered.height:
        siblings = tests.join(unnumbered, on=["sample_id", "sheet_id"], how="semi").filter(~findings.holds)
        reason = "Held back, because another row of this sample has a bad test_no."
        findings.extend(siblings.with_columns(column=pl.lit("test_no"), number="test_no", reason=pl.lit(reason)))


def _validate_kind(
    kind: Kind,
    readings: pl.DataFrame,
    tests: pl.DataFrame,
    harvest: Tables,
    settings: Settings,
    containers: pl.DataFrame | None,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    findings = Findings(kind)
    schema = readings_schema(kind.name)
    readings = conform(readings, schema | schema_of("sample_id"))
    if (problems := harvest["problems"].filter(col("kind") == kind.name)).height:
        cells = readings.select("test_id", "source_id", "line", "sample_id", "row_number", "place")
        findings.extend(problems.join(cells, on=["source_id", "line", "sample_id"], maintain_order="left"))
    _check_identity(tests, findings)

    readings = spread_constants(with_specimens(readings, kind), kind, findings)
    in_use = columns_in_use(kind, readings)
    if kind.role in ("description", "register") and all(
        kind.columns[name].per_test or name == kind.key for name in in_use
    ):
        readings = readings.unique("test_id", keep="first", maintain_order=True)
    # A row that holds only values of the whole test is no reading, unless it is the test's only one.
    own = [col(column.name).is_null() for column in kind.own_columns if not column.per_test and column.name in in_use]
    unused = (
        pl.all_horizontal(own) & col("non_plastic").ne_missing(True)
        if own and "non_plastic" in schema
        else pl.all_horizontal(own or [False])
    )
    unused = (unused if kind.unused is None else unused | kind.unused).fill_null(False)
    if readings.select(unused.any()).item():
        readings = readings.filter(~unused)
        empty = tests.filter(~col("test_id").is_in(readings["test_id"].implode()) & ~findings.holds)
        findings.extend(empty.with_columns(column=pl.lit(kind.key), value="sample_id", reason=pl.lit(_NO_READINGS)))

    if readings.height:
        readings = in_order(readings, kind)
        tests = tests.join(_hashes(readings, kind), on="test_id", how="left", maintain_order="left")
        readings = _with_tares(readings, containers, findings)
        _apply_rules(readings, findings, settings)
        tests = _without_twins(tests, findings, harvest["sources"])
    found = findings.found.join(tests.select("test_id", *IDENTITY), on="test_id")
    valid = tests.filter(~findings.holds)
    if valid.height < readings["test_id"].n_unique():
        readings = readings.filter(col("test_id").is_in(valid["test_id"].implode()))
    return conform(valid, ARRIVAL), readings.select(list(schema)), found


def _waiting(found: pl.DataFrame, readings: Tables, harvest: Tables) -> Tables:
    """The part of the harvest that must be validated again when the register of containers has changed."""
    tests = found.filter(col("reason").str.contains(_REGISTER_IT, literal=True)).select("test_id", "kind", "project")
    tables = {
        kind: readings[kind]
        .drop("project", strict=False)
        .join(tests.drop("kind").unique(), on="test_id", maintain_order="left")
        .with_columns(col("project").replace("", None))
        .drop("test_id")
        for kind in tests["kind"].unique()
    }
    if not tables:
        return {}
    sources = pl.concat(frame["source_id"] for frame in tables.values()).unique().implode()
    of_sources = {
        name: frame.filter(col("source_id").is_in(sources))
        for name, frame in harvest.items()
        if name not in KINDS and "source_id" in frame
    }
    return {f"{_WAITING}{name}": frame for name, frame in (tables | of_sources).items()}


def waiting_part(valid: Tables) -> Tables:
    """Take those tables out of what `validate` returned. They are a harvest, or nothing."""
    return {name.removeprefix(_WAITING): valid.pop(name) for name in list(valid) if name.startswith(_WAITING)}


def validate(
    harvest: Tables, settings: Settings, project: str | None = None, containers: pl.DataFrame | None = None
) -> Tables:
    """Return the valid `tests`, their readings by kind, and the `rejections` of the others. See `waiting_part` too.

    `containers` is that register. `project` is for the samples that the batch gives none.
    """
    harvest = namesakes.told_apart(harvest)
    readings, tests = identify(
        {kind: harvest[kind] for kind in KINDS if kind in harvest and harvest[kind].height}, project
    )
    checked = each(
        lambda kind: _validate_kind(KINDS[kind], readings[kind], tests[kind], harvest, settings, containers),
        readings,
        sum(frame.height for frame in readings.values()),
    )
    valid = pl.concat([pl.DataFrame(schema=ARRIVAL), *(of_kind for of_kind, _, _ in checked)])
    found = pl.concat([pl.DataFrame(schema=FINDING | schema_of(IDENTITY)), *(faults for _, _, faults in checked)])
    kept = {kind: rows for kind, (_, rows, _) in zip(readings, checked, strict=True) if rows.height}
    outcome = {"tests": valid, "rejections": as_rejections(found, harvest)}
    return kept | sheet_notes.of_tests(kept, harvest) | outcome | _waiting(found, readings, harvest)
