"""Load curves whose travel starts again from zero, as in a reversal shear test."""

import polars as pl
from polars import col

_X, _REACH = col("x"), col("reach")
_NEAR_SHARE, _FAR_SHARE = 0.2, 0.5
"""A new pass begins when the travel, having been beyond the second share of its reach, is back within the first."""
_SLACK_SHARE = 0.02
_FEWEST_READINGS = 3
_PASS = ("specimen_key", "pass_no")


def with_passes(rows: pl.DataFrame) -> pl.DataFrame:
    """Add `pass_no`, from 1, and `returning` on the way back between two. Rows are in the order of the sheet.

    Rows that merely stand in another order make one pass: they neither run steadily out nor start where the
    first did.
    """
    rows = rows.with_columns(reach=_X.max().over("specimen_key"))
    is_far = pl.when(_X >= _FAR_SHARE * _REACH).then(True).when(_X <= _NEAR_SHARE * _REACH).then(False).forward_fill()
    goes_out_again = is_far.fill_null(False).cum_max(reverse=True)
    restarts = (is_far.shift() & ~is_far & goes_out_again).fill_null(False)
    rows = rows.with_columns(pass_no=(1 + restarts.cum_sum()).over("specimen_key"))
    if rows["pass_no"].max() == 1:
        return rows.with_columns(returning=False)

    position, slack = pl.int_range(pl.len()), _SLACK_SHARE * _REACH
    start = _X.filter(position <= _X.arg_max()).arg_min()
    rows = rows.with_columns(
        before=(position < start).over(_PASS),
        after=(position > position.filter(_X.max() == _X).max()).over(_PASS),
        known=_X.is_duplicated().over("specimen_key") | (slack >= _X),
    ).with_columns(returning=col("before") | col("after"))
    outward = _X.filter(~col("returning"))
    is_pass = (
        (outward.cum_max() - outward <= slack.first()).all()
        & (outward.len() >= _FEWEST_READINGS)
        & (outward.first() <= _NEAR_SHARE * _REACH.first())
        & (col("known").filter(~col("returning")).first() | (col("pass_no").first() == 1))
        & (_X.diff().filter("after") <= slack.first()).all()
    )
    rows = rows.with_columns(is_pass=is_pass.over(_PASS))
    has_passes = (col("is_pass").all() & (col("pass_no").max() > 1)).over("specimen_key")
    return rows.with_columns(
        pass_no=pl.when(has_passes).then("pass_no").otherwise(1), returning=has_passes & col("returning")
    )
