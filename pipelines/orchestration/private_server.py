"""A Prefect server of one's own: on loopback, behind a random password, and gone when its parent is.

The server is a child process that watches its parent's pipe, so it ends even after `kill -9`. Its
state is in a new temporary folder, so first starts have nothing to race for and nothing piles up.
This module imports nothing heavy: the server starts while the parent is still importing.
"""

import atexit
import os
import secrets
import subprocess
import sys

from soillab.pipelines.common.errors import SoillabError

_PRIVATE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_QUIET = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}
_STOP_WAIT_S = 5


def set_defaults(*, quiet: bool = True) -> None:
    """Keep lab data and usage on this machine. To be called before Prefect is imported."""
    for name, value in (_PRIVATE | _QUIET if quiet else _PRIVATE).items():
        os.environ.setdefault(name, value)
    if any(name.lower() in ("http_proxy", "all_proxy") for name in os.environ):
        bypassed = os.environ.get("no_proxy", os.environ.get("NO_PROXY", ""))
        if "127.0.0.1" not in bypassed:
            os.environ["NO_PROXY"] = os.environ["no_proxy"] = f"{bypassed},127.0.0.1".lstrip(",")


def named_server() -> str | None:
    return os.environ.get("PREFECT_API_URL") or None


def is_within_a_flow() -> bool:
    """Whether a lab's own flow is calling, whose server then serves."""
    context = sys.modules.get("prefect.context")
    return context is not None and (context.FlowRunContext.get() or context.TaskRunContext.get()) is not None


class PrivateServer:
    def __init__(self) -> None:
        self.password = f"soillab:{secrets.token_hex(16)}"
        self._url: str | None = None
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.server_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            env=inherited | _PRIVATE | _QUIET | {"PREFECT_SERVER_API_AUTH_STRING": self.password},
        )
        atexit.register(self.stop)

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def url(self) -> str:
        """The address of the server's API, once it is ready."""
        if self._url is None:
            assert self._child.stdout is not None
            line = self._child.stdout.readline().strip()
            if not line.isdigit():
                raise SoillabError(
                    f"The private Prefect server did not start ({line or 'it ended'}). --no-prefect runs without one."
                )
            self._url = f"http://127.0.0.1:{line}/api"
        return self._url

    def stop(self) -> None:
        try:
            self._child.communicate(timeout=_STOP_WAIT_S)
        except (subprocess.TimeoutExpired, ValueError):
            self._child.kill()


_server: PrivateServer | None = None


def start() -> PrivateServer | None:
    """This process's private server, started if need be; None if there is another to use."""
    global _server
    set_defaults()
    if named_server() or is_within_a_flow():
        return None
    if _server is None or not _server.alive:
        _server = PrivateServer()
    return _server


def stop() -> None:
    if _server is not None:
        _server.stop()


def is_running() -> bool:
    return _server is not None and _server.alive and not named_server()
