"""The app, as a real process with a real browser. The tests go through one lab's day, in order."""

import hashlib
import http.client
import os
import re
import signal
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import urlsplit

import duckdb
import httpx
import psutil
import pytest
from playwright.sync_api import expect

from benchmarks.browser import CHROMIUM, opened
from benchmarks.kills import still_running
from soillab import SoillabError
from soillab.app import work
from soillab.app.workspace import Workspace
from soillab.pipelines.batch.config import load_settings
from tests.helpers import MASSES, NASTY, Lab, lines, pdf_text, save_workbook
from tests.processes import finish, running, wait_for

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on the PATH, or SOILLAB_CHROMIUM")
expect.set_options(timeout=60_000)

LIMITS = "sample_id,liquid_limit,plastic_limit,remarks / U1,40,5, / U2,50,6, / U3,60,7, / {},45,5,{}"
CUP = [
    ["Liquid limit"],
    ["Sample:", "BH1-1"],
    [],
    ["Number of blows", 16, 24, 33],
    ["Tin (g)", 10, 10, 10],
    ["Tin + wet soil (g)", 24.3, 24.0, 23.8],
    ["Tin + dry soil (g)", 20, 20, 20],
]
ITALIAN = "Campione,Crogiolo,Lordo bagnato,Lordo secco,Esito / IT-1,20,140,120,20 / IT-2,20,150,120,30"
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.dispatchEvent(new DragEvent("drop", { dataTransfer, cancelable: true }));
}"""


@dataclass
class App:
    lab: Lab
    process: psutil.Popen
    link: str

    def __post_init__(self):
        self.port = urlsplit(self.link).port
        self.address = f"http://127.0.0.1:{self.port}"
        self.cookies = {f"soillab_{self.port}": self.link.partition("=")[2]}

    def request(self, method, path, *, admitted=True, headers=None, **options):
        own = {"Origin": self.address} if method == "POST" else {}
        sent = {name: value for name, value in (own | (headers or {})).items() if value is not None}
        with httpx.Client(cookies=self.cookies if admitted else {}, trust_env=False, timeout=60) as client:
            return client.request(method, self.address + path, headers=sent, **options)

    def page_after(self, response):
        """The page that a job leads to, or its own if it has failed."""

        def settled():
            page = self.request("GET", response.headers["location"], follow_redirects=True)
            return "data-job" not in page.text and page

        return wait_for(settled)


@contextmanager
def serving(folder, *options):
    with running("app", "--port", 0, "--no-browser", *options, cwd=folder) as process:
        yield App(Lab(folder), process, re.search(r"http\S+", process.stdout.readline())[0])


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    (folder / "soillab.toml").write_text("[ingest]\nmax_file_mb = 2\nmax_workbook_mb = 1")
    with serving(folder) as started:
        yield started


@pytest.fixture(scope="module")
def tab(app):
    with opened(app.link) as own:
        own.page.on("dialog", lambda dialog: own.errors.append(dialog.message))
        yield own


@pytest.fixture
def page(tab):
    yield tab.page
    assert [error for error in tab.errors if "status of 4" not in error] == []


def test_the_first_page_explains_and_a_dropped_folder_is_run(app, page):
    assert page.url == f"{app.address}/"
    expect(page.get_by_role("button", name="Try the demo")).to_be_visible()
    water = f"{MASSES} / BH1-1,20,140,120 / BH1-2,20,15O,120"
    folder = app.lab.write("Monday", water_content=water, limits=LIMITS.format(NASTY[0], NASTY[0]), uno=ITALIAN)
    save_workbook(folder / "cup.xlsx", Cup=CUP)
    page.set_input_files("input[webkitdirectory]", folder)
    page.fill("[name=project]", "Quay <b>")
    page.get_by_role("button", name="Run").dblclick()
    expect(page.locator(".stages")).to_contain_text("Starting Prefect")
    page.reload()
    expect(page.locator("h1")).to_have_text("Batch Monday")
    expect(page.locator(".counts")).to_have_text(re.compile(r"5 samples stored\s*4 open flags\s*2 rejections"))
    kept = app.lab.folder / "soillab.duckdb.uploads" / "Monday"
    assert all((kept / path.name).read_bytes() == path.read_bytes() for path in folder.iterdir())
    assert (app.lab.rows("SELECT batch FROM batches"), app.lab.value("liquid_limit", "BH1-1")) == ([("Monday",)], 40)


def test_a_form_is_taught_by_picking_its_cells(app, page):
    with page.expect_navigation():
        page.get_by_role("link", name="Teach this form").click()
    with page.expect_navigation():
        page.select_option("#kind select", "water_content")
    answers = {"A2": "sample_id", "B1": "container_g", "C3": "container_wet_g", "D2": "container_dry_g"}
    for cell, column in (answers | {"E2": "water_content_pct"}).items():
        with page.expect_navigation():
            page.click(f"[data-cell={cell}] a")
        page.select_option("#picked select[name=means]", column)
        with page.expect_navigation():
            page.get_by_role("button", name="Use this").click()
    expect(page.locator("[data-cell=C2]")).to_have_class(re.compile("read-"))
    expect(page.locator("#preview")).to_contain_text("Water content 30.0%")
    expect(page.locator("#preview .badge.good")).to_have_count(2)
    assert not (app.lab.folder / "layouts").exists()
    page.get_by_role("button", name="Save, and run").click()
    expect(page.locator(".notice.good")).to_contain_text("Saved the layout")
    assert (app.lab.value("water_content_pct", "IT-2"), app.lab.value("project", "IT-2")) == (30, "Quay <b>")


def test_a_rejected_cell_is_marked_and_the_mended_file_runs_the_same_batch(app, page):
    page.click("#rejections a")
    expect(page.locator(".sheet .bad")).to_have_text("15O")
    page.goto(app.address)
    page.evaluate(DROP, ["water_content.csv", lines(f"{MASSES} / BH1-1,20,140,120 / BH1-2,20,150,120")])
    page.get_by_role("button", name="Run").click()
    page.get_by_role("button", name="It mends water_content.csv of batch Monday").click()
    expect(page.locator(".counts")).to_contain_text("0 rejections")
    assert (app.lab.rows("SELECT batch FROM batches"), app.lab.value("water_content_pct", "BH1-2")) == (
        [("Monday",)],
        30,
    )
    assert "15O" in next(app.lab.folder.glob("*.uploads/Monday/.replaced/*/water_content.csv")).read_text()


def test_flags_are_decided_by_keyboard_and_many_at_once(app, page):
    page.goto(f"{app.address}/flags")
    page.keyboard.press("n")
    expect(page.locator("h1")).to_contain_text(NASTY[0])
    expect(page.locator(".sheet .read-0")).to_have_text(["45", "5"])
    expect(page.locator("tr.own")).to_contain_text(NASTY[0])
    expect(page.locator("figure svg").first).to_be_visible()
    page.keyboard.press("a")
    for text, key in (("Q. A.", "Tab"), ("bentonite <i>", "Enter")):
        page.keyboard.type(text)
        page.keyboard.press(key)
    expect(page.locator("h1")).to_contain_text("U1")
    expect(page.locator("[name=by]")).to_have_count(0)
    page.goto(f"{app.address}/flags?code=above_u_line")
    for row in (0, 1):
        page.locator("[name=flag]").nth(row).check()
    page.fill("[name=note]", "wrong tins")
    page.get_by_role("button", name="Reject the test").click()
    expect(page.locator(".notice.good")).to_have_text("Rejected 2 flags.")
    decided = app.lab.rows("SELECT sample_id, decision, decided_by, note FROM decisions ORDER BY decision_id")
    assert decided == [
        (NASTY[0], "accepted", "Q. A.", "bentonite <i>"),
        *((sample, "rejected", "Q. A.", "wrong tins") for sample in ("U1", "U2")),
    ]


def test_a_decision_on_what_has_changed_meanwhile_is_refused(app, page):
    page.goto(f"{app.address}/flags/next")
    expect(page.locator("h1")).to_contain_text("U3")
    app.lab.run("Tuesday", "Quay <b>", limits="sample_id,liquid_limit,plastic_limit / U3,70,7")
    page.fill("[name=note]", "fine")
    page.get_by_role("button", name="Accept").click()
    expect(page.get_by_role("alert")).to_contain_text("its readings change")
    ((flag,),) = app.lab.rows("SELECT flag_id FROM flags WHERE status = 'accepted'")
    other_tab = app.request(
        "POST", "/flags", data={"flag": f"{flag} open", "decision": "rejected", "note": "x", "by": "B"}
    )
    assert "has been accepted by Q. A. meanwhile" in app.page_after(other_tab).text
    assert app.lab.rows("SELECT count(*) FROM decisions") == [(3,)]


def test_a_sample_is_found_and_its_certificate_issued_and_downloaded(app, page):
    page.goto(f"{app.address}/samples")
    page.fill("[name=q]", "bh1-1 quay")
    page.keyboard.press("Enter")
    expect(page.locator("tbody tr")).to_have_count(1)
    page.get_by_role("link", name="BH1-1").click()
    expect(page.locator("#lacking")).to_contain_text("needs a sieve analysis")
    expect(page.locator("figure", has_text="Flow curve").locator("svg")).to_be_visible()
    sample = urlsplit(page.url).path
    unseen = app.request("POST", f"{sample}/issue", data={"seen_run": 0, "by": "B"})
    assert "calculated again meanwhile" in app.page_after(unseen).text
    app.request("POST", "/details", data={"name": 'The "Example" Lab', "project": "Quay <b>", "client": "Port"})
    assert load_settings(app.lab.folder / "soillab.toml").projects["Quay <b>"].client == "Port"
    page.get_by_role("button", name="Approve and issue").click()
    with page.expect_download() as pdf:
        page.get_by_title("Download the PDF").click()
    issued = app.lab.rows("SELECT sample_id, issued_by, sha256 FROM certificates")
    assert issued == [("BH1-1", "Q. A.", hashlib.sha256(pdf.value.path().read_bytes()).hexdigest())]
    assert 'The "Example" Lab' in pdf_text(pdf.value.path())
    withdrawal = app.request("POST", f"{sample}/withdraw", data={"test": "water_content 1", "note": "n", "by": "B"})
    assert "Water content is no longer reported" in app.page_after(withdrawal).text


def test_a_corrected_layout_runs_the_other_batches_that_have_it(app):
    other = lines(ITALIAN.replace("IT-", "IU-").replace("120", "130"))
    app.page_after(app.request("POST", "/uploads", files={"files": ("due.csv", other)}, data={"project": "Mole"}))
    correction = {"file": "uno.csv", "label": ["Esito"], "means": ["-"], "project": "Quay <b>"}
    assert "computed_value_differs" in app.lab.warnings()
    assert (
        "Batch due has this layout too" in app.page_after(app.request("POST", "/batches/1/teach", data=correction)).text
    )
    assert "computed_value_differs" not in app.lab.warnings()


def test_every_page_answers_and_no_get_changes_anything(app, tab):
    def state():
        return {path: path.read_bytes() for path in app.lab.folder.rglob("*") if path.is_file()}

    project = "name=Quay+%3Cb%3E"
    pages = [
        *("/", "/batches/1", "/batches/2/sheet?file=limits.csv", "/batches/1/teach?file=cup.xlsx&pick=A2"),
        *("/flags?status=rejected", "/samples?batch=1", "/samples/4", "/projects", f"/project?{project}"),
        *(
            "/certificates",
            "/name",
            "/details?project=Quay+%3Cb%3E",
            "/template?forms=true",
            "/samples/1/copy",
            f"/project/charts?{project}",
        ),
        *(f"/project/export?{project}&what={what}" for what in ("summary", "csv", "ags")),
    ]
    before = state()
    answers = {path: app.request("GET", path) for path in pages}
    assert [path for path, answer in answers.items() if answer.status_code != 200] == []
    html = [answer.text for answer in answers.values() if "html" in answer.headers["content-type"]]
    assert not any(text in page for page in html for text in (NASTY[0], "Quay <b>", "bentonite <i>"))
    refused = ("/demo", "/recompute", "/batches/1/run", "/batches/1/file?file=../../soillab.toml", "/samples/99")
    assert [app.request("GET", path).status_code for path in refused] == [405, 405, 405, 404, 404]
    assert state() == before
    assert all(address.startswith(app.address) for address in tab.requests)


def test_nothing_is_shown_or_changed_without_the_secret_the_host_and_the_origin(app):
    refused = [
        *(app.request("GET", path, admitted=False) for path in ("/", "/flags", "/static/app.js", "/?secret=wrong")),
        app.request("POST", f"/recompute?{urlsplit(app.link).query}", admitted=False),
        app.request("GET", "/flags", headers={"Host": "lab.example"}),
        *(app.request("POST", "/recompute", headers={"Origin": each}) for each in (None, "null", "http://127.0.0.1:1")),
    ]
    assert [(answer.status_code, "Quay" in answer.text) for answer in refused] == [(403, False)] * 9
    admitted = app.request("GET", f"//lab.example/?{urlsplit(app.link).query}", admitted=False)
    assert (admitted.headers["location"], "HttpOnly" in admitted.headers["set-cookie"]) == ("/lab.example/", True)
    family = [app.process, *app.process.children(recursive=True)]
    assert {link.laddr.ip for each in family for link in each.net_connections()} == {"127.0.0.1"}


def test_uploads_keep_to_their_folder_and_their_limits(app):
    before = set(app.lab.folder.parent.glob("*")) | set(app.lab.folder.rglob("*.*"))
    for names in (["../up.csv"], ["a/../../up.csv"], ["/up.csv"], ["..\\up.csv"], ["a.csv", "a.csv"], [".hidden"]):
        answer = app.request("POST", "/uploads", files=[("files", (name, b"x")) for name in names])
        assert answer.status_code == 400, names
    assert "larger than 1 MB" in app.request("POST", "/uploads", files={"files": ("a.xlsx", bytes(1_100_000))}).text
    connection = http.client.HTTPConnection("127.0.0.1", app.port)
    cookie = "=".join(*app.cookies.items())
    connection.request("POST", "/uploads", headers={"Content-Length": "9" * 9, "Origin": app.address, "Cookie": cookie})
    assert connection.getresponse().status == 413
    after = set(app.lab.folder.parent.glob("*")) | set(app.lab.folder.rglob("*.*"))
    assert {path.name for path in after - before} <= {".incoming"}


def test_a_held_database_and_a_failed_run_are_explained(app):
    with duckdb.connect(str(app.lab.db)):  # which also shows that the app does not hold it
        assert "goes on by itself" in app.request("GET", "/flags").text
    upload = app.request("POST", "/uploads", files={"files": ("a.csv", b"x")}, data={"project": "(equipment)"})
    assert "is reserved for the registers" in app.page_after(upload).text


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_during_a_run_leaves_nothing_running(app):
    job = app.request("POST", "/demo").headers["location"]
    wait_for(lambda: "Validate" in app.request("GET", f"{job}/stages").text)
    family = app.process.children(recursive=True)
    app.process.send_signal(signal.SIGINT)
    assert (len(family), finish(app.process)[0], still_running(family)) == (2, 0, [])
    assert not (app.lab.folder / "soillab-demo" / "soillab.duckdb").exists()


def test_an_upload_whose_folder_has_gone_is_not_run_as_an_empty_batch(lab):
    space = Workspace(lab.db, None, 0, prefect=False)
    with pytest.raises(SoillabError, match="Monday"):
        work.run_batch(space, space.uploads / "Monday", "", print)
    assert not space.uploads.exists()


def test_behind_a_proxy_its_header_names_the_user(lab):
    lab.run("day", limits="sample_id,liquid_limit,plastic_limit / A,40,5")
    with serving(lab.folder, "--no-prefect", "--public-url", "https://soil.example", "--user-header", "X-User") as app:
        assert app.link.startswith("https://soil.example/?secret=")
        (listener,) = app.process.net_connections()
        app = App(lab, app.process, f"http://127.0.0.1:{listener.laddr.port}/?{urlsplit(app.link).query}")
        proxied = {"Host": "soil.example", "Origin": "https://soil.example"}
        decision = {"flag": lab.flag_id("above_u_line"), "decision": "accepted", "note": "n", "by": "someone else"}
        assert app.request("POST", "/flags", headers=proxied, data=decision).status_code == 403
        app.request("POST", "/flags", headers=proxied | {"X-User": "qa@lab"}, data=decision)
        assert wait_for(lambda: lab.rows("SELECT decided_by FROM decisions")) == [("qa@lab",)]
