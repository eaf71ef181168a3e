"""Two laboratories' tests of one sample are two tests, though each numbers its own from 1."""

import polars as pl
from polars import col

_KIND = ["sample_key", "kind"]


def numbered_apart(tests: pl.DataFrame, versions: pl.DataFrame) -> pl.DataFrame:
    """Give a test whose number is another laboratory's the one that its own had before, or else the next free one."""
    if tests["laboratory"].null_count() == tests.height or versions["laboratory"].null_count() == versions.height:
        return tests
    stored = versions.sort("revision").unique([*_KIND, "test_no"], keep="last")
    holders = stored.filter(~col("held")).select(*_KIND, "test_no", holder="laboratory")
    own = stored.group_by(*_KIND, "laboratory").agg(own_first=col("test_no").min())
    highest = stored.group_by(_KIND).agg(highest=col("test_no").max())
    numbered = tests
    for facts, on in ((holders, [*_KIND, "test_no"]), (own, [*_KIND, "laboratory"]), (highest, _KIND)):
        numbered = numbered.join(facts, on=on, how="left", maintain_order="left")
    of_lab = [*_KIND, "laboratory"]
    numbered = numbered.with_columns(moves=(col("holder") != col("laboratory")).any().over(of_lab))
    is_new = col("moves") & col("own_first").is_null()
    free = pl.max_horizontal("highest", col("test_no").max().over(_KIND) * ~col("moves").all().over(_KIND))
    test_no = (
        pl.when(is_new)
        .then(free + is_new.cum_sum().over(_KIND, order_by="test_no"))
        .when("moves")
        .then(col("own_first") + col("test_no").rank("dense").over(of_lab) - 1)
        .otherwise("test_no")
    )
    return numbered.with_columns(test_no=test_no.cast(pl.Int64)).select(tests.columns)
