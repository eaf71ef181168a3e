"""Defaults that the command line needs before anything heavy is imported."""

DEFAULT_DATABASE = "soillab.duckdb"
DEFAULT_WAIT_S = 30.0
DEFAULT_SETTLE_S = 5.0
