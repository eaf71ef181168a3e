"""Triaxial compression: UU, CU and CD, in one stage or several."""

import math
from dataclasses import replace
from typing import Any

import polars as pl
from polars import col
from pydantic import PositiveFloat

from soillab.reference_tables.constants import MM3_PER_CM3
from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import DENSITY_UNIT, AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Conversion, Kind, Rule, Stages, Working, need
from soillab.schemas.declaration.outputs import Agreement, Flag, OutlierScale, SummaryGroup, Term
from soillab.schemas.section import Range, Section, setting
from soillab.schemas.shared import common, loading, shearing, workings
from soillab.schemas.shared.common import mass, size
from soillab.schemas.shared.shearing import STAGE

_CELL, _TRAVEL = col("cell_pressure_kpa"), loading.TRAVEL
IS_UU = col("test_type") == "UU"
VOLUME_CM3 = math.pi / 4 * col("diameter_mm") ** 2 * col("height_mm") / MM3_PER_CM3
_GAUGE_KPA = 5
"""How far two pressure gauges may disagree."""
_STRAY_CELL_SHARE = 0.05
_RESTART_SHARE = 0.1
_MOST_VOLUME_SHARE = 0.7


def _pressure(name: str, help: str, labels: str, low: float = -100, **options: Any) -> Column:
    return Column(name, help, low=low, high=1e5, labels=labels, usual=(10, 3000), **options)


_TEST_TYPE = Column(
    "test_type",
    "UU, CU or CD",
    "text",
    labels="test type | triaxial type",
    spellings={
        "UU": "(tx)?(uu[mp]?|qu|quickundrained.*|unconsolidated.*|нн)",
        "CU": "(tx)?(c[ia]?uc?m?|consolidatedundrained.*|кн)",
        "CD": "(tx)?(c[ia]?dc?m?|consolidateddrained.*|кд)",
    },
    closed=True,
    titled={"UU": "unconsolidated", "CU": "consolidation undrained", "CD": "drained"},
)
_STAGE = Column("stage", "Counts the stages of a multistage specimen", "integer", low=0, high=1000, labels="stage ; id")
_CELL_PRESSURE = _pressure("cell_pressure_kpa", "Cell pressure", "cell ; stress total", low=0)
_OWN_RESULTS = (
    workings.result("su_kpa", "Undrained strength", "shear strength | undrained strength ; undrained mean", 1, 0.04),
    workings.result(
        "effective_cohesion_kpa",
        "Cohesion",
        "cohesion ; effective total",
        3,
        0.1,
        results="effective_cohesion_kpa total_cohesion_kpa triaxial_su_kpa",
    ),
    workings.result(
        "effective_friction_angle_deg",
        "Friction angle",
        "friction ; effective total shear",
        1,
        results="effective_friction_angle_deg total_friction_angle_deg",
    ),
)


_PORE_ABOVE_CELL = "The pore pressure is above the cell pressure ({cell_pressure_kpa:g} kPa). Check both."


def _above_cell(name: str, reason: str = _PORE_ABOVE_CELL) -> Rule:
    return Rule(name, col(name) > _CELL + _GAUGE_KPA, reason)


_IS_FIRST = col("specimen_key").is_first_distinct()
_USUAL_CELL = _CELL.median().over(STAGE)
_STARTS_AGAIN = pl.struct(STAGE).is_first_distinct() & ~_IS_FIRST
_STARTS_AGAIN &= _RESTART_SHARE * _TRAVEL.cum_max().over("specimen_key") > _TRAVEL
_TRAVELS = ("deformation_mm", "deformation_div", "axial_strain_pct")
_NEVER_SHORTENS = _IS_FIRST & (_TRAVEL.max().over("specimen_key") <= 0)
_IS_FLATTENED = col("has_travel") & (col("height_mm") - col("consolidation_settlement_mm").fill_null(0) <= _TRAVEL)
_TRAVEL_FAULTS = {
    "The specimen has no deformation above zero. Add its readings, and count compression as positive.": _NEVER_SHORTENS,
    "The specimen is shortened by its whole height. Check the value and unit.": _IS_FLATTENED,
    "The deformation starts again here, but in a multistage test it runs on. "
    "Give another specimen its own name under specimen.": _STARTS_AGAIN,
}
_RULES = (
    *common.MOISTURE_RULES,
    *(Rule(name, broken, reason) for name in _TRAVELS for reason, broken in _TRAVEL_FAULTS.items()),
    *(
        Rule(
            name,
            _IS_FIRST & (col("load").max().over("specimen_key") <= 0),
            "No load of this specimen is above zero. Check its sign.",
        )
        for name in ("load_n", "load_div", "deviator_stress_kpa")
    ),
    Rule("axial_strain_pct", _TRAVEL.is_null(), "The other rows give the deformation. Fill that in here too."),
    _above_cell("pore_pressure_kpa"),
    _above_cell(
        "back_pressure_kpa",
        "The back pressure is above the cell pressure ({cell_pressure_kpa:g} kPa). Give the whole cell pressure.",
    ),
    Rule(
        "cell_pressure_kpa",
        (_CELL - _USUAL_CELL).abs() > 2 * _GAUGE_KPA + _STRAY_CELL_SHARE * _USUAL_CELL,
        "The cell pressure changes within one stage. Check it, or number the stages under stage.",
    ),
    Rule(
        "consolidation_settlement_mm",
        _IS_FIRST & (col("consolidation_settlement_mm") >= col("height_mm")),
        "The specimen settles by its whole height. Check the value and unit.",
    ),
    Rule(
        "consolidation_volume_cm3",
        _IS_FIRST & (col("consolidation_volume_cm3").abs() > _MOST_VOLUME_SHARE * VOLUME_CM3),
        "This is most of the specimen's volume. Give the change in volume, and check its unit.",
    ),
    Rule(
        "volume_change_cm3",
        (col("volume_change_cm3") - col("volume_change_cm3").first().over("specimen_key")).abs()
        > _MOST_VOLUME_SHARE * VOLUME_CM3,
        "This is most of the specimen's volume. Check the value and unit.",
    ),
)

_RESULTS = (
    "test_type failure_criterion strain_limit_pct specimens triaxial_su_kpa strength_term effective_cohesion_kpa "
    "effective_friction_angle_deg total_cohesion_kpa total_friction_angle_deg r_squared"
)
_DETAILS = {
    "triaxial_specimens": "specimen stage diameter_mm height_mm water_content_pct bulk_density_g_cm3 dry_density_g_cm3 "
    "b_value consolidated_height_mm consolidated_area_mm2 cell_pressure_kpa initial_pore_pressure_kpa "
    "consolidation_stress_kpa e50_kpa failure_strain_pct volumetric_strain_pct deviator_stress_kpa su_kpa "
    "membrane_correction_kpa filter_correction_kpa pore_pressure_kpa sigma3_effective_kpa p_effective_kpa skempton_a"
}
_PRINTED = {
    "triaxial_specimens": "specimen stage b_value cell_pressure_kpa failure_strain_pct deviator_stress_kpa su_kpa "
    "pore_pressure_kpa sigma3_effective_kpa skempton_a e50_kpa"
}
_HARMLESS = "density | gs | moisture | effective | correction | vertical stress | shear stress | stress factor"

TRIAXIAL = Kind(
    "triaxial",
    "Triaxial compression",
    "ASTM D2850",
    (
        *common.of_test(
            _TEST_TYPE,
            Column(
                "strain_limit_pct",
                "Strain at which a specimen has failed",
                positive=True,
                high=50,
                labels="strain limit",
            ),
            Column(
                "failure_criterion",
                "deviator (the default) or stress_ratio",
                "text",
                labels="peak spec",
                spellings={"stress_ratio": ".*(ratio|obliquity).*", "deviator": "(max|maximum|peak)?(deviator.*|q)"},
                closed=True,
            ),
        ),
        _STAGE,
        size("diameter_mm", "Initial diameter", "; before mean", usual=common.USUAL_SPECIMEN_MM),
        size("height_mm", "Initial height", "length ; before mean", usual=common.USUAL_SPECIMEN_MM),
        *common.of_specimen(
            mass(
                "wet_soil_g",
                "Initial mass of the specimen",
                "soil mass | wet | ?mass ; before",
                positive=True,
                usual=(50, 15_000),
            ),
            *common.MOISTURE,
            Column(
                "consolidation_volume_cm3",
                "Water that left in consolidation",
                low=-1e4,
                high=1e5,
                labels="consolidation volume ; deformation",
                usual=(0.1, 500),
            ),
            Column(
                "consolidation_settlement_mm",
                "Shortening in consolidation",
                low=-100,
                high=300,
                labels="consolidation deformation ; vertical",
                usual=(0, 20),
            ),
            Column("b_value", "Skempton's B", low=0, high=1.2, labels="skempton ; after", heading="B value"),
            Column(
                "b_cell_step_kpa", "Or the step in cell pressure", positive=True, high=1e4, labels="cell stage ; stress"
            ),
            Column("b_pore_step_kpa", "And that in pore pressure", low=0, high=1e4, labels="pore stage ; stress"),
        ),
        Column(
            "membrane_thickness_mm",
            "For the membrane correction",
            low=0,
            high=3,
            per_test=True,
            labels="membrane height ; balloon",
            usual=(0.05, 1.5),
        ),
        size("membrane_modulus_kpa", "Its modulus, if not the setting's", "membrane other ; balloon"),
        common.percent("filter_coverage_pct", "Share of the perimeter under filter strips", "filter", per_test=True),
        _CELL_PRESSURE,
        _pressure("back_pressure_kpa", "Back pressure", "back ; stress", low=0),
        *loading.travel(
            "deformation",
            "Axial shortening in shear",
            "deformation | compression | strain dial | ?dial ; vertical total",
        ),
        Column("axial_strain_pct", "Or the axial strain", low=-1, high=70, labels="strain ; vertical"),
        replace(
            loading.LOAD_N,
            help="Load on the ram, net of uplift and friction",
            labels=f"{loading.LOAD_N.labels} deviator",
        ),
        *loading.RING,
        _pressure("deviator_stress_kpa", "Or the deviator stress, already corrected", "deviator ; stress corrected"),
        _pressure("pore_pressure_kpa", "Pore pressure, with the back pressure in it", "pore ; stress water"),
        Column(
            "volume_change_cm3",
            "Water that has left in shear",
            low=-1e5,
            high=1e5,
            labels="volume deformation | back volume ; standpipe reading",
            usual=(0.1, 500),
        ),
        Column(
            "volumetric_strain_pct",
            "Or the volumetric strain",
            low=-50,
            high=70,
            labels="volumetric strain | volume strain ; deformation",
        ),
    ),
    (
        need("test_type"),
        need("diameter_mm"),
        need("height_mm"),
        need("cell_pressure_kpa"),
        need("deformation_mm | deformation_div dial_mm_per_div | axial_strain_pct"),
        need("load_n | load_div ring_n_per_div | deviator_stress_kpa"),
    ),
    _RULES,
    methods=("test_type", {"CU": "ASTM D4767", "CD": "ASTM D7181"}),
    helpers=shearing.with_shearing,
    unused=loading.NO_LOAD & col("deviator_stress_kpa").is_null(),
    carried=("cell_pressure_kpa", "back_pressure_kpa"),
    stages=Stages("stage", ("cell_pressure_kpa",), noise=(_GAUGE_KPA, 0)),
    order=(*_TRAVELS, "load_n", "load_div"),
    names="triaxial",
    workings=(
        *workings.TIN_WORKINGS,
        Working(_pressure("excess_pore_kpa", "Excess pore pressure", "pore excess | pore deformation ; stress water")),
        *_OWN_RESULTS,
    ),
    conversions=(
        *workings.TIN_CONVERSIONS,
        Conversion(
            "pore_pressure_kpa",
            col("excess_pore_kpa") + col("back_pressure_kpa").forward_fill().over("specimen_key"),
            is_check=False,
        ),
        Conversion("pore_pressure_kpa", col("excess_pore_kpa"), is_check=False),
    ),
    harmless=f"{_HARMLESS} | area | time | before volume | soil volume | after mass | dry mass | temperature "
    "| excess | peak | max | pore before",
    specimen_rows=2,
    has_parts=True,
    measured=("load_n", "load_div", "deviator_stress_kpa"),
    results=_RESULTS,
    details=_DETAILS
    | {
        "triaxial_points": "specimen stage strain_pct deviator_stress_kpa pore_pressure_kpa volumetric_strain_pct "
        "p_effective_kpa"
    },
    printed=_PRINTED,
    uses=common.GS_KINDS,
    control="effective_friction_angle_deg",
    form="test_type diameter_mm height_mm | specimen cell_pressure_kpa deformation_mm load_n pore_pressure_kpa",
)

TRIAXIAL_VALUES = Kind(
    "triaxial_values",
    "Triaxial compression, already reduced",
    "",
    (
        *common.of_test(_TEST_TYPE),
        _STAGE,
        replace(_CELL_PRESSURE, labels="cell ; stress total triaxial"),
        _pressure(
            "failure_deviator_kpa",
            "Deviator stress at failure",
            "deviator peak | deviator max | ?deviator ; stress corrected triaxial",
            low=0,
            positive=True,
        ),
        Column("failure_strain_pct", "Axial strain at failure", low=0, high=70, labels="strain peak ; vertical"),
        _pressure(
            "initial_pore_pressure_kpa",
            "Pore pressure at the start of shear",
            "pore before | back ; stress water triaxial",
        ),
        _pressure("failure_pore_pressure_kpa", "Pore pressure at failure", "pore peak | ?pore ; stress water triaxial"),
        _pressure(
            "consolidation_stress_kpa",
            "Effective stress at the start of shear",
            "consolidation stress | effective cell ; effective before stress triaxial !peak",
            low=0,
        ),
    ),
    (need("test_type"), need("cell_pressure_kpa"), need("failure_deviator_kpa")),
    (
        _above_cell("initial_pore_pressure_kpa"),
        _above_cell("failure_pore_pressure_kpa"),
        _above_cell(
            "consolidation_stress_kpa",
            "The effective stress is above the cell pressure ({cell_pressure_kpa:g} kPa). Check both.",
        ),
        Rule(
            "stage",
            col("specimen").is_not_null() & ~pl.struct(STAGE).is_first_distinct(),
            "This stage of the specimen has another row. Keep the one at failure.",
        ),
    ),
    order=("stage", "cell_pressure_kpa"),
    role="reduced",
    names="triaxial",
    workings=_OWN_RESULTS,
    harmless=_HARMLESS,
    results=_RESULTS,
    details=_DETAILS,
    printed=_PRINTED,
    matches_reported=True,
    reported_in=("triaxial_specimens", "stage"),
)


class TriaxialSettings(Section):
    strain_limit_pct: float = setting(
        15.0, "Strain at failure, where the sheet gives none. British labs use 20 †", gt=0, le=50
    )
    membrane_modulus_kpa: PositiveFloat = setting(1400.0, "Young's modulus of the membrane †")
    filter_kn_per_m: PositiveFloat = setting(0.19, "Load that filter strips carry, per length of covered perimeter †")
    short_of_limit_pct: PositiveFloat = setting(0.5, "A test that ends further short of the limit must have failed †")
    last_gain: PositiveFloat = setting(0.01, "It has not, if it gained this share in its last 1% of strain †")
    min_b_value: PositiveFloat = setting(0.95, "Lowest B that raises no flag †")
    height_to_diameter: Range = setting((1.8, 2.5), "Shape of a specimen †")
    extremely_low_kpa: float = setting(10.0, "su below which the strength is extremely low †", gt=0, lt=20)


def _type_heading(group: str, read_as: pl.Expr) -> Heading:
    """M marks a multistage test."""
    codes = {"UU": "Unconsolidated undrained", "CU": "Consolidated undrained", "CD": "Consolidated drained"}
    codes |= {f"{code}M": f"{meaning}, multistage" for code, meaning in codes.items()}
    written = col("test_type") + pl.when("is_multistage").then(pl.lit("M")).otherwise(pl.lit(""))
    return Heading(f"{group}_TYPE", "PA", out=written, into="test_type", read_as=read_as, codes=codes)


def _specimen_headings(group: str, length: str) -> tuple[Heading, ...]:
    return (
        Heading(f"{group}_TESN", out=ags.ROW_IN_TEST),
        Heading(f"{group}_SDIA", "2DP", "mm", "diameter_mm"),
        Heading(f"{group}_{length}", "2DP", "mm", "height_mm"),
        Heading(f"{group}_IMC", "X", "%", "water_content_pct"),
    )


def _densities(group: str) -> tuple[Heading, ...]:
    return tuple(
        Heading(f"{group}_{code}", "2DP", DENSITY_UNIT, f"{name}_density_g_cm3")
        for code, name in (("BDEN", "bulk"), ("DDEN", "dry"))
    )


_VIEWS = "triaxial triaxial_values"
_NUMBERED = {"specimen": col("specimen"), "stage": col("stage")}
IS_UNCONFINED = ags.bare("TRIG_TYPE").str.contains("^(unc$|unconfined)").fill_null(False)
_TOTAL_TYPE = pl.when(ags.bare("TRIG_TYPE").str.contains("^c[ia]?[ud]")).then("TRIG_TYPE").otherwise(pl.lit("UU"))
_CRITERION = pl.format(
    "Maximum {} up to {}% strain",
    col("failure_criterion").replace({"deviator": "deviator stress", "stress_ratio": "effective stress ratio"}),
    col("strain_limit_pct").cast(pl.String).str.strip_suffix(".0"),
)
_TRIG = AgsGroup(
    "TRIG",
    (
        _type_heading("TRIG", _TOTAL_TYPE),
        *ags.notes("TRIG", out=pl.concat_str("remarks", _CRITERION, separator=". ", ignore_nulls=True)),
    ),
    views=_VIEWS,
    source="undrained_test",
)
_TRIT = AgsGroup(
    "TRIT",
    (
        *_specimen_headings("TRIT", "SLEN"),
        Heading("TRIT_CELL", "1DP", "kPa", "cell_pressure_kpa", "cell_pressure_kpa"),
        Heading("TRIT_DEVF", "1DP", "kPa", "deviator_stress_kpa", "failure_deviator_kpa"),
        Heading("TRIT_DEVF", unit="kPa", into="qu_kpa"),
        *_densities("TRIT"),
        Heading("TRIT_STRN", "1DP", "%", "failure_strain_pct", "failure_strain_pct", ags.unless_bound("TRIT_STRN")),
        Heading("TRIT_CU", "1DP", "kPa", "su_kpa", reported="su_kpa"),
    ),
    (
        AgsReading("triaxial_values", col("TRIT_DEVF").is_not_null() & ~IS_UNCONFINED, cells=_NUMBERED),
        AgsReading("unconfined_values", col("TRIT_DEVF").is_not_null() & IS_UNCONFINED),
    ),
    views="triaxial_specimens",
    source="undrained_test",
    written_if=col("deviator_stress_kpa").is_not_null(),
    parent="TRIG",
)
_TREG = AgsGroup(
    "TREG",
    (
        _type_heading(
            "TREG",
            col("TREG_TYPE").fill_null(pl.when(col("TRET_PWPF").is_null()).then(pl.lit("CD")).otherwise(pl.lit("CU"))),
        ),
        Heading("TREG_COH", "1DP", "kPa", "effective_cohesion_kpa", reported="effective_cohesion_kpa"),
        Heading("TREG_PHI", "1DP", "deg", "effective_friction_angle_deg", reported="effective_friction_angle_deg"),
        Heading("TREG_FCR", out=_CRITERION),
        *ags.notes("TREG", pl.format("Failure criterion: {}", "TREG_FCR")),
    ),
    views=_VIEWS,
    source="effective_test",
)
_HAS_ONLY_BACK = col("TRET_CONP").is_null() & (ags.number("TRET_BACK") < ags.number("TRET_CELL"))
_FIRST_PORE = pl.coalesce("TRET_PWPI", pl.when(_HAS_ONLY_BACK).then("TRET_BACK"))
_TRET = AgsGroup(
    "TRET",
    (
        *_specimen_headings("TRET", "LEN"),
        *_densities("TRET"),
        Heading("TRET_CONP", "1DP", "kPa", "consolidation_stress_kpa", "consolidation_stress_kpa"),
        Heading(
            "TRET_CELL", "1DP", "kPa", "cell_pressure_kpa", "cell_pressure_kpa", pl.coalesce("TRET_CELL", "TRET_CONP")
        ),
        Heading("TRET_PWPI", "1DP", "kPa", "initial_pore_pressure_kpa", "initial_pore_pressure_kpa", _FIRST_PORE),
        Heading("TRET_STRN", "1DP", "%", "failure_strain_pct", "failure_strain_pct", ags.unless_bound("TRET_STRN")),
        Heading("TRET_DEVF", "1DP", "kPa", "deviator_stress_kpa", "failure_deviator_kpa"),
        Heading("TRET_PWPF", "1DP", "kPa", "pore_pressure_kpa", "failure_pore_pressure_kpa"),
        Heading("TRET_STV", "2DP", "%", "volumetric_strain_pct"),
        Heading("TRET_BVAL", "2DP", out="b_value"),
        Heading("TRET_MEMB", "1DP", "kPa", "membrane_correction_kpa"),
        Heading("TRET_FILC", "1DP", "kPa", "filter_correction_kpa"),
        Heading("TRET_CU", "1DP", "kPa", "su_kpa", reported="su_kpa"),
        Heading("TRET_E50", "2DP", "MPa", col("e50_kpa") / 1000),
    ),
    AgsReading("triaxial_values", col("TRET_DEVF").is_not_null(), cells=_NUMBERED),
    views="triaxial_specimens",
    source="effective_test",
    written_if=col("deviator_stress_kpa").is_not_null(),
    parent="TREG",
)
_KINDS = ("triaxial", "triaxial_values")
_SUMMARY = (
    SummaryGroup(
        "undrained_test",
        "triaxial_su_kpa strength_term",
        _KINDS,
        only=IS_UU,
        agreement=Agreement("triaxial_su_kpa", ratio=lambda settings: settings.qa.methods_strength_ratio),
        outliers={"triaxial_su_kpa": OutlierScale(0.15, log=True)},
        headlines={"triaxial_su_kpa": "su"},
    ),
    SummaryGroup(
        "effective_test",
        "effective_cohesion_kpa effective_friction_angle_deg",
        _KINDS,
        only=~IS_UU,
        prefer=col("effective_friction_angle_deg").is_not_null(),
        agreement=Agreement("effective_friction_angle_deg", gap=lambda settings: settings.qa.methods_friction_deg),
        outliers={"effective_friction_angle_deg": OutlierScale(1.5)},
        headlines={"effective_cohesion_kpa": "c′", "effective_friction_angle_deg": "φ′"},
    ),
)

_TERMS = (
    Term("test_type", "text", "", "Type", "UU, CU or CD"),
    Term(
        "failure_criterion",
        "text",
        "",
        "Failure at the highest",
        "deviator or stress_ratio; NULL where another lab chose",
    ),
    Term("strain_limit_pct", "number", "6s", "Strain limit", "Failure is sought up to this axial strain"),
    Term(
        "triaxial_su_kpa",
        "number",
        "3s",
        "Triaxial su",
        "Undrained shear strength of a UU test: the mean of its specimens and stages",
    ),
    Term(
        "strength_term",
        "text",
        "",
        "Strength",
        "From that: extremely low, very low, low, medium, high, very high or extremely high",
    ),
    Term("effective_cohesion_kpa", "number", "1", "c′", "Intercept of the effective-stress envelope"),
    Term("effective_friction_angle_deg", "number", "1", "φ′", "Slope of the effective-stress envelope"),
    Term("total_cohesion_kpa", "number", "1", "Total c", "Intercept of a CU test's total-stress envelope"),
    Term("total_friction_angle_deg", "number", "1", "Total φ", "Slope of a CU test's total-stress envelope"),
    Term("b_value", "number", "2", "B", "Skempton's B before shear"),
    Term("consolidated_height_mm", "number", "2", "Height in shear", "Height after consolidation"),
    Term("consolidated_area_mm2", "number", "0", "Area in shear", "Area after consolidation"),
    Term("cell_pressure_kpa", "number", "0", "Cell", "Cell pressure in shear"),
    Term("initial_pore_pressure_kpa", "number", "1", "u0", "Pore pressure at the start of shear"),
    Term("consolidation_stress_kpa", "number", "1", "Consolidation stress", "Cell pressure less that pore pressure"),
    Term("volumetric_strain_pct", "number", "2", "Volumetric strain", "In shear; positive where water leaves"),
    Term("deviator_stress_kpa", "number", "1", "Deviator", "q, the corrected deviator stress"),
    Term("membrane_correction_kpa", "number", "1", "Membrane", "Taken off the deviator stress for the membrane"),
    Term(
        "filter_correction_kpa", "number", "1", "Filter strips", "Taken off the deviator stress for the filter strips"
    ),
    Term("pore_pressure_kpa", "number", "1", "u", "Pore pressure, where it was measured"),
    Term("sigma3_effective_kpa", "number", "1", "σ3′", "Effective cell pressure"),
    Term("p_effective_kpa", "number", "1", "p′", "Mean effective stress"),
    Term("skempton_a", "number", "2", "A", "Skempton's A at failure"),
)
_FLAGS = (
    Flag(
        "b_value_low",
        "warning",
        "B shows that the specimen was not saturated.",
        "Raise the back pressure, or accept for a stiff soil.",
    ),
    Flag(
        "drainage_unclear",
        "warning",
        "A pore pressure or volume change that the type of test needs is missing, or does not fit the back pressure.",
        "Check the type of test, and add the readings.",
    ),
    Flag("total_stress_only", "info", "A CU test has no pore pressures, so it has no effective envelope.", "Nothing."),
)

DECLARATION = Declaration(
    position=225,
    kinds=(TRIAXIAL, TRIAXIAL_VALUES),
    summary=_SUMMARY,
    terms=_TERMS,
    flags=_FLAGS,
    settings={"triaxial": TriaxialSettings},
    ags=(_TRIG, _TRIT, _TREG, _TRET),
    format_version=4,
)
