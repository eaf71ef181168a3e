import json
import re
import sys
from pathlib import Path

import pytest

import soillab
from soillab import cli
from soillab.cli import tables
from tests.processes import DIRECT, finish, python, start

LIMITS = "sample_id,liquid_limit,plastic_limit"


def test_exit_status_and_summary(lab, capsys):
    assert lab.cli("run", lab.write("good", limits=f"{LIMITS} / A,40,5"), *DIRECT) == 0
    assert "good: 1 sample, 1 test stored, 1 open flag, 0 rejections." in capsys.readouterr().out
    assert lab.cli("run", lab.write("bad", limits=f"{LIMITS} / B,4o,20"), *DIRECT) == 3
    assert (
        "limits.csv, row 2, column liquid_limit, value '4o' in cell B2, sample B: This is not a number"
        in capsys.readouterr().out
    )
    assert lab.cli("check", "bad", "--json") == 3
    assert json.loads(capsys.readouterr().out)["rejections"][0]["value"] == "4o"
    assert lab.cli("run", lab.write("more", limits=f"{LIMITS} / C,40,20"), "missing", *DIRECT) == 1
    assert lab.rows("SELECT sample_id FROM sample_summary") == [("A",)]
    with pytest.raises(SystemExit, match="2"):
        lab.cli("run")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[classification]\ngroup_indx = 'capped'", "did you mean 'group_index'?"),
        ("[classification]\ngroup_index = 'old'", "classification.group_index"),
        ("[specs.a.limits]\nfines = {max = 5}", "did you mean 'fines_pct'?"),
        ("[ingest.headers]\nPeso = 'nonsense'", "which is no column"),
        ("[ingest.units]\nmass = 'mm'", "not a unit of mass"),
        ("spec_files = ['none.toml']", "Cannot read"),
        ("[lab", "not valid TOML"),
    ],
)
def test_bad_settings(lab, capsys, text, message):
    (lab.folder / "soillab.toml").write_text(text)
    assert lab.cli("run", lab.write("day"), *DIRECT) == 1
    assert message in capsys.readouterr().err


def test_query_only_reads(lab, demo, capsys):
    sql = "SELECT sample_id, liquid_limit FROM sample_summary WHERE sample_id = 'CUP'"
    for style, expected in (
        ("csv", "sample_id,liquid_limit\nCUP,19\n"),
        ("table", "sample_id  liquid_limit\n---------  ------------\nCUP                  19\n"),
    ):
        demo.cli("query", sql, "--format", style)
        assert capsys.readouterr().out == expected
    demo.cli("query", sql, "--format", "json")
    assert json.loads(capsys.readouterr().out) == [{"sample_id": "CUP", "liquid_limit": 19}]
    for sql in (
        "DELETE FROM store.tests",
        "COPY flags TO 'out.csv'",
        "SELECT 1; DROP VIEW flags",
        "COPY (PIVOT flags ON code) TO 'out.csv'",
        "SELEC",
        "FROM nothing",
    ):
        assert lab.cli("query", sql) == 1
    assert not (lab.folder / "out.csv").exists()


def test_helpful_messages(lab, demo, capsys):
    (lab.folder / "text.duckdb").write_text("not a database")
    assert [
        demo.cli("show", "BH1-2"),
        demo.cli("report", "--project", "Ring rd"),
        cli.main(["flags", "--db", "none.duckdb"]),
        cli.main(["flags", "--db", "text.duckdb"]),
    ] == [1] * 4
    errors = capsys.readouterr().err
    assert all(
        part in errors
        for part in (
            "'BH1-02'",
            "Did you mean 'Ring road'?",
            "no database none.duckdb",
            "Cannot open the database",
        )
    )


def test_bench(capsys):
    assert cli.main(["bench", "--size", "0.002", "--time", "300", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)[0]["depth_cm"] == pytest.approx(6.44, rel=0.015)


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from soillab import cli; cli.main(['run', '--help']); "
        "print({'polars', 'pydantic', 'duckdb'} & set(sys.modules))"
    )
    assert finish(start(program=python(code)))[1].endswith("set()\n")


def parsed(*tokens):
    command, bound, _ = cli.build_app().parse_args(tokens, exit_on_error=False, print_error=False)
    return command.__name__, bound.arguments


def test_arguments_as_people_type_them():
    assert parsed("run", "--db=a", "[1]", "--db", "b", "two", "--no-report") == (
        "run",
        {"paths": (Path("[1]"), Path("two")), "db": Path("b"), "no_report": True},
    )
    assert parsed("review", "F1", "--note", "-5 is right", "--from", "x")[1] == {
        "flag_ids": ("F1",),
        "note": "-5 is right",
        "sheet": Path("x"),
    }
    assert parsed("query", "-- why\nFROM flags")[1] == {"sql": "-- why\nFROM flags"}
    assert parsed("learn", "f", "--set", "a=b", "--set", "c=")[1]["answers"] == ("a=b", "c=")
    assert parsed("bench", "--size", "0.02", "0.002", "--gs", "2.7")[1] == {"size": (0.02, 0.002), "gs": 2.7}


@pytest.mark.parametrize(
    "tokens",
    ["", "nothing", "check", "show a b", "run a --wait -1", "run a --wait nan", "flags --status x", "bench --size 0"],
)
def test_wrong_usage(tokens, capsys):
    with pytest.raises(SystemExit, match="2"):
        cli.main(tokens.split())
    printed = capsys.readouterr()
    assert printed.err and not printed.out


@pytest.mark.parametrize("is_terminal", [True, False])
def test_text_is_never_markup(lab, capsys, monkeypatch, is_terminal):
    name = "[red]:smile:[/x]"
    for stream in (sys.stdout, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: is_terminal)
    lab.cli("run", lab.write("day", limits=f"{LIMITS} / {name},40,5"), *DIRECT)
    for command in (
        ["flags"],
        ["query", f'SELECT sample_id AS "{name}" FROM flags'],
        ["show", name],
        ["show", f"{name}x"],
    ):
        capsys.readouterr()
        lab.cli(*command)
        assert name in "".join(capsys.readouterr())
    lab.cli("query", "SELECT 'a' || chr(27) || '[2J'")
    assert "\x1b[2J" not in capsys.readouterr().out


def test_a_long_table_looks_like_a_short_one(lab, capsys, monkeypatch):
    sql = "SELECT range * 7 AS n, 'x' || range AS text, NULL AS blank FROM range(20)"
    lab.cli("query", sql)
    short = capsys.readouterr().out
    monkeypatch.setattr(tables, "_MOST_CELLS", 0)
    lab.cli("query", sql)
    assert capsys.readouterr().out == short


@pytest.mark.parametrize(
    "tokens",
    [
        "withdraw A --by me --note --test=sieve",
        "run day --project --json",
        "run day --project -h",
        "withdraw A --by me --note x --test-no 1.6",
    ],
)
def test_a_missing_or_rounded_value_is_wrong_usage(tokens, capsys):
    with pytest.raises(SystemExit, match="2"):
        cli.main(tokens.split())
    assert re.search("--note|--project|--test-no", capsys.readouterr().err)


def test_the_last_of_a_repeated_option_counts(capsys):
    cli.main(["bench", "--size", "0.05", "0.02", "--format", "json", "--size", "0.002", "0.005"])
    assert sorted(row["size_mm"] for row in json.loads(capsys.readouterr().out)) == [0.002, 0.005]


def test_no_batch_and_a_name_that_prefect_cannot_keep(lab):
    with pytest.raises(soillab.SoillabError, match="Name a batch"):
        soillab.run([], lab.db, prefect=False)
    status, output = finish(start("run", lab.write("bad\udcff")))
    assert (status, "bad\\xff' is not valid UTF-8" in output) == (1, True)
