import pytest

from soillab.schemas.units import FRACTION, as_dimension, parse_unit, scaled, split_name, units_of

# By the definitions in NIST Special Publication 811, appendix B, each in the first unit of its row.
FACTORS = {
    "g": {"g": 1, "kg": 1e3, "mg": 1e-3, "lb": 453.59237, "oz": 28.349523},
    "mm": {"mm": 1, "cm": 10, "m": 1e3, "µm": 1e-3, "in": 25.4, "ft": 304.8},
    "mm²": {"mm²": 1, "cm²": 100, "m²": 1e6, "in²": 645.16, "ft²": 92903.04},
    "cm³": {"cm³": 1, "mL": 1, "L": 1e3, "m³": 1e6, "mm³": 1e-3, "in³": 16.387064, "ft³": 28316.847},
    "g/cm³": {"g/cm³": 1, "Mg/m³": 1, "kg/m³": 1e-3, "pcf": 0.01601846, "kN/m³": 0.10197162},
    "N": {"N": 1, "kN": 1e3, "kgf": 9.80665, "lbf": 4.448222, "kip": 4448.222},
    "kPa": {"kPa": 1, "Pa": 1e-3, "MPa": 1e3, "bar": 100, "kgf/cm²": 98.0665, "psi": 6.894757}
    | {"psf": 0.04788026, "ksf": 47.88026, "tsf": 95.76052},
    "min": {"min": 1, "s": 0.01666667, "h": 60, "day": 1440},
    "%": {"%": 1, "g/kg": 0.1, "g/g": 100},
    "div": {"div": 1},
    "N/div": {"N/div": 1, "kN/div": 1e3, "kgf/div": 9.80665, "lbf/div": 4.448222},
    "mm/div": {"mm/div": 1, "in/div": 25.4, "µm/div": 1e-3},
    "°": {"°": 1},
    "m/s": {"m/s": 1, "cm/s": 0.01, "m/day": 1.157407e-5},
    "mPa·s": {"mPa·s": 1, "Pa·s": 1e3, "poise": 100},
    "N·mm": {"N·mm": 1, "N·m": 1e3, "N·cm": 10, "kgf·cm": 98.0665, "lbf·in": 112.9848},
    "N·mm/°": {"N·mm/°": 1, "N·m/°": 1e3, "kgf·cm/°": 98.0665},
    "m²/MN": {"m²/MN": 1, "m²/kN": 1e3, "cm²/kgf": 10.19716},
    "m²/yr": {"m²/yr": 1, "m²/s": 31_557_600, "cm²/s": 3155.76, "mm²/s": 31.5576, "cm²/min": 52.596}
    | {"mm²/min": 0.52596, "in²/min": 339.3284, "ft²/day": 33.93284},
}


@pytest.mark.parametrize("base", FACTORS)
def test_every_units_factor(base):
    units = units_of(parse_unit(base).dimension)
    assert {unit.symbol: unit.factor for unit in units} == pytest.approx(FACTORS[base], rel=1e-6)


def test_units_convert_both_ways_and_are_found_in_names():
    celsius, fahrenheit = parse_unit("°C"), parse_unit("°F")
    assert (*fahrenheit.to(celsius), *celsius.to(fahrenheit)) == pytest.approx((1 / 1.8, -32 / 1.8, 1.8, 32))
    assert scaled(parse_unit("in"), 0.001).factor == pytest.approx(0.0254)
    assert FRACTION.to(parse_unit("%")) == (100, 0)
    kilogram = parse_unit("kg")
    assert [as_dimension(kilogram, each) for each in ("mass", "force", "length")] == [kilogram, parse_unit("kgf"), None]
    assert as_dimension(parse_unit("kN"), "force").factor == 1000
    names = ("ring_kgf_per_div", "dry_density_g_cm3", "depth_m", "g", "blows")
    assert [(stem, unit and unit.symbol) for stem, unit in map(split_name, names)] == [
        ("ring", "kgf/div"),
        ("dry_density", "g/cm³"),
        ("depth", "m"),
        ("g", None),
        ("blows", None),
    ]
