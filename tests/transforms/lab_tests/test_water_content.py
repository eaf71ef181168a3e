from pytest import approx

from tests.helpers import MASSES, Calculated, flagged, table


def test_water_content():
    found = Calculated(
        water_content=f"{MASSES} / A,20,140,120 / A,20,141,120 / PEAT,20,120,40 / B,20,140,120 / B,20,150,120"
    )
    assert found["A"]["water_content_pct"] == approx(20.5)
    assert (found["PEAT"]["water_content_pct"], found.codes("PEAT"), found.codes("A")) == (400, set(), set())
    assert found.codes("B") == {"replicates_disagree"}


def test_masses_go_before_the_sheets_own_water_content():
    found = Calculated(water_content=f"{MASSES},water_content_pct / A,20,140,120,25 / B,20,140,120,#DIV/0!")
    assert (found["A"]["water_content_pct"], found["B"]["water_content_pct"]) == (20, 20)
    assert found.codes("A") == {"computed_value_differs"}


def test_fractions_do_not_pass_for_percentages():
    found = Calculated(
        limits="sample_id,liquid_limit,plastic_limit / A,0.45,0.22 / HALF,40,",
        water_content=f"{MASSES},water_content_pct / TYPED,,,,0.12 / WEIGHED,20,120.5,120,",
    )
    assert "fraction" in found.reason("A")
    assert "liquid_only" in found.reason("HALF")
    assert (found.codes("TYPED"), found.codes("WEIGHED")) == ({"unusual_value"}, set())


def test_the_limits_of_water_contents():
    found = flagged(
        "water_content",
        "water_content_pct",
        TWO=("9 11", ""),
        OVER_TWO=("9 11.1", "replicates_disagree"),
        TENTH=("95 105", ""),
        OVER_TENTH=("94.9 105.1 100", "replicates_disagree"),
        PEAT=("1500", ""),
        OVER_PEAT=("1501", "unusual_value"),
        DRY=("0", ""),
        ONE=("1", ""),
        FRACTION=("0.99", "unusual_value"),
    )
    assert found.values("water_content", "OVER_TENTH", "water_content_pct trials spread_pct") == approx([100, 3, 10.2])
    flagged(
        "water_content",
        "container_g,container_wet_g,container_dry_g,water_content_pct",
        {"water_content": {"computed_tolerance_pct": 0.5}},
        NEAR=("20,140,120,20.5", ""),
        FAR=("20,140,120,19.4", "computed_value_differs"),
        SPECK=("0,0.6,0.5,20", ""),
    )


def test_a_soil_labs_water_content_goes_before_a_chemists():
    sheet = table(
        "test_no,method,laboratory,water_content_pct",
        METHOD="1,BS1377,,24 2,in-house,,19",
        LAB="1,,Soils,24 2,,Chemtest,19",
        BOTH="1,BS1377,,19 2,BS1377,Geochem,24",
        REPEAT="1,ASTM,,19 2,,,24",
        OTHERS="1,,,19 2,oven,,24",
    )
    assert set(Calculated(water_content=sheet).tables["sample_summary"]["water_content_pct"]) == {24}


def test_rows_of_two_methods_are_two_tests():
    sheet = table("method,water_content_pct", A="ASTM,24 microwave,19 microwave,20", B="BS1377,20 bs-1377,21 ,22")
    found = Calculated(water_content=sheet)
    assert [found.column("water_content", name, "water_content_pct") for name in "AB"] == [[24, 19.5], [21]]
    assert found["A"]["water_content_pct"] == 24
