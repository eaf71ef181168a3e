"""Errors that are shown to the user as a message, with no traceback."""

from collections.abc import Iterable


class SoillabError(Exception):
    """The job could not be done, and nothing was changed. The message says why, and what to do."""


class UsageError(SoillabError):
    """The command was given wrongly."""


class DatabaseBusy(SoillabError):
    """Another program holds the database."""


class TransientError(SoillabError):
    """An input or output fault that may be gone on another try."""


class Unreadable(Exception):
    """A file or table cannot be read. The message gives the cause and the remedy."""

    def __init__(self, reason: str, row: int | None = None, column: str | None = None) -> None:
        super().__init__(reason)
        self.row, self.column = row, column


def unknown_kind(name: str, kinds: Iterable[str]) -> SoillabError:
    return SoillabError(f"'{name}' is not a kind of datasheet. The kinds are {', '.join(kinds)}.")
