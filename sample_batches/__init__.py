"""The batches that `soillab demo` runs. See README.md in this folder."""

from pathlib import Path

FOLDER = Path(__file__).parent
SETTINGS = FOLDER / "soillab.toml"


def batches() -> list[Path]:
    return [FOLDER / "worked_examples", *sorted(FOLDER.glob("day_*")), FOLDER / "bench_forms"]
