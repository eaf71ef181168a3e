"""The commands that show and write results."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from soillab.cli import options as opt
from soillab.cli.settings import settings_with
from soillab.cli.tables import say_rows
from soillab.cli.terminal import progress, say, say_written
from soillab.pipelines.common.defaults import DEFAULT_WAIT_S
from soillab.pipelines.common.errors import UsageError


def show(
    sample: opt.Sample,
    /,
    *,
    project: opt.WhichProject = None,
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
) -> None:
    """One sample: results, sources, flags and history."""
    from soillab.pipelines.report.history import sample_history

    say(sample_history(db, wait, sample, project))


def query(
    sql: Annotated[str, Parameter(help="One query that only reads.", allow_leading_hyphen=True)],
    /,
    *,
    format: opt.RowFormat = "table",
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
) -> None:
    """Run read-only SQL."""
    from soillab.pipelines.store.sql import querying

    with querying(db, sql, wait) as result:
        say_rows(result.columns, result.fetchall(), format)


def report(
    *,
    out: opt.Out = None,
    project: opt.OnlyProject = None,
    batch: opt.OnlyBatch = None,
    config: opt.Config = None,
    units: opt.Units = None,
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
) -> None:
    """Write the HTML report."""
    from soillab.pipelines.report.page import write_report
    from soillab.pipelines.store.lookup import Selection

    with progress("Report"):
        path = write_report(
            db, Selection(project, batch), out or Path("report.html"), settings_with(config, units), wait
        )
    say_written([path])


def export(
    *,
    format: Annotated[
        Literal["ags", "xlsx", "csv", "parquet"] | None, Parameter(help="By default that of --out, or xlsx.")
    ] = None,
    summary: Annotated[bool, opt.switch("The clients' summary table, as a formatted workbook.")] = False,
    out: opt.Out = None,
    project: opt.OnlyProject = None,
    batch: opt.OnlyBatch = None,
    config: opt.Config = None,
    units: opt.Units = None,
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
) -> None:
    """Write results as AGS 4, XLSX, CSV or Parquet."""
    from soillab.pipelines.certificates.summary_workbook import write_summary
    from soillab.pipelines.export.results import write_export
    from soillab.pipelines.store.lookup import Selection

    if summary and format not in (None, "xlsx"):
        raise UsageError("--summary writes a workbook. Leave out --format.")
    if units and not summary:
        raise UsageError("--units goes with --summary. Other exports are always in SI units.")
    selection, settings = Selection(project, batch), settings_with(config, units)
    with progress("Export"):
        if summary:
            paths, notes = [write_summary(db, selection, out, settings, wait)], list[str]()
        else:
            paths, notes = write_export(db, selection, format, out, settings, wait)
    say_written(paths, notes)


COMMANDS = (show, query, report, export)
