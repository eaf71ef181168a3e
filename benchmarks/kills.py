"""Kill soillab at delicate moments, and check that nothing is lost or doubled: `python -m benchmarks.kills`."""

import hashlib
import lzma
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
import psutil

from benchmarks.generator import write_batch
from benchmarks.measure import SOILLAB, cost_of

_FIRST_FORMAT = Path(__file__).parents[1] / "tests/data/format_1.duckdb.xz"
_ACCESS = "soillab.pipelines.store.access"
_DIRECT = ("--no-prefect", "--no-report")
_ANNOUNCING = """
import importlib, os, sys, time
from soillab import cli
def announce(place, word, before):
    module, name = place.rsplit(".", 1)
    module = importlib.import_module(module)
    function = getattr(module, name)
    def announced(*arguments, **options):
        if before:
            os.write(2, word)
            time.sleep(0.02)
        result = function(*arguments, **options)
        if not before:
            os.write(2, word)
        return result
    setattr(module, name, announced)
announce(sys.argv.pop(1), b"begins\\n", True)
announce(sys.argv.pop(1), b"ends\\n", False)
raise SystemExit(cli.main())
"""
"""The command line, but it says when one function is entered and when another is left.

It pauses on entering, so that a kill can also come just before a step as short as the swap.
"""
_REACH = 1.6
"""Kills go on to this multiple of the time that the aimed stretch takes."""


def contents(database: Path) -> dict[str, object]:
    """A count and a hash of every table that does not hold the time."""
    with duckdb.connect(str(database), read_only=True) as connection:
        tables = connection.sql("SELECT table_name FROM duckdb_tables() WHERE table_name <> 'runs'").fetchall()
        return {
            name: connection.sql(f"SELECT count(*), sum(hash(t)) FROM store.{name} t").fetchall() for (name,) in tables
        }


def certificates(database: Path) -> dict[str, object]:
    """Each number's sample, and whether its PDF is there and whole."""
    with duckdb.connect(str(database), read_only=True) as connection:
        rows = connection.sql(
            """SELECT certificate_no, sample_key, sha256, pdf
               FROM store.certificates FULL JOIN store.certificate_files USING (certificate_id)"""
        ).fetchall()
    return {number: (key, hashlib.sha256(pdf or b"").hexdigest() == sha256) for number, key, sha256, pdf in rows}


def still_running(processes: list[psutil.Process], seconds: float = 10) -> list[psutil.Process]:
    def lives(process: psutil.Process) -> bool:
        try:
            return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + seconds
    while (alive := list(filter(lives, processes))) and time.monotonic() < deadline:
        time.sleep(0.1)
    return alive


@dataclass(frozen=True)
class Aim:
    """Kills fall evenly between the start of the function `first` and some time after the end of `last`."""

    start: Path
    arguments: tuple[str | Path, ...]
    first: str
    last: str = f"{_ACCESS}._commit"
    with_analyst: bool = False
    state: Callable[[Path], dict[str, object]] = contents

    def run(self, database: Path, kill_after: float | None) -> tuple[float, list[psutil.Process]]:
        """Returns how long the aimed stretch took if it was not killed, and the processes that it had started."""
        for leftover in database.parent.glob(f"*{database.name}*"):
            shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()
        shutil.copyfile(self.start, database)
        command = [sys.executable, "-c", _ANNOUNCING, self.first, self.last, *self.arguments, "--db", database]
        with ExitStack() as analyst:
            if self.with_analyst:
                analyst.enter_context(duckdb.connect(str(database), read_only=True))
            process = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
            next(line for line in process.stderr if line == b"begins\n")
            began = time.perf_counter()
            if kill_after is None:
                next(line for line in process.stderr if line == b"ends\n")
            seconds, children = time.perf_counter() - began, []
            if kill_after is not None:
                time.sleep(kill_after)
                with suppress(psutil.NoSuchProcess):
                    process.suspend()
                    children = process.children(recursive=True)
                    process.kill()
            process.communicate()
        return seconds, children

    def outcomes(self, database: Path, kills: int) -> Counter[str]:
        seconds, _ = self.run(database, None)
        before, after, found = self.state(self.start), self.state(database), Counter[str]()
        for number in range(kills):
            _, children = self.run(database, _REACH * seconds * (number + 0.5) / kills)
            state = self.state(database)
            found["nothing changed" if state == before else "all done" if state == after else "PARTLY DONE"] += 1
            cost_of(*SOILLAB, *self.arguments, "--db", database)
            found["NEXT RUN WRONG"] += self.state(database) != after
            found["PROCESS LEFT"] += len(still_running(children))
        return found


def _aims(folder: Path) -> dict[str, Aim]:
    write_batch(folder / "first", 2000, seed=1)
    write_batch(folder / "second", 3000, seed=2, first=1501)  # amends 500 samples, and adds 2,500
    start, old = folder / "start.duckdb", folder / "old.duckdb"
    cost_of(*SOILLAB, "run", folder / "first", "--db", start, *_DIRECT)
    old.write_bytes(lzma.decompress(_FIRST_FORMAT.read_bytes()))
    with duckdb.connect(str(start), read_only=True) as connection:
        sql = "SELECT sample_id FROM samples ANTI JOIN flags USING (sample_id) ORDER BY 1 LIMIT 3"
        samples = [sample for (sample,) in connection.sql(sql).fetchall()]
    run = ("run", folder / "second", "--no-report")
    issue = ("issue", *samples, "--by", "QA", "--out", folder / "certificates")
    return {
        "a run through Prefect": Aim(start, run, "soillab.pipelines.batch.main_job._store_batch"),
        "the commit": Aim(start, (*run, "--no-prefect"), f"{_ACCESS}._commit"),
        "the commit of a copy": Aim(start, (*run, "--no-prefect"), f"{_ACCESS}._commit", with_analyst=True),
        "the swap": Aim(start, (*run, "--no-prefect"), f"{_ACCESS}.replace_for_good", with_analyst=True),
        "a migration": Aim(old, ("query", "SELECT 1"), f"{_ACCESS}._back_up"),
        "issuing": Aim(start, issue, "soillab.pipelines.store.certificates.add", state=certificates),
    }


def main(kills: int = 8) -> None:
    has_failed = False
    with tempfile.TemporaryDirectory() as name:
        for title, aim in _aims(Path(name)).items():
            outcomes = +aim.outcomes(Path(name, "lab.duckdb"), kills)
            print(f"{title}: {', '.join(f'{outcome} {count}' for outcome, count in outcomes.items())}", flush=True)
            has_failed |= any(outcome.isupper() for outcome in outcomes)
    sys.exit(has_failed)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
