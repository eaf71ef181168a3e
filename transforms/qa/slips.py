"""The likely cause of a rejection or a flag: one simple slip that would explain it.

Every slip of every cell is tried as a copy of the test, and all the copies go through the kind's
own rules and calculation at once. A slip is named only if its copy comes out clean, and if at most
one other slip of its sort does. Nothing is ever changed.
"""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl
from polars import col

from soillab.schemas.declaration.kind import Kind
from soillab.schemas.flags import SYMPTOMS
from soillab.schemas.ordering import with_specimen_key
from soillab.schemas.origins import ROW_OR_COLUMN, as_typed, located
from soillab.schemas.rules import cell_rules, columns_in_use, relation_rules
from soillab.schemas.text import figure, say, unit_suffix
from soillab.transforms.context import Context
from soillab.transforms.lab_tests import CALCULATIONS

_USUAL_WATER_PCT = (1, 150)
_MOST_ROWS = 30
_MOST_SUSPECTS = 1000
"""More suspects than this of one kind have a common cause, and it is not a slip of the pen."""
_FIRST_COPY = 2**40  # above any real test id
NO_CAUSES = pl.DataFrame(schema={"test_id": pl.Int64(), "likely_cause": pl.String()})
_SWAP, _UNIT, _POINT, _DIGITS = range(4)
"""The ranks of slips. Of those that fit, only the first rank is named."""
_MOST_DIGITS = 6
_MOST_NAMED = 2


def _mended(value: pl.Expr, name: str) -> Iterator[tuple[int, str, pl.Expr]]:
    """What a cell may have been meant to hold: the slip's rank, its name, and the value."""
    if name.endswith("_g"):
        yield _UNIT, "kg typed as g", value * 1000
    for factor in (10, 0.1, 100, 0.01):
        yield _POINT, "a slipped decimal point", value * factor
    digits = figure(value)
    for at in range(_MOST_DIGITS):
        left, right = digits.str.slice(at, 1), digits.str.slice(at + 1, 1)
        swapped = pl.concat_str(digits.str.head(at), right, left, digits.str.slice(at + 2))
        yield (
            _DIGITS,
            "two digits transposed",
            pl.when(left != ".", right != ".").then(swapped.cast(pl.Float64, strict=False)),
        )


def _slips(readings: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """Every slip to try: the cell (`line`, `column`), its `new` value, and a second cell for a swap."""
    in_use = columns_in_use(kind, readings)

    def cells(name: str) -> pl.DataFrame:
        rows = (
            readings.sort("line").unique("specimen_key", keep="first", maintain_order=True)
            if kind.columns[name].per_test
            else readings
        )
        return rows.drop_nulls(name).with_columns(column=pl.lit(name), old=col(name))

    keep = ("test_id", "specimen_key", "source_id", "line", "row_number", "place", "column", "old")
    slips = [
        cells(first).select(*keep, rank=_SWAP, slip=pl.lit("swapped"), new=second, second=pl.lit(second))
        for first in in_use
        if (second := kind.columns[first].swaps_with) and second in in_use
    ]
    names = [name for name in in_use if name in kind.measured or kind.columns[name].is_typed]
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
        "test_id", "copy", "column", "old", "new", second.alias("second"), at_specimen="specimen_key", at_line="line"
    )
    rows = changes.join(readings, on="test_id", maintain_order="left_right")
    touched = set(changes["column"]) | set(changes["second"].drop_nulls())

    def changed(name: str) -> pl.Expr:
        here = col("specimen_key") == col("at_specimen")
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

    return with_specimen_key(rows.with_columns(*map(changed, touched), test_id="copy").select(readings.columns))


def _possible(copies: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """The copies that break no rule."""
    rules = [*cell_rules(kind, copies), *relation_rules(kind, copies)]
    helped = kind.helpers(copies) if kind.helpers else copies
    impossible = helped.filter(pl.any_horizontal(rule.broken.fill_null(False) for rule in rules))["test_id"]
    return copies.filter(~col("test_id").is_in(impossible.implode()))


def _without_symptoms(slips: pl.DataFrame, copies: pl.DataFrame, kind: Kind, context: Context) -> pl.DataFrame:
    """The slips whose copies come out clean, with their results."""
    twins = context.tests.join(slips.select("test_id", "copy"), on="test_id").with_columns(
        test_id="copy", state=pl.lit("copy")
    )
    results = CALCULATIONS[kind.name](copies, replace(context, tests=pl.concat([context.tests, twins.drop("copy")])))
    symptoms = results.flags.filter(col("code").is_in(SYMPTOMS))
    fits = slips.join(results.tables[kind.name].select(*kind.results.split(), copy="test_id"), on="copy")
    return fits.filter(~col("copy").is_in(symptoms["test_id"].implode()))


def _plausible(fits: pl.DataFrame, expected: pl.DataFrame | None) -> pl.DataFrame:
    if expected is not None:
        result = pl.coalesce(pl.when(col("quantity") == name).then(name) for name in expected["quantity"].unique())
        is_inside = result.is_between(col("low"), col("high")).all().over("copy")
        return fits.join(expected, on="test_id").filter(is_inside).unique("copy")
    if "water_content_pct" in fits:
        return fits.filter(col("water_content_pct").is_between(*_USUAL_WATER_PCT).fill_null(True))
    return fits


def _named(fits: pl.DataFrame, column: str, kind: Kind, origins: pl.DataFrame) -> pl.DataFrame:
    """Add the cell's `name` in the sheet's own terms. `column` holds the name of its column."""
    fits = located(fits.with_columns(column=column), origins)
    headings = {name: each.title for name, each in kind.columns.items()}
    units = {name: each.unit.symbol if each.unit else None for name, each in kind.columns.items()}
    own_unit = col("column").replace_strict(units, default=None, return_dtype=pl.String)
    return fits.with_columns(
        name=pl.format(
            "'{}' in {}",
            pl.coalesce("column_name", col("column").replace(headings)),
            pl.coalesce(pl.format("cell {}", "cell"), ROW_OR_COLUMN),
        ),
        suffix=unit_suffix(pl.coalesce("typed_unit", own_unit)),
    )


def _worded(fits: pl.DataFrame, kind: Kind, origins: pl.DataFrame) -> pl.DataFrame:
    hint = say("{name} would fit as {new:g}{suffix} in place of {old:g}{suffix} ({slip})")
    if "second" in fits:
        fits = fits.with_columns(second_name=_named(fits, "second", kind, origins)["name"])
        hint = pl.when(col("rank") == _SWAP).then(say("{name} and {second_name} are swapped")).otherwise(hint)
    fits = _named(fits, "column", kind, origins).with_columns(new=as_typed(col("new")), old=as_typed(col("old")))
    certainty = pl.when(col("rank").first() < _DIGITS).then(pl.lit("Likely")).otherwise(pl.lit("Possible"))
    return (
        fits.filter(col("rank") == col("rank").min().over("test_id"))
        .filter(pl.len().over("test_id") <= _MOST_NAMED)
        .sort("row_number", "column", "new")
        .group_by("test_id")
        .agg(likely_cause=pl.format("{} cause: {}.", certainty, hint.str.join(", or ")))
    )


def likely_causes(
    readings: pl.DataFrame, kind: Kind, context: Context, expected: pl.DataFrame | None = None
) -> pl.DataFrame:
    """`test_id` and `likely_cause`, for those tests in `readings` that one slip would explain.

    `expected` may give each test a `quantity` that must come out between `low` and `high`.
    """
    readings = readings.filter(pl.len().over("test_id") <= _MOST_ROWS)
    slips = _slips(readings, kind) if 0 < readings["test_id"].n_unique() <= _MOST_SUSPECTS else pl.DataFrame()
    if slips.is_empty():
        return NO_CAUSES
    if "sample_id" not in readings:
        readings = readings.with_columns(sample_id=pl.lit(None, pl.String))
    copies = _possible(_copies(readings, slips, kind), kind).drop("sample_id")
    if copies.is_empty():
        return NO_CAUSES
    fits = _plausible(_without_symptoms(slips, copies, kind, context), expected)
    return _worded(fits, kind, context.origins)


def explain_flags(flags: pl.DataFrame, kind: Kind, readings: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Fill in `likely_cause` on the flags of one kind's tests."""
    is_symptom = col("code").is_in(SYMPTOMS)
    suspects = flags.filter(is_symptom)["test_id"]
    if suspects.is_empty():
        return flags
    causes = likely_causes(readings.filter(col("test_id").is_in(suspects.implode())), kind, context)
    return (
        flags.drop("likely_cause")
        .join(causes, on="test_id", how="left")
        .with_columns(pl.when(is_symptom).then("likely_cause"))
    )
