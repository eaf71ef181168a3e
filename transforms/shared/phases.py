"""Phase relations.

    ρd = ρ/(1 + w/100)        e = Gs ρw/ρd − 1        n = 100 e/(1 + e)
    S = w Gs/e        air voids = n (1 − S/100)

ρ and ρd (`dry_density_g_cm3`) are in g/cm³, and ρw is that of water at 20 °C. w (`water_content_pct`), the porosity n
and the saturation S are in %. These follow from the definitions of the phases.
"""

import polars as pl
from polars import col

from soillab.reference_tables import water
from soillab.schemas.settings import Settings
from soillab.transforms.flagging import Check
from soillab.transforms.numerics.maths import outside

_DRY, _W, _GS = col("dry_density_g_cm3"), col("water_content_pct"), col("gs")
MOULDED_BULK = (col("mould_soil_g") - col("mould_g")) / col("mould_volume_cm3")


def dry_density(bulk: pl.Expr) -> pl.Expr:
    """ρd = ρ/(1 + w/100)."""
    return bulk / (1 + _W / 100)


def saturated_density(water_content_pct: pl.Expr, gs: pl.Expr) -> pl.Expr:
    """The saturation line: ρd = Gs ρw/(1 + w Gs/100)."""
    return gs * water.DENSITY_20 / (1 + water_content_pct * gs / 100)


def with_phases(frame: pl.DataFrame) -> pl.DataFrame:
    """Add void ratio, porosity, saturation and air voids. They are NULL where there are no voids."""
    voids = _GS * water.DENSITY_20 / _DRY - 1
    void_ratio = pl.when(voids > 0).then(voids)
    porosity, saturation = 100 * void_ratio / (1 + void_ratio), _W * _GS / void_ratio
    return frame.with_columns(
        void_ratio=void_ratio,
        porosity_pct=porosity,
        saturation_pct=saturation,
        air_voids_pct=porosity * (1 - saturation / 100),
    )


def unusual_density(settings: Settings) -> Check:
    return Check(
        "unusual_value",
        outside(_DRY, settings.compaction.usual_g_cm3),
        "A dry density of {dry_density_g_cm3:2f} g/cm³ is rare in a mineral soil.",
        subject="density",
    )


def oversaturated(settings: Settings, most_pct: float | None = None) -> Check:
    return Check(
        "oversaturated",
        (col("saturation_pct") > (most_pct or settings.qa.max_saturation_pct)) | (_GS * water.DENSITY_20 <= _DRY),
        "{dry_density_g_cm3:3f} g/cm³ at {water_content_pct:1f}% water and Gs {gs:2f} means a saturation of "
        "{saturation_pct:0f}%.",
    )
