"""Texture classes of the USDA, the ISSS and the Canadian system, from percentages that add up to 100."""

import polars as pl

from soillab.transforms.numerics.maths import denoise, first_match

_SLACK_PCT = 2.0
"""A fraction further below zero than this comes from a faulty test, and gives no class."""


def _valid(classes: dict[str, pl.Expr], *fractions: pl.Expr) -> pl.Expr:
    known = pl.all_horizontal(fraction >= -_SLACK_PCT for fraction in fractions)
    return pl.when(known).then(first_match(classes)).cast(pl.String)


def usda(sand: pl.Expr, silt: pl.Expr, clay: pl.Expr) -> pl.Expr:
    """One of the twelve classes of the USDA Soil Survey Manual."""
    sand, silt, clay = denoise(sand), denoise(silt), denoise(clay)
    return _valid(
        {
            "sand": denoise(silt + 1.5 * clay) < 15,
            "loamy sand": denoise(silt + 2 * clay) < 30,
            "sandy clay": (clay >= 35) & (sand > 45),
            "silty clay": (clay >= 40) & (silt >= 40),
            "clay": clay >= 40,
            "sandy clay loam": (clay >= 20) & (silt < 28) & (sand > 45),
            "silty clay loam": (clay >= 27) & (sand <= 20),
            "clay loam": clay >= 27,
            "silt": (silt >= 80) & (clay < 12),
            "silt loam": silt >= 50,
            "loam": (clay >= 7) & (sand <= 52),
            "sandy loam": pl.lit(True),
        },
        sand,
        silt,
        clay,
    )


def cssc(usda_class: pl.Expr, clay: pl.Expr) -> pl.Expr:
    """The USDA classes, with heavy clay above 60% clay."""
    return pl.when(usda_class.is_not_null() & (denoise(clay) > 60)).then(pl.lit("heavy clay")).otherwise(usda_class)


def isss(sand: pl.Expr, silt: pl.Expr, clay: pl.Expr) -> pl.Expr:
    """The ISSS class, from fractions with the silt-sand limit at 0.02 mm."""
    sand, silt, clay = denoise(sand), denoise(silt), denoise(clay)
    return _valid(
        {
            "heavy clay": clay >= 45,
            "sandy clay": (clay >= 25) & (sand >= 55),
            "silty clay": (clay >= 25) & (silt >= 45),
            "light clay": clay >= 25,
            "sandy clay loam": (clay >= 15) & (silt < 20),
            "silty clay loam": (clay >= 15) & (silt >= 45),
            "clay loam": clay >= 15,
            "sand": denoise(silt + 3 * clay) < 15,
            "loamy sand": sand >= 85,
            "sandy loam": sand >= 65,
            "silt loam": silt >= 45,
            "loam": pl.lit(True),
        },
        sand,
        silt,
        clay,
    )
