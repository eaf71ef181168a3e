import numpy as np
import polars as pl
import pytest

from soillab.transforms.numerics.curves import Curves


def test_curves_at_their_points_their_ends_and_where_they_dip():
    points = pl.DataFrame({"key": [1, 1, 1, 1, 2, 2], "x": [0.0, 1, 2, 4, 0.1, 0.3], "y": [0.0, 10, 4, 20, 7, 9]})
    curves = Curves(points, "key", "x", "y")
    keys = pl.Series([1, 1, 1, 1, 2, 2, 2, 2, 3])
    at = pl.Series([0.0, 3, 4, 4.1, 0.1, 0.1 + 0.2, 0.09, 0.2, 1])
    assert curves.at(at, keys).to_list() == pytest.approx([0, 12, 20, None, 7, 9, None, 8, None])
    assert [found.value.to_list() for found in curves.reaches(8, 12)] == [pytest.approx([0.8, 0.2]), [3, None]]
    assert curves.ends().rows() == [(1, 0, 0, 4, 20), (2, 0.1, 7, 0.3, 9)]
    assert Curves(points.clear(), "key", "x", "y").at(1, keys).null_count() == len(keys)


def test_a_curve_first_reaches_a_level_wherever_it_dips():
    random = np.random.default_rng(14)
    for _ in range(30):
        heights = [np.append(0, random.permutation(5) + 1.0) for _ in range(2)]
        points = pl.concat(pl.DataFrame({"key": key, "x": np.arange(6.0), "y": y}) for key, y in enumerate(heights))
        (found,) = Curves(points, "key", "x", "y").reaches(4)
        assert found.x_above.to_list() == [np.argmax(y >= 4) for y in heights]
    for dip in range(1, 6):
        y = np.arange(1.0, 8)
        y[dip] = 0
        (found,) = Curves(pl.DataFrame({"key": 1, "x": np.arange(7.0), "y": y}), "key", "x", "y").reaches(float(dip))
        assert found.value.item() == dip - 1
