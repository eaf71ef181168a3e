import polars as pl

from soillab.schemas.ordering import in_rising_order


def test_rows_are_put_in_rising_order_however_they_came():
    for parts, sizes in (
        ([1, 1, 1, 2, 2], [1, 2, 3, 1, 2]),
        ([1, 1, 1, 2, 2], [3, 2, 1, 9, 8]),
        ([1, 1, 1, 2, 2], [3, 2, 1, 8, 9]),
        ([2, 2, 1, 1, 1], [1, 2, 1, 2, 3]),
        ([2, 2, 1, 1, 1], [2, 1, 3, 2, 1]),
        ([1, 1, 1, 1, 1], [1, 2, 2, 3, 4]),
        ([1, 1, 1, 1, 1], [4, 3, 3, 2, 1]),
        ([1, 1, 1, 1, 1], [1, 2, None, 3, 4]),
    ):
        for line in ([1, 2, 3, 4, 5], [5, 4, 3, 2, 1]):
            rows = pl.DataFrame({"specimen_key": parts, "size": sizes, "line": line})
            assert in_rising_order(rows, "size", "line").equals(rows.sort("specimen_key", "size", "line"))
