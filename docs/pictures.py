"""Follow the tutorial in Chromium, and take the manual's pictures: `uv run python -m docs.pictures`."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.app_client import running_app
from benchmarks.browser import opened
from benchmarks.measure import SOILLAB

DOCS = Path(__file__).parent
_BATCHES = DOCS.parent / "sample_batches"
_WIDTH = 1200
_LONGEST_WAIT_MS = 120_000
_WITHOUT_FOLDERS = "header:has(.counts) p.dim:not(:has(a)) { visibility: hidden }"
_CELLS = {
    "A2": "sample_id",
    "B2": "container_g",
    "C2": "container_dry_g",
    "D2": "container_ash_g",
    "E2": "own_organic_pct",
}


def _take(page: Page, name: str, height: int) -> None:
    page.set_viewport_size({"width": _WIDTH, "height": height})
    page.wait_for_load_state("networkidle")
    page.evaluate("scrollTo(0, 0)")
    page.screenshot(path=DOCS / f"{name}.png", style=_WITHOUT_FOLDERS)


def _drop(page: Page, address: str, folder: Path) -> None:
    page.goto(address)
    page.set_input_files("input[webkitdirectory]", folder)
    page.fill("[name=project]", "Harbour link")
    page.get_by_role("button", name="Run").click()
    page.wait_for_selector("text=Run it again")


def _mend(page: Page, folder: Path) -> None:
    page.locator("#rejections tr", has_text="9O.41").get_by_role("link").first.click()
    _take(page, "tutorial_rejection", 520)
    sheet = folder / "water contents.csv"
    sheet.write_text(sheet.read_text(encoding="utf-8").replace("9O.41", "90.41"), encoding="utf-8")
    page.set_input_files("input[type=file]", sheet)
    page.wait_for_selector(".counts")


def _teach(page: Page) -> None:
    with page.expect_navigation():
        page.get_by_role("link", name="Teach this form").click()
    with page.expect_navigation():
        page.select_option("#kind select", "organic_content")
    for cell, column in _CELLS.items():
        with page.expect_navigation():
            page.click(f"[data-cell={cell}] a")
        page.select_option("#picked select[name=means]", column)
        with page.expect_navigation():
            page.get_by_role("button", name="Use this").click()
    _take(page, "tutorial_teach", 760)
    page.get_by_role("button", name="Save, and run").click()
    page.wait_for_selector(".notice.good")


def _review(page: Page, address: str) -> None:
    page.goto(f"{address}/flags/next")
    page.fill("[name=by]", "QA officer")
    page.fill("[name=note]", "Threads too dry. To be repeated.")
    page.wait_for_selector("figure svg")
    _take(page, "tutorial_flag", 760)
    page.get_by_role("button", name="Reject").click()
    page.wait_for_selector(".notice.good")


def _issue(page: Page, address: str) -> None:
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(f"{address}/details?project=Harbour+link")
    page.fill("[name=name]", "Example Soils Laboratory")
    page.fill("[name=client]", "Example Port Authority")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("button", name="Issue the whole set").click()
    page.wait_for_selector(".notice.good")
    page.goto(f"{address}/project?name=Harbour+link")
    _take(page, "tutorial_project", 900)


def _tutorial(scratch: Path) -> None:
    folder = scratch / "first_day"
    shutil.copytree(_BATCHES / "first_day", folder)
    with running_app(scratch / "soillab.duckdb") as (link, _), opened(link) as tab:
        page, address = tab.page, link.partition("/?")[0]
        page.set_default_timeout(_LONGEST_WAIT_MS)
        _drop(page, address, _BATCHES / "bench_forms")
        _drop(page, address, folder)
        _take(page, "tutorial_batch", 560)
        _mend(page, folder)
        _teach(page)
        _review(page, address)
        _issue(page, address)


def _report(scratch: Path) -> None:
    subprocess.run([*SOILLAB, "demo", "--no-prefect", "--out", scratch / "demo"], check=True, capture_output=True)
    with opened(scratch / "demo" / "report.html") as tab:
        tab.page.set_viewport_size({"width": 1400, "height": 1000})
        tab.wait_until_drawn()
        tab.page.locator("figure").first.evaluate("figure => scrollTo(0, figure.offsetTop - 60)")
        tab.page.screenshot(path=DOCS / "report.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        _tutorial(Path(name))
        _report(Path(name))
