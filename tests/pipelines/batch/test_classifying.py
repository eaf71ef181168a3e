import polars as pl
import pytest

import soillab

CLAY = {"sample_id": "A", "gravel_pct": 0, "fines_pct": 80, "liquid_limit": 40, "plastic_limit": 20}


def classify(**changes):
    return soillab.classify(pl.DataFrame(CLAY | changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fines_pct": 250}, "Row 1, sample A, column fines_pct, value '250': This cannot be above 100"),
        ({"fines_pct": [80.0, -0.1, -5.0]}, "Row 2, .*cannot be negative.* 1 more row"),
        ({"liquid_limit": "high"}, "column liquid_limit, value 'high': This is not a number"),
        ({"plastic_limit": "NP"}, "set non_plastic"),
        ({"liquid_limit": True}, "not a number"),
        ({"non_plastic": "yes"}, "Write True or False"),
        ({"liquid_limit": 0.4}, "looks like a fraction"),
        ({"cu": float("inf")}, "not a finite number"),
        ({"gravel_pct": 22.1}, "More would pass this size than the coarser one of gravel_pct"),
        ({"passing_425um_pct": 77.9}, "coarser one of passing_425um_pct"),
        ({"sand_pct": 22.1}, "do not add up to 100"),
        ({"usda_sand_pct": 40, "usda_silt_pct": 40, "usda_clay_pct": 22.1}, "do not add up to 100"),
    ],
)
def test_what_no_soil_has_is_refused(changes, message):
    with pytest.raises(soillab.SoillabError, match=message):
        classify(**changes)


@pytest.mark.parametrize("results", [CLAY, pl.DataFrame({"fines": [80]})])
def test_what_is_no_frame_of_results_is_refused(results):
    with pytest.raises(soillab.SoillabError, match=r"Give a Polars DataFrame|Name them as in sample_summary"):
        soillab.classify(results)


@pytest.mark.parametrize(
    ("changes", "symbol"),
    [
        ({"fines_pct": " 100 "}, "CL"),
        ({"gravel_pct": 22}, "CL"),
        ({"sand_pct": 22}, "CL"),
        ({"liquid_limit": float("nan")}, None),
        ({"plastic_limit": ""}, None),
        ({"plastic_limit": 0}, "ML"),
    ],
)
def test_what_is_possible_is_classified(changes, symbol):
    assert classify(**changes)["uscs_symbol"].item() == symbol


def test_stored_results_keep_their_classes(demo):
    stored = soillab.query("FROM sample_summary WHERE uscs_symbol IS NOT NULL", demo.db)
    assert soillab.classify(stored)["uscs_name"].equals(stored["uscs_name"])
