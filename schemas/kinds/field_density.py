"""Density in place, by sand cone, rubber balloon or water replacement."""

from dataclasses import replace

import polars as pl
from polars import col

from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import DENSITY_UNIT, AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Conversion, Kind, Need, Rule, Working, need
from soillab.schemas.declaration.outputs import Flag, OutlierScale, SummaryGroup, Term
from soillab.schemas.shared import common, workings
from soillab.schemas.shared.common import density, mass, size
from soillab.schemas.shared.moulds import (
    COMPACTION_KINDS,
    MAX_DRY_DENSITY_LABELS,
    OPTIMUM,
    OVERSIZE,
    OVERSIZE_RULES,
    PHASES,
    REQUIRED,
)

_FIELD = (
    mass(
        "wet_soil_g",
        "Wet soil from the hole",
        "hole soil | wet hole | ?wet ; hole wet total net sampled",
        positive=True,
        usual=(300, 1e6),
    ),
    *common.MOISTURE,
    size("max_particle_mm", "Largest particle", "max size", heading="Max. particle size"),
    *common.of_test(
        Column(
            "compaction_sample_id",
            "The sample whose compaction test is the reference",
            "text",
            per_test=True,
            labels="compaction sample | compaction id",
            heading="Compaction sample ID",
        ),
        Column("compaction_test_no", "Which of its compaction tests", "integer", low=1, per_test=True),
        density("max_dry_density_g_cm3", "The reference, given directly", MAX_DRY_DENSITY_LABELS, per_test=True),
        replace(OPTIMUM, help="Its optimum"),
        REQUIRED,
    ),
    *OVERSIZE,
)
_FIELD_RULES = (
    *common.MOISTURE_RULES,
    *OVERSIZE_RULES,
    Rule(
        "compaction_sample_id",
        col("compaction_sample_id") == col("sample_id"),
        "The test names itself as its reference. Name the compaction sample, or leave this blank "
        "to use this sample's own compaction test.",
    ),
)
_FIELD_WORKINGS = (
    Working(
        mass(
            "hole_gross_g",
            "Soil from the hole with its container",
            "container hole soil | ?container soil ; wet total",
            usual=(300, 1e6),
        )
    ),
    Working(mass("hole_container_g", "That container", "container ; empty hole !soil", beside="hole_gross_g")),
    *workings.TIN_WORKINGS,
    workings.result("hole_volume_cm3", "Volume of the hole", "hole volume", relative=0.01),
    workings.result("bulk_density_g_cm3", "Bulk density", workings.BULK_DENSITY.labels, 0.012),
    workings.result("field_dry_density_g_cm3", "Dry density", "dry density ; field natural bulk", 0.012),
    workings.result("relative_compaction_pct", "Relative compaction", "compaction ; relative field", 0.6),
)
_FILLS = ("after_g", "final_volume_cm3", "water_g")
"""In each method, the reading that tells how much the hole took."""
_FIELD_CONVERSIONS = (
    Conversion("wet_soil_g", col("hole_gross_g") - col("hole_container_g")),
    *workings.TIN_CONVERSIONS,
)


def _field_kind(name: str, method: str, columns: tuple[Column, ...], needs: tuple[Need, ...], *rules: Rule) -> Kind:
    words = name.replace("_", " ")
    fills = " ".join(each for options in needs for each in min(options, key=len))
    return Kind(
        name,
        f"Field density by {words}",
        method,
        (*columns, *_FIELD),
        (*needs, need("wet_soil_g"), common.MOISTURE_NEED),
        (*rules, *_FIELD_RULES),
        names=words.removeprefix("rubber "),
        workings=_FIELD_WORKINGS,
        conversions=_FIELD_CONVERSIONS,
        harmless="depth | height | width | sand hole | sand total | sand mass",
        measured=("wet_soil_g", *(each.name for each in columns if each.name in _FILLS), *common.MOISTURE_MEASURED),
        results="hole_volume_cm3 bulk_density_g_cm3 water_content_pct field_dry_density_g_cm3 "
        "compaction_sample_id reference_test_id reference_dry_density_g_cm3 relative_compaction_pct "
        f"required_compaction_pct compaction_verdict moisture_offset_pct gs {PHASES}",
        uses=(*common.GS_KINDS, *COMPACTION_KINDS),
        refers_by="compaction_sample_id",
        is_field_test=True,
        is_everyday=name == "sand_cone",
        form=f"compaction_sample_id required_compaction_pct | {fills} wet_soil_g container_id "
        "container_g container_wet_g container_dry_g",
    )


_SAND_G_CM3 = (1, 2.2)
CONE_SAND_G = col("cone_sand_g").fill_null(col("cone_before_g") - col("cone_after_g"))

SAND_CONE = _field_kind(
    "sand_cone",
    "ASTM D1556",
    (
        Column(
            "sand_density_g_cm3",
            "Bulk density of the sand",
            low=_SAND_G_CM3[0],
            high=_SAND_G_CM3[1],
            labels="; bulk calibration dry standard",
            usual=_SAND_G_CM3,
        ),
        mass("calibration_sand_g", "Sand that fills the calibration vessel", positive=True),
        size("calibration_volume_cm3", "Volume of that vessel", per_test=False),
        mass(
            "cone_sand_g",
            "Sand that fills the cone and plate",
            "cone mass | cone correction | cone factor ; base full",
            usual=(200, 6000),
            heading="Sand in cone",
        ),
        mass("cone_before_g", "Apparatus before filling the cone on a flat surface"),
        mass("cone_after_g", "Apparatus after that"),
        mass(
            "before_g",
            "Apparatus before the test",
            "apparatus before | equipment before | sand before | ?apparatus sand ; apparatus sand cone full mould",
            usual=(2000, 40_000),
            is_typed=True,
            swaps_with="after_g",
            heading="Jar + sand before",
        ),
        mass(
            "after_g",
            "Apparatus after the test",
            "apparatus after | equipment after | sand after ; apparatus sand cone mould",
            usual=(200, 40_000),
            heading="Jar + sand after",
        ),
    ),
    (
        need("calibration_sand_g calibration_volume_cm3 | sand_density_g_cm3"),
        need("cone_sand_g | cone_before_g cone_after_g"),
        need("before_g"),
        need("after_g"),
    ),
    Rule(
        "calibration_sand_g",
        ~(col("calibration_sand_g") / col("calibration_volume_cm3")).is_between(*_SAND_G_CM3),
        "No sand has this density. Check its mass and the vessel's volume ({calibration_volume_cm3:g} cm³).",
    ),
    Rule(
        "cone_after_g",
        col("cone_after_g") > col("cone_before_g"),
        "The apparatus gained mass while filling the cone. Check both masses.",
    ),
    Rule(
        "after_g",
        col("before_g") - col("after_g") <= CONE_SAND_G,
        "The sand used (from {before_g:g} g to {after_g:g} g) does not even fill the cone, which leaves "
        "the hole no volume. Check the masses.",
    ),
)
RUBBER_BALLOON = _field_kind(
    "rubber_balloon",
    "ASTM D2167",
    (
        Column(
            "initial_volume_cm3",
            "Reading on the flat surface",
            low=0,
            labels="before reading ; balloon",
            swaps_with="final_volume_cm3",
        ),
        Column("final_volume_cm3", "Reading in the hole", low=0, labels="after reading ; balloon"),
    ),
    (need("initial_volume_cm3"), need("final_volume_cm3")),
    Rule(
        "final_volume_cm3",
        col("final_volume_cm3") <= col("initial_volume_cm3"),
        "The final volume is not above the initial one ({initial_volume_cm3:g} cm³), which leaves the hole "
        "no volume. Check both.",
    ),
)
WATER_REPLACEMENT = _field_kind(
    "water_replacement",
    "ASTM D5030",
    (mass("water_g", "Water that fills the pit", "water hole ; full", positive=True), common.temperature()),
    (need("water_g"),),
)

FIELD_VALUES = common.reduced_kind(
    "field_values",
    "Field density",
    "field density",
    density("field_dry_density_g_cm3", "Dry density in place", "natural dry density | ?dry density"),
    Column(
        "relative_compaction_pct", "Relative compaction", positive=True, high=200, labels="compaction percent ; field"
    ),
)
_KINDS = (SAND_CONE, RUBBER_BALLOON, WATER_REPLACEMENT, FIELD_VALUES)
FIELD_DENSITY_KINDS = tuple(kind.name for kind in _KINDS)

# IDEN_IDEN is a bulk density, so a test with no water content gives nothing. Only in a file from soillab's first
# release is it then the dry density.
_DRY_IN = pl.coalesce(
    "IDEN_DDEN",
    (ags.number("IDEN_IDEN") / (1 + ags.number("IDEN_MC") / 100)).round(4).cast(pl.String),
    pl.when(col("IDEN_MC").is_null() & col("is_own_file")).then("IDEN_IDEN"),
)
_BULK_OUT = col("field_dry_density_g_cm3") * (1 + col("water_content_pct") / 100)
_METHOD_OUT = col("view").replace_strict(
    {"sand_cone": "SAND", "rubber_balloon": "BALLOON", "water_replacement": "WATER"}, default=None
)
_IDEN = AgsGroup(
    "IDEN",
    (
        Heading("IDEN_DPTH", "2DP", "m", "SAMP_TOP"),
        Heading("IDEN_TESN", out="sample_id"),
        Heading("IDEN_DATE", "DT", "yyyy-mm-dd", "tested_on", "tested_on"),
        Heading(
            "IDEN_TYPE",
            "PA",
            out=_METHOD_OUT,
            codes={"SAND": "Sand Replacement/Cone", "WATER": "Water Replacement", "BALLOON": "Rubber balloon"},
        ),
        Heading("IDEN_IDEN", "3DP", DENSITY_UNIT, _BULK_OUT, "field_dry_density_g_cm3", _DRY_IN),
        Heading("IDEN_MC", "X", "%", "water_content_pct"),
        *ags.notes("IDEN", laboratory="CONT"),
        Heading(
            "IDEN_RCOM",
            "1DP",
            "%",
            "relative_compaction_pct",
            "relative_compaction_pct",
            definition="Relative compaction",
        ),
        Heading("IDEN_DDEN", "3DP", DENSITY_UNIT, "field_dry_density_g_cm3", definition="In situ dry density"),
    ),
    AgsReading("field_values", where=_DRY_IN.is_not_null(), test_keys=(), names_specimens=False),
    views=" ".join(FIELD_DENSITY_KINDS),
    source="field_test",
    in_place=("IDEN_DPTH", "IDEN_TESN"),
)
_SUMMARY = (
    SummaryGroup(
        "field_test",
        "field_dry_density_g_cm3 relative_compaction_pct required_compaction_pct compaction_verdict "
        "moisture_offset_pct",
        FIELD_DENSITY_KINDS,
        outliers={"field_dry_density_g_cm3": OutlierScale(0.025)},
        headlines={"field_dry_density_g_cm3": "FDD", "relative_compaction_pct": "RC"},
    ),
    SummaryGroup("phase_test", "void_ratio porosity_pct saturation_pct"),
)

_TERMS = (
    Term("hole_volume_cm3", "number", "0", "Hole volume", "Volume of the test hole"),
    Term("field_dry_density_g_cm3", "number", "3", "Field dry density", "Dry density in place"),
    Term("compaction_sample_id", "text", "", "Compaction sample", "The sample named as the reference"),
    Term("reference_test_id", "integer", "", "Reference test", "The compaction test that was used"),
    Term(
        "reference_dry_density_g_cm3",
        "number",
        "3",
        "Reference density",
        "The maximum dry density that was used, corrected for oversize",
    ),
    Term("relative_compaction_pct", "number", "1", "Relative compaction", "Field dry density, of the maximum"),
    Term("required_compaction_pct", "number", "1", "Required compaction", "Least relative compaction"),
    Term("compaction_verdict", "text", "", "Compaction", "pass or fail against the required compaction"),
    Term("moisture_offset_pct", "number", "1", "Offset from optimum", "Field water content less the optimum"),
)

_FLAGS = (
    Flag(
        "hole_too_small",
        "warning",
        "The hole or its moisture specimen is too small for the largest particle.",
        "Accept with a note, or repeat with a larger hole.",
    ),
    Flag(
        "compaction_below_required",
        "warning",
        "The relative compaction fails the requirement.",
        "Report it; the layer needs more compaction.",
    ),
    Flag(
        "far_above_maximum",
        "warning",
        "The field density is far above the laboratory maximum.",
        "Check the hole's volume, the oversize and the reference.",
        is_symptom=True,
    ),
)

DECLARATION = Declaration(position=170, kinds=_KINDS, summary=_SUMMARY, ags=(_IDEN,), terms=_TERMS, flags=_FLAGS)
