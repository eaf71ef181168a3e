import gc
import shutil

import pytest
from filelock import FileLock

import soillab
from soillab import sample_batches
from tests.helpers import Lab

SLOWEST_FILES = (
    "test_app.py",
    "test_faults.py",
    "test_servers.py",
    "test_outputs.py",
    "test_promises.py",
    "test_architecture.py",
)


def pytest_collection_modifyitems(items):
    """Start the slowest files first, so that no worker is left with one at the end."""
    items.sort(key=lambda item: item.path.name not in SLOWEST_FILES)
    gc.freeze()  # the libraries' objects stay, so the collector need not keep visiting them


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    folder = tmp_path_factory.mktemp("empty")
    (folder / "nothing").mkdir()
    soillab.run(folder / "nothing", folder / "empty.duckdb", prefect=False, report=False)
    return folder / "empty.duckdb"


@pytest.fixture
def lab(tmp_path, empty_database, monkeypatch):
    """A folder of its own, with an empty database."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    shutil.copyfile(empty_database, tmp_path / "soillab.duckdb")
    return Lab(tmp_path)


@pytest.fixture(scope="session")
def demo(tmp_path_factory, worker_id):
    """The sample batches, stored. Tests must not change it."""
    lab, base = Lab(tmp_path_factory.mktemp("demo")), tmp_path_factory.getbasetemp()
    shared = (base if worker_id == "master" else base.parent) / "demo.duckdb"  # made once for all workers
    with FileLock(shared.with_suffix(".made")):
        if not shared.exists():
            soillab.run(sample_batches.batches(), shared, config=sample_batches.SETTINGS, prefect=False, report=False)
    shutil.copyfile(shared, lab.db)
    return lab
