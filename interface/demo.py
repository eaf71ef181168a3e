"""Running the bundled sample batches."""

import shutil
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from soillab import api, sample_batches
from soillab.pipelines.orchestration import private_server

if TYPE_CHECKING:
    from soillab.pipelines.batch.summary import RunSummary

FOLDER = Path("soillab-demo")
_NEEDED_LATER = ("soillab.pipelines.report.page", "scipy.interpolate")


def run_demo(
    database: Path, folder: Path, wait: float, progress: Callable[[str], None], *, prefect: bool
) -> "RunSummary":
    """Store the batches, and put their settings in `folder` unless it has some."""
    settings = sample_batches.SETTINGS
    if prefect:
        private_server.start()
        for module in _NEEDED_LATER:  # while the server is starting
            import_module(module)
    summary = api.run(
        sample_batches.batches(), database, config=settings, report=False, wait=wait, prefect=prefect, progress=progress
    )
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / settings.name).exists():
        shutil.copyfile(settings, folder / settings.name)
    return summary
