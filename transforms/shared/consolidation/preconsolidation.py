"""The preconsolidation stress of one curve of first loading: void ratios e at rising stresses σ in kPa.

Casagrande: on a plot of e/Cc against log σ, the angle between the horizontal and the tangent at the knee is halved, and
that line is run to the virgin line. Work: W = Σ (mean σ) Δe/(1 + e0) in kJ/m³, against σ on plain axes, has one line
before yield and one after. Each method's stress is where its two lines meet.

Sources: Casagrande (1936), as ASTM D2435 gives it; Becker, Crooks, Been and Jefferies (1987), as pySigmaP applies it.
"""

from dataclasses import dataclass, field

import numpy as np

from soillab.schemas.kinds.oedometer import OedometerSettings
from soillab.transforms.numerics.curves import Floats
from soillab.transforms.numerics.lines import Line, Point, fitted

_CHORDS_BEFORE_YIELD = 2
_NOISE = 1e-9


@dataclass(frozen=True)
class Construction:
    stress_kpa: float | None = None
    drawn: dict[str, list[Point]] = field(default_factory=dict)


class FirstLoading:
    def __init__(self, stress: Floats, voids: Floats, limits: OedometerSettings) -> None:
        self.stress, self.voids, self.limits = stress, voids, limits
        self.log_stress = np.log10(stress)
        self.slopes: Floats = (-np.diff(voids) / np.diff(self.log_stress)).round(9)
        self.steepest = int(self.slopes.argmax())
        self.cc = float(self.slopes[self.steepest])

    @property
    def shows_yield(self) -> bool:
        before = self.slopes[: self.steepest]
        return len(before) >= _CHORDS_BEFORE_YIELD and before.min() <= self.limits.recompression_share * self.cc

    def _is_within(self, stress: float) -> bool:
        return bool(self.stress[0] * (1 - _NOISE) <= stress <= self.stress[-1] * (1 + _NOISE))

    def casagrande(self) -> Construction:
        """The knee is the point with the most downward turn per length, up to the start of the steepest chord."""
        scale = self.cc * self.limits.void_ratio_scale
        angles = np.arctan(self.slopes / scale)
        lengths = np.diff(self.log_stress) / np.cos(angles)
        turns = np.diff(angles) / ((lengths[:-1] + lengths[1:]) / 2)
        at = int(turns[: self.steepest].argmax()) + 1
        knee, angle = (self.log_stress[at], self.voids[at]), (angles[at - 1] + angles[at]) / 2
        tangent, bisector = (Line.through(knee, -scale * np.tan(each)) for each in (angle, angle / 2))
        virgin = Line.through((self.log_stress[self.steepest], self.voids[self.steepest]), -self.cc)
        meeting = bisector.meets(virgin)
        if meeting is None or not self._is_within(10**meeting):
            return Construction()
        last = self.log_stress[-1]
        end = (meeting + last) / 2
        spans = {
            "horizontal": (Line.through(knee, 0), knee[0], end),
            "tangent": (tangent, knee[0], end),
            "bisector": (bisector, knee[0], end),
            "virgin line": (virgin, min(meeting, knee[0]), last),
        }
        drawn = {name: [(10**x, line.at(x)) for x in ends] for name, (line, *ends) in spans.items()}
        return Construction(10**meeting, drawn | {"Casagrande": [(10**meeting, virgin.at(meeting))]})

    def work(self, initial_voids: float) -> Construction:
        stresses, voids = np.append(0, self.stress), np.append(initial_voids, self.voids)
        work = np.cumsum((stresses[:-1] + stresses[1:]) / 2 * -np.diff(voids)) / (1 + initial_voids)
        before = max(int(np.argmax(self.slopes > self.limits.recompression_share * self.cc)) + 1, 2)
        after = int(np.argmax(self.slopes >= self.limits.virgin_share * self.cc))
        early, late = fitted(self.stress[:before], work[:before]), fitted(self.stress[after:], work[after:])
        meeting = early.meets(late)
        if meeting is None or not self._is_within(meeting):
            return Construction()
        last = self.stress[-1]
        drawn = {
            "work": list(zip(self.stress, work, strict=True)),
            "before yield": [(x, early.at(x)) for x in (0, min(2 * meeting, last))],
            "after yield": [(x, late.at(x)) for x in (meeting, last)],
            "yield": [(meeting, late.at(meeting))],
        }
        return Construction(meeting, drawn)
