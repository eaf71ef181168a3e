"""What the expected results need besides the readings. None of it comes from soillab."""

import math
from collections.abc import Sequence
from itertools import pairwise


def water_density(celsius: float) -> float:
    """In g/cm³, from 15 to 30 °C."""
    return 1.00034038 - 7.77e-6 * celsius - 4.95e-6 * celsius**2


def water_viscosity(celsius: float) -> float:
    """In poise, by Vogel's equation."""
    return 2.414e-4 * 10 ** (247.8 / (celsius + 133.15))


def circle_area(diameter: float) -> float:
    return math.pi * diameter**2 / 4


def log_interpolate(sizes: Sequence[float], percentages: Sequence[float], size: float) -> float:
    """The percentage finer than `size`, on a curve that runs from coarse to fine."""
    for (coarse, upper), (fine, lower) in pairwise(zip(sizes, percentages, strict=True)):
        if fine <= size <= coarse:
            return lower + (upper - lower) * math.log(size / fine) / math.log(coarse / fine)
    raise ValueError(f"{size} mm is off the curve")


def parabola_peak(x: Sequence[float], y: Sequence[float]) -> tuple[float, float]:
    """The vertex of the parabola through three points."""
    slope = (y[1] - y[0]) / (x[1] - x[0])
    curvature = ((y[2] - y[1]) / (x[2] - x[1]) - slope) / (x[2] - x[0])
    peak = (x[0] + x[1]) / 2 - slope / (2 * curvature)
    return peak, y[0] + slope * (peak - x[0]) + curvature * (peak - x[0]) * (peak - x[1])
