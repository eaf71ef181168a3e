"""Seeded properties: the units of a sheet and the setting of its dials change nothing."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import soillab
from soillab.schemas.kinds import KINDS, TESTS
from soillab.schemas.units import parse_unit, split_name
from tests.every_kind import sheets_of_every_kind

OTHER_UNITS = {
    "mass": "kg lb oz",
    "length": "cm in ft um",
    "area": "cm2 in2",
    "volume": "l ft3 in3",
    "density": "kg_m3 pcf kn_m3",
    "force": "kn kgf lbf",
    "stress": "mpa psi psf tsf",
    "time": "s h",
    "temperature": "f",
    "ring factor": "kgf_per_div lbf_per_div",
    "dial factor": "in_per_div",
    "velocity": "cm_s",
    "torque": "n_m lbf_in",
    "spring factor": "n_m_per_deg",
    "diffusivity": "cm2_s ft2_day",
}


@pytest.fixture(scope="module")
def plain():
    return soillab.calculate(sheets_of_every_kind())


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for name, table in expected.items():
        tables = [each.drop("message", strict=False) for each in (found[name], table)]
        if name == "flags":
            tables = [each.filter(pl.col("code") != "dials_zeroed") for each in tables]
        assert_frame_equal(*tables, rel_tol=1e-6, abs_tol=1e-12)


def test_every_kind_is_there_and_gives_results(plain):
    assert [kind for kind in TESTS if kind not in plain or plain[kind].is_empty()] == []
    assert plain["rejections"].is_empty()


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_other_units_change_nothing(plain, seed):
    random = np.random.default_rng(seed)

    def converted(kind, cells):
        column = KINDS[kind].columns.get(cells.name)
        if not column or column.type != "number" or not column.unit or column.unit.dimension not in OTHER_UNITS:
            return cells
        spelling = random.choice(OTHER_UNITS[column.unit.dimension].split())
        factor, offset = column.unit.to(parse_unit(spelling))
        return (cells.cast(pl.Float64) * factor + offset).alias(f"{split_name(cells.name)[0]}_{spelling}")

    sheets = {
        kind: pl.DataFrame([converted(kind, cells) for cells in sheet])
        for kind, sheet in sheets_of_every_kind().items()
    }
    assert_same(soillab.calculate(sheets), plain)


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_a_dials_offset_and_direction_change_nothing(plain, seed):
    random, sheets = np.random.default_rng(seed), sheets_of_every_kind()
    for kind, stem in (
        ("unconfined_compression", "deformation"),
        ("cbr", "penetration"),
        ("direct_shear", "displacement"),
    ):
        name = f"{stem}_div" if seed % 2 else "load_div"
        start, direction = int(random.integers(500, 3000)), -1 if seed > 2 else 1
        sheets[kind] = sheets[kind].with_columns((start + direction * pl.col(name).cast(pl.Float64)).alias(name))
    assert_same(soillab.calculate(sheets), plain)
