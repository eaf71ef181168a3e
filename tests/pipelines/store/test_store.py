"""What a run does to the database."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest

import soillab
from benchmarks.generator import Soils
from soillab.pipelines.batch import partitions, refresh
from soillab.pipelines.batch.job import make_job
from soillab.pipelines.ingest import files
from soillab.pipelines.store import access
from tests.helpers import MASSES, snapshot

LIMITS = "sample_id,liquid_limit,plastic_limit"
WATER = "project,sample_id,water_content_pct"
CURVE = "sample_id,water_content_pct,dry_density_g_cm3,gs / " + " / ".join(
    f"P,{w},{{top}},2.75" if w == 15 else f"P,{w},{1.7 - 0.004 * (w - 15) ** 2},2.75" for w in (11, 13, 15, 17, 19)
)


def test_a_bad_row_holds_back_its_test_and_nothing_else(lab):
    summary = lab.run(
        "day",
        water_content=(
            f"{MASSES} / GOOD,20,140,120 / SWAPPED,20,120,140 / , / TEXT,20,#REF!,120 / BLANK,20,140, / "
            "TWICE,20,140,120 / SAME,20,140,120"
        ),
        water_content_2=f"{MASSES} / TWICE,20,145,120 / SAME,20,140,120",
        sieve="sample_id,sieve,Retained (kg) / GOOD,2,0.1 / GOOD,0.075,-0.5 / GOOD,pan,0.1",
    )
    assert summary.exit_status == 3
    assert lab.rows("SELECT file, row_number, column_name, value, sample_id FROM rejections ORDER BY ALL") == [
        ("sieve.csv", 3, "Retained (kg)", "-0.5", "GOOD"),
        ("water_content.csv", 3, "container_dry_g", "140", "SWAPPED"),
        ("water_content.csv", 5, "container_wet_g", "#REF!", "TEXT"),
        ("water_content.csv", 6, "container_dry_g", None, "BLANK"),
        ("water_content.csv", 7, "sample_id", "TWICE", "TWICE"),
        ("water_content_2.csv", 2, "sample_id", "TWICE", "TWICE"),
    ]
    assert lab.rows("SELECT sample_id, water_content_pct, fines_pct FROM sample_summary ORDER BY 1") == [
        ("GOOD", 20, None),
        ("SAME", 20, None),
    ]


def test_tests_come_together_across_days_and_a_correction_stands(lab):
    lab.run("monday", gradation="sample_id,sieve,passing_pct / A,2,100 / A,0.075,90")
    assert "liquid limit" in lab.value("unclassified_reason", "A")
    lab.run("wednesday", limits=f"{LIMITS} / A,40,20 / B,30,20")
    assert lab.value("uscs_symbol", "A") == "CL"
    assert lab.run("friday", limits=f"{LIMITS} / A,60,20").tests_amended == 1
    assert (lab.value("uscs_symbol", "A"), lab.value("revision", "A"), lab.flags()) == (
        "CH",
        2,
        {("A", "amended")},
    )
    assert lab.rows("SELECT liquid_limit, state FROM limits_readings WHERE sample_id = 'A' ORDER BY revision") == [
        (40, "superseded"),
        (60, "current"),
    ]

    lab.run("wednesday", limits=f"{LIMITS} / A,40,20 / B,35,20")
    assert (lab.value("liquid_limit", "A"), lab.value("liquid_limit", "B")) == (60, 35)
    lab.run("sunday", limits=f"{LIMITS} / A,40,20 / C,30,20")
    assert lab.value("liquid_limit", "A") == 40
    assert ("A", "correction_undone") in lab.flags()


def test_running_again_or_a_copy_or_a_move_changes_nothing(lab):
    lab.run("one", limits=f"{LIMITS} / A,40,20 / BAD,x,20")
    lab.run("two", limits=f"{LIMITS} / A,60,20")
    before, data = snapshot(lab.db), lab.db.read_bytes()
    assert lab.run("one").tests_unchanged == 1
    assert lab.db.read_bytes() == data
    shutil.copytree("one", "copy")
    lab.run("copy")
    shutil.move("one", "moved")
    lab.run("moved")
    lab.run("saved again", limits="plastic_limit;sample_id;liquid_limit / 20,0;A;40")
    assert snapshot(lab.db) | {"batches": None} == before | {"batches": None}
    lab.run("moved", limits=f"{LIMITS} / A,40,20 / BAD,30,20")
    assert (lab.value("liquid_limit", "A"), lab.rows("FROM rejections")) == (60, [])


def test_a_rejection_is_mended_by_a_later_batch_for_good(lab):
    lab.run("one", water_content=f"{MASSES} / A,20,100,120")
    lab.run("two", water_content=f"{MASSES} / A,20,130,120")
    assert lab.run("one").exit_status == 0
    assert lab.rows("FROM rejections") == []


def test_a_vanished_test_stays_flagged_and_a_spoilt_one_has_not_vanished(lab):
    lab.run("day", limits=f"{LIMITS} / A,40,20 / B,30,20 / C,30,20")
    lab.run("day", limits=f"{LIMITS} / A,40,20 / C,x,20")
    assert (lab.value("liquid_limit", "B"), lab.value("liquid_limit", "C"), lab.flags()) == (
        30,
        30,
        {("B", "test_vanished")},
    )
    lab.run("day", limits=f"{LIMITS} / A,40,20 / B,30,20 / C,30,20")
    assert lab.flags() == set()


def test_projects(lab):
    lab.run("a", water_content=f"{WATER} / Job A,S-1,20 / Job A,S-2,21", limits=f"{LIMITS} / S-1,40,20")
    lab.run("b", project="Job B", water_content=f"{WATER} / ,S-1,30")
    summary = lab.run("c", limits=f"{LIMITS} / S-1,50,20 / S-2,35,20 / S-3,30,20", water_content=f"{WATER} / ,S-2,25")
    assert lab.rows("SELECT project, sample_id, water_content_pct, liquid_limit FROM sample_summary ORDER BY ALL") == [
        ("Job A", "S-1", 20, 40),
        ("Job A", "S-2", 21, 35),
        ("Job B", "S-1", 30, None),
        (None, "S-3", None, 30),
    ]
    several, foreign = summary.rejections["reason"]
    assert "'Job A' and 'Job B'" in several
    assert "would replace a test of project 'Job A'" in foreign


def test_descriptions_add_up_across_batches(lab):
    lab.run("a", samples="sample_id,location,depth_m,peat / A,BH1,1,yes")
    lab.run("b", samples="sample_id,location,material / A,BH2,Clay")
    lab.run("a", samples="sample_id,location,depth_m,peat / A,BH1,1.5,")
    assert lab.rows("SELECT location, depth_m, material, peat FROM samples") == [("BH2", 1.5, "Clay", None)]


def test_a_field_test_follows_its_compaction_test(lab):
    lab.run(
        "field",
        rubber_balloon=(
            "sample_id,initial_volume_cm3,final_volume_cm3,wet_soil_g,water_content_pct,compaction_sample_id / "
            "F,150,1650,2772,12,P"
        ),
    )
    assert lab.flags() == {("F", "reference_missing")}
    lab.run("lab", compaction=CURVE.format(top=1.7))
    assert (lab.value("relative_compaction_pct", "F"), lab.flags()) == (pytest.approx(165 / 1.7), set())
    lab.run("lab", compaction=CURVE.format(top=1.71))
    assert (lab.value("relative_compaction_pct", "F"), lab.value("revision", "F")) == (
        pytest.approx(165 / 1.71),
        2,
    )
    assert lab.cli("withdraw", "P", "--by", "QA", "--note", "wrong soil") == 0
    assert (lab.value("relative_compaction_pct", "F"), lab.flags()) == (None, {("F", "reference_missing")})


def test_corrected_registers_update_the_results_that_used_them(lab):
    calibration = "hydrometer,reading,relative_density,depth_cm / H,0,1,{} / H,30,1.03,8"
    lab.run("tins", containers="container_id,container_g / T1,20")
    summary = lab.run(
        "day",
        hydrometer=(
            "sample_id,hydrometer,dry_soil_g,gs,blank_reading,elapsed_min,reading,temperature_c / A,H,50,2.7,0,1,15,20"
        ),
        water_content="sample_id,container_id,container_wet_g,container_dry_g / B,T1,140,120 / C,T9,140,120",
    )
    assert "'T9' is not in the register" in summary.rejections["reason"].item()
    assert lab.flags("severity <> 'info'") == {("A", "unknown_equipment")}
    for top, depth in ((16, 12), (18, 13)):
        lab.run("calibration", hydrometer_calibration=calibration.format(top))
        assert lab.rows("SELECT depth_cm FROM hydrometer_points") == [(depth,)]
    lab.run("tins", containers="container_id,container_g / T1,40")
    assert (lab.value("water_content_pct", "B"), lab.flags("severity <> 'info'")) == (
        25,
        {("B", "tare_changed")},
    )


def test_recompute_repeats_every_result_and_applies_new_settings(lab, demo):
    before = snapshot(lab.copy_of(demo).db)
    assert soillab.recompute(lab.db, config=soillab.sample_batches.SETTINGS) == len(before["sample_summary"])
    assert snapshot(lab.db) == before
    index = lab.value("aashto_group_index", "BH1-06")
    soillab.recompute(lab.db, config=soillab.Settings(classification={"group_index": "capped"}))
    assert lab.value("aashto_group_index", "BH1-06") == 20 < index
    assert lab.rows(
        "SELECT DISTINCT command, settings LIKE '%capped%' FROM sample_summary JOIN runs USING (run_id)"
    ) == [("recompute", True)]


def test_partitions_give_what_one_does(lab, empty_database, monkeypatch):
    soils = Soils(120, seed=9)
    sheets = soils.datasheets() | {
        "samples": soils.samples(),
        "rubber_balloon": (
            "project,sample_id,initial_volume_cm3,final_volume_cm3,wet_soil_g,water_content_pct,compaction_sample_id / "
        )
        + " / ".join(f"Job 1,F{n},0,1500,{2700 + n},12,S-{n}" for n in range(1, 20)),
        "limits": f"{LIMITS} / S-7,x,20",
    }
    lab.run("day", **sheets)
    whole = snapshot(lab.db)
    shutil.copyfile(empty_database, lab.db)
    for module, name, value in (
        (partitions, "WHOLE_BYTES", 1),
        (partitions, "PARTITION_BYTES", 50_000),
        (files, "PIECE_BYTES", 20_000),
        (refresh, "SAMPLES_AT_ONCE", 10),
    ):
        monkeypatch.setattr(module, name, value)
    lab.run("day")
    assert snapshot(lab.db) == whole


def test_check_foresees_a_run_and_stores_nothing(lab):
    lab.run("a", water_content=f"{WATER} / Job A,S-1,20")
    data = lab.db.read_bytes()
    summary = soillab.check(lab.write("b", water_content=f"{WATER} / ,S-1,30 / ,S-2,30"), lab.db)
    assert (summary.tests_stored, summary.rejections["sample_id"].to_list(), lab.db.read_bytes() == data) == (
        1,
        ["S-1"],
        True,
    )
    assert soillab.check("b", "none.duckdb").tests_stored == 2
    assert not (lab.folder / "none.duckdb").exists()


def test_names_that_look_the_same_are_the_same(lab):
    lab.run(
        "day",
        water_content="project,sample_id,water_content_pct / Caf\u00e9 site,A 1,20",
        limits="project,sample_id,liquid_limit,plastic_limit / Cafe\u0301\u00a0site,A\u202f1,40,20",
    )
    assert lab.rows("SELECT project, sample_id, liquidity_index FROM sample_summary") == [("Caf\u00e9 site", "A 1", 0)]


@pytest.mark.parametrize("batches", [["both"], ["first", "retest"], ["retest", "first"]])
def test_a_retest_with_no_number_stands_by_its_date_however_it_arrives(lab, batches):
    header = "sample_id,tested_on,initial_volume_cm3,final_volume_cm3,wet_soil_g,water_content_pct"
    rows = {"first": "F,2026-03-01,0,1000,1940,0", "retest": "F,2026-03-09,0,1000,1870,0"}
    rows["both"] = " / ".join(rows.values())
    for batch in batches * 2:
        lab.run(batch, rubber_balloon=f"{header} / {rows[batch]}")
    assert (lab.value("field_dry_density_g_cm3", "F"), lab.flags()) == (1.87, set())
    assert lab.rows("SELECT count(*) FROM rubber_balloon_readings") == [(2,)]


def test_a_batch_that_is_moved_and_edited_undoes_no_correction(lab):
    lab.run("one", limits=f"{LIMITS} / A,40,20 / B,30,20 / GONE,30,20")
    lab.run("two", limits=f"{LIMITS} / A,60,20")
    shutil.move("one", "archive")
    lab.run("unrelated", limits=f"{LIMITS} / B,30,20 / Z,33,20")
    lab.run("archive", limits=f"{LIMITS} / A,40,20 / B,30,20 / C,35,20")
    assert (lab.value("liquid_limit", "A"), lab.value("liquid_limit", "C")) == (60, 35)
    assert lab.flags("severity <> 'info'") == {("GONE", "test_vanished")}
    assert lab.rows("SELECT batch FROM batches WHERE batch_path LIKE '%archive'") == [("one",)]


def test_databases_of_one_name_have_their_own_scratch_folders(tmp_path):
    jobs = (make_job((), tmp_path / lab / "soillab.duckdb", soillab.Settings(), 0, scratch=tmp_path) for lab in "ab")
    assert len({job.partitions_folder for job in jobs}) == 2


def test_threads_can_read_at_once(lab):
    def read(_):
        with access.reading(lab.db) as store:
            return store.rows("samples", pl.Series("sample_key", [1])).height

    with ThreadPoolExecutor(4) as threads:
        assert all(list(threads.map(read, range(4))) == [0] * 4 for _ in range(10))
