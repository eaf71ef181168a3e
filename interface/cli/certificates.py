"""The commands that write and issue certificates."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from soillab.cli import options as opt
from soillab.cli.settings import settings_with
from soillab.cli.terminal import progress, say, say_item, say_notes, say_written
from soillab.pipelines.common.defaults import DEFAULT_WAIT_S, FAILED, SOME_REJECTED
from soillab.pipelines.common.errors import SoillabError, UsageError

if TYPE_CHECKING:
    from soillab.pipelines.review.issuing import Issuance

Samples = Annotated[str, Parameter(name="SAMPLE", help="Only these samples.")]
Per = Annotated[
    Literal["sample", "project"] | None,
    Parameter(help="One PDF for each. By default sample, or all in one if --out ends in .pdf."),
]
_FOLDER = Path("certificates")


def certificate(
    *samples: Samples,
    number: Annotated[tuple[str, ...], opt.several("NUMBER", "Fetch issued certificates instead, byte for byte.")] = (),
    out: opt.Out = None,
    project: opt.OnlyProject = None,
    batch: opt.OnlyBatch = None,
    config: opt.Config = None,
    per: Per = None,
    units: opt.Units = None,
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
) -> None:
    """Write unissued copies of certificates, or fetch issued ones."""
    if number:
        from soillab.pipelines.certificates.files import save_issued

        if samples or project or batch or per or units:
            raise UsageError("--number fetches a certificate as it was issued, and takes only --out.")
        say_written(*save_issued(db, list(dict.fromkeys(number)), out or _FOLDER, wait))
        return
    from soillab.pipelines.certificates.copies import write_copies
    from soillab.pipelines.store.lookup import Selection

    selection, settings = Selection(project, batch, samples), settings_with(config, units)
    with progress() as show_stage:
        paths, notes = write_copies(db, selection, out or _FOLDER, per, settings, wait, show_stage)
    say_written(paths, notes)


def _say_issuance(issuance: "Issuance") -> None:
    for each in (*issuance.certificates, *issuance.sets):
        say(each.in_words)
    for subject, reasons in issuance.refusals.items():
        say(f"{subject} cannot be issued:", "bold")
        for reason in reasons:
            say_item(reason)
    if issuance.refusals:
        say("Decide on flags with `soillab review`. Mend a rejected sheet, and run it again.")
    say_notes(issuance.notes)


def issue(
    *samples: Samples,
    by: Annotated[str, opt.option("NAME", "Who approves them.", show_default=False)] = "",
    out: opt.Out = None,
    project: opt.OnlyProject = None,
    batch: opt.OnlyBatch = None,
    config: opt.Config = None,
    per: Per = None,
    units: opt.Units = None,
    db: opt.Database = opt.DATABASE,
    wait: opt.Wait = DEFAULT_WAIT_S,
) -> int:
    """Approve certificates, number them, and keep them in the database."""
    from soillab.pipelines.certificates.files import is_one_file, save_issued
    from soillab.pipelines.review import issuing
    from soillab.pipelines.store.lookup import Selection

    if not samples and project is None and not batch:
        raise UsageError("Name the samples, a --project or a --batch.")
    out, settings = out or _FOLDER, settings_with(config, units)
    with progress() as show_stage:
        issuance = issuing.issue(
            db,
            Selection(project, batch, samples),
            by,
            settings,
            wait,
            per_project=per == "project",
            as_one=is_one_file(out),
            progress=show_stage,
        )
    numbers = [each.number for each in issuance.sets or issuance.certificates]
    if not numbers:
        _say_issuance(issuance)
        say("Nothing was issued.")
        return FAILED
    try:
        written = save_issued(db, numbers, out, wait)
    except SoillabError as error:
        raise SoillabError(f"{error}. The certificates are issued and stored: the same command writes them.") from None
    finally:
        _say_issuance(issuance)  # only now, as a closed pipe ends the command
    say_written(*written)
    return SOME_REJECTED if issuance.refusals else 0


COMMANDS = (certificate, issue)
