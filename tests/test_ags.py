"""AGS 4, in and out. The files here are synthetic."""

import polars as pl
import pytest
from python_ags4 import AGS4

import soillab
from tests.test_outputs import NASTY

KEYS = "LOCA_ID SAMP_TOP SAMP_REF SAMP_TYPE SAMP_ID SPEC_REF"


def group(name, headings, *rows):
    def line(*cells):
        return ",".join(f'"{cell.replace("_", "") if cell == "_" else cell}"' for cell in cells)

    return "\r\n".join(
        [
            line("GROUP", name),
            line("HEADING", *headings.split()),
            *(line("DATA", *row.split()) for row in rows),
            "",
            "",
        ]
    )


def run(lab, *groups):
    (lab.folder / "site.ags").write_bytes("".join([group("PROJ", "PROJ_ID", "J1"), *groups]).encode("cp1252"))
    return soillab.run("site.ags", lab.db, prefect=False, report=False)


GRADING = group(
    "GRAT",
    f"{KEYS} GRAT_SIZE GRAT_PERP",
    *(f"BH1 2.5 04 B _ 1 {point}" for point in ("0.063 60", "0.425 90", "6.30 100")),
    *(f"BH1 2.5 04 B _ 2 {point}" for point in ("0.002 20", "0.020 45")),
)


def test_reading_pairs_subsamples_and_keeps_the_labs_results(lab):
    summary = run(
        lab,
        GRADING,
        group(
            "LLPL",
            f"{KEYS} LLPL_LL LLPL_PL LLPL_PI",
            "BH1 2.50 5 D _ 1 40 20 20",
            "BH2 1.00 1 D X9 1 0.0 0.00 _",
        ),
        group("LNMC", f"{KEYS} LNMC_MC", "BH1 2.50 5 D _ 1 20", "BH1 2.50 5 D _ 2 21"),
        group("CMPG", f"{KEYS} CMPG_TYPE CMPG_PDEN CMPG_MAXD", "BH1 2.5 04 B _ 1 4.5KG #2.7 1.70"),
        group(
            "CMPT",
            f"{KEYS} CMPT_MC CMPT_DDEN",
            *(f"BH1 2.5 04 B _ 1 {point}" for point in ("17 1.684", "11 1.636", "15 1.7", "13 1.684")),
        ),
        group("TRIT", KEYS, "BH1 2.5 04 B _ 1"),
    )
    assert summary.rejections.is_empty()
    assert summary.notices == ["site.ags: Groups that gave no results: TRIT."]
    assert lab.rows(
        "SELECT project, sample_id, location, depth_m, client_ref, uscs_symbol, non_plastic, "
        "water_content_pct FROM sample_summary ORDER BY 2"
    ) == [
        ("J1", "BH1-2.50-04-B", "BH1", 2.5, "04", "CL", None, None),
        ("J1", "BH1-2.50-5-D", "BH1", 2.5, "5", None, False, 20.5),
        ("J1", "X9", "BH2", 1, "1", None, True, None),
    ]
    assert lab.rows("SELECT count(*) FROM gradation_points") == [(5,)]
    assert lab.flags() == {("BH1-2.50-04-B", "paired_subsamples")}
    assert lab.rows("SELECT quantity, reported_value, result FROM reported ORDER BY 1") == [
        ("max_dry_density_g_cm3", 1.7, 1.7),
        ("plasticity_index", 20, 20),
    ]


def test_two_possible_partners_make_no_pair(lab):
    run(
        lab,
        GRADING,
        group("LLPL", f"{KEYS} LLPL_LL LLPL_PL", "BH1 2.50 5 D _ 1 40 20", "BH1 2.50 6 D _ 1 60 20"),
    )
    assert lab.value("uscs_symbol", "BH1-2.50-04-B") is None


@pytest.mark.parametrize(
    ("text", "reason"), [('"**PROJ"\r\n"*PROJ_ID"\r\n', "AGS 3"), (GRADING.rstrip()[:-2], "does not fit")]
)
def test_old_and_cut_files(lab, text, reason):
    (lab.folder / "site.ags").write_text(text)
    summary = soillab.run("site.ags", lab.db, prefect=False, report=False)
    assert (reason in summary.rejections["reason"].item(), summary.tests_stored) == (True, 0)


def errors(path):
    return {
        rule: found
        for rule, found in AGS4.check_file(str(path)).items()
        if rule.startswith(("AGS Format Rule", "Validator"))
    }


TOLERANCES = {
    "depth_m water_content_pct gs_20 liquid_limit plastic_limit shrinkage_ratio aashto_group_index": 0.006,
    "gravel_pct fines_pct shrinkage_limit optimum_water_content_pct relative_compaction_pct relative_density_pct": 0.1,
    "qu_kpa cbr_pct cohesion_kpa friction_angle_deg": 0.1,
    "max_dry_density_g_cm3 field_dry_density_g_cm3": 0.001,
}


def test_the_export_passes_the_checker_and_reads_back(lab, demo):
    assert demo.cli("export", "--format", "ags", "--out", "one.ags") == 1  # several projects
    assert demo.cli("export", "--format", "ags", "--out", "ags") == 0
    assert {path.name: errors(path) for path in (lab.folder / "ags").iterdir()} == {
        path.name: {} for path in (lab.folder / "ags").iterdir()
    }
    assert lab.run("ags").rejections.is_empty()
    ours, theirs = (soillab.query("FROM sample_summary ORDER BY project, sample_id", each.db) for each in (demo, lab))
    texts = [
        "project",
        "sample_id",
        "location",
        "uscs_name",
        "aashto_group",
        "non_plastic",
        "compaction_effort",
        "cbr_condition",
    ]
    assert ours.select(texts).rows() == theirs.select(texts).rows()
    for names, tolerance in TOLERANCES.items():
        for name in names.split():
            assert theirs[name].to_list() == pytest.approx(ours[name].to_list(), abs=tolerance), name
    for name in ("k20_m_s", "d30_mm"):
        assert theirs[name].to_numpy() == pytest.approx(ours[name].to_numpy(), rel=0.01, nan_ok=True), name


def test_text_that_ags_cannot_hold_is_escaped_and_restored(lab, capsys):
    lab.run(
        "day",
        limits=pl.DataFrame(
            {
                "sample_id": NASTY,
                "description": NASTY,
                "sample_type": "U+B",
                "liquid_limit": 40,
                "plastic_limit": 20,
            }
        ),
    )
    assert lab.cli("export", "--out", "site.ags") == 0
    assert "written as \\uXXXX" in capsys.readouterr().out
    assert errors("site.ags") == {}
    soillab.run("site.ags", "back.duckdb", prefect=False, report=False)
    assert set(soillab.query("SELECT project, sample_id, description FROM samples", "back.duckdb").rows()) == {
        (None, text, text) for text in NASTY
    }
