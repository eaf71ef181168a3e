import numpy as np
import openpyxl
import pytest

import soillab
from benchmarks import detection
from tests.helpers import MASSES

LIMITS = "sample_id,liquid_limit,plastic_limit"
SIGNED = ("--by", "QA", "--note", "looked at the bench sheet")


def clays(project, values, material="Clay", prefix="S"):
    return " / ".join(f"{project},{prefix}{n},{material},{value}" for n, value in enumerate(values))


def test_outliers_against_history_within_project_and_material(lab):
    head, usual = (
        "project,sample_id,material,water_content_pct",
        np.random.default_rng(10).normal(25, 1.5, 15).round(1),
    )
    lab.run(
        "one",
        water_content=" / ".join(
            [head, clays("A", usual), clays("FEW", [20, 21, 22, 200]), clays("FLAT", [20] * 12 + [200])]
        ),
    )
    assert lab.flags() == set()
    lab.run("two", water_content=f"{head} / A,X,Clay,248 / A,PEAT,Peat,248 / B,X,Clay,248")
    ((sample, project, message),) = lab.rows("SELECT sample_id, project, message FROM flags")
    assert (sample, project) == ("X", "A")
    assert all(part in message for part in ("is 248%, outside the", "16 samples of clay", "would fit as 24.8"))
    lab.run("two", water_content=f"{head} / A,X,Clay,24.8 / A,PEAT,Peat,248 / B,X,Clay,248")
    assert lab.flags() == {("X", "amended")}


def test_copied_readings(lab):
    lab.run("one", water_content=f"{MASSES} / A,20.11,81.52,70.23 / ROUND,20,140,120")
    lab.run("two", water_content=f"{MASSES} / B,20.11,81.52,70.23 / ROUND-2,20,140,120")
    assert lab.flags() == {("A", "copied_readings"), ("B", "copied_readings")}
    lab.cli("withdraw", "B", *SIGNED)
    assert lab.flags() == set()


def test_control_charts(lab):
    def series(name, values, technicians=("A",)):
        return " / ".join(
            f"{name},control,{n + 1},{technicians[n % len(technicians)]},{value},20" for n, value in enumerate(values)
        )

    steady = [40, 41, 39, 40, 41, 39, 40, 40, 41, 39]
    rows = [
        series("STEADY", steady * 2),
        series("JUMP", [*steady, 46]),
        series("DRIFT", [*steady * 2, *[41] * 9]),
        series("HANDS", [41, 39, 42, 38] * 5, "AB"),
    ]
    known = soillab.Settings(controls={"HANDS": {"liquid_limit": {"mean": 40, "sd": 1}}})
    lab.run(
        "day",
        config=known,
        limits=" / ".join(["sample_id,sample_type,test_no,technician,liquid_limit,plastic_limit", *rows]),
    )
    assert lab.flags() == {
        ("JUMP", "control_out_of_limits"),
        ("DRIFT", "control_drift"),
        ("HANDS", "technician_bias"),
    }
    assert lab.rows(
        "SELECT DISTINCT centre, sigma FROM control_points WHERE control = 'HANDS' AND quantity = 'liquid_limit'"
    ) == [(40, 1)]


def status(lab, code):
    return [value for (value,) in lab.rows(f"SELECT status FROM flags WHERE code = '{code}'")]


def test_a_decision_stands_until_the_readings_change(lab):
    lab.run("day", limits=f"{LIMITS},remarks / A,40,5,")
    assert lab.cli("review", lab.flag_id("above_u_line")[:7], "--accept", *SIGNED) == 0
    lab.run("day", limits=f"{LIMITS},remarks / A,40,5,a note")
    soillab.recompute(lab.db)
    assert status(lab, "above_u_line") == ["accepted"]
    lab.run("day", limits=f"{LIMITS},remarks / A,40,6,a note")
    assert status(lab, "above_u_line") == ["open"]
    assert lab.rows("SELECT decision, decided_by, revision FROM decisions") == [("accepted", "QA", 1)]


def test_a_rejected_test_leaves_the_summary_and_can_be_restored(lab, capsys):
    lab.run(
        "day",
        limits=f"{LIMITS},test_no / A,40,20,1 / A,60,5,2",
        gradation="sample_id,sieve,passing_pct / A,2,100 / A,0.075,90",
    )
    flag = lab.flag_id("above_u_line")
    lab.cli("review", flag, "--reject", *SIGNED)
    lab.run("day")
    assert (lab.value("uscs_symbol", "A"), status(lab, "above_u_line")) == ("CL", ["rejected"])
    assert lab.rows("SELECT state FROM limits ORDER BY test_no") == [("current",), ("rejected",)]
    lab.cli("review", flag, "--accept", *SIGNED)
    assert (lab.value("uscs_symbol", "A"), status(lab, "above_u_line")) == ("CH", ["accepted"])
    lab.cli("show", "A")
    shown = capsys.readouterr().out
    assert all(
        part in shown
        for part in (
            "from limits 2: limits.csv, row 3 (batch day)",
            "QA rejected above_u_line",
            "QA accepted above_u_line",
        )
    )


def test_a_withdrawn_sample_stays_withdrawn(lab):
    lab.run("day", limits=f"{LIMITS},location / A,40,20,BH1 / TYPO,30,20,BH1")
    assert lab.cli("withdraw", "TYPO") == 2
    assert lab.cli("withdraw", "TYPO", *SIGNED) == 0
    lab.run("day")
    assert lab.rows("SELECT sample_id FROM sample_summary") == [("A",)]
    assert lab.rows("SELECT state FROM limits_readings WHERE sample_id = 'TYPO'") == [("withdrawn",)]


def test_many_decisions_from_a_sheet_or_none(lab):
    lab.run("day", limits=f"{LIMITS} / A,40,5 / B,41,5 / C,42,5")
    lab.cli("flags", "--out", "queue.xlsx")
    book = openpyxl.load_workbook("queue.xlsx")
    for second, outcome, expected in (
        ("perhaps", 1, ["open"] * 3),
        ("reject", 0, ["accepted", "rejected", "open"]),
    ):
        book.active["B2"], book.active["B3"] = "Accept", second
        book.save("queue.xlsx")
        assert lab.cli("review", "--from", "queue.xlsx", *SIGNED) == outcome
        assert [value for (value,) in lab.rows("SELECT status FROM flags ORDER BY sample_id")] == expected


@pytest.mark.parametrize("seed", [1])
def test_planted_errors_are_caught_with_few_false_alarms(tmp_path, seed):
    score = detection.measure(tmp_path, samples=900, seed=seed)
    assert score.caught >= 0.95
    assert score.false_outliers <= 0.02


def test_a_restored_test_is_a_new_revision_and_a_withdrawal_can_be_undone(lab):
    sheets = {"limits": "sample_id,liquid_limit,plastic_limit / A,40,20", "water_content": f"{MASSES} / A,20,140,120"}
    lab.run("day", **sheets)
    test, signed = ("--test", "water_content"), ("--by", "QA", "--note", "why")
    states = []
    for command in (
        ("review", "--sample", "A", "--reject"),
        ("review", "--sample", "A", "--accept"),
        ("withdraw", "A"),
        ("review", "--sample", "A", "--accept"),
    ):
        assert lab.cli(*command, *test, *signed) == 0
        assert ("withdrawn" in " ".join(lab.run("day").notices)) == (command[0] == "withdraw")
        states += lab.rows("SELECT revision, water_content_pct FROM sample_summary")
    assert states == [(2, None), (3, 20), (4, None), (5, 20)]


def test_known_values_of_a_control_match_in_any_case_or_are_missed_aloud(lab):
    def run(name, batch, liquid):
        settings = soillab.Settings.model_validate({"controls": {name: {"liquid_limit": {"mean": 42, "sd": 1.2}}}})
        sheet = (
            f"sample_id,sample_type,material,liquid_limit,plastic_limit / {batch},control,reference clay,{liquid},22"
        )
        return lab.run(batch, config=settings, limits=sheet)

    assert "No control soil is called 'referense clay'" in " ".join(run("referense clay", "R1", 42).notices)
    assert run("Reference Clay", "R2", 55).flags["code"].to_list() == ["control_out_of_limits"]


def test_a_filled_review_sheet_is_not_overwritten_or_recorded_twice(lab):
    lab.run("day", limits="sample_id,liquid_limit,plastic_limit / A,40,5")
    sheet = lab.folder / "queue.csv"
    sheet.write_text(f"flag_id,decision,decided_by,note\n{lab.flag_id('above_u_line')},accept,QA,checked\n")
    assert (lab.cli("flags", "--out", sheet), lab.cli("flags", "--out", "day/limits.csv")) == (1, 1)
    assert [lab.cli("review", "--from", sheet) for _ in range(2)] == [0, 0]
    assert lab.rows("SELECT decided_by, note FROM decisions") == [("QA", "checked")]
    assert lab.cli("flags", "--out", sheet) == 0
