"""The tables that the calculations yield."""

import polars as pl

from soillab.reference_tables import table
from soillab.schemas.glossary import Schema, schema_of
from soillab.schemas.kinds import KINDS, TESTS

DESCRIPTION = [name for name in KINDS["samples"].columns if name != "gs"]

# The results in `sample_summary`, under the column that holds the id of the test they come from.
SUMMARY_GROUPS = {
    "water_test": "water_content_pct",
    "gs_test": "gs_20",
    "liquid_test": "liquid_limit liquid_limit_unrounded oven_dried_liquid_limit flow_index",
    "plastic_test": "plastic_limit plasticity_index non_plastic liquidity_index consistency_index activity",
    "shrinkage_test": "shrinkage_limit shrinkage_ratio volumetric_shrinkage_pct linear_shrinkage_pct",
    "curve_test": "cobbles_pct gravel_pct sand_pct fines_pct passing_2mm_pct passing_425um_pct "
    "d10_mm d30_mm d50_mm d60_mm d85_mm cu cc",
    "texture_test": "clay_pct usda_sand_pct usda_silt_pct usda_clay_pct",
    "compaction_test": "compaction_effort max_dry_density_g_cm3 optimum_water_content_pct "
    "corrected_max_dry_density_g_cm3 corrected_optimum_water_content_pct",
    "field_test": "field_dry_density_g_cm3 relative_compaction_pct required_compaction_pct "
    "compaction_verdict moisture_offset_pct",
    "phase_test": "void_ratio porosity_pct saturation_pct",
    "relative_density_test": "relative_density_pct",
    "unconfined_test": "qu_kpa su_kpa consistency",
    "cbr_test": "cbr_pct cbr_condition design_cbr_pct swell_pct",
    "shear_test": "cohesion_kpa friction_angle_deg",
    "flow_test": "k20_m_s",
}
SOURCE_OF = {name: source for source, names in SUMMARY_GROUPS.items() for name in names.split()}
CLASSES = [
    "uscs_symbol",
    "uscs_name",
    "aashto_group",
    "aashto_group_index",
    "usda_texture",
    "isss_texture",
    "cssc_texture",
    "unclassified_reason",
    "uscs_borderline",
    "aashto_borderline",
    "paired_sample_id",
]
SUMMARY_COLUMNS = [*DESCRIPTION, *SOURCE_OF, *CLASSES, "spec_verdict"]

FRACTIONS = table("size_fractions").with_columns(
    name=pl.format("{}_{}", "system", pl.col("fraction").str.replace_all(" ", "_"))
)
FLAG = schema_of("test_id other_test_id code subject message evidence severity likely_cause")
"""A severity is given only where it is not that of the code."""

CONTROL_QUANTITIES = {
    "specific_gravity": ("gs_20",),
    "sieve": ("passing_75um_pct",),
    "gradation": ("passing_75um_pct",),
    "bouyoucos": ("usda_clay_pct",),
    "pipette": ("usda_clay_pct",),
    "texture": ("usda_clay_pct",),
    "liquid_limit": ("liquid_limit",),
    "plastic_limit": ("plastic_limit",),
    "limits": ("liquid_limit", "plastic_limit"),
    "shrinkage_limit": ("shrinkage_limit",),
    "water_content": ("water_content_pct",),
    "compaction": ("max_dry_density_g_cm3", "optimum_water_content_pct"),
    "unconfined_compression": ("qu_kpa",),
    "cbr": ("cbr_pct",),
    "direct_shear": ("friction_angle_deg",),
}
"""The results that get a control chart when a control soil is tested."""

TEST_TABLES: dict[str, Schema] = {
    name: schema_of(f"test_id {columns}")
    for kind in map(KINDS.__getitem__, TESTS)
    for name, columns in {kind.name: kind.results, **kind.details}.items()
}
"""Tables with the results of single tests."""

SAMPLE_TABLES: dict[str, Schema] = {
    "sample_summary": schema_of(["sample_key", *SUMMARY_COLUMNS]) | dict.fromkeys(SUMMARY_GROUPS, pl.Int64()),
    "gradation_points": schema_of("sample_key source size_mm passing_pct whole_sample"),
    "size_fractions": schema_of("sample_key") | dict.fromkeys(FRACTIONS["name"], pl.Float64()),
    "spec_checks": schema_of("sample_key spec quantity size_limit_mm minimum maximum result wanted found verdict"),
}
"""Tables that draw on all of a sample's tests."""

CONTROL_POINTS = schema_of("sample_key test_id control quantity sequence result centre sigma signal")
CALIBRATIONS = schema_of("test_id hydrometer reading relative_density depth_cm")

TEST = schema_of(
    "test_id sample_key kind test_no revision state batch_id source_id run_id content_hash readings_hash "
    "basis_hash basis_revision "
    "method technician tested_on remarks amends reverts vanished laboratory"
)
"""One version of one test."""

READING = schema_of("test_id specimen_no source_id row_number place line tare_registered")
"""What each stored reading has beside its kind's own columns."""

OWN_RESULT = schema_of("quantity point stated_value rounding column_name")
SHEET_TABLES: dict[str, Schema] = {
    "sheet_remarks": schema_of("test_id code subject message provable"),
    "sheet_results": schema_of("test_id") | OWN_RESULT,
}
"""What a test's sheet has beside its readings: the doubts in reading it, and its own results."""

REJECTION = schema_of("file sheet row_number column_name value project sample_id kind test_no reason")


def readings_schema(kind: str) -> Schema:
    return READING | KINDS[kind].schema
