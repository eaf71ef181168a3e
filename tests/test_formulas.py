"""The shared formulas, against printed tables and NumPy."""

import numpy as np
import polars as pl
import pytest
from polars import col

from soillab.pipelines.report.rounding import display
from soillab.reference_tables import water
from soillab.schemas.sieves import parse_sieve
from soillab.schemas.units import parse_unit
from soillab.transforms import hydrometer, stokes
from soillab.transforms.curves import Curves
from soillab.transforms.maths import fit_line, rounded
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
    assert lines.reaches(30)[0].to_numpy() == pytest.approx(expected, nan_ok=True)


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


@pytest.mark.parametrize(
    ("value", "unit", "target", "expected"),
    [
        (71.6, "°F", "c", 22),
        (1, "lb", "g", 453.59237),
        (1, "kgf_per_div", "N/div", 9.80665),
        (62.42796, "pcf", "g/cm³", 1),
        (1, "psi", "kPa", 6.894757),
    ],
)
def test_units(value, unit, target, expected):
    factor, offset = parse_unit(unit).to(parse_unit(target))
    assert value * factor + offset == pytest.approx(expected)
