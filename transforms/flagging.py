"""Raising flags from whole columns."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from soillab.schemas.glossary import conform
from soillab.schemas.results import FLAG
from soillab.schemas.text import say

NO_FLAGS = pl.DataFrame(schema=FLAG)


@dataclass(frozen=True, eq=False)
class Check:
    """Raise the flag `code` on the rows where `when` is true. Texts are templates for `say`."""

    code: str
    when: pl.Expr
    message: str
    subject: str = ""
    """Tells flags of one code on one test apart. Of several with one subject, the first is kept."""
    test: str = "test_id"
    other: str | None = None
    """The column with a second test whose change reopens the flag."""


def raise_flags(frame: pl.DataFrame, *checks: Check) -> pl.DataFrame:
    hits = frame.select(check.when.alias(str(number)) for number, check in enumerate(checks))
    return all_flags(
        conform(
            frame.filter(hit)
            .select(
                test_id=check.test,
                other_test_id=pl.col(check.other) if check.other else None,
                code=pl.lit(check.code),
                subject=say(check.subject) if check.subject else pl.lit(""),
                message=say(check.message),
            )
            .unique(["test_id", "subject"], keep="first", maintain_order=True),
            FLAG,
        )
        for check, hit in zip(checks, hits, strict=True)
        if hit.any()
    )


def all_flags(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat([NO_FLAGS, *parts])
