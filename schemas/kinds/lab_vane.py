"""The laboratory vane."""

from polars import col
from pydantic import PositiveFloat

from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind, need
from soillab.schemas.declaration.outputs import Agreement, OutlierScale, SummaryGroup, Term
from soillab.schemas.section import Section, setting
from soillab.schemas.shared import workings
from soillab.schemas.shared.common import size

_USUAL_VANE_MM = (10, 160)
_TORQUE = "torque ; peak max before"
_DEFLECTION = (
    "spring deformation | spring friction | ?deformation friction | ?friction ; peak max deformation friction reading"
)
_RESULTS = "vane_su_kpa vane_remoulded_su_kpa sensitivity trials"


def _remoulded(labels: str) -> str:
    needed, _, others = labels.partition(";")
    alternatives = (f"{each} {state}" for each in needed.split("|") for state in ("remoulded", "residual"))
    return f"{' | '.join(alternatives)} ;{others}"


def _strength(name: str, help: str, labels: str) -> Column:
    return Column(name, help, positive=True, high=1e4, labels=f"{labels} ; shear undrained peak vane", usual=(2, 300))


LAB_VANE = Kind(
    "lab_vane",
    "Laboratory vane",
    "ASTM D4648",
    (
        size("vane_diameter_mm", "Width across the blades", "diameter | width", usual=_USUAL_VANE_MM),
        size("vane_height_mm", "Height of the blades", "height | length", usual=_USUAL_VANE_MM),
        Column("torque_n_mm", "Torque at failure", positive=True, high=1e6, labels=f"{_TORQUE} !remoulded"),
        Column(
            "spring_deflection_deg",
            "Or the spring's deflection",
            positive=True,
            high=720,
            labels=f"{_DEFLECTION} !remoulded",
        ),
        size(
            "spring_n_mm_per_deg",
            "And its factor",
            "= spring factor | spring calibration | ?calibration ; factor torque",
            heading="Spring factor",
        ),
        Column("remoulded", "Yes if the row is of remoulded soil", "flag"),
        Column(
            "remoulded_torque_n_mm",
            "The remoulded torque, if it stands beside the peak",
            positive=True,
            high=1e6,
            labels=_remoulded(_TORQUE),
        ),
        Column(
            "remoulded_deflection_deg",
            "The same for a deflection",
            positive=True,
            high=720,
            labels=f"{_remoulded(_DEFLECTION)} spring",
        ),
    ),
    (need("vane_diameter_mm"), need("vane_height_mm"), need("torque_n_mm | spring_deflection_deg spring_n_mm_per_deg")),
    names="vane",
    workings=(workings.result("vane_su_kpa", "Strength", "strength ; shear undrained peak mean !remoulded", 0.5, 0.3),),
    harmless="moisture | strength | time | vane factor",
    measured=("torque_n_mm", "spring_deflection_deg"),
    results=f"vane_diameter_mm vane_height_mm {_RESULTS}",
    control="vane_su_kpa",
    form="vane_diameter_mm vane_height_mm spring_n_mm_per_deg | spring_deflection_deg remoulded_deflection_deg",
)
VANE_VALUES = Kind(
    "vane_values",
    "Laboratory vane, already reduced",
    "",
    (
        _strength("vane_su_kpa", "Peak undrained strength", "vane strength | vane shear | vane stress"),
        _strength("vane_remoulded_su_kpa", "Remoulded strength", "remoulded strength | vane remoulded | vane residual"),
    ),
    (need("vane_su_kpa"),),
    role="reduced",
    names="vane",
    results=_RESULTS,
)


class VaneSettings(Section):
    max_departure_pct: PositiveFloat = setting(25.0, "Allowed departure of a peak from their mean †")


_LVAN = AgsGroup(
    "LVAN",
    (
        Heading("LVAN_VNPK", "XN", "kPa", "vane_su_kpa", "vane_su_kpa", decimals=1),
        Heading(
            "LVAN_VNRM",
            "XN",
            "kPa",
            "vane_remoulded_su_kpa",
            "vane_remoulded_su_kpa",
            ags.unless_bound("LVAN_VNRM"),
            decimals=1,
        ),
        Heading("LVAN_SIZE", "1DP", "mm", "vane_diameter_mm"),
        Heading("LVAN_VLEN", "1DP", "mm", "vane_height_mm"),
        *ags.notes("LVAN"),
    ),
    AgsReading("vane_values", test_keys=ags.replicate_keys("LVAN", ags.bare("LVAN_TYPE"))),
    views="lab_vane vane_values",
    source="vane_test",
)
_SUMMARY = SummaryGroup(
    "vane_test",
    "vane_su_kpa vane_remoulded_su_kpa sensitivity",
    ("lab_vane", "vane_values"),
    prefer=col("vane_su_kpa").is_not_null(),
    agreement=Agreement("vane_su_kpa", ratio=lambda settings: settings.qa.methods_strength_ratio),
    outliers={"vane_su_kpa": OutlierScale(0.15, log=True)},
    headlines={"vane_su_kpa": "Vane"},
)
_TERMS = (
    Term("vane_diameter_mm", "number", "1", "Vane diameter", "Width across the blades"),
    Term("vane_height_mm", "number", "1", "Vane height", "Height of the blades"),
    Term("vane_su_kpa", "number", "2s", "Vane su", "Peak undrained shear strength by the vane"),
    Term("vane_remoulded_su_kpa", "number", "2s", "Remoulded vane su", "The same after remoulding"),
    Term("sensitivity", "number", "2s", "Sensitivity", "Peak over remoulded strength"),
)

DECLARATION = Declaration(
    position=195,
    kinds=(LAB_VANE, VANE_VALUES),
    summary=(_SUMMARY,),
    terms=_TERMS,
    settings={"vane": VaneSettings},
    ags=(_LVAN,),
    format_version=4,
)
