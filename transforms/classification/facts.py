"""A class follows from a few yes-or-no facts about a soil, each of which may also be unknown."""

import polars as pl


def decide(inputs: pl.DataFrame, facts: dict[str, pl.Expr], **answers: pl.Expr) -> pl.DataFrame:
    """Work out `answers` from the `facts` of each row; each may use those before it.

    However many soils there are, they have few distinct sets of facts, and each set is decided once.
    """
    known = inputs.select(**facts)
    # A set of facts is one number in base 3, whose digits are false, true and unknown.
    digits = (pl.col(name).cast(pl.UInt32).fill_null(2) * 3**place for place, name in enumerate(facts))
    code = known.select(pl.sum_horizontal(digits).alias("code"))
    distinct = known.hstack(code).filter(code.to_series().is_first_distinct())
    for name, answer in answers.items():
        distinct = distinct.with_columns(answer.alias(name))
    return code.join(distinct.select("code", *answers), on="code", how="left", maintain_order="left").drop("code")
