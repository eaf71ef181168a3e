"""The tables that the calculations yield."""

import polars as pl

from soillab.reference_tables import table
from soillab.schemas.discovery import by_name
from soillab.schemas.glossary import Schema, schema_of
from soillab.schemas.kinds import KINDS, SUMMARY_GROUPS, TESTS

DESCRIPTION = [name for name in KINDS["samples"].columns if name != "gs"]

SOURCE_OF = by_name(
    "summary column", ((name, source) for source, group in SUMMARY_GROUPS.items() for name in group.columns.split())
)
"""The results in `sample_summary`, each with the column that holds the id of the test that it comes from."""
OUTLIER_SCALES = {name: scale for group in SUMMARY_GROUPS.values() for name, scale in group.outliers.items()}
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
    "aashto_material",
    "aashto_subgrade",
    "bs_plasticity",
    "bs_name",
    "iso_plasticity",
    "iso_symbol",
]
SUMMARY_COLUMNS = [*DESCRIPTION, *SOURCE_OF, *CLASSES, "spec_verdict"]

FRACTIONS = table("size_fractions").with_columns(
    name=pl.format("{}_{}", "system", pl.col("fraction").str.replace_all(" ", "_"))
)
FLAG = schema_of("test_id other_test_id code subject message evidence severity likely_cause")
"""A severity is given only where it is not that of the code."""

CONTROL_QUANTITIES = {name: kind.control.split() for name, kind in KINDS.items() if kind.control}

_DECLARED_TABLES = dict.fromkeys(table for kind in TESTS for table in KINDS[kind].tables.items())
TEST_TABLES: dict[str, Schema] = by_name(
    "table", ((name, schema_of(f"test_id {columns}")) for name, columns in _DECLARED_TABLES)
)
"""Tables with the results of single tests."""
PRIVATE_TABLES = {
    name: schema_of(f"test_id {columns}") for kind in KINDS.values() for name, columns in kind.private_details.items()
}
KINDS_OF_TABLE = {
    table: [kind for kind in TESTS if table in (*KINDS[kind].tables, *KINDS[kind].private_details)]
    for table in (*TEST_TABLES, *PRIVATE_TABLES)
}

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

REJECTION = schema_of("file sheet row_number column_name value project sample_id kind test_no reason cell")


def readings_schema(kind: str) -> Schema:
    return READING | KINDS[kind].schema
