"""Which test each reading belongs to."""

import polars as pl
from polars import col

from soillab.pipelines.validation.findings import Findings
from soillab.schemas.declaration.column import TEST_NO
from soillab.schemas.glossary import conform, schema_of
from soillab.schemas.kinds import KINDS
from soillab.schemas.stages import FILE_AND_SHEET, SHEETS_PER_FILE, TABLES_PER_SHEET, Tables
from soillab.schemas.text import say

IDENTITY = ("kind", "project", "sample_id", "test_no")
_HEAD = schema_of("sample_id project test_no source_id row_number line") | {
    "written_id": pl.String(),
    "hole": pl.String(),
}


def _starts(readings: pl.DataFrame) -> pl.Series:
    """True on each row that starts another test than the row before."""
    names = [name for name in ("source_id", "sample_id", "project", "test_no") if name in readings]
    return readings.select(pl.any_horizontal(col(name).ne_missing(col(name).shift()) for name in names)).to_series()


def _with_projects(heads: Tables, default: str | None) -> Tables:
    """Take a missing project from another sheet of the batch, else `default`. `projects` lists several."""
    if not any(frame["project"].has_nulls() for frame in heads.values()):
        return {kind: frame.with_columns(projects=pl.lit(None, pl.String)) for kind, frame in heads.items()}
    named = (
        pl.concat(frame.select("sample_id", "project").drop_nulls() for frame in heads.values())
        .unique()
        .group_by("sample_id")
        .agg(
            count=pl.len(),
            only=col("project").first(),
            has_default=(col("project") == (default or "")).any(),
            projects=col("project").sort().str.join("', '"),
        )
    )
    unclear = col("project").is_null() & (col("count") > 1) & ~col("has_default")
    project = pl.coalesce("project", pl.when(col("count") == 1).then("only"), pl.lit(default or ""))
    return {
        kind: frame.join(named, on="sample_id", how="left", maintain_order="left")
        .select(
            *_HEAD,
            projects=pl.when(unclear).then("projects"),
            resolved=pl.when(unclear).then(pl.lit("")).otherwise(project),
        )
        .with_columns(project="resolved")
        .drop("resolved")
        for kind, frame in heads.items()
    }


def _sheet_ids(kind: str, readings: pl.DataFrame, starts: pl.Series) -> pl.Expr:
    """The sheet of each test. A test's named specimens may each have a sheet of one workbook, or a logger's file."""
    sheet = col("source_id") // TABLES_PER_SHEET
    needs_specimens = (("specimen",),) in KINDS[kind].needs
    is_logged = KINDS[kind].stages is not None and KINDS[kind].specimen_rows > 1
    if not (needs_specimens or is_logged) or "specimen" not in readings:
        return sheet
    rows = readings.with_columns(sheet=sheet, file=0 if is_logged else sheet // SHEETS_PER_FILE)
    test = [name for name in ("file", "sample_id", "project", "test_no") if name in rows]
    rows = rows.with_columns(col("specimen").forward_fill().over("source_id"))
    is_named = col("specimen").is_not_null() | needs_specimens
    rows = rows.with_columns(apart=is_named & (col("sheet").n_unique() == 1).over(*test, "specimen"))
    first_sheet = pl.when(col("apart").all()).then(col("sheet").min()).otherwise("sheet").over(test)
    return pl.lit(rows.select(first_sheet).to_series().filter(starts))


def identify(readings: Tables, project: str | None) -> tuple[Tables, Tables]:
    """Give every reading a `test_id`, and list the tests of each kind.

    A test is one sheet's rows of one kind, sample and `test_no`. The same test on two sheets gets
    two ids, so that they can be compared. A sample's description is one test wherever it stands.
    """
    starts = {kind: _starts(frame) for kind, frame in readings.items()}
    heads = {
        kind: conform(frame.select(name for name in _HEAD if name in frame).filter(starts[kind]), _HEAD)
        for kind, frame in readings.items()
    }
    numbered, tests, first = {}, {}, 0
    for kind, frame in _with_projects(heads, project).items():
        sheet = pl.lit(0) if kind == "samples" else _sheet_ids(kind, readings[kind], starts[kind])
        frame = frame.with_columns(
            col("test_no").fill_null(1), sheet_id=sheet, test_id=pl.int_range(first, first + pl.len())
        )
        if frame["sample_id"].n_unique() < frame.height:
            frame = frame.with_columns(col("test_id").first().over("sample_id", "project", "test_no", "sheet_id"))
        ids = frame["test_id"].gather(starts[kind].cum_sum() - 1)
        numbered[kind] = readings[kind].with_columns(ids)
        tests[kind] = frame.filter(col("test_id") == pl.int_range(first, first + pl.len())).with_columns(
            kind=pl.lit(kind)
        )
        first += frame.height
    return numbered, tests


def without_twins(tests: pl.DataFrame, findings: Findings, sources: pl.DataFrame) -> pl.DataFrame:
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


def check_identity(tests: pl.DataFrame, findings: Findings) -> None:
    reason = "The sheet names no project, and this batch has this id in '{projects}'. Add a project column."
    findings.extend(tests.drop_nulls("projects").with_columns(column=pl.lit("project"), reason=say(reason)))
    wrong = tests.filter(~col("test_no").is_between(TEST_NO.low, TEST_NO.high))
    findings.extend(
        wrong.with_columns(
            column=pl.lit("test_no"),
            number="test_no",
            reason=pl.lit(f"A test_no lies between {TEST_NO.low:,.0f} and {TEST_NO.high:,.0f}."),
        )
    )
    # A row with a bad test_no could belong to any of the sample's tests.
    unnumbered = tests.join(findings.found.filter(col("column") == "test_no"), on="test_id", how="semi")
    if unnumbered.height:
        siblings = tests.join(unnumbered, on=["sample_id", "sheet_id"], how="semi").filter(~findings.holds)
        reason = "Held back, because another row of this sample has a bad test_no."
        findings.extend(siblings.with_columns(column=pl.lit("test_no"), number="test_no", reason=pl.lit(reason)))
