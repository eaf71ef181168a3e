"""The command line: its arguments, and its exit status."""

import argparse
import atexit
import gc
import io
import math
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from soillab.pipelines.defaults import DEFAULT_DATABASE, DEFAULT_SETTLE_S, DEFAULT_WAIT_S
from soillab.pipelines.errors import SoillabError, UsageError

_EPILOG = "Exit status: 0 all stored; 3 stored, but some input was rejected; 1 failed, nothing changed; 2 wrong usage."


def _not_negative(text: str) -> float:
    value = float(text)
    if not (math.isfinite(value) and value >= 0):
        raise argparse.ArgumentTypeError("must be a number, 0 or more")
    return value


def _positive(text: str) -> float:
    if not _not_negative(text):
        raise argparse.ArgumentTypeError("must be above 0")
    return float(text)


def _switch(help: str) -> dict[str, Any]:
    return {"action": "store_true", "help": help}


_ARGUMENTS: dict[str, dict[str, Any]] = {
    "paths": {
        "nargs": "+",
        "type": Path,
        "metavar": "PATH",
        "help": "a batch: a folder with its subfolders, or one file",
    },
    "file": {"type": Path, "metavar": "FILE", "help": "one file of the layout"},
    "inbox": {"type": Path, "metavar": "INBOX", "help": "each folder or file in it is a batch"},
    "sample": {"metavar": "SAMPLE"},
    "sql": {"metavar": "SQL"},
    "kinds": {"nargs": "*", "metavar": "KIND", "help": "such as sieve or liquid_limit (default: all)"},
    "flag_ids": {"nargs": "*", "metavar": "FLAG", "help": "a flag's id, or its first characters"},
    "samples": {"nargs": "*", "metavar": "SAMPLE", "help": "only these samples"},
    "--db": {
        "type": Path,
        "default": Path(DEFAULT_DATABASE),
        "metavar": "FILE",
        "help": f"the database (default: {DEFAULT_DATABASE})",
    },
    "--wait": {
        "type": _not_negative,
        "default": DEFAULT_WAIT_S,
        "metavar": "SECONDS",
        "help": "how long to wait for a locked database (default: %(default)g)",
    },
    "--config": {"type": Path, "metavar": "FILE", "help": "the settings (default: soillab.toml if present)"},
    "--project": {"metavar": "NAME", "help": "only this project"},
    "--batch": {"metavar": "NAME", "help": "only the samples of this batch, by name or path"},
    "--sample": {"metavar": "SAMPLE", "help": "only this sample"},
    "--reports": {
        "type": Path,
        "metavar": "DIR",
        "help": "where reports go (default: reports, beside the database)",
    },
    "--no-report": _switch("write no report"),
    "--no-prefect": _switch("call the same stages directly"),
    "--json": _switch("print the summary as JSON"),
    "--dask": {
        "metavar": "SCHEDULER",
        "help": "a Dask scheduler's address, or local or local:N to start a cluster here",
    },
    "--scratch": {
        "type": Path,
        "metavar": "DIR",
        "help": "where partitions are kept between stages (default: beside the database)",
    },
    "--settle": {
        "type": _not_negative,
        "default": DEFAULT_SETTLE_S,
        "metavar": "SECONDS",
        "help": "how long files must stay unchanged (default: %(default)g)",
    },
    "--once": _switch("run what is there, then stop"),
    "--every": {
        "type": _positive,
        "default": 10.0,
        "metavar": "MINUTES",
        "help": "time between sweeps (default: %(default)g)",
    },
    "--cron": {"metavar": "SCHEDULE", "help": "a cron schedule in UTC, in place of --every"},
    "--format": {"choices": ("table", "csv", "json"), "default": "table"},
    "--out": {"type": Path, "metavar": "PATH", "help": "where to write"},
    "--units": {"choices": ("si", "us"), "help": "of densities and stresses (default: the setting)"},
    "--per": {
        "choices": ("sample", "project"),
        "help": "one PDF for each (default: sample, or all in one if --out ends in .pdf)",
    },
    "--all": _switch("also remarks and decided flags"),
    "--status": {"choices": ("open", "accepted", "rejected")},
    "--severity": {"choices": ("info", "warning", "error")},
    "--code": {"help": "only flags with this code"},
    "--test": {"metavar": "KIND", "help": "the kind of test"},
    "--test-no": {"type": int, "metavar": "N", "help": "which test, where there are several"},
    "--accept": _switch("the result stands"),
    "--reject": _switch("the test is wrong, and leaves the results"),
    "--from": {
        "type": Path,
        "dest": "sheet",
        "metavar": "SHEET",
        "help": "decisions on a sheet from `soillab flags --out`",
    },
    "--by": {"metavar": "NAME", "help": "who decides"},
    "--note": {"metavar": "TEXT", "help": "why"},
    "--kind": {"metavar": "KIND", "help": "the kind of datasheet, such as sieve"},
    "--set": {
        "action": "append",
        "default": [],
        "dest": "answers",
        "metavar": "LABEL=COLUMN",
        "help": "answer without being asked; LABEL= leaves it out, and TITLE=KIND names a block's test",
    },
    "--yes": _switch("take soillab's suggestions, and ask nothing"),
    "--name": {"metavar": "NAME", "help": "of the saved layout (default: the file's)"},
    "--size": {
        "type": _positive,
        "nargs": "+",
        "default": [0.05, 0.02, 0.005, 0.002],
        "metavar": "MM",
        "help": "particle sizes (default: 0.05 0.02 0.005 0.002)",
    },
    "--temperature": {
        "type": float,
        "nargs": "+",
        "default": [20.0],
        "metavar": "C",
        "help": "of the suspension (default: 20)",
    },
    "--gs": {"type": float, "default": 2.65, "help": "specific gravity (default: %(default)g)"},
    "--depth": {"type": _positive, "metavar": "CM", "help": "find the time for this depth (default: 10)"},
    "--time": {"type": _positive, "metavar": "MINUTES", "help": "find the depth for this time"},
}
_DB, _BATCH, _CHOSEN = (
    "--db --wait",
    "--config --project --reports --no-report",
    "--out --project --batch --config",
)
_FOR_NEW = {"--project": {"help": "the project of samples that the batch gives none"}}
_WHICH = {"--project": {"help": "the sample's project, where several have its id"}}

# command: help, arguments, and what differs from the table above
_COMMANDS: dict[str, tuple[str, str, dict[str, dict[str, Any]]]] = {
    "demo": (
        "run the bundled sample batches",
        f"--out {_DB} --no-prefect",
        {
            "--out": {
                "default": Path("soillab-demo"),
                "help": "the folder for the results (default: soillab-demo)",
            },
            "--db": {"default": None, "help": "the database (default: in that folder)"},
        },
    ),
    "run": (
        "read, check, calculate and store batches",
        f"paths {_DB} {_BATCH} --json --no-prefect --dask --scratch",
        _FOR_NEW,
    ),
    "check": (
        "show what a run would flag and reject; store nothing",
        f"paths {_DB} --config --project --json",
        _FOR_NEW,
    ),
    "explain": (
        "show how each sheet is read; store nothing",
        "paths --config --json",
        {"--json": {"help": "print it as JSON"}},
    ),
    "learn": ("teach a layout once, for all later files of it", "file --kind --set --yes --name --config", {}),
    "watch": (
        "run each batch that appears or changes in a folder",
        f"inbox {_DB} {_BATCH} --settle --once --no-prefect",
        _FOR_NEW,
    ),
    "serve": (
        "sweep a folder on a schedule, as a deployment on a Prefect server",
        f"inbox {_DB} {_BATCH} --settle --every --cron",
        _FOR_NEW,
    ),
    "template": (
        "write blank datasheets",
        "kinds --format --out",
        {"--format": {"choices": ("xlsx", "csv"), "default": None}},
    ),
    "show": ("one sample: results, sources, flags and history", f"sample --project {_DB}", _WHICH),
    "query": ("run read-only SQL", f"sql --format {_DB}", {}),
    "flags": (
        "list the QA queue",
        f"--all --status --severity --code --test --sample --project --batch --format --out {_DB}",
        {"--out": {"help": "write an XLSX or CSV sheet for `soillab review --from`"}},
    ),
    "review": (
        "accept a result or reject a test",
        f"flag_ids --accept --reject --by --note --from --sample --project --test --test-no {_DB}",
        _WHICH | {"--sample": {"help": "decide on a test that has no flag, with --test"}},
    ),
    "withdraw": (
        "take back a test, or a whole sample",
        f"sample --project --test --test-no --by --note {_DB}",
        _WHICH,
    ),
    "report": ("write the HTML report", f"{_CHOSEN} --units {_DB}", {}),
    "certificate": ("write PDF certificates", f"samples {_CHOSEN} --per --units {_DB}", {}),
    "export": (
        "write results as AGS 4, XLSX, CSV or Parquet",
        f"--format {_CHOSEN} {_DB}",
        {"--format": {"choices": ("ags", "xlsx", "csv", "parquet"), "default": None}},
    ),
    "recompute": ("calculate again from the stored readings", f"{_DB} --config", {}),
    "bench": (
        "when, or how deep, to draw a pipette or read a hydrometer",
        "--size --temperature --gs --depth --time --format",
        {},
    ),
}


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"soillab {import_module('soillab').__version__}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="soillab", description="From raw soil datasheets to checked, classified results.", epilog=_EPILOG
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (summary, arguments, changes) in _COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        for argument in arguments.split():
            command.add_argument(argument, **_ARGUMENTS[argument] | changes.get(argument, {}))
    return parser


class _Unneeded:
    """Hides what Pandera imports wherever it is installed, which takes most of a second and is never used."""

    def find_spec(self, name: str, *_: Any) -> None:
        if name in ("pandas", "hypothesis"):
            raise ModuleNotFoundError(f"No module named '{name}'", name=name)


def _own_the_process() -> None:
    """What a program may do to its own process, but a library may not."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Keep freed memory for ten seconds, not Polars' half: asking for it again took a third of a large run.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:10000")
    # Start-up makes many objects that live to the end, and looking through them for garbage is wasted time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    sys.meta_path.insert(0, _Unneeded())


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console's code page may lack a sample's letters
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    arguments = build_parser().parse_args(argv)
    if argv is None:
        _own_the_process()
    try:
        return int(getattr(import_module("soillab.commands"), arguments.command)(arguments) or 0)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (SoillabError, OSError) as error:
        print(f"soillab: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except BaseException as error:
        if not _is_interruption(error):
            raise
        print(
            "soillab: Interrupted. A batch is stored whole or not at all; run it again to be sure.",
            file=sys.stderr,
        )
        return 1


def _is_interruption(error: BaseException | None) -> bool:
    """DuckDB and Prefect each wrap Ctrl-C and SIGTERM in an error of their own."""
    return error is not None and (
        isinstance(error, KeyboardInterrupt)
        or type(error).__name__ in ("InterruptException", "TerminationSignal")
        or _is_interruption(error.__cause__ or error.__context__)
    )
