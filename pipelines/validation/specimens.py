"""Splitting tests into specimens and stages, and spreading the values that are written once."""

import polars as pl
from polars import col

from soillab.pipelines.validation.findings import Findings
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind, Rule, Stages
from soillab.schemas.ordering import with_specimen_key
from soillab.schemas.rules import columns_in_use

_LABEL_WIDTH = 12
"""Labels are padded to this, so that 2 sorts before 10."""


def with_specimens(readings: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """Add `specimen_no` and `specimen_key`. Labels on too few rows to be specimens only name trials."""
    if "specimen" not in readings or readings["specimen"].null_count() == readings.height:
        return with_specimen_key(readings.with_columns(specimen_no=pl.lit(1, pl.Int64)))
    label = col("specimen").fill_null("")
    whole = (pl.len().over("test_id", "specimen") >= kind.specimen_rows) | col("specimen").is_null()
    readings = readings.with_columns(whole=whole, rank=label.str.pad_start(_LABEL_WIDTH).rank("dense").over("test_id"))
    number = pl.when(col("whole").all().over("test_id")).then("rank").otherwise(1).cast(pl.Int64)
    return with_specimen_key(readings.with_columns(specimen_no=number).drop("whole", "rank"))


def _scope(column: Column, kind: Kind) -> list[str]:
    """The rows among which a value that is written once holds."""
    if column.holds_for == "test":
        return ["test_id"]
    return ["specimen_key", kind.stages.number] if kind.stages and not column.per_test else ["specimen_key"]


def spread_constants(readings: pl.DataFrame, kind: Kind, findings: Findings) -> pl.DataFrame:
    """Repeat each value that holds for a specimen or test on all its rows. Two different ones are an error."""
    names = [name for name in columns_in_use(kind, readings) if kind.columns[name].per_test or name in kind.carried]
    if not names:
        return readings
    test = col("test_id")
    uneven = readings.select(
        (
            col(name).has_nulls()
            | ((test == test.shift()) & (col(name) != col(name).shift())).any()
            | (test < test.shift()).any()
        ).alias(name)
        for name in names
    )
    for name in (name for name in names if uneven[name].item()):
        column, value = kind.columns[name], col(name)
        first = value.first(ignore_nulls=True).over(_scope(column, kind))
        readings = readings.with_columns(first_value=first)
        if column.per_test:
            shown = "{first_value:g}" if column.numeric else "'{first_value}'"
            owner = {"description": "sample", "register": "entry"}.get(kind.role, "test")
            reason = f"This holds for the whole {owner}, but another row says {shown}. Keep one value."
            findings.add(readings.filter(value != col("first_value")), Rule(name, value, reason))
        readings = readings.with_columns(value.fill_null(col("first_value"))).drop("first_value")
        if (
            column.per_test
            and column.holds_for == "either"
            and readings[name].has_nulls()
            and readings["specimen_no"].max() != 1
        ):
            readings = readings.with_columns(
                value.fill_null(
                    pl.when(value.drop_nulls().n_unique() == 1).then(value.first(ignore_nulls=True)).over("test_id")
                )
            )
    return readings


def _begins_a_stage(stages: Stages) -> pl.Expr:
    def before(name: str) -> pl.Expr:
        return col(name).forward_fill().shift()

    amount, share = stages.noise
    changes = ((col(name) - before(name)).abs() > amount + share * before(name).abs() for name in stages.held)
    has_changed = pl.any_horizontal(pl.lit(False), *changes).fill_null(False)
    if not stages.clock:
        return has_changed
    clock, earlier = col(stages.clock), before(stages.clock)
    is_settling = ((earlier < clock) & (clock <= stages.settling)).fill_null(False)
    return (clock < earlier).fill_null(False) | (has_changed & ~is_settling)


def check_held(readings: pl.DataFrame, stages: Stages, findings: Findings) -> None:
    """Where no noise is allowed for, a stage has one value in each held column."""
    for name in () if any(stages.noise) else stages.held:
        first = col(name).first().over("specimen_key", stages.number)
        reason = "This holds for the whole stage, but another row says {first_value:g}. Check both, and the stage."
        findings.add(readings.with_columns(first_value=first).filter(col(name) != first), Rule(name, col(name), reason))


def with_stages(readings: pl.DataFrame, stages: Stages) -> pl.DataFrame:
    """Number every row's stage, and repeat the held values within it. Rows above the first number are stage 0."""
    number = col(stages.number)
    counted = 1 + _begins_a_stage(stages).cum_sum()
    stage = pl.when(number.count() > 0).then(number.forward_fill().fill_null(0)).otherwise(counted).cast(pl.Int64)
    return (
        readings.sort("specimen_key", "source_id", "line")
        .with_columns(stage.over("specimen_key").alias(stages.number))
        .with_columns(
            col(name).fill_null(col(name).first(ignore_nulls=True).over("specimen_key", number)) for name in stages.held
        )
    )
