import numpy as np
import polars as pl
import pytest
from polars import col

from soillab.pipelines.common.rounding import display
from soillab.transforms.numerics.curves import Curves
from soillab.transforms.numerics.maths import (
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
