"""Flags from a test's own sheet: results that soillab does not reproduce, and doubts in reading it."""

from collections.abc import Iterator

import polars as pl
from polars import col

from soillab.schemas.declaration.kind import Kind, Working
from soillab.schemas.glossary import conform, schema_of
from soillab.schemas.kinds import KINDS
from soillab.schemas.origins import ROW_OR_COLUMN
from soillab.schemas.results import FLAG, readings_schema
from soillab.schemas.settings import Settings
from soillab.schemas.shared.common import MOISTURE_MEASURED, WATER_CONTENT
from soillab.schemas.stages import Tables
from soillab.transforms.context import Context
from soillab.transforms.flagging import NO_FLAGS, Check, all_flags, raise_flags
from soillab.transforms.shared import moisture

COMPARISON = schema_of("test_id column_name stated_value") | {
    "at": pl.String(),
    "ours": pl.Float64(),
    "unit": pl.String(),
    "differs": pl.Boolean(),
}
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


def own_results(sheet_notes: Tables, context: Context, samples: Tables) -> pl.DataFrame | None:
    """The sheets' own results beside `ours`, and whether each `differs`. None if they state none."""
    stated, compared = sheet_notes.get("sheet_results"), []
    if stated is None or stated.is_empty():
        return None
    stated = stated.join(context.tests.select("test_id", "kind"), on="test_id")
    for (kind, quantity), values in stated.group_by("kind", "quantity"):
        workings = (each for each in KINDS[str(kind)].workings if each.column.name == quantity)
        compared += [_compared(values, KINDS[str(kind)], working, context, samples) for working in workings]
    if not compared:
        return None
    results = pl.concat(compared).sort("test_id", "quantity", "excess", "point", descending=[False, False, True, False])
    return results.with_columns(differs=col("excess") > 1e-9)


def own_water_contents(readings: pl.DataFrame, kind: Kind, settings: Settings) -> pl.DataFrame:
    """The same for each trial that has both its masses and the sheet's water content."""
    if not {*MOISTURE_MEASURED, WATER_CONTENT.name} <= kind.columns.keys():
        return pl.DataFrame()
    rows = conform(readings, readings_schema(kind.name)).with_columns(ours=moisture.WEIGHED_PCT)
    return rows.drop_nulls(["ours", WATER_CONTENT.name]).with_columns(
        column_name=pl.lit(WATER_CONTENT.title),
        at=" in " + ROW_OR_COLUMN,
        stated_value=WATER_CONTENT.name,
        unit=pl.lit("%"),
        differs=moisture.differs(col(WATER_CONTENT.name), settings),
    )


def check(sheet_notes: Tables, context: Context, samples: Tables) -> pl.DataFrame:
    """`samples` has the tables that draw on all of a sample's tests."""
    remarks, results = sheet_notes.get("sheet_remarks"), own_results(sheet_notes, context, samples)
    flags, proved = [NO_FLAGS], pl.Series(dtype=pl.Int64)
    if results is not None:
        differs = col("differs")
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
