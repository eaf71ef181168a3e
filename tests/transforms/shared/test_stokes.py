import polars as pl
import pytest
from polars import col

from soillab.transforms.lab_tests import hydrometer
from soillab.transforms.shared import stokes
from tests.helpers import printed
from tests.transforms.formula_cases import T, worst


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
