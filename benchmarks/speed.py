"""Speed and memory against their baselines: `python -m benchmarks.speed [NAME...]`. See docs/performance.md."""

import shutil
import statistics
import sys
import tempfile
import time
from functools import cached_property, partial
from pathlib import Path

import numpy as np

import soillab
from benchmarks.app_client import running_app, seconds_to_drop, seconds_to_show
from benchmarks.browser import opened
from benchmarks.generator import Soils, write_batch, write_small_files, write_workbook
from benchmarks.many_forms import write_forms
from benchmarks.measure import SOILLAB, cost_of, side_by_side
from benchmarks.soil_models import Clay, MohrCoulomb, of_samples

LARGE, DAY, ARCHIVE, PEER_SAMPLES = 100_000, 200, 1_000_000, 10_000
WORKBOOK, FORMS = 20_000, 1000
LOGGER_ROWS = (100_000, 500_000, 1_000_000, 2_000_000)
DIRECT = ("--no-prefect", "--no-report")
LOAD_INTO_DUCKDB = """
import duckdb, pathlib, sys
with duckdb.connect(sys.argv[2]) as database:
    for file in pathlib.Path(sys.argv[1]).iterdir():
        database.execute(f"CREATE TABLE {file.stem} AS FROM read_csv(?)", [str(file)])
"""
READ_CELLS = """
import openpyxl, pathlib, sys
for file in pathlib.Path(sys.argv[1]).iterdir():
    for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True):
        list(sheet.values)
"""
EMPTY_FLOW = """
import os, sys
from soillab.pipelines.orchestration.private_server import set_defaults
set_defaults()
os.environ.update(PREFECT_HOME=sys.argv[1], PREFECT_SERVER_EPHEMERAL_ENABLED="true")
os.environ.update(PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS="120")
from prefect import flow
flow(lambda: None, name="empty")()
"""


def _say(work: str, ours: float, baseline: float, against: str) -> None:
    print(f"{work}: {ours:.2f} s; {against}: {baseline:.2f} s; ratio {ours / baseline:.2f}", flush=True)


class Benchmarks:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def batch(self, count: int, first: int = 1) -> Path:
        path = self.folder / f"samples_{count}_{first}"
        if not path.exists():
            write_batch(path, count, seed=first, first=first)
        return path

    def fresh(self, name: str = "fresh") -> Path:
        (self.folder / f"{name}.duckdb").unlink(missing_ok=True)
        return self.folder / f"{name}.duckdb"

    def run(self, batch: Path, *options: str, database: Path | None = None) -> float:
        return cost_of(*SOILLAB, "run", batch, "--db", database or self.fresh(), *options).seconds

    def calculations(self) -> None:
        """geoeq takes one sample at a time, so it is timed on a tenth of them and scaled up."""
        from benchmarks.peer import geoeq_seconds

        datasheets, fewer = Soils(LARGE).datasheets(), Soils(PEER_SAMPLES).datasheets()

        def timed() -> float:
            start = time.perf_counter()
            soillab.calculate(datasheets)
            return time.perf_counter() - start

        ours, peer = side_by_side(timed, lambda: geoeq_seconds(fewer) * LARGE / PEER_SAMPLES)
        print(
            f"soillab.calculate on {LARGE:,} samples: {ours:.2f} s; geoeq: {peer:.1f} s; {peer / ours:.0f} times "
            f"faster",
            flush=True,
        )

    def forms(self) -> None:
        folder = self.folder / "forms"
        write_forms(folder, FORMS)
        times = side_by_side(
            partial(self.run, folder, *DIRECT), lambda: cost_of(sys.executable, "-c", READ_CELLS, folder).seconds
        )
        _say(f"Run of {FORMS:,} workbook forms", *times, "openpyxl only reading their cells")

    def app(self) -> None:
        days = (self.batch(DAY, 1 + DAY * day) for day in range(4))
        with running_app(self.fresh("app")) as (_, client):
            seconds_to_drop(client, next(days))  # by then Prefect's server has started
            times = side_by_side(
                lambda: seconds_to_drop(client, next(days)), lambda: self.run(self.batch(DAY), "--no-prefect")
            )
        _say(f"{DAY} samples dropped into a running app", *times, "a cold run --no-prefect")

    def pages(self) -> None:
        self.run(self.batch(LARGE), *DIRECT, database=self.fresh("app"))
        with running_app(self.folder / "app.duckdb") as (_, client):
            for page in ("/", "/batches/1", "/flags", "/flags/next", "/samples?q=99", "/samples/500", "/projects"):
                seconds = statistics.median(seconds_to_show(client, page) for _ in range(5))
                print(f"Page {page} of {LARGE:,} samples: {seconds:.2f} s", flush=True)

    def demo(self) -> None:
        folders = (self.folder / f"demo_{number}" for number in range(3))
        seconds = statistics.median(cost_of(*SOILLAB, "demo", "--out", folder).seconds for folder in folders)
        print(f"soillab demo: {seconds:.1f} s", flush=True)

    def csv(self) -> None:
        batch = self.batch(LARGE)
        times = side_by_side(
            lambda: self.run(batch, *DIRECT),
            lambda: cost_of(sys.executable, "-c", LOAD_INTO_DUCKDB, batch, self.fresh()).seconds,
        )
        _say(f"Run of {LARGE:,} samples from CSV", *times, "only loading them into DuckDB")

    def workbook(self) -> None:
        book = self.folder / "workbook.xlsx"
        write_workbook(book, Soils(WORKBOOK).datasheets())
        times = side_by_side(partial(self.run, book, *DIRECT), partial(self.run, self.batch(WORKBOOK), *DIRECT))
        _say(f"Run of {WORKBOOK:,} samples from one XLSX workbook", *times, "from CSV")

    def day(self) -> None:
        def empty_flow() -> float:
            return cost_of(sys.executable, "-c", EMPTY_FLOW, self.folder / "prefect").seconds

        self.run(self.batch(DAY))  # first starts are slower, and are not counted
        empty_flow()
        times = side_by_side(lambda: self.run(self.batch(DAY)), empty_flow)
        _say(f"Default run of {DAY} samples with its report, making the database", *times, "an empty flow")
        days = (self.batch(DAY, 1 + DAY * day) for day in range(1, 4))
        times = side_by_side(lambda: self.run(next(days), database=self.folder / "fresh.duckdb"), empty_flow)
        _say("The same into the database of the days before", *times, "an empty flow")

    def files(self) -> None:
        for count in (LARGE, 1000):
            small = self.folder / f"small_{count}"
            write_small_files(small, Soils(count).datasheets(), 5000)
            times = side_by_side(partial(self.run, small, *DIRECT), partial(self.run, self.batch(count), *DIRECT))
            _say(f"{count:,} samples in {len(list(small.iterdir())):,} files", *times, "in one file per kind")

    @cached_property
    def _archive(self) -> Path:
        database = self.fresh("archive")
        for count in (LARGE, ARCHIVE):
            cost = cost_of(
                *SOILLAB, "run", self.batch(count), "--db", self.fresh("archive"), *DIRECT, watch_memory=True
            )
            print(
                f"Run of {count:,} samples: {cost.seconds:.1f} s, {1e6 * cost.seconds / count:.0f} µs a "
                f"sample, peak {cost.peak_gb:.2f} GB",
                flush=True,
            )
        shutil.rmtree(self.batch(ARCHIVE))
        return database

    def archive(self) -> None:
        database, days = self._archive, (self.batch(DAY, ARCHIVE + 1 + DAY * day) for day in range(3))
        times = side_by_side(
            lambda: self.run(next(days), "--no-prefect", database=database),
            lambda: self.run(self.batch(DAY), "--no-prefect"),
        )
        _say(f"{DAY} samples into a database of {ARCHIVE:,}", *times, "into an empty one")

    def loggers(self) -> None:
        """Half the rows are of oedometers that are read every 17 s, and half of triaxial cells."""
        oedometer = Clay().oedometer(minutes=np.linspace(0, 1440, 5000), noise_mm=0.003)
        triaxial = MohrCoulomb().triaxial("CU", (50, 100, 200, 400), readings=12_500, noise=0.005)
        for rows in LOGGER_ROWS:
            batch = self.folder / f"loggers_{rows}"
            batch.mkdir()
            for kind, test in {"oedometer": oedometer, "triaxial": triaxial}.items():
                for number in range(rows // 2 // test.height):
                    of_samples(**{f"S-{number}": test}).write_csv(batch / f"{kind} {number}.csv")
            cost = cost_of(*SOILLAB, "run", batch, "--db", self.fresh(), "--no-prefect", watch_memory=True)
            print(
                f"Run of {rows:,} logger rows, with its report: {cost.seconds:.1f} s, peak {cost.peak_gb:.2f} GB",
                flush=True,
            )

    def start(self) -> None:
        for command in (["--help"], ["check", str(self.batch(DAY)), "--db", str(self.fresh())]):
            print(
                f"soillab {command[0]}: "
                f"{statistics.median(cost_of(*SOILLAB, *command).seconds for _ in range(5)):.2f} s",
                flush=True,
            )

    def report(self) -> None:
        for count in (2000, LARGE):
            database, page = self.fresh(), self.folder / "report.html"
            self.run(self.batch(count), *DIRECT, database=database)
            built = statistics.median(
                cost_of(*SOILLAB, "report", "--db", database, "--out", page).seconds for _ in range(3)
            )
            with opened(page) as tab:
                tab.page.fill("#search", "S-1")
                tab.page.click("#table tbody tr")
                tab.page.wait_for_selector("#sample figure svg")
                usable = tab.page.evaluate("performance.now()") / 1000
                tab.wait_until_drawn()
                drawn = tab.page.evaluate("performance.now()") / 1000
            size = page.stat().st_size / 1e6
            print(
                f"Report of {count:,} samples: built in {built:.1f} s, {size:.1f} MB; "
                f"searched and a sample opened after {usable:.1f} s, all drawn after {drawn:.1f} s",
                flush=True,
            )


def main(names: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        benchmarks = Benchmarks(Path(folder))
        for name in names or [
            "start",
            "calculations",
            "csv",
            "workbook",
            "forms",
            "day",
            "app",
            "pages",
            "demo",
            "files",
            "loggers",
            "report",
            "archive",
        ]:
            getattr(benchmarks, name)()


if __name__ == "__main__":
    main(sys.argv[1:])
