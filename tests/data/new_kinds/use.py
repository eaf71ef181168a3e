"""Run by tests/test_architecture.py, in a copy of the package that has two more kinds."""

import lzma

import pypdf

import soillab
from tests.helpers import DATA, Lab, table


def test_the_new_kind_is_a_full_citizen(tmp_path):
    lab = Lab(tmp_path)
    lab.db.write_bytes(lzma.decompress((DATA / "format_1.duckdb.xz").read_bytes()))
    bars = {f"B{number}": f"14,{12.5 + number / 100}" for number in range(12)} | {"ODD": "14,7", "SWAPPED": "12.6,14"}
    summary = lab.run("bars", "Bars", bar_shrinkage=table("wet_length_cm,dry_length_cm", **bars))
    assert summary.flags.select("sample_id", "code").rows() == [("ODD", "outlier")]
    assert "are swapped" in summary.rejections["reason"].item()
    assert lab.value("bar_shrinkage_pct", "B10") == 10

    assert lab.cli("certificate", "B10", "--out", tmp_path / "b.pdf") == 0
    text = pypdf.PdfReader(tmp_path / "b.pdf").pages[0].extract_text()
    assert "Linear shrinkage (bar)" in text and "Shrinkage of the bars" in text

    assert lab.cli("export", "--project", "Bars", "--out", tmp_path / "bars.ags") == 0
    soillab.run(tmp_path / "bars.ags", lab.db, prefect=False, report=False)
    assert lab.rows("SELECT reported_value, result FROM reported WHERE sample_id = 'B10'") == [(10, 10)]


def test_a_stage_takes_nothing_from_another(tmp_path):
    lab = Lab(tmp_path)
    sheet = table(
        "step,creep_stress_kpa,elapsed_min,creep_mm",
        NUMBERED="1,50,0,0 ,,1,0.1 2,100,0,0.1 ,,1,0.3",
        COUNTED=",50,0,0 ,,1,0.1 ,100,0,0.1 ,,1,0.3",
        BLANK="1,50,0,0 ,,1,0.1 2,,0,0.1 ,,1,0.3",
        RESTARTS=",50,0,0 ,,1,0.1 ,,0,0.1 ,,1,0.3",
    )
    rejections = lab.run("day", creep=sheet).rejections
    assert set(rejections.select("sample_id", "column_name").rows()) == {
        ("BLANK", "creep_stress_kpa"),
        ("RESTARTS", "creep_stress_kpa"),
    }
    rows = lab.rows("SELECT step, creep_stress_kpa, elapsed_min FROM creep_readings ORDER BY sample_id, row_number")
    assert rows == [(1, 50, 0), (1, 50, 1), (2, 100, 0), (2, 100, 1)] * 2
