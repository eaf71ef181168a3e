"""The columns of the summary that belong to each system of classes, so that a lab's reports show only its own."""

from collections.abc import Collection

import polars as pl

_AMERICAN = "cobbles_pct gravel_pct sand_pct fines_pct unclassified_reason"
_EUROPEAN = "iso_cobbles_pct iso_gravel_pct iso_sand_pct iso_fines_pct"
_COLUMNS = {
    "uscs": f"uscs_symbol uscs_name uscs_borderline {_AMERICAN}",
    "aashto": f"aashto_group aashto_group_index aashto_borderline aashto_material aashto_subgrade {_AMERICAN}",
    "usda": "usda_texture isss_texture cssc_texture usda_sand_pct usda_silt_pct usda_clay_pct",
    "bs": f"bs_plasticity bs_name {_EUROPEAN}",
    "iso": f"iso_plasticity iso_symbol {_EUROPEAN}",
}
MAIN_CLASSES = {
    "USCS": "uscs_symbol",
    "AASHTO": "aashto_group",
    "USDA": "usda_texture",
    "BS": "bs_plasticity",
    "ISO": "iso_symbol",
}
STANDARDS = {"uscs": "ASTM D2487", "aashto": "AASHTO M 145", "bs": "BS 5930", "iso": "ISO 14688-2"}


def _columns_of(systems: Collection[str]) -> set[str]:
    return {name for system in systems for name in _COLUMNS[system].split()}


def in_systems(summary: pl.DataFrame, systems: Collection[str]) -> pl.DataFrame:
    """The summary with the columns of the other systems left blank."""
    others = _columns_of(_COLUMNS) - _columns_of(systems)
    return summary.with_columns(pl.lit(None, summary.schema[name]).alias(name) for name in others)
