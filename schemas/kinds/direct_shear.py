"""Direct shear."""

from dataclasses import replace
from functools import partial

import polars as pl
from polars import col

from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import SAMPLE_KEYS, SPECIMEN_KEYS, AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind, Rule, need
from soillab.schemas.declaration.outputs import Agreement, Flag, OutlierScale, SummaryGroup, Term
from soillab.schemas.shared import dials, loading, workings
from soillab.schemas.shared.common import size

RESIDUAL_BELOW_SHARE = 0.97
"""A strength at the end that is not below this share of the peak follows no peak."""
_STRAY_NORMAL_SHARE = 0.25
"""How far a specimen's normal stress may stray from its median."""
_NORMAL_STRESS = Column(
    "normal_stress_kpa", "Normal stress", low=0, high=1e5, labels="vertical stress", usual=(75, 800)
)
_ENVELOPES = "cohesion_kpa friction_angle_deg r_squared end_cohesion_kpa end_friction_angle_deg specimens"
_OWN_ENVELOPE = (
    workings.result("cohesion_kpa", "Cohesion", "cohesion ; effective peak", 3, 0.1),
    workings.result("friction_angle_deg", "Friction angle", "friction ; effective peak", 1),
)
_STRENGTHS = "specimen normal_stress_kpa peak_shear_kpa end_shear_kpa"
DIRECT_SHEAR = Kind(
    "direct_shear",
    "Direct shear",
    "ASTM D3080",
    (
        _NORMAL_STRESS,
        Column("normal_load_n", "Normal load", low=0, high=1e7, labels="vertical load"),
        size("area_mm2", "Initial area of the specimen", "; box before", usual=(1500, 100_000)),
        size("width_mm", "Side of a square box", "box size | ?length ; box container", usual=(40, 320)),
        size("diameter_mm", "Diameter of a round box", "; box before", usual=(40, 320)),
        *loading.travel("displacement", "Horizontal displacement", "deformation | horizontal dial ; horizontal shear"),
        replace(loading.LOAD_N, labels="load | effort shear ; shear horizontal total reading"),
        *loading.RING,
    ),
    (
        need("specimen"),
        need("normal_stress_kpa | normal_load_n"),
        need("area_mm2 | width_mm | diameter_mm"),
        need("displacement_mm | displacement_div dial_mm_per_div"),
        loading.LOAD_NEED,
    ),
    (
        *loading.LOAD_RULES,
        *loading.travel_rules("displacement"),
        *(
            Rule(
                name,
                pl.coalesce("width_mm", "diameter_mm", col("area_mm2").sqrt()) <= loading.TRAVEL,
                "The displacement is as large as the box. Check the value and unit.",
            )
            for name in ("displacement_mm", "displacement_div")
        ),
        *(
            Rule(
                name,
                (col(name) - col(name).median().over("specimen_key")).abs()
                > _STRAY_NORMAL_SHARE * col(name).median().over("specimen_key"),
                "The normal stress changes within one specimen. Give each stress its own specimen.",
            )
            for name in ("normal_stress_kpa", "normal_load_n")
        ),
    ),
    unused=loading.NO_LOAD,
    carried=("normal_stress_kpa", "normal_load_n"),
    helpers=partial(dials.zeroed, stem="displacement"),
    order=("displacement_mm", "displacement_div", "load_n", "load_div"),
    names="shear",
    workings=_OWN_ENVELOPE,
    harmless="vertical deformation | vertical dial | shear stress | corrected area | strain | time | height | mass "
    "| density | moisture | volume | gs",
    foreign="triaxial",
    has_parts=True,
    measured=("load_n", "load_div"),
    results=_ENVELOPES,
    details={
        "shear_specimens": f"{_STRENGTHS} failure_displacement_mm is_residual",
        "shear_points": "specimen displacement_mm shear_stress_kpa",
    },
    control="friction_angle_deg",
    form="width_mm ring_n_per_div | specimen normal_stress_kpa displacement_mm load_div",
)
SHEAR_STRENGTHS = Kind(
    "shear_strengths",
    "Shear box strengths, already reduced",
    "",
    (
        _NORMAL_STRESS,
        Column(
            "peak_shear_kpa",
            "Shear stress at failure",
            low=0,
            high=1e5,
            labels="max shear | ?shear stress | ?shear strength ; strength",
        ),
        Column("end_shear_kpa", "Shear stress at the end", low=0, high=1e5, labels="residual ; shear strength"),
    ),
    (need("normal_stress_kpa"), need("peak_shear_kpa")),
    role="reduced",
    names="shear",
    workings=_OWN_ENVELOPE,
    foreign="triaxial",
    results=_ENVELOPES,
    details={"reduced_shear_specimens": _STRENGTHS},
    matches_reported=True,
)

_FOLLOWS_PEAK = col("end_shear_kpa") < RESIDUAL_BELOW_SHARE * col("peak_shear_kpa")
IS_RESIDUAL = pl.when(col("view") == "shear_specimens").then("is_residual").otherwise(_FOLLOWS_PEAK)
"""The strength at the end of a test is written to AGS only where it is a residual one."""
# Some labs give each point a specimen of its own, and some each envelope.
_ENVELOPE = pl.when(pl.len().over(*SAMPLE_KEYS, *SPECIMEN_KEYS) > 1).then(ags.SPECIMEN)
_CONDITION = ags.bare("SHBG_COND").fill_null(ags.bare("SHBG_COND").max().over(SAMPLE_KEYS))
_SHBG = AgsGroup(
    "SHBG",
    (
        Heading("SHBG_PCOH", "1DP", "kPa", "cohesion_kpa", reported="cohesion_kpa"),
        Heading("SHBG_PHI", "1DP", "deg", "friction_angle_deg", reported="friction_angle_deg"),
        Heading("SHBG_RCOH", "1DP", "kPa", "end_cohesion_kpa"),
        Heading("SHBG_RPHI", "1DP", "deg", "end_friction_angle_deg"),
        *ags.notes("SHBG"),
    ),
    views="direct_shear shear_strengths",
    source="shear_test",
)
_SHBT = AgsGroup(
    "SHBT",
    (
        Heading("SHBT_TESN", out=ags.ROW_IN_TEST, into="specimen"),
        Heading("SHBT_NORM", "1DP", "kPa", "normal_stress_kpa", "normal_stress_kpa"),
        Heading("SHBT_PEAK", "1DP", "kPa", "peak_shear_kpa", "peak_shear_kpa"),
        Heading("SHBT_RES", "1DP", "kPa", pl.when(IS_RESIDUAL).then("end_shear_kpa"), "end_shear_kpa"),
        Heading("SHBT_PDIS", "2DP", "mm", "failure_displacement_mm"),
    ),
    AgsReading("shear_strengths", where=col("SHBT_PEAK").is_not_null(), test_keys=(_CONDITION, _ENVELOPE)),
    views="shear_specimens reduced_shear_specimens",
    source="shear_test",
    parent="SHBG",
)
_SUMMARY = SummaryGroup(
    "shear_test",
    "cohesion_kpa friction_angle_deg",
    ("direct_shear", "shear_strengths"),
    agreement=Agreement("friction_angle_deg", gap=lambda settings: settings.qa.methods_friction_deg),
    outliers={"friction_angle_deg": OutlierScale(1.5)},
    headlines={"cohesion_kpa": "c", "friction_angle_deg": "φ"},
)

_TERMS = (
    Term("is_residual", "flag", "", "Residual", "Whether the shear stress at the end had levelled off after a peak"),
    Term("normal_stress_kpa", "number", "1", "Normal stress", "Normal stress at failure"),
    Term("peak_shear_kpa", "number", "1", "Peak shear stress", "Shear stress at failure"),
    Term("end_shear_kpa", "number", "1", "End shear stress", "Shear stress at the end of the test"),
    Term("failure_displacement_mm", "number", "2", "Displacement at failure", "Horizontal displacement at failure"),
    Term("displacement_mm", "number", "2", "Displacement", "Horizontal displacement"),
    Term("shear_stress_kpa", "number", "1", "Shear stress", "Shear stress"),
    Term("cohesion_kpa", "number", "1", "Cohesion", "Intercept of the peak envelope"),
    Term("friction_angle_deg", "number", "1", "Friction angle", "Slope of the peak envelope"),
    Term("end_cohesion_kpa", "number", "1", "End cohesion", "Intercept of the end-of-test envelope"),
    Term("end_friction_angle_deg", "number", "1", "End friction angle", "Slope of the end-of-test envelope"),
)

_FLAGS = (
    Flag(
        "end_envelope_refitted",
        "info",
        "The end-of-test envelope cut the axis below zero, and was fitted through the origin.",
        "Nothing.",
    ),
)

DECLARATION = Declaration(
    position=210,
    kinds=(DIRECT_SHEAR, SHEAR_STRENGTHS),
    summary=(_SUMMARY,),
    ags=(_SHBG, _SHBT),
    terms=_TERMS,
    flags=_FLAGS,
)
