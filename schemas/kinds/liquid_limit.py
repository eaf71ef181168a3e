"""Liquid limit, by cup or fall cone."""

from polars import col

from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Conversion, Kind, Rule, Working, need
from soillab.schemas.declaration.outputs import Flag, Term
from soillab.schemas.shared import common, workings
from soillab.schemas.shared.limits import OWN_INDEX, LimitsSettings

_OF_CONE = "; reading cone penetration"
LIQUID_LIMIT = Kind(
    "liquid_limit",
    "Liquid limit",
    "ASTM D4318",
    (
        Column(
            "blows",
            "Blows of the cup",
            "integer",
            low=1,
            high=200,
            labels="; id casagrande container",
            heading="Number of blows",
        ),
        Column(
            "penetration_mm",
            "Penetration of the cone",
            positive=True,
            high=50,
            labels="?penetration mean ; cone depth",
            usual=(10, 40),
            heading="Cone penetration",
            us_unit="mm",
        ),
        *common.MOISTURE,
        Column("oven_dried", "Yes for a trial on oven-dried soil", "flag"),
        common.NON_PLASTIC,
    ),
    (need("blows | penetration_mm | non_plastic"), need(f"{common.MOIST} | non_plastic")),
    (
        *common.MOISTURE_RULES,
        Rule(
            "penetration_mm",
            col("blows").is_not_null().any().over("test_id"),
            "This test mixes cup and cone trials. Give one of them its own test_no.",
        ),
    ),
    methods=("apparatus", {"cone": "BS 1377-2"}),
    names="liquid limit | casagrande",
    workings=(
        *workings.TIN_WORKINGS,
        Working(Column("cone_start_mm", "The cone's dial before it falls", labels=f"before dial {_OF_CONE}")),
        Working(Column("cone_end_mm", "Its dial afterwards", labels=f"after dial {_OF_CONE}")),
        workings.result(
            "liquid_limit", "Liquid limit", "liquid limit ; mean moisture", 1, 0.02, "liquid_limit_unrounded"
        ),
        OWN_INDEX,
    ),
    conversions=(*workings.TIN_CONVERSIONS, Conversion("penetration_mm", col("cone_end_mm") - col("cone_start_mm"))),
    harmless="factor | correction",
    foreign="rammer",
    specimen_rows=3,
    measured=common.MOISTURE_MEASURED,
    unit_free=True,
    results="apparatus liquid_limit liquid_limit_unrounded oven_dried_liquid_limit flow_index non_plastic trials",
    details={"liquid_limit_points": "blows penetration_mm water_content_pct oven_dried"},
    control="liquid_limit",
    joins="plasticity",
    form="non_plastic | blows penetration_mm container_id container_g container_wet_g container_dry_g",
    is_everyday=True,
)

_TERMS = (
    Term("apparatus", "text", "", "Apparatus", "cup or cone"),
    Term("oven_dried", "flag", "", "Oven-dried", "Whether the trial was on oven-dried soil"),
)

_FLAGS = (
    Flag(
        "blows_out_of_range",
        "warning",
        "A trial's blows are outside the method's range, or the trials do not straddle 25.",
        "Repeat the trial.",
    ),
    Flag(
        "penetration_out_of_range",
        "warning",
        "A cone trial is outside the method's range, or the trials do not straddle 20 mm.",
        "Repeat the trial.",
    ),
    Flag(
        "flow_curve_reversed",
        "warning",
        "Wetter soil took more blows or less penetration.",
        "Check the trials.",
        is_symptom=True,
    ),
    Flag(
        "flow_curve_scattered", "warning", "A trial lies far from the flow curve.", "Check the trials.", is_symptom=True
    ),
)

DECLARATION = Declaration(
    position=110, kinds=(LIQUID_LIMIT,), settings={"limits": LimitsSettings}, terms=_TERMS, flags=_FLAGS
)
