import pytest

from tests.helpers import Calculated, flagged, table

HEADER = "container_g,container_dry_g,container_ash_g"
EXAMPLES = {"organic_content": table("container_id,container_dry_g,container_ash_g", A="T1,70.3,68.4")}


def test_loss_on_ignition():
    found = flagged(
        "organic_content",
        HEADER,
        NEAR=("20,70,68 20,70,67.5", ""),
        APART=("20,70,68 20,70,67.4", "replicates_disagree"),
        PEAT=("20,40,24 20,40,22", ""),
        GAINED=("20,70,70.1", "rejected"),
        LOST=("20,70,19.9", "rejected"),
    )
    assert found.values("organic_content", "NEAR", "organic_pct ash_pct furnace_c trials") == pytest.approx(
        [4.5, 95.5, 440, 2]
    )


def test_the_terms():
    terms = {1.99: "none", 2: "low", 6: "low", 6.01: "medium", 20: "medium", 20.01: "high"}
    found = Calculated(organic_content=table(HEADER, **{f"S{loss}": f"10,110,{110 - loss}" for loss in terms}))
    assert {loss: found[f"S{loss}"]["organic_term"] for loss in terms} == terms
