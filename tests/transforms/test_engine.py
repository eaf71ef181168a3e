"""A calculation that goes wrong is noticed."""

import polars as pl
import pytest
from pandera.errors import SchemaErrors
from polars import col

from soillab.transforms.context import outcome
from soillab.transforms.lab_tests import CALCULATIONS
from tests.helpers import Calculated, table

SHEET = table("water_content_pct", A="20", B="30")


@pytest.fixture
def spoil(monkeypatch):
    """Pass the water contents through a change before they are handed back."""
    calculate = CALCULATIONS["water_content"]

    def with_change(change):
        def spoilt(readings, context):
            results = calculate(readings, context).tables["water_content"]
            return outcome([], **change(results, context))

        monkeypatch.setitem(CALCULATIONS, "water_content", spoilt)

    return with_change


def test_a_misspelt_column_stops_the_run(spoil):
    spoil(lambda results, _: {"water_content": results.rename({"spread_pct": "spred_pct"})})
    with pytest.raises(SchemaErrors, match="spread_pct"):
        Calculated(water_content=SHEET)


def test_a_misspelt_table_stops_the_run(spoil):
    spoil(lambda results, _: {"water_contents": results})
    with pytest.raises(LookupError, match="are declared"):
        Calculated(water_content=SHEET)


def test_a_kind_reads_only_those_that_it_uses(spoil):
    spoil(lambda results, context: {"water_content": context.with_gs(results)})
    with pytest.raises(LookupError, match="reads the results of specific_gravity"):
        Calculated(water_content=SHEET)


@pytest.mark.parametrize("endless", [float("inf"), float("nan")])
def test_an_endless_result_is_blank_and_flagged(spoil, endless):
    w = col("water_content_pct")
    spoil(lambda results, _: {"water_content": results.with_columns(pl.when(w > 25).then(w * endless).otherwise(w))})
    found = Calculated(water_content=SHEET)
    found.assert_flags(A="", B="no_result")
    assert [found[sample]["water_content_pct"] for sample in "AB"] == [20, None]
