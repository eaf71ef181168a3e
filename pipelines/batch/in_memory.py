"""Validation and calculation from frames to frames, with no files and no database."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl
from polars import col

from soillab.pipelines.batch.partitions import registers_apart
from soillab.pipelines.common.errors import SoillabError, unknown_kind
from soillab.pipelines.ingest.formats.grid import with_trimmed
from soillab.pipelines.ingest.layout.table import Page, of_frame
from soillab.pipelines.ingest.meaning.pages.page import read_page
from soillab.pipelines.ingest.meaning.reading import Sheet
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.rows.collector import Collector, source_id
from soillab.pipelines.ingest.rows.datasheet import gather
from soillab.pipelines.validation.validate import validate
from soillab.schemas.flags import with_severity
from soillab.schemas.glossary import conform
from soillab.schemas.kinds import KINDS, SUMMARY_GROUPS
from soillab.schemas.rejections import as_rejections
from soillab.schemas.results import FRACTIONS
from soillab.schemas.settings import Settings
from soillab.schemas.stages import KNOWN_TEST, Outcome, ParsedSheets, StoredTests, Tables
from soillab.transforms import engine


def _parsed(datasheets: Mapping[str, pl.DataFrame], settings: Settings) -> ParsedSheets:
    collector, words = Collector(), Vocabulary(settings.ingest.headers, settings.ingest.names)
    for kind, frame in datasheets.items():
        if kind not in KINDS:
            raise unknown_kind(kind, KINDS)
        if not isinstance(frame, pl.DataFrame):
            raise SoillabError(f"{kind} is a {type(frame).__name__}. Give a Polars DataFrame.")
        source = source_id(list(KINDS).index(kind))
        cells = {}
        for at, (name, dtype) in enumerate(frame.schema.items()):
            column = KINDS[kind].columns.get(name)
            is_number = column and column.type in ("number", "integer") and dtype.is_numeric()
            cells[f"c{at}"] = pl.nth(at).cast(pl.Float64 if is_number else pl.String)
        rows = pl.DataFrame({"row": pl.int_range(1, frame.height + 1, eager=True)})
        table = of_frame(frame.columns, with_trimmed(frame.select(**cells)), rows, 0)
        sheet = Sheet(kind, None, None, settings.ingest, words, kind, has_cells=False)
        page = read_page(Page([table]), sheet)
        if page.refusals and frame.height:
            raise SoillabError(f"{kind}: {page.refusals[0].error}")
        collector.note("sources", source_id=source, file=kind)
        for reading in page.readings:
            gather(reading, sheet, collector, source)
    return collector.parsed()


def _one_row_per_fraction(named: pl.DataFrame) -> pl.DataFrame:
    fractions = FRACTIONS.filter(col("system") != "ags").select("system", "fraction", "name")
    return pl.concat(
        named.select("sample_id", "project", system=pl.lit(system), fraction=pl.lit(fraction), pct=column)
        for system, fraction, column in fractions.iter_rows()
    ).drop_nulls("pct")


def _for_people(name: str, frame: pl.DataFrame, tests: pl.DataFrame, samples: pl.DataFrame) -> pl.DataFrame:
    """Put the sample's id in place of the internal numbers. Both of those count rows from 0."""
    if name == "flags":
        frame = with_severity(frame).select(
            "test_id",
            "code",
            "severity",
            message=pl.concat_str("message", "likely_cause", separator=" ", ignore_nulls=True),
        )
    key, owners = "sample_key", samples
    if "test_id" in frame:
        key, owners = "test_id", tests.select(*samples.columns, "test_no")
    if name == "flags":
        owners = owners.with_columns(test=tests["kind"])
    named = owners.gather(frame[key]).hstack(frame.drop(key, "reference_test_id", *SUMMARY_GROUPS, strict=False))
    return _one_row_per_fraction(named) if name == "size_fractions" else named


def _calculated(parsed: ParsedSheets, known: Tables, settings: Settings) -> tuple[StoredTests, Outcome, pl.DataFrame]:
    """The valid tests, their results, and the rejections. The `known` registers serve where the sheets have none."""
    shared, sheets = registers_apart(parsed)
    own = validate(shared)
    registers, records = known | own.readings, shared.records
    valid = validate(replace(sheets, records=records), None, registers.get("containers"))
    faults = (own.faults, engine.explain_faults(valid, records.origins, settings).faults)
    rejections = pl.concat([records.refusals, *(as_rejections(each, records) for each in faults)])

    first_test = col("test_id").min().over("sample_id", "project")
    tests = valid.tests.with_columns(sample_key=first_test.rank("dense") - 1)
    tests = conform(tests.with_columns(state=pl.lit("current"), revision=1, batch_id=1, run_id=1), KNOWN_TEST)
    stored = StoredTests(tests, valid.readings, valid.sheet_notes, records.origins)
    return stored, engine.calculate(stored, registers, settings), rejections


def _named(results: Tables, tests: pl.DataFrame) -> Tables:
    tests = tests.with_columns(col("project").replace("", None))
    samples = tests.filter(col("sample_key").is_first_distinct()).sort("sample_key").select("sample_id", "project")
    by_id = pl.DataFrame({"test_id": pl.int_range(int(tests["test_id"].max() or 0) + 1, eager=True)})  # type: ignore[arg-type]
    owners = tests.select("test_id", "sample_id", "project", "test_no", "kind")
    by_id = by_id.join(owners, on="test_id", how="left", maintain_order="left")
    return {name: _for_people(name, frame, by_id, samples) for name, frame in results.items()}


def calculate(datasheets: Mapping[str, pl.DataFrame], settings: Settings) -> Tables:
    stored, calculated, rejections = _calculated(_parsed(datasheets, settings), {}, settings)
    return _named(calculated.tables | {"flags": calculated.flags}, stored.tests) | {"rejections": rejections}


def preview(parsed: ParsedSheets, registers: Tables, settings: Settings) -> Tables:
    """What `calculate` gives, for sheets that have been read; and the `own_results` that they state."""
    stored, calculated, rejections = _calculated(parsed, registers, settings)
    own = engine.own_results(stored, calculated, settings)
    results = calculated.tables | {"flags": calculated.flags, "own_results": own}
    return _named(results, stored.tests) | {"rejections": rejections}
