"""Unconfined compression."""

from functools import partial

from polars import col

from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import DENSITY_UNIT, AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind, Rule, need
from soillab.schemas.declaration.outputs import Agreement, OutlierScale, SummaryGroup, Term
from soillab.schemas.shared import common, dials, loading, workings
from soillab.schemas.shared.common import mass, size

CONDITION = Column(
    "condition",
    "undisturbed or remoulded",
    "text",
    labels="specimen type",
    spellings={
        "undisturbed": "undisturbed|intact|ud",
        "remoulded": "remou?lded|reconstituted|disturbed|rem|(re)?compacted",
    },
)
_FAILURE_ANGLE = Column(
    "failure_angle_deg",
    "Slope of the failure plane, from the horizontal",
    low=0,
    high=90,
    labels="peak friction ; shear horizontal",
)
IS_INTACT = col("condition").ne_missing("remoulded")

UNCONFINED_COMPRESSION = Kind(
    "unconfined_compression",
    "Unconfined compression",
    "ASTM D2166",
    (
        size("diameter_mm", "Initial diameter", "; before mean", usual=common.USUAL_SPECIMEN_MM),
        size("height_mm", "Initial height", "length ; before mean", usual=common.USUAL_SPECIMEN_MM),
        *common.of_specimen(
            mass(
                "wet_soil_g",
                "Mass of the specimen",
                "soil mass | wet | ?mass ; before",
                positive=True,
                usual=(50, 15_000),
            )
        ),
        *common.of_specimen(*common.MOISTURE),
        *loading.travel(
            "deformation", "Axial shortening", "deformation | compression | strain dial | ?dial ; vertical total"
        ),
        *loading.LOAD,
        *common.of_specimen(CONDITION, _FAILURE_ANGLE),
    ),
    (
        need("diameter_mm"),
        need("height_mm"),
        need("deformation_mm | deformation_div dial_mm_per_div"),
        loading.LOAD_NEED,
    ),
    (
        *common.MOISTURE_RULES,
        *loading.LOAD_RULES,
        *loading.travel_rules("deformation"),
        *(
            Rule(
                name,
                col("height_mm") <= loading.TRAVEL,
                "The specimen is shortened by its whole height ({height_mm:g} mm). Check the value and unit.",
            )
            for name in ("deformation_mm", "deformation_div")
        ),
    ),
    unused=loading.NO_LOAD,
    helpers=partial(dials.zeroed, stem="deformation"),
    order=("deformation_mm", "deformation_div", "load_n", "load_div"),
    names="unconfined",
    workings=(
        *workings.TIN_WORKINGS,
        workings.result(
            "qu_kpa",
            "Strength",
            "unconfined strength | compression strength | max stress | peak stress ; compression unconfined",
            1,
            0.03,
        ),
        workings.result("su_kpa", "Undrained strength", "shear strength | cohesion", 1, 0.03),
        workings.result("dry_density_g_cm3", "Dry density", "dry density ; before", 0.02),
    ),
    conversions=workings.TIN_CONVERSIONS,
    harmless="strain | area | stress | volume | density | time | gs",
    foreign="triaxial | consolidation",
    specimen_rows=2,
    has_parts=True,
    measured=("load_n", "load_div"),
    results="qu_kpa su_kpa failure_strain_pct initial_modulus_kpa e50_kpa consistency specimens "
    "water_content_pct dry_density_g_cm3 void_ratio porosity_pct saturation_pct condition remoulded_qu_kpa "
    "failure_angle_deg",
    details={
        "unconfined_specimens": (
            "specimen diameter_mm height_mm qu_kpa failure_strain_pct initial_modulus_kpa e50_kpa condition "
            "failure_angle_deg"
        ),
        "unconfined_points": "specimen strain_pct stress_kpa",
    },
    uses=common.GS_KINDS,
    control="qu_kpa",
    form="diameter_mm height_mm wet_soil_g water_content_pct dial_mm_per_div ring_n_per_div | deformation_div load_div",
    is_everyday=True,
)

UNCONFINED_VALUES = common.reduced_kind(
    "unconfined_values",
    "Unconfined strength",
    "unconfined",
    Column(
        "qu_kpa",
        "Unconfined compressive strength",
        positive=True,
        high=1e6,
        labels="unconfined strength | unconfined compression ; compression",
        heading="qu",
    ),
    CONDITION,
    derived="su_kpa consistency remoulded_qu_kpa",
)

_LUCT = AgsGroup(
    "LUCT",
    (
        Heading(
            "LUCT_TYPE",
            "PA",
            out=col("condition").str.to_uppercase(),
            into="condition",
            codes={"UNDISTURBED": "Undisturbed", "REMOULDED": "Remoulded"},
        ),
        Heading("LUCT_IWC", "X", "%", "water_content_pct"),
        Heading("LUCT_DDEN", "2DP", DENSITY_UNIT, "dry_density_g_cm3"),
        Heading("LUCT_UCS", "1DP", "kPa", "qu_kpa", "qu_kpa"),
        Heading("LUCT_STRA", "1DP", "%", "failure_strain_pct"),
        *ags.notes("LUCT"),
    ),
    AgsReading("unconfined_values", where=col("LUCT_UCS").is_not_null()),
    views="unconfined_compression unconfined_values",
    source="unconfined_test",
)
_SUMMARY = SummaryGroup(
    "unconfined_test",
    "qu_kpa su_kpa consistency",
    ("unconfined_compression", "unconfined_values"),
    prefer=IS_INTACT,
    agreement=Agreement("qu_kpa", ratio=lambda settings: settings.qa.methods_strength_ratio),
    outliers={"qu_kpa": OutlierScale(0.12, log=True)},
    headlines={"qu_kpa": "qu"},
)

_TERMS = (
    Term("qu_kpa", "number", "3s", "qu", "Unconfined compressive strength"),
    Term(
        "initial_modulus_kpa",
        "number",
        "3s",
        "Initial modulus",
        "Secant modulus to the first reading at or above a tenth of qu",
    ),
    Term("consistency", "text", "", "Consistency", "From qu: very soft, soft, medium, stiff, very stiff or hard"),
    Term("failure_angle_deg", "number", "0", "Failure plane", "Slope of the failure plane, from the horizontal"),
    Term("condition", "text", "", "Condition", "undisturbed or remoulded, where the sheet says"),
    Term("remoulded_qu_kpa", "number", "3s", "Remoulded qu", "Unconfined strength of the remoulded specimens"),
)

DECLARATION = Declaration(
    position=190,
    kinds=(UNCONFINED_COMPRESSION, UNCONFINED_VALUES),
    summary=(_SUMMARY,),
    settings={"strength": loading.StrengthSettings},
    ags=(_LUCT,),
    terms=_TERMS,
)
