"""Where the stages say what they did: the logger `soillab`, or within a Prefect task that task's own."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LOGGER: ContextVar[logging.Logger | logging.LoggerAdapter] = ContextVar("logger")


def info(message: str, *values: object) -> None:
    _LOGGER.get(logging.getLogger("soillab")).info(message, *values)


@contextmanager
def writing_to(logger: logging.Logger | logging.LoggerAdapter) -> Iterator[None]:
    token = _LOGGER.set(logger)
    try:
        yield
    finally:
        _LOGGER.reset(token)
