"""One-dimensional consolidation in the oedometer."""

from dataclasses import replace

import polars as pl
from polars import col
from pydantic import PositiveFloat

from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import DENSITY_UNIT, AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Conversion, Kind, Rule, Stages, Working, need
from soillab.schemas.declaration.outputs import Agreement, Flag, OutlierScale, SummaryGroup, Term
from soillab.schemas.section import Range, Section, setting
from soillab.schemas.shared import common, settlements, workings
from soillab.schemas.shared.common import mass, size
from soillab.schemas.shared.settlements import INCREMENT

_STRESS, _TIME = col("stress_kpa"), col("elapsed_min")
_SETTLING_MIN = 1
_STRAY_SHARE, _STRAY_KPA = 0.1, 2
_HEAVIEST_GS = 3.2
"""With no Gs on the sheet, a specimen is impossible only if it would have no voids even with this one."""

_INCREMENT = Column("increment", "Counts the load increments", "integer", low=0, high=1000, labels="stage ; id load")
_STRESS_COLUMN = Column(
    "stress_kpa",
    "Vertical stress of the increment",
    low=0,
    high=2e5,
    labels="stress | load stress ; vertical normal effective total after",
    usual=(50, 7000),
)
_INITIAL_VOIDS = Column(
    "initial_void_ratio", "Void ratio at the start", positive=True, high=40, per_test=True, labels="voids factor before"
)
_IN_SITU = size(
    "in_situ_stress_kpa",
    "Effective vertical stress in the ground",
    "overburden | natural stress | field stress ; effective vertical natural",
)
_OWN_PRECONSOLIDATION = size(
    "preconsolidation_kpa", "An engineer's own preconsolidation stress, to be used", "preconsolidation ; effective"
)
_OWN_TIMES = tuple(
    Column(
        f"{name}_min",
        f"An engineer's own {name} of the increment, to be used",
        positive=True,
        high=1e6,
        labels=name,
        heading=name,
    )
    for name in ("t90", "t50")
)
_OWN_RESULTS = (
    workings.result("compression_index", "Compression index", "compression index", 0.005, 0.15),
    Working(
        Column("own_mv_m2_mn", "mv", labels="compressibility ; factor volume"),
        results="mv_m2_mn",
        at=("stress_kpa", "stress_kpa"),
        tolerance=0.02,
        relative=0.15,
    ),
)

_IS_FIRST_OF_INCREMENT = pl.struct(INCREMENT).is_first_distinct()
_SHARED_RULES = (
    Rule(
        "specimen",
        (col("specimen_no") > 1) & col("specimen_key").is_first_distinct(),
        "An oedometer test has one specimen. Give each its own test_no.",
    ),
    Rule(
        "stress_kpa",
        (_STRESS.max().over("specimen_key") == 0) & col("specimen_key").is_first_distinct(),
        "No stress of this test is above zero. Add its increments.",
    ),
)
_USUAL_STRESS = _STRESS.median().over(INCREMENT)
_IS_OFF_ITS_INCREMENT = (_STRESS - _USUAL_STRESS).abs() > _STRAY_KPA + _STRAY_SHARE * _USUAL_STRESS
_TWO_STRESSES = "The stress changes within one increment. Check it, and the increment's number."
_LEAST_DRY_G = settlements.DRY_MASS_G.fill_null(
    col("wet_soil_g") * (col("container_dry_g") - col("container_g")) / (col("container_wet_g") - col("container_g"))
)
_SOLIDS_MM = settlements.solids_by_mass(_LEAST_DRY_G, col("gs").fill_null(_HEAVIEST_GS)).fill_null(
    settlements.SOLIDS_BY_VOIDS
)
_HAS_NO_VOIDS = col("height_mm") - col("settlement") <= _SOLIDS_MM
_REPEATS_A_STRESS = (col("specimen_key") == col("specimen_key").shift()) & (_STRESS.shift() == _STRESS)
_RAW_RULES = (
    *common.MOISTURE_RULES,
    Rule("stress_kpa", _IS_OFF_ITS_INCREMENT & (_TIME > _SETTLING_MIN).fill_null(True), _TWO_STRESSES),
    Rule(
        "elapsed_min",
        _IS_FIRST_OF_INCREMENT & _REPEATS_A_STRESS & (_TIME > 0) & (_TIME.shift() > _TIME),
        "Time runs backwards here, and the stress stays the same. Check the time, or give the new stress.",
    ),
    Rule("dial_mm", col("gauge").is_null(), "The other rows give settlement_mm. Fill that in here too."),
    Rule(
        "dry_soil_g",
        col("dry_soil_g") > col("wet_soil_g"),
        "The dry mass is above the wet ({wet_soil_g:g} g). Check both.",
    ),
    *(
        Rule(
            name,
            _HAS_NO_VOIDS & (_HAS_NO_VOIDS.cum_sum().over("specimen_key") == 1),
            "After settling by {settlement:3g} mm the specimen would have no voids. "
            "Check the reading, and the specimen's size, mass and Gs.",
        )
        for name in ("settlement_mm", "dial_mm")
    ),
)

_WET_WITH_MOISTURE = " | ".join(f"wet_soil_g {each}" for each in common.MOIST.split("|"))
_CURVE_RESULTS = (
    "compression_index recompression_index preconsolidation_kpa preconsolidation_work_kpa ocr preconsolidation_given"
)
_DETAILS = {
    "oedometer_increments": "increment stress_kpa start_void_ratio void_ratio strain_pct mv_m2_mn t90_min t50_min "
    "cv_root_m2_yr cv_log_m2_yr c_alpha k_m_s t90_given t50_given",
    "oedometer_lines": "construction stress_kpa void_ratio work_kpa",
}
_PRINTED = {
    "oedometer_increments": "increment stress_kpa void_ratio:3 mv_m2_mn cv_root_m2_yr cv_log_m2_yr c_alpha k_m_s"
}
_HARMLESS = (
    "strain | root | compressibility | consolidation factor | secondary | permeability | density | after moisture"
)

OEDOMETER = Kind(
    "oedometer",
    "Oedometer",
    "ASTM D2435",
    (
        size("height_mm", "Initial height", "; before ring", usual=(12, 60)),
        size("diameter_mm", "Diameter", "; before ring", usual=(35, 260)),
        size("area_mm2", "Area", "; ring", usual=(900, 50_000)),
        *common.of_specimen(
            mass("dry_soil_g", "Dry mass of the specimen", "dry ; before after", positive=True, usual=(10, 5000)),
            mass("wet_soil_g", "Its initial mass", "soil mass | wet ; before !after", positive=True, usual=(10, 5000)),
            *common.MOISTURE,
        ),
        _INITIAL_VOIDS,
        common.GS,
        Column(
            "drainage",
            "double (the default) or single",
            "text",
            per_test=True,
            labels="drainage ; type soaked",
            spellings={"double": "(double|two|2|both|doble|dupla|beid).*", "single": "(single|one|1|simpl|eins).*"},
            closed=True,
        ),
        _IN_SITU,
        _OWN_PRECONSOLIDATION,
        _INCREMENT,
        _STRESS_COLUMN,
        replace(
            common.ELAPSED_FROM_ZERO,
            help="Time since the increment began",
            labels="time | ?time total | ?time cumulative ; reading stage elapsed",
            usual=(300, 12_000),
        ),
        Column(
            "settlement_mm",
            "Settlement since the start of the test, downward",
            low=-100,
            high=300,
            labels="deformation | compression ; vertical total cumulative after",
            usual=(0.1, 12),
        ),
        Column(
            "dial_mm",
            "A gauge's reading, from any zero and in either direction",
            low=-1000,
            high=1000,
            labels="dial | reading | ?height after ; dial reading deformation compression vertical after",
            usual=(1, 50),
            heading="Dial reading",
        ),
        Column(
            "compliance_mm",
            "Deflection of the frame under this stress",
            low=-5,
            high=5,
            labels="compliance | equipment deformation | apparatus deformation | deformation correction "
            "| equipment correction ; equipment apparatus correction cumulative",
            usual=(0, 1),
        ),
        *_OWN_TIMES,
    ),
    (
        need("height_mm"),
        need("diameter_mm | area_mm2"),
        need(f"dry_soil_g | {_WET_WITH_MOISTURE} | initial_void_ratio"),
        need("stress_kpa"),
        need("settlement_mm | dial_mm"),
    ),
    (*_SHARED_RULES, *_RAW_RULES),
    helpers=settlements.with_settlement,
    unused=col("settlement_mm").is_null() & col("dial_mm").is_null(),
    carried=("stress_kpa", "compliance_mm", "t90_min", "t50_min"),
    stages=Stages("increment", ("stress_kpa",), "elapsed_min", noise=(0.5, 0.04), settling=_SETTLING_MIN),
    order=("elapsed_min",),
    names="consolidation",
    workings=(
        Working(mass("ring_g", "The empty ring", "ring ; empty !soil", usual=(20, 2000))),
        Working(
            mass("ring_wet_g", "Ring and specimen", "ring soil | ring wet ; wet before !dry !after", usual=(30, 5000))
        ),
        Working(mass("ring_dry_g", "Ring and dry specimen", "ring dry ; after", usual=(30, 5000))),
        Working(
            Column("dial_div", "A gauge's reading in divisions", labels="dial ; reading deformation vertical after")
        ),
        Working(size("dial_mm_per_div", "Its factor", "= dial factor", heading="Dial factor")),
        Working(
            Column("own_void_ratio", "Void ratio of the increment", labels="voids factor ; after !before"),
            results="void_ratio start_void_ratio",
            at=("stress_kpa", "stress_kpa"),
            tolerance=0.03,
            relative=0.03,
        ),
        *_OWN_RESULTS,
    ),
    conversions=(
        Conversion("wet_soil_g", col("ring_wet_g") - col("ring_g")),
        Conversion("dry_soil_g", col("ring_dry_g") - col("ring_g")),
        Conversion(
            "dial_mm", col("dial_div") * col("dial_mm_per_div").forward_fill().backward_fill().over("specimen_key")
        ),
    ),
    harmless=f"{_HARMLESS} | after mass | height soil | after height | mean height | temperature | volume "
    "| load | lever | individual deformation | stage deformation | stage stress | total time | cumulative time "
    "| before reading | before dial",
    foreign="triaxial | shear | cbr",
    has_parts=True,
    measured=("settlement_mm", "dial_mm"),
    results="height_mm diameter_mm water_content_pct dry_density_g_cm3 gs gs_assumed initial_void_ratio "
    f"saturation_pct {_CURVE_RESULTS}",
    details=_DETAILS
    | {
        "oedometer_points": "increment elapsed_min movement_mm",
        "oedometer_time_lines": "increment construction elapsed_min movement_mm",
    },
    printed=_PRINTED,
    uses=common.GS_KINDS,
    control="compression_index",
    has_clock=True,
    form="height_mm diameter_mm dry_soil_g gs | stress_kpa elapsed_min dial_mm",
)


def _cv(name: str, help: str, labels: str) -> Column:
    return Column(name, help, low=0, high=1e7, labels=f"{labels} ; time")


OEDOMETER_VALUES = Kind(
    "oedometer_values",
    "Oedometer, already reduced",
    "",
    (
        _INITIAL_VOIDS,
        _IN_SITU,
        _OWN_PRECONSOLIDATION,
        _INCREMENT,
        _STRESS_COLUMN,
        Column(
            "void_ratio",
            "Void ratio at the end of the increment",
            positive=True,
            high=40,
            labels="voids factor ; after",
        ),
        _cv("cv_root_m2_yr", "cv by root time", "consolidation factor root | consolidation factor t90"),
        _cv("cv_log_m2_yr", "cv by log time", "consolidation factor reference | consolidation factor t50"),
        Column(
            "c_alpha",
            "Secondary compression, as the lab gives it",
            low=-1,
            high=1,
            labels="secondary ; factor compression index",
        ),
    ),
    (need("stress_kpa"), need("void_ratio")),
    (*_SHARED_RULES, Rule("stress_kpa", _IS_OFF_ITS_INCREMENT, _TWO_STRESSES)),
    stages=Stages("increment", ("stress_kpa",), noise=(0.01, 0)),
    order=("increment",),
    role="reduced",
    names="consolidation",
    workings=_OWN_RESULTS,
    harmless=_HARMLESS,
    foreign="triaxial",
    results=f"initial_void_ratio {_CURVE_RESULTS}",
    details=_DETAILS,
    printed=_PRINTED,
    reported_in=("oedometer_increments", "increment"),
)


class OedometerSettings(Section):
    max_saturation_pct: PositiveFloat = setting(105.0, "Highest initial saturation that raises no flag †")
    fewest_readings: int = setting(6, "Readings after time zero that a time curve needs †", ge=4)
    least_movement_mm: PositiveFloat = setting(0.02, "Movement between its first and last †")
    bins_per_cycle: int = setting(20, "A logger's readings are averaged in so many bins of each log cycle †", ge=5)
    root_fit: Range = setting((0.1, 0.6), "The part of primary consolidation that the root-time line is fitted to †")
    root_fit_latest: PositiveFloat = setting(0.7, "Where three readings must end, if that part has fewer †")
    tangent_cycles: PositiveFloat = setting(0.3, "Width of the chord that is the log-time tangent †")
    tail_after: PositiveFloat = setting(5.0, "The tail begins at so many times the tangent's time †")
    tail_cycles: PositiveFloat = setting(0.25, "Its least width †")
    tail_slope: PositiveFloat = setting(0.5, "Its steepest slope, as a share of the tangent's †")
    log_zero_fit: Range = setting((0.2, 0.6), "The part of primary consolidation that gives the log-time zero †")
    most_immediate: PositiveFloat = setting(0.7, "Largest d0 of a construction, as a share of d100 †")
    last_doubling: PositiveFloat = setting(0.15, "Share of the movement in it that shows unfinished consolidation †")
    still_steepening: PositiveFloat = setting(
        1.1, "Last chord over the one before, where the virgin line is not reached †"
    )
    fewest_loads: int = setting(5, "First-loading points that a preconsolidation stress needs †", ge=4)
    recompression_share: PositiveFloat = setting(0.5, "Steepest chord of recompression, as a share of Cc †")
    virgin_share: float = setting(0.9, "Flattest chord of the virgin line in the work method, likewise †", gt=0, le=1)
    void_ratio_scale: PositiveFloat = setting(1.0, "In Casagrande's plot, a log cycle is as long as so many times Cc †")
    methods_ratio: float = setting(1.5, "Ratio of the two preconsolidation stresses that draws a remark †", gt=1)


_GS_AS_WRITTEN = pl.format("{}{}", pl.when("gs_assumed").then(pl.lit("#")).otherwise(pl.lit("")), col("gs").round(2))
_VIEWS = "oedometer oedometer_values"
_CONG = AgsGroup(
    "CONG",
    (
        Heading("CONG_TYPE", "PA", out=pl.lit("OEDOMETER"), codes={"OEDOMETER": "Oedometer"}),
        Heading("CONG_SDIA", "2DP", "mm", "diameter_mm"),
        Heading("CONG_HIGT", "2DP", "mm", "height_mm"),
        Heading("CONG_MCI", "X", "%", "water_content_pct"),
        Heading("CONG_DDEN", "2DP", DENSITY_UNIT, "dry_density_g_cm3"),
        Heading("CONG_PDEN", "XN", DENSITY_UNIT, _GS_AS_WRITTEN),
        Heading("CONG_SATR", "0DP", "%", "saturation_pct"),
        Heading("CONG_SPRS", "2SF", "kPa", reported="swelling_pressure_kpa"),
        Heading("CONG_IVR", "4DP", out="initial_void_ratio"),
        *ags.notes("CONG"),
    ),
    views=_VIEWS,
    source="oedometer_test",
)
IS_AN_INCREMENT = col("CONS_INCF").is_not_null() | col("CONS_INCE").is_not_null()
"""Of a row of the AGS group CONS."""
_CONS = AgsGroup(
    "CONS",
    (
        Heading("CONS_INCN", out="increment"),
        Heading("CONS_IVR", "4DP", out="start_void_ratio"),
        Heading("CONS_INCF", "1DP", "kPa", "stress_kpa", "stress_kpa"),
        Heading("CONS_INCE", "4DP", out="void_ratio"),
        Heading("CONS_INMV", "3SF", "m2/MN", "mv_m2_mn", reported="mv_m2_mn"),
        Heading("CONS_INSC", "3SF", out="c_alpha", into="c_alpha"),
        Heading("CONS_CVRT", "3SF", "m2/yr", "cv_root_m2_yr", "cv_root_m2_yr"),
        Heading("CONS_CVLG", "3SF", "m2/yr", "cv_log_m2_yr", "cv_log_m2_yr"),
    ),
    AgsReading(
        "oedometer_values",
        IS_AN_INCREMENT,
        cells={"increment": col("counted"), "void_ratio": col("end_voids"), "initial_void_ratio": col("initial_voids")},
        names_specimens=False,
    ),
    views="oedometer_increments",
    source="oedometer_test",
    parent="CONG",
)
_SUMMARY = SummaryGroup(
    "oedometer_test",
    "compression_index recompression_index preconsolidation_kpa preconsolidation_work_kpa ocr",
    ("oedometer", "oedometer_values"),
    agreement=Agreement("compression_index", ratio=lambda settings: settings.qa.methods_strength_ratio),
    outliers={"compression_index": OutlierScale(0.15, log=True), "preconsolidation_kpa": OutlierScale(0.25, log=True)},
    headlines={"compression_index": "Cc", "preconsolidation_kpa": "σ′p"},
)

_TERMS = (
    Term("initial_void_ratio", "number", "3", "Initial void ratio", "Void ratio before the first load"),
    Term(
        "compression_index",
        "number",
        "3",
        "Compression index",
        "Cc: the steepest fall in void ratio per log cycle of stress",
    ),
    Term("recompression_index", "number", "3", "Recompression index", "Cr: the same over the first unloading"),
    Term(
        "preconsolidation_kpa",
        "number",
        "2s",
        "Preconsolidation",
        "By Casagrande's construction, or the engineer's own",
    ),
    Term("preconsolidation_work_kpa", "number", "2s", "Preconsolidation by work", "By the work method"),
    Term("preconsolidation_given", "flag", "", "Engineer's value", "True where the sheet gave preconsolidation_kpa"),
    Term("ocr", "number", "1", "OCR", "preconsolidation_kpa over the stress in the ground"),
    Term("increment", "integer", "", "Increment", "Counts the load increments from 1"),
    Term("start_void_ratio", "number", "3", "Void ratio at the start", "Void ratio before the increment"),
    Term("mv_m2_mn", "number", "2s", "mv", "Coefficient of volume compressibility"),
    Term("t90_min", "number", "3s", "t90", "Time to 90% of primary consolidation, by root time"),
    Term("t50_min", "number", "3s", "t50", "Time to 50% of primary consolidation, by log time"),
    Term("t90_given", "flag", "", "Engineer's t90", "True where the sheet gave t90_min"),
    Term("t50_given", "flag", "", "Engineer's t50", "True where the sheet gave t50_min"),
    Term("cv_root_m2_yr", "number", "2s", "cv, root time", "Coefficient of consolidation, from t90"),
    Term("cv_log_m2_yr", "number", "2s", "cv, log time", "Coefficient of consolidation, from t50"),
    Term("c_alpha", "number", "2s", "Cα", "Change in void ratio per log cycle of time; if reduced, as the lab gave it"),
    Term("construction", "text", "", "Construction", "The line or point of a construction that this is on"),
    Term("work_kpa", "number", "3s", "Work", "Work done on the specimen, per volume (kJ/m³)"),
    Term("movement_mm", "number", "3", "Movement", "Settlement or swell since the increment began"),
)
_FLAGS = (
    Flag("swelled_under_load", "info", "The specimen swelled under more load, so mv is negative.", "Nothing."),
    Flag(
        "cv_not_found",
        "info",
        "The time readings do not determine a construction, so its cv is blank.",
        "Read more often, or give the engineer's own `t90_min` or `t50_min`.",
    ),
    Flag(
        "primary_incomplete",
        "warning",
        "An increment ended before its primary consolidation did, so its void ratio and mv are not the final ones.",
        "Hold the loads for longer.",
    ),
    Flag("virgin_line_not_reached", "info", "The curve is still steepening, so Cc is a lower bound.", "Load further."),
    Flag(
        "preconsolidation_uncertain",
        "info",
        "Casagrande's construction and the work method are far apart.",
        "Look at both charts, and give the engineer's own `preconsolidation_kpa`.",
    ),
    Flag("engineers_value", "info", "A value on the sheet is used in place of a construction.", "Nothing."),
    Flag(
        "settlement_irregular",
        "warning",
        "A settlement goes against the load or the readings around it, as when a gauge is reset or misread.",
        "Check the readings around that point.",
        is_symptom=True,
    ),
)

DECLARATION = Declaration(
    position=230,
    kinds=(OEDOMETER, OEDOMETER_VALUES),
    summary=(_SUMMARY,),
    terms=_TERMS,
    flags=_FLAGS,
    settings={"oedometer": OedometerSettings},
    ags=(_CONG, _CONS),
    format_version=4,
)
