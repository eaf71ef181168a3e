"""Straight lines, for constructions on one curve."""

from dataclasses import dataclass

from soillab.transforms.numerics.curves import Floats

Point = tuple[float, float]
_PARALLEL = 1e-12


@dataclass(frozen=True)
class Line:
    intercept: float
    slope: float

    @staticmethod
    def through(point: Point, slope: float) -> "Line":
        return Line(float(point[1] - slope * point[0]), float(slope))

    def at(self, x: float) -> float:
        return self.intercept + self.slope * x

    def meets(self, other: "Line") -> float | None:
        """The x at which they cross."""
        if abs(self.slope - other.slope) < _PARALLEL:
            return None
        return (other.intercept - self.intercept) / (self.slope - other.slope)


def fitted(x: Floats, y: Floats) -> Line:
    """Least squares through two or more different x."""
    mean_x, mean_y = x.mean(), y.mean()
    return Line.through((mean_x, mean_y), (x - mean_x) @ (y - mean_y) / ((x - mean_x) @ (x - mean_x)))
