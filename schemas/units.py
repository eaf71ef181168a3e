"""Units of measure: how they are spelt, and how they convert."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from soillab.reference_tables.constants import INCH_MM, KGF_N, LBF_N, POUND_G, S_PER_MIN, YEAR_MIN


@dataclass(frozen=True)
class Unit:
    """A value in this unit, times `factor` plus `offset`, is in the base unit of its dimension."""

    symbol: str
    dimension: str
    factor: float = 1.0
    offset: float = 0.0

    def to(self, other: "Unit") -> tuple[float, float]:
        """Return the factor and offset that turn a value in this unit into one in `other`."""
        return self.factor / other.factor, (self.offset - other.offset) / other.factor


_FOOT_MM = 12 * INCH_MM
_YEAR_S = S_PER_MIN * YEAR_MIN
_CUBIC_FOOT_CM3 = (_FOOT_MM / 10) ** 3

_MOST_UNIT_WORDS = 4

# dimension: {symbol and other spellings: factor}
_FACTORS: dict[str, dict[str, float]] = {
    "mass": {
        "g gr gm gms gram grams": 1,
        "kg kgs kilogram kilograms": 1000,
        "mg": 0.001,
        "lb lbs lbm pound pounds": POUND_G,
        "oz": POUND_G / 16,
    },
    "length": {
        "mm": 1,
        "cm": 10,
        "m metre metres meter meters": 1000,
        "µm um micron microns": 0.001,
        'in inch inches "': INCH_MM,
        "ft foot feet": _FOOT_MM,
    },
    "area": {
        "mm² sqmm": 1,
        "cm² sqcm": 100,
        "m² sqm": 1e6,
        "in² sqin": INCH_MM**2,
        "ft² sqft": _FOOT_MM**2,
    },
    "volume": {
        "cm³ cc": 1,
        "mL": 1,
        "L litre litres liter liters dm3": 1000,
        "m³": 1e6,
        "mm³": 0.001,
        "in³ cuin": (INCH_MM / 10) ** 3,
        "ft³ cuft cf": _CUBIC_FOOT_CM3,
    },
    "density": {
        "g/cm³ g/cc g/ml gm/cc gr/cm3 gcc": 1,
        "Mg/m³ t/m3": 1,
        "kg/m³": 0.001,
        "pcf lb/ft3 lbs/ft3 lbf/ft3 lb/cuft": POUND_G / _CUBIC_FOOT_CM3,
        "kN/m³": 1 / KGF_N,
    },
    "force": {
        "N newton newtons": 1,
        "kN": 1000,
        "kgf kp": KGF_N,
        "lbf": LBF_N,
        "kip kips": 1000 * LBF_N,
    },
    "stress": {
        "kPa kn/m2": 1,
        "Pa n/m2": 0.001,
        "MPa n/mm2": 1000,
        "bar": 100,
        "kgf/cm² kg/cm2 kp/cm2 ksc": KGF_N * 10,
        "psi lb/in2 lbf/in2": 1000 * LBF_N / INCH_MM**2,
        "psf lb/ft2 lbf/ft2": 1000 * LBF_N / _FOOT_MM**2,
        "ksf": 1e6 * LBF_N / _FOOT_MM**2,
        "tsf": 2e6 * LBF_N / _FOOT_MM**2,
    },
    "time": {
        "min mins minute minutes": 1,
        "s sec secs second seconds": 1 / 60,
        "h hr hrs hour hours": 60,
        "day days": 1440,
    },
    "temperature": {"°C c degc celsius": 1},
    "percent": {"% pct percent": 1, "g/kg": 0.1, "g/g kg/kg": 100},
    "dial": {"div divs division divisions": 1},
    "ring factor": {
        "N/div": 1,
        "kN/div": 1000,
        "kgf/div kg/div": KGF_N,
        "lbf/div lb/div lbs/div": LBF_N,
    },
    "dial factor": {"mm/div": 1, "in/div": INCH_MM, "µm/div um/div": 0.001},
    "angle": {"° deg degrees": 1},
    "velocity": {"m/s m/sec": 1, "cm/s cm/sec": 0.01, "m/day m/d": 1 / 86_400},
    "viscosity": {"mPa·s cP centipoise": 1, "Pa·s": 1000, "poise": 100},
    "torque": {
        "N·mm nmm": 1,
        "N·m nm": 1000,
        "N·cm ncm": 10,
        "kgf·cm kg·cm kgcm kgfcm": 10 * KGF_N,
        "lbf·in lb·in in·lb in·lbf": LBF_N * INCH_MM,
    },
    "spring factor": {
        "N·mm/° n·mm/deg nmm/deg nmm/°": 1,
        "N·m/° n·m/deg nm/deg nm/°": 1000,
        "kgf·cm/° kgf·cm/deg kg·cm/deg": 10 * KGF_N,
    },
    "compressibility": {"m²/MN 1/mpa": 1, "m²/kN 1/kpa": 1000, "cm²/kgf cm2/kg": 100 / KGF_N},
    "diffusivity": {
        "m²/yr m2/year m2/y m2/a": 1,
        "m²/s m2/sec": _YEAR_S,
        "cm²/s cm2/sec": _YEAR_S / 1e4,
        "mm²/s": _YEAR_S / 1e6,
        "cm²/min": YEAR_MIN / 1e4,
        "mm²/min": YEAR_MIN / 1e6,
        "in²/min": YEAR_MIN * INCH_MM**2 / 1e6,
        "ft²/day": YEAR_MIN / 1440 * _FOOT_MM**2 / 1e6,
    },
}


def _key(spelling: str) -> str:
    text = unicodedata.normalize("NFKC", spelling.replace("º", "°")).lower().replace("μ", "u")
    text = re.sub(r"[\s_]*\bper\b[\s_]*|_per_", "/", text).replace("division", "div")
    # A column's name has only underscores, for a product of units as for a quotient.
    return re.sub(r"[_·]|(?<=[a-z])[-*](?=[a-z])", "/", re.sub(r"[\s.^]", "", text))


_UNITS = {
    _key(spelling): Unit(spellings.split()[0], dimension, factor)
    for dimension, factors in _FACTORS.items()
    for spellings, factor in factors.items()
    for spelling in spellings.split()
}
_UNITS |= dict.fromkeys(("°f", "f", "degf", "fahrenheit"), Unit("°F", "temperature", 5 / 9, -160 / 9))

# People write a load in kg or lb and mean its weight.
_WEIGHTS = {"kg": _UNITS["kgf"], "lb": _UNITS["lbf"]}


@lru_cache(maxsize=10_000)
def parse_unit(spelling: str) -> Unit | None:
    """Return the unit that `spelling` names ("kg", "lb/ft³", "kgf_per_div"), or None."""
    return _UNITS.get(_key(spelling))


def units_of(dimension: str) -> list[Unit]:
    return list(dict.fromkeys(unit for unit in _UNITS.values() if unit.dimension == dimension))


def as_dimension(unit: Unit, dimension: str) -> Unit | None:
    """Return `unit` as a unit of `dimension`, or None if it cannot measure that."""
    if dimension == "force" and unit.symbol in _WEIGHTS:
        return _WEIGHTS[unit.symbol]
    if dimension == "dial factor" and unit.dimension == "length":  # a least count is given as so many mm
        return Unit(f"{unit.symbol}/div", dimension, unit.factor)
    return unit if unit.dimension == dimension else None


@lru_cache(maxsize=10_000)
def split_name(name: str) -> tuple[str, Unit | None]:
    """Split a column name into its stem and the unit it ends in: `ring_n_per_div` is ring, N/div."""
    words = name.split("_")
    for start in range(max(1, len(words) - _MOST_UNIT_WORDS), len(words)):
        if unit := parse_unit("_".join(words[start:])):
            return "_".join(words[:start]), unit
    return name, None


def scaled(unit: Unit, factor: float) -> Unit:
    """A multiple of a unit, as the 0.01 mm of a dial."""
    return Unit(f"{factor:g} {unit.symbol}", unit.dimension, unit.factor * factor)


FRACTION = Unit("fractions of 1", "percent", 100)
