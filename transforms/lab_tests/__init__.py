"""One module for each laboratory test. A new module is found by itself.

Each has `CALCULATIONS`, a function for each of its kinds. It may also have:

- `SUMMARY_CHOICES`: for a summary group, a function that gives each sample's test, where that is not just the latest;
- `SAMPLE_CHECKS`: functions that give flags once all the kinds are calculated.

The standards that the modules name are followed as lab manuals and agency handbooks restate them.
"""

from collections.abc import Callable

import polars as pl

from soillab.schemas.declaration.checks import check_known
from soillab.schemas.discovery import by_name, modules_in
from soillab.schemas.kinds import TESTS
from soillab.transforms.context import Calculation, Context

_MODULES = modules_in(__name__)
CALCULATIONS: dict[str, Calculation] = by_name(
    "calculation", (pair for module in _MODULES for pair in module.CALCULATIONS.items())
)
check_known("CALCULATIONS", CALCULATIONS, TESTS)
SUMMARY_CHOICES: dict[str, Callable[[Context], pl.DataFrame]] = by_name(
    "summary choice", (pair for module in _MODULES for pair in getattr(module, "SUMMARY_CHOICES", {}).items())
)
SAMPLE_CHECKS: list[Callable[[Context], pl.DataFrame]] = [
    check for module in _MODULES for check in getattr(module, "SAMPLE_CHECKS", ())
]
