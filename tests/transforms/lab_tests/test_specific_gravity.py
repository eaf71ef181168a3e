from pytest import approx

from tests.helpers import Calculated, flagged


def test_specific_gravity_with_and_without_the_register():
    found = Calculated(
        pycnometers="pycnometer_id,pycnometer_g,pycnometer_water_g,temperature_c / P,160,660.98,20",
        specific_gravity="sample_id,dry_soil_g,pycnometer_water_g,pycnometer_id,pycnometer_soil_water_g,temperature_c"
        " / A,100,660,,723,28 / B,100,,P,723,28 / C,100,,Q,723,28 / LIGHT,100,660,,710,20 / FLOATS,100,660,,650,20",
    )
    assert found["A"]["gs_20"] == approx(100 / 37 * 0.99627 / 0.99823, abs=1e-4)
    assert found["B"]["gs_20"] == approx(found["A"]["gs_20"], abs=1e-3)
    assert (found["C"]["gs_20"], found.codes("C"), found.codes("LIGHT")) == (
        None,
        {"unknown_equipment"},
        {"unusual_value"},
    )
    assert "weighs no more with soil" in found.reason("FLOATS")


def test_the_limits_of_specific_gravity():
    cases = {"LOW": 2.4, "HIGH": 2.9, "UNDER": 2.39, "OVER": 2.91}
    found = flagged(
        "specific_gravity",
        "dry_soil_g,pycnometer_water_g,pycnometer_id,pycnometer_soil_water_g,temperature_c",
        sheets={"pycnometers": "pycnometer_id,pycnometer_g,pycnometer_water_g,temperature_c / P,160,660,20"},
        **{
            name: (f"{10 * gs},100,,{90 + 10 * gs},20", "unusual_value" * (name in ("UNDER", "OVER")))
            for name, gs in cases.items()
        },
        NEAR=("26.5,100,,116.5,20 26.8,100,,116.8,20", ""),
        APART=("26.5,100,,116.5,20 26.9,100,,116.9,20", "replicates_disagree"),
        FLOATS=("26.5,,P,659,20 26.5,,P,676.5,20", "no_result"),
        SMALL=("1.325,,P,660.825,20", ""),
    )
    assert found.values("specific_gravity", "APART", "gs_20 trials gs_spread") == approx([2.67, 2, 0.04])
    assert (found["FLOATS"]["gs_20"], found["SMALL"]["gs_20"]) == (None, approx(2.65))
