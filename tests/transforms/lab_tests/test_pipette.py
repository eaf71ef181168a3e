import math

import numpy as np
import polars as pl
from pytest import approx

from soillab.transforms.shared import stokes
from tests.helpers import Calculated, flagged
from tests.transforms.sedimentation_sheets import ETA, RHO


def test_bouyoucos_and_pipette():
    found = Calculated(
        bouyoucos="sample_id,dry_soil_g,zero_correction,first_blank_reading,second_blank_reading,first_reading,"
        "first_temperature_c,second_reading,second_temperature_c"
        " / ZERO,50,5,,,34,25,15,18 / BLANK,50,,4,5,34,25,15,18 / BOTH,50,5,,,34,25,15,18",
        pipette="sample_id,dry_soil_g,untreated_soil_g,pipette_ml,blank_g,sand_g,residue_g,size_mm,depth_cm,elapsed_min,"
        "temperature_c,gs"
        " / BOTH,10,12.5,25,0.0125,2.5,0.0925,0.002,,,, / BOTH,,,,,,0.1575,0.02,,,, / "
        "TIMED,10,,25,0.0125,2.5,0.0925,,7,324,20,2.65",
    )

    def texture(sample):
        return [found[sample][f"usda_{name}_pct"] for name in ("sand", "silt", "clay")]

    assert texture("ZERO") == approx([38.4, 43.04, 18.56])
    assert texture("BLANK") == approx([40, 40, 20])
    assert texture("BOTH") == texture("TIMED") == approx([25, 43, 32])
    assert (found["BOTH"]["isss_texture"], found["ZERO"]["isss_texture"]) == ("light clay", None)
    assert found.one("pipette", "BOTH")["pretreatment_loss_pct"] == approx(20)
    assert found.codes("BOTH") == {"methods_disagree"}


def test_the_sand_grades_and_draws_of_a_pipette_test():
    grades = "very_coarse_sand_g,coarse_sand_g,medium_sand_g,fine_sand_g,very_fine_sand_g"
    found = flagged(
        "pipette",
        f"dry_soil_g,pipette_ml,cylinder_ml,blank_g,size_mm,residue_g,sand_g,{grades}",
        GRADED=("20,25,500,0.02,0.002,0.22,,0.2,0.4,1,2,4.4", ""),
        NEAR=("20,25,500,0.02,0.002,0.22,8.19,0.2,0.4,1,2,4.4", ""),
        APART=("20,25,500,0.02,0.002,0.22,7.79,0.2,0.4,1,2,4.4", "computed_value_differs"),
        RECOVERED=("20,25,500,0.02,0.002,0.22,8,,,,, ,,,,0.05,0.56,,,,,,", ""),
        LOST=("20,25,500,0.02,0.002,0.22,8,,,,, ,,,,0.05,0.559,,,,,,", "methods_disagree"),
        PARTLY=("20,25,500,0.02,0.002,0.22,8,0.2,,1,2,4.4", ""),
        TWICE=("20,25,500,0.02,0.002,0.22,8,,,,, ,,,,0.002,0.269,,,,,,", ""),
        TWICE_APART=("20,25,500,0.02,0.002,0.22,8,,,,, ,,,,0.002,0.271,,,,,,", "replicates_disagree"),
        THICK=("40,25,500,0.02,0.002,0.22,,,,,, ,,,,0.05,1.53,,,,,,", "suspension_too_dense"),
        THIN_ENOUGH=("40,25,500,0.02,0.002,0.22,,,,,, ,,,,0.05,1.52,,,,,,", ""),
    )
    assert found.rows("pipette_points", "GRADED").select("size_mm", "finer_pct").to_numpy() == approx(
        np.array([(0.002, 20), (0.05, 60), (0.1, 82), (0.25, 92), (0.5, 97), (1, 99)])
    )
    assert found.column("pipette_points", "PARTLY", "size_mm") == [0.002, 0.05, 1]
    assert found.values("pipette", "TWICE", "usda_sand_pct usda_silt_pct usda_clay_pct specimen_mass_g") == approx(
        [40, 37.55, 22.45, 20]
    )


def test_a_timed_draw_near_a_standard_size_counts_as_that():
    k = math.sqrt(30 * ETA / (980 * (2.7 - RHO)))
    standard = (0.0002, 0.001, 0.002, 0.005, 0.006, 0.01, 0.02, 0.05)

    def draws(share, gs=2.7):
        return " ".join(f"10,25,0,{gs},10,20,{10 * (k / (share * size)) ** 2},0.1" for size in standard)

    found = flagged(
        "pipette",
        "dry_soil_g,pipette_ml,blank_g,gs,depth_cm,temperature_c,elapsed_min,residue_g",
        NEAR=(draws(0.951), ""),
        ABOVE=(draws(1.051), ""),
        BELOW=(draws(0.949), "outside_stokes_range ~texture_interpolated"),
        NO_GS=(draws(1, ""), "~gs_assumed"),
    )
    assert found.column("pipette_points", "NEAR", "size_mm") == list(standard)
    assert found.column("pipette_points", "ABOVE", "size_mm") == approx([1.051 * size for size in standard], rel=1e-4)
    timed = stokes.settling(pl.DataFrame({"size_mm": 0.002, "temperature_c": 20.0, "gs": 2.7, "depth_cm": 10.0}))
    assert timed["elapsed_min"].item() == approx(10 * (k / 0.002) ** 2, rel=1e-4)
