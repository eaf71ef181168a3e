"""A Prefect server of one's own: on loopback, behind a random password, and gone when its parent is.

The server is a child process that watches its parent's pipe, so it ends even after `kill -9`. Its
state is in a new temporary folder, so first starts have nothing to race for and nothing piles up.
This module imports nothing heavy: the server starts while the parent is still importing.
"""

import atexit
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from typing import NoReturn

from soillab.pipelines.errors import SoillabError

_QUIET_AND_PRIVATE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}


def set_defaults() -> None:
    """Keep lab data and usage on this machine. To be called before Prefect is imported."""
    for name, value in _QUIET_AND_PRIVATE.items():
        os.environ.setdefault(name, value)
    if any(name.lower() in ("http_proxy", "all_proxy") for name in os.environ):
        bypassed = os.environ.get("no_proxy", os.environ.get("NO_PROXY", ""))
        if "127.0.0.1" not in bypassed:
            os.environ["NO_PROXY"] = os.environ["no_proxy"] = f"{bypassed},127.0.0.1".lstrip(",")


def named_server() -> str | None:
    return os.environ.get("PREFECT_API_URL") or None


class PrivateServer:
    def __init__(self) -> None:
        self.password = f"soillab:{secrets.token_hex(16)}"
        self._url: str | None = None
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            env=inherited | _QUIET_AND_PRIVATE | {"PREFECT_SERVER_API_AUTH_STRING": self.password},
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
            self._child.communicate(timeout=5)
        except (subprocess.TimeoutExpired, ValueError):
            self._child.kill()


_server: PrivateServer | None = None


def start() -> PrivateServer | None:
    """This process's private server, started if need be; None if `PREFECT_API_URL` names a server."""
    global _server
    set_defaults()
    if named_server():
        return None
    if _server is None or not _server.alive:
        _server = PrivateServer()
    return _server


def _create_tables() -> None:
    """A new database needs only today's tables, not the years of migrations that lead to them."""
    from prefect.server.database import orm_models
    from sqlalchemy import create_engine
    from sqlalchemy.schema import CreateIndex, CreateTable

    with create_engine(f"sqlite:///{os.environ['PREFECT_HOME']}/prefect.db").begin() as database:
        database.exec_driver_sql("PRAGMA synchronous = OFF")
        for table in orm_models.Base.metadata.tables.values():
            database.execute(CreateTable(table))
            for index in (index for index in table.indexes if index.unique):
                database.execute(CreateIndex(index, if_not_exists=True))


def _serve() -> None:
    import asyncio

    import uvicorn
    from prefect.server.api.server import create_app

    _create_tables()
    listener = socket.create_server(("127.0.0.1", 0))
    server = uvicorn.Server(uvicorn.Config(create_app(ephemeral=True, final=True), log_level="critical", lifespan="on"))

    async def serve() -> None:
        serving = asyncio.create_task(server.serve([listener]))
        while not (server.started or serving.done()):
            await asyncio.sleep(0.01)
        print(listener.getsockname()[1] if server.started else "it could not listen", flush=True)
        await serving

    asyncio.run(serve())


def _main() -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which may still need the server
    home = tempfile.mkdtemp(prefix="soillab-prefect-")
    os.environ.update(
        PREFECT_HOME=home,
        PREFECT_UI_ENABLED="false",
        PREFECT_SERVER_DATABASE_CONNECTION_URL=f"sqlite+aiosqlite:///{home}/prefect.db",
        PREFECT_SERVER_DATABASE_MIGRATE_ON_START="false",
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
    )

    def end() -> NoReturn:
        shutil.rmtree(home, ignore_errors=True)
        os._exit(0)

    def serve() -> None:
        try:
            _serve()
        except BaseException as error:
            print(repr(error).replace("\n", " "), flush=True)
        finally:
            end()

    signal.signal(signal.SIGTERM, lambda *_: end())
    threading.Thread(target=serve, daemon=True).start()
    while os.read(0, 1024):
        pass
    end()


if __name__ == "__main__":
    _main()
