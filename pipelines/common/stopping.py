"""Ctrl-C and SIGTERM: knowing them however a library has wrapped them, and holding them back during a commit."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_asked = threading.Event()


class Stopped(KeyboardInterrupt):
    """A run was stopped. `summary` is its RunSummary if its results were stored first, else None."""

    def __init__(self, summary: Any) -> None:
        super().__init__()
        self.summary = summary


def listen() -> None:
    """For a program: both signals raise KeyboardInterrupt, and are remembered in case a library swallows that."""

    def stop(*_: object) -> None:
        _asked.set()
        raise KeyboardInterrupt

    for number in _SIGNALS:
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, stop)


def check() -> None:
    if _asked.is_set():
        raise KeyboardInterrupt


def is_interruption(error: BaseException | None) -> bool:
    """DuckDB and Prefect each wrap a stop in an error of their own."""
    return error is not None and (
        _asked.is_set()
        or isinstance(error, KeyboardInterrupt)
        or type(error).__name__ in ("InterruptException", "TerminationSignal")
        or is_interruption(error.__cause__ or error.__context__)
    )


@contextmanager
def postponed() -> Iterator[None]:
    """A stop takes effect after this block, so that it is known whether the block was done."""
    if threading.current_thread() is not threading.main_thread():  # no other thread is interrupted
        yield
        return
    received: list[int] = []
    handlers = {number: handler for number in _SIGNALS if callable(handler := signal.getsignal(number))}
    for number in handlers:
        signal.signal(number, lambda number, _: received.append(number))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
