"""What a released version has promised: its public names, and that its databases open."""

import dataclasses
import hashlib
import inspect
import json
import lzma
import tomllib
from pathlib import Path

import duckdb
import polars as pl
import pytest

import soillab
from soillab import cli, flows, sample_batches
from soillab.pipelines.store import migrations
from soillab.pipelines.store.tables import TABLES
from soillab.pipelines.store.views import VIEWS
from soillab.schemas.flags import FLAGS
from soillab.schemas.kinds import KINDS
from tests.helpers import DATA

ROOT = Path(__file__).parents[1]


def public_names():
    app = cli.build_app()
    functions = {name: value for name in soillab.__all__ if inspect.isfunction(value := getattr(soillab, name))}
    return {
        "soillab": soillab.__all__,
        **{f"soillab.{name}": list(inspect.signature(value).parameters) for name, value in functions.items()},
        "soillab.RunSummary": [field.name for field in dataclasses.fields(soillab.RunSummary)],
        **{
            f"command {name}": [
                *app[name].help_flags,
                *(each for argument in app[name].assemble_argument_collection() for each in argument.names),
            ]
            for name in app
            if not name.startswith("-")
        },
        **{
            f"setting {name}": list(value) if isinstance(value, dict) else []
            for name, value in soillab.Settings().model_dump().items()
        },
        **{f"datasheet {name}": list(kind.columns) for name, kind in KINDS.items()},
        **{f"view {name}": list(view.columns) for name, view in VIEWS.items()},
        "flags": list(FLAGS),
        **{
            f"soillab.flows.{name}": list(inspect.signature(getattr(flows, name).fn).parameters)
            for name in flows.__all__
        },
    }


def contents(database, columns):
    """The number of rows and a hash of the given columns, for each view."""
    found = {}
    with duckdb.connect(str(database), read_only=True) as connection:
        for view, names in columns.items():
            rows = sorted(map(repr, pl.DataFrame(connection.sql(f"FROM {view}")).select(names).rows()))
            found[view] = [len(rows), hashlib.sha256("\n".join(rows).encode()).hexdigest()[:16]]
    return found


def pinned(name):
    return json.loads((DATA / name).read_text(encoding="utf-8"))


def released_views():
    return {name[5:]: text.split() for name, text in pinned("public_names.json").items() if name.startswith("view ")}


@pytest.fixture
def first_format(lab):
    lab.db.write_bytes(lzma.decompress((DATA / "format_1.duckdb.xz").read_bytes()))
    return lab


def test_no_public_name_is_gone():
    now = public_names()
    for group, names in pinned("public_names.json").items():
        assert set(names.split()) <= set(now[group]), group


def layout():
    tables = {name: repr(schema) for name, schema in TABLES.items()}
    views = {name: (list(view.columns.items()), view.source) for name, view in VIEWS.items()}
    return hashlib.sha256(json.dumps([tables, views], sort_keys=True).encode()).hexdigest()[:16]


def test_a_changed_layout_has_a_new_format_version():
    recorded = pinned("layouts.json").get(str(migrations.FORMAT_VERSION))
    assert layout() == recorded, "raise the format_version, and run: python -m tests.save_format"


def test_the_first_format_opens_whole_and_goes_on(first_format):
    lab = first_format
    assert lab.rows("SELECT decision FROM decisions ORDER BY 1") == [("accepted",), ("rejected",), ("withdrawn",)]
    assert contents(lab.db, released_views()) == pinned("format_1.json")
    classes = "SELECT project, sample_id, uscs_name, aashto_group, usda_texture FROM sample_summary ORDER BY ALL"
    before = lab.rows(classes)
    soillab.recompute(lab.db, config=sample_batches.SETTINGS)
    assert lab.rows(classes) == before
    again = lab.run("new", water_content="sample_id,water_content_pct / KEPT,21.5 / NEW,30")
    assert (again.tests_unchanged, again.tests_stored) == (1, 1)


def open_whole(lab, version):
    lab.db.write_bytes(lzma.decompress((DATA / f"format_{version}.duckdb.xz").read_bytes()))
    flags, views = lab.flags(), pinned(f"format_{version}.json")
    found = contents(lab.db, {name: view["columns"].split() for name, view in views.items()})
    assert found == {name: view["contents"] for name, view in views.items()}
    return flags


@pytest.mark.parametrize("version", pinned("layouts.json"))
def test_each_later_format_opens_whole(lab, version):
    open_whole(lab, version)


def test_the_third_format_opens_whole_and_its_waiting_test_follows(lab):
    open_whole(lab, 3)
    lab.run("tins", containers="container_id,container_g / T1,20.3")
    assert lab.value("water_content_pct", "A") == pytest.approx(100 * 20.8 / 100.1)


def test_the_second_format_opens_whole_and_keeps_what_its_sheets_said(lab):
    before = open_whole(lab, 2)
    soillab.recompute(lab.db)
    assert {("TP7", "unread_input"), ("OWN", "computed_value_differs")} <= before & lab.flags()


def test_a_migration_runs_once_after_a_backup(first_format, monkeypatch):
    lab, steps, old = first_format, [], migrations.FORMAT_VERSION
    lab.rows("SELECT 1")
    monkeypatch.setattr(migrations, "FORMAT_VERSION", old + 1)
    monkeypatch.setitem(migrations.MIGRATIONS, old, steps.append)
    monkeypatch.setitem(TABLES, "runs", TABLES["runs"] | {"later": pl.String()})
    for _ in range(2):
        assert lab.rows("SELECT DISTINCT f.version, later FROM store.format f, store.runs") == [(old + 1, None)]
    assert len(steps) == 1
    for database in (lab.db, f"{lab.db}.format-{old}.bak"):
        assert contents(database, released_views()) == pinned("format_1.json")


def test_a_failed_migration_changes_nothing(first_format, monkeypatch):
    def fail(connection):
        connection.execute("DELETE FROM store.tests")
        raise OSError("disk full")

    monkeypatch.setitem(migrations.MIGRATIONS, migrations.FORMAT_VERSION, fail)
    monkeypatch.setattr(migrations, "FORMAT_VERSION", migrations.FORMAT_VERSION + 1)
    with pytest.raises(soillab.SoillabError, match="Nothing was changed"):
        first_format.rows("SELECT 1")
    monkeypatch.undo()
    first_format.rows("SELECT 1")
    assert contents(first_format.db, released_views()) == pinned("format_1.json")


def test_a_newer_format_is_refused_untouched(lab):
    with duckdb.connect(str(lab.db)) as connection:
        connection.execute("UPDATE store.format SET version = 999")
    before = lab.db.read_bytes()
    for action in (lambda: lab.rows("SELECT 1"), lambda: lab.run("day", limits="sample_id,plastic_limit / A,20")):
        with pytest.raises(soillab.SoillabError, match="newer soillab"):
            action()
    assert lab.db.read_bytes() == before


def test_the_file_has_the_storage_version_of_duckdb_1_and_comments(demo):
    assert int.from_bytes(demo.db.read_bytes()[12:20], "little") == 64
    views = demo.rows("SELECT view_name FROM duckdb_views() WHERE NOT internal AND comment <> ''")
    assert {name for (name,) in views} == set(VIEWS)
    bare = "NOT internal AND schema_name = 'main' AND coalesce(comment, '') = ''"
    assert demo.rows(f"SELECT table_name, column_name FROM duckdb_columns() WHERE {bare}") == []


def test_every_subpackage_goes_into_the_wheel():
    tools = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    found = {
        ".".join([package, *path.parent.relative_to(ROOT / folder).parts])
        for package, folder in tools["package-dir"].items()
        for path in (ROOT / folder).rglob("*.py")
    }
    assert found == set(tools["packages"])
