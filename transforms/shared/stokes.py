"""Stokes' law, and the checks that every sedimentation method shares.

    D = K √(L/t)        K = √(30 η/(980 (Gs − ρw)))

The size D is in mm, the depth L in cm and the time t in min. η in poise and ρw in g/cm³ are those of water at the
suspension's temperature, unless the sheet gives those of another liquid.

Source: ASTM D422.
"""

import polars as pl
from polars import col

from soillab.reference_tables import water
from soillab.reference_tables.constants import GRAVITY_CM_S2
from soillab.schemas.settings import Settings
from soillab.transforms.flagging import Check, all_flags, raise_flags
from soillab.transforms.numerics.maths import outside
from soillab.transforms.shared.passing import mean_curve

FINE_EARTH_MM, SAND_MM, CLAY_MM = 2.0, 0.05, 0.002
"""The USDA's limits: of the part that a texture is of, between its sand and silt, and between silt and clay."""
_STOKES_FACTOR = 18 * 10**2 / 60
"""Stokes' 18, for sizes in mm and times in minutes."""
_MPA_S_PER_POISE = 100
LIQUID_DENSITY = col("liquid_density_g_cm3").fill_null(water.density(col("temperature_c")))
_LIQUID_POISE = (col("liquid_viscosity_mpa_s") / _MPA_S_PER_POISE).fill_null(water.viscosity(col("temperature_c")))


def _k(poise: pl.Expr, density: pl.Expr, gs: pl.Expr) -> pl.Expr:
    return (_STOKES_FACTOR * poise / (GRAVITY_CM_S2 * (gs - density))).sqrt()


def stokes_k(temperature_c: pl.Expr, gs: pl.Expr) -> pl.Expr:
    """K in water."""
    return _k(water.viscosity(temperature_c), water.density(temperature_c), gs)


_K = stokes_k(col("temperature_c"), col("gs"))
SIZE_MM = _k(_LIQUID_POISE, LIQUID_DENSITY, col("gs")) * (col("depth_cm") / col("elapsed_min")).sqrt()


def settling(draws: pl.DataFrame) -> pl.DataFrame:
    """Fill in when (`elapsed_min`) or how deep (`depth_cm`) to draw or read, whichever is missing.

    Needs `size_mm`, `temperature_c` and `gs`.
    """
    blank = [pl.lit(None, pl.Float64).alias(name) for name in ("depth_cm", "elapsed_min") if name not in draws]
    cm_per_min = (col("size_mm") / _K) ** 2
    return draws.with_columns(blank).with_columns(
        depth_cm=pl.coalesce("depth_cm", cm_per_min * col("elapsed_min")),
        elapsed_min=pl.coalesce("elapsed_min", col("depth_cm") / cm_per_min),
    )


def specimen_curve(points: pl.DataFrame, settings: Settings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each test's mean curve, and its flags.

    `points` are sorted by `size_mm`, and have `finer_pct` and `g_per_l`, the soil that went into a
    litre. That is NULL for a point that was sieved.
    """
    limits = settings.sedimentation
    points = points.with_columns(suspended=col("finer_pct") / 100 * col("g_per_l"), passing_pct="finer_pct")
    low, high = limits.stokes_mm
    flags = raise_flags(
        points,
        Check(
            "outside_stokes_range",
            outside(col("size_mm"), limits.stokes_mm) & col("g_per_l").is_not_null(),
            f"{{Row}} gives a size of {{size_mm:2g}} mm; Stokes' law holds from {low:g} to {high:g} mm.",
        ),
        Check(
            "suspension_too_dense",
            col("suspended") > limits.max_g_per_l + 1e-9,
            f"{{Row}} has {{suspended:0f}} g of soil per litre in suspension, above {limits.max_g_per_l:g}.",
        ),
        Check(
            "percent_out_of_range",
            outside(col("finer_pct"), (-limits.percent_tolerance, 100 + limits.percent_tolerance)),
            "{Row} gives {finer_pct:1f}% finer.",
        ),
    )
    curve, curve_flags = mean_curve(points, settings, settings.curve.max_sedimentation_rise_pct)
    return curve, all_flags([flags, curve_flags])
