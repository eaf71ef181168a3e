"""Laboratory compaction."""

from dataclasses import replace
from typing import Literal

import polars as pl
from polars import col
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from soillab.reference_tables import water
from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import DENSITY_UNIT, AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind, Working, need
from soillab.schemas.declaration.outputs import Agreement, Flag, OutlierScale, SummaryGroup, Term
from soillab.schemas.section import Range, Section, setting
from soillab.schemas.shared import common, workings
from soillab.schemas.shared.common import density
from soillab.schemas.shared.moulds import (
    COMPACTION_KINDS,
    DRY_DENSITY_LABELS,
    EMPTY_MOULD,
    FULL_MOULD,
    MAX_DRY_DENSITY_LABELS,
    MOULD_CONVERSIONS,
    MOULD_RULES,
    MOULD_WORKINGS,
    OPTIMUM,
    OVERSIZE,
    OVERSIZE_FROM_PCT,
    OVERSIZE_RULES,
    PHASES,
)

EFFORT = Column(
    "effort",
    "standard or modified, or the rammer's name",
    "text",
    per_test=True,
    holds_for="test",
    labels="compaction type ; compaction",
    spellings={
        "standard": "(standard|std|light)(proctor)?|(astm)?d698|(aashto)?t99|25kg(rammer)?",
        "modified": "(modified|mod|heavy)(proctor)?|(astm)?d1557|(aashto)?t180|45kg(rammer)?",
    },
)
_POINT_DENSITY = density("dry_density_g_cm3", "Dry density, where the mould's masses are not given", DRY_DENSITY_LABELS)
COMPACTION = Kind(
    "compaction",
    "Compaction",
    "ASTM D698, D1557",
    (
        EFFORT,
        *EMPTY_MOULD,
        FULL_MOULD,
        _POINT_DENSITY,
        *common.MOISTURE,
        common.GS,
        Column(
            "gs_assumed",
            "Yes if that was assumed, and not measured",
            "flag",
            per_test=True,
            labels="=",
            heading="Gs is assumed",
        ),
        *OVERSIZE,
    ),
    (need("mould_g mould_volume_cm3 mould_soil_g | dry_density_g_cm3"), common.MOISTURE_NEED),
    (*MOULD_RULES, *common.MOISTURE_RULES, *OVERSIZE_RULES),
    methods=("effort", {"standard": "ASTM D698", "modified": "ASTM D1557"}),
    names="compaction",
    workings=(
        *MOULD_WORKINGS,
        Working(replace(_POINT_DENSITY, beside="mould_soil_g"), results="dry_density_g_cm3", tolerance=0.012),
        # Labs draw the curve by hand, or fit it in other ways.
        workings.result("max_dry_density_g_cm3", "Maximum dry density", MAX_DRY_DENSITY_LABELS, 0.03),
        workings.result("optimum_water_content_pct", "Optimum", OPTIMUM.labels, 1.5),
    ),
    conversions=(*MOULD_CONVERSIONS, replace(workings.FROM_TINS, is_check=False), workings.DRY_FROM_BULK),
    harmless="blows | height | diameter | hygroscopic | effort | wet density | bulk density",
    specimen_rows=3,
    measured=("mould_soil_g", "dry_density_g_cm3", *common.MOISTURE_MEASURED),
    results="effort max_dry_density_g_cm3 optimum_water_content_pct corrected_max_dry_density_g_cm3 "
    f"corrected_optimum_water_content_pct oversize_pct gs gs_assumed {PHASES} points",
    details={"compaction_points": f"specimen water_content_pct dry_density_g_cm3 {PHASES}"},
    uses=common.GS_KINDS,
    control="max_dry_density_g_cm3 optimum_water_content_pct",
    matches_reported=True,
    form="effort mould_g mould_volume_cm3 gs | mould_soil_g container_id container_g container_wet_g container_dry_g",
    is_everyday=True,
)

COMPACTION_VALUES = common.reduced_kind(
    "compaction_values",
    "Compaction",
    "compaction",
    density("max_dry_density_g_cm3", "Maximum dry density", MAX_DRY_DENSITY_LABELS),
    OPTIMUM,
    EFFORT,
)


class CompactionSettings(Section):
    fit: Literal["akima", "parabola"] = setting("akima", "Akima spline, or a parabola through the top three points")
    min_points: PositiveInt = setting(4, "Fewest points that raise no flag")
    max_overshoot_g_cm3: PositiveFloat = setting(0.03, "Allowed distance of the fitted peak from the densest point")
    oversize_from_pct: NonNegativeFloat = setting(OVERSIZE_FROM_PCT, "Oversize above which the correction applies")
    max_oversize_pct: PositiveFloat = setting(40.0, "Most oversize on 4.75 mm")
    max_coarse_oversize_pct: PositiveFloat = setting(30.0, "Most oversize on 19 mm")
    verdict_decimals: int = setting(1, "Decimals of the relative compaction that passes or fails", ge=0, le=3)
    max_relative_pct: PositiveFloat = setting(105.0, "Highest relative compaction that raises no flag")
    usual_g_cm3: Range = setting((0.9, 2.6), "Dry densities that raise no flag")


_DENSITY_IN = col("CMPG_PDEN").str.strip_chars("# ")
_GS_IN = (_DENSITY_IN.cast(pl.Float64, strict=False) / water.DENSITY_20).round(6).cast(pl.String).fill_null(_DENSITY_IN)
_DENSITY_OUT = (col("gs") * water.DENSITY_20).round(3).cast(pl.String)
_CORRECTED = pl.format(
    "With {}% oversize, maximum dry density {} Mg/m3",
    col("oversize_pct").round(1),
    col("corrected_max_dry_density_g_cm3").round(3),
)
_TEST_NUMBER = Heading("CMPG_TESN", out="test_no")
_CMPG = AgsGroup(
    "CMPG",
    (
        _TEST_NUMBER,
        Heading(
            "CMPG_TYPE",
            "PA",
            out=col("effort").replace({"standard": "2.5KG", "modified": "4.5KG"}),
            into="effort",
            codes={"2.5KG": "2.5kg", "4.5KG": "4.5kg Heavy compaction"},
        ),
        Heading(
            "CMPG_PDEN",
            "XN",
            DENSITY_UNIT,
            pl.when("gs_assumed").then("#" + _DENSITY_OUT).otherwise(_DENSITY_OUT),
            "gs",
            _GS_IN,
        ),
        Heading(
            "CMPG_MAXD",
            "3DP",
            DENSITY_UNIT,
            "max_dry_density_g_cm3",
            "max_dry_density_g_cm3",
            reported="max_dry_density_g_cm3",
        ),
        Heading(
            "CMPG_MCOP",
            "1DP",
            "%",
            "optimum_water_content_pct",
            "optimum_water_content_pct",
            reported="optimum_water_content_pct",
        ),
        *ags.notes("CMPG", out=pl.concat_str("remarks", _CORRECTED, separator=". ", ignore_nulls=True)),
    ),
    AgsReading("compaction_values", where=col("CMPG_MAXD").is_not_null(), names_specimens=False),
    views="compaction compaction_values",
    written_if=pl.struct("sample_key", "test_no").is_first_distinct(),
)
# The points of several specimens would be read as one curve, so such a test has only its results.
_ARE_CURVES = (pl.len().over("test_id", "specimen") >= COMPACTION.specimen_rows).all().over("test_id")
_CMPT = AgsGroup(
    "CMPT",
    (
        _TEST_NUMBER,
        Heading("CMPT_TESN", out=ags.ROW_IN_TEST),
        Heading("CMPT_MC", "X", "%", "water_content_pct", "water_content_pct"),
        Heading("CMPT_DDEN", "3DP", DENSITY_UNIT, "dry_density_g_cm3", "dry_density_g_cm3"),
    ),
    AgsReading(
        "compaction",
        where=col("CMPT_MC").is_not_null() | col("CMPT_DDEN").is_not_null(),
        cells={"gs_assumed": pl.when(col("CMPG_PDEN").str.starts_with("#")).then(pl.lit("yes"))},
        names_specimens=False,
    ),
    views="compaction_points",
    written_if=~_ARE_CURVES | (col("specimen").n_unique().over("test_id") == 1),
    parent="CMPG",
    parent_keys=("CMPG_TESN",),
)
_SUMMARY = SummaryGroup(
    "compaction_test",
    "compaction_effort max_dry_density_g_cm3 optimum_water_content_pct "
    "corrected_max_dry_density_g_cm3 corrected_optimum_water_content_pct",
    COMPACTION_KINDS,
    derived={"compaction_effort": col("effort")},
    agreement=Agreement("max_dry_density_g_cm3", gap=lambda settings: settings.qa.methods_density_g_cm3),
    outliers={
        "max_dry_density_g_cm3": OutlierScale(0.02, within="compaction_effort"),
        "optimum_water_content_pct": OutlierScale(0.06, log=True, within="compaction_effort"),
    },
    headlines={"max_dry_density_g_cm3": "MDD", "optimum_water_content_pct": "OMC"},
)

_TERMS = (
    Term("effort", "text", "", "Effort", "Compactive effort"),
    Term("compaction_effort", "text", "", "Effort", "Compactive effort of the maximum dry density"),
    Term(
        "optimum_water_content_pct", "number", "1", "Optimum water content", "Water content at the maximum dry density"
    ),
    Term(
        "corrected_max_dry_density_g_cm3",
        "number",
        "3",
        "Corrected max. dry density",
        "Maximum dry density with the oversize; NULL where no correction applies",
    ),
    Term(
        "corrected_optimum_water_content_pct",
        "number",
        "1",
        "Corrected optimum",
        "Optimum water content with the oversize; NULL where no correction applies",
    ),
    Term("oversize_pct", "number", "1", "Oversize", "Oversize particles, by dry mass"),
)

_FLAGS = (
    Flag(
        "optimum_not_bracketed",
        "error",
        "The densest point is the driest or the wettest so there is no maximum.",
        "Add a point beyond it.",
    ),
    Flag(
        "peak_uncertain",
        "warning",
        "The fitted maximum is far from the densest measured point.",
        "Add a point near the optimum.",
    ),
    Flag(
        "above_saturation_line",
        "warning",
        "A compaction point holds more water than its voids can.",
        "Check the water content, the density and Gs.",
        is_symptom=True,
    ),
)

DECLARATION = Declaration(
    position=160,
    kinds=(COMPACTION, COMPACTION_VALUES),
    summary=(_SUMMARY,),
    settings={"compaction": CompactionSettings},
    ags=(_CMPG, _CMPT),
    terms=_TERMS,
    flags=_FLAGS,
)
