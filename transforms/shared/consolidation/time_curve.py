"""Taylor's root-time and Casagrande's log-time construction on one increment.

The movement d in mm counts from loading, and is positive for swelling too. Between readings it follows a monotone cubic
in log t, with t in min. d0 and d100 are the start and the end of primary consolidation.

    root time:  d = d0 + b √t early on.  t90 is where the curve falls below d0 + b √t/1.15.  d100 = d0 + (d90 − d0)/0.9
    log time:   d100 is where the steepest tangent meets the tail.  d0 = 2 d(t) − d(4t).  t50 is at (d0 + d100)/2

Source: ASTM D2435 for the constructions. How their lines are chosen is soillab's own: see docs/methods.md.
"""

from dataclasses import dataclass

import numpy as np

from soillab.schemas.kinds.oedometer import OedometerSettings
from soillab.transforms.numerics.curves import Floats
from soillab.transforms.numerics.lines import Line, Point, fitted

TAYLOR_RATIO = 1.15
_SHARE_AT_T90 = 0.9
_FEWEST_FOR_A_LINE = 3
_STEPS_PER_CYCLE = 100
_LOG_4, _LOG_2 = np.log10(4), np.log10(2)


@dataclass(frozen=True)
class RootTime:
    line: Line
    """d against √t."""
    t90: float
    d90: float

    @property
    def d100(self) -> float:
        return self.line.intercept + (self.d90 - self.line.intercept) / _SHARE_AT_T90

    def drawn(self) -> dict[str, list[Point]]:
        start, root = (0.0, self.line.intercept), self.t90**0.5
        return {
            "root-time line": [start, (self.t90, self.line.at(root))],
            "1.15 line": [start, (TAYLOR_RATIO**2 * self.t90, self.line.at(root))],
            "t90": [(self.t90, self.d90)],
        }


@dataclass(frozen=True)
class Tail:
    """The lines of d against log t."""

    tangent: Line
    tangent_at: float
    line: Line


@dataclass(frozen=True)
class LogTime:
    tail: Tail
    d0: float
    log_t100: float
    t50: float

    def drawn(self, first_min: float, last_min: float) -> dict[str, list[Point]]:
        tangent, d100 = self.tail.tangent, self.tail.line.at(self.log_t100)
        end = (10**self.log_t100, d100)
        start = max(np.log10(first_min), (self.d0 - tangent.intercept) / tangent.slope)
        return {
            "tangent": [(10**start, tangent.at(start)), end],
            "tail": [end, (last_min, self.tail.line.at(np.log10(last_min)))],
            "d0": [(first_min, self.d0), (self.t50, self.d0)],
            "t50": [(self.t50, (self.d0 + d100) / 2)],
        }


class TimeCurve:
    """The readings after time zero, at rising times."""

    def __init__(self, minutes: Floats, movement: Floats, limits: OedometerSettings) -> None:
        from scipy.interpolate import PchipInterpolator  # slow to import, and most batches have no time curve

        self.limits, self.log_t, self.d = limits, np.log10(minutes), movement
        self.at = PchipInterpolator(self.log_t, movement)
        steps = int(_STEPS_PER_CYCLE * (self.log_t[-1] - self.log_t[0]))
        self.grid: Floats = np.linspace(self.log_t[0], self.log_t[-1], steps + 2)
        self.on_grid: Floats = self.at(self.grid)

    def _crossing(self, gap: Floats, step: int) -> float:
        """log t where `gap` is zero, between this step of the grid and the next."""
        share = gap[step] / (gap[step] - gap[step + 1])
        return float(self.grid[step] + share * (self.grid[step + 1] - self.grid[step]))

    def _is_primary(self, d0: float, d100: float) -> bool:
        """Else the soil drained before the first reading, and this is its creep."""
        return d0 < d100 and d0 <= self.limits.most_immediate * d100

    def _root_time_through(self, chosen: tuple[int, ...]) -> RootTime | None:
        line = fitted(10 ** (self.log_t[list(chosen)] / 2), self.d[list(chosen)])
        gap = self.on_grid - (line.intercept + line.slope * 10 ** (self.grid / 2) / TAYLOR_RATIO)
        above = np.flatnonzero(gap >= 0)
        if line.slope <= 0 or not len(above) or gap[-1] >= 0:
            return None
        log_t90 = self._crossing(gap, above[-1])
        return RootTime(line, 10**log_t90, float(self.at(log_t90)))

    def _straight_part(self, found: RootTime) -> tuple[int, ...]:
        d0, (earliest, latest) = found.line.intercept, self.limits.root_fit
        share = (self.d - d0) / (found.d100 - d0)
        inside = np.flatnonzero((share >= earliest) & (share <= latest))
        if len(inside) >= _FEWEST_FOR_A_LINE:
            return tuple(inside)
        first = np.flatnonzero(share >= earliest)[:_FEWEST_FOR_A_LINE]
        is_early_enough = len(first) == _FEWEST_FOR_A_LINE and share[first[-1]] <= self.limits.root_fit_latest
        return tuple(first) if is_early_enough else ()

    def root_time(self) -> RootTime | None:
        """The line is fitted to the first half of the movement, then to its own straight part until that repeats."""
        in_first_half = int(np.argmax(self.d > (self.d[0] + self.d[-1]) / 2))
        chosen, tried = tuple(range(max(in_first_half, _FEWEST_FOR_A_LINE))), set()
        while True:
            tried.add(chosen)
            found = self._root_time_through(chosen)
            if found is None or not (chosen := self._straight_part(found)):
                return None
            if chosen in tried:
                return found if self._is_primary(found.line.intercept, found.d100) else None

    def tail(self) -> Tail | None:
        """The steepest chord, and the line through the last log cycle if that is well after it and flatter."""
        width = self.limits.tangent_cycles
        starts = self.grid[self.grid + width <= self.log_t[-1]]
        if not len(starts):
            return None
        slopes = (self.at(starts + width) - self.on_grid[: len(starts)]) / width
        steepest = int(slopes.argmax())
        tangent = Line.through((starts[steepest], self.on_grid[steepest]), slopes[steepest])
        middle = float(starts[steepest] + width / 2)
        is_late = self.log_t >= min(self.log_t[-1] - 1, self.log_t[-2])
        is_late &= self.log_t >= middle + np.log10(self.limits.tail_after)
        if is_late.sum() < 2 or np.ptp(self.log_t[is_late]) < self.limits.tail_cycles:
            return None
        line = fitted(self.log_t[is_late], self.d[is_late])
        return Tail(tangent, middle, line) if line.slope <= self.limits.tail_slope * tangent.slope else None

    def _log_time_zero(self, d100: float) -> float | None:
        """The median of 2 d(t) − d(4t) over the readings whose d(4t) lies in the parabolic part, until those repeat."""
        has_partner = self.log_t + _LOG_4 <= self.log_t[-1]
        later = self.at(self.log_t[has_partner] + _LOG_4)
        zeros, (earliest, latest) = 2 * self.d[has_partner] - later, self.limits.log_zero_fit
        d0, tried = float(zeros[0]), set()
        while True:
            chosen = tuple(
                np.flatnonzero((later - d0 >= earliest * (d100 - d0)) & (later - d0 <= latest * (d100 - d0)))
            )
            if not chosen or chosen in tried:
                return d0 if chosen else None
            tried.add(chosen)
            d0 = float(np.median(zeros[list(chosen)]))

    def log_time(self, tail: Tail) -> LogTime | None:
        is_first_chord = tail.tangent_at <= self.grid[0] + self.limits.tangent_cycles / 2
        if is_first_chord or np.ptp(self.log_t) < _LOG_4 or (log_t100 := tail.tangent.meets(tail.line)) is None:
            return None
        d100 = tail.line.at(log_t100)
        d0 = self._log_time_zero(d100)
        if d0 is None or not self._is_primary(d0, d100):
            return None
        gap = self.on_grid - (d0 + d100) / 2
        reached = int(np.argmax(gap >= 0))
        return LogTime(tail, d0, log_t100, 10 ** self._crossing(gap, reached - 1)) if reached else None

    def is_still_moving(self) -> bool:
        """Whether the last doubling of time gave much of the movement."""
        before = float(self.at(max(self.log_t[-1] - _LOG_2, self.log_t[0])))
        return bool(self.d[-1] - before > self.limits.last_doubling * (self.d[-1] - min(self.d[0], 0)))
