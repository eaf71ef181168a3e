"""The options that several commands share."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter, Token

from soillab.pipelines.common.defaults import DEFAULT_DATABASE


def not_negative(_: type, value: float) -> None:
    if not (math.isfinite(value) and value >= 0):
        raise ValueError("It must be a number, 0 or more.")


def positive(_: type, value: float | tuple[float, ...] | None) -> None:
    numbers = value if isinstance(value, tuple) else (value,)
    if not all(number is None or (math.isfinite(number) and number > 0) for number in numbers):
        raise ValueError("It must be a number above 0.")


def _whole_number(_: type, tokens: Sequence[Token]) -> int:
    """cyclopts would round 1.6, and read 0x1."""
    return int(tokens[-1].value)


def option(metavar: str, help: str, **more: Any) -> Parameter:
    """An option with a value. Like any text, that may begin with a hyphen."""
    return Parameter(help=help, metavar=metavar, allow_leading_hyphen=True, **more)


def several(metavar: str, help: str, **more: Any) -> Parameter:
    return Parameter(help=help, metavar=f"{metavar}...", show_default=False, consume_multiple=1, **more)


def switch(help: str, **more: Any) -> Parameter:
    return Parameter(help=help, show_default=False, **more)


DATABASE = Path(DEFAULT_DATABASE)
Batches = Annotated[
    Path, Parameter(name="PATH", help="A batch: a folder with its subfolders, or one file.", required=True)
]
Inbox = Annotated[Path, Parameter(help="Each folder or file in it is a batch.")]
Database = Annotated[Path, option("FILE", "The database.")]
Wait = Annotated[float, option("SECONDS", "How long to wait for a locked database.", validator=not_negative)]
Config = Annotated[Path | None, option("FILE", "The settings. By default soillab.toml, if there is one.")]
OnlyProject = Annotated[str | None, option("NAME", "Only this project.")]
NewProject = Annotated[str | None, option("NAME", "The project of samples that the batch gives none.")]
WhichProject = Annotated[str | None, option("NAME", "The sample's project, where several have its id.")]
OnlyBatch = Annotated[str | None, option("NAME", "Only the samples of this batch, by name or path.")]
Reports = Annotated[Path | None, option("DIR", "Where reports go. By default reports, beside the database.")]
NoReport = Annotated[bool, switch("Write no report.")]
NoPrefect = Annotated[bool, switch("Call the same stages directly.")]
Json = Annotated[bool, switch("Print it as JSON.")]
Settle = Annotated[float, option("SECONDS", "How long files must stay unchanged.", validator=not_negative)]
RowFormat = Annotated[Literal["table", "csv", "json"], Parameter(help="A table for people, or unrounded for programs.")]
Out = Annotated[Path | None, option("PATH", "Where to write.")]
Units = Annotated[
    Literal["si", "us"] | None, Parameter(help="Of depths, densities and stresses. By default the setting.")
]
TestKind = Annotated[str | None, option("KIND", "The kind of test.")]
TestNo = Annotated[int | None, option("N", "Which test, where there are several.", converter=_whole_number)]
By = Annotated[str, option("NAME", "Who decides.", show_default=False)]
Note = Annotated[str, option("TEXT", "Why.", show_default=False)]

Sample = Annotated[str, Parameter(help="The sample's id.")]
