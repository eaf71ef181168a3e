"""Validation and calculation from frames to frames, with no files and no database."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl
from polars import col

from soillab.pipelines.batch.partitions import registers_apart
from soillab.pipelines.common.errors import SoillabError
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
from soillab.schemas.stages import KNOWN_TEST, ParsedSheets, StoredTests, Tables
from soillab.transforms import engine


def _parsed(datasheets: Mapping[str, pl.DataFrame], settings: Settings) -> ParsedSheets:
    collector, words = Collector(), Vocabulary(settings.ingest.headers, settings.ingest.names)
    for kind, frame in datasheets.items():
        if kind not in KINDS:
            raise SoillabError(f"'{kind}' is not a kind of datasheet. The kinds are {', '.join(KINDS)}.")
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


def _for_people(name: str, frame: pl.DataFrame, tests: pl.DataFrame, samples: pl.DataFrame) -> pl.DataFrame:
    """Put the sample's id in place of the internal numbers. Both of those count rows from 0."""
    if name == "size_fractions":
        names = FRACTIONS.filter(col("system") != "ags")
        frame = pl.concat(
            frame.select("sample_key", system=pl.lit(system), fraction=pl.lit(fraction), pct=column).drop_nulls("pct")
            for system, fraction, column in names.select("system", "fraction", "name").iter_rows()
        )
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
    return owners.gather(frame[key]).hstack(frame.drop(key, "reference_test_id", *SUMMARY_GROUPS, strict=False))


def calculate(datasheets: Mapping[str, pl.DataFrame], settings: Settings) -> Tables:
    shared, sheets = registers_apart(_parsed(datasheets, settings))
    registers = validate(shared)
    valid = validate(replace(sheets, records=shared.records), None, registers.readings.get("containers"))
    faults = (registers.faults, engine.explain_faults(valid, shared.records.origins, settings).faults)
    rejections = pl.concat([shared.records.refusals, *(as_rejections(each, shared.records) for each in faults)])
    tests = valid.tests

    samples = tests.select("sample_id", "project").unique(maintain_order=True)
    tests = tests.join(samples.with_row_index("sample_key"), on=samples.columns, maintain_order="left")
    tests = conform(tests.with_columns(state=pl.lit("current"), revision=1, batch_id=1, run_id=1), KNOWN_TEST)
    stored = StoredTests(tests, valid.readings, valid.sheet_notes, shared.records.origins)
    calculated = engine.calculate(stored, registers.readings, settings)
    results = calculated.tables | {"flags": calculated.flags}
    no_project = col("project").replace("", None)
    by_id = pl.DataFrame({"test_id": pl.int_range(int(tests["test_id"].max() or 0) + 1, eager=True)})  # type: ignore[arg-type]
    by_id = by_id.join(
        tests.select("test_id", "sample_id", no_project, "test_no", "kind"),
        on="test_id",
        how="left",
        maintain_order="left",
    )
    return {
        name: _for_people(name, frame, by_id, samples.with_columns(no_project)) for name, frame in results.items()
    } | {"rejections": rejections}
