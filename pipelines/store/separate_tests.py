"""Tests that have one number by chance: those of two laboratories, and field tests of two days."""

import polars as pl
from polars import col

from soillab.schemas.kinds import FIELD_TESTS

_KIND = ["sample_key", "kind"]
_OF_SOURCE = [*_KIND, "source"]
_SOURCE = pl.coalesce(pl.when(col("kind").is_in(FIELD_TESTS)).then(col("tested_on").cast(pl.String)), "laboratory")


def numbered_apart(tests: pl.DataFrame, versions: pl.DataFrame) -> pl.DataFrame:
    """Give a test whose number is taken by another source the one that its own had before, or else the next free one.

    The same readings under another date or name are a correction, and keep their number.
    """
    stored, numbered = (frame.with_columns(source=_SOURCE) for frame in (versions, tests))
    if not stored["source"].count() or not numbered["source"].count():
        return tests
    stored = stored.sort("revision").unique([*_KIND, "test_no"], keep="last")
    holders = stored.filter(~col("held")).select(*_KIND, "test_no", holder="source", held_basis="basis_hash")
    own = stored.group_by(_OF_SOURCE).agg(own_first=col("test_no").min())
    highest = stored.group_by(_KIND).agg(highest=col("test_no").max())
    for facts, on in ((holders, [*_KIND, "test_no"]), (own, _OF_SOURCE), (highest, _KIND)):
        numbered = numbered.join(facts, on=on, how="left", maintain_order="left")
    is_taken = (col("holder") != col("source")) & (col("held_basis") != col("basis_hash"))
    numbered = numbered.with_columns(moves=is_taken.any().over(_OF_SOURCE))
    is_new = col("moves") & col("own_first").is_null()
    last_taken = pl.max_horizontal("highest", col("test_no").filter(~col("moves")).max().over(_KIND))
    test_no = (
        pl.when(is_new)
        .then(last_taken + is_new.cum_sum().over(_KIND, order_by="test_no"))
        .when("moves")
        .then(col("own_first") + col("test_no").rank("dense").over(_OF_SOURCE) - 1)
        .otherwise("test_no")
    )
    return numbered.with_columns(test_no=test_no.cast(pl.Int64)).select(tests.columns)
