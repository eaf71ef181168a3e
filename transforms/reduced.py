"""Gradations, textures and other results that another lab or instrument has already reduced."""

import polars as pl
from polars import col

from soillab.schemas.glossary import GLOSSARY
from soillab.schemas.kinds import KINDS
from soillab.schemas.settings import Settings
from soillab.transforms.context import Context, Tables, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.maths import spread
from soillab.transforms.passing import mean_curve, with_fines

SEDIMENTATION_BELOW_MM = 0.06
"""Reduced points below this size are taken to come from sedimentation."""


def gradation(readings: pl.DataFrame, context: Context) -> Tables:
    points = (
        readings.select("test_id", "part", "passing_pct", size_mm=pl.coalesce("sieve", "size_mm"))
        .unique(["part", "size_mm"], maintain_order=True)
        .sort("part", "size_mm")
    )
    curve, flags = mean_curve(points, context.settings, context.settings.curve.max_rise_pct)
    return outcome(
        [flags],
        gradation=with_fines(per_test(curve, points=pl.len()), curve),
        reduced_gradation_points=curve,
    )


def averaged(
    readings: pl.DataFrame, allowed: dict[str, pl.Expr], *others: pl.Expr
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each test's means of the columns in `allowed`, which gives the widest range of replicates for each; and flags."""
    ranges = (spread(col(name)).alias(f"{name}_range") for name in allowed)
    results = per_test(readings, col(*allowed).mean(), *ranges, *others, rows=pl.len())
    checks = (
        Check(
            "replicates_disagree",
            (col(f"{name}_range") / widest).round(9) > 1,
            f"{GLOSSARY[name].label} differs by {{{name}_range:3g}} between the {{rows}} rows, around a mean of "
            f"{{{name}:3g}}. Give separate tests their own test_no.",
        )
        for name, widest in allowed.items()
    )
    return results, raise_flags(results, *checks).unique("test_id", keep="first", maintain_order=True)


def texture(readings: pl.DataFrame, context: Context) -> Tables:
    """The fractions, rescaled to add up to 100."""
    total = col("sand_pct") + col("silt_pct") + col("clay_pct")
    shares = {f"usda_{name}": 100 * col(name) / total for name in ("sand_pct", "silt_pct", "clay_pct")}
    widest = pl.lit(context.settings.curve.max_specimen_spread_pct)
    results, flags = averaged(readings.with_columns(**shares), dict.fromkeys(shares, widest))
    return outcome([flags], texture=results)


def _widest_ranges(settings: Settings) -> dict[str, pl.Expr]:
    density, water = pl.lit(settings.qa.methods_density_g_cm3), settings.water_content
    return {
        "shrinkage_limit": pl.lit(settings.limits.max_shrinkage_spread),
        "shrinkage_ratio": density,
        "max_dry_density_g_cm3": density,
        "optimum_water_content_pct": (water.max_relative_spread * col("optimum_water_content_pct")).clip(
            water.max_spread_pct
        ),
        "field_dry_density_g_cm3": density,
        "relative_compaction_pct": col("relative_compaction_pct") * density / col("field_dry_density_g_cm3"),
        "k20_m_s": 2 * settings.permeability.max_departure_pct / 100 * col("k20_m_s"),
    }


def values(readings: pl.DataFrame, context: Context, kind: str) -> Tables:
    """The means of results that came with no readings."""
    columns, widest = KINDS[kind].own_columns, _widest_ranges(context.settings)
    allowed = {each.name: widest[each.name] for each in columns if each.numeric}
    results, flags = averaged(readings, allowed, *(col(each.name).first() for each in columns if not each.numeric))
    return outcome([flags], **{kind: results})


def reported(readings: pl.DataFrame, context: Context) -> Tables:
    """Another lab's own results are kept to be shown beside ours. Nothing follows from them."""
    return outcome([], reported=per_test(readings, trials=pl.len()))
