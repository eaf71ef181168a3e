"""A compaction test may stand in CMPG, in CMPT or in both. One with no points is a reduced result."""

import polars as pl
from polars import col

from soillab.pipelines.ags.groups import Groups
from soillab.pipelines.ags.numbering import headings_in, numbered
from soillab.schemas.declaration.ags import SAMPLE_KEYS, SPECIMEN_KEYS, treatment_keys

_KEYS = [*SAMPLE_KEYS, *SPECIMEN_KEYS, "CMPG_TESN"]


def _tests(groups: Groups) -> pl.DataFrame:
    treatment = treatment_keys("CMPG")
    tests = pl.concat(groups(group, "CMPG_TESN") for group in ("CMPG", "CMPT")).unique(_KEYS, keep="first")
    general = groups("CMPG", "CMPG_TESN", *headings_in(treatment)).drop("row").unique(_KEYS, keep="first")
    tests = tests.join(general, on=_KEYS, how="left", nulls_equal=True)
    return numbered(tests, *treatment, *map(col, (*SPECIMEN_KEYS, "CMPG_TESN"))).select(*_KEYS, "test_no")


def _points(rows: pl.DataFrame, groups: Groups) -> pl.DataFrame:
    return rows.join(_tests(groups), on=_KEYS, nulls_equal=True, maintain_order="left")


def _general(rows: pl.DataFrame, groups: Groups) -> pl.DataFrame:
    rows = rows.join(groups("CMPG", "CMPG_TESN").select("row", "CMPG_TESN"), on="row", maintain_order="left")
    return _points(rows.unique(_KEYS, keep="first", maintain_order=True), groups)


def _without_points(rows: pl.DataFrame, groups: Groups) -> pl.DataFrame:
    points = groups("CMPT", "CMPG_TESN", "CMPT_MC", "CMPT_DDEN").filter(
        pl.coalesce("CMPT_MC", "CMPT_DDEN").is_not_null()
    )
    return _general(rows, groups).join(points, on=_KEYS, how="anti", nulls_equal=True, maintain_order="left")


READERS = {
    ("CMPT", "compaction"): _points,
    ("CMPG", "compaction_values"): _without_points,
    ("CMPG", "reported"): _general,
}
