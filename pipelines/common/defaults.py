"""Defaults and names that are needed before anything heavy is imported."""

import os

DEFAULT_DATABASE = "soillab.duckdb"
DEFAULT_WAIT_S = 30.0
DEFAULT_SETTLE_S = 5.0

HELP_SHEET = "How to fill in"
"""The worksheet of a template that holds no readings."""

FAILED, WRONG_USAGE, SOME_REJECTED = 1, 2, 3
"""Exit statuses."""

PathLike = str | os.PathLike[str]
