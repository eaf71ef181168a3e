"""The commands about datasheets."""

from dataclasses import asdict
from json import dumps
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from soillab.cli import options as opt
from soillab.cli import teaching
from soillab.cli.settings import settings_with
from soillab.cli.tables import say_rows
from soillab.cli.terminal import say, say_written
from soillab.pipelines.common.defaults import SOME_REJECTED
from soillab.pipelines.common.errors import UsageError


def explain(*paths: opt.Batches, config: opt.Config = None, json: opt.Json = False) -> int:
    """Show how each sheet is read; store nothing."""
    from soillab.pipelines.batch.config import load_settings
    from soillab.pipelines.ingest import explanation

    settings = load_settings(config).ingest
    sheets = [sheet for path in paths for sheet in explanation.explain(path, settings)]
    if json:
        print(dumps([asdict(sheet) for sheet in sheets], indent=2))
    else:
        teaching.say_sheets(sheets)
    return SOME_REJECTED if any(sheet.refusals for sheet in sheets) else 0


_ANSWER = "Answer without being asked. LABEL= leaves it out, and TITLE=KIND names a block's test."


def learn(
    file: Annotated[Path, Parameter(help="One file of the layout.")],
    /,
    *,
    kind: Annotated[str | None, opt.option("KIND", "The kind of datasheet, such as sieve.")] = None,
    answers: Annotated[tuple[str, ...], opt.option("LABEL=COLUMN", _ANSWER, name="--set", show_default=False)] = (),
    yes: Annotated[bool, opt.switch("Take soillab's suggestions, and ask nothing.")] = False,
    name: Annotated[str | None, opt.option("NAME", "Of the saved layout. By default the file's.")] = None,
    config: opt.Config = None,
) -> int:
    """Teach a layout once, for all later files of it."""
    from soillab.pipelines.batch.config import load_settings
    from soillab.pipelines.ingest.learning.draft import Draft
    from soillab.pipelines.ingest.learning.questions import KIND

    if wrong := [answer for answer in answers if "=" not in answer]:
        raise UsageError(f"Write --set LABEL=COLUMN, not '{wrong[0]}'.")
    draft = Draft(file, load_settings(config).ingest)
    if kind:
        draft.answer(KIND, kind)
    for answer in answers:
        draft.answer(*answer.rsplit("=", 1))
    teaching.ask_all(draft, take_suggestions=yes)
    teaching.say_sheets(draft.sheets)
    if not draft.is_read:
        teaching.say_open_questions(draft)
        say("Nothing was saved, since the file is not read yet.")
        return SOME_REJECTED
    if not (draft.kinds or draft.columns):
        teaching.say_open_questions(draft)
        say(
            "Nothing was answered, so nothing was saved."
            if draft.questions
            else "It is read as it is, so there is nothing to learn."
        )
        return SOME_REJECTED if draft.questions else 0
    for path in draft.save(name or file.stem):
        say(f"Saved {path}. Files of this layout are now read by it; run their batches again.")
    return 0


def template(
    *kinds: Annotated[
        str, Parameter(name="KIND", help="Such as sieve or liquid_limit. By default the everyday tests.")
    ],
    format: Annotated[Literal["xlsx", "csv"] | None, Parameter(help="By default that of --out, or xlsx.")] = None,
    out: opt.Out = None,
    everything: Annotated[bool, opt.switch("Every kind, and not only the everyday tests.", name="--all")] = False,
    forms: Annotated[bool, opt.switch("Printable bench forms, one sample to a page.")] = False,
    units: opt.Units = None,
    config: opt.Config = None,
) -> None:
    """Write blank datasheets."""
    from soillab.pipelines.export.templates import chosen_kinds, write_templates

    chosen = chosen_kinds(list(kinds), everything=everything, as_forms=forms)
    say_written(write_templates(chosen, format, out, settings_with(config, units).lab, as_forms=forms))


def bench(
    *,
    size: Annotated[
        tuple[float, ...],
        opt.several("MM", "Particle sizes. By default 0.05, 0.02, 0.005 and 0.002.", validator=opt.positive),
    ] = (0.05, 0.02, 0.005, 0.002),
    temperature: Annotated[tuple[float, ...], opt.several("C", "Of the suspension. By default 20.")] = (20.0,),
    gs: Annotated[float, opt.option("GS", "Specific gravity.")] = 2.65,
    depth: Annotated[
        float | None, opt.option("CM", "Find the time for this depth. By default 10.", validator=opt.positive)
    ] = None,
    time: Annotated[
        float | None, opt.option("MINUTES", "Find the depth for this time.", validator=opt.positive)
    ] = None,
    format: opt.RowFormat = "table",
) -> None:
    """When, or how deep, to draw a pipette or read a hydrometer."""
    from soillab.pipelines.report.timetable import timetable

    if depth and time:
        raise UsageError("Give --depth to find the time, or --time to find the depth.")
    rows = timetable(list(size), list(temperature), gs, depth, time)
    say_rows(rows.columns, rows.iter_rows(), format)


COMMANDS = (explain, learn, template, bench)
