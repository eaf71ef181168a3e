"""Unconfined compression, CBR and direct shear."""

import math
from dataclasses import replace
from functools import partial

import polars as pl
from polars import col

from soillab.reference_tables.constants import CBR_PISTON_MM2
from soillab.schemas.declaration import Column, Conversion, Kind, Rule, Working, need
from soillab.schemas.kinds import common, dials, earthworks, workings
from soillab.schemas.kinds.common import density, mass, size

_MOISTURE = common.of_specimen(*common.MOISTURE)
_NO_LOAD = col("load_n").is_null() & col("load_div").is_null()


_TRAVEL = col("travel")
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


def _travel_rules(stem: str) -> tuple[Rule, ...]:
    broken = {
        f"The specimen has no {stem} above zero. Add its readings.": col("part").is_first_distinct()
        & (_TRAVEL.max().over("part") <= 0),
        "This is behind the start of the test. Check the value and its sign.": _TRAVEL < -dials.BACKLASH_MM,
    }
    return tuple(Rule(name, rule, reason) for name in (f"{stem}_mm", f"{stem}_div") for reason, rule in broken.items())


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
        *_MOISTURE,
        *common.travel(
            "deformation", "Axial shortening", "deformation | compression | strain dial | ?dial ; vertical total"
        ),
        *common.LOAD,
        *common.of_specimen(CONDITION),
    ),
    (
        need("diameter_mm"),
        need("height_mm"),
        need("deformation_mm | deformation_div dial_mm_per_div"),
        common.LOAD_NEED,
    ),
    (
        *common.MOISTURE_RULES,
        *common.LOAD_RULES,
        *_travel_rules("deformation"),
        *(
            Rule(
                name,
                col("height_mm") <= _TRAVEL,
                "The specimen is shortened by its whole height ({height_mm:g} mm). Check the value and unit.",
            )
            for name in ("deformation_mm", "deformation_div")
        ),
    ),
    unused=_NO_LOAD,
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
    measured=("load_n", "load_div"),
    results="qu_kpa su_kpa failure_strain_pct initial_modulus_kpa e50_kpa consistency specimens "
    "water_content_pct dry_density_g_cm3 void_ratio porosity_pct saturation_pct condition remoulded_qu_kpa",
    details={
        "unconfined_specimens": (
            "specimen diameter_mm height_mm qu_kpa failure_strain_pct initial_modulus_kpa e50_kpa condition"
        ),
        "unconfined_points": "specimen strain_pct stress_kpa",
    },
)

CBR = Kind(
    "cbr",
    "California bearing ratio",
    "ASTM D1883",
    (
        size("piston_area_mm2", "Area of the piston (default 1935)", "area", usual=(1800, 2100)),
        Column("soaked", "Yes if the specimen was soaked", "flag", per_test=True, labels=""),
        Column(
            "reference_loads",
            "astm, metric or bs (default: the setting)",
            "text",
            per_test=True,
            spellings={"astm": "astm.*|aashto.*", "metric": "metric|is", "bs": "bs.*"},
            closed=True,
        ),
        *common.travel("penetration", "Penetration of the piston", "penetration | piston deformation ; piston depth"),
        *common.LOAD,
        *earthworks.MOULD[:2],
        *common.of_specimen(
            earthworks.MOULD[2],
            density("dry_density_g_cm3", "Moulded dry density", earthworks.DRY_DENSITY),
            Column("swell_mm", "Rise during soaking", low=-50, high=100),
            Column("initial_swell_mm", "Swell dial before soaking", labels="?before reading ; dial reading"),
            Column("final_swell_mm", "Swell dial after soaking", labels="?after reading ; dial reading"),
        ),
        *_MOISTURE,
        size("height_mm", "Height of the specimen, for the swell", "; before mould", usual=(100, 180)),
        density("design_dry_density_g_cm3", "Density at which to read the design CBR", per_test=True),
        earthworks.REQUIRED,
        density("max_dry_density_g_cm3", "What that percentage is of", earthworks.MAX_DRY_DENSITY, per_test=True),
    ),
    (need("penetration_mm | penetration_div dial_mm_per_div"), common.LOAD_NEED),
    (
        *common.MOISTURE_RULES,
        *common.LOAD_RULES,
        *earthworks.MOULD_RULES,
        *_travel_rules("penetration"),
        *(
            Rule(
                name,
                col("part").is_first_distinct() & col("height_mm").is_null(),
                "The swell is a percentage of the specimen's height. Add height_mm.",
            )
            for name in ("swell_mm", "final_swell_mm")
        ),
    ),
    unused=_NO_LOAD,
    helpers=partial(dials.zeroed, stem="penetration"),
    order=("penetration_mm", "penetration_div", "load_n", "load_div"),
    methods=("reference_loads", {"bs": "BS 1377-4", "metric": "ASTM D1883, with metric loads"}),
    names="cbr",
    workings=(
        *earthworks.MOULD_WORKINGS,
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
        *earthworks.MOULD_CONVERSIONS,
        Conversion("piston_area_mm2", math.pi / 4 * col("piston_diameter_mm") ** 2),
        Conversion("load_n", col("piston_stress_kpa") * col("piston_area_mm2") / 1000, is_check=False),
        Conversion("load_n", col("piston_stress_kpa") * CBR_PISTON_MM2 / 1000, is_check=False),
    ),
    harmless="standard | time | blows | diameter | optimum | corrected | stress",
    specimen_rows=2,
    measured=("load_n", "load_div"),
    results="cbr_pct soaked cbr_rating reference_loads dry_density_g_cm3 swell_pct design_dry_density_g_cm3 "
    "design_cbr_pct specimens",
    details={
        "cbr_specimens": "specimen soaked cbr_pct cbr_first_pct cbr_second_pct governing_penetration_mm "
        "zero_shift_mm water_content_pct dry_density_g_cm3 swell_pct void_ratio porosity_pct saturation_pct",
        "cbr_points": "specimen penetration_mm corrected_penetration_mm stress_kpa",
    },
)

CBR_VALUES = Kind(
    "cbr_values",
    "CBR, already reduced",
    "",
    (
        Column("cbr_pct", "California bearing ratio", low=0, high=1000, labels="; soaked"),
        Column("soaked", "Yes if the specimen was soaked", "flag", per_test=True),
        density("dry_density_g_cm3", "Moulded dry density", earthworks.DRY_DENSITY),
    ),
    (need("cbr_pct"),),
    role="reduced",
    names="cbr",
    results="cbr_pct soaked cbr_rating dry_density_g_cm3 specimens",
)

_NORMAL_STRESS = Column(
    "normal_stress_kpa", "Normal stress", low=0, high=1e5, labels="vertical stress", usual=(75, 800)
)
_ENVELOPES = "cohesion_kpa friction_angle_deg r_squared end_cohesion_kpa end_friction_angle_deg specimens"
_OWN_ENVELOPE = (
    workings.result("cohesion_kpa", "Cohesion", "cohesion ; effective peak", 3, 0.1),
    workings.result("friction_angle_deg", "Friction angle", "friction ; effective peak", 1),
)
_STRENGTHS = "specimen normal_stress_kpa peak_shear_kpa end_shear_kpa"

DIRECT_SHEAR = Kind(
    "direct_shear",
    "Direct shear",
    "ASTM D3080",
    (
        _NORMAL_STRESS,
        Column("normal_load_n", "Normal load", low=0, high=1e7, labels="vertical load"),
        size("area_mm2", "Initial area of the specimen", "; box before", usual=(1500, 100_000)),
        size("width_mm", "Side of a square box", "box size | ?length ; box container", usual=(40, 320)),
        size("diameter_mm", "Diameter of a round box", "; box before", usual=(40, 320)),
        *common.travel("displacement", "Horizontal displacement", "deformation | horizontal dial ; horizontal shear"),
        replace(common.LOAD[0], labels="load | effort shear ; shear horizontal total reading"),
        *common.LOAD[1:],
    ),
    (
        need("specimen"),
        need("normal_stress_kpa | normal_load_n"),
        need("area_mm2 | width_mm | diameter_mm"),
        need("displacement_mm | displacement_div dial_mm_per_div"),
        common.LOAD_NEED,
    ),
    (
        *common.LOAD_RULES,
        *_travel_rules("displacement"),
        *(
            Rule(
                name,
                pl.coalesce("width_mm", "diameter_mm", col("area_mm2").sqrt()) <= _TRAVEL,
                "The displacement is as large as the box. Check the value and unit.",
            )
            for name in ("displacement_mm", "displacement_div")
        ),
        *(
            Rule(
                name,
                (col(name) - col(name).median().over("part")).abs() > 0.25 * col(name).median().over("part"),
                "The normal stress changes within one specimen. Give each stress its own specimen.",
            )
            for name in ("normal_stress_kpa", "normal_load_n")
        ),
    ),
    unused=_NO_LOAD,
    carried=("normal_stress_kpa", "normal_load_n"),
    helpers=partial(dials.zeroed, stem="displacement"),
    order=("displacement_mm", "displacement_div", "load_n", "load_div"),
    names="shear",
    workings=_OWN_ENVELOPE,
    harmless="vertical deformation | vertical dial | shear stress | corrected area | strain | time | height | mass "
    "| density | moisture | volume | gs",
    foreign="triaxial",
    measured=("load_n", "load_div"),
    results=_ENVELOPES,
    details={
        "shear_specimens": f"{_STRENGTHS} failure_displacement_mm is_residual",
        "shear_points": "specimen displacement_mm shear_stress_kpa",
    },
)

SHEAR_STRENGTHS = Kind(
    "shear_strengths",
    "Shear box strengths, already reduced",
    "",
    (
        _NORMAL_STRESS,
        Column(
            "peak_shear_kpa",
            "Shear stress at failure",
            low=0,
            high=1e5,
            labels="max shear | ?shear stress | ?shear strength ; strength",
        ),
        Column("end_shear_kpa", "Shear stress at the end", low=0, high=1e5, labels="residual ; shear strength"),
    ),
    (need("normal_stress_kpa"), need("peak_shear_kpa")),
    role="reduced",
    names="shear",
    workings=_OWN_ENVELOPE,
    foreign="triaxial",
    results=_ENVELOPES,
    details={"reduced_shear_specimens": _STRENGTHS},
)
