from tests.helpers import Calculated, table

EXAMPLES = {"chemistry": table("determinand,reported_text,reported_unit", A="PH,7.90,pH SO4,<0.010,g/l CL,trace,")}


def test_results_stay_as_they_were_reported():
    results = (
        Calculated(**EXAMPLES)
        .rows("chemistry_results", "A")
        .select("determinand", "reported_text", "qualifier", "reported_value")
    )
    assert results.rows() == [("CL", "trace", None, None), ("PH", "7.90", None, 7.9), ("SO4", "<0.010", "<", 0.01)]
