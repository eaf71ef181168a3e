"""Figures that the sheets of several kinds show beside their readings."""

from dataclasses import replace

import polars as pl
from polars import col

from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Conversion, Working
from soillab.schemas.shared import common
from soillab.schemas.shared.common import mass

_TIN, _WET, _DRY = col("container_g"), col("container_wet_g"), col("container_dry_g")
_NET_WET, _NET_DRY, _WATER = col("net_wet_soil_g"), col("net_dry_soil_g"), col("lost_water_g")
_USUAL_GRAIN_MM = (0.0002, 75)
_NET = "; net total moisture natural hygroscopic before after"

TIN_WORKINGS = (
    Working(mass("lost_water_g", "Mass of water", "water mass | moisture mass | ?water ; loss moisture"), _WET - _DRY),
    Working(mass("net_wet_soil_g", "Wet soil", f"wet | air dry | soil water | ?before dry {_NET}"), _WET - _TIN),
    Working(mass("net_dry_soil_g", "Dry soil", f"dry {_NET}"), _DRY - _TIN),
)
TIN_CONVERSIONS = (
    Conversion("container_g", _DRY - _NET_DRY),
    Conversion("container_g", 0 * (_NET_WET + _NET_DRY), is_check=False),  # the balance was tared
    Conversion("container_g", 0 * (_WATER + _NET_DRY), is_check=False),
    Conversion("container_dry_g", _TIN + _NET_DRY, is_check=False),
    Conversion("container_wet_g", _TIN + _NET_WET, is_check=False),
    Conversion("container_wet_g", _DRY + _WATER, is_check=False),
)

MOISTURE_BESIDE = (
    *(Working(column) for column in common.CONTAINER_MASSES),
    Working(replace(common.WATER_CONTENT, labels=f"{common.WATER_CONTENT.labels} hygroscopic")),
    *(replace(each, only_if_proved=True) for each in TIN_WORKINGS),
)
"""For the tests that need a water content only to find their specimen's dry mass."""
FROM_TINS = Conversion(
    "water_content_pct", pl.when((_WET >= _DRY) & (_DRY > _TIN)).then(100 * (_WET - _DRY) / (_DRY - _TIN))
)


def dried(moist: str) -> pl.Expr:
    """Ms = M/(1 + w/100)."""
    return col(moist) / (1 + col("water_content_pct") / 100)


def result(name: str, help: str, labels: str, tolerance: float = 0, relative: float = 0, results: str = "") -> Working:
    """A result that a sheet states. It should agree with soillab's of the same name, or with one of `results`."""
    usual: tuple[float, float] | None = None
    if name.endswith("density_g_cm3"):
        usual = common.USUAL_DENSITY
    elif name.endswith("0_mm"):  # D10, D30 and so on
        usual = _USUAL_GRAIN_MM
    column = Column(f"own_{name}", help, labels=labels, usual=usual)
    return Working(column, results=results or name, tolerance=tolerance, relative=relative)


BULK_DENSITY = Column(
    "bulk_density_g_cm3",
    "Bulk density",
    labels="wet density | bulk density | ?density ; total field natural",
    usual=(1.25, 2.8),
)
"""As a working: it shows the units of a mould or a hole, and gives the dry density where they are not stated."""
DRY_FROM_BULK = Conversion("dry_density_g_cm3", dried("bulk_density_g_cm3"), is_check=False)

_GRAVELS = "uscs_gravel aashto_gravel ags_gravel"
_SANDS = "uscs_sand aashto_sand ags_sand usda_sand isss_sand"
GRADING_RESULTS = (
    result("gravel_pct", "Gravel", "gravel ; total sized retained", 1.5, results=_GRAVELS),
    result("sand_pct", "Sand", "sand ; total sized", 1.5, results=_SANDS),
    result("fines_pct", "Fines", "fines | silt clay ; total sized passing", 1.5, results="uscs_fines ags_fines"),
    # Sheets interpolate in many ways, or read these off a chart.
    *(result(f"d{share}_mm", f"D{share}", f"d{share} ; size diameter", relative=0.3) for share in (10, 30, 50, 60)),
    result("cu", "Uniformity coefficient", "uniformity ; factor", relative=0.4),
    result("cc", "Coefficient of curvature", "curvature ; factor", relative=0.5),
)
TEXTURE_RESULTS = tuple(
    result(f"usda_{name}_pct", name.title(), f"{name} ; total sized passing", 2) for name in ("sand", "silt", "clay")
)
