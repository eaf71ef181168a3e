"""What each command does. Each imports only what it needs, so that all start quickly."""

from __future__ import annotations

import datetime as dt
import json
import shutil
import sys
from argparse import Namespace
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

from soillab import api, teaching
from soillab.pipelines import private_server
from soillab.pipelines.errors import SoillabError, UsageError
from soillab.terminal import counted, progress, say, say_item, say_rows, say_summary

if TYPE_CHECKING:
    from soillab.pipelines.job import Job
    from soillab.pipelines.outcome import RunSummary
    from soillab.pipelines.store.lookup import Selection
    from soillab.schemas.settings import Settings


def _finish(summary: RunSummary, as_json: bool) -> int:
    if as_json:
        print(summary.to_json())
    else:
        say_summary(summary)
    return summary.exit_status


def run(args: Namespace) -> int:
    with progress() as show:
        summary = api.run(
            args.paths,
            args.db,
            config=args.config,
            project=args.project,
            reports=args.reports,
            report=not args.no_report,
            wait=args.wait,
            prefect=not args.no_prefect,
            dask=args.dask,
            scratch=args.scratch,
            progress=show,
        )
    return _finish(summary, args.json)


def check(args: Namespace) -> int:
    with progress() as show:
        summary = api.check(
            args.paths, args.db, config=args.config, project=args.project, wait=args.wait, progress=show
        )
    return _finish(summary, args.json)


def explain(args: Namespace) -> int:
    from soillab.pipelines.config import load_settings
    from soillab.pipelines.ingest import explanation

    settings = load_settings(args.config).ingest
    sheets = [sheet for path in args.paths for sheet in explanation.explain(path, settings)]
    if args.json:
        print(json.dumps([asdict(sheet) for sheet in sheets], indent=2))
    else:
        teaching.say_sheets(sheets)
    return 3 if any(sheet.refusals for sheet in sheets) else 0


def learn(args: Namespace) -> int:
    from soillab.pipelines.config import load_settings
    from soillab.pipelines.ingest.learning.draft import Draft
    from soillab.pipelines.ingest.learning.questions import KIND

    if wrong := [answer for answer in args.answers if "=" not in answer]:
        raise UsageError(f"Write --set LABEL=COLUMN, not '{wrong[0]}'.")
    draft = Draft(args.file, load_settings(args.config).ingest)
    if args.kind:
        draft.answer(KIND, args.kind)
    for answer in args.answers:
        draft.answer(*answer.rsplit("=", 1))
    teaching.ask_all(draft, take_suggestions=args.yes)
    teaching.say_sheets(draft.sheets)
    if not draft.is_read:
        teaching.say_open_questions(draft)
        say("Nothing was saved, since the file is not read yet.")
        return 3
    if not (draft.kinds or draft.columns):
        teaching.say_open_questions(draft)
        say(
            "Nothing was answered, so nothing was saved."
            if draft.questions
            else "It is read as it is, so there is nothing to learn."
        )
        return 3 if draft.questions else 0
    for path in draft.save(args.name or args.file.stem):
        say(f"Saved {path}. Files of this layout are now read by it; run their batches again.")
    return 0


def demo(args: Namespace) -> None:
    from soillab import sample_batches

    database = (args.db or args.out / "soillab.duckdb").resolve()
    with progress() as show:
        summary = api.run(
            sample_batches.batches(),
            database,
            config=sample_batches.SETTINGS,
            report=False,
            wait=args.wait,
            prefect=not args.no_prefect,
            progress=show,
        )
        show("Report")
        from soillab.pipelines.config import load_settings
        from soillab.pipelines.report.page import write_report
        from soillab.pipelines.store.lookup import Selection

        summary.reports = [
            write_report(
                database,
                Selection(),
                args.out / "report.html",
                load_settings(sample_batches.SETTINGS),
                args.wait,
            )
        ]
    if not (args.out / "soillab.toml").exists():
        shutil.copyfile(sample_batches.SETTINGS, args.out / "soillab.toml")
    say_summary(summary)
    say("\nThe lab days are synthetic, and their mistakes are planted. Open the report, or try:")
    where = f' --db "{database}"' * bool(args.db)
    say(f'  cd "{args.out}"\n  soillab flags{where}\n  soillab show BH1-02{where}')


def _inbox_job(args: Namespace) -> Job:
    return api.make_job((), args.db, args.config, args.wait, args.project, args.reports, not args.no_report)


def watch(args: Namespace) -> int:
    from soillab.pipelines.config import load_settings
    from soillab.pipelines.inbox import Inbox
    from soillab.pipelines.launch import launch

    def run_batch(job: Job) -> RunSummary:
        return launch(
            replace(job, settings=load_settings(args.config)),
            prefect=not args.no_prefect,
            dask=None,
            progress=lambda _: None,
        )

    inbox = Inbox(args.inbox, _inbox_job(args), run_batch, args.settle)
    if not args.once:
        say(f"Watching {inbox.path}. Ctrl-C stops it.")
    statuses = set()
    try:
        for path, result in inbox.watch(once=args.once):
            say(f"\n{dt.datetime.now():%Y-%m-%d %H:%M:%S} {path.name}")
            if isinstance(result, Exception):
                print(
                    f"soillab: {result if isinstance(result, SoillabError) else repr(result)}",
                    file=sys.stderr,
                )
                statuses.add(1)
            else:
                statuses.add(_finish(result, as_json=False))
    except KeyboardInterrupt:
        say("Stopped.")
        return 0
    if not statuses:
        say("Nothing in the inbox is new, changed and at rest.")
    return 1 if 1 in statuses else max(statuses, default=0)


def serve(args: Namespace) -> None:
    if not private_server.named_server():
        raise UsageError(
            "A deployment needs a Prefect server. Start one with `prefect server start`, and set PREFECT_API_URL."
        )
    if not args.inbox.is_dir():
        raise SoillabError(f"There is no folder '{args.inbox}' to watch.")
    private_server.set_defaults()
    from soillab.pipelines import schedule
    from soillab.pipelines.config import DEFAULT_FILE

    config = args.config or (DEFAULT_FILE if DEFAULT_FILE.is_file() else None)
    schedule.serve(args.inbox, _inbox_job(args), config, args.settle, args.every, args.cron)


def recompute(args: Namespace) -> None:
    with progress() as show:
        count = api.recompute(args.db, config=args.config, wait=args.wait, progress=show)
    say(f"Calculated {counted(count, 'sample')} again from the stored readings.")


def show(args: Namespace) -> None:
    from soillab.pipelines.report.history import sample_history

    say(sample_history(args.db, args.wait, args.sample, args.project))


def query(args: Namespace) -> None:
    from soillab.pipelines.store.sql import querying

    with querying(args.db, args.sql, args.wait) as result:
        say_rows(result.columns, result.fetchall(), args.format)


def flags(args: Namespace) -> None:
    from soillab.pipelines.outcome import describe_sample
    from soillab.pipelines.review import guard_sheet, queue
    from soillab.pipelines.store.lookup import Selection
    from soillab.schemas.flags import FLAGS

    if args.code and args.code not in FLAGS:
        raise UsageError(f"'{args.code}' is not a flag code. The codes are {', '.join(FLAGS)}.")
    selection = Selection(args.project, args.batch, (args.sample,) if args.sample else ())
    found = queue(
        args.db,
        args.wait,
        selection,
        everything=args.all,
        status=args.status,
        severity=args.severity,
        code=args.code,
        test=args.test,
    )
    if args.out:
        from soillab.pipelines.export.sheets import write_review_sheet

        guard_sheet(args.out, queue(args.db, args.wait, Selection(), everything=True, status="open")["flag_id"])
        write_review_sheet(found, args.out)
        say(
            f"Wrote {counted(found.height, 'flag')} to {args.out}. "
            f'Fill in the decisions, then: soillab review --from "{args.out}"'
        )
    elif args.format != "table":
        say_rows(found.columns, found.iter_rows(), args.format)
    else:
        for flag in found.iter_rows(named=True):
            status = "" if flag["status"] == "open" else f"  [{flag['status']}]"
            say(
                f"{flag['flag_id']}  {flag['severity']:<7}  {flag['code']}  {describe_sample(flag)}, "
                f"{flag['test']} {flag['test_no']}{status}"
            )
            say_item(f"{flag['message']} ({flag['batch']}: {flag['file']})")
        say(
            f"{counted(found.height, 'flag')}."
            + " Decide with: soillab review FLAG --accept (or --reject) --by NAME --note TEXT" * bool(found.height)
        )


def review(args: Namespace) -> None:
    from soillab.pipelines import review

    if sum(map(bool, (args.flag_ids, args.sheet, args.sample))) != 1 or bool(args.sample) != bool(args.test):
        raise UsageError("Name the flags, or a test with --sample and --test, or a sheet with --from.")
    if args.accept + args.reject != (not args.sheet):
        raise UsageError("Give either --accept or --reject; with --from, the sheet has the decisions.")
    decision = ("accepted" if args.accept else "rejected", args.by or "", args.note or "")
    if args.sample:
        count = review.decide_test(
            args.db, args.wait, review.Decision(*decision), args.sample, args.project, args.test, args.test_no
        )
    else:
        decisions = (
            review.read_sheet(args.sheet, args.by, args.note)
            if args.sheet
            else [review.Decision(*decision, flag) for flag in args.flag_ids]
        )
        count = review.decide_flags(args.db, args.wait, decisions)
    say(f"Recorded {counted(count, 'decision')}.")


def withdraw(args: Namespace) -> None:
    from soillab.pipelines.review import Decision, decide_test

    if args.test_no and not args.test:
        raise UsageError("--test-no goes with --test.")
    decision = Decision("withdrawn", args.by or "", args.note or "")
    count = decide_test(args.db, args.wait, decision, args.sample, args.project, args.test, args.test_no)
    say(f"Withdrew {counted(count, 'record')} of sample {args.sample}. The readings stay in its history.")


def template(args: Namespace) -> None:
    from soillab.pipelines.export.templates import write_templates

    _say_written(write_templates(args.kinds, args.format, args.out))


def bench(args: Namespace) -> None:
    from soillab.pipelines.bench import timetable

    if args.depth and args.time:
        raise UsageError("Give --depth to find the time, or --time to find the depth.")
    rows = timetable(args.size, args.temperature, args.gs, args.depth, args.time)
    say_rows(rows.columns, rows.iter_rows(), args.format)


def _chosen(args: Namespace) -> tuple[Selection, Settings]:
    from soillab.pipelines.config import load_settings
    from soillab.pipelines.store.lookup import Selection

    settings = load_settings(args.config)
    if getattr(args, "units", None):
        settings = settings.model_copy(update={"lab": settings.lab.model_copy(update={"units": args.units})})
    return Selection(args.project, args.batch, tuple(getattr(args, "samples", ()))), settings


def _say_written(paths: list[Path], notes: list[str] | None = None) -> None:
    for note in notes or []:
        say(f"Note: {note}")
    say(f"Wrote {paths[0]}" if len(paths) == 1 else f"Wrote {counted(len(paths), 'file')} in {paths[0].parent}")


def report(args: Namespace) -> None:
    from soillab.pipelines.report.page import write_report

    selection, settings = _chosen(args)
    with progress() as show:
        show("Report")
        path = write_report(args.db, selection, args.out or Path("report.html"), settings, args.wait)
    _say_written([path])


def certificate(args: Namespace) -> None:
    from soillab.pipelines.report.certificates import write_certificates

    selection, settings = _chosen(args)
    with progress() as show:
        written = write_certificates(
            args.db, selection, args.out or Path("certificates"), args.per, settings, args.wait, show
        )
    _say_written(*written)


def export(args: Namespace) -> None:
    from soillab.pipelines.export.results import write_export

    selection, settings = _chosen(args)
    with progress() as show:
        show("Export")
        written = write_export(args.db, selection, args.format, args.out, settings, args.wait)
    _say_written(*written)
