"""The Prefect flows, for a lab to deploy or to call from a flow of its own."""

from soillab.pipelines.orchestration import private_server

private_server.set_defaults(quiet=False)  # before Prefect is imported

from soillab.pipelines.flows import run_batches, sweep_inbox  # noqa: E402

__all__ = ["run_batches", "sweep_inbox"]
