"""Samples of a batch that share an id: `S-1` of two borings, or one hole's name at several depths."""

from dataclasses import replace

import polars as pl
from polars import col

from soillab.schemas.glossary import conform
from soillab.schemas.kinds import KINDS
from soillab.schemas.sample_ids import in_hole, same_hole
from soillab.schemas.stages import PROBLEM, ParsedSheets
from soillab.schemas.text import figure

_WHERE = ["source_id", "line", "sample_id"]
_UNCLEAR = "This batch has this id for several holes or depths, and the sheet does not say which it is. Add that."


def _places(sheets: ParsedSheets, column: str) -> pl.DataFrame:
    frames = [
        conform(
            frame.drop_nulls(column),
            {"sample_id": pl.String(), "project": pl.String(), "source_id": pl.Int64(), column: frame.schema[column]},
        )
        .unique()
        .with_columns(of_test=kind != "samples")
        for kind, frame in sheets.readings.items()
        if column in frame
    ]
    return pl.concat(frames) if frames else pl.DataFrame()


def _renamed(sheets: ParsedSheets, shared: pl.Series, column: str, new_id: pl.Expr) -> ParsedSheets:
    """Give the rows of the shared ids their new ones. Those that do not say which they are, are held back."""
    readings, problems = dict(sheets.readings), sheets.problems
    is_shared = col("sample_id").is_in(shared.implode())
    for kind in [kind for kind in KINDS if kind in readings and KINDS[kind].role != "register"]:
        frame = readings[kind]
        frame = frame if column in frame else frame.with_columns(pl.lit(None).alias(column))
        frame = frame.with_columns(new_id=pl.when(is_shared & col(column).is_not_null()).then(new_id))
        unclear = frame.filter(is_shared & col("new_id").is_null()).unique(["source_id", "sample_id"], keep="first")
        unclear = unclear.with_columns(
            kind=pl.lit(kind), column=pl.lit("sample_id"), value="sample_id", reason=pl.lit(_UNCLEAR)
        )
        moved = frame.drop_nulls("new_id").select(*_WHERE, "new_id", kind=pl.lit(kind))
        problems = problems.join(moved, on=[*_WHERE, "kind"], how="left").with_columns(
            sample_id=pl.coalesce("new_id", "sample_id")
        )
        problems = pl.concat([conform(problems, PROBLEM), conform(unclear, PROBLEM)])
        written = {"written_id": pl.when(col("new_id").is_not_null()).then("sample_id")} if column == "hole" else {}
        readings[kind] = frame.with_columns(**written, sample_id=pl.coalesce("new_id", "sample_id")).drop("new_id")
    return replace(sheets, readings=readings, problems=problems)


def told_apart(sheets: ParsedSheets) -> ParsedSheets:
    """Add the hole to an id that several holes have, and the depth to one that a table has at several."""
    if (holes := _places(sheets, "hole")).height:
        # A register that differs from a test's sheet may be wrong about one sample, which is rejected as that.
        of_tests = same_hole("hole").filter("of_test").n_unique().over("sample_id", "project")
        in_one_table = same_hole("hole").n_unique().over("sample_id", "project", "source_id")
        shared = holes.filter((of_tests > 1) | (in_one_table > 1))["sample_id"]
        if len(shared):
            sheets = _renamed(sheets, shared, "hole", in_hole(col("sample_id"), col("hole").cast(pl.String)))
    if (depths := _places(sheets, "hole_depth")).height:
        several = col("hole_depth").n_unique().over("sample_id", "project", "source_id") > 1
        shared = depths.filter(several & col("of_test"))["sample_id"]
        if len(shared):
            sheets = _renamed(
                sheets,
                shared,
                "hole_depth",
                pl.format("{} at {} m", "sample_id", figure(col("hole_depth").cast(pl.Float64).round(2))),
            )
    return sheets
