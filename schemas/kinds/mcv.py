"""The moisture condition value."""

from typing import Literal

import polars as pl
from polars import col

from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind, Rule, need
from soillab.schemas.declaration.outputs import Agreement, Flag, OutlierScale, SummaryGroup, Term
from soillab.schemas.section import Section, setting
from soillab.schemas.shared import common, workings

SINKING_MM = pl.coalesce("rammer_penetration_mm", -col("rammer_protrusion_mm"))
"""How far the rammer has gone down, from any level."""
MOST_SPREAD = 2
"""How far two MCVs of one soil may differ."""
_REBOUND_MM = 2
_RISES = (col("specimen_key") == col("specimen_key").shift()) & (SINKING_MM.diff() < -_REBOUND_MM)
_AS_RECEIVED = Column("as_received", "Yes for the specimen at its natural water content", "flag", labels="natural")
_RESULTS = "mcv water_content_pct mcv_intercept_pct mcv_slope_pct correlation specimens mcv_reading"
_SPECIMENS = {"mcv_specimens": "specimen mcv water_content_pct as_received"}

MCV = Kind(
    "mcv",
    "Moisture condition value",
    "BS 1377-4",
    (
        Column(
            "blows",
            "Blows so far",
            "integer",
            low=1,
            high=1000,
            labels="; total cumulative id",
            heading="Number of blows",
        ),
        Column(
            "rammer_penetration_mm",
            "Penetration of the rammer into the mould",
            low=-50,
            high=400,
            labels="rammer penetration | ?penetration ; reading protrusion",
            usual=(20, 300),
        ),
        Column(
            "rammer_protrusion_mm",
            "Or how far it stands out",
            low=-50,
            high=400,
            labels="protrusion ; rammer reading",
            usual=(20, 300),
        ),
        *common.of_specimen(*common.MOISTURE, _AS_RECEIVED),
    ),
    (need("blows"), need("rammer_penetration_mm | rammer_protrusion_mm")),
    (
        *common.MOISTURE_RULES,
        Rule("blows", common.repeated("blows"), "This number of blows comes twice. Give each specimen its own name."),
        Rule(
            "rammer_penetration_mm",
            _RISES,
            "The rammer is higher than after fewer blows. Check the reading, or head the column rammer_protrusion_mm.",
        ),
        Rule(
            "rammer_protrusion_mm",
            _RISES,
            "The rammer is higher than after fewer blows. Check the reading, or head the column rammer_penetration_mm.",
        ),
    ),
    unused=SINKING_MM.is_null(),
    order=("blows",),
    names="mcv",
    workings=(*workings.TIN_WORKINGS, workings.result("mcv", "MCV", "mcv", 0.7)),
    conversions=workings.TIN_CONVERSIONS,
    harmless="penetration deformation | protrusion deformation | mass | density "
    "| oversize | retained | volume | height",
    foreign="liquid limit | casagrande | cone",
    specimen_rows=2,
    has_parts=True,
    measured=("rammer_penetration_mm", "rammer_protrusion_mm"),
    results=_RESULTS,
    details=_SPECIMENS | {"mcv_points": "specimen blows change_mm"},
    printed=_SPECIMENS,
    control="mcv",
)
MCV_VALUES = Kind(
    "mcv_values",
    "Moisture condition value, already reduced",
    "",
    (Column("mcv", "Moisture condition value", low=0, high=25, heading="MCV"), common.WATER_CONTENT, _AS_RECEIVED),
    (need("mcv"),),
    role="reduced",
    names="mcv",
    lends=("water_content_pct",),
    results=_RESULTS,
    details=_SPECIMENS,
    printed=_SPECIMENS,
)


class McvSettings(Section):
    reading: Literal["curve", "steepest"] = setting("curve", "Read 5 mm off the curve, or off its steepest chord")
    fewest_specimens: int = setting(3, "Specimens with water contents that a calibration needs †", ge=2)
    fit_zeros: bool = setting(False, "Whether specimens of MCV 0 count in it †")
    weakest_correlation: float = setting(-0.9, "Of a calibration that raises no flag †", ge=-1, le=0)


_IS_NATURAL = pl.when(ags.number("MCVT_MC") == ags.number("MCVG_NMC")).then(pl.lit("yes"))
_MCVG = AgsGroup(
    "MCVG",
    (Heading("MCVG_NMC", "X", "%", "natural_pct"), *ags.notes("MCVG")),
    views="mcv mcv_values",
    source="mcv_test",
)
_MCVT = AgsGroup(
    "MCVT",
    (
        Heading("MCVT_TESN", out=ags.ROW_IN_TEST, into="specimen"),
        Heading("MCVT_MC", "X", "%", "water_content_pct", "water_content_pct"),
        Heading("MCVT_RELK", "1DP", out="mcv", into="mcv"),
    ),
    AgsReading("mcv_values", col("MCVT_RELK").is_not_null(), cells={"as_received": _IS_NATURAL}),
    views="mcv_specimens",
    source="mcv_test",
    parent="MCVG",
)
_SUMMARY = SummaryGroup(
    "mcv_test",
    "mcv mcv_intercept_pct mcv_slope_pct",
    ("mcv", "mcv_values"),
    agreement=Agreement("mcv", gap=lambda _: MOST_SPREAD),
    outliers={"mcv": OutlierScale(1.0, needs_material=True)},
    headlines={"mcv": "MCV"},
)
_TERMS = (
    Term("mcv", "number", "1", "MCV", "Moisture condition value; for a test, that of its only or as-received specimen"),
    Term("mcv_intercept_pct", "number", "1", "Calibration intercept", "Water content of the calibration line at MCV 0"),
    Term("mcv_slope_pct", "number", "2", "Calibration slope", "Its change for each unit of MCV"),
    Term("correlation", "number", "2", "Correlation", "Of water content with MCV"),
    Term("mcv_reading", "text", "", "Read from", "curve or steepest; NULL where another lab chose"),
    Term("as_received", "flag", "", "As received", "Whether the specimen had its natural water content"),
    Term("change_mm", "number", "1", "Change", "Penetration gained from these blows to four times as many"),
)
_SCATTERED = Flag(
    "calibration_scattered",
    "warning",
    "The MCVs do not fall along one line as the soil gets wetter.",
    "Leave out a specimen that is too dry, or repeat.",
)

DECLARATION = Declaration(
    position=175,
    kinds=(MCV, MCV_VALUES),
    summary=(_SUMMARY,),
    terms=_TERMS,
    flags=(_SCATTERED,),
    settings={"mcv": McvSettings},
    ags=(_MCVG, _MCVT),
    format_version=4,
)
