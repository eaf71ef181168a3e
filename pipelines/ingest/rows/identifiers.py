"""Ids that are written once, for all the rows below them."""

import polars as pl
from polars import col

from soillab.schemas.declaration.kind import Kind

_ID = col("sample_id")
_NEW_SHEET = col("source_id").ne_missing(col("source_id").shift())
ORIGIN = ("hole", "hole_depth")
UNCLEAR = "The row has no id, though the other rows repeat theirs. Fill it in."


def _has_many_rows(kind: Kind) -> bool:
    return bool(kind.order) or kind.specimen_rows > 1 or kind.has_clock or kind.stages is not None


def fill_ids(rows: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """Fill `sample_id` down where the sheet's style says so, and mark other blanks as `orphan`.

    A blank is a ditto if the sheet never repeats an id on the next row, or if the same id stands
    above and below it. In a kind with one row per sample, most samples must use such dittos.
    An orphan between two tests could belong to either, so it is given to both, to hold them back.
    So is a row that is marked `unsure`, because its id could not be read.
    """
    if not rows["sample_id"].has_nulls():
        return rows
    if "unsure" not in rows:
        rows = rows.with_columns(unsure=False)
    repeats, continued, written = rows.select(
        repeats=(_ID.shift() == _ID).any(),
        continued=(_ID.is_not_null() & _ID.shift(-1, fill_value="").is_null()).sum(),
        written=_ID.count(),
    ).row(0)
    many = _has_many_rows(kind)
    dittos = not repeats and (many or (kind.role == "raw" and 2 * continued >= written))
    above, below = _ID.forward_fill(), _ID.backward_fill()
    rows = rows.with_columns(
        orphan=col("unsure") | (_ID.is_null() & ~((above == below).fill_null(False) | (above.is_not_null() & dittos))),
        above=above,
        below=below,
    )
    filled = rows.with_columns(sample_id=pl.when(~col("orphan") | many).then(pl.coalesce("above", "below")))
    shared = rows.filter(col("orphan") & many & (col("above") != col("below"))).with_columns(sample_id="below")
    return pl.concat([filled, shared]).drop("above", "below")


def doubts_above_orphans(rows: pl.DataFrame) -> pl.DataFrame:
    """A remark on each row that is followed by a refused one with no id, which may be its test's next trial."""
    is_lost = _ID.is_null() & ~col("unsure")
    following = pl.when((is_lost & ~_NEW_SHEET).shift(-1)).then(col("row_number").shift(-1))
    return (
        rows.with_columns(following=following)
        .drop_nulls(["sample_id", "following"])
        .select(
            "source_id",
            "line",
            code=pl.lit("unread_input"),
            subject=pl.lit("row with no id"),
            message=pl.format(
                "Row {} has no id and is left out, but may be a further trial of this test.", "following"
            ),
        )
    )


def fill_within_sample(rows: pl.DataFrame) -> pl.DataFrame:
    """Fill `project`, `test_no` and `specimen` down the consecutive rows of one sample."""
    run = _NEW_SHEET | _ID.ne_missing(_ID.shift())
    for name in ("project", "test_no", "specimen"):
        if name not in rows:
            continue
        if 0 < rows[name].null_count() < rows.height:
            rows = rows.with_columns(col(name).forward_fill().over(run.cum_sum()))
        run |= col(name).ne_missing(col(name).shift())
    return rows


def with_origin(rows: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """Add the hole and the depth that a row's own sheet gives, by which samples of one id are told apart."""
    run = (_NEW_SHEET | _ID.ne_missing(_ID.shift())).cum_sum()
    for name, column in zip(ORIGIN, ("location", "depth_m"), strict=True):
        if column in rows and kind.role != "register":
            filled = col(column).forward_fill().over(run) if rows[column].has_nulls() else col(column)
            rows = rows.with_columns(filled.alias(name))
    if "hole" in rows and rows["hole"].has_nulls() and rows.select(run.max() > _ID.n_unique()).item():
        # The ids begin again, so a hole is written once for all its own.
        rows = rows.with_columns(col("hole").forward_fill())
    return rows
