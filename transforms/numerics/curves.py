"""Interpolation along many curves at once."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Rows = NDArray[np.int64]
_NOISE = 1e-10


def _series(values: Floats) -> pl.Series:
    return pl.Series(values, nan_to_null=True)


@dataclass(frozen=True)
class Lookup:
    """Values read off curves, with the points on either side. NULL is off the curve."""

    value: pl.Series
    x_below: pl.Series
    x_above: pl.Series
    y_below: pl.Series
    y_above: pl.Series


class Curves:
    """One piecewise-linear curve for each value of the column `by`.

    The points of a curve stand together, sorted by x. With `log`, lines are straight in log x.
    Every answer has one value per curve, in the order of `keys`, unless other keys are given.
    """

    def __init__(self, points: pl.DataFrame, by: str, x: str, y: str, *, log: bool = False) -> None:
        self._points = points.select(by, x=x, y=y).drop_nulls()
        runs = self._points[by].rle().struct.unnest()
        self.keys = runs["value"].alias(by)
        self._stop: Rows = runs["len"].cast(pl.Int64).cum_sum().to_numpy()
        self._start: Rows = self._stop - runs["len"].to_numpy()
        self._x: Floats = self._points["x"].cast(pl.Float64).to_numpy()
        self._y: Floats = self._points["y"].cast(pl.Float64).to_numpy()
        self._log = log

    def ends(self) -> pl.DataFrame:
        """Each curve's key, and its first and last point."""
        first, last = self._points[self._start], self._points[self._stop - 1]
        return pl.DataFrame(
            {self.keys.name: self.keys, "first_x": first["x"], "first_y": first["y"]}
            | {"last_x": last["x"], "last_y": last["y"]}
        )

    def at(self, x: float | pl.Series, keys: pl.Series | None = None) -> pl.Series:
        """y at `x`; NULL off the curve."""
        return self.lookup(x, keys).value

    def lookup(self, x: float | pl.Series, keys: pl.Series | None = None) -> Lookup:
        start, stop = self._bounds(keys)
        if not len(self._x):
            return Lookup(*[_series(np.full(len(start), np.nan))] * 5)
        target = self._for_each_curve(x, len(start))
        lower, upper, found = self._bracket(self._x, target, start, stop)
        x0, x1, y0, y1 = self._x[lower], self._x[upper], self._y[lower], self._y[upper]
        with np.errstate(all="ignore"):
            share = np.log(target / x0) / np.log(x1 / x0) if self._log else (target - x0) / (x1 - x0)
            y = np.where(lower == upper, y1, y0 + share * (y1 - y0))
        return Lookup(*(_series(np.where(found, values, np.nan)) for values in (y, x0, x1, y0, y1)))

    def reaches(self, *levels: float | pl.Series) -> list[Lookup]:
        """For each level, the smallest x at which the curve comes up to it; NULL off the curve."""
        highest = self._y
        falls = np.flatnonzero(np.diff(highest) < 0) + 1
        if not np.isin(falls, self._start).all():
            highest = self._points.select(pl.col("y").cum_max().over(self.keys.name)).to_series().to_numpy()
        answers = []
        for level in levels:
            target = self._for_each_curve(level, len(self.keys))
            lower, upper, found = self._bracket(highest, target, self._start, self._stop)
            x0, x1, y0, y1 = self._x[lower], self._x[upper], self._y[lower], self._y[upper]
            with np.errstate(all="ignore"):
                share = (target - y0) / (y1 - y0)
                x = x0 * (x1 / x0) ** share if self._log else x0 + share * (x1 - x0)
            x = np.where(lower == upper, x1, x)
            answers.append(Lookup(*(_series(np.where(found, values, np.nan)) for values in (x, x0, x1, y0, y1))))
        return answers

    @staticmethod
    def _for_each_curve(value: float | pl.Series, count: int) -> Floats:
        return value.cast(pl.Float64).to_numpy() if isinstance(value, pl.Series) else np.full(count, float(value))

    def _bounds(self, keys: pl.Series | None) -> tuple[Rows, Rows]:
        if keys is None:
            return self._start, self._stop
        own = pl.DataFrame({"key": self.keys, "start": self._start, "stop": self._stop})
        rows = keys.to_frame("key").join(own, on="key", how="left", maintain_order="left")
        return rows["start"].fill_null(0).to_numpy(), rows["stop"].fill_null(0).to_numpy()

    @staticmethod
    def _bracket(values: Floats, target: Floats, start: Rows, stop: Rows) -> tuple[Rows, Rows, NDArray[np.bool_]]:
        """Bisect every curve at once for the rows on either side of `target`; one row on a hit."""
        margin = _NOISE * np.abs(target)
        floor, low, size = target - margin, start, stop - start
        for _ in range(int(size.max(initial=0)).bit_length()):
            half = size >> 1
            right = (values.take(low + half, mode="clip") < floor) & (size > 0)
            low, size = np.where(right, low + half + 1, low), np.where(right, size - half - 1, half)
        upper = np.minimum(low, len(values) - 1)
        hit = np.abs(values[upper] - target) <= margin
        return np.where(hit, upper, np.maximum(upper - 1, 0)), upper, (low < stop) & (hit | (low > start))
