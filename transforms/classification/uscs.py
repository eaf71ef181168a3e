"""The Unified Soil Classification System (follows ASTM D2487).

Conditions are three-valued: a class is NULL if it depends on a result that is not known.
"""

import polars as pl
from polars import col

from soillab.transforms.maths import first_match

_LL, _PI, _FINES = col("ll"), col("pi"), col("p200")
_GRAVEL, _SAND = 100 - col("p4"), col("p4") - _FINES

# On the A-line, PI = 0.73 (LL − 20), counts as above. In hundredths, so that it is exact.
_ABOVE_A = ~col("np") & (_PI >= 4) & (100 * _PI >= 73 * (_LL - 20))
_SILTY_CLAY = _ABOVE_A & (_PI <= 7)
_HIGH = pl.when(col("np") & _LL.is_null()).then(False).otherwise(_LL >= 50)
_FINE = _FINES >= 50
_GRAVELLY = (_GRAVEL - _SAND).round(9) > 0


def _coarse(letter: str, which: pl.Expr, least_cu: int) -> dict[str, pl.Expr]:
    well = (col("cu") >= least_cu) & col("cc").is_between(1, 3)
    clean, dual = which & (_FINES < 5), which & (_FINES <= 12)
    return {
        f"{letter}W": clean & well,
        f"{letter}P": clean,
        f"{letter}W-{letter}C": dual & well & _ABOVE_A,
        f"{letter}W-{letter}M": dual & well,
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
        **_coarse("G", _GRAVELLY, 4),
        **_coarse("S", pl.lit(True), 6),
    }
)

_NAMES = {
    "PT": "peat",
    "CH": "fat clay",
    "MH": "elastic silt",
    "CL-ML": "silty clay",
    "CL": "lean clay",
    "ML": "silt",
}
for _letter, _soil in (("G", "gravel"), ("S", "sand")):
    _NAMES |= {
        f"{_letter}C-{_letter}M": f"silty, clayey {_soil}",
        f"{_letter}C": f"clayey {_soil}",
        f"{_letter}M": f"silty {_soil}",
    }
    for _dual in ("", f"-{_letter}C", f"-{_letter}M"):
        _NAMES |= {
            f"{_letter}W{_dual}": f"well-graded {_soil}",
            f"{_letter}P{_dual}": f"poorly graded {_soil}",
        }


def _word(condition: pl.Expr, word: str) -> pl.Expr:
    return pl.when(condition).then(pl.lit(word))


def name(symbol: pl.Expr) -> pl.Expr:
    """The group name that goes with `symbol`."""
    organic = pl.when(_ABOVE_A).then(pl.lit("organic clay")).when(~_ABOVE_A).then(pl.lit("organic silt"))
    base = (
        pl.when(symbol.is_in(["OL", "OH"]))
        .then(organic)
        .otherwise(symbol.replace_strict(_NAMES, default=None, return_dtype=pl.String))
    )
    coarse_part = 100 - _FINES
    major = pl.when(_GRAVELLY).then(pl.lit("gravel")).otherwise(pl.lit("sand"))
    minor = pl.when(pl.min_horizontal(_GRAVEL, _SAND).round(9) >= 15).then(
        pl.when(_GRAVELLY).then(pl.lit("sand")).otherwise(pl.lit("gravel"))
    )
    prefix = pl.when(_FINE & (coarse_part >= 30)).then(
        pl.when(_GRAVELLY).then(pl.lit("gravelly")).otherwise(pl.lit("sandy"))
    )
    dual = _FINES.is_between(5, 12)
    fines = pl.coalesce(
        _word(dual & _SILTY_CLAY, "silty clay"),
        _word(dual & _ABOVE_A, "clay"),
        _word(dual, "silt"),
        _word(~_FINE & (_FINES > 12) & col("organic"), "organic fines"),
    )
    coarse = pl.when(_FINE & (coarse_part < 30)).then(pl.when(coarse_part >= 15).then(major)).otherwise(minor)
    extras = pl.concat_str(fines, coarse, _word(col("cobbles"), "cobbles"), separator=", ", ignore_nulls=True)
    extras = pl.when(extras != "").then(pl.lit("with ") + extras.str.replace(", ([a-z ]+)$", " and $1"))
    text = (
        pl.when(col("peat"))
        .then(base)
        .when(base.is_not_null())
        .then(pl.concat_str(prefix, base, extras, separator=" ", ignore_nulls=True))
    )
    return text.str.head(1).str.to_uppercase() + text.str.slice(1)
