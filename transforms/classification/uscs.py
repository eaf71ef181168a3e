"""The Unified Soil Classification System.

p4 and p200 are the percent passing 4.75 and 0.075 mm, ll and pi the liquid limit and plasticity index in %, and np says
non-plastic. The limits in `FACTS` are the standard's. A class is NULL if it depends on a fact that is not known.

Source: ASTM D2487.
"""

import polars as pl
from polars import col

from soillab.transforms.numerics.maths import denoise, first_match

_LL, _PI, _FINES = col("ll"), col("pi"), col("p200")
_GRAVEL, _SAND = denoise(100 - col("p4")), denoise(col("p4") - _FINES)
_LEAST_CU = pl.when(_GRAVEL > _SAND).then(4).otherwise(6)
_CANNOT_BE_WELL_GRADED = (col("most_cu") < _LEAST_CU) | (col("most_cc") < 1) | (col("least_cc") > 3)
"""Wherever in their gaps the D-values lie."""

ON_OR_ABOVE_A_LINE = 100 * _PI >= 73 * (_LL - 20)
"""The A-line is PI = 0.73 (LL − 20). In hundredths, so that it is exact."""

FACTS = {
    "peat": col("peat"),
    "organic": col("organic"),
    "fine": _FINES >= 50,
    "clean": _FINES < 5,
    "few_fines": _FINES <= 12,
    "more_gravel": _GRAVEL > _SAND,
    "well_graded": ((col("cu") >= _LEAST_CU) & col("cc").is_between(1, 3)).fill_null(
        pl.when(_CANNOT_BE_WELL_GRADED).then(False)
    ),
    "high_ll": pl.when(col("np") & _LL.is_null()).then(False).otherwise(_LL >= 50),
    "above_a": ~col("np") & (_PI >= 4) & ON_OR_ABOVE_A_LINE,
    "low_pi": _PI <= 7,
}
NAME_FACTS = {
    "some_coarse": _FINES <= 85,
    "much_coarse": _FINES <= 70,
    "both_coarse": pl.min_horizontal(_GRAVEL, _SAND) >= 15,
    "cobbles": col("cobbles"),
}

_FINE, _HIGH, _ABOVE_A, _WELL = col("fine"), col("high_ll"), col("above_a"), col("well_graded")
_SILTY_CLAY = _ABOVE_A & col("low_pi")


def _coarse(letter: str, which: pl.Expr) -> dict[str, pl.Expr]:
    clean, dual = which & col("clean"), which & col("few_fines")
    return {
        f"{letter}W": clean & _WELL,
        f"{letter}P": clean,
        f"{letter}W-{letter}C": dual & _WELL & _ABOVE_A,
        f"{letter}W-{letter}M": dual & _WELL,
        f"{letter}P-{letter}C": dual & _ABOVE_A,
        f"{letter}P-{letter}M": dual,
        f"{letter}C-{letter}M": which & _SILTY_CLAY,
        f"{letter}C": which & _ABOVE_A,
        f"{letter}M": which,
    }


SYMBOL = first_match(
    {
        "PT": col("peat"),
        "OH": _FINE & col("organic") & _HIGH,
        "OL": _FINE & col("organic"),
        "CH": _FINE & _HIGH & _ABOVE_A,
        "MH": _FINE & _HIGH,
        "CL-ML": _FINE & _SILTY_CLAY,
        "CL": _FINE & _ABOVE_A,
        "ML": _FINE,
        **_coarse("G", col("more_gravel")),
        **_coarse("S", pl.lit(True)),
    }
)


def _base_names() -> dict[str, str]:
    names = {
        "PT": "peat",
        "CH": "fat clay",
        "MH": "elastic silt",
        "CL-ML": "silty clay",
        "CL": "lean clay",
        "ML": "silt",
    }
    for letter, soil in (("G", "gravel"), ("S", "sand")):
        names |= {
            f"{letter}C-{letter}M": f"silty, clayey {soil}",
            f"{letter}C": f"clayey {soil}",
            f"{letter}M": f"silty {soil}",
        }
        for dual in ("", f"-{letter}C", f"-{letter}M"):
            names |= {f"{letter}W{dual}": f"well-graded {soil}", f"{letter}P{dual}": f"poorly graded {soil}"}
    return names


def _word(condition: pl.Expr, word: str) -> pl.Expr:
    return pl.when(condition).then(pl.lit(word))


def _either(gravel: str, sand: str) -> pl.Expr:
    """The word for the larger coarse fraction. Ties go to sand."""
    return pl.when("more_gravel").then(pl.lit(gravel)).otherwise(pl.lit(sand))


def name(symbol: pl.Expr) -> pl.Expr:
    """The group name that goes with `symbol`."""
    organic = pl.coalesce(_word(_ABOVE_A, "organic clay"), _word(~_ABOVE_A, "organic silt"))
    mineral = symbol.replace_strict(_base_names(), default=None, return_dtype=pl.String)
    base = pl.when(symbol.is_in(["OL", "OH"])).then(organic).otherwise(mineral)
    prefix = pl.when(_FINE & col("much_coarse")).then(_either("gravelly", "sandy"))
    dual = col("few_fines") & ~col("clean")
    fines = pl.coalesce(
        _word(dual & _SILTY_CLAY, "silty clay"),
        _word(dual & _ABOVE_A, "clay"),
        _word(dual, "silt"),
        _word(~_FINE & ~col("few_fines") & col("organic"), "organic fines"),
    )
    coarse = (
        pl.when(_FINE & ~col("much_coarse"))
        .then(pl.when("some_coarse").then(_either("gravel", "sand")))
        .when("both_coarse")
        .then(_either("sand", "gravel"))
    )
    extras = pl.concat_str(fines, coarse, _word(col("cobbles"), "cobbles"), separator=", ", ignore_nulls=True)
    extras = pl.when(extras != "").then(pl.lit("with ") + extras.str.replace(", ([a-z ]+)$", " and $1"))
    whole = pl.concat_str(prefix, base, extras, separator=" ", ignore_nulls=True)
    text = pl.when(col("peat")).then(base).when(base.is_not_null()).then(whole)
    return text.str.head(1).str.to_uppercase() + text.str.slice(1)
