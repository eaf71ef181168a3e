"""The command that serves the app."""

from typing import Annotated

from cyclopts import validators

from soillab.cli import options as opt
from soillab.cli.terminal import say
from soillab.pipelines.common.defaults import DEFAULT_WAIT_S

_DEFAULT_PORT = 8765
_IS_PORT = validators.Number(gte=0, lte=65535)


def app(
    *,
    port: Annotated[
        int, opt.option("N", "The port on this machine; 0 for any free one.", validator=_IS_PORT)
    ] = _DEFAULT_PORT,
    no_browser: Annotated[bool, opt.switch("Only print the link.")] = False,
    db: opt.Database = opt.DATABASE,
    config: opt.Config = None,
    wait: opt.Wait = DEFAULT_WAIT_S,
    no_prefect: opt.NoPrefect = False,
    public_url: Annotated[str | None, opt.option("URL", "The address of the lab's own reverse proxy.")] = None,
    user_header: Annotated[
        str | None, opt.option("HEADER", "The header in which that proxy names the signed-in user.")
    ] = None,
) -> None:
    """Drop sheets, review flags and issue certificates in a browser."""
    from soillab.app.server import serve
    from soillab.app.workspace import Workspace

    workspace = Workspace(db.resolve(), config and config.resolve(), wait, prefect=not no_prefect)
    try:
        serve(workspace, port, public_url, user_header, say, open_browser=not no_browser)
    except KeyboardInterrupt:
        say("Stopped.")


COMMANDS = (app,)
