"""What `soillab.classify` accepts: results that a soil can have."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations

import pandera.polars as pa
import polars as pl
from polars import col

from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Rule
from soillab.schemas.glossary import Schema
from soillab.schemas.models import column_schema, row_check

_SLACK_PCT = 2
"""How far rounded percentages may miss their sum, or their order."""
_MOST_LIMIT = 5000
_LIMITS = ("liquid_limit", "liquid_limit_unrounded", "oven_dried_liquid_limit", "plastic_limit")
_PERCENTS = ("cobbles_pct", "gravel_pct", "sand_pct", "fines_pct", "passing_2mm_pct", "passing_425um_pct")
_ISO = ("iso_cobbles_pct", "iso_gravel_pct", "iso_sand_pct", "iso_fines_pct")
_TEXTURES = (("usda_sand_pct", "usda_silt_pct", "usda_clay_pct"), ("isss_sand", "isss_silt", "isss_clay"))
_COLUMNS = (
    *(Column(name, "A share of the part below 75 mm", low=0, high=100) for name in _PERCENTS),
    *(Column(name, "A share of the whole sample", low=0, high=100) for name in _ISO),
    *(Column(name, "A limit", low=0, high=_MOST_LIMIT) for name in _LIMITS),
    # A faulty sedimentation test can put one of these below zero. That gives no class.
    *(Column(name, "A share of the part below 2 mm") for names in _TEXTURES for name in names),
    Column("cu", "Uniformity coefficient", positive=True),
    Column("cc", "Coefficient of curvature", positive=True),
    Column("non_plastic", "True if non-plastic", "flag"),
    Column("peat", "True for peat", "flag"),
)
CLASS_INPUTS: Schema = {column.name: column.dtype for column in _COLUMNS}


def _rules() -> Iterator[Rule]:
    for name in _LIMITS:
        yield Rule(name, col(name).is_between(0, 1, closed="none"), "This looks like a fraction. Write a percentage.")
    for names in _TEXTURES:
        total = pl.sum_horizontal(names, ignore_nulls=False).round(9)
        yield Rule(names[-1], (total - 100).abs() > _SLACK_PCT, f"{', '.join(names)} do not add up to 100.")
    total = col("gravel_pct") + col("sand_pct") + col("fines_pct")
    yield Rule("fines_pct", (total - 100).abs() > _SLACK_PCT, "Gravel, sand and fines do not add up to 100.")
    total, is_whole = pl.sum_horizontal(_ISO), pl.all_horizontal(col(*_ISO).is_not_null())
    is_off = (total > 100 + _SLACK_PCT) | (is_whole & (total < 100 - _SLACK_PCT))
    yield Rule("iso_fines_pct", is_off, f"{', '.join(_ISO)} do not add up to 100.")
    passing = {"gravel_pct": 100 - col("gravel_pct")} | {
        name: col(name) for name in ("passing_2mm_pct", "passing_425um_pct", "fines_pct")
    }
    for coarser, finer in combinations(passing, 2):
        reason = f"More would pass this size than the coarser one of {coarser}. Check both."
        yield Rule(finer, passing[finer] > passing[coarser] + _SLACK_PCT, reason)


@cache
def class_input_schema() -> pa.DataFrameSchema:
    """Each check's `title` is the column to blame, and its `description` says what is wrong."""
    checks = [
        row_check(rule.reason, ~rule.broken, CLASS_INPUTS, title=rule.column, description=rule.reason)
        for rule in _rules()
    ]
    return pa.DataFrameSchema(
        {column.name: column_schema(column) for column in _COLUMNS}, checks=checks, name="classify"
    )
