"""Two workers fill two cores, so each gets one Polars thread. The programs that they start get them all."""

import importlib
import os

import pytest

pytest.register_assert_rewrite("tests.helpers")

if "PYTEST_XDIST_WORKER" in os.environ and "POLARS_MAX_THREADS" not in os.environ:
    os.environ["POLARS_MAX_THREADS"] = "1"
    importlib.import_module("polars").thread_pool_size()
    del os.environ["POLARS_MAX_THREADS"]
