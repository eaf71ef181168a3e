"""A sample's material, from the stratum that was logged at its depth (GEOL)."""

import polars as pl
from polars import col

from soillab.pipelines.ags.groups import Groups

_DESCRIPTION = col("GEOL_DESC")
# A log writes the principal soil in capitals (BS 5930), after the words that qualify it.
_PRINCIPAL = r"\b(PEAT|CLAY|SILT|SAND|GRAVEL|COBBLES|BOULDERS|CHALK|MARL|SHALE|COAL|[A-Z]+STONE)\b"
_NOT_NATURAL = r"(?i)^[^.]*?\b(made ground|topsoil)\b"
_ORGANIC = r"(?i)\b(organic|peaty?)\b"
_SLIGHTLY_ORGANIC = r"(?i)\b(low|slightly|no|non)[ -]organic"


def _material() -> pl.Expr:
    principal = _DESCRIPTION.str.extract(_PRINCIPAL).str.to_lowercase()
    is_organic = _DESCRIPTION.str.replace_all(_SLIGHTLY_ORGANIC, "").str.contains(_ORGANIC) & (principal != "peat")
    natural = pl.when(is_organic).then("organic " + principal).otherwise(principal)
    soil = pl.coalesce(_DESCRIPTION.str.extract(_NOT_NATURAL).str.to_lowercase(), natural)
    return pl.format("{} ({})", soil, "GEOL_GEOL").fill_null(soil).fill_null(col("GEOL_GEOL"))


def with_material(samples: pl.DataFrame, groups: Groups) -> pl.DataFrame:
    """Add `material`, such as `organic clay` or `made ground`, with the formation's code where the log gives one."""
    strata = groups("GEOL", "GEOL_TOP", "GEOL_BASE", "GEOL_DESC", "GEOL_GEOL").select(
        "LOCA_ID", col("GEOL_TOP", "GEOL_BASE").cast(pl.Float64, strict=False), material=_material()
    )
    places = samples.select("LOCA_ID", "SAMP_TOP").unique()
    at_depth = col("SAMP_TOP").cast(pl.Float64, strict=False).is_between("GEOL_TOP", "GEOL_BASE", closed="left")
    found = places.join(strata, on="LOCA_ID").filter(at_depth).sort("GEOL_TOP", "material")
    found = found.unique(places.columns, keep="last").select(*places.columns, "material")
    return samples.join(found, on=places.columns, how="left", maintain_order="left")
