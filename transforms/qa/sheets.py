"""Flags from a test's own sheet: results that soillab does not reproduce, and doubts in reading it."""

from collections.abc import Iterator

import polars as pl
from polars import col

from soillab.schemas.declaration.kind import Kind, Working
from soillab.schemas.glossary import conform
from soillab.schemas.kinds import KINDS
from soillab.schemas.results import FLAG
from soillab.schemas.stages import Tables
from soillab.transforms.context import Context
from soillab.transforms.flagging import NO_FLAGS, Check, all_flags, raise_flags

_SAME_POINT = 0.02
"""How far the sizes or times of one point may differ, as a share."""
_ONLY_OF_ITS_SAMPLE = ("own_plasticity_index",)
"""Agreement of these proves little of the test that they stand beside."""


def _candidates(kind: Kind, working: Working, context: Context, samples: Tables) -> Iterator[pl.DataFrame]:
    """`test_id`, `ours` and `our_point` for each result that a stated one may be."""
    key = working.at[1] if working.at else ""
    tests = context.tests.filter(col("kind") == kind.name, col("state") == "current").select(
        "test_id", "sample_key", "test_no"
    )
    shown = tests.filter(col("test_no") == col("test_no").max().over("sample_key"))
    for name in working.results.split():
        own = [context.table(table) for table in kind.tables if name in context.table(table)]
        of_sample = [
            frame.join(shown, on="sample_key") for table, frame in samples.items() if name in frame and not own
        ]
        for frame in (*own, *of_sample):
            point = col(key) if key in frame else pl.lit(None, pl.Float64)
            yield frame.select("test_id", ours=col(name).cast(pl.Float64), our_point=point).drop_nulls("ours")


def _compared(stated: pl.DataFrame, kind: Kind, working: Working, context: Context, samples: Tables) -> pl.DataFrame:
    """Each stated value beside the nearest of soillab's, where it has any."""
    ours = pl.concat(_candidates(kind, working, context, samples))
    pairs = stated.with_row_index().join(ours, on="test_id")
    if working.at:
        is_same_point = (col("our_point") - col("point")).abs() <= _SAME_POINT * col("point")
        pairs = pairs.filter(is_same_point | (col("our_point").is_null() & is_same_point.any().over("index")))
    gap = (col("ours") - col("stated_value")).abs()
    allowed = col("rounding") + pl.max_horizontal(working.tolerance, working.relative * col("ours").abs())
    nearest = pairs.sort(gap, "ours").unique("index", keep="first")
    unit = f" {working.column.unit.symbol}" if working.column.unit else ""
    at = pl.format(" at {}", col("point").round_sig_figs(4).cast(pl.String).str.strip_suffix(".0")).fill_null("")
    return nearest.with_columns(excess=gap - allowed, unit=pl.lit(unit.replace(" %", "%")), at=at)


def check(sheet_notes: Tables, context: Context, samples: Tables) -> pl.DataFrame:
    """`samples` has the tables that draw on all of a sample's tests."""
    stated, remarks = sheet_notes.get("sheet_results"), sheet_notes.get("sheet_remarks")
    compared = []
    if stated is not None and stated.height:
        stated = stated.join(context.tests.select("test_id", "kind"), on="test_id")
        for (kind, quantity), values in stated.group_by("kind", "quantity"):
            workings = (each for each in KINDS[str(kind)].workings if each.column.name == quantity)
            compared += [_compared(values, KINDS[str(kind)], working, context, samples) for working in workings]
    flags, proved = [NO_FLAGS], pl.Series(dtype=pl.Int64)
    if compared:
        results = pl.concat(compared).sort(
            "test_id", "quantity", "excess", "point", descending=[False, False, True, False]
        )
        differs = col("excess") > 1e-9
        message = (
            "The sheet gives {stated_value:4g}{unit} for '{column_name}'{at}, but its readings give {ours:4g}{unit}."
        )
        evidence = "{stated_value:4g} {ours:4g}"
        flags.append(
            raise_flags(results, Check("computed_value_differs", differs, message, "{quantity}", evidence=evidence))
        )
        proved = results.filter(~differs.any().over("test_id"), ~col("quantity").is_in(_ONLY_OF_ITS_SAMPLE))["test_id"]
    if remarks is not None and remarks.height:
        standing = remarks.filter(~(col("provable").fill_null(False) & col("test_id").is_in(proved.implode())))
        flags.append(conform(standing.with_columns(evidence=pl.lit("")), FLAG))
    return all_flags(flags)
