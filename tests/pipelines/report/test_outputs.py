"""Reports, certificates and exports."""

import csv
import json
import re

import altair as alt
import openpyxl
import polars as pl
import pytest

from benchmarks.browser import CHROMIUM, opened
from benchmarks.generator import Soils
from soillab.pipelines.common.safe_files import file_names
from soillab.pipelines.report import page
from tests.helpers import MASSES, NASTY, pdf_text

browser = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on the PATH, or SOILLAB_CHROMIUM")


@pytest.fixture
def nasty(lab):
    rows = pl.DataFrame(
        {
            "project": "</title>'; DROP--",
            "sample_id": NASTY,
            "remarks": NASTY,
            "material": NASTY,
            "liquid_limit": 40,
            "plastic_limit": 5,
        }
    )
    assert lab.run("day", limits=rows).tests_stored == len(NASTY)
    return lab


def report_data(path):
    return json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', path.read_text(encoding="utf-8"), re.S)[1])


@pytest.fixture(scope="module")
def report(demo):
    assert demo.cli("report", "--out", demo.folder / "report.html") == 0
    return demo.folder / "report.html"


def test_every_chart_is_valid_vega_lite(report):
    data = report_data(report)
    figures = [
        *data["sampleCharts"],
        *(figure for section in data["sections"].values() for figure in section),
    ]
    assert len(data["sampleCharts"]) == 23
    for figure in {figure["title"][:12]: figure for figure in figures}.values():
        alt.Root.validate(figure["spec"])


@browser
def test_the_report_in_a_browser(report):
    with opened(report) as tab:
        tab.wait_until_drawn()
        view = tab.page
        assert view.inner_text("main h2") == "Needs attention"
        view.fill("#search", "harbour blue")
        view.wait_for_selector("#clear")
        view.click("#table th[title='Liquid limit']")
        limits = view.locator("#table tbody tr td:nth-child(10)").all_inner_texts()
        assert (len(limits), limits[-1], limits[:-1]) == (12, "", sorted(limits[:-1]))
        view.click("#clear")
        assert "12 open flags" in " ".join(view.inner_text(".counts").split())
        assert "Unclassified" not in view.inner_text("main")
        profile = view.locator("figure", has_text="Water content and limits against depth")
        assert all(part in profile.text_content() for part in ("BH1", "BH3", "1447 →", "80"))
        view.select_option("#location", "BH2")
        assert "10 of 72" in view.inner_text("#status")
        view.click("#clear")
        view.locator("figure", has_text="Classes").locator(".mark-rect path[aria-label*=': CH']").first.click()
        assert "11 of 72 samples, class CH (USCS)" in view.inner_text("#status")
        view.click("#clear")
        view.locator("figure", has_text="Field compaction").locator(".mark-symbol path").first.click()
        assert view.inner_text("#sample h2").startswith("FD-01")
        for sample, charts in {"FILL-1": 3, "BH1-02": 6, "BH1-06": 8, "BH2-05": 4, "BH1-04": 3, "DITCH-1": 2}.items():
            view.locator("#table button", has_text=sample).click()
            view.locator("#sample figure svg").nth(charts - 1).wait_for()
            assert view.locator("#sample figure").count() == charts
        assert "day_2/hydrometer_ditch.csv" in view.inner_text("#sample")
        assert (tab.errors, tab.requests) == ([], [report.resolve().as_uri()])


@browser
def test_text_stays_text_in_the_report(nasty):
    nasty.cli("report")
    with opened(nasty.folder / "report.html") as tab:
        tab.page.on("dialog", lambda dialog: tab.errors.append(dialog.message))
        tab.wait_until_drawn()
        assert sorted(tab.page.locator("#table button").all_text_contents()) == sorted(NASTY)
        tab.page.locator("#attention button", has_text="script").click()
        assert NASTY[0] in tab.page.inner_text("#sample")
        assert tab.errors == []


@browser
def test_a_large_report_is_aggregated_and_says_so(lab, monkeypatch):
    monkeypatch.setattr(page, "MOST_SAMPLES", 50)
    lab.run("day", **Soils(80).datasheets())
    lab.cli("report")
    with opened(lab.folder / "report.html") as tab:
        tab.wait_until_drawn()
        assert "the charts are aggregated" in tab.page.inner_text("main")
        assert "Needs attention" not in tab.page.inner_text("main")
        assert tab.errors == []


def test_a_batch_of_rejections_alone_has_a_report(lab):
    assert lab.cli("run", lab.write("day", limits="sample_id,plastic_limit / A,x"), "--no-prefect") == 3
    assert "This is not a number" in (lab.folder / "reports" / "day.html").read_text(encoding="utf-8")


def test_a_certificate_is_a_draft_until_reviewed_and_counts_its_revisions(lab):
    (lab.folder / "logo.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><rect width="9" height="9"/></svg>'
    )
    (lab.folder / "soillab.toml").write_text(
        '[lab]\nname = "Почвенная лаборатория"\nlogo = "logo.svg"\nunits = "us"', encoding="utf-8"
    )

    def certificate():
        assert lab.cli("certificate", "A", "--out", "a.pdf") == 0
        return pdf_text("a.pdf")

    lab.run(
        "day",
        limits="sample_id,liquid_limit,plastic_limit / A,40,5",
        unconfined_values="sample_id,qu_kpa / A,100",
    )
    assert all(part in certificate() for part in ("DRAFT", "Revision 1", "Почвенная лаборатория", "2090 psf"))
    lab.run("day", limits="sample_id,liquid_limit,plastic_limit / A,41,5")
    lab.cli("review", lab.flag_id("above_u_line"), "--accept", "--by", "QA", "--note", "bentonite")
    text = certificate()
    assert ("DRAFT" in text, "Revision 2" in text, "Accepted by QA: bentonite" in text) == (False, True, True)


def test_certificates_by_project_have_every_sample_and_chart(demo, tmp_path):
    assert demo.cli("certificate", "FILL-1", "BH2-05", "BH1-02", "--per", "project", "--out", tmp_path) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["Harbour bridge.pdf", "Ring road.pdf"]
    assert all(
        part in pdf_text(tmp_path / "Harbour bridge.pdf")
        for part in (
            "BH1-02",
            "BH2-05",
            "Summary of test results",
            "Mohr circle",
            "Failure envelope",
            "follows ASTM D6913",
        )
    )


def test_text_stays_text_in_certificates_and_exports(nasty):
    assert nasty.cli("certificate", "--out", "out") == 0
    texts = " ".join(map(pdf_text, (nasty.folder / "out").iterdir()))
    assert len(list(nasty.folder.parent.rglob("*up_*.pdf"))) == len(list((nasty.folder / "out").glob("*up_*.pdf"))) == 1
    assert all(part in texts for part in (NASTY[0], NASTY[4], NASTY[6]))
    for style in ("xlsx", "csv", "parquet"):
        assert nasty.cli("export", "--out", f"results.{style}") == 0
    cells = [row[0] for row in openpyxl.load_workbook("results.xlsx")["sample_summary"].iter_rows(min_row=2)]
    assert ({cell.data_type for cell in cells}, {cell.value for cell in cells}) == ({"s"}, set(NASTY))
    with (nasty.folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {row["sample_id"] for row in csv.DictReader(file)} == {
            "'" + text if text[0] == "=" else text for text in NASTY
        }
    assert set(pl.read_parquet("results.parquet")["sample_id"]) == set(NASTY)


def test_file_names_are_harmless_and_distinct():
    names = file_names(["S-1", "s-1", "../S-1", "..\\S-1", "CON", "", "x" * 400, "a/b", "a:b"])
    assert len({name.casefold() for name in names}) == 9
    assert all(re.fullmatch(r"[\w-][\w .-]{0,140}", name) and ".." not in name and name != "CON" for name in names)


def test_a_rejected_correction_makes_the_certificate_a_draft(lab, capsys):
    for wet, is_draft in ((150, False), (110, True), (140, False)):
        summary = lab.run("day", water_content=f"{MASSES} / B,20,{wet},120")
        assert lab.cli("certificate", "--out", "b.pdf") == 0
        assert ("DRAFT" in pdf_text("b.pdf"), "earlier version" in " ".join(summary.notices)) == (is_draft, is_draft)
    lab.cli("show", "B")
    assert "row 2: container_g 20, container_wet_g 150, container_dry_g 120" in capsys.readouterr().out


def test_a_lab_chooses_its_systems_of_classes(lab):
    sheets = {"gradation": "sample_id,size_mm,passing_pct / A,63,100 / A,4.75,95 / A,2,90 / A,0.425,80 / A,0.063,50"}
    lab.run("day", limits="sample_id,liquid_limit,plastic_limit / A,40,20", **sheets)
    (lab.folder / "soillab.toml").write_text('[lab]\nsystems = ["bs"]')
    assert (lab.cli("certificate", "A", "--out", "a.pdf"), lab.cli("report")) == (0, 0)
    text, columns = pdf_text("a.pdf"), report_data(lab.folder / "report.html")["samples"]["columns"]
    assert [each in text for each in ("slightly gravelly sandy CLAY", "BS 5930", "USCS", "AASHTO", "saClM")] == [
        True,
        True,
        False,
        False,
        False,
    ]
    assert ("bs_plasticity" in columns, "uscs_symbol" in columns) == (True, False)
