"""A real Prefect server and a real Dask cluster, on loopback."""

import json
import shutil
import subprocess
import sys
import urllib.request
from contextlib import ExitStack

import pytest

import soillab
from benchmarks.generator import Soils
from soillab import sample_batches
from tests.helpers import snapshot
from tests.processes import finish, free_port, python, running, start, wait_for

LIMITS = "sample_id,liquid_limit,plastic_limit"
DASK = [sys.executable, "-m", "dask"]
QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}


# The private server, with Prefect's internals as a later release might leave them.
CHANGED_PREFECT = python(
    """
from soillab.pipelines.orchestration import server_process
def gone():
    raise ImportError("cannot import name 'orm_models'")
server_process._create_tables = gone
server_process.main()
"""
)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The environment that names the server. That is `prefect server start`, to which the private one falls back."""
    env = QUIET | {"PREFECT_HOME": str(tmp_path_factory.mktemp("prefect"))}
    with running(program=CHANGED_PREFECT, env=env, stdin=subprocess.PIPE) as process:
        port = next(line.strip() for line in process.stdout if line.strip().isdigit())
        (official,) = process.children()
        yield env | {"PREFECT_API_URL": f"http://127.0.0.1:{port}/api"}
        process.stdin.close()
        process.wait(30)
        assert not official.is_running()


def ask(server, route, body=None):
    request = urllib.request.Request(
        f"{server['PREFECT_API_URL']}/{route}",
        json.dumps(body or {}).encode(),
        {"Content-Type": "application/json"},
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=30) as response:
        return json.load(response)


# The command line, but the first attempt to read each file meets a network fault.
FLAKY = python(
    """
from soillab import cli
from soillab.pipelines.common.errors import TransientError
from soillab.pipelines.ingest.files import File
read, tried = File.read, set()
def flaky(file):
    if file not in tried:
        tried.add(file)
        raise TransientError("The share is away.")
    return read(file)
File.read = flaky
raise SystemExit(cli.main())
"""
)


def test_the_flow_shows_its_stages_and_retries_a_passing_fault(lab, server):
    lab.write("monday", limits=f"{LIMITS} / A,40,20 / <b>,x,20")
    assert finish(start("run", "monday", "--no-report", program=FLAKY, env=server))[0] == 3
    (run,) = ask(server, "flow_runs/filter", {"flow_runs": {"name": {"any_": ["monday"]}}})
    assert run["state_type"] == "COMPLETED"
    stages = {
        "Find files",
        "Read",
        "Validate",
        "Store readings",
        "Calculate",
        "Store results",
        "Compare samples",
    }

    def completed():
        tasks = ask(server, "task_runs/filter", {"flow_runs": {"id": {"any_": [run["id"]]}}})
        return {task["name"]: task["run_count"] for task in tasks if task["state_type"] == "COMPLETED"}

    wait_for(lambda: set(completed()) == stages)
    assert completed()["Read"] == 2
    logs = {"logs": {"flow_run_id": {"any_": [run["id"]]}}}
    assert "Valid tests: 1. Held back: 1." in [line["message"] for line in ask(server, "logs/filter", logs)]
    assert "| Rejections | 1 |" in ask(server, "artifacts/filter")[0]["data"]


OWN_FLOW = python(
    """
from soillab.flows import run_batches
from prefect import flow
import soillab
@flow(name="own")
def own():
    settings = soillab.Settings(classification={"group_index": "capped"})
    first = run_batches("wednesday", db="own.duckdb", config=settings, project="Quay", report=False)
    again = soillab.run("wednesday", "own.duckdb", report=False)
    print("counts", first.tests_stored, again.tests_unchanged)
own()
"""
)


def test_a_lab_calls_the_flow_from_its_own(lab, server):
    lab.write("wednesday", limits=f"{LIMITS} / A,40,20")
    status, output = finish(start(program=OWN_FLOW, env=server))
    assert (status, "counts 1 1" in output) == (0, True), output
    runs = ask(server, "flow_runs/filter", {"flow_runs": {"name": {"any_": ["wednesday"]}}})
    assert {run["parameters"]["project"] for run in runs if run["parent_task_run_id"]} == {"Quay", None}
    sql = "SELECT project, settings LIKE '%capped%' FROM sample_summary JOIN runs USING (run_id)"
    assert soillab.query(sql, "own.duckdb").rows() == [("Quay", True)]


def test_a_deployment_sweeps_the_inbox(lab, server):
    lab.write("inbox/tuesday", limits=f"{LIMITS} / B,35,20")
    with running(
        "serve",
        "inbox",
        "--cron",
        "0 3 * * *",
        "--settle",
        "0",
        "--no-report",
        env=server | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"},
    ):
        (deployment,) = wait_for(lambda: ask(server, "deployments/filter"))
        assert deployment["schedules"][0]["schedule"]["cron"] == "0 3 * * *"
        ask(server, f"deployments/{deployment['id']}/create_flow_run")
        wait_for(
            lambda: any("Batch tuesday" in artifact["data"] for artifact in ask(server, "artifacts/filter")),
            150,
        )
    assert lab.value("liquid_limit", "B") == 35


def test_a_server_that_is_not_there(lab):
    status, output = finish(
        start("run", lab.write("day"), env={"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"})
    )
    assert (status, "does not answer" in output) == (1, True)


def test_dask_gives_the_same_results_though_a_worker_is_killed(lab, empty_database, server):
    from distributed import Client, LocalCluster

    batch = lab.write("archive", **Soils(500, seed=11).datasheets())
    for day in (*sample_batches.batches()[1:4], *sample_batches.batches()[5:]):
        shutil.copytree(day, batch / day.name)
    shutil.copy(sample_batches.batches()[4] / "compaction.csv", batch / "later.csv")
    lab.run("archive")
    expected = snapshot(lab.db)
    shutil.copyfile(empty_database, lab.db)

    with ExitStack() as stack:
        cluster = LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
        address = stack.enter_context(cluster).scheduler_address
        worker = f"worker {address} --host 127.0.0.1 --nthreads 1 --no-nanny --dashboard-address 127.0.0.1:0"
        workers = {
            name: stack.enter_context(running(*worker.split(), "--name", name, program=DASK, env=server))
            for name in ("one", "two")
        }
        client = stack.enter_context(Client(address, timeout=60, set_as_default=False))
        client.wait_for_workers(2, timeout=60)
        doomed = next(key for key, each in client.scheduler_info()["workers"].items() if each["name"] == "two")
        run = stack.enter_context(running("run", "archive", "--no-report", "--dask", address, env=server))
        wait_for(lambda: client.processing()[doomed] or run.poll() is not None)
        assert run.poll() is None
        workers["two"].kill()
        status, output = finish(run, 200)
    assert status == 3, output
    assert snapshot(lab.db) == expected
