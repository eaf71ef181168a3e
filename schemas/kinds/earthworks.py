"""Compaction, field density and relative density."""

from dataclasses import replace

from polars import col

from soillab.schemas.declaration import Column, Conversion, Kind, Need, Rule, Working, need
from soillab.schemas.kinds import common, workings
from soillab.schemas.kinds.common import density, mass, size

MOULD = (
    mass("mould_g", "Empty mould", "; empty base !soil", per_test=True, usual=(500, 20_000)),
    size("mould_volume_cm3", "Volume of the mould", "volume", usual=(400, 3500)),
    mass(
        "mould_soil_g",
        "Mould and compacted soil",
        "mould wet | mould full | total wet | ?gross wet ; wet base total water",
        usual=(1500, 30_000),
    ),
)
MOULD_RULES = (
    Rule(
        "mould_soil_g",
        col("mould_soil_g") <= col("mould_g"),
        "The full mould weighs no more than the empty one ({mould_g:g} g). Check both.",
    ),
    Rule(
        "mould_soil_g",
        col("mould_soil_g") - col("mould_g") > 5 * col("mould_volume_cm3"),
        "No soil is this dense. Check the masses, the mould's volume ({mould_volume_cm3:g} cm³) and their units.",
    ),
)
_IN_MOULD = col("mould_soil_g") - col("mould_g")
MOULD_WORKINGS = (
    Working(mass("moulded_soil_g", "Wet soil in the mould", "wet | compacted ; net", usual=(700, 8000)), _IN_MOULD),
    Working(workings.BULK_DENSITY, _IN_MOULD / col("mould_volume_cm3"), relative=0.005),
    *workings.TIN_WORKINGS,
)
MOULD_CONVERSIONS = (
    Conversion("mould_g", 0 * col("moulded_soil_g"), is_check=False),
    Conversion("mould_soil_g", col("mould_g") + col("moulded_soil_g"), is_check=False),
    *workings.TIN_CONVERSIONS,
)
DRY_DENSITY = "; bulk"
MAX_DRY_DENSITY = "max density | compaction density ; dry bulk compaction standard modified"
OPTIMUM = Column(
    "optimum_water_content_pct",
    "Optimum water content",
    low=0,
    high=500,
    labels="optimum moisture | optimum water | ?optimum ; compaction standard modified",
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
_POINT_DENSITY = density("dry_density_g_cm3", "Dry density, where the mould's masses are not given", DRY_DENSITY)
REQUIRED = Column(
    "required_compaction_pct",
    "Least relative compaction",
    low=50,
    high=110,
    per_test=True,
    labels="compaction min | spec compaction | ?required ; relative min",
)
PHASES = "void_ratio porosity_pct saturation_pct air_voids_pct"

COMPACTION = Kind(
    "compaction",
    "Compaction",
    "ASTM D698, D1557",
    (
        EFFORT,
        *MOULD,
        _POINT_DENSITY,
        *common.MOISTURE,
        common.GS,
        Column("gs_assumed", "Yes if that was assumed, and not measured", "flag", per_test=True, labels="; !gs"),
        *common.OVERSIZE,
    ),
    (need("mould_g mould_volume_cm3 mould_soil_g | dry_density_g_cm3"), common.MOISTURE_NEED),
    (*MOULD_RULES, *common.MOISTURE_RULES, *common.OVERSIZE_RULES),
    methods=("effort", {"standard": "ASTM D698", "modified": "ASTM D1557"}),
    names="compaction",
    workings=(
        *MOULD_WORKINGS,
        Working(replace(_POINT_DENSITY, beside="mould_soil_g"), results="dry_density_g_cm3", tolerance=0.012),
        # Labs draw the curve by hand, or fit it in other ways.
        workings.result("max_dry_density_g_cm3", "Maximum dry density", MAX_DRY_DENSITY, 0.03),
        workings.result("optimum_water_content_pct", "Optimum", OPTIMUM.labels, 1.5),
    ),
    conversions=(*MOULD_CONVERSIONS, replace(workings.FROM_TINS, is_check=False), workings.DRY_FROM_BULK),
    harmless="blows | height | diameter | hygroscopic | effort | wet density | bulk density",
    specimen_rows=3,
    measured=("mould_soil_g", "dry_density_g_cm3", *common.MOISTURE_MEASURED),
    results="effort max_dry_density_g_cm3 optimum_water_content_pct corrected_max_dry_density_g_cm3 "
    f"corrected_optimum_water_content_pct oversize_pct gs gs_assumed {PHASES} points",
    details={"compaction_points": f"specimen water_content_pct dry_density_g_cm3 {PHASES}"},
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
    size("max_particle_mm", "Largest particle", "max size"),
    *common.of_test(
        Column(
            "compaction_sample_id",
            "The sample whose compaction test is the reference",
            "text",
            per_test=True,
            labels="compaction sample | compaction id",
        ),
        Column("compaction_test_no", "Which of its compaction tests", "integer", low=1, per_test=True),
        density("max_dry_density_g_cm3", "The reference, given directly", MAX_DRY_DENSITY, per_test=True),
        replace(OPTIMUM, help="Its optimum"),
        REQUIRED,
    ),
    *common.OVERSIZE,
)
_FIELD_RULES = (
    *common.MOISTURE_RULES,
    *common.OVERSIZE_RULES,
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
_FIELD_CONVERSIONS = (
    Conversion("wet_soil_g", col("hole_gross_g") - col("hole_container_g")),
    *workings.TIN_CONVERSIONS,
)


def _field_kind(name: str, method: str, columns: tuple[Column, ...], needs: tuple[Need, ...], *rules: Rule) -> Kind:
    words = name.replace("_", " ")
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
        measured=("wet_soil_g", "after_g", "final_volume_cm3", "water_g", *common.MOISTURE_MEASURED),
        results="hole_volume_cm3 bulk_density_g_cm3 water_content_pct field_dry_density_g_cm3 "
        "compaction_sample_id reference_test_id reference_dry_density_g_cm3 relative_compaction_pct "
        f"required_compaction_pct compaction_verdict moisture_offset_pct gs {PHASES}",
    )


SAND_CONE = _field_kind(
    "sand_cone",
    "ASTM D1556",
    (
        Column(
            "sand_density_g_cm3",
            "Bulk density of the sand",
            low=1,
            high=2.2,
            labels="; bulk calibration dry standard",
            usual=(1, 2.2),
        ),
        mass("calibration_sand_g", "Sand that fills the calibration vessel", positive=True),
        size("calibration_volume_cm3", "Volume of that vessel", per_test=False),
        mass(
            "cone_sand_g",
            "Sand that fills the cone and plate",
            "cone mass | cone correction | cone factor ; base full",
            usual=(200, 6000),
        ),
        mass("cone_before_g", "Apparatus before filling the cone on a flat surface"),
        mass("cone_after_g", "Apparatus after that"),
        mass(
            "before_g",
            "Apparatus before the test",
            "apparatus before | equipment before | sand before | ?apparatus sand ; apparatus sand cone full mould",
            usual=(2000, 40_000),
        ),
        mass(
            "after_g",
            "Apparatus after the test",
            "apparatus after | equipment after | sand after ; apparatus sand cone mould",
            usual=(200, 40_000),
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
        ~(col("calibration_sand_g") / col("calibration_volume_cm3")).is_between(1, 2.2),
        "No sand has this density. Check its mass and the vessel's volume ({calibration_volume_cm3:g} cm³).",
    ),
    Rule(
        "cone_after_g",
        col("cone_after_g") > col("cone_before_g"),
        "The apparatus gained mass while filling the cone. Check both masses.",
    ),
    Rule(
        "after_g",
        col("before_g") - col("after_g") <= col("cone_sand_g").fill_null(col("cone_before_g") - col("cone_after_g")),
        "The sand used (from {before_g:g} g to {after_g:g} g) does not even fill the cone, which leaves "
        "the hole no volume. Check the masses.",
    ),
)
RUBBER_BALLOON = _field_kind(
    "rubber_balloon",
    "ASTM D2167",
    (
        Column("initial_volume_cm3", "Reading on the flat surface", low=0, labels="before reading ; balloon"),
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
FIELD_KINDS = (SAND_CONE, RUBBER_BALLOON, WATER_REPLACEMENT)

RELATIVE_DENSITY = Kind(
    "relative_density",
    "Relative density",
    "ASTM D4253, D4254",
    (
        density("min_dry_density_g_cm3", "Loosest dry density", "min density"),
        density("max_dry_density_g_cm3", "Densest dry density", "max density"),
        density("dry_density_g_cm3", "Dry density in place (default: the field test's)", DRY_DENSITY),
    ),
    (need("min_dry_density_g_cm3"), need("max_dry_density_g_cm3")),
    (
        Rule(
            "max_dry_density_g_cm3",
            col("max_dry_density_g_cm3") <= col("min_dry_density_g_cm3"),
            "The maximum density is not above the minimum ({min_dry_density_g_cm3:g} g/cm³). Check both.",
        ),
    ),
    names="relative density",
    workings=(workings.result("relative_density_pct", "Relative density", "relative density | density index", 1.5),),
    results="min_dry_density_g_cm3 max_dry_density_g_cm3 dry_density_g_cm3 relative_density_pct "
    "void_ratio porosity_pct",
)
