"""A project's results as an AGS 4.1.1 file. It has the tests that `sample_summary` shows, and every compaction test."""

import datetime as dt
from importlib.metadata import version
from typing import Any

import polars as pl
from polars import col

from soillab.pipelines.ags import text as ags_text
from soillab.pipelines.export.ags_format import Group, Heading, as_text, listing
from soillab.pipelines.store.lookup import Scope, with_rejected_update
from soillab.reference_tables import water
from soillab.schemas.declaration import NOT_STATED
from soillab.schemas.kinds import FIELD_TESTS
from soillab.schemas.kinds.earthworks import COMPACTION
from soillab.schemas.settings import Lab
from soillab.transforms.cbr import END
from soillab.transforms.direct_shear import RESIDUAL_BELOW_SHARE
from soillab.transforms.maths import significant

Rows = list[dict[str, Any]]
_SAMPLE_KEYS = [
    Heading("LOCA_ID", "ID"),
    Heading("SAMP_TOP", "2DP", "m"),
    Heading("SAMP_REF"),
    Heading("SAMP_TYPE", "PA"),
    Heading("SAMP_ID", "ID"),
]
_KEYS = [*_SAMPLE_KEYS, Heading("SPEC_REF"), Heading("SPEC_DPTH", "2DP", "m")]
_DENSITY = "Mg/m3"
_NOTES = ("method", "remarks", "laboratory")
_OWN_HEADINGS = (
    ("SAMP", "SAMP_PEAT", "X", "Y if identified as peat", ""),
    ("LLPL", "LLPL_ODLL", "1DP", "Liquid limit after oven drying", "%"),
    ("IDEN", "IDEN_RCOM", "1DP", "Relative compaction", "%"),
    ("IDEN", "IDEN_DDEN", "3DP", "In situ dry density", _DENSITY),
    ("RELD", "RELD_DDEN", "3DP", "Dry density in place", _DENSITY),
)


def _own(name: str, column: str) -> Heading:
    return next(Heading(name, kind, unit, column) for _, heading, kind, _, unit in _OWN_HEADINGS if heading == name)


class _Project:
    def __init__(self, scope: Scope, lab: Lab) -> None:
        self.scope, self.lab = scope, lab
        summary = (
            scope.view("sample_summary")
            .select("sample_key", "sample_id")
            .join(
                scope.store.rows("sample_summary", scope.samples["sample_key"]),
                on="sample_key",
                maintain_order="left",
            )
        )
        flagged = scope.view("flags", "status = 'open' AND severity <> 'info'")["sample_key"]
        doubtful = pl.concat([flagged, with_rejected_update(scope.store, scope.samples["sample_key"])["sample_key"]])
        self.is_draft = bool(len(doubtful))
        imported = col("ags_samp_top").is_not_null()
        self.summary = summary.with_columns(
            LOCA_ID=col("location").fill_null(ags_text.NOT_GIVEN),
            SAMP_TOP="depth_m",
            SAMP_REF="client_ref",
            SAMP_TYPE="sample_type",
            SAMP_ID=pl.when(imported).then("ags_samp_id").otherwise("sample_id"),
            TEST_STAT=pl.when(col("sample_key").is_in(doubtful.implode()))
            .then(pl.lit("Preliminary"))
            .otherwise(pl.lit("Final")),
        )
        self.keys = self.summary.select("sample_key", "TEST_STAT", *(heading.name for heading in _SAMPLE_KEYS))

    def view(self, *names: str) -> pl.DataFrame:
        """The rows of result views that QA has not rejected, with their samples' keys."""
        frames = [self.scope.view(name, "state = 'current'").with_columns(view=pl.lit(name)) for name in names]
        rows = pl.concat(frames, how="diagonal").join(self.keys, on="sample_key", maintain_order="left")
        if "laboratory" not in rows:
            return rows
        return rows.with_columns(col("method").replace(NOT_STATED, None), col("laboratory").fill_null(self.lab.name))

    def shown(self, source: str, *names: str) -> pl.DataFrame:
        """Those rows that belong to the tests in the summary's column `source`."""
        return self.view(*names).filter(col("test_id").is_in(self.summary[source].drop_nulls().implode()))

    def from_summary(self, source: str, *kinds: str) -> pl.DataFrame:
        """The summary's rows that have a test in `source`, with that test's method and remarks."""
        notes = self.view(*kinds).select("test_id", *_NOTES)
        return self.summary.join(notes, left_on=source, right_on="test_id", maintain_order="left")

    def group(self, name: str, rows: pl.DataFrame, *headings: Heading, last: tuple[Heading, ...] = ()) -> Group:
        """A test's general group: its keys, its results, and the notes that every one has."""
        notes = (
            Heading(f"{name}_REM", column="remarks"),
            Heading(f"{name}_METH", column="method"),
            Heading(f"{name}_LAB", column="laboratory"),
            Heading("TEST_STAT"),
        )
        return Group(
            name,
            [*_KEYS, *headings, *notes, *last],
            rows.to_dicts(),
        )


def _index_groups(project: _Project) -> list[Group]:
    limits = project.summary.with_columns(either=pl.coalesce("liquid_test", "plastic_test"))
    notes = project.view("liquid_limit", "plastic_limit", "limits").select(*_NOTES, either="test_id")
    limits = limits.join(notes, on="either", maintain_order="left").with_columns(
        LLPL_PL=pl.when("non_plastic").then(pl.lit("NP")).otherwise(col("plastic_limit").cast(pl.String)),
        LLPL_PI=pl.when(~col("non_plastic")).then("plasticity_index"),
    )
    densities = project.from_summary("gs_test", "specific_gravity", "particle_density").drop_nulls("gs_20")
    return [
        project.group(
            "LNMC",
            project.from_summary("water_test", "water_content"),
            Heading("LNMC_MC", "X", "%", "water_content_pct"),
        ),
        project.group(
            "LPDN",
            densities.with_columns(LPDN_PDEN=col("gs_20") * water.DENSITY_20),
            Heading("LPDN_PDEN", "XN", _DENSITY, decimals=3),
        ),
        project.group(
            "LLPL",
            limits.filter(col("liquid_limit").is_not_null() | col("LLPL_PL").is_not_null()),
            Heading("LLPL_LL", "0DP", "%", "liquid_limit"),
            Heading("LLPL_PL", "XN", "%"),
            Heading("LLPL_PI", "0DP"),
            Heading("LLPL_425", "0DP", "%", "passing_425um_pct"),
            last=(_own("LLPL_ODLL", "oven_dried_liquid_limit"),),
        ),
        project.group(
            "LSLT",
            project.from_summary("shrinkage_test", "shrinkage_limit", "shrinkage_values"),
            Heading("LSLT_SLIM", "1DP", "%", "shrinkage_limit"),
            Heading("LSLT_SHRA", "2DP", "", "shrinkage_ratio"),
        ),
    ]


def _grading_groups(project: _Project) -> list[Group]:
    """Fractions are of the whole sample, with AGS's own limits: 63, 2, 0.063 and 0.002 mm."""
    fractions = project.scope.store.rows("size_fractions", project.keys["sample_key"]).select(
        "sample_key", col("^ags_.*$")
    )
    graded = project.from_summary("curve_test", "sieve", "gradation").join(
        fractions, on="sample_key", maintain_order="left"
    )
    points = (
        project.scope.view("gradation_points", "whole_sample")
        .with_columns(significant(col("size_mm"), 3))
        .unique(["sample_key", "size_mm"], keep="last", maintain_order=True)
        .join(project.keys, on="sample_key", maintain_order="left")
    )
    shares = {
        "VCRE": "cobbles",
        "GRAV": "gravel",
        "SAND": "sand",
        "SILT": "silt",
        "CLAY": "clay",
        "FINE": "fines",
    }
    return [
        project.group(
            "GRAG",
            graded,
            Heading("GRAG_UC", "3SF", column="cu"),
            *(Heading(f"GRAG_{code}", "1DP", "%", f"ags_{name}") for code, name in shares.items()),
            last=(Heading("GRAG_CC", "3SF", column="cc"),),
        ),
        Group(
            "GRAT",
            [
                *_KEYS,
                Heading("GRAT_SIZE", "3SF", "mm", "size_mm"),
                Heading("GRAT_PERP", "2DP", "%", "passing_pct"),
            ],
            points.to_dicts(),
        ),
    ]


def _earthworks_groups(project: _Project) -> list[Group]:
    particle_density = (col("gs") * water.DENSITY_20).round(3).cast(pl.String)
    corrected = pl.format(
        "With {}% oversize, maximum dry density {} Mg/m3",
        col("oversize_pct").round(1),
        col("corrected_max_dry_density_g_cm3").round(3),
    )
    compaction = project.view("compaction", "compaction_values")
    compaction = compaction.filter(pl.struct("sample_key", "test_no").is_first_distinct()).with_columns(
        CMPG_TYPE=col("effort").replace({"standard": "2.5KG", "modified": "4.5KG"}),
        CMPG_PDEN=pl.when("gs_assumed").then("#" + particle_density).otherwise(particle_density),
        remarks=pl.concat_str("remarks", corrected, separator=". ", ignore_nulls=True),
    )
    # The points of several specimens would be read as one curve, so such a test has only its results.
    are_curves = (pl.len().over("test_id", "specimen") >= COMPACTION.specimen_rows).all().over("test_id")
    points = project.view("compaction_points").filter(~are_curves | (col("specimen").n_unique().over("test_id") == 1))
    points = points.with_columns(CMPT_TESN=pl.int_range(1, pl.len() + 1).over("test_id"))
    number = Heading("CMPG_TESN", column="test_no")
    field = project.shown("field_test", *FIELD_TESTS, "field_values").with_columns(
        IDEN_TYPE=col("view").replace_strict(
            dict(zip(FIELD_TESTS, ("SAND", "BALLOON", "WATER"), strict=True)), default=None
        ),
        IDEN_IDEN=col("field_dry_density_g_cm3") * (1 + col("water_content_pct") / 100),
    )
    return [
        project.group(
            "CMPG",
            compaction,
            number,
            Heading("CMPG_TYPE", "PA"),
            Heading("CMPG_PDEN", "XN", _DENSITY),
            Heading("CMPG_MAXD", "3DP", _DENSITY, "max_dry_density_g_cm3"),
            Heading("CMPG_MCOP", "1DP", "%", "optimum_water_content_pct"),
        ),
        Group(
            "CMPT",
            [
                *_KEYS,
                number,
                Heading("CMPT_TESN"),
                Heading("CMPT_MC", "X", "%", "water_content_pct"),
                Heading("CMPT_DDEN", "3DP", _DENSITY, "dry_density_g_cm3"),
            ],
            points.to_dicts(),
        ),
        # A test in place belongs to a location, not a sample, so its number carries the sample's id.
        Group(
            "IDEN",
            [
                _SAMPLE_KEYS[0],
                Heading("IDEN_DPTH", "2DP", "m", "SAMP_TOP"),
                Heading("IDEN_TESN", column="sample_id"),
                Heading("IDEN_DATE", "DT", "yyyy-mm-dd", "tested_on"),
                Heading("IDEN_TYPE", "PA"),
                Heading("IDEN_IDEN", "3DP", _DENSITY),
                Heading("IDEN_MC", "X", "%", "water_content_pct"),
                Heading("IDEN_REM", column="remarks"),
                Heading("IDEN_METH", column="method"),
                Heading("IDEN_CONT", column="laboratory"),
                Heading("TEST_STAT"),
                _own("IDEN_RCOM", "relative_compaction_pct"),
                _own("IDEN_DDEN", "field_dry_density_g_cm3"),
            ],
            field.to_dicts(),
        ),
        project.group(
            "RELD",
            project.shown("relative_density_test", "relative_density"),
            Heading("RELD_DMAX", "3DP", _DENSITY, "max_dry_density_g_cm3"),
            Heading("RELD_DMIN", "3DP", _DENSITY, "min_dry_density_g_cm3"),
            last=(_own("RELD_DDEN", "dry_density_g_cm3"),),
        ),
    ]


def _counted(rows: pl.DataFrame) -> Rows:
    return rows.with_columns(number=pl.int_range(1, pl.len() + 1).over("test_id")).to_dicts()


def _unconfined_group(project: _Project) -> Group:
    tests = project.shown("unconfined_test", "unconfined_compression", "unconfined_values")
    return project.group(
        "LUCT",
        tests.with_columns(LUCT_TYPE=col("condition").str.to_uppercase()),
        Heading("LUCT_TYPE", "PA"),
        Heading("LUCT_IWC", "X", "%", "water_content_pct"),
        Heading("LUCT_DDEN", "2DP", _DENSITY, "dry_density_g_cm3"),
        Heading("LUCT_UCS", "1DP", "kPa", "qu_kpa"),
        Heading("LUCT_STRA", "1DP", "%", "failure_strain_pct"),
    )


def _cbr_groups(project: _Project) -> list[Group]:
    """A penetration is of the top, unless it is known to be of the base."""
    is_base = END.eq_missing("base")
    penetrations = project.shown("cbr_test", "cbr_specimens", "cbr_values_readings")
    penetrations = penetrations.with_columns(
        CBRT_SKDT=pl.when("soaked").then(pl.lit("Soaked")).when(~col("soaked")).then(pl.lit("Unsoaked")),
        CBRT_TOP=pl.when(~is_base).then("cbr_pct"),
        CBRT_BASE=pl.when(is_base).then("cbr_pct"),
    )
    headings = [
        Heading("CBRT_TESN", column="number"),
        Heading("CBRT_TOP", "1DP", "%"),
        Heading("CBRT_BASE", "1DP", "%"),
        Heading("CBRT_IMC", "X", "%", "water_content_pct"),
        Heading("CBRT_DDEN", "3DP", _DENSITY, "dry_density_g_cm3"),
        Heading("CBRT_SKDT"),
    ]
    return [
        project.group("CBRG", project.shown("cbr_test", "cbr", "cbr_values")),
        Group("CBRT", [*_KEYS, *headings], _counted(penetrations)),
    ]


def _shear_groups(project: _Project) -> list[Group]:
    """The strength at the end of a test is written only where it is a residual one."""
    specimens = project.shown("shear_test", "shear_specimens", "reduced_shear_specimens")
    follows_peak = col("end_shear_kpa") < RESIDUAL_BELOW_SHARE * col("peak_shear_kpa")
    is_residual = pl.when(col("view") == "shear_specimens").then("is_residual").otherwise(follows_peak)
    specimens = specimens.with_columns(SHBT_RES=pl.when(is_residual).then("end_shear_kpa"))
    others = specimens.filter(col("SHBT_RES").is_null() & col("end_shear_kpa").is_not_null())["test_id"]
    tests = project.shown("shear_test", "direct_shear", "shear_strengths").with_columns(
        pl.when(~col("test_id").is_in(others.implode()))
        .then(col("end_cohesion_kpa", "end_friction_angle_deg"))
        .name.keep()
    )
    headings = [
        Heading("SHBT_TESN", column="number"),
        Heading("SHBT_NORM", "1DP", "kPa", "normal_stress_kpa"),
        Heading("SHBT_PEAK", "1DP", "kPa", "peak_shear_kpa"),
        Heading("SHBT_RES", "1DP", "kPa"),
        Heading("SHBT_PDIS", "2DP", "mm", "failure_displacement_mm"),
    ]
    general = project.group(
        "SHBG",
        tests,
        Heading("SHBG_PCOH", "1DP", "kPa", "cohesion_kpa"),
        Heading("SHBG_PHI", "1DP", "deg", "friction_angle_deg"),
        Heading("SHBG_RCOH", "1DP", "kPa", "end_cohesion_kpa"),
        Heading("SHBG_RPHI", "1DP", "deg", "end_friction_angle_deg"),
    )
    return [general, Group("SHBT", [*_KEYS, *headings], _counted(specimens))]


def _permeability_group(project: _Project) -> Group:
    """k is that at 20 °C, and the temperature that of the test."""
    runs = project.view("falling_head_runs", "constant_head_runs").group_by("test_id").agg(col("temperature_c").mean())
    is_own = col("view") != "permeability_values"
    tests = (
        project.shown("flow_test", "falling_head", "constant_head", "permeability_values")
        .join(runs, on="test_id", how="left", maintain_order="left")
        .with_columns(
            PTST_TYPE=pl.when(is_own).then(col("view").str.replace("_", " ").str.to_uppercase()),
            remarks=pl.concat_str(
                "remarks", pl.when(is_own).then(pl.lit("k is corrected to 20 DegC")), separator=". ", ignore_nulls=True
            ),
        )
    )
    return project.group(
        "PTST",
        tests,
        Heading("PTST_TESN", column="test_no"),
        Heading("PTST_K", "2SCI", "m/s", "k20_m_s"),
        Heading("PTST_TYPE", "PA"),
        last=(Heading("PTST_TEMP", "1DP", "DegC", "temperature_c"),),
    )


def project_file(scope: Scope, name: str, lab: Lab) -> tuple[str, list[str]]:
    """The text of the file, and notes on what it could not hold as it is."""
    project = _Project(scope, lab)
    summary = project.summary.with_columns(SAMP_PEAT=pl.when("peat").then(pl.lit("Y")))
    described = [
        Heading("SAMP_DTIM", "DT", "yyyy-mm-dd", "sampled_on"),
        Heading("SAMP_DESC", column="description"),
        _own("SAMP_PEAT", ""),
    ]
    groups = [
        listing("LOCA", "ID:ID", summary.select("LOCA_ID").unique(maintain_order=True).rows()),
        Group("SAMP", [*_SAMPLE_KEYS, *described], summary.to_dicts()),
        *_index_groups(project),
        *_grading_groups(project),
        *_earthworks_groups(project),
        _unconfined_group(project),
        *_cbr_groups(project),
        *_shear_groups(project),
        _permeability_group(project),
    ]
    used = {group.name for group in groups if group.rows}
    producer = lab.name or f"soillab {version('soillab')}"
    transmission = (
        "1",
        dt.date.today(),
        producer,
        "Draft" if project.is_draft else "Final",
        "4.1.1",
        "Not stated",
        "|",
        "+",
        ags_text.MARK,
    )
    own = (("HEADING", group, heading, "OTHER", *rest) for group, heading, *rest in _OWN_HEADINGS if group in used)
    text = as_text(
        [
            listing("PROJ", "ID:ID", [[name or ags_text.NOT_GIVEN]]),
            listing("TRAN", "ISNO DATE:DT:yyyy-mm-dd PROD STAT AGS RECV DLIM RCON REM", [transmission]),
            listing("DICT", "TYPE:PA GRP HDNG STAT:PA DTYP:PT DESC UNIT:PU", own),
            *groups,
        ]
    )
    notes = []
    if "\\u" in text:
        notes.append("AGS holds only plain ASCII, so other characters, quotes and line breaks are written as \\uXXXX.")
    if left_out := summary.filter(col("usda_clay_pct").is_not_null() & col("curve_test").is_null()).height:
        notes.append(
            f"The texture of {left_out} sample(s) is left out: AGS has a group only for a grading of the whole sample."
        )
    if project.is_draft:
        notes.append(
            "Some samples have open flags or a rejected correction, so the file is marked Draft and their "
            "tests Preliminary."
        )
    return text, notes
