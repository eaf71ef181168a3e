"""The commands that run batches."""

import datetime as dt
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from soillab import api
from soillab.cli import options as opt
from soillab.cli.run_summary import say_summary
from soillab.cli.terminal import complain, progress, say, say_notes
from soillab.demo import FOLDER as DEMO_FOLDER
from soillab.demo import run_demo
from soillab.pipelines.common.defaults import DEFAULT_DATABASE, DEFAULT_SETTLE_S, DEFAULT_WAIT_S, FAILED
from soillab.pipelines.common.errors import SoillabError, UsageError
from soillab.pipelines.common.stopping import Stopped
from soillab.pipelines.common.wording import counted
from soillab.pipelines.orchestration import private_server

if TYPE_CHECKING:
    from soillab.pipelines.batch.summary import RunSummary

_DEMO_LOG_S = 2


def _finish(summary: "RunSummary", *, as_json: bool) -> int:
    if as_json:
        print(summary.to_json())
    else:
        say_summary(summary)
    return summary.exit_status


def demo(
    *,
    out: Annotated[Path, opt.option("DIR", "The folder for the results.")] = DEMO_FOLDER,
    db: Annotated[Path | None, opt.option("FILE", "The database. By default in that folder.")] = None,
    wait: opt.Wait = DEFAULT_WAIT_S,
    no_prefect: opt.NoPrefect = False,
) -> None:
    """Run the bundled sample batches."""
    from soillab import sample_batches

    database, settings = (db or out / DEFAULT_DATABASE).resolve(), sample_batches.SETTINGS
    with progress(log_every_s=_DEMO_LOG_S) as show:
        summary = run_demo(database, out, wait, show, prefect=not no_prefect)
        show("Report")
        from soillab.pipelines.batch.config import load_settings
        from soillab.pipelines.report.page import write_report
        from soillab.pipelines.store.lookup import Selection

        summary.reports = [write_report(database, Selection(), out / "report.html", load_settings(settings), wait)]
    say_summary(summary)
    say("\nThe lab days are synthetic, and their mistakes are planted. Open the report, or try:")
    where = f' --db "{database}"' if db else ""
    say(f'  cd "{out}"\n  soillab flags{where}\n  soillab show BH1-02{where}')


def run(
    *paths: opt.Batches,
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
    config: opt.Config = None,
    project: opt.NewProject = None,
    reports: opt.Reports = None,
    no_report: opt.NoReport = False,
    json: opt.Json = False,
    no_prefect: opt.NoPrefect = False,
    dask: Annotated[
        str | None, opt.option("SCHEDULER", "A Dask scheduler's address, or local or local:N to start a cluster here.")
    ] = None,
    scratch: Annotated[
        Path | None, opt.option("DIR", "Where partitions are kept between stages. By default beside the database.")
    ] = None,
) -> int:
    """Read, check, calculate and store batches."""
    try:
        with progress() as show:
            summary = api.run(
                paths,
                db,
                config=config,
                project=project,
                reports=reports,
                report=not no_report,
                wait=wait,
                prefect=not no_prefect,
                dask=dask,
                scratch=scratch,
                progress=show,
            )
    except Stopped as stop:
        if stop.summary:
            _finish(stop.summary, as_json=json)
        raise
    return _finish(summary, as_json=json)


def check(
    *paths: opt.Batches,
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
    config: opt.Config = None,
    project: opt.NewProject = None,
    json: opt.Json = False,
) -> int:
    """Show what a run would flag and reject; store nothing."""
    with progress() as show:
        summary = api.check(paths, db, config=config, project=project, wait=wait, progress=show)
    return _finish(summary, as_json=json)


def watch(
    inbox: opt.Inbox,
    /,
    *,
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
    config: opt.Config = None,
    project: opt.NewProject = None,
    reports: opt.Reports = None,
    no_report: opt.NoReport = False,
    settle: opt.Settle = DEFAULT_SETTLE_S,
    once: Annotated[bool, opt.switch("Run what is there, then stop.")] = False,
    no_prefect: opt.NoPrefect = False,
) -> int:
    """Run each batch that appears or changes in a folder."""
    from soillab.pipelines.batch.job import make_job
    from soillab.pipelines.orchestration.inbox import Inbox

    run_batch = partial(
        api.run,
        db=db,
        config=config,
        project=project,
        reports=reports,
        report=not no_report,
        wait=wait,
        prefect=not no_prefect,
    )
    watched = Inbox(inbox, partial(make_job, (), db, config, wait, project, reports, not no_report), run_batch, settle)
    if not once:
        say(f"Watching {watched.path}. Ctrl-C stops it.")
    statuses = set()
    try:
        for path, result in watched.watch(once=once):
            say(f"\n{dt.datetime.now():%Y-%m-%d %H:%M:%S} {path.name}")
            if isinstance(result, Exception):
                complain(str(result) if isinstance(result, SoillabError) else repr(result))
                statuses.add(FAILED)
            else:
                statuses.add(_finish(result, as_json=False))
    except Stopped as stop:
        if stop.summary:
            say_summary(stop.summary)
            say("Stopped.")
        else:
            say("Stopped. The batch that was running is not stored, and runs at the next start.")
        return 0
    except KeyboardInterrupt:
        say("Stopped.")
        return 0
    if not statuses:
        say("Nothing in the inbox is new, changed and at rest.")
    return FAILED if FAILED in statuses else max(statuses, default=0)


def serve(
    inbox: opt.Inbox,
    /,
    *,
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
    config: opt.Config = None,
    project: opt.NewProject = None,
    reports: opt.Reports = None,
    no_report: opt.NoReport = False,
    settle: opt.Settle = DEFAULT_SETTLE_S,
    every: Annotated[float, opt.option("MINUTES", "The time between sweeps.", validator=opt.positive)] = 10.0,
    cron: Annotated[str | None, opt.option("SCHEDULE", "A cron schedule in UTC, in place of --every.")] = None,
) -> None:
    """Sweep a folder on a schedule, as a deployment on a Prefect server."""
    if not private_server.named_server():
        raise UsageError(
            "A deployment needs a Prefect server. Start one with `prefect server start`, and set PREFECT_API_URL."
        )
    if not inbox.is_dir():
        raise SoillabError(f"There is no folder '{inbox}' to watch.")
    private_server.set_defaults(quiet=False)
    from soillab.pipelines.batch.config import DEFAULT_FILE, load_settings
    from soillab.pipelines.flows import sweep_inbox
    from soillab.pipelines.orchestration import schedule

    load_settings(config)  # so that a mistake shows now
    config = config or (DEFAULT_FILE if DEFAULT_FILE.is_file() else None)
    parameters = {
        "inbox": inbox,
        "db": db,
        "config": config,
        "project": project,
        "reports": reports,
        "report": not no_report,
        "wait": wait,
        "settle": settle,
    }
    schedule.serve(sweep_inbox, inbox.resolve().name, parameters, every, cron)


def recompute(*, db: opt.Database = opt.DATABASE, wait: opt.Wait = DEFAULT_WAIT_S, config: opt.Config = None) -> None:
    """Calculate again from the stored readings."""
    from soillab.pipelines.batch import main_job
    from soillab.pipelines.batch.job import make_job
    from soillab.pipelines.batch.runner import Runner

    with progress() as show:
        count, notes = main_job.recompute(make_job((), db, config, wait), Runner(show))
    say_notes(notes)
    say(f"Calculated {counted(count, 'sample')} again from the stored readings.")


COMMANDS = (demo, run, check, watch, serve, recompute)
