"""The likely cause of a rejection or a flag: one simple slip that would explain it.

Every slip of every cell is tried as a copy of the test, and all the copies go through the kind's
own rules and calculation at once. A slip is named only if its copy comes out clean, and if at most
one other slip of its sort does. Nothing is ever changed.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import polars as pl
from polars import col

from soillab.schemas.declaration import Kind
from soillab.schemas.kinds import KINDS
from soillab.schemas.rules import cell_rules, columns_in_use, relation_rules
from soillab.schemas.text import figure, say
from soillab.transforms.context import Context, Tables
from soillab.transforms.readings import with_part

Calculation = Callable[[pl.DataFrame, Context], Tables]

SYMPTOMS = (
    "unusual_value",
    "replicates_disagree",
    "computed_value_differs",
    "sieve_mass_loss",
    "curve_not_monotonic",
    "percent_out_of_range",
    "suspension_too_dense",
    "flow_curve_reversed",
    "flow_curve_scattered",
    "above_saturation_line",
    "oversaturated",
    "far_above_maximum",
    "load_irregular",
    "no_result",
)
"""Flags that a slip can raise. The others judge the soil or the procedure."""

_SWAPS = (
    ("container_wet_g", "container_dry_g"),
    ("pycnometer_water_g", "pycnometer_soil_water_g"),
    ("sieve_g", "sieve_soil_g"),
    ("dry_mass_g", "washed_mass_g"),
    ("first_reading", "second_reading"),
    ("wet_volume_cm3", "dry_volume_cm3"),
    ("wet_mercury_g", "dry_mercury_g"),
    ("before_g", "after_g"),
    ("initial_volume_cm3", "final_volume_cm3"),
    ("min_dry_density_g_cm3", "max_dry_density_g_cm3"),
    ("initial_head_mm", "final_head_mm"),
)
_TYPED = (
    "water_content_pct",
    "liquid_limit",
    "plastic_limit",
    "dry_mass_g",
    "dry_soil_g",
    "mould_g",
    "before_g",
)
_USUAL_WATER_PCT = (1, 150)
_MOST_ROWS = 30
_MOST_SUSPECTS = 1000
"""More suspects than this of one kind have a common cause, and it is not a slip of the pen."""
_FIRST_COPY = 2**40  # above any real test id
_HINT = {"test_id": pl.Int64(), "likely_cause": pl.String()}


def _mended(value: pl.Expr, name: str) -> Iterator[tuple[int, str, pl.Expr]]:
    """What a cell may have been meant to hold: the slip's rank, its name, and the value."""
    if name.endswith("_g"):
        yield 1, "kg typed as g", value * 1000
    for factor in (10, 0.1, 100, 0.01):
        yield 2, "a slipped decimal point", value * factor
    digits = figure(value)
    for at in range(6):
        left, right = digits.str.slice(at, 1), digits.str.slice(at + 1, 1)
        swapped = pl.concat_str(digits.str.head(at), right, left, digits.str.slice(at + 2))
        yield (
            3,
            "two digits transposed",
            pl.when(left != ".", right != ".").then(swapped.cast(pl.Float64, strict=False)),
        )


def _slips(readings: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """Every slip to try: the cell (`line`, `column`), its `new` value, and a second cell for a swap."""
    in_use = columns_in_use(kind, readings)

    def cells(name: str) -> pl.DataFrame:
        rows = readings.unique("part", keep="first", maintain_order=True) if kind.columns[name].per_test else readings
        return rows.drop_nulls(name).with_columns(column=pl.lit(name), old=col(name))

    keep = ("test_id", "part", "line", "row_number", "column", "old")
    slips = [
        cells(first).select(*keep, rank=0, slip=pl.lit("swapped"), new=second, second=pl.lit(second))
        for first, second in _SWAPS
        if first in in_use and second in in_use
    ]
    names = [name for name in in_use if name in kind.measured or name in _TYPED]
    for is_mass in (True, False):
        if group := [name for name in names if name.endswith("_g") == is_mass]:
            values = pl.concat(cells(name).select(keep) for name in group).lazy()
            slips += pl.collect_all(
                values.with_columns(rank=rank, slip=pl.lit(slip), new=new.round_sig_figs(12))
                for rank, slip, new in _mended(col("old"), group[0])
            )
    if not slips:
        return pl.DataFrame()
    return (
        pl.concat(slips, how="diagonal_relaxed")
        .filter(col("new") != col("old"))
        .with_columns(copy=_FIRST_COPY + pl.int_range(pl.len()))
    )


def _copies(readings: pl.DataFrame, slips: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """The suspects' readings once for each slip, with that slip undone, as tests of their own."""
    second = col("second") if "second" in slips else pl.lit(None, pl.String)
    changes = slips.select(
        "test_id", "copy", "column", "old", "new", second.alias("second"), at_part="part", at_line="line"
    )
    rows = changes.join(readings, on="test_id", maintain_order="left_right")
    touched = set(changes["column"]) | set(changes["second"].drop_nulls())

    def changed(name: str) -> pl.Expr:
        here = col("part") == col("at_part")
        if not kind.columns[name].per_test:
            here &= col("line") == col("at_line")
        return (
            pl.when(here & (col("column") == name))
            .then("new")
            .when(here & (col("second") == name))
            .then("old")
            .otherwise(name)
            .alias(name)
        )

    return with_part(rows.with_columns(*map(changed, touched), test_id="copy").select(readings.columns))


def likely_causes(
    readings: pl.DataFrame,
    kind_name: str,
    calculate: Calculation | None,
    context: Context,
    expected: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """`test_id` and `likely_cause`, for those tests in `readings` that one slip would explain.

    `expected` may give each test a `quantity` that must come out between `low` and `high`.
    """
    kind = KINDS[kind_name]
    readings = readings.filter(pl.len().over("test_id") <= _MOST_ROWS)
    slips = _slips(readings, kind) if 0 < readings["test_id"].n_unique() <= _MOST_SUSPECTS else pl.DataFrame()
    if slips.is_empty() or calculate is None:
        return pl.DataFrame(schema=_HINT)
    if "sample_id" not in readings:
        readings = readings.with_columns(sample_id=pl.lit(None, pl.String))
    copies = _copies(readings, slips, kind)
    rules = [*cell_rules(kind, copies), *relation_rules(kind, copies)]
    helped = kind.helpers(copies) if kind.helpers else copies
    impossible = helped.filter(pl.any_horizontal(rule.broken.fill_null(False) for rule in rules))["test_id"]
    copies = copies.filter(~col("test_id").is_in(impossible.implode())).drop("sample_id")
    if copies.is_empty():
        return pl.DataFrame(schema=_HINT)

    twins = context.tests.join(slips.select("test_id", "copy"), on="test_id").with_columns(
        test_id="copy", state=pl.lit("copy")
    )
    tables = calculate(copies, replace(context, tests=pl.concat([context.tests, twins.drop("copy")])))
    sick = tables["flags"].filter(col("code").is_in(SYMPTOMS))
    fits = slips.join(tables[kind_name].rename({"test_id": "copy"}), on="copy")
    fits = fits.filter(~col("copy").is_in(sick["test_id"].implode()))
    if expected is not None:
        result = pl.coalesce(pl.when(col("quantity") == name).then(name) for name in expected["quantity"].unique())
        fits = (
            fits.join(expected, on="test_id")
            .filter(result.is_between(col("low"), col("high")).all().over("copy"))
            .unique("copy")
        )
    elif "water_content_pct" in fits:
        fits = fits.filter(col("water_content_pct").is_between(*_USUAL_WATER_PCT).fill_null(True))

    hint = say("{column} in row {row_number} would fit as {new:g} in place of {old:g} ({slip})")
    if "second" in fits:
        hint = (
            pl.when(col("rank") == 0).then(say("{column} and {second} in row {row_number} are swapped")).otherwise(hint)
        )
    certainty = pl.when(col("rank").first() < 3).then(pl.lit("Likely")).otherwise(pl.lit("Possible"))
    return (
        fits.filter(col("rank") == col("rank").min().over("test_id"))
        .filter(pl.len().over("test_id") <= 2)
        .sort("row_number", "column", "new")
        .group_by("test_id")
        .agg(likely_cause=pl.format("{} cause: {}.", certainty, hint.str.join(", or ")))
    )


def explain_flags(
    flags: pl.DataFrame, kind: str, readings: pl.DataFrame, calculate: Calculation, context: Context
) -> pl.DataFrame:
    """Fill in `likely_cause` on the flags of one kind's tests."""
    is_symptom = col("code").is_in(SYMPTOMS)
    suspects = flags.filter(is_symptom)["test_id"]
    if suspects.is_empty():
        return flags
    causes = likely_causes(readings.filter(col("test_id").is_in(suspects.implode())), kind, calculate, context)
    return (
        flags.drop("likely_cause")
        .join(causes, on="test_id", how="left")
        .with_columns(pl.when(is_symptom).then("likely_cause"))
    )
