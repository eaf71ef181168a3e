"""The other classes that a soil could have, within the repeatability of its tests."""

import polars as pl
from polars import col

from soillab.schemas.settings import Classification
from soillab.transforms.classification import aashto, uscs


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


def borderline(inputs: pl.DataFrame, settings: Classification) -> pl.DataFrame:
    """`uscs_borderline` and `aashto_borderline`, row for row: other classes, or NULL."""
    classes = {"uscs_borderline": uscs.SYMBOL, "aashto_borderline": aashto.GROUP}
    own = inputs.select(**classes)
    moved = [inputs.with_columns(**shift).select(**classes) for shift in _shifts(settings)]
    columns = []
    for name in classes:
        # One bit for each class, so that only the few distinct sets need to become text.
        labels = own[name].dtype.categories.to_list()  # type: ignore[attr-defined]
        own_bit, *bits = ((2 ** frame[name].to_physical().cast(pl.Int64)) for frame in (own, *moved))
        reached = own_bit
        for bit in bits:
            reached = reached | bit.fill_null(0)
        others = reached ^ own_bit
        words = {
            mask: ", ".join(sorted(label for place, label in enumerate(labels) if mask >> place & 1))
            for mask in others.unique()
            if mask
        }
        columns.append(others.replace_strict(words, default=None, return_dtype=pl.String).alias(name))
    return pl.DataFrame(columns)
