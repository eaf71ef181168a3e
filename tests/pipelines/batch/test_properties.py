"""Seeded properties of the whole calculation."""

import shutil

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import soillab
from benchmarks.generator import Soils
from soillab import sample_batches
from soillab.schemas.kinds import KINDS
from tests.every_kind import sheets_of_every_kind
from tests.helpers import snapshot


def sample_sheets():
    sheets = {}
    for batch in sample_batches.batches()[1:]:
        for file in sorted(batch.glob("*.csv")):
            if file.stem in KINDS:
                sheets.setdefault(file.stem, pl.read_csv(file, infer_schema=False))
    return sheets


@pytest.mark.parametrize("seed", [1, 2])
def test_row_order_never_matters(seed):
    sheets = sample_sheets()
    sheets["oedometer"] = sheets["oedometer"].with_columns(increment=pl.col("stress_kpa").rle_id())
    straight = soillab.calculate(sheets)
    shuffled = soillab.calculate(
        {kind: sheet.sample(fraction=1, shuffle=True, seed=seed) for kind, sheet in sheets.items()}
    )
    assert len(straight) > 25
    for name, table in straight.items():
        rows = ("row_number", "reason", "message")  # these speak of rows
        assert_frame_equal(
            table.drop(rows, strict=False),
            shuffled[name].drop(rows, strict=False),
            check_row_order=False,
            check_exact=True,
        )


def test_well_run_tests_recover_the_soil_and_raise_nothing():
    soils = Soils(400, seed=8)
    found = soillab.calculate(soils.datasheets())
    summary = soils.ids.join(found["sample_summary"], on=["project", "sample_id"], maintain_order="left")
    assert found["flags"].filter(pl.col("severity") != "info").height == found["rejections"].height == 0
    assert summary.select(pl.col("uscs_name", "aashto_group", "usda_texture").null_count()).row(0) == (
        0,
        0,
        0,
    )
    truth = soils.passing(pl.Series([0.075, 0.002]).to_numpy()) * 100
    assert summary["fines_pct"].to_numpy() == pytest.approx(truth[:, 0], abs=0.1)
    assert summary["clay_pct"].to_numpy() == pytest.approx(truth[:, 1], abs=2)
    assert summary["liquid_limit_unrounded"].to_numpy() == pytest.approx(soils.liquid, rel=0.015)
    assert summary["max_dry_density_g_cm3"].to_numpy() == pytest.approx(soils.maximum, abs=0.01)


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_spoilt_cells_never_crash_or_give_an_endless_number(seed):
    wrong = pl.Series([None, "0", "-1", "1e9", "1e-9", "x", "NP", "1"])
    sheets = {}
    for kind, sheet in sample_sheets().items():
        draws = {
            name: pl.int_range(60, eager=True).sample(sheet.height, with_replacement=True, seed=seed * 100 + at)
            for at, name in enumerate(sheet.columns)
        }
        spoilt = [
            pl.when(draws[name] == 0)
            .then(wrong.sample(sheet.height, with_replacement=True, seed=seed + at))
            .otherwise(name)
            .alias(name)
            for at, name in enumerate(sheet.columns)
        ]
        sheets[kind] = sheet.with_columns(spoilt)
    found = soillab.calculate(sheets)
    assert found["rejections"].height > 10
    assert found["rejections"]["reason"].null_count() == 0
    for name, table in found.items():
        assert all(column.is_finite().all() for column in table.select(pl.col(pl.Float64))), name


def test_any_split_and_order_of_batches_gives_the_same_results(lab, empty_database):
    sheets, random = sheets_of_every_kind(), np.random.default_rng(1)
    history = ("run_id", "test_id", "reference_test_id", "batch", "revision", "flag_id")

    def results():
        return snapshot(lab.db, leave_out=history) | {"batches": None}

    lab.run("all", **sheets)
    expected = results()
    shutil.copyfile(empty_database, lab.db)
    kinds = [kind for kind in random.permutation(list(sheets)) if kind != "containers"]
    for day, some in enumerate(np.array_split([*kinds, "containers"], 3)):
        lab.run(f"day {day}", **{kind: sheets[kind] for kind in some})
    assert results() == expected
