"""The command line. Each command imports only what it needs, so that `--help` is quick."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from cyclopts import App, Group, Parameter

from soillab.cli import browser, certificates, quality, results, running, sheets
from soillab.cli.terminal import complain, console
from soillab.cli.tokens import MissingValue, strict
from soillab.pipelines.common import own_process, stopping
from soillab.pipelines.common.defaults import FAILED, WRONG_USAGE
from soillab.pipelines.common.errors import SoillabError, UsageError

_GROUPS = {
    "In a browser": browser.COMMANDS,
    "Batches": running.COMMANDS,
    "Datasheets": sheets.COMMANDS,
    "Quality assurance": quality.COMMANDS,
    "Results": results.COMMANDS,
    "Certificates": certificates.COMMANDS,
}
_EXIT_STATUSES = (
    "Exit status: 0 all stored; 3 stored, but some input was rejected; 1 failed, nothing changed; 2 wrong usage."
)


def build_app() -> App:
    app = App(
        name="soillab",
        help="From raw soil datasheets to checked, classified results.",
        help_epilogue=_EXIT_STATUSES,
        help_format="plaintext",
        console=console(),
        version=lambda: f"soillab {import_module('soillab').__version__}",
        # There are no --no-FLAG twins, a value is never JSON, and an option that is given twice counts as the last.
        default_parameter=Parameter(negative=(), json_list=False, allow_repeating=True),
    )
    for title, commands in _GROUPS.items():
        group = Group.create_ordered(title)
        for place, command in enumerate(commands):
            app.command(command, group=group, sort_key=place, version_flags=())
    return app


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. Arguments that cannot be parsed raise SystemExit."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console's code page may lack a sample's letters
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    tokens, app = list(sys.argv[1:] if argv is None else argv), build_app()
    if not tokens:
        app.help_print(console=console(stderr=True))
        raise SystemExit(WRONG_USAGE)
    try:
        command, arguments, _ = app.parse_args(strict(app, tokens))
    except MissingValue as error:
        complain(str(error))
        raise SystemExit(WRONG_USAGE) from None
    if argv is None:
        stopping.listen()
        own_process.tune()
    try:
        return command(*arguments.args, **arguments.kwargs) or 0
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except stopping.Stopped as stop:
        complain("Interrupted. The results are stored." if stop.summary else "Interrupted. Nothing was stored.")
        return stop.summary.exit_status if stop.summary else FAILED
    except BaseException as error:
        if stopping.is_interruption(error):
            complain("Interrupted. A change is stored whole or not at all; run the command again to be sure.")
            return FAILED
        if not isinstance(error, SoillabError | OSError):
            raise
        complain(str(error))
        return WRONG_USAGE if isinstance(error, UsageError) else FAILED
