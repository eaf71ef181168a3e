"""The commands of quality assurance."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from soillab.cli import options as opt
from soillab.cli.tables import say_rows
from soillab.cli.terminal import SEVERITY_STYLES, say, say_item, say_notes
from soillab.pipelines.common.defaults import DEFAULT_WAIT_S
from soillab.pipelines.common.errors import UsageError
from soillab.pipelines.common.wording import counted, describe_sample


def _say_flags(flags: list[dict[str, Any]]) -> None:
    for flag in flags:
        status = "" if flag["status"] == "open" else f"  [{flag['status']}]"
        test = f"{describe_sample(flag)}, {flag['test']} {flag['test_no']}"
        say(
            f"{flag['flag_id']}  {flag['severity']:<7}  {flag['code']}  {test}{status}",
            SEVERITY_STYLES[flag["severity"]],
        )
        where = ", ".join(filter(None, (flag["file"], flag["sheet"], flag["cells"])))
        say_item(f"{flag['message']} ({flag['batch']}: {where})")
    advice = " Decide with: soillab review FLAG --accept (or --reject) --by NAME --note TEXT" if flags else ""
    say(f"{counted(len(flags), 'flag')}.{advice}")


def flags(
    *,
    everything: Annotated[bool, opt.switch("Also remarks and decided flags.", name="--all")] = False,
    status: Annotated[
        Literal["open", "accepted", "rejected"] | None, Parameter(help="Only flags with this status.")
    ] = None,
    severity: Annotated[
        Literal["info", "warning", "error"] | None, Parameter(help="Only flags of this severity.")
    ] = None,
    code: Annotated[str | None, opt.option("CODE", "Only flags with this code.")] = None,
    test: opt.TestKind = None,
    sample: Annotated[str | None, opt.option("SAMPLE", "Only this sample.")] = None,
    project: opt.OnlyProject = None,
    batch: opt.OnlyBatch = None,
    format: opt.RowFormat = "table",
    out: Annotated[Path | None, opt.option("PATH", "Write an XLSX or CSV sheet for `soillab review --from`.")] = None,
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
) -> None:
    """List the QA queue."""
    from soillab.pipelines.review.queue import queue
    from soillab.pipelines.store.lookup import Selection
    from soillab.schemas.flags import FLAGS

    if code and code not in FLAGS:
        raise UsageError(f"'{code}' is not a flag code. The codes are {', '.join(FLAGS)}.")
    selection = Selection(project, batch, (sample,) if sample else ())
    found = queue(db, wait, selection, everything=everything, status=status, severity=severity, code=code, test=test)
    if out:
        from soillab.pipelines.review.sheet import guard_sheet, write_review_sheet

        guard_sheet(out, queue(db, wait, Selection(), everything=True, status="open")["flag_id"])
        write_review_sheet(found, out)
        say(
            f"Wrote {counted(found.height, 'flag')} to {out}. "
            f'Fill in the decisions, then: soillab review --from "{out}"'
        )
    elif format == "table":
        _say_flags(found.to_dicts())
    else:
        say_rows(found.columns, found.iter_rows(), format)


def review(
    *flag_ids: Annotated[str, Parameter(name="FLAG", help="A flag's id, or its first characters.")],
    accept: Annotated[bool, opt.switch("The result stands.")] = False,
    reject: Annotated[bool, opt.switch("The test is wrong, and leaves the results.")] = False,
    by: opt.By = "",
    note: opt.Note = "",
    sheet: Annotated[
        Path | None, opt.option("SHEET", "Decisions on a sheet from `soillab flags --out`.", name="--from")
    ] = None,
    sample: Annotated[str | None, opt.option("SAMPLE", "Decide on a test that has no flag, with --test.")] = None,
    project: opt.WhichProject = None,
    test: opt.TestKind = None,
    test_no: opt.TestNo = None,
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
) -> None:
    """Accept a result or reject a test."""
    from soillab.pipelines.review.decisions import Decision, decide_flags, decide_test
    from soillab.pipelines.review.sheet import read_sheet

    subjects = [subject for subject in (flag_ids, sheet, sample) if subject]
    if len(subjects) != 1 or bool(sample) != bool(test):
        raise UsageError("Name the flags, or a test with --sample and --test, or a sheet with --from.")
    verdicts_given, verdicts_expected = [accept, reject].count(True), 0 if sheet else 1
    if verdicts_given != verdicts_expected:
        raise UsageError("Give either --accept or --reject; with --from, the sheet has the decisions.")
    decision = Decision("accepted" if accept else "rejected", by, note)
    if sample:
        decided = decide_test(db, wait, decision, sample, project, test, test_no)
    elif sheet:
        decided = decide_flags(db, wait, read_sheet(sheet, by, note))
    else:
        decided = decide_flags(db, wait, [replace(decision, flag_id=flag_id) for flag_id in flag_ids])
    say_notes(decided.notices)
    say(f"Recorded {counted(decided.count, 'decision')}.")


def withdraw(
    sample: opt.Sample,
    /,
    *,
    project: opt.WhichProject = None,
    test: opt.TestKind = None,
    test_no: opt.TestNo = None,
    by: opt.By = "",
    note: opt.Note = "",
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
) -> None:
    """Take back a test, or a whole sample."""
    from soillab.pipelines.review.decisions import Decision, decide_test

    if test_no and not test:
        raise UsageError("--test-no goes with --test.")
    decided = decide_test(db, wait, Decision("withdrawn", by, note), sample, project, test, test_no)
    say_notes(decided.notices)
    say(f"Withdrew {counted(decided.count, 'record')} of sample {sample}. The readings stay in its history.")


COMMANDS = (flags, review, withdraw)
