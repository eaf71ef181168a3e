import polars as pl
import pytest
from polars import col

from soillab.transforms.lab_tests import hydrometer
from soillab.transforms.shared import stokes
from tests.helpers import flagged, printed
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


def test_settling_in_kerosene():
    """v = g (ρs − ρ) D²/18η. With 0.8 g/cm³ and 1.5 mPa·s, Gs 2.3 sinks 10 cm in 20 min at D = 0.012372 mm."""
    liquid = "gs,liquid_density_g_cm3,liquid_viscosity_mpa_s,elapsed_min"
    draw = "10,25,0,0.1,10"
    pipette = flagged(
        "pipette",
        f"dry_soil_g,pipette_ml,blank_g,residue_g,depth_cm,{liquid},temperature_c",
        A=(f"{draw},2.3,0.8,1.5,20,", "~texture_incomplete"),
        NO_VISCOSITY=(f"{draw},2.3,0.8,,20,20", "rejected"),
    )
    assert pipette.one("pipette_points", "A")["size_mm"] == pytest.approx(0.012372, rel=1e-4)
    hydrometer = flagged(
        "hydrometer",
        f"hydrometer,dry_soil_g,reading,blank_reading,zero_correction,{liquid},temperature_c",
        sheets={"hydrometer_calibration": "hydrometer,reading,relative_density,depth_cm / K,0,0.8,15 / K,30,0.83,7.5"},
        A=("K,50,20,0,,2.3,0.8,1.5,20,20", "~texture_incomplete"),
        NO_BLANK=("K,50,20,,0,2.3,0.8,1.5,20,20", "rejected"),
        STANDARD=("152H,50,20,0,,2.3,0.8,1.5,20,20", "rejected"),
        WATER=("152H,50,20,0,,2.3,1,,20,20", "~texture_incomplete"),
    )
    finer = 100 * 0.02 * 0.9982 * 1000 / 50 * 2.3 / 1.5
    assert hydrometer.values("hydrometer_points", "A", "size_mm finer_pct") == pytest.approx(
        [0.012372, finer], rel=1e-4
    )
