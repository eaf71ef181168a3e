import shutil

import pytest

import soillab
from soillab import sample_batches
from tests.helpers import Lab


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
def demo(tmp_path_factory):
    """The sample batches, stored. Tests must not change it."""
    lab = Lab(tmp_path_factory.mktemp("demo"))
    soillab.run(sample_batches.batches(), lab.db, config=sample_batches.SETTINGS, prefect=False, report=False)
    return lab
