"""The private Prefect server itself. It prints its port when it is ready, and ends when its parent's pipe closes.

It first tries a quick start, which uses Prefect's internals to skip years of migrations. If a release of Prefect has
changed those, it falls back to `prefect server start`, which takes some twenty seconds longer.
"""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from typing import NoReturn

from soillab.pipelines.common import own_process

_HOST = "127.0.0.1"
_POLL_S = 0.01
_official: list[subprocess.Popen[bytes]] = []


def _tell_parent(line: object) -> None:
    print(line, file=sys.__stdout__, flush=True)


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


def _serve_quickly() -> None:
    import asyncio

    import uvicorn
    from prefect.server.api.server import create_app

    _create_tables()
    listener = socket.create_server((_HOST, 0))
    app = create_app(ephemeral=True, webserver_only=True, final=True)  # nobody would see what its services record
    server = uvicorn.Server(uvicorn.Config(app, log_level="critical", lifespan="on"))

    async def serve() -> None:
        serving = asyncio.create_task(server.serve([listener]))
        while not (server.started or serving.done()):
            await asyncio.sleep(_POLL_S)
        if not server.started:
            raise RuntimeError("it could not listen")
        _tell_parent(listener.getsockname()[1])
        await serving

    asyncio.run(serve())


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0


def _serve_officially(environment: dict[str, str]) -> None:
    with socket.create_server((_HOST, 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-P", "-m", "prefect", "server", "start", "--host", _HOST, "--port", str(port)]
    server = subprocess.Popen(
        command, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, start_new_session=True
    )
    _official.append(server)
    while not _is_listening(port):
        if server.poll() is not None:
            raise RuntimeError("`prefect server start` failed")
        time.sleep(_POLL_S)
    _tell_parent(port)
    server.wait()


def _serve(home: str) -> None:
    os.environ["PREFECT_UI_ENABLED"] = "false"
    official = os.environ | {"PREFECT_HOME": f"{home}/official"}
    os.environ.update(
        PREFECT_HOME=home,
        PREFECT_SERVER_DATABASE_CONNECTION_URL=f"sqlite+aiosqlite:///{home}/prefect.db",
        PREFECT_SERVER_DATABASE_MIGRATE_ON_START="false",
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
    )
    try:
        _serve_quickly()
    except (Exception, SystemExit):
        _serve_officially(official)


def main() -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which may still need the server
    sys.stdout = sys.stderr  # a warning that Prefect prints must not be taken for the port
    own_process.tune("prefect_dask")  # Prefect loads every integration that it finds
    home = tempfile.mkdtemp(prefix="soillab-prefect-")

    def end() -> NoReturn:
        for server in _official:
            server.kill()
            server.wait()
        shutil.rmtree(home, ignore_errors=True)
        os._exit(0)

    def serve() -> None:
        try:
            _serve(home)
        except BaseException as error:
            _tell_parent(repr(error).replace("\n", " "))
        finally:
            end()

    signal.signal(signal.SIGTERM, lambda *_: end())
    threading.Thread(target=serve, daemon=True).start()
    while os.read(0, 1024):
        pass
    end()


if __name__ == "__main__":
    main()
