import polars as pl
import pytest

import soillab
from tests.helpers import Calculated, table

CLAY, SILT, NP, UNTESTED = (40, 20), (60, 40), (None, 0), (None, None)


def classified(soils):
    """Each soil is its cobbles, gravel, sand and fines, then its limits."""
    names = ["iso_cobbles_pct", "iso_gravel_pct", "iso_sand_pct", "iso_fines_pct", "liquid_limit", "plastic_limit"]
    return soillab.classify(pl.DataFrame(list(soils), dict.fromkeys(names, pl.Float64), orient="row"))


def test_plasticity_on_both_sides_of_each_limit():
    expected = {
        (34, 18): ("CL", "ClL"),
        (35, 18): ("CI", "ClM"),
        (49, 20): ("CI", "ClM"),
        (50, 20): ("CH", "ClH"),
        (69, 25): ("CH", "ClH"),
        (70, 25): ("CV", "ClV"),
        (89, 30): ("CV", "ClV"),
        (90, 30): ("CE", "ClV"),
        (120, 47): ("CE", "ClV"),
        (120, 48): ("ME", "SiV"),
        (24, 21): ("ML", "SiL"),
        (24, 20): ("ML", "ClL-SiL"),
        (24, 18): ("ML", "ClL-SiL"),
        (24, 17): ("CL", "ClL-SiL"),
        (24, 16): ("CL", "ClL"),
        (30, 0): (None, None),
        (30, None): (None, None),
    }
    found = classified((None,) * 4 + limits for limits in expected)
    assert dict(zip(expected, found.select("bs_plasticity", "iso_plasticity").rows(), strict=True)) == expected


def test_names_on_both_sides_of_each_limit():
    expected = {
        (0, 0, 0, 100, *CLAY): ("CLAY", "ClM"),
        (0, 15, 15, 70, *SILT): ("slightly gravelly slightly sandy SILT", "SiH"),
        (0, 16, 16, 68, *NP): ("slightly gravelly slightly sandy SILT", "saSi"),
        (0, 35, 15, 50, *CLAY): ("slightly sandy gravelly CLAY", "grClM"),
        (0, 34, 17, 49, *CLAY): ("slightly sandy slightly gravelly CLAY", "saclGr"),
        (0, 0, 65, 35, *UNTESTED): ("sandy CLAY/SILT", None),
        (0, 0, 66, 34, *SILT): ("very silty SAND", "siSa"),
        (0, 4, 76, 20, *CLAY): ("slightly gravelly clayey SAND", "clSa"),
        (0, 5, 74, 21, *CLAY): ("gravelly very clayey SAND", "clSa"),
        (0, 80, 16, 4, *UNTESTED): ("sandy slightly clayey/silty GRAVEL", "saGr"),
        (0, 80, 15, 5, *NP): ("sandy silty GRAVEL", "siGr"),
        (0, 50, 45, 5, *NP): ("silty SAND and GRAVEL", "sasiGr"),
        (0, 53, 47, 0, *UNTESTED): ("very sandy GRAVEL", "saGr"),
        (0, 50, 50, 0, *UNTESTED): ("SAND and GRAVEL", "grSa"),
        (50, 30, 2, 18, *CLAY): ("slightly sandy gravelly CLAY with cobbles", "clGr"),
        (None, None, None, None, *CLAY): (None, None),
    }
    assert dict(zip(expected, classified(expected).select("bs_name", "iso_symbol").rows(), strict=True)) == expected


def test_fractions_that_do_not_add_up_are_refused():
    with pytest.raises(soillab.SoillabError, match="do not add up"):
        classified([(0, 50, 50, 3, *CLAY)])


def test_fractions_are_of_the_whole_sample():
    sizes = (125, 63, 20, 6.3, 2, 0.63, 0.2, 0.063, 0.02, 0.0063, 0.002)
    passing = (100, 90, 81, 73, 66, 60, 55, 51, 48, 46, 45)
    curve = " ".join(f"{size},{share}" for size, share in zip(sizes, passing, strict=True))
    sheet = table("size_mm,passing_pct", A=curve, PEAT=curve, OPEN="37.5,80 2,50 0.6,30 0.063,0")
    found = Calculated(gradation=sheet, samples=table("peat", PEAT="yes"))
    fractions = dict(found.rows("size_fractions", "A").filter(system="iso").select("fraction", "pct").rows())
    parts = [f"{grade} {name}" for name in ("gravel", "sand", "silt") for grade in ("coarse", "medium", "fine")]
    whole = {"cobbles": 10, "gravel": 24, "sand": 15, "silt": 6, "clay": 45, "fines": 51}
    assert fractions == pytest.approx(whole | dict(zip(parts, range(9, 0, -1), strict=True)))
    names = [found[name]["bs_name"] for name in ("A", "PEAT", "OPEN")]
    assert names == ["slightly sandy slightly gravelly CLAY/SILT with cobbles", None, "SAND and GRAVEL"]


def test_what_an_aashto_group_says():
    soils = [
        (10, 20, 30, None, 0),
        (8, 90, 100, None, 0),
        (35, 60, 80, 30, 15),
        (36, 60, 80, 30, 25),
        (80, 90, 100, 60, 20),
    ]
    names = ["fines_pct", "passing_425um_pct", "passing_2mm_pct", "liquid_limit", "plastic_limit"]
    found = soillab.classify(pl.DataFrame(soils, names, orient="row"))
    assert found.select("aashto_material", "aashto_subgrade").rows() == [
        ("stone fragments, gravel and sand", "excellent to good"),
        ("fine sand", "excellent to good"),
        ("silty or clayey gravel and sand", "excellent to good"),
        ("silty soil", "fair to poor"),
        ("clayey soil", "fair to poor"),
    ]
