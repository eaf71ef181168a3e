"""The commands that show and write results."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from soillab.cli import options as opt
from soillab.cli.tables import say_rows
from soillab.cli.terminal import progress, say, say_written
from soillab.pipelines.common.defaults import DEFAULT_WAIT_S

if TYPE_CHECKING:
    from soillab.schemas.settings import Settings


def _settings(config: Path | None, units: str | None) -> "Settings":
    from soillab.pipelines.batch.config import load_settings

    settings = load_settings(config)
    return settings.model_copy(update={"lab": settings.lab.model_copy(update={"units": units})}) if units else settings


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
        path = write_report(db, Selection(project, batch), out or Path("report.html"), _settings(config, units), wait)
    say_written([path])


def certificate(
    *samples: Annotated[str, Parameter(name="SAMPLE", help="Only these samples.")],
    out: opt.Out = None,
    project: opt.OnlyProject = None,
    batch: opt.OnlyBatch = None,
    config: opt.Config = None,
    per: Annotated[
        Literal["sample", "project"] | None,
        Parameter(help="One PDF for each. By default sample, or all in one if --out ends in .pdf."),
    ] = None,
    units: opt.Units = None,
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
) -> None:
    """Write PDF certificates."""
    from soillab.pipelines.report.certificates import write_certificates
    from soillab.pipelines.store.lookup import Selection

    selection, settings = Selection(project, batch, samples), _settings(config, units)
    with progress() as show_stage:
        paths, notes = write_certificates(db, selection, out or Path("certificates"), per, settings, wait, show_stage)
    say_written(paths, notes)


def export(
    *,
    format: Annotated[
        Literal["ags", "xlsx", "csv", "parquet"] | None, Parameter(help="By default that of --out, or xlsx.")
    ] = None,
    out: opt.Out = None,
    project: opt.OnlyProject = None,
    batch: opt.OnlyBatch = None,
    config: opt.Config = None,
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
) -> None:
    """Write results as AGS 4, XLSX, CSV or Parquet."""
    from soillab.pipelines.export.results import write_export
    from soillab.pipelines.store.lookup import Selection

    with progress("Export"):
        paths, notes = write_export(db, Selection(project, batch), format, out, _settings(config, None), wait)
    say_written(paths, notes)


COMMANDS = (show, query, report, certificate, export)
