"""Units as forms state them. Readings are made in g, mm, cm³, g/cm³, N, kPa, s and m/s."""

from dataclasses import dataclass
from random import Random

GRAVITY = 9.80665


@dataclass(frozen=True)
class Unit:
    symbol: str
    size: float = 1
    decimals: int | None = None
    # The values make the unit plain, so a form may leave it out.
    evident: bool = False


NO_UNIT, RATIO = Unit(""), Unit("", 1, 3)
PERCENT, WHOLE_PERCENT = Unit("%", 1, 1, evident=True), Unit("%", 1, 0, evident=True)
CELSIUS, DEGREE, DIVISION = Unit("°C", 1, 1, evident=True), Unit("°", 1, 1), Unit("div", 1, 1)
FINE_GRAM, GRAM = Unit("g", 1, 2, evident=True), Unit("g", 1, 1, evident=True)
KILOGRAM, POUND = Unit("kg", 1000, 3, evident=True), Unit("lb", 453.59237, 3)
MM, CM, INCH, METRE = Unit("mm", 1, 2), Unit("cm", 10, 2), Unit("in", 25.4, 3), Unit("m", 1000, 2)
OPENING_MM = Unit("mm", evident=True)
CM3, CUBIC_FOOT = Unit("cm³", 1, 1, evident=True), Unit("ft³", 28316.847, 4)
G_CM3, KG_M3 = Unit("g/cm³", 1, 3, evident=True), Unit("kg/m³", 0.001, 0, evident=True)
KN_M3, PCF = Unit("kN/m³", 1 / GRAVITY, 2, evident=True), Unit("pcf", 0.016018463, 1, evident=True)
NEWTON, KILONEWTON = Unit("N", 1, 1), Unit("kN", 1000, 4)
KGF, LBF = Unit("kgf", GRAVITY, 2), Unit("lbf", 4.4482216, 1)
KPA, KGF_CM2, PSI = Unit("kPa", 1, 1), Unit("kgf/cm²", 10 * GRAVITY, 3), Unit("psi", 6.894757, 2)
SECOND, MINUTE = Unit("s", 1, 0), Unit("min", 60, 1)
M_S, CM_S = Unit("m/s"), Unit("cm/s", 0.01)


@dataclass(frozen=True)
class Units:
    """One lab's units. Moisture tins and other small masses are in grams everywhere."""

    mass: Unit
    length: Unit
    volume: Unit
    density: Unit
    force: Unit
    stress: Unit


IMPERIAL = Units(POUND, INCH, CUBIC_FOOT, PCF, LBF, PSI)


def metric_units(random: Random) -> Units:
    force, stress = random.choice([(NEWTON, KPA), (KILONEWTON, KPA), (KGF, KGF_CM2)])
    density = random.choice([G_CM3, G_CM3, KG_M3, KN_M3])
    return Units(random.choice([GRAM, GRAM, KILOGRAM]), MM, CM3, density, force, stress)
