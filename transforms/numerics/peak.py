"""Local fits of a compaction curve. Points have `specimen_key`, `x` and `y`, sorted and distinct in x."""

import polars as pl
from polars import col

from soillab.transforms.numerics.maths import within

_X, _Y = col("x"), col("y")


def _near(value: pl.Expr, step: int) -> pl.Expr:
    """`value` at the point `step` further along the same curve."""
    return within(value, "specimen_key", -step)


def _akima_slopes(points: pl.DataFrame) -> pl.DataFrame:
    """Add the slope at each point by Akima's rule (J. ACM 17, 1970), with his parabolic ends."""
    chord = col("chord")
    a, b, c, d = (col(name) for name in "abcd")  # the four chords around a point
    points = (
        points.with_columns(width=_near(_X, 1) - _X)
        .with_columns(chord=(_near(_Y, 1) - _Y) / col("width"))
        .with_columns(a=_near(chord, -2), b=_near(chord, -1), c=chord, d=_near(chord, 1))
        .with_columns(b=b.fill_null(2 * c - d), c=c.fill_null(2 * b - a))
        .with_columns(a=a.fill_null(2 * b - c), d=d.fill_null(2 * c - b))
    )
    ahead, behind = (d - c).abs(), (b - a).abs()
    weighted = (ahead * b + behind * c) / (ahead + behind)
    return points.with_columns(slope=pl.when(ahead + behind > 1e-12).then(weighted).otherwise((b + c) / 2))


def akima_pieces(points: pl.DataFrame) -> pl.DataFrame:
    """The cubic y + p1 t + p2 t² + p3 t³ from each point to the next, with t from 0 to `width`."""
    start, end, chord, width = col("slope"), _near(col("slope"), 1), col("chord"), col("width")
    return _akima_slopes(points).with_columns(
        p1=start, p2=(3 * chord - 2 * start - end) / width, p3=(start + end - 2 * chord) / width**2
    )


def parabola_pieces(points: pl.DataFrame) -> pl.DataFrame:
    """The same pieces, but on either side of the highest point they are one parabola."""
    chord, width = col("chord"), col("width")
    top = (_Y.max().over("specimen_key") == _Y).cast(pl.Int8)
    bend = (chord - _near(chord, -1)) / (width + _near(width, -1))
    points = _akima_slopes(points).with_columns(
        bend=pl.when((top == 1) & (top.cum_sum().over("specimen_key") == 1)).then(bend)
    )
    p2 = pl.coalesce("bend", _near(col("bend"), 1), 0.0)
    return points.with_columns(p1=chord - p2 * width, p2=p2, p3=0.0)


def height(t: pl.Expr) -> pl.Expr:
    """The value of a piece at `t` beyond its start."""
    return _Y + t * (col("p1") + t * (col("p2") + t * col("p3")))


def peak(pieces: pl.DataFrame) -> pl.DataFrame:
    """Each curve's maximum (`peak_x`, `peak_y`) next to its highest point.

    The maximum is NULL where the highest point is the first or the last.
    """
    p1, p2, p3 = col("p1"), col("p2"), col("p3")
    crest = p1 / ((p2**2 - 3 * p3 * p1).sqrt() - p2)  # the root of y′ at which y″ < 0
    t = pl.when(crest.is_finite() & crest.is_between(0, col("width"))).then(crest).otherwise(0.0)
    top = col("top")
    pieces = pieces.with_columns(top=_Y.max().over("specimen_key") - 1e-12 <= _Y).with_columns(
        peak_x=_X + t,
        peak_y=pl.when(top | _near(top, 1)).then(height(t)),
        at_end=top & (_near(_X, 1).is_null() | _near(_X, -1).is_null()),
    )
    found = pieces.group_by("specimen_key", maintain_order=True).agg(
        col("peak_x").max_by("peak_y"), col("peak_y").max(), col("at_end").any()
    )
    return found.select("specimen_key", pl.when(~col("at_end")).then(col("peak_x", "peak_y")).name.keep())
