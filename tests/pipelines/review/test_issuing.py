"""Issuing certificates, and what follows when their results change."""

import hashlib
import os
import re
import shutil

import duckdb
import openpyxl
import pypdf
import pytest

from soillab.cli import certificates as certificate_commands
from soillab.pipelines.certificates import statements
from soillab.pipelines.certificates.model import dated
from tests.helpers import MASSES, Lab, pdf_text
from tests.processes import finish, python, running, wait_for

SETTINGS = """
[lab]
name = "Example Lab"
address = "1 Example Road"
certificate_prefix = "EL-"
[projects.Quay]
client = "Example Port"
client_address = "2 Example Quay"
[specs.fill]
limits = { liquid_limit = { max = 40 } }
"""
SAMPLES = (
    "sample_id,location,depth_m,sampled_on,received_on,spec / A,BH10,1,2026-03-01,2026-03-02,fill"
    " / B,BH2,10.5,2026-03-01,, / C,BH2,9,,, / BARE,BH3,1,,,"
)
LIMITS = (
    "sample_id,liquid_limit,plastic_limit,tested_on,method,laboratory"
    " / A,{},20,2026-03-05,BS 1377-2,Other Lab / B,35,18,,, / C,40,5,,,"
)
WATER = f"{MASSES},tested_on,remarks / A,20,{{}},120,2026-03-03,dried at 60 °C"


def run(lab, liquid=40, wet=150):
    return lab.run("day", "Quay", samples=SAMPLES, limits=LIMITS.format(liquid), water_content=WATER.format(wet))


def issue(lab, *arguments):
    return lab.cli("issue", *arguments, "--by", "Head of QA")


def register(lab):
    return lab.rows("SELECT right(certificate_no, 1), sample_id, status, out_of_date FROM certificates ORDER BY 1")


def fetched(lab, number):
    assert lab.cli("certificate", "--number", number, "--out", "again.pdf") == 0
    return (lab.folder / "again.pdf").read_bytes()


def assert_every_number_has_its_pdf(lab):
    for number, sha256 in lab.rows("SELECT certificate_no, sha256 FROM certificates"):
        assert hashlib.sha256(fetched(lab, number)).hexdigest() == sha256


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A day's results, and the certificate of A."""
    lab = Lab(tmp_path_factory.mktemp("issued"))
    (lab.folder / "soillab.toml").write_text(SETTINGS)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(lab.folder)
        run(lab)
        assert issue(lab, "A", "--out", "a.pdf") == 0
    return lab


@pytest.fixture
def issued(first, tmp_path, monkeypatch):
    shutil.copytree(first.folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return Lab(tmp_path)


def test_an_issued_certificate_has_what_the_standard_asks_for(first):
    ((number, by, sha256),) = first.rows("SELECT certificate_no, issued_by, sha256 FROM certificates")
    path, text = first.folder / "a.pdf", pdf_text(first.folder / "a.pdf")
    assert re.fullmatch(r"EL-\d{4}-00001", number)
    assert (by, hashlib.sha256(path.read_bytes()).hexdigest()) == ("Head of QA", sha256)
    wanted = (
        *("Example Lab", "1 Example Road", "Example Port", "2 Example Quay", "Sampled on 2026-03-01"),
        *("Received on 2026-03-02", "Tested on 2026-03-03 to 2026-03-05", "follows ASTM D2216", "dried at 60 °C"),
        *("Tested by another laboratory: Other Lab", "Decision rule: simple acceptance", "Approved by Head of QA"),
        f"End of certificate {number}",
    )
    assert [part for part in wanted if part not in text] == []
    assert (text.count("Plastic limit"), "DRAFT" in text, "Unissued" in text) == (1, False, False)


def test_unchanged_results_get_no_new_number_and_the_same_bytes(issued, capsys):
    assert issue(issued, "A", "--units", "us", "--out", "b.pdf") == 0
    (issued.folder / "soillab.toml").unlink()  # as when it is run from another folder
    assert issue(issued, "A", "--out", "c.pdf") == 0
    assert capsys.readouterr().out.count("is unchanged") == 2
    assert len({(issued.folder / f"{name}.pdf").read_bytes() for name in "abc"}) == 1
    assert register(issued) == [("1", "A", "issued", False)]


def test_an_amendment_outdates_it_and_the_next_one_says_what_changed(issued):
    assert "Water content was 30.0%, and is now 25.0%" in " ".join(run(issued, wet=145).notices)
    assert register(issued) == [("1", "A", "issued", True)]
    assert issue(issued, "A", "--out", "b.pdf") == 0
    assert register(issued) == [("1", "A", "superseded", False), ("2", "A", "issued", False)]
    ((old,),) = issued.rows("SELECT replaces FROM certificates WHERE status = 'issued'")
    assert all(part in pdf_text("b.pdf") for part in (f"replaces {old}", "was 30.0%, and is now 25.0%"))
    assert fetched(issued, old) == (issued.folder / "a.pdf").read_bytes()


def test_a_rejection_a_recompute_and_a_withdrawal_outdate_it(issued, capsys):
    def says_so(*command):
        assert issued.cli(*command) == 0
        return "00001 of A (Quay) is out of date" in capsys.readouterr().out

    test = ("--sample", "A", "--test", "water_content", "--by", "QA", "--note", "why")
    assert (says_so("review", "--reject", *test), says_so("review", "--accept", *test)) == (True, False)
    assert not says_so("recompute")
    (issued.folder / "soillab.toml").write_text(SETTINGS.replace("max = 40", "max = 39"))
    assert says_so("recompute")
    assert "was pass, and is now fail" in issued.rows("SELECT changed_since FROM certificates")[0][0]
    assert says_so("withdraw", "A", "--by", "QA", "--note", "another client's")


def test_open_questions_are_refused_with_their_reasons_and_gaps_are_named(issued, capsys):
    run(issued, wet=110)
    assert issue(issued, "--project", "Quay") == 3
    said = capsys.readouterr().out
    wanted = ("A correction of the water content test was rejected", issued.flag_id("above_u_line"), "U-line")
    assert [part for part in wanted if part not in said] == []
    assert re.findall(r"17025: the (\w+ of [\w ]+) ", said) == ["date of receipt", "date of a test", "method of a test"]
    assert (issue(issued, "BARE"), issue(issued, "B", "C", "--per", "project")) == (1, 1)
    assert (issued.cli("issue", "B"), issued.cli("issue", "--by", "QA")) == (2, 2)
    assert [sample for _, sample, *_ in register(issued)] == ["A", "B"]


def test_a_flag_on_its_reference_holds_back_a_field_test(lab, capsys):
    lab.run(
        "day",
        compaction="sample_id,dry_density_g_cm3,water_content_pct / P,1.7,10 / P,1.8,12 / P,1.72,14",
        rubber_balloon="sample_id,initial_volume_cm3,final_volume_cm3,wet_soil_g,water_content_pct,"
        "compaction_sample_id / F,100,1500,2750,12,P",
    )
    assert issue(lab, "F") == 1
    assert "on the compaction test of P, which these results use" in capsys.readouterr().out
    assert lab.cli("export", "--out", "day.ags") == 0
    assert '"Final"' not in (lab.folder / "day.ags").read_text()


def test_a_set_opens_with_its_summary_and_is_superseded_too(issued):
    issued.cli("review", issued.flag_id("above_u_line"), "--accept", "--by", "QA", "--note", "bentonite")
    for _ in range(2):
        assert issue(issued, "--project", "Quay", "--out", "set.pdf") == 0
    assert [row[:2] for row in register(issued)] == [("1", "A"), ("2", "C"), ("3", "B"), ("4", None)]
    summary, *pages = (page.extract_text() for page in pypdf.PdfReader("set.pdf").pages)
    assert re.findall(r"^(BH\d+) (\S+) (\w)", summary, re.M) == [
        ("BH2", "9.00", "C"),
        ("BH2", "10.50", "B"),
        ("BH10", "1.00", "A"),
    ]
    assert all(re.search(r"Certificate no. EL-\d+-0000[123] · Sample", page) for page in pages)
    assert "00004 is out of date" in " ".join(run(issued, liquid=39).notices)
    assert issue(issued, "--project", "Quay", "--per", "project") == 0
    assert [row[2] for row in register(issued)] == ["superseded", "issued", "issued", "superseded", "issued", "issued"]
    assert_every_number_has_its_pdf(issued)


def test_the_summary_as_a_workbook(first, tmp_path):
    settings = first.folder / "soillab.toml"
    assert first.cli("export", "--summary", "--config", settings, "--out", tmp_path) == 0
    sheet = openpyxl.load_workbook(tmp_path / "summary.xlsx")["Quay"]
    headers, _, *rows = sheet.iter_rows(min_row=5, max_row=10)
    columns = {header.value: [row[at] for row in rows] for at, header in enumerate(headers)}
    assert [cell.value for cell in columns["Sample"]] == ["C", "B", "BARE", "A"]
    assert [cell.value[-6:] for cell in columns["Certificate"]] == ["DRAFT", "issued", "issued", "-00001"]
    assert (columns["w"][3].value, columns["w"][3].number_format) == (30, "0.0")
    assert [cell.font.italic for cell in columns["LL"]] == [False, False, False, True]


def test_a_damaged_pdf_or_an_unknown_number_is_not_handed_out(issued, capsys):
    ((number,),) = issued.rows("SELECT certificate_no FROM certificates")
    with duckdb.connect(str(issued.db)) as connection:
        connection.execute("UPDATE store.certificate_files SET pdf = 'x'::BLOB")
    assert [issued.cli("certificate", "--number", each) for each in (number, "7")] == [1, 1]
    assert re.search("does not match its hash.*No certificate has the number '7'", capsys.readouterr().err, re.S)


STALLS = """
import time
from soillab import cli
from soillab.pipelines.certificates import files
from soillab.pipelines.store.connection import Store
def stall(*_):
    print("stalled", flush=True)
    time.sleep(100)
insert = Store.insert
def until_the_pdf(store, table, rows):
    store.settle()
    return stall() if table == "certificate_files" else insert(store, table, rows)
{}
raise SystemExit(cli.main())
"""


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize(("moment", "count"), [("Store.insert = until_the_pdf", 1), ("files.save = stall", 2)])
def test_a_kill_leaves_no_number_without_its_pdf(issued, moment, count):
    with running("issue", "B", "--by", "QA", program=python(STALLS.format(moment))) as process:
        wait_for(lambda: process.stdout.readline().strip() == "stalled")
        process.kill()
        finish(process)
    assert len(register(issued)) == count
    assert issue(issued, "B") == 0
    assert [row[:2] for row in register(issued)] == [("1", "A"), ("2", "B")]
    assert_every_number_has_its_pdf(issued)


def test_the_pdf_is_written_though_nobody_reads_the_output(issued, monkeypatch):
    def closed_pipe(*_):
        raise BrokenPipeError

    monkeypatch.setattr(certificate_commands, "say", closed_pipe)
    with pytest.raises(BrokenPipeError):
        certificate_commands.issue("B", by="QA", out=issued.folder / "B.pdf", db=issued.db)
    assert register(issued)[-1][:2] == ("2", "B")
    assert "Example Port" in pdf_text(issued.folder / "B.pdf")


def test_dates_as_the_lab_writes_them():
    styles = ("YYYY-MM-DD", "DD/MM/YYYY", "MM/DD/YYYY", "DD MMM YYYY")
    assert [dated("2026-03-02", style) for style in styles] == ["2026-03-02", "02/03/2026", "03/02/2026", "02 Mar 2026"]


def test_new_wording_is_no_change_but_a_new_client_is():
    before = {"w 1": ("Moisture", {"w": ("w", "20%")}), "parties": ("Details", {"client": ("Client", "X")})}
    now = {
        "w 1": ("Water content", {"w": ("Water content", "20%")}),
        "parties": ("Details", {"client": ("Client", "Y")}),
    }
    assert statements.changes(before, now) == ["Details: Client was X, and is now Y."]
