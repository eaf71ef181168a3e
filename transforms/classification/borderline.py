"""The other classes that a soil could have, within the repeatability of its tests."""

import numpy as np
import polars as pl
from polars import col

from soillab.schemas.settings import Classification
from soillab.transforms.classification import aashto, uscs
from soillab.transforms.classification.facts import decide
from soillab.transforms.numerics.parallel import each


def _shifts(settings: Classification) -> list[dict[str, pl.Expr]]:
    """Move one test at a time, either way: the whole curve, the liquid limit or the plastic limit."""
    shifts = []
    for sign in (-1, 1):
        passing, limit = sign * settings.passing_repeatability, sign * settings.limit_repeatability
        grading = 1 + sign * settings.grading_repeatability
        index = pl.when("np").then(0).otherwise((col("pi") + limit).clip(1))
        shifts += [
            {name: (col(name) + passing).clip(0, 100) for name in ("p4", "p10", "p40", "p200")},
            {"cu": col("cu") * grading, "cc": col("cc") * grading},
            {"ll": col("ll") + limit, "pi": index},
            {"pi": index},
        ]
    return shifts


def _others(moved: pl.DataFrame, count: int, facts: dict[str, pl.Expr], rule: pl.Expr) -> pl.Series:
    """`moved` has the `count` soils as they are, and then again for each shift."""
    found = decide(moved, facts, found=rule).to_series()
    labels = found.dtype.categories.to_list()  # type: ignore[attr-defined]
    # One bit for each class, so that only the few distinct sets need to become text.
    places = found.to_physical().fill_null(0).cast(pl.Int64).to_numpy()
    bits = np.where(found.is_null().to_numpy(), 0, 1 << places).reshape(-1, max(count, 1))
    as_they_are, with_any_shift = np.bitwise_or.reduce(bits[:1]), np.bitwise_or.reduce(bits)
    others = pl.Series(with_any_shift & ~as_they_are).head(count)
    words = {
        mask: ", ".join(sorted(label for place, label in enumerate(labels) if mask >> place & 1))
        for mask in others.unique()
        if mask
    }
    return others.replace_strict(words, default=None, return_dtype=pl.String)


def borderline(inputs: pl.DataFrame, settings: Classification) -> pl.DataFrame:
    """`uscs_borderline` and `aashto_borderline`, row for row: other classes, or NULL."""
    moved = pl.concat([inputs, *(inputs.with_columns(**shift) for shift in _shifts(settings))])
    systems = [(uscs.FACTS, uscs.SYMBOL), (aashto.FACTS, aashto.GROUP)]
    unified, highway = each(lambda system: _others(moved, inputs.height, *system), systems, inputs.height)
    return pl.DataFrame({"uscs_borderline": unified, "aashto_borderline": highway})
