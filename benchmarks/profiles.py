"""Where the time goes on 100,000 samples: `python -m benchmarks.profiles`. See docs/performance.md."""

import cProfile
import pstats
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import soillab
from benchmarks.generator import Soils, write_batch
from benchmarks.speed import LARGE

_OF_CALCULATE = {
    "Typing": "in_memory.py:_parsed",
    "Validation": "validate.py:validate",
    "Calculation": "engine.py:calculate",
    "Of that, curves, fractions and classes": "summary.py:summarise",
    "Naming the rows": "in_memory.py:_named",
}
_OF_RUN = {
    "Reading": "partitions.py:read_batch",
    "Validation": "stages.py:validate_partition",
    "Calculation": "stages.py:calculate",
    "Storing readings": "stages.py:store_readings",
    "Storing results and comparing samples": "refresh.py:refresh",
    "Commit": "access.py:_commit",
}


def _profile(title: str, work: Callable[[], object], parts: dict[str, str]) -> None:
    """Each part's time on the clock, with what its threads do. The first run imports, and is not counted."""
    work()
    profile, start, cpu_start = cProfile.Profile(), time.perf_counter(), time.process_time()
    profile.runcall(work)
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
    calls = pstats.Stats(profile).stats.items()  # type: ignore[attr-defined]
    spent = {f"{Path(file).name}:{name}": total for (file, _, name), (*_, total, _) in calls if "soillab" in file}
    print(f"{title}: {seconds:.1f} s, and {cpu:.1f} s of CPU")
    for name, function in parts.items():
        print(f"  {name}: {spent[function] / seconds:.0%}")


def main() -> None:
    _profile("soillab.calculate", partial(soillab.calculate, Soils(LARGE).datasheets()), _OF_CALCULATE)
    with tempfile.TemporaryDirectory() as name:
        batch, database = Path(name, "batch"), Path(name, "lab.duckdb")
        write_batch(batch, LARGE)

        def run() -> None:
            database.unlink(missing_ok=True)
            soillab.run(batch, database, prefect=False, report=False)

        _profile("A run from CSV, after the imports", run, _OF_RUN)


if __name__ == "__main__":
    main()
