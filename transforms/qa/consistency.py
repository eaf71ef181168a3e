"""Checks of one sample's tests against each other."""

from itertools import combinations

import polars as pl
from polars import col

from soillab.schemas.glossary import GLOSSARY
from soillab.schemas.settings import Qa
from soillab.transforms import field_density
from soillab.transforms.context import Context
from soillab.transforms.curves import Curves
from soillab.transforms.flagging import NO_FLAGS, Check, all_flags, raise_flags
from soillab.transforms.passing import passing_at

_LL, _PI, _CLAY = col("liquid_limit"), col("plasticity_index"), col("mortar_clay")
_LEAST_MORTAR_PCT = 10


def _across_tests(summary: pl.DataFrame, limits: Qa) -> pl.DataFrame:
    # The limits are measured on the part below 0.425 mm, so the clay is taken of that part too.
    share = pl.coalesce("passing_425um_pct", "most_p40")
    mortar = pl.when(share >= _LEAST_MORTAR_PCT).then(100 * col("clay_pct") / share)
    summary = summary.with_columns(
        mortar_clay=pl.coalesce(mortar, pl.when(col("clay_pct").is_null()).then("usda_clay_pct"))
    )
    mineral = ~col("peat").fill_null(False) & (_LL < 120).fill_null(True)
    too_active = mineral & (_PI >= 15) & (limits.max_activity * _CLAY < _PI)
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
            col("shrinkage_limit") > col("plastic_limit") + 0.5,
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
    label = GLOSSARY[name].label
    return all_flags(
        raise_flags(
            first.select("sample_key", "test_id", a=name).join(
                second.select("sample_key", other="test_id", b=name), on="sample_key"
            ),
            Check(
                "methods_disagree",
                differs,
                f"{label} is {{a:3g}} by {first_kind}, which is used, but {{b:3g}} by {second_kind}.",
                subject=f"{second_kind} {name}",
                other="other",
            ),
        )
        for (first_kind, first), (second_kind, second) in combinations(values.items(), 2)
        if first.height and second.height
    )


def _textures(context: Context, points: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Each method's sand and clay, of the part below 2 mm, in the order of preference."""
    tests = {kind: context.shown(kind) for kind in ("pipette", "hydrometer", "bouyoucos", "texture", "gradation")}
    keys = pl.concat(frame["sample_key"] for frame in tests.values())
    if keys.n_unique() == len(keys):
        return {}
    whole = Curves(points, "sample_key", "size_mm", "passing_pct", log=True)
    for kind, table in (
        ("pipette", "pipette_curve"),
        ("hydrometer", "hydrometer_curve"),
        ("gradation", "reduced_gradation_points"),
    ):
        frame, own = tests[kind], Curves(context.table(table), "test_id", "size_mm", "passing_pct", log=True)
        if kind == "gradation":
            scale = 100 / passing_at(own, 2, frame["test_id"])
        else:
            scale = passing_at(whole, frame["passed_sieve_mm"], frame["sample_key"]) / passing_at(
                whole, 2, frame["sample_key"]
            )
        tests[kind] = frame.with_columns(
            usda_clay_pct=own.at(0.002, frame["test_id"]) * scale,
            usda_sand_pct=100 - own.at(0.05, frame["test_id"]) * scale,
        )
    return tests


def _curves_disagree(context: Context) -> pl.DataFrame:
    """Compare a reduced gradation with the raw sieve test, at each of its sizes."""
    both = (
        context.shown("gradation")
        .join(context.shown("sieve"), on="sample_key")
        .select(other="test_id", test_id="test_id_right")
    )
    if both.is_empty():
        return NO_FLAGS
    points = context.table("reduced_gradation_points").rename({"test_id": "other"}).join(both, on="other")
    sieved = Curves(context.table("sieve_points"), "test_id", "size_mm", "passing_pct", log=True)
    gap = (col("sieved") - col("passing_pct")).abs()
    return raise_flags(
        points.with_columns(sieved=sieved.at(points["size_mm"], points["test_id"])).sort(
            gap, "size_mm", descending=True
        ),
        Check(
            "methods_disagree",
            gap > context.settings.qa.methods_passing_pct,
            "{sieved:1f}% passes {size_mm:3g} mm by the sieve test, which is used, "
            "but {passing_pct:1f}% by the gradation sheet.",
            other="other",
        ),
    )


def _across_methods(context: Context, points: pl.DataFrame) -> list[pl.DataFrame]:
    limits = context.settings.qa
    gap, ratio = (col("a") - col("b")).abs(), pl.max_horizontal(col("a") / col("b"), col("b") / col("a"))

    def shown(*kinds: str) -> dict[str, pl.DataFrame]:
        return {kind: context.shown(kind) for kind in kinds}

    textures, intact = _textures(context, points), col("condition").ne_missing("remoulded")
    field = Check(
        "methods_disagree",
        (col("spread") > limits.methods_density_g_cm3) | (col("verdicts") > 1),
        "The sample's field methods differ by {spread:3f} g/cm³, and {field_dry_density_g_cm3:3f} by {kind} is used. "
        "Give a retest its date or a higher test_no.",
        other="earlier_test",
    )
    return [
        _curves_disagree(context),
        _disagreement(textures, "usda_clay_pct", gap > limits.methods_passing_pct),
        _disagreement(textures, "usda_sand_pct", gap > 2 * limits.methods_passing_pct),
        _disagreement(shown("specific_gravity", "particle_density"), "gs_20", gap > limits.methods_gs),
        _disagreement(
            shown("compaction", "compaction_values"), "max_dry_density_g_cm3", gap > limits.methods_density_g_cm3
        ),
        _disagreement(shown("cbr", "cbr_values"), "cbr_pct", (ratio > limits.methods_strength_ratio) & (gap > 1)),
        _disagreement(
            shown("direct_shear", "shear_strengths"), "friction_angle_deg", gap > limits.methods_friction_deg
        ),
        _disagreement(
            shown("falling_head", "constant_head", "permeability_values"),
            "k20_m_s",
            ratio > limits.methods_k_ratio,
        ),
        _disagreement(
            {kind: context.shown(kind, where=intact) for kind in ("unconfined_compression", "unconfined_values")},
            "qu_kpa",
            ratio > limits.methods_strength_ratio,
        ),
        _disagreement(shown("shrinkage_limit", "shrinkage_values"), "shrinkage_limit", gap > limits.methods_limit),
        raise_flags(field_density.latest(context), field),
    ]


def check(summary: pl.DataFrame, points: pl.DataFrame, context: Context) -> pl.DataFrame:
    return all_flags([_across_tests(summary, context.settings.qa), *_across_methods(context, points)])
