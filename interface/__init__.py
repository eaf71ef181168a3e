"""soillab: from a soil laboratory's raw datasheets to checked, classified results in DuckDB."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from soillab.api import calculate, check, classify, datasheet_schema, query, recompute, result_schema, run
    from soillab.pipelines.batch.summary import RunSummary
    from soillab.pipelines.common.errors import SoillabError
    from soillab.schemas.settings import Settings

__all__ = [
    "RunSummary",
    "Settings",
    "SoillabError",
    "calculate",
    "check",
    "classify",
    "datasheet_schema",
    "query",
    "recompute",
    "result_schema",
    "run",
]

_HOMES = {
    "RunSummary": "pipelines.batch.summary",
    "Settings": "schemas.settings",
    "SoillabError": "pipelines.common.errors",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts quickly."""
    if name == "__version__":
        return import_module("importlib.metadata").version("soillab")
    if name not in __all__:
        raise AttributeError(f"module 'soillab' has no attribute '{name}'")
    return getattr(import_module(f"soillab.{_HOMES.get(name, 'api')}"), name)
