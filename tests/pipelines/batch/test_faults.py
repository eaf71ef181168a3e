"""Crashes, full disks and other holders of the database, with real processes."""

import os
import signal
from functools import partial

import pytest

import soillab
from benchmarks.generator import write_batch
from benchmarks.kills import contents, still_running
from soillab import cli
from soillab.pipelines.batch import comparisons
from soillab.pipelines.batch.job import make_job
from soillab.pipelines.orchestration.inbox import Inbox
from soillab.pipelines.report import page
from soillab.pipelines.store.connection import Store
from tests.processes import DIRECT, finish, python, running, start, wait_for

LIMITS = "sample_id,liquid_limit,plastic_limit"
posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals or limits")

# The command line, but it stops for good once it has written readings and results.
STALLS = python(
    """
import time
from soillab import cli
from soillab.pipelines.batch import comparisons
def stall(run, touched):
    run.store.settle()
    print("stalled", flush=True)
    time.sleep(100)
comparisons.compare = stall
raise SystemExit(cli.main())
"""
)


def holder(database, read_only):
    code = (
        f"import duckdb, time; held = duckdb.connect({str(database)!r}, read_only={read_only}); "
        "print('held', flush=True); time.sleep(100)"
    )
    return running(program=python(code))


@posix
@pytest.mark.parametrize(
    ("stop", "options"), [(signal.SIGKILL, ()), (signal.SIGINT, ()), (signal.SIGTERM, ("--no-prefect",))]
)
def test_a_stopped_run_stores_nothing_and_leaves_no_server(lab, stop, options):
    lab.run("one", limits=f"{LIMITS} / A,40,20")
    before = contents(lab.db)
    lab.write("two", limits=f"{LIMITS} / A,50,20 / B,30,20")
    with running("run", "two", "--no-report", *options, program=STALLS) as run:
        wait_for(lambda: run.stdout.readline().strip() == "stalled")
        servers = run.children()
        assert len(servers) == (not options)
        assert all(link.laddr.ip == "127.0.0.1" for each in (run, *servers) for link in each.net_connections())
        run.send_signal(stop)
        assert finish(run)[0] == (-9 if stop == signal.SIGKILL else 1)
    assert still_running(servers) == []
    assert contents(lab.db) == before
    assert lab.run("two").tests_stored == 2


@posix
@pytest.mark.parametrize("database", ["soillab.duckdb", "new.duckdb"])
def test_a_full_disk_stores_nothing(lab, database):
    import resource

    write_batch(lab.folder / "large", 3000)
    before, room = contents(lab.db), lab.db.stat().st_size + 100_000

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    status, output = finish(start("run", "large", "--db", database, *DIRECT, preexec_fn=fill_disk))
    assert (status, "free disk space" in output) == (1, True)
    assert contents(lab.db) == before
    assert not (lab.folder / "new.duckdb").exists()
    assert cli.main(["run", "large", "--db", database, *DIRECT]) == 0


def test_two_first_runs_at_once_take_turns(lab):
    lab.db.unlink()
    runs = [start("run", lab.write(name, limits=f"{LIMITS} / {name},40,20"), *DIRECT, "--wait", "0") for name in "AB"]
    assert [finish(run)[0] for run in runs] == [0, 0]
    assert lab.rows("SELECT sample_id FROM sample_summary ORDER BY 1") == [("A",), ("B",)]


@posix
def test_a_reader_does_not_stop_a_batch(lab):
    group = 4242 if os.geteuid() == 0 else os.getgroups()[-1]
    os.chown(lab.db, -1, group)
    lab.db.chmod(0o640)
    with holder(lab.db, read_only=True) as analyst:
        analyst.stdout.readline()
        lab.run("day", limits=f"{LIMITS} / A,40,20")
    assert lab.value("liquid_limit", "A") == 40
    assert [path.name for path in lab.folder.glob(".*")] == []
    assert (lab.db.stat().st_gid, lab.db.stat().st_mode & 0o777) == (group, 0o640)


def test_a_writer_gets_a_wait_and_then_a_message(lab, capsys):
    lab.write("day", limits=f"{LIMITS} / A,40,20")
    with holder(lab.db, read_only=False) as other:
        other.stdout.readline()
        assert lab.cli("run", "day", *DIRECT, "--wait", "0.5") == 1
        assert "did not let go within 0.5 s. Close it" in capsys.readouterr().err
        waiting = start("run", "day", *DIRECT)
    assert finish(waiting)[0] == 0


def test_a_failed_report_loses_no_results(lab, monkeypatch, capsys):
    monkeypatch.setattr(page, "render", lambda *_: 1 / 0)
    assert lab.cli("run", lab.write("day", limits=f"{LIMITS} / A,40,20"), "--no-prefect") == 0
    assert "Make it again with: soillab report --db" in capsys.readouterr().out
    assert lab.value("liquid_limit", "A") == 40


def test_watch_waits_for_rest_catches_up_and_carries_on(lab):
    def stored():
        return dict(lab.rows("SELECT sample_id, liquid_limit FROM sample_summary"))

    lab.write("inbox/day 1", limits=f"{LIMITS} / A,40,20")
    (lab.folder / "inbox" / "broken.xlsx").write_bytes(b"PK\x03\x04")
    with running("watch", "inbox", "--settle", "1.5", *DIRECT) as watcher:
        wait_for(lambda: stored() == {"A": 40})
        for liquid in (3, 35):  # a file that is still being typed
            lab.write("inbox/day 2", limits=f"{LIMITS} / B,{liquid},2")
        wait_for(lambda: stored() == {"A": 40, "B": 35})
        watcher.kill()
    lab.write("inbox/day 1", limits=f"{LIMITS} / A,45,20")
    files = {path: path.read_bytes() for path in (lab.folder / "inbox").rglob("*.*")}
    status, output = finish(start("watch", "inbox", "--settle", "0.2", "--once", *DIRECT))
    assert (status, "day 1" in output, "day 2" in output) == (0, True, False)
    assert stored() == {"A": 45, "B": 35}
    assert lab.rows("SELECT file FROM rejections") == [("broken.xlsx",)]
    assert {path: path.read_bytes() for path in (lab.folder / "inbox").rglob("*.*")} == files


@posix
@pytest.mark.parametrize(
    ("place", "name", "is_stored"), [(comparisons, "compare", False), (Store, "close", True), (page, "render", True)]
)
def test_a_stop_at_any_stage_stops_watch_with_a_true_message(lab, monkeypatch, capsys, place, name, is_stored):
    """`Store.close` stands between the commit and the swap."""
    original, stops = getattr(place, name), [signal.SIGINT]

    def stopping(*arguments):
        if stops:
            signal.raise_signal(stops.pop())
        return original(*arguments)

    monkeypatch.setattr(place, name, stopping)
    lab.db.unlink()
    for sample in "AB":
        lab.write(f"inbox/{sample}", limits=f"{LIMITS} / {sample},40,20")
    assert lab.cli("watch", "inbox", "--once", "--settle", "0", "--no-prefect") == 0
    said = capsys.readouterr()
    assert (said.out.count("1 test stored"), "is not stored" in said.out) == (is_stored, not is_stored)
    assert (said.err, "Stopped." in said.out, lab.db.exists()) == ("", True, is_stored)


def test_watch_reads_rejections_again_when_the_settings_change(lab):
    lab.write("inbox/dated", limits=f"{LIMITS},tested_on / A,40,20,01/02/2026")
    lab.write("inbox/sound", limits=f"{LIMITS} / B,40,20")
    run = partial(soillab.run, db=lab.db, prefect=False, report=False)
    inbox = Inbox(lab.folder / "inbox", partial(make_job, (), lab.db, None, 0), run, 0)

    def sweep(settings):
        (lab.folder / "soillab.toml").write_text(settings)
        return sorted((path.name, getattr(result, "exit_status", "failed")) for path, result in inbox.sweep())

    assert (sweep(""), sweep("")) == ([("dated", 3), ("sound", 0)], [])
    assert (sweep("[ingest"), sweep("[ingest")) == ([("inbox", "failed")], [])
    assert sweep('[ingest]\ndate_order = "dmy"') == [("dated", 0)]
