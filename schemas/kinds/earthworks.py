"""Compaction, field density and relative density."""

from polars import col

from soillab.schemas.declaration import Column, Kind, Need, Rule, need
from soillab.schemas.kinds import common
from soillab.schemas.kinds.common import density, mass, size

MOULD = (
    mass("mould_g", "Empty mould", "empty mould | mould base", per_test=True),
    size("mould_volume_cm3", "Volume of the mould", "volume"),
    mass("mould_soil_g", "Mould and compacted soil", "mould wet soil | mould compacted soil"),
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
DRY_DENSITY = "dry unit weight | dd"
MAX_DRY_DENSITY = "mdd | max dry unit weight"
REQUIRED = Column(
    "required_compaction_pct",
    "Least relative compaction",
    low=50,
    high=110,
    per_test=True,
    aliases="specified compaction | required relative compaction",
)
PHASES = "void_ratio porosity_pct saturation_pct air_voids_pct"

COMPACTION = Kind(
    "compaction",
    "Compaction",
    "ASTM D698, D1557",
    (
        Column(
            "effort",
            "standard or modified, or the rammer's name",
            "text",
            per_test=True,
            holds_for="test",
            aliases="compactive effort | compaction effort",
            spellings={
                "standard": "(standard|std|light)(proctor)?|(astm)?d698|(aashto)?t99|25kg(rammer)?",
                "modified": "(modified|mod|heavy)(proctor)?|(astm)?d1557|(aashto)?t180|45kg(rammer)?",
            },
        ),
        *MOULD,
        density("dry_density_g_cm3", "Dry density, where the mould's masses are not given", DRY_DENSITY),
        *common.MOISTURE,
        common.GS,
        *common.OVERSIZE,
    ),
    (need("mould_g mould_volume_cm3 mould_soil_g | dry_density_g_cm3"), common.MOISTURE_NEED),
    (*MOULD_RULES, *common.MOISTURE_RULES, *common.OVERSIZE_RULES),
    methods=("effort", {"standard": "ASTM D698", "modified": "ASTM D1557"}),
    names="compaction | proctor",
    specimen_rows=3,
    measured=("mould_soil_g", "dry_density_g_cm3", *common.MOISTURE_MEASURED),
    results="effort max_dry_density_g_cm3 optimum_water_content_pct corrected_max_dry_density_g_cm3 "
    f"corrected_optimum_water_content_pct oversize_pct gs gs_assumed {PHASES} points",
    details={"compaction_points": f"specimen water_content_pct dry_density_g_cm3 {PHASES}"},
)

_FIELD = (
    mass("wet_soil_g", "Wet soil from the hole", "wet soil from hole | excavated soil", positive=True),
    *common.MOISTURE,
    size("max_particle_mm", "Largest particle", "max particle size | largest particle"),
    *common.of_test(
        Column(
            "compaction_sample_id",
            "The sample whose compaction test is the reference",
            "text",
            per_test=True,
            aliases="compaction sample | proctor sample | proctor no | proctor id | proctor ref",
        ),
        Column("compaction_test_no", "Which of its compaction tests", "integer", low=1, per_test=True),
        density("max_dry_density_g_cm3", "The reference, given directly", MAX_DRY_DENSITY, per_test=True),
        Column(
            "optimum_water_content_pct",
            "Its optimum",
            low=0,
            high=500,
            per_test=True,
            aliases="omc | optimum moisture",
        ),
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


def _field_kind(name: str, method: str, columns: tuple[Column, ...], needs: tuple[Need, ...], *rules: Rule) -> Kind:
    words = name.replace("_", " ")
    return Kind(
        name,
        f"Field density by {words}",
        method,
        (*columns, *_FIELD),
        (*needs, need("wet_soil_g"), common.MOISTURE_NEED),
        (*rules, *_FIELD_RULES),
        names=words,
        measured=("wet_soil_g", "after_g", "final_volume_cm3", "water_g", *common.MOISTURE_MEASURED),
        results="hole_volume_cm3 bulk_density_g_cm3 water_content_pct field_dry_density_g_cm3 "
        "compaction_sample_id reference_test_id reference_dry_density_g_cm3 relative_compaction_pct "
        f"required_compaction_pct compaction_verdict moisture_offset_pct gs {PHASES}",
    )


SAND_CONE = _field_kind(
    "sand_cone",
    "ASTM D1556",
    (
        Column("sand_density_g_cm3", "Bulk density of the sand", low=1, high=2.2, aliases="sand bulk density"),
        mass("calibration_sand_g", "Sand that fills the calibration vessel", positive=True),
        size("calibration_volume_cm3", "Volume of that vessel", per_test=False),
        mass("cone_sand_g", "Sand that fills the cone and plate"),
        mass("cone_before_g", "Apparatus before filling the cone on a flat surface"),
        mass("cone_after_g", "Apparatus after that"),
        mass("before_g", "Apparatus before the test", "apparatus before | jar sand before | initial apparatus"),
        mass("after_g", "Apparatus after the test", "apparatus after | jar sand after | final apparatus"),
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
        Column("initial_volume_cm3", "Reading on the flat surface", low=0, aliases="initial reading"),
        Column("final_volume_cm3", "Reading in the hole", low=0, aliases="final reading"),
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
    (mass("water_g", "Water that fills the pit", "water in pit", positive=True), common.temperature()),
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
    results="min_dry_density_g_cm3 max_dry_density_g_cm3 dry_density_g_cm3 relative_density_pct "
    "void_ratio porosity_pct",
)
