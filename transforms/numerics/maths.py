"""Rounding, line fits and other small ideas that the tests share."""

from collections.abc import Mapping, Sequence

import polars as pl
from polars import col

from soillab.schemas.glossary import GLOSSARY


def denoise(value: pl.Expr) -> pl.Expr:
    """Remove floating-point noise before a comparison, so that 0.6/0.1 is 6."""
    return value.round(9)


def without_noise(results: pl.DataFrame) -> pl.DataFrame:
    """Clear the last bits of every number, which depend on how many rows were calculated together."""
    numbers = [name for name, dtype in results.schema.items() if dtype == pl.Float64]
    # These may be so small that nine decimals would cut into them.
    small = [name for name in numbers if name.endswith(("_m_s", "_mm")) or name in ("result", "minimum", "maximum")]
    return results.with_columns(
        col(name).round_sig_figs(11) if name in small else denoise(col(name)) for name in numbers
    )


def rounded(value: pl.Expr, decimals: int = 0) -> pl.Expr:
    """Round halves away from zero, after removing floating-point noise."""
    scale = 10.0**decimals
    # Adding zero turns −0.0 into 0.0.
    return ((value * scale).round(7).round(0, "half_away_from_zero") / scale).round(decimals) + 0.0


def whole(value: pl.Expr) -> pl.Expr:
    return rounded(value).cast(pl.Int64, strict=False)


def significant(value: pl.Expr, figures: int) -> pl.Expr:
    """Round to significant figures, halves away from zero."""
    return (value * (1 + 1e-12)).round_sig_figs(figures)


def as_reported(value: pl.Expr, name: str) -> pl.Expr:
    """Round `value` as reports round the result column `name`."""
    rounding = GLOSSARY[name].rounding
    value = value.cast(pl.Float64)
    return significant(value, int(rounding[:-1])) if rounding.endswith("s") else rounded(value, int(rounding or 0))


def spread(value: pl.Expr) -> pl.Expr:
    return value.max() - value.min()


def outside(value: pl.Expr, limits: tuple[float, float]) -> pl.Expr:
    return ~denoise(value).is_between(*limits)


def within(value: pl.Expr, by: str, step: int = 1) -> pl.Expr:
    """`value` of the row `step` before, if it has the same `by`. Rows are sorted by `by`."""
    return pl.when(col(by) == col(by).shift(step)).then(value.shift(step))


def fit_line(points: pl.DataFrame, by: str | Sequence[str], x: pl.Expr, y: pl.Expr) -> pl.DataFrame:
    """Least squares of y on x for each group: `slope`, `intercept`, `r_squared` and `n`.

    Slope and intercept are NULL where x does not vary. `scatter` is the root-mean-square residual over the
    mean y, and `origin_slope` is the fit through the origin.
    """
    keys, x_, y_ = [by] if isinstance(by, str) else by, col("x"), col("y")
    sums = (
        points.select(*keys, x=x, y=y)
        .drop_nulls(["x", "y"])
        .with_columns(xx=x_ * x_, xy=x_ * y_, yy=y_ * y_)
        .group_by(keys, maintain_order=True)
        .agg(col("x", "y", "xx", "xy", "yy").mean(), n=pl.len(), width=spread(x_))
    )
    var_x, var_y, covariance = col("xx") - x_**2, col("yy") - y_**2, col("xy") - x_ * y_
    slope = pl.when(col("width") > 1e-9).then(covariance / var_x)
    return sums.select(
        *keys,
        "n",
        slope=slope,
        intercept=y_ - slope * x_,
        r_squared=pl.when(var_y > 1e-9).then(slope * covariance / var_y),
        scatter=(var_y - slope * covariance).clip(0).sqrt() / y_.abs(),
        origin_slope=pl.when(col("xx") > 0).then(col("xy") / col("xx")),
    )


def first_match(classes: Mapping[str, pl.Expr]) -> pl.Expr:
    """The first class whose condition holds. NULL if an earlier condition cannot be decided."""
    labels = pl.Enum(list(classes))
    result = pl.lit(None, labels)
    for label, holds in reversed(list(classes.items())):
        result = pl.when(holds.fill_null(True)).then(pl.when(holds).then(pl.lit(label, labels))).otherwise(result)
    return result


def band(value: pl.Expr, limits: Sequence[float], labels: Sequence[str]) -> pl.Expr:
    """The label of the band that `value` lies in. A limit belongs to the band above it."""
    upper = [*limits, float("inf")]
    return first_match({label: value < limit for label, limit in zip(labels, upper, strict=True)}).cast(pl.String)


def from_table(value: pl.Expr, xs: Sequence[float], ys: Sequence[float]) -> pl.Expr:
    """Interpolate linearly in a printed table. Beyond its ends, the end values hold."""
    known_x, known_y = pl.lit(pl.Series(xs, dtype=pl.Float64)), pl.lit(pl.Series(ys, dtype=pl.Float64))
    held = value.clip(xs[0], xs[-1])
    above = known_x.search_sorted(held.fill_null(xs[0])).clip(1, len(xs) - 1)
    x0, x1, y0, y1 = (known.gather(row) for known in (known_x, known_y) for row in (above - 1, above))
    return y0 + (y1 - y0) * (held - x0) / (x1 - x0)
