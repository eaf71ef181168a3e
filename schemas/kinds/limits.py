"""Atterberg limits that are already reduced, and a sample's plasticity from all its tests."""

import polars as pl
from polars import col

from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import SAMPLE_KEYS, AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Conversion, Kind, Rule, need
from soillab.schemas.declaration.outputs import Flag, OutlierScale, SummaryGroup, Term
from soillab.schemas.shared import common
from soillab.schemas.shared.limits import OWN_INDEX

LIMITS = Kind(
    "limits",
    "Atterberg limits, already reduced",
    "",
    (
        Column(
            "liquid_limit",
            "Liquid limit, %",
            low=0,
            high=2000,
            labels="; moisture mean casagrande cone",
            usual=(3, 2000),
            is_typed=True,
        ),
        Column(
            "plastic_limit",
            "Plastic limit, %; NP or 0 if non-plastic",
            low=0,
            high=1000,
            labels="; moisture mean",
            usual=(1, 1000),
            is_typed=True,
        ),
        Column("oven_dried_liquid_limit", "Liquid limit after oven drying, %", positive=True, high=2000),
        common.NON_PLASTIC,
        Column("liquid_only", "Yes where the plastic limit was not tested", "flag"),
    ),
    (need("plastic_limit | non_plastic | liquid_limit liquid_only"),),
    tuple(
        Rule(name, col(name).is_between(0, least, closed="none"), "This looks like a fraction. Write a percentage.")
        for name, least in (("liquid_limit", 3), ("plastic_limit", 1), ("oven_dried_liquid_limit", 3))
    ),
    role="reduced",
    names="limit | atterberg",
    workings=(OWN_INDEX,),
    conversions=(Conversion("plastic_limit", col("liquid_limit") - col("own_plasticity_index"), is_check=False),),
    results="liquid_limit liquid_limit_unrounded oven_dried_liquid_limit plastic_limit non_plastic",
    control="liquid_limit plastic_limit",
    joins="plasticity",
)

_FROM_INDEX = (ags.number("LLPL_LL") - ags.number("LLPL_PI")).round(6).cast(pl.String)
_PLASTIC = pl.coalesce("LLPL_PL", pl.when(col("LLPL_PI") == "NP").then("LLPL_PI"), _FROM_INDEX)
# The liquid and the plastic limit may each have a row, with its own clause of the method.
_ARE_WHOLE = (col("LLPL_LL").is_not_null() & _PLASTIC.is_not_null()).all().over(SAMPLE_KEYS)
_IS_NATURAL = ~col("LLPL_PREP").str.contains("(?i)oven").fill_null(False)
_PLASTIC_OR_NP = pl.when("non_plastic").then(pl.lit("NP")).otherwise(col("plastic_limit").cast(pl.String))
_LLPL = AgsGroup(
    "LLPL",
    (
        Heading("LLPL_LL", "0DP", "%", "liquid_limit", "liquid_limit"),
        Heading("LLPL_PL", "XN", "%", _PLASTIC_OR_NP, "plastic_limit", _PLASTIC),
        Heading(
            "LLPL_PI", "0DP", "", pl.when(~col("non_plastic")).then("plasticity_index"), reported="plasticity_index"
        ),
        Heading("LLPL_425", "0DP", "%", "passing_425um_pct"),
        *ags.notes("LLPL"),
        Heading(
            "LLPL_ODLL",
            "1DP",
            "%",
            "oven_dried_liquid_limit",
            "oven_dried_liquid_limit",
            definition="Liquid limit after oven drying",
        ),
    ),
    AgsReading(
        "limits",
        where=pl.any_horizontal(col(name).is_not_null() for name in ("LLPL_LL", "LLPL_PL", "LLPL_PI")),
        test_keys=ags.replicate_keys(
            "LLPL", _IS_NATURAL, pl.when(_ARE_WHOLE).then(ags.bare("LLPL_TYPE")), by_method=_ARE_WHOLE
        ),
        cells={"liquid_only": pl.when(_PLASTIC.is_null() & col("LLPL_PI").is_null()).then(pl.lit("yes"))},
    ),
    views="liquid_limit plastic_limit limits",
    written_if=col("liquid_limit").is_not_null() | _PLASTIC_OR_NP.is_not_null(),
)
_SUMMARY = (
    SummaryGroup(
        "liquid_test",
        "liquid_limit liquid_limit_unrounded oven_dried_liquid_limit flow_index",
        outliers={"liquid_limit": OutlierScale(0.05, log=True)},
        headlines={"liquid_limit": "LL"},
    ),
    SummaryGroup(
        "plastic_test",
        "plastic_limit plasticity_index non_plastic liquidity_index consistency_index activity",
        outliers={"plastic_limit": OutlierScale(0.06, log=True)},
        headlines={"plastic_limit": "PL", "plasticity_index": "PI"},
    ),
)

_TERMS = (
    Term("plasticity_index", "integer", "0", "Plasticity index", "Liquid limit less plastic limit; 0 when non-plastic"),
    Term("liquidity_index", "number", "2", "Liquidity index", "(w − PL)/PI"),
    Term("consistency_index", "number", "2", "Consistency index", "(LL − w)/PI"),
    Term("activity", "number", "2", "Activity", "PI over the percent clay of the part below 75 mm"),
)

_FLAGS = (
    Flag(
        "above_u_line",
        "warning",
        "The limits plot above the U-line where no natural soil is known.",
        "Check both limits.",
    ),
)

DECLARATION = Declaration(position=130, kinds=(LIMITS,), summary=_SUMMARY, ags=(_LLPL,), terms=_TERMS, flags=_FLAGS)
