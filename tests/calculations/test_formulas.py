"""The shared formulas, against printed tables and NumPy."""

import hashlib

import numpy as np
import polars as pl
import pytest
from polars import col

from soillab.pipelines.report.rounding import display
from soillab.reference_tables import water
from soillab.schemas.sieves import parse_sieve
from soillab.schemas.units import FRACTION, as_dimension, parse_unit, scaled, split_name, units_of
from soillab.transforms import fingerprint, hydrometer, stokes
from soillab.transforms.curves import Curves
from soillab.transforms.maths import (
    as_reported,
    band,
    denoise,
    fit_line,
    from_table,
    outside,
    rounded,
    significant,
    without_noise,
)
from soillab.transforms.readings import in_rising_order
from tests.helpers import printed

T = col("temperature_c").cast(pl.Float64)


def worst(table, formula, column, relative=False):
    error = formula / col(column) - 1 if relative else formula - col(column)
    return printed(table).select(error.abs().max()).item()


def test_water():
    assert worst("water", water.density(T), "density_g_cm3") < 5e-5
    assert worst("water", water.viscosity(T), "viscosity_poise", relative=True) < 0.005


def test_stokes_k():
    assert worst("stokes_k", stokes.stokes_k(T, col("gs")), "k", relative=True) < 0.005


def test_effective_depth_of_the_152h():
    assert worst("effective_depth_152h", hydrometer.depth_152h(col("reading")), "depth_cm") < 0.065


def test_bauer_f():
    assert worst("bauer_f", hydrometer.bauer_f(T), "f") < 1e-4  # one unit of the last printed digit


def test_pipette_depths():
    table = printed("pipette_depths")
    found = stokes.settling(table.drop("depth_cm").with_columns(elapsed_min=60 * col("elapsed_h")))
    assert (found["depth_cm"] / table["depth_cm"] - 1).abs().max() < 0.015


def test_temperature_correction_is_continued_smoothly():
    found = pl.DataFrame({"temperature_c": [15.0, 22.5, 30, 31, 14]}).select(hydrometer.temperature_correction_152h(T))
    assert found.to_series().to_list() == pytest.approx([-1.1, 0.55, 3.8, 4.25, -1.29], abs=0.02)


def test_halves_round_away_from_zero_after_noise_is_removed():
    values = pl.Series("x", [0.5, 1.5, 2.5, -2.5, 0.6 / 0.1, 0.35 / 0.1, 2.4999]).to_frame()
    assert values.select(rounded(col("x"))).to_series().to_list() == [1, 2, 3, -3, 6, 4, 2]


@pytest.mark.parametrize(
    ("name", "units", "value", "text"),
    [
        ("water_content_pct", "si", 20.25, "20.3%"),
        ("water_content_pct", "si", -0.01, "0.0%"),
        ("qu_kpa", "si", 99.96, "100 kPa"),
        ("k20_m_s", "si", 9.96e-8, "1.0e-7 m/s"),
        ("max_dry_density_g_cm3", "us", 2.0, "124.9 pcf"),
        ("qu_kpa", "us", 100.0, "2090 psf"),
    ],
)
def test_reported_rounding(name, units, value, text):
    assert display(name, units).with_unit(value) == text


def test_line_fits_and_interpolation_match_numpy():
    random = np.random.default_rng(1)
    curves = [
        (np.sort(random.uniform(0.01, 50, n)), np.sort(random.uniform(0, 100, n))) for n in random.integers(2, 20, 60)
    ]
    points = pl.concat(pl.DataFrame({"key": key, "x": x, "y": y}) for key, (x, y) in enumerate(curves))
    fits = fit_line(points, "key", col("x"), col("y"))
    assert fits.select("slope", "intercept").to_numpy() == pytest.approx(
        np.array([np.polyfit(x, y, 1) for x, y in curves])
    )
    lines = Curves(points, "key", "x", "y", log=True)
    expected = [np.interp(np.log(9), np.log(x), y, left=np.nan, right=np.nan) for x, y in curves]
    assert lines.at(9).to_numpy() == pytest.approx(expected, nan_ok=True)
    expected = [np.exp(np.interp(30, y, np.log(x), left=np.nan, right=np.nan)) for x, y in curves]
    assert lines.reaches(30)[0].value.to_numpy() == pytest.approx(expected, nan_ok=True)


def test_sieve_spellings():
    sizes = {
        4.75: ["No. 4", "#4", "no4", "N° 4", "4.76", "4,75 mm", "4 mesh", "No. 4 (4.75 mm)"],
        0.075: ["#200", "0.074", "75 µm", "75um", "75 microns"],
        9.5: ["3/8 in", '3/8"', "⅜ in", "3/8"],
        37.5: ["1 1/2 in", "1½ in", '1-1/2"', "1.5 inch"],
        0.063: ["0.063"],
        0.0: ["pan", "PAN", "Receiver", "<0.075"],
        None: ["No. 13", "sieve", "1/0", "No. 4 (2 mm)"],
    }
    assert {text: parse_sieve(text) for texts in sizes.values() for text in texts} == {
        text: size for size, texts in sizes.items() for text in texts
    }


def test_a_fit_has_its_scatter_and_needs_two_places():
    points = pl.DataFrame({"key": [1, 1, 1, 2, 2, 3, 3], "x": [1.0, 2, 4, 3, 3, 0, 0.5], "y": [2.0, 5, 6, 1, 2, 4, 4]})
    fits = fit_line(points, "key", col("x"), col("y")).to_dicts()
    residuals = np.polyval(np.polyfit([1, 2, 4], [2, 5, 6], 1), [1, 2, 4]) - [2, 5, 6]
    assert [fits[0][name] for name in ("scatter", "r_squared", "origin_slope", "n")] == pytest.approx(
        [np.sqrt(np.mean(residuals**2)) / (13 / 3), np.corrcoef([1, 2, 4], [2, 5, 6])[0, 1] ** 2, 36 / 21, 3]
    )
    assert (fits[1]["slope"], fits[2]["slope"], fits[2]["r_squared"], fits[2]["origin_slope"]) == (None, 0, None, 8)


def test_small_helpers():
    def of(values, expression):
        return pl.DataFrame({"x": values}).select(expression).to_series().to_list()

    x = col("x")
    assert of([0.0, 1, 1.5, 2, 3, 4, 9], from_table(x, [1, 2, 4], [10, 30, 20])) == [10, 10, 20, 30, 25, 20, 20]
    assert of([0.9, 1, 1.9, 2, None], band(x, [1, 2], "abc")) == ["a", "b", "b", "c", None]
    assert of([0.99, 1, 2, 2.01], outside(x, (1, 2))) == [True, False, False, True]
    assert of([0.125, 125.0, 0.1249], significant(x, 2)) == [0.13, 130, 0.12]
    assert of([20.25, 123.45], as_reported(x, "water_content_pct")) == [20.3, 123.5]
    assert of([20.25, 123.45], as_reported(x, "qu_kpa")) == [20.3, 123]
    assert of([20.5], as_reported(x, "uscs_name")) == [21]
    assert of([1.4e-9, 0.6e-9], denoise(x)) == [1e-9, 1e-9]
    assert of([0.49999994, 0.49999996], rounded(x)) == [0, 1]
    noisy = pl.DataFrame({"k_m_s": [1.234567890123e-12], "qu_kpa": [1 / 3]})
    assert without_noise(noisy).row(0) == (1.2345678901e-12, 0.333333333)


def test_curves_at_their_points_their_ends_and_where_they_dip():
    points = pl.DataFrame({"key": [1, 1, 1, 1, 2, 2], "x": [0.0, 1, 2, 4, 0.1, 0.3], "y": [0.0, 10, 4, 20, 7, 9]})
    curves = Curves(points, "key", "x", "y")
    keys = pl.Series([1, 1, 1, 1, 2, 2, 2, 2, 3])
    at = pl.Series([0.0, 3, 4, 4.1, 0.1, 0.1 + 0.2, 0.09, 0.2, 1])
    assert curves.at(at, keys).to_list() == pytest.approx([0, 12, 20, None, 7, 9, None, 8, None])
    assert [found.value.to_list() for found in curves.reaches(8, 12)] == [pytest.approx([0.8, 0.2]), [3, None]]
    assert curves.ends().rows() == [(1, 0, 0, 4, 20), (2, 0.1, 7, 0.3, 9)]
    assert Curves(points.clear(), "key", "x", "y").at(1, keys).null_count() == len(keys)


def test_a_curve_first_reaches_a_level_wherever_it_dips():
    random = np.random.default_rng(14)
    for _ in range(30):
        heights = [np.append(0, random.permutation(5) + 1.0) for _ in range(2)]
        points = pl.concat(pl.DataFrame({"key": key, "x": np.arange(6.0), "y": y}) for key, y in enumerate(heights))
        (found,) = Curves(points, "key", "x", "y").reaches(4)
        assert found.x_above.to_list() == [np.argmax(y >= 4) for y in heights]
    for dip in range(1, 6):
        y = np.arange(1.0, 8)
        y[dip] = 0
        (found,) = Curves(pl.DataFrame({"key": 1, "x": np.arange(7.0), "y": y}), "key", "x", "y").reaches(float(dip))
        assert found.value.item() == dip - 1


def test_rows_are_put_in_rising_order_however_they_came():
    for parts, sizes in (
        ([1, 1, 1, 2, 2], [1, 2, 3, 1, 2]),
        ([1, 1, 1, 2, 2], [3, 2, 1, 9, 8]),
        ([1, 1, 1, 2, 2], [3, 2, 1, 8, 9]),
        ([2, 2, 1, 1, 1], [1, 2, 1, 2, 3]),
        ([2, 2, 1, 1, 1], [2, 1, 3, 2, 1]),
        ([1, 1, 1, 1, 1], [1, 2, 2, 3, 4]),
        ([1, 1, 1, 1, 1], [4, 3, 3, 2, 1]),
        ([1, 1, 1, 1, 1], [1, 2, None, 3, 4]),
    ):
        for line in ([1, 2, 3, 4, 5], [5, 4, 3, 2, 1]):
            rows = pl.DataFrame({"part": parts, "size": sizes, "line": line})
            assert in_rising_order(rows, "size", "line").equals(rows.sort("part", "size", "line"))


def test_a_fingerprint_is_splitmix_of_a_cells_bits_and_its_columns_name():
    def of_text(text):
        return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")

    def mixed(bits):
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
        return bits ^ bits >> 31

    rows = pl.DataFrame({"mass": [1.5, None, 0.0], "tin": ["A", "A", None]})
    tin, mass = mixed(of_text("A") ^ of_text("tin")), of_text("mass")
    expected = [(mixed(0x3FF8000000000000 ^ mass) + tin) % 2**64, tin, mixed(mass)]
    hashes = fingerprint.row_hashes(rows, rows.columns)
    assert hashes.tolist() == expected
    assert fingerprint.combined(hashes, np.array([0]))[0] == sum(map(mixed, expected)) % 2**64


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
    "%": {"%": 1, "g/kg": 0.1},
    "div": {"div": 1},
    "N/div": {"N/div": 1, "kN/div": 1e3, "kgf/div": 9.80665, "lbf/div": 4.448222},
    "mm/div": {"mm/div": 1, "in/div": 25.4, "µm/div": 1e-3},
    "°": {"°": 1},
    "m/s": {"m/s": 1, "cm/s": 0.01, "m/day": 1.157407e-5},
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
