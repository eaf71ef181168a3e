from tests.helpers import Calculated, flagged
from tests.transforms.grading_sheets import passing


def test_fractions_are_not_taken_for_percentages_but_a_trace_of_fines_is():
    found = Calculated(
        gradation="""sample_id,specimen,size_mm,passing_pct / SHARES,,2,1 / SHARES,,0.075,0.4
        TRACE,sieved,20,100 / TRACE,sieved,0.063,2 / TRACE,drawn,0.02,1 / TRACE,drawn,0.002,1"""
    )
    assert "look like fractions" in found.reason("SHARES")
    assert (found.reason("TRACE"), found["TRACE"]["clay_pct"]) == ("", 1)


def test_specimens_make_one_curve():
    found = flagged(
        "gradation",
        "specimen,size_mm,passing_pct",
        NEAR=("a,2,100 a,0.075,40 b,2,100 b,0.075,45", ""),
        APART=("a,2,100 a,0.075,40 b,2,100 b,0.075,45.1", "replicates_disagree"),
        JOINED=("a,2,100 a,0.3,40 b,0.25,41 b,0.075,20", "curve_not_monotonic"),
        FRINGE=("a,0.04,60 a,0.01,40 a,0.002,20 b,0.05,64 b,0.01,42 b,0.0016,19", ""),
        BEYOND=("a,0.04,60 a,0.01,40 a,0.002,20 b,0.053,64 b,0.01,42 b,0.0015,19", ""),
        SIEVES=("a,0.06,60 a,0.01,40 a,0.002,20 b,0.07,64 b,0.01,42 b,0.002,19", ""),
        SHORT=("a,0.02,50 a,0.01,40 b,0.025,54 b,0.009,40", ""),
        BARELY_SHARED=("a,0.02,50 a,0.002,20 b,0.06,70 b,0.011,44 b,0.024,53", ""),
    )
    assert passing(found, "NEAR") == {0.075: 42.5, 2: 100}
    assert [list(passing(found, name)) for name in ("FRINGE", "BEYOND", "SIEVES", "SHORT", "BARELY_SHARED")] == [
        [0.002, 0.01, 0.04],
        [0.0015, 0.002, 0.01, 0.04, 0.053],
        [0.002, 0.01, 0.06, 0.07],
        [0.009, 0.01, 0.02, 0.025],
        [0.002, 0.011, 0.02, 0.024, 0.06],
    ]
    assert "41% passes 0.25 mm, but only 40% passes the coarser 0.3 mm" in found.message(
        "JOINED", "curve_not_monotonic"
    )
