"""Tests that come before their containers are registered."""

import shutil

TINS = "sample_id,container_id,container_wet_g,container_dry_g"
REGISTER = "container_id,container_g"


def test_a_test_follows_its_containers_though_its_file_is_gone(lab):
    first = lab.run("monday", project="P", water_content=f"{TINS} / A,T1,140,120 / B,T2,140,120 / C,T3,140,120")
    assert first.rejections.height == 3
    shutil.rmtree(lab.folder / "monday")
    second = lab.run("tins", containers=f"{REGISTER} / T1,20 / T3,130")
    assert "complete 1 test of earlier batches" in " ".join(second.notices)
    assert lab.rows("SELECT project, sample_id, water_content_pct, batch, file FROM water_content") == [
        ("P", "A", 20, "monday", "water_content.csv")
    ]
    reasons = dict(lab.rows("SELECT sample_id, reason FROM rejections"))
    assert (sorted(reasons), "not in the register" in reasons["B"], "leaves no soil" in reasons["C"]) == (
        ["B", "C"],
        True,
        True,
    )
    lab.run("more tins", containers=f"{REGISTER} / T2,40")
    assert lab.results("water_content_pct") == [("A", 20), ("B", 25)]


def test_a_waiting_test_does_not_undo_what_has_come_since(lab):
    lab.run("monday", water_content=f"{TINS} / A,T1,140,120 / B,T1,140,120 / C,T1,140,120")
    lab.run("monday", water_content=f"{TINS} / A,T1,140,120 / B,T1,150,120")
    lab.run("tuesday", water_content="sample_id,water_content_pct / A,33")
    lab.run("tins", containers=f"{REGISTER} / T1,20")
    assert (lab.results("water_content_pct"), lab.rows("FROM rejections")) == ([("A", 33), ("B", 30)], [])
    assert lab.run("monday").tests_unchanged == 1
