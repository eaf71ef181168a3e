"""Raising flags from whole columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from soillab.schemas.declaration.checks import check_known
from soillab.schemas.flags import FLAGS
from soillab.schemas.glossary import conform
from soillab.schemas.origins import ROW_OR_COLUMN
from soillab.schemas.results import FLAG
from soillab.schemas.text import say

NO_FLAGS = pl.DataFrame(schema=FLAG)
_NOT_EVIDENCE = ("{row}", "{Row}", "{amends}", "{suffix}")


@dataclass(frozen=True, eq=False)
class Check:
    """Raise the flag `code` on the rows where `when` is true. Texts are templates for `say`.

    In a message, `{row}` and `{Row}` say where the row's reading stands on its sheet.
    """

    code: str
    when: pl.Expr
    message: str
    subject: str = ""
    """Tells flags of one code on one test apart. Of several with one subject, the first is kept."""
    test: str = "test_id"
    evidence: str | None = None
    """What a decision on the flag rests on. By default, all the values in the message."""
    other: str | None = None
    """The column with a second test whose change reopens the flag."""
    is_remark: pl.Expr | None = None
    """Where the flag is only a remark, whatever the severity of its code."""

    def __post_init__(self) -> None:
        check_known("A Check", [self.code], FLAGS)


def _values_in(message: str) -> str:
    return " ".join(value for value in re.findall(r"\{[^}]*\}", message) if value not in _NOT_EVIDENCE)


def _with_places(rows: pl.DataFrame, message: str) -> pl.DataFrame:
    if "{row}" not in message.lower():
        return rows
    if "place" not in rows:
        rows = rows.with_columns(place=pl.lit(None, pl.String))
    capital = ROW_OR_COLUMN.str.head(1).str.to_uppercase()
    return rows.with_columns(row=ROW_OR_COLUMN, Row=capital + ROW_OR_COLUMN.str.slice(1))


def raise_flags(frame: pl.DataFrame, *checks: Check) -> pl.DataFrame:
    hits = frame.select(check.when.alias(str(number)) for number, check in enumerate(checks))
    return all_flags(
        conform(
            _with_places(frame.filter(hit), check.message)
            .select(
                test_id=check.test,
                other_test_id=pl.col(check.other) if check.other else None,
                code=pl.lit(check.code),
                subject=say(check.subject) if check.subject else pl.lit(""),
                message=say(check.message),
                severity=None if check.is_remark is None else pl.when(check.is_remark).then(pl.lit("info")),
                evidence=say(_values_in(check.message) if check.evidence is None else check.evidence),
            )
            .unique(["test_id", "subject"], keep="first", maintain_order=True),
            FLAG,
        )
        for check, hit in zip(checks, hits, strict=True)
        if hit.any()
    )


def all_flags(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat([NO_FLAGS, *parts])
