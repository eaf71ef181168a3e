"""Checks of one sample's tests against each other."""

from collections.abc import Iterator
from itertools import combinations

import polars as pl
from polars import col

from soillab.schemas.declaration.outputs import Agreement, SummaryGroup
from soillab.schemas.glossary import GLOSSARY
from soillab.schemas.kinds import SUMMARY_GROUPS
from soillab.schemas.settings import Qa
from soillab.transforms.context import Context
from soillab.transforms.flagging import Check, all_flags, raise_flags
from soillab.transforms.lab_tests import SAMPLE_CHECKS
from soillab.transforms.qa import grading

_LL, _PI, _CLAY = col("liquid_limit"), col("plasticity_index"), col("mortar_clay")
_GAP, _RATIO = (col("a") - col("b")).abs(), pl.max_horizontal(col("a") / col("b"), col("b") / col("a"))
_LEAST_MORTAR_PCT = 10
_MOST_MINERAL_LL = 120
"""Above this a soil may be organic, and plastic without any clay."""
_LEAST_TELLING_PI = 15
_ROUNDING = 0.5
_SAND_LEEWAY = 2
"""Sand is often interpolated, so methods may differ in it by this many times as much as in clay."""


def _across_tests(summary: pl.DataFrame, limits: Qa) -> pl.DataFrame:
    # The limits are measured on the part below 0.425 mm, so the clay is taken of that part too.
    share = pl.coalesce("passing_425um_pct", "most_p40")
    mortar = pl.when(share >= _LEAST_MORTAR_PCT).then(100 * col("clay_pct") / share)
    summary = summary.with_columns(
        mortar_clay=pl.coalesce(mortar, pl.when(col("clay_pct").is_null()).then("usda_clay_pct"))
    )
    mineral = ~col("peat").fill_null(False) & (_LL < _MOST_MINERAL_LL).fill_null(True)
    too_active = mineral & (_PI >= _LEAST_TELLING_PI) & (limits.max_activity * _CLAY < _PI)
    inert = (limits.max_clay_if_np_pct < _CLAY) & (col("non_plastic") | (limits.min_activity * _CLAY > _PI))
    return raise_flags(
        summary,
        Check(
            "clay_plasticity_mismatch",
            too_active | inert,
            "A plasticity index of {plasticity_index} does not fit {mortar_clay:0f}% clay in the fine part.",
            test="plastic_test",
            other="texture_test",
        ),
        Check(
            "shrinkage_above_plastic",
            col("shrinkage_limit") > col("plastic_limit") + _ROUNDING,
            "The shrinkage limit ({shrinkage_limit:1f}) is above the plastic limit ({plastic_limit}).",
            test="shrinkage_test",
            other="plastic_test",
        ),
        Check(
            "water_above_liquid",
            col("water_content_pct") > limits.max_water_to_liquid * _LL,
            "The water content ({water_content_pct:1f}%) is far above the liquid limit ({liquid_limit}).",
            test="water_test",
            other="liquid_test",
        ),
        Check(
            "optimum_above_liquid",
            (col("optimum_water_content_pct") > _LL) & ~col("non_plastic"),
            "The optimum ({optimum_water_content_pct:1f}%) is above the liquid limit ({liquid_limit}).",
            test="compaction_test",
            other="liquid_test",
        ),
    )


def _disagreement(values: dict[str, pl.DataFrame], name: str, differs: pl.Expr) -> pl.DataFrame:
    """Flag the preferred of two kinds where `differs` holds of their values `a` and `b` of `name`."""
    label, unit = GLOSSARY[name].label, GLOSSARY[name].suffix
    return all_flags(
        raise_flags(
            first.select("sample_key", "test_id", a=name).join(
                second.select("sample_key", other="test_id", b=name), on="sample_key"
            ),
            Check(
                "methods_disagree",
                differs,
                f"{label} is {{a:3g}}{unit} by {first_kind}, which is used, but {{b:3g}}{unit} by {second_kind}.",
                subject=f"{second_kind} {name}",
                other="other",
            ),
        )
        for (first_kind, first), (second_kind, second) in combinations(values.items(), 2)
        if first.height and second.height
    )


def _by_other_methods(group: SummaryGroup, agreement: Agreement, context: Context) -> pl.DataFrame:
    limits = [
        measure > limit(context.settings)
        for measure, limit in ((_GAP, agreement.gap), (_RATIO, agreement.ratio))
        if limit
    ]
    tests = {kind: context.shown(kind, where=group.first_choice) for kind in group.kinds}
    return _disagreement(tests, agreement.result, pl.all_horizontal(limits))


def _across_methods(context: Context, points: pl.DataFrame) -> Iterator[pl.DataFrame]:
    allowed, textures = context.settings.qa.methods_passing_pct, grading.textures(context, points)
    yield grading.curves_disagree(context)
    yield _disagreement(textures, "usda_clay_pct", allowed < _GAP)
    yield _disagreement(textures, "usda_sand_pct", _SAND_LEEWAY * allowed < _GAP)
    for group in SUMMARY_GROUPS.values():
        if group.agreement:
            yield _by_other_methods(group, group.agreement, context)
    for sample_check in SAMPLE_CHECKS:
        yield sample_check(context)


def check(summary: pl.DataFrame, points: pl.DataFrame, context: Context) -> pl.DataFrame:
    return all_flags([_across_tests(summary, context.settings.qa), *_across_methods(context, points)])
