"""Textures that are already reduced to sand, silt and clay."""

import polars as pl
from polars import col

from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.kind import Conversion, Kind, Rule, Working, need
from soillab.schemas.shared.common import percent

_OF_TEXTURE = "; total sized passing mean texture"
_SANDS, _SILTS = ("fine_sand_pct", "coarse_sand_pct"), ("fine_silt_pct", "coarse_silt_pct")
TEXTURE = Kind(
    "texture",
    "Texture, already reduced",
    "",
    (
        percent("sand_pct", "Sand, 2 to 0.05 mm", _OF_TEXTURE),
        percent("silt_pct", "Silt, 0.05 to 0.002 mm", _OF_TEXTURE),
        percent("clay_pct", "Clay, below 0.002 mm", _OF_TEXTURE),
    ),
    (need("sand_pct"), need("silt_pct"), need("clay_pct")),
    (
        Rule(
            "clay_pct",
            (col("total") - 100).abs() > 2 + 1e-9,
            "Sand, silt and clay add up to {total:g}, not to within 2 of 100. Give each as a percentage "
            "of the part below 2 mm.",
        ),
    ),
    helpers=lambda readings: readings.with_columns(total=col("sand_pct") + col("silt_pct") + col("clay_pct")),
    role="reduced",
    names="texture",
    workings=tuple(Working(percent(name, "A fraction", _OF_TEXTURE)) for name in (*_SANDS, *_SILTS)),
    conversions=(
        Conversion("silt_pct", pl.sum_horizontal(_SILTS, ignore_nulls=False)),
        # Without a coarse silt, fine sand may begin at 0.02 mm, and the two sands would not be USDA's.
        Conversion("sand_pct", pl.sum_horizontal(_SANDS, ignore_nulls=False) + 0 * col("coarse_silt_pct")),
        Conversion("silt_pct", 100 - col("sand_pct") - col("clay_pct"), is_check=False),
    ),
    measured=("sand_pct", "silt_pct", "clay_pct"),
    results="usda_sand_pct usda_silt_pct usda_clay_pct",
    control="usda_clay_pct",
    joins="grading",
)

DECLARATION = Declaration(
    position=70,
    kinds=(TEXTURE,),
)
