"""The classes of BS 5930 and ISO 14688-2, as far as test results give them. Both name a soil by how it behaves.

ll and pi are the liquid limit and plasticity index in %, and np says non-plastic. gravel (63 to 2 mm), sand (2 to
0.063 mm) and fines are whole percentages of the part below 63 mm. The A-line is PI = 0.73 (LL − 20).

Source: public summaries of BS 5930, and Geocentrix's notes on ISO 14688-2:2017.
"""

import polars as pl
from polars import col

from soillab.transforms.classification.uscs import ON_OR_ABOVE_A_LINE
from soillab.transforms.numerics.maths import band, denoise, whole

FRACTIONS = ("iso_cobbles_pct", "iso_gravel_pct", "iso_sand_pct", "iso_fines_pct")
_GRAVEL, _SAND, _FINES, _LL, _PI = col("gravel"), col("sand"), col("fines"), col("ll"), col("pi")
_BS_LEAST_CLAY_PI, _ISO_LEAST_CLAY_PI, _ISO_MOST_DUAL_PI = 7, 4, 7
_BS_FINE_SOIL_PCT, _ISO_FINE_SOIL_PCT = 35, 50
_BS_SLIGHT_IN_FINE_SOIL_PCT = 35
_BS_SLIGHT_PCT, _BS_VERY_PCT = 5, 20
_BS_ALIKE_POINTS = 5
_ISO_NAMED_COARSE_PCT, _ISO_NAMED_FINES_PCT = 15, 5


def _choice(condition: pl.Expr, yes: str, no: str) -> pl.Expr:
    """NULL where the condition is unknown."""
    return pl.when(condition).then(pl.lit(yes)).when(~condition).then(pl.lit(no))


def _words(*words: pl.Expr, separator: str = " ") -> pl.Expr:
    return pl.concat_str(*words, separator=separator, ignore_nulls=True)


_IS_BS_CLAY = ~col("np") & ON_OR_ABOVE_A_LINE & (_PI >= _BS_LEAST_CLAY_PI)
_IS_ISO_CLAY = ~col("np") & ON_OR_ABOVE_A_LINE & (_PI >= _ISO_LEAST_CLAY_PI)
_BS_PLASTICITY = _choice(_IS_BS_CLAY, "C", "M") + band(_LL, (35, 50, 70, 90), "LIHVE")
_ISO_PLASTICITY = (
    pl.when(_IS_ISO_CLAY & (_PI <= _ISO_MOST_DUAL_PI))
    .then(pl.lit("ClL-SiL"))
    .otherwise(_choice(_IS_ISO_CLAY, "Cl", "Si") + band(_LL, (35, 50, 70), "LMHV"))
)


def _bs_fine_soil() -> pl.Expr:
    """As in "slightly gravelly sandy CLAY": the smaller coarse fraction comes first."""
    sandy, gravelly = (
        pl.when(share > 0).then(_choice(share < _BS_SLIGHT_IN_FINE_SOIL_PCT, f"slightly {term}", term))
        for share, term in ((_SAND, "sandy"), (_GRAVEL, "gravelly"))
    )
    noun = _choice(_IS_BS_CLAY, "CLAY", "SILT").fill_null("CLAY/SILT")
    return pl.when(_SAND < _GRAVEL).then(_words(sandy, gravelly, noun)).otherwise(_words(gravelly, sandy, noun))


def _bs_coarse_soil() -> pl.Expr:
    """As in "sandy very silty GRAVEL": the other coarse fraction comes before the fines."""

    def graded(share: pl.Expr, term: pl.Expr) -> pl.Expr:
        degree = (
            pl.when(share < _BS_SLIGHT_PCT).then(pl.lit("slightly")).when(share > _BS_VERY_PCT).then(pl.lit("very"))
        )
        return pl.when(share > 0).then(_words(degree, term))

    fines = graded(_FINES, _choice(_IS_BS_CLAY, "clayey", "silty").fill_null("clayey/silty"))
    return (
        pl.when((_GRAVEL - _SAND).abs() <= _BS_ALIKE_POINTS)
        .then(_words(fines, pl.lit("SAND and GRAVEL")))
        .when(_GRAVEL > _SAND)
        .then(_words(graded(_SAND, pl.lit("sandy")), fines, pl.lit("GRAVEL")))
        .otherwise(_words(graded(_GRAVEL, pl.lit("gravelly")), fines, pl.lit("SAND")))
    )


def _bs_name() -> pl.Expr:
    name = pl.when(_FINES >= _BS_FINE_SOIL_PCT).then(_bs_fine_soil()).otherwise(_bs_coarse_soil())
    return _words(name, pl.when("has_cobbles").then(pl.lit("with cobbles")))


def _iso_symbol() -> pl.Expr:
    """NULL where it needs limits and has none."""
    is_sandy = _SAND >= _GRAVEL

    def if_named(share: pl.Expr, prefix: pl.Expr) -> pl.Expr:
        return pl.when(share > _ISO_NAMED_COARSE_PCT).then(prefix).otherwise(pl.lit(""))

    fine_soil = pl.when("np").then(pl.lit("Si")).otherwise("iso_plasticity")
    fines = pl.when(_FINES >= _ISO_NAMED_FINES_PCT).then(_choice(_IS_ISO_CLAY, "cl", "si")).otherwise(pl.lit(""))
    larger = if_named(pl.max_horizontal(_SAND, _GRAVEL), _choice(is_sandy, "sa", "gr"))
    smaller = if_named(pl.min_horizontal(_SAND, _GRAVEL), _choice(is_sandy, "gr", "sa"))
    coarse_soil = smaller + fines + _choice(is_sandy, "Sa", "Gr")
    return pl.when(_FINES >= _ISO_FINE_SOIL_PCT).then(larger + fine_soil).otherwise(coarse_soil)


def _shares(results: pl.DataFrame) -> pl.DataFrame:
    """Where no sieve is as large as 63 mm, what the top one retains is gravel, unless it is known to be cobbles."""
    cobbles, _, sand, fines = map(col, FRACTIONS)
    cobbles = pl.coalesce(cobbles, "cobbles_pct", 0.0)
    passing_2mm, passing_63um = (whole(100 * part / (100 - cobbles)) for part in (sand + fines, fines))
    return results.select(
        gravel=100 - passing_2mm, sand=passing_2mm - passing_63um, fines=passing_63um, has_cobbles=denoise(cobbles) > 0
    )


def _classes(soils: pl.DataFrame) -> pl.DataFrame:
    has_name = _SAND.is_not_null() & ~col("peat")
    return soils.with_columns(
        bs_plasticity=pl.when(~col("np")).then(_BS_PLASTICITY), iso_plasticity=pl.when(~col("np")).then(_ISO_PLASTICITY)
    ).with_columns(bs_name=pl.when(has_name).then(_bs_name()), iso_symbol=pl.when(has_name).then(_iso_symbol()))


def classes(results: pl.DataFrame, inputs: pl.DataFrame) -> pl.DataFrame:
    """`results` has the `FRACTIONS`, and `inputs` the limits under their short names."""
    soils = _shares(results).hstack(inputs.select("ll", "pi", "np", "peat"))
    return _classes(soils).select("bs_plasticity", "bs_name", "iso_plasticity", "iso_symbol")
