"""Errors that are shown to the user as a message, with no traceback."""


class SoillabError(Exception):
    """The job could not be done, and nothing was changed. The message says why, and what to do."""


class UsageError(SoillabError):
    """The command was given wrongly."""


class PassingFault(SoillabError):
    """An input or output fault that may be gone on another try."""
