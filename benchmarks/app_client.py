"""A running app, used as a browser would use it."""

import re
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx

from benchmarks.measure import SOILLAB

_POLL_S = 0.05


@contextmanager
def running_app(database: Path) -> Iterator[tuple[str, httpx.Client]]:
    """Its link, and a client that has followed that."""
    command = [*SOILLAB, "app", "--port", "0", "--no-browser", "--db", str(database)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=database.parent, text=True) as app:
        assert app.stdout
        link, origin = re.findall(r"((http://[^/]+)\S+)", app.stdout.readline())[0]
        try:
            with httpx.Client(base_url=origin, headers={"Origin": origin}, trust_env=False, timeout=300) as client:
                client.get(link)
                yield link, client
        finally:
            app.send_signal(signal.SIGINT)


def seconds_to_drop(client: httpx.Client, batch: Path) -> float:
    """From sending a folder's files until the page of its batch has arrived."""
    start, files = time.perf_counter(), [("files", (path.name, path.read_bytes())) for path in batch.iterdir()]
    job = client.post("/uploads", files=files).headers["location"]
    while not client.get(f"{job}/stages").json()["ended"]:
        time.sleep(_POLL_S)
    if "/batches/" not in client.get(job, follow_redirects=True).url.path:
        raise SystemExit(f"The app did not store {batch}.")
    return time.perf_counter() - start


def seconds_to_show(client: httpx.Client, page: str) -> float:
    start = time.perf_counter()
    client.get(page, follow_redirects=True).raise_for_status()
    return time.perf_counter() - start
