"""Water content."""

import polars as pl
from polars import col
from pydantic import NonNegativeFloat, PositiveFloat

from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.declaration.outputs import OutlierScale, SummaryGroup
from soillab.schemas.section import Section, setting
from soillab.schemas.shared import common, workings

WATER_CONTENT = Kind(
    "water_content",
    "Water content",
    "ASTM D2216",
    common.MOISTURE,
    (common.MOISTURE_NEED,),
    common.MOISTURE_RULES,
    names="moisture",
    workings=(
        *workings.TIN_WORKINGS,
        workings.result("mean_pct", "Water content", "moisture ; mean natural", 0.3, results="water_content_pct"),
    ),
    conversions=workings.TIN_CONVERSIONS,
    measured=common.MOISTURE_MEASURED,
    unit_free=True,
    results="water_content_pct trials spread_pct",
    control="water_content_pct",
    form="| container_id container_g container_wet_g container_dry_g",
    is_everyday=True,
)


class WaterContentSettings(Section):
    max_spread_pct: PositiveFloat = setting(2.0, "Allowed range of replicates, in points")
    max_relative_spread: PositiveFloat = setting(0.1, "Or this share of their mean, if that is more")
    usual_max_pct: PositiveFloat = setting(1500.0, "Highest water content that raises no flag")
    usual_min_pct: NonNegativeFloat = setting(
        1.0, "Lowest that raises none when typed without its masses, other than 0"
    )
    computed_tolerance_pct: PositiveFloat = setting(0.6, "Allowed difference from the sheet's own value")


_OVEN_C = 100
_IS_NATURAL = col("LNMC_ISNT").str.to_uppercase().ne_missing("N")
_IS_OVEN_DRIED = ags.number("LNMC_TEMP").fill_null(_OVEN_C) >= _OVEN_C
_LNMC = AgsGroup(
    "LNMC",
    (
        Heading("LNMC_MC", "X", "%", "water_content_pct", "water_content_pct"),
        *ags.notes("LNMC", pl.when(~_IS_NATURAL).then(pl.lit("Not the natural water content"))),
    ),
    AgsReading("water_content", test_keys=ags.replicate_keys("LNMC", _IS_NATURAL, _IS_OVEN_DRIED)),
    views="water_content",
    source="water_test",
)
_SUMMARY = SummaryGroup(
    "water_test",
    "water_content_pct",
    ("water_content",),
    outliers={"water_content_pct": OutlierScale(0.05, log=True)},
    headlines={"water_content_pct": "w"},
)

DECLARATION = Declaration(
    position=30,
    kinds=(WATER_CONTENT,),
    summary=(_SUMMARY,),
    settings={"water_content": WaterContentSettings},
    ags=(_LNMC,),
)
