"""The AASHTO soil classification. The first group that fits wins.

p10, p40 and p200 (F) are the percent passing 2, 0.425 and 0.075 mm, ll and pi the liquid limit and plasticity index in
%, and np says non-plastic. The limits in `FACTS` are the standard's.

Source: AASHTO M 145.
"""

import polars as pl
from polars import col

from soillab.transforms.numerics.maths import first_match, whole

_LL, _PI, _F = col("ll"), col("pi"), col("p200")
_NP_WITHOUT_LL = col("np") & _LL.is_null()
MOST_A_1_FINES_PCT = 25
"""With more fines, no group depends on p10 or p40."""

FACTS = {
    "peat": col("peat"),
    "a_1_a": (col("p10") <= 50) & (col("p40") <= 30) & (_F <= 15) & (_PI <= 6),
    "a_1_b": (col("p40") <= 50) & (_F <= MOST_A_1_FINES_PCT) & (_PI <= 6),
    "a_3": (col("p40") > 50) & (_F <= 10) & col("np"),
    "granular": _F <= 35,
    "low_pi": _PI <= 10,
    "low_ll": _NP_WITHOUT_LL | (_LL <= 40),
    "moderate_pi": _PI <= _LL - 30,
}

_GRANULAR, _LOW_PI, _LOW_LL = col("granular"), col("low_pi"), col("low_ll")
GROUP = first_match(
    {
        "A-8": col("peat"),
        "A-1-a": col("a_1_a"),
        "A-1-b": col("a_1_b"),
        "A-3": col("a_3"),
        "A-2-4": _GRANULAR & _LOW_PI & _LOW_LL,
        "A-2-5": _GRANULAR & _LOW_PI,
        "A-2-6": _GRANULAR & _LOW_LL,
        "A-2-7": _GRANULAR,
        "A-4": _LOW_PI & _LOW_LL,
        "A-5": _LOW_PI,
        "A-6": _LOW_LL,
        "A-7-5": col("moderate_pi"),
        "A-7-6": pl.lit(True),
    }
)


_MAIN_GROUP = col("aashto_group").str.head(len("A-1"))
_MATERIALS = {
    "A-1": "stone fragments, gravel and sand",
    "A-2": "silty or clayey gravel and sand",
    "A-3": "fine sand",
    **dict.fromkeys(("A-4", "A-5"), "silty soil"),
    **dict.fromkeys(("A-6", "A-7"), "clayey soil"),
    "A-8": "peat or muck",
}
_RATINGS = dict.fromkeys(("A-1", "A-2", "A-3"), "excellent to good") | {"A-8": "unsuitable"}
USUAL_MATERIAL = _MAIN_GROUP.replace(_MATERIALS)
AS_SUBGRADE = _MAIN_GROUP.replace(dict.fromkeys(_MATERIALS, "fair to poor") | _RATINGS)


def group_index(group: pl.Expr, form: str) -> pl.Expr:
    """GI = (F − 35)(0.2 + 0.005 (LL − 40)) + 0.01 (F − 15)(PI − 10), and never below 0.

    The older `capped` form holds the F terms within 0 to 40 and the others within 0 to 20.
    """
    a, b, c, d = _F - 35, _F - 15, _LL - 40, _PI - 10  # the letters of the older form
    if form == "capped":
        a, b, c, d = a.clip(0, 40), b.clip(0, 40), c.clip(0, 20).fill_null(0), d.clip(0, 20)
    first, second = a * (0.2 + 0.005 * c), 0.01 * b * d
    index = (
        pl.when(group.is_null() | (group == "A-8"))
        .then(None)
        .when(group.is_in(["A-2-6", "A-2-7"]))
        .then(second)
        .when(FACTS["granular"] | (_NP_WITHOUT_LL & (form == "m145")))
        .then(0.0)
        .otherwise(first + second)
    )
    return whole(index.clip(0))
