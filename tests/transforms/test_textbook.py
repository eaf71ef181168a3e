"""Printed worked examples. `tests/data/README.md` names their sources."""

import polars as pl
import pytest
from pytest import approx

from tests.helpers import DATA, Calculated

PRINTED = pl.read_csv(DATA / "textbook" / "printed.csv")


@pytest.mark.parametrize("source", PRINTED["source"].unique().sort())
def test_printed_answers(source):
    files = (DATA / "textbook" / source).iterdir()
    found = Calculated(**{file.stem: pl.read_csv(file, infer_schema=False) for file in files})
    for answer in PRINTED.filter(source=source).to_dicts():
        rows = found.rows(answer["table"], answer["sample_id"]).filter(pl.sql_expr(answer["where"] or "true"))
        assert rows[answer["column"]].item() == approx(answer["value"], abs=answer["tolerance"]), answer
