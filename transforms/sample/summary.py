"""One row per sample, from all its tests."""

from collections.abc import Iterable
from functools import cache

import polars as pl
from polars import col

from soillab.schemas.declaration.outputs import SummaryGroup
from soillab.schemas.kinds import KINDS, SUMMARY_GROUPS
from soillab.schemas.kinds.unconfined_compression import IS_INTACT
from soillab.schemas.results import DESCRIPTION
from soillab.schemas.stages import Outcome
from soillab.transforms.classification import classify
from soillab.transforms.context import Context, first_per_sample, outcome
from soillab.transforms.lab_tests import SUMMARY_CHOICES, field_density
from soillab.transforms.sample import fractions, grading_curve, pairing, plasticity

_GRADINGS = [name for name, kind in KINDS.items() if kind.joins == "grading"]


def _shown_tests(group: SummaryGroup, context: Context) -> pl.DataFrame:
    """The test that each sample shows in this group."""
    if group.source in SUMMARY_CHOICES:
        return SUMMARY_CHOICES[group.source](context)
    wishes = [group.only] if group.prefer is None else [group.first_choice, group.only]
    return first_per_sample(*(context.shown(kind, where=wish) for wish in wishes for kind in group.kinds))


def _with_voids(context: Context) -> pl.DataFrame:
    """The test that tells of the soil's voids in place."""
    tests = (
        field_density.latest(context),
        context.shown("unconfined_compression", where=IS_INTACT),
        context.shown("relative_density"),
    )
    return first_per_sample(*(each.drop_nulls("void_ratio") for each in tests))


def _columns_of(group: SummaryGroup, tests: pl.DataFrame) -> pl.DataFrame:
    return tests.with_columns(**group.derived).select(
        "sample_key", col("test_id").alias(group.source), *group.columns.split()
    )


def _side_by_side(samples: pl.DataFrame, parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    columns, keys = [], samples.select("sample_key")
    no_rows = pl.repeat(None, samples.height, dtype=pl.UInt32, eager=True)
    for part in parts:
        aligned = (
            keys.join(part, on="sample_key", how="left", maintain_order="left") if part.height else part.gather(no_rows)
        )
        columns += [column for column in aligned if column.name != "sample_key"]
    return samples.hstack(columns)


def _with_indexes(summary: pl.DataFrame) -> pl.DataFrame:
    """Liquidity index = (w − PL)/PI, consistency index = (LL − w)/PI, and Skempton's activity = PI/(% clay)."""
    w, index = col("water_content_pct"), pl.when(col("plasticity_index") > 0).then("plasticity_index")
    return summary.with_columns(
        liquidity_index=(w - col("plastic_limit")) / index,
        consistency_index=(col("liquid_limit") - w) / index,
        activity=pl.when(col("clay_pct") > 0).then(index / col("clay_pct")),
    )


def _gradings(context: Context) -> tuple[grading_curve.Gradation, pl.DataFrame, pl.DataFrame]:
    curve = grading_curve.merge(context)
    return curve, *fractions.read_curves(curve, context)


@cache
def _no_gradings() -> tuple[grading_curve.Gradation, pl.DataFrame, pl.DataFrame]:
    """The same with no rows, which takes as long as with a few."""
    return _gradings(Context())


def summarise(context: Context) -> Outcome:
    """Each sample's summary with its classes, its curve and its fractions; and the flags that rest on several tests."""
    has_grading = any(name in context.tables for name in _GRADINGS)
    curve, sizes, size_flags = _gradings(context) if has_grading else _no_gradings()
    limits, limit_flags = plasticity.of_samples(context)
    parts = [
        context.table("descriptions").select("sample_key", *DESCRIPTION),
        sizes,
        limits,
        _columns_of(SUMMARY_GROUPS["phase_test"], _with_voids(context)),
        *(_columns_of(group, _shown_tests(group, context)) for group in SUMMARY_GROUPS.values() if group.kinds),
    ]
    samples = context.tests.filter(col("state") != "superseded").select("sample_key", "project", "sample_id")
    summary = _with_indexes(_side_by_side(samples.unique("sample_key").sort("sample_key"), parts))
    paired, pair_flags = pairing.with_paired_limits(summary)
    return outcome(
        [curve.flags, size_flags, limit_flags, pair_flags],
        sample_summary=summary.hstack([*classify(paired, context.settings.classification), paired["paired_sample_id"]]),
        gradation_points=curve.points,
        size_fractions=sizes,
    )
