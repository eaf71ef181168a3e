"""Real processes, all on loopback."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil

from benchmarks.measure import SOILLAB

DIRECT = ("--no-prefect", "--no-report")


def start(*arguments, program=SOILLAB, env=None, **options):
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"} | (env or {})
    return psutil.Popen(
        [*program, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=environment,
        **options,
    )


def finish(process, seconds=120):
    output = process.communicate(timeout=seconds)[0]
    assert "Traceback" not in output, output
    return process.returncode, output


@contextmanager
def running(*arguments, **options):
    process = start(*arguments, **options)
    try:
        yield process
    finally:
        family = [process, *process.children(recursive=True)] if process.poll() is None else []
        for member in family:
            if member.is_running():
                member.kill()
        process.wait()


def python(code):
    return [sys.executable, "-c", code]


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]
