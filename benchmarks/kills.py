"""Kill runs at seeded random moments, and check that nothing is lost or doubled: `python -m benchmarks.kills`."""

import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import duckdb
import psutil

from benchmarks.generator import write_batch
from benchmarks.measure import SOILLAB, cost_of


def contents(database: Path) -> dict[str, object]:
    """A count and a hash of every table that does not hold the time."""
    with duckdb.connect(str(database), read_only=True) as connection:
        tables = connection.sql("SELECT table_name FROM duckdb_tables() WHERE table_name <> 'runs'").fetchall()
        return {
            name: connection.sql(f"SELECT count(*), sum(hash(t)) FROM store.{name} t").fetchall() for (name,) in tables
        }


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


def main(kills: int = 50) -> None:
    """Every fifth run goes through Prefect, and every third has an analyst holding the database."""
    chance, outcomes = random.Random(2026), Counter[str]()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_batch(folder / "first", 2000, seed=1)
        write_batch(folder / "second", 3000, seed=2, first=1501)  # amends 500 samples, and adds 2,500
        start, database = folder / "start.duckdb", folder / "lab.duckdb"
        cost_of(*SOILLAB, "run", folder / "first", "--db", start, "--no-prefect", "--no-report")
        command = [*SOILLAB, "run", str(folder / "second"), "--db", str(database), "--no-report"]
        seconds = {}
        for options in ((), ("--no-prefect",)):
            shutil.copyfile(start, database)
            seconds[options] = cost_of(*command, *options).seconds
        before, after = contents(start), contents(database)

        number = 0
        while number < kills:
            options = () if number % 5 == 0 else ("--no-prefect",)
            shutil.copyfile(start, database)
            with ExitStack() as analyst:
                if number % 3 == 0:
                    analyst.enter_context(duckdb.connect(str(database), read_only=True))
                run = psutil.Popen([*command, *options], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                time.sleep(seconds[options] * chance.triangular(0, 1.1, 1))  # most often near the commit
                children = []
                with suppress(psutil.NoSuchProcess):
                    children = run.children(recursive=True)
                    run.kill()
                if run.wait() == 0:
                    continue  # it had already ended, so this was no kill
            number += 1
            found = contents(database)
            outcome = (
                "none of the batch"
                if found == before
                else "all of the batch"
                if found == after
                else "PART OF THE BATCH"
            )
            cost_of(*command, "--no-prefect")
            outcomes[outcome] += 1
            outcomes["NEXT RUN WRONG"] += contents(database) != after
            outcomes["PROCESS LEFT"] += len(still_running(children))
    print(", ".join(f"{outcome}: {count}" for outcome, count in outcomes.items()))
    sys.exit(any(count for outcome, count in outcomes.items() if outcome.isupper()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
