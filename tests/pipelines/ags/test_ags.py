"""AGS 4, in and out. The files here are synthetic."""

import polars as pl
import pytest
from python_ags4 import AGS4

import soillab
from tests.helpers import NASTY, table
from tests.pipelines.ags.files import KEYS, errors, group, run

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
    assert lab.flags() == {("BH1-2.50-04-B", "paired_subsamples"), ("BH1-2.50-04-B", "gs_assumed")}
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


TOLERANCES = {
    "depth_m water_content_pct gs_20 liquid_limit plastic_limit shrinkage_ratio aashto_group_index": 0.006,
    "gravel_pct fines_pct shrinkage_limit optimum_water_content_pct relative_compaction_pct relative_density_pct": 0.1,
    "qu_kpa cbr_pct cohesion_kpa friction_angle_deg": 0.1,
    "max_dry_density_g_cm3 field_dry_density_g_cm3 bulk_density_g_cm3 dry_density_g_cm3 compression_index": 0.001,
    "triaxial_su_kpa effective_cohesion_kpa effective_friction_angle_deg mcv mcv_intercept_pct vane_su_kpa": 0.1,
    "preconsolidation_kpa": 1,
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


def exported(lab):
    """The exported file's rows by group, once it has passed the checker."""
    assert lab.cli("export", "--out", "out.ags") == 0
    assert errors("out.ags") == {}
    tables, _ = AGS4.AGS4_to_dataframe("out.ags")
    return {name: rows[rows["HEADING"] == "DATA"].to_dict("records") for name, rows in tables.items()}


def test_only_replicates_are_averaged(lab):
    run(
        lab,
        group(
            "LNMC",
            f"{KEYS} SPEC_DPTH LNMC_MC LNMC_METH LNMC_LAB",
            *(f"BH1 1 1 B LABS {row}" for row in ("1 1 24 BS1377 Soils", "2 1 25 BS1377 Soils", "3 1 19 _ Chemtest")),
            *(f"BH1 2 2 U DEPTHS {row}" for row in ("1 2.0 30 _ _", "2 2.4 45 _ _")),
        ),
        group(
            "LUCT",
            f"{KEYS} LUCT_TYPE LUCT_UCS",
            "BH1 2 2 U DEPTHS 1 UNDISTURBED 240",
            "BH1 2 2 U DEPTHS 2 REMOULDED 40",
        ),
        group("CBRG", f"{KEYS} CBRG_STAB CBRG_STYP", "BH1 1 1 B LABS 1 _ _", "BH1 1 1 B LABS 2 3 lime"),
        group("CBRT", f"{KEYS} CBRT_TOP CBRT_BASE", "BH1 1 1 B LABS 1 9 5", "BH1 1 1 B LABS 2 40 41"),
        group("LLPL", f"{KEYS} LLPL_LL LLPL_PL LLPL_METH", "BH1 1 1 B LABS 1 40 _ cl.4", "BH1 1 1 B LABS 2 _ 20 cl.5"),
    )
    assert lab.results("water_content_pct", "qu_kpa", "cbr_pct", "plasticity_index") == [
        ("DEPTHS", 30, 240, None, None),
        ("LABS", 24.5, None, 5, 20),
    ]
    assert lab.rows("SELECT count(*) FROM water_content") == [(4,)]
    assert lab.rows("SELECT remarks FROM cbr_values WHERE cbr_pct > 40") == [("With 3% lime",)]
    out = exported(lab)
    assert {(row["LNMC_METH"], row["LNMC_LAB"]) for row in out["LNMC"]} == {("BS1377", "Soils"), ("", "")}
    assert [(row["CBRT_TOP"], row["CBRT_BASE"]) for row in out["CBRT"] if row["CBRT_BASE"]] == [("", "5.0")]


@pytest.mark.parametrize("order", [1, -1])
def test_another_labs_file_does_not_replace_a_test(lab, order):
    for name, row in [("soils", "24 BS1377 Soils"), ("chemistry", "19 _ Chemtest")][::order] * 2:
        text = group("LNMC", f"{KEYS} LNMC_MC LNMC_METH LNMC_LAB", f"BH1 1 1 B A 1 {row}")
        (lab.folder / f"{name}.ags").write_text(text)
        soillab.run(f"{name}.ags", lab.db, prefect=False, report=False)
    assert (lab.value("water_content_pct", "A"), lab.flags()) == (24, set())
    assert lab.rows("SELECT count(*) FROM water_content_readings") == [(2,)]


def test_what_is_read_keeps_its_meaning(lab):
    soaking = {"Un-soaked": False, "Non-soaked": False, "None": False, "Soaked": True, "4days": True, "_": None}
    run(
        lab,
        group("CBRT", f"{KEYS} CBRT_TOP CBRT_SKDT", *(f"BH1 1 1 B S{n} 1 9 {text}" for n, text in enumerate(soaking))),
        group("CMPG", f"{KEYS} CMPG_PDEN CMPG_MAXD", "BH1 1 1 B S0 1 #2.65 1.87", "BH1 1 1 B S1 1 _ 1.91"),
        group(
            "CMPT",
            f"{KEYS} CMPT_MC CMPT_DDEN",
            *(f"BH1 1 1 B S0 1 {p}" for p in ("8 1.75", "10 1.83", "12 1.87", "14 1.82")),
        ),
        group("IDEN", "LOCA_ID IDEN_DPTH IDEN_TESN IDEN_IDEN IDEN_MC", "TP1 0.3 1 2.2 10", "TP1 0.6 2 2.1 _"),
    )
    assert [soaked for (soaked,) in lab.rows("SELECT soaked FROM cbr_values ORDER BY sample_id")] == list(
        soaking.values()
    )
    assert lab.rows("SELECT gs_assumed, method FROM compaction") == [(True, "not stated")]
    assert lab.rows("SELECT sample_id, field_dry_density_g_cm3 FROM field_values") == [("TP1-0.30-1-IDEN", 2)]
    assert [(row["CMPG_PDEN"], row["CMPG_METH"], row["CMPG_MAXD"][:4]) for row in exported(lab)["CMPG"]] == [
        ("#2.65", "", "1.87"),
        ("", "", "1.91"),
    ]


def test_what_is_written_keeps_its_meaning(lab):
    def sheared(*shares):
        return " ".join(
            f"{s},{s},60,{x},{2 * s * share}"
            for s in (50, 100, 200)
            for x, share in zip((0, 2, 4, 6), shares, strict=True)
        )

    lab.run(
        "day",
        field_values="sample_id,field_dry_density_g_cm3 / F,1.85",
        constant_head=table(
            "length_mm,diameter_mm,head_mm,volume_cm3,elapsed_min,temperature_c", K="150,76,200,31,10,12"
        ),
        direct_shear=table(
            "specimen,normal_stress_kpa,width_mm,displacement_mm,load_n",
            RESIDUAL=sheared(0, 1, 0.6, 0.6),
            FALLING=sheared(0, 1, 0.8, 0.6),
            NO_PEAK=sheared(0, 0.8, 1, 1),
        ),
    )
    out = exported(lab)
    assert (out["IDEN"][0]["IDEN_IDEN"], out["IDEN"][0]["IDEN_DDEN"], out["PTST"][0]["PTST_TEMP"]) == (
        "",
        "1.850",
        "12.0",
    )
    assert {row["SAMP_ID"] for row in out["SHBT"] if row["SHBT_RES"]} == {"RESIDUAL"}
    assert {row["SAMP_ID"] for row in out["SHBG"] if row["SHBG_RPHI"]} == {"RESIDUAL"}


def test_a_samples_material_is_that_of_its_stratum(lab):
    strata = {
        "Possible MADE GROUND: brown CLAY": "made ground",
        "Soft grey organic SILT with shells": "organic silt",
        "Firm fibrous clayey PEAT": "peat",
        "Loose SAND with low organic content": "sand",
        "No recovery": None,
    }
    log = group("GEOL", "LOCA_ID GEOL_TOP GEOL_BASE GEOL_DESC", *(f"BH1 {top} {top + 1} TEXT{top}" for top in range(5)))
    for top, description in enumerate(strata):
        log = log.replace(f"TEXT{top}", description)
    run(lab, log, group("LNMC", f"{KEYS} LNMC_MC", *(f"BH1 {top} 1 B S{top} 1 20" for top in range(6))))
    assert [material for _, material in lab.results("material")] == [*strata.values(), None]
