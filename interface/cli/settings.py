"""The settings of a command that prints results."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from soillab.schemas.settings import Settings


def settings_with(config: Path | None, units: str | None) -> "Settings":
    from soillab.pipelines.batch.config import load_settings

    settings = load_settings(config)
    return settings.model_copy(update={"lab": settings.lab.model_copy(update={"units": units})}) if units else settings
