"""Means of results that are already reduced, each with a check on its spread."""

from collections.abc import Mapping

import polars as pl
from polars import col

from soillab.schemas.glossary import GLOSSARY
from soillab.transforms.context import per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise, spread


def averaged(
    readings: pl.DataFrame, allowed: Mapping[str, pl.Expr | float], *others: pl.Expr
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each test's means of the columns in `allowed`, which gives the widest range of replicates for each; and flags."""
    ranges = (spread(col(name)).alias(f"{name}_range") for name in allowed)
    results = per_test(readings, col(*allowed).mean(), *ranges, *others, rows=pl.len())
    checks = (
        Check(
            "replicates_disagree",
            denoise(col(f"{name}_range") / widest) > 1,
            f"{GLOSSARY[name].label} differs by {{{name}_range:3g}}{GLOSSARY[name].suffix} between the {{rows}} rows, "
            f"around a mean of {{{name}:3g}}{GLOSSARY[name].suffix}. Give separate tests their own test_no.",
        )
        for name, widest in allowed.items()
    )
    return results, raise_flags(results, *checks).unique("test_id", keep="first", maintain_order=True)
