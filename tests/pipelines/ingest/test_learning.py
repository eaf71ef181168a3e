"""`explain` shows how a sheet is read, and `learn` is asked once for a layout."""

import io
import json

import pytest
from pytest import approx

from soillab import Settings, cli
from soillab.pipelines.batch.config import load_settings
from tests.helpers import read, save_workbook

FOREIGN = "Campione,Crogiolo,Lordo bagnato,Lordo asciutto"
ANSWERS = {
    "Campione": "sample_id",
    "Crogiolo": "container_g",
    "Lordo bagnato": "container_wet_g",
    "Lordo asciutto": "container_dry_g",
}


def command(*arguments):
    return cli.main(list(map(str, arguments)))


def learn(path, answers, *more):
    return command("learn", path, *more, *(f"--set={label}={column}" for label, column in answers.items()))


def test_explain_shows_cells_units_evidence_and_what_is_left(lab, capsys):
    sheet = "Sample:,A / Xyzzy (g):,7 / Sieve (mm),Retained (kg) / 2,0.1 / Pan,0.9"
    before = lab.db.read_bytes()
    assert command("explain", lab.write("day", sieve=sheet), "--json") == 0
    (sheet,) = json.loads(capsys.readouterr().out)
    masses = {"cells": "B4:B5", "label": "Retained (kg)", "column": "retained_g", "unit": "kg", "evidence": "its label"}
    assert masses in sheet["tables"][0]["columns"]
    assert [(each["cells"], each["evidence"]) for each in sheet["unread"]] == [("B2", "could change a result")]
    assert lab.db.read_bytes() == before


def test_a_refusal_says_what_was_understood_what_lacks_and_the_next_step(lab, capsys):
    assert command("explain", lab.write("day", cbr="Sample,Penetration (mm),Xyzzy / A,1,50 / A,2,90 / A,3,80")) == 3
    said = " ".join(capsys.readouterr().out.split())
    for part in ("'Penetration (mm)' as penetration_mm", "lacks load_n", "Not understood: 'Xyzzy'", "soillab learn"):
        assert part in said


def test_a_learned_layout_reads_longer_and_shifted_files(lab):
    folder = lab.write("first", uno=f"{FOREIGN} / A,20,140,120 / B,20,150,120")
    assert lab.run("first").exit_status == 3
    assert learn(folder / "uno.csv", ANSWERS, "--kind", "water_content", "--name", "Umidità") == 0
    (saved,) = (lab.folder / "layouts").iterdir()
    assert '"Lordo bagnato" = "container_wet_g"' in saved.read_text(encoding="utf-8")
    shifted = f"Laboratorio / , / ,,{FOREIGN} / ,,C,20,145,120 / ,,D,20,130,120 / ,,E,20,135,120"
    assert [lab.run("first").exit_status, lab.run("second", due=shifted).exit_status] == [0, 0]
    assert lab.results("water_content_pct") == [("A", 20), ("B", 30), ("C", 25), ("D", 10), ("E", 15)]
    assert lab.run("other", tre="Campione,Crogiolo,Altro / F,20,140").exit_status == 3


def test_a_learned_layout_is_named_as_evidence_and_holds_for_settings_made_in_python(lab, nobody_answers, capsys):
    folder = lab.write("first", uno=f"{FOREIGN} / A,20,140,120")
    learn(folder / "uno.csv", ANSWERS, "--kind", "water_content")
    capsys.readouterr()
    command("explain", folder, "--json")
    (sheet,) = json.loads(capsys.readouterr().out)
    assert {each["evidence"] for each in sheet["tables"][0]["columns"]} == {"the lab's own mapping"}
    assert lab.run("first", config=Settings()).tests_stored == 1


def test_learn_asks_until_the_file_is_read(lab, monkeypatch, capsys):
    folder = lab.write("day", uno=f"{FOREIGN} / A,20,140,120 / B,20,150,120")
    typed = ["water_content", "sample_id", "no such column", "container_g", "container_wet_g", "container_dry_g"]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(typed)))
    assert command("learn", folder / "uno.csv") == 0
    assert "What is 'Crogiolo' (B2:B3: 20, 20)?" in capsys.readouterr().out
    lab.run("day")
    assert lab.results("water_content_pct") == [("A", 20), ("B", 30)]


@pytest.fixture
def nobody_answers(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO())


def test_nothing_is_saved_while_the_file_is_not_read(lab, nobody_answers, capsys):
    path = lab.write("day", uno=f"{FOREIGN} / A,20,140,120 / B,20,150,120") / "uno.csv"
    assert learn(path, {"Campione": "sample_id"}, "--kind", "water_content") == 3
    assert '--set "Crogiolo=COLUMN"' in " ".join(capsys.readouterr().out.split())
    assert [learn(path, {"Campione": "no_such"}), learn(path, {"Assente": "sample_id"})] == [1, 1]
    assert not (lab.folder / "layouts").exists()


def test_the_kind_is_kept_for_files_whose_name_does_not_say_it(lab, nobody_answers):
    sheet = "Sample,Crogiolo,Tin + wet (g),Tin + dry (g) / {},20,32,30"
    assert (
        learn(lab.write("day", plastic_limit=sheet.format("A")) / "plastic_limit.csv", {"Crogiolo": "container_g"}) == 0
    )
    lab.run("next", august=sheet.format("B"))
    assert lab.results("plastic_limit", "water_content_pct") == [("B", 20, None)]


def test_the_unit_that_the_sheet_prints_still_holds(lab, nobody_answers):
    sheet = "Sample:,A / Diameter:,38,mm / Xyzzy:,7.6,cm / Deformation (mm),Load (N) / 0,0 / 1,100 / 2,150 / 3,140"
    assert learn(lab.write("day", qu=sheet) / "qu.csv", {"Xyzzy": "height_mm"}) == 0
    lab.run("day")
    assert lab.rows("SELECT height_mm FROM unconfined_specimens") == [(approx(76),)]


def test_a_unit_is_asked_for_where_two_are_plausible(lab, nobody_answers):
    sheet = "Sample,Diameter (mm),Height (mm),Deformation (mm),Load / A,38,76,0,0 / A,,,1,10 / A,,,2,15 / A,,,3,14"
    assert "does not say its unit" in lab.run("day", qu=sheet).rejections["reason"][0]
    assert learn(lab.folder / "day" / "qu.csv", {"Load": "kgf"}) == 0
    lab.run("day")
    assert lab.rows("SELECT max(load_n) FROM unconfined_compression_readings") == [(approx(15 * 9.80665),)]


@pytest.mark.parametrize(("answer", "fines"), [("", 10), ("dry_mass_g", 55)])
def test_an_answer_clears_the_warning(lab, nobody_answers, answer, fines):
    lab.run("day", sieve="Sample:,A / Xyzzy (g):,200 / Sieve (mm),Retained (g) / 2,10 / 0.075,80 / Pan,10")
    assert "unread_input" in lab.warnings()
    assert learn(lab.folder / "day" / "sieve.csv", {"Xyzzy (g)": answer}) == 0
    lab.run("day")
    assert ("unread_input" in lab.warnings(), lab.value("fines_pct", "A")) == (False, approx(fines))


def test_a_layout_that_was_edited_wrongly_names_its_file(lab, capsys):
    (lab.folder / "layouts").mkdir()
    (lab.folder / "layouts" / "ours.toml").write_text('labels = ["A"]\n[columns]\nA = "no_such"', encoding="utf-8")
    assert lab.cli("run", lab.write("day"), "--no-prefect") == 1
    assert "ours.toml" in capsys.readouterr().err


def test_a_worksheets_name_goes_before_a_layouts_twin_test(lab):
    rows = [FOREIGN.split(","), ["A", 20, 140, 120], ["B", 20, 150, 120]]
    learn(lab.write("first", uno=f"{FOREIGN} / A,20,140,120") / "uno.csv", ANSWERS, "--kind", "water_content")
    save_workbook(lab.folder / "both.xlsx", **{"Foglio": rows, "Plastic limit": rows})
    assert set(read(lab.folder / "both.xlsx", learned=load_settings().ingest.learned)[0]) == {
        "water_content",
        "plastic_limit",
    }
    misnamed = lab.write("second", moisture=f"{FOREIGN} / A,20,140,120") / "moisture.csv"
    learn(misnamed, {}, "--kind", "plastic_limit")
    assert set(read(misnamed, learned=load_settings().ingest.learned)[0]) == {"plastic_limit"}


@pytest.mark.parametrize(
    "sheet",
    [
        "Minta,Edény,Nedves,Száraz / H1,20,140,120 / H2,20,150,120",
        "Minta,H1,, / Készítette,AB,, / ,,, / Edény,20,21,20 / Nedves,140,141,150 / Száraz,120,121,120",
    ],
)
def test_a_text_that_the_search_took_for_no_label_can_be_taught(lab, sheet):
    answers = {"Minta": "sample_id", "Edény": "container_g", "Nedves": "container_wet_g", "Száraz": "container_dry_g"}
    path = lab.write("day", egy=sheet) / "egy.csv"
    assert learn(path, answers, "--kind", "water_content") == 0
    first = read(path, learned=load_settings().ingest.learned)[0]["water_content"][0]
    assert first == {"sample_id": "H1", "container_g": 20, "container_wet_g": 140, "container_dry_g": 120}
