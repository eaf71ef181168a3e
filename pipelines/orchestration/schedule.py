"""Serving a flow on a schedule, as a deployment on the server that `PREFECT_API_URL` names."""

import datetime as dt
from pathlib import Path
from typing import Any

from prefect import Flow
from prefect.types.entrypoint import EntrypointType

from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.orchestration.calling import connected


def serve(flow: Flow[..., Any], name: str, parameters: dict[str, Any], every_min: float, cron: str | None) -> None:
    """Register the deployment, and run it until stopped. Paths are made absolute, since it runs in another folder."""
    absolute = {key: str(value.resolve()) if isinstance(value, Path) else value for key, value in parameters.items()}
    with connected():
        try:
            flow.serve(
                name=name,
                interval=None if cron else dt.timedelta(minutes=every_min),
                cron=cron,
                parameters=absolute,
                limit=1,
                pause_on_shutdown=True,
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
        except ValueError as error:
            raise SoillabError(f"Prefect refused the deployment: {error}") from None
