"""Serving the app on loopback until it is stopped."""

import os
import re
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable

import uvicorn

from soillab.app.guard import Access
from soillab.app.jobs import Jobs
from soillab.app.workspace import Workspace
from soillab.pipelines.common.errors import SoillabError, UsageError
from soillab.pipelines.store import access as database

_HOST = "127.0.0.1"
_SECRET_VARIABLE = "SOILLAB_APP_SECRET"
_SHORTEST_SECRET = 20
_GRACE_S = 2


def _secret() -> str:
    """A new one, unless a lab behind a proxy has fixed it."""
    secret = os.environ.get(_SECRET_VARIABLE) or secrets.token_urlsafe(24)
    if not re.fullmatch(rf"[\w-]{{{_SHORTEST_SECRET},}}", secret, re.ASCII):
        raise UsageError(f"{_SECRET_VARIABLE} must be {_SHORTEST_SECRET} or more letters, digits, - and _.")
    return secret


def _listener(port: int) -> socket.socket:
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        raise SoillabError(
            f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}. "
            "The app may be running already. --port 0 takes any free one."
        ) from None


def serve(
    workspace: Workspace,
    port: int,
    public_url: str | None,
    user_header: str | None,
    say: Callable[[str], None],
    *,
    open_browser: bool,
) -> None:
    if public_url and not re.fullmatch(r"https?://[^/?#@\s]+/?", public_url):
        raise UsageError("--public-url is a scheme and a host with no path, such as https://soil.example.")
    secret = _secret()
    workspace.settings()  # so that a mistake shows now
    if workspace.database.is_file():
        with database.reading(workspace.database, workspace.wait):
            pass  # an older format is brought up to date now, so that no page has to write
    with _listener(port) as listener:
        access = Access(listener.getsockname()[1], secret, public_url, user_header)
        jobs = Jobs(prefect=workspace.prefect)
        try:
            from soillab.app.site import build_site  # while the worker starts

            config = uvicorn.Config(
                build_site(workspace, access, jobs),
                log_level="error",
                lifespan="off",
                ws="none",
                proxy_headers=False,
                server_header=False,
                timeout_graceful_shutdown=_GRACE_S,
            )
            say(f"soillab is at {access.link}\nKeep the link to yourself. Ctrl-C stops it.")
            if open_browser:
                threading.Thread(target=webbrowser.open, args=(access.link,), daemon=True).start()
            uvicorn.Server(config).run([listener])
        finally:
            jobs.stop()
