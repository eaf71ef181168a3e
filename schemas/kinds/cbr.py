"""California bearing ratio."""

import math
from functools import partial
from typing import Literal

import polars as pl
from polars import col
from pydantic import NonNegativeFloat, PositiveFloat

from soillab.reference_tables.constants import CBR_PISTON_MM2, KPA_PER_N_MM2
from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import DENSITY_UNIT, SAMPLE_KEYS, SPECIMEN_KEYS, AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Conversion, Kind, Rule, Working, need
from soillab.schemas.declaration.outputs import Agreement, Flag, OutlierScale, SummaryGroup, Term
from soillab.schemas.section import Section, setting
from soillab.schemas.shared import common, dials, loading, moulds, workings
from soillab.schemas.shared.common import density, size

ENDS = {"top": r"(?i)(\b|_)(top|upper)\b", "base": r"(?i)(\b|_)(base|bottom|lower)\b"}
_NAME = pl.concat_str(pl.selectors.by_name("specimen", "place", require_all=False), separator=" ", ignore_nulls=True)
END = pl.coalesce(pl.when(_NAME.str.contains(words)).then(pl.lit(end)) for end, words in ENDS.items())
"""Which end of a specimen was penetrated, by its name or by its heading in an AGS file."""
_NOT_SOAKED = r"(?i)\b(un|non)\W*soak|\b(not?|without)\b.{0,12}soak"
SLIGHT_CBR = 1.0
"""A difference that is never worth a warning, however weak the soil."""


def says_soaked(text: pl.Expr) -> pl.Expr:
    """Whether a text such as `Un-soaked` says that a specimen was soaked. NULL if it does not speak of that."""
    return pl.when(text.str.contains("(?i)soak")).then(~text.str.contains(_NOT_SOAKED))


CBR = Kind(
    "cbr",
    "California bearing ratio",
    "ASTM D1883",
    (
        size("piston_area_mm2", "Area of the piston (default 1935)", "area", usual=(1800, 2100)),
        Column("soaked", "Yes if the specimen was soaked", "flag", per_test=True),
        Column(
            "reference_loads",
            "astm, metric or bs (default: the setting)",
            "text",
            per_test=True,
            spellings={"astm": "astm.*|aashto.*", "metric": "metric|is", "bs": "bs.*"},
            closed=True,
        ),
        *loading.travel("penetration", "Penetration of the piston", "penetration | piston deformation ; piston depth"),
        *loading.LOAD,
        *moulds.EMPTY_MOULD,
        *common.of_specimen(
            moulds.FULL_MOULD,
            density("dry_density_g_cm3", "Moulded dry density", moulds.DRY_DENSITY_LABELS),
            Column("swell_mm", "Rise during soaking", low=-50, high=100),
            Column("initial_swell_mm", "Swell dial before soaking", labels="?before reading ; dial reading"),
            Column("final_swell_mm", "Swell dial after soaking", labels="?after reading ; dial reading"),
        ),
        *common.of_specimen(*common.MOISTURE),
        size("height_mm", "Height of the specimen, for the swell", "; before mould", usual=(100, 180)),
        density("design_dry_density_g_cm3", "Density at which to read the design CBR", per_test=True),
        moulds.REQUIRED,
        density("max_dry_density_g_cm3", "What that percentage is of", moulds.MAX_DRY_DENSITY_LABELS, per_test=True),
    ),
    (need("penetration_mm | penetration_div dial_mm_per_div"), loading.LOAD_NEED),
    (
        *common.MOISTURE_RULES,
        *loading.LOAD_RULES,
        *moulds.MOULD_RULES,
        *loading.travel_rules("penetration"),
        *(
            Rule(
                name,
                col("specimen_key").is_first_distinct() & col("height_mm").is_null(),
                "The swell is a percentage of the specimen's height. Add height_mm.",
            )
            for name in ("swell_mm", "final_swell_mm")
        ),
    ),
    unused=loading.NO_LOAD,
    helpers=partial(dials.zeroed, stem="penetration"),
    order=("penetration_mm", "penetration_div", "load_n", "load_div"),
    methods=("reference_loads", {"bs": "BS 1377-4", "metric": "ASTM D1883, with metric loads"}),
    names="cbr",
    workings=(
        *moulds.MOULD_WORKINGS,
        Working(size("piston_diameter_mm", "Diameter of the piston", usual=(45, 55))),
        Working(Column("piston_stress_kpa", "Stress under the piston", labels="stress ; piston penetration")),
        Working(
            density("dry_density_g_cm3", "Moulded dry density", beside="mould_soil_g"),
            results="dry_density_g_cm3",
            tolerance=0.012,
        ),
        workings.result(
            "cbr_pct",
            "CBR",
            "cbr ; index sized after corrected soaked",
            0.5,
            0.05,
            "cbr_pct cbr_first_pct cbr_second_pct",
        ),
        workings.result("swell_pct", "Swell", "swell percent ; after total", 0.05, 0.02),
    ),
    conversions=(
        *moulds.MOULD_CONVERSIONS,
        Conversion("piston_area_mm2", math.pi / 4 * col("piston_diameter_mm") ** 2),
        Conversion("load_n", col("piston_stress_kpa") * col("piston_area_mm2") / KPA_PER_N_MM2, is_check=False),
        Conversion("load_n", col("piston_stress_kpa") * CBR_PISTON_MM2 / KPA_PER_N_MM2, is_check=False),
    ),
    harmless="standard | time | blows | diameter | optimum | corrected | stress",
    specimen_rows=2,
    has_parts=True,
    measured=("load_n", "load_div"),
    results="cbr_pct soaked cbr_rating reference_loads dry_density_g_cm3 swell_pct design_dry_density_g_cm3 "
    "design_cbr_pct specimens cbr_layer",
    details={
        "cbr_specimens": "specimen soaked cbr_pct cbr_first_pct cbr_second_pct governing_penetration_mm "
        "zero_shift_mm water_content_pct dry_density_g_cm3 swell_pct void_ratio porosity_pct saturation_pct",
        "cbr_points": "specimen penetration_mm corrected_penetration_mm stress_kpa",
    },
    uses=(*common.GS_KINDS, *moulds.COMPACTION_KINDS),
    control="cbr_pct",
    form="soaked dry_density_g_cm3 water_content_pct ring_n_per_div | penetration_mm load_div",
    is_everyday=True,
)
CBR_VALUES = Kind(
    "cbr_values",
    "CBR, already reduced",
    "",
    (
        Column("cbr_pct", "California bearing ratio", low=0, high=1000, labels="; soaked", heading="CBR"),
        Column("soaked", "Yes if the specimen was soaked", "flag", per_test=True),
        density("dry_density_g_cm3", "Moulded dry density", moulds.DRY_DENSITY_LABELS),
    ),
    (need("cbr_pct"),),
    role="reduced",
    names="cbr",
    results="cbr_pct soaked cbr_rating dry_density_g_cm3 specimens cbr_layer",
)


class CbrSettings(Section):
    reference_loads: Literal["astm", "metric", "bs"] = setting("astm", "Reference loads and penetrations")
    slope_window_mm: PositiveFloat = setting(1.0, "Least penetration over which a slope is taken †")
    concave_above: NonNegativeFloat = setting(0.2, "Share by which the steepest slope must exceed the first †")
    same_density_g_cm3: NonNegativeFloat = setting(0.02, "Specimens this close in density are replicates")
    max_end_departure: NonNegativeFloat = setting(0.1, "Top and base are averaged if within this share of their mean")


_SOAKING = col("CBRT_SKDT")
_IS_SOAKED = pl.coalesce(
    says_soaked(_SOAKING),
    pl.when(_SOAKING.str.contains(r"(?i)^(no|n|none|nil|0\D*)$")).then(False),
    pl.when(_SOAKING.str.contains(r"(?i)^(yes|y)$|\d\s*(d|days?|h|hrs?|hours?)\b")).then(True),
    says_soaked(col("CBRG_COND")),
    pl.when(ags.number("CBRT_SWEL") != 0).then(True),
)
"""From the details of soaking, or else from the sample's condition or its swell."""
# The calculation keeps soaked specimens apart itself, and the summary shows a soaked test where there is one.
_TEST_IS_SOAKED = _IS_SOAKED.fill_null(False).any().over(*SAMPLE_KEYS, *SPECIMEN_KEYS)
_SPECIMEN_IN = pl.concat_str(ags.SPECIMEN.replace("", None), "CBRT_TESN", separator=" / ", ignore_nulls=True)
_CONDITION = pl.when("soaked").then(pl.lit("soaked")).when(~col("soaked")).then(pl.lit("unsoaked"))
_IS_BASE = END.eq_missing("base")
_CBRG = AgsGroup("CBRG", ags.notes("CBRG"), views="cbr cbr_values", source="cbr_test")
_CBRT = AgsGroup(
    "CBRT",
    (
        Heading("CBRT_TESN", out=ags.ROW_IN_TEST, into="specimen", read_as=_SPECIMEN_IN),
        Heading("CBRT_TOP", "1DP", "%", pl.when(~_IS_BASE).then("cbr_pct"), "cbr_pct"),
        Heading("CBRT_BASE", "1DP", "%", pl.when(_IS_BASE).then("cbr_pct"), "cbr_pct"),
        Heading("CBRT_IMC", "X", "%", "water_content_pct"),
        Heading("CBRT_DDEN", "3DP", DENSITY_UNIT, "dry_density_g_cm3", "dry_density_g_cm3"),
        Heading(
            "CBRT_SKDT",
            out=_CONDITION.str.to_titlecase(),
            into="soaked",
            read_as=_IS_SOAKED.replace_strict({True: "yes", False: "no"}, return_dtype=pl.String),
        ),
    ),
    AgsReading(
        "cbr_values",
        where=pl.coalesce("CBRT_TOP", "CBRT_BASE").is_not_null(),
        test_keys=ags.replicate_keys("CBRG", _TEST_IS_SOAKED, ags.bare("CBRG_COND")),
    ),
    views="cbr_specimens cbr_values_readings",
    source="cbr_test",
    parent="CBRG",
)
_SUMMARY = SummaryGroup(
    "cbr_test",
    "cbr_pct cbr_condition design_cbr_pct swell_pct",
    ("cbr", "cbr_values"),
    derived={"cbr_condition": _CONDITION},
    agreement=Agreement("cbr_pct", gap=lambda _: SLIGHT_CBR, ratio=lambda settings: settings.qa.methods_strength_ratio),
    outliers={"cbr_pct": OutlierScale(0.15, log=True, within="cbr_condition")},
    headlines={"cbr_pct": "CBR"},
)

_TERMS = (
    Term("cbr_pct", "number", "1", "CBR", "California bearing ratio"),
    Term("cbr_first_pct", "number", "1", "CBR at 2.5 mm", "Bearing ratio at the first reference penetration"),
    Term("cbr_second_pct", "number", "1", "CBR at 5 mm", "Bearing ratio at the second reference penetration"),
    Term("governing_penetration_mm", "number", "2", "Governing penetration", "The penetration whose ratio is reported"),
    Term("zero_shift_mm", "number", "2", "Zero correction", "Shift of the origin for a concave start"),
    Term("corrected_penetration_mm", "number", "2", "Corrected penetration", "Penetration from the corrected origin"),
    Term("soaked", "flag", "", "Soaked", "Whether the specimen was soaked"),
    Term("cbr_condition", "text", "", "CBR condition", "soaked or unsoaked"),
    Term("cbr_layer", "text", "", "Suits", "The layer of a pavement: subgrade, sub-base, base or sub-base, or base"),
    Term("cbr_rating", "text", "", "CBR rating", "very poor, poor to fair, fair, good or excellent"),
    Term("reference_loads", "text", "", "Reference loads", "astm, metric or bs"),
    Term("swell_pct", "number", "1", "Swell", "Rise during soaking, of the height"),
    Term("design_dry_density_g_cm3", "number", "3", "Design density", "The density at which the design CBR is read"),
    Term("design_cbr_pct", "number", "1", "Design CBR", "CBR at the design density, between the specimens"),
)

_FLAGS = (
    Flag(
        "cbr_incomplete",
        "warning",
        "The curve stops before the second reference penetration.",
        "Add the missing readings or repeat.",
    ),
    Flag(
        "cbr_5mm_higher",
        "warning",
        "The ratio at 5 mm is the higher and is reported.",
        "Repeat the test; accept if it happens again.",
    ),
    Flag(
        "design_cbr_unknown",
        "warning",
        "The specimens' densities do not bracket the design density.",
        "Add a specimen or the maximum dry density.",
    ),
)

DECLARATION = Declaration(
    position=200,
    kinds=(CBR, CBR_VALUES),
    summary=(_SUMMARY,),
    settings={"cbr": CbrSettings},
    ags=(_CBRG, _CBRT),
    terms=_TERMS,
    flags=_FLAGS,
)
