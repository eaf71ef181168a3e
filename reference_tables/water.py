"""Water's density and viscosity, good from 4 to 40 °C."""

import math

import polars as pl

USUAL_C = 20.0
"""The temperature that is taken where a test gives none."""


def density(temperature_c: pl.Expr) -> pl.Expr:
    """Density in g/cm³, by the formula of Tanaka and others (Metrologia 38, 2001)."""
    t = temperature_c
    return 0.99997495 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))


def viscosity(temperature_c: pl.Expr) -> pl.Expr:
    """Dynamic viscosity in poise, by the formula of Kestin, Sokolov and Wakeham (1978)."""
    below_20 = 20 - temperature_c
    exponent = below_20 / (temperature_c + 96) * (1.2364 - 1.37e-3 * below_20 + 5.7e-6 * below_20**2)
    return 0.01002 * (exponent * math.log(10)).exp()


DENSITY_20: float = pl.select(density(pl.lit(20.0))).item()
VISCOSITY_20: float = pl.select(viscosity(pl.lit(20.0))).item()
