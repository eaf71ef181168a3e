"""One row per sample, from all its tests."""

import polars as pl
from polars import col

from soillab.schemas.glossary import conform
from soillab.schemas.results import DESCRIPTION, FRACTIONS, SAMPLE_TABLES, SUMMARY_GROUPS
from soillab.transforms import field_density, fractions, gradation, pairing, plasticity, unconfined, water_content
from soillab.transforms.classification import classify
from soillab.transforms.context import Context, Tables, first_per_sample
from soillab.transforms.flagging import all_flags
from soillab.transforms.qa import consistency, specifications


def _simple_groups(context: Context) -> dict[str, pl.DataFrame]:
    """The shown test behind each group of the summary's columns."""
    field = field_density.latest(context)
    compressed = context.shown("unconfined_compression", where=col("condition").ne_missing("remoulded"))
    condition = pl.when("soaked").then(pl.lit("soaked")).when(~col("soaked")).then(pl.lit("unsoaked"))
    with_voids = (tests.drop_nulls("void_ratio") for tests in (field, compressed, context.shown("relative_density")))
    return {
        "water_test": water_content.shown(context),
        "gs_test": context.preferred("specific_gravity", "particle_density"),
        "shrinkage_test": context.preferred("shrinkage_limit", "shrinkage_values"),
        "compaction_test": context.preferred("compaction", "compaction_values").rename({"effort": "compaction_effort"}),
        "field_test": first_per_sample(field, context.shown("field_values")),
        "phase_test": first_per_sample(*with_voids),
        "relative_density_test": context.shown("relative_density"),
        "unconfined_test": unconfined.shown(context),
        "cbr_test": context.preferred("cbr", "cbr_values").with_columns(cbr_condition=condition),
        "shear_test": context.preferred("direct_shear", "shear_strengths"),
        "flow_test": context.preferred("falling_head", "constant_head", "permeability_values"),
    }


def _with_indexes(summary: pl.DataFrame) -> pl.DataFrame:
    w, index = col("water_content_pct"), pl.when(col("plasticity_index") > 0).then("plasticity_index")
    return summary.with_columns(
        liquidity_index=(w - col("plastic_limit")) / index,
        consistency_index=(col("liquid_limit") - w) / index,
        activity=pl.when(col("clay_pct") > 0).then(index / col("clay_pct")),
    )


def summarise(context: Context) -> Tables:
    """The sample tables, and the flags that rest on more than one test."""
    curve = gradation.merge(context)
    sizes, size_flags = fractions.read_curves(curve, context)
    limits, limit_flags = plasticity.of_samples(context)
    parts = [context.table("descriptions").select("sample_key", *DESCRIPTION), sizes, limits] + [
        tests.select("sample_key", col("test_id").alias(source), *SUMMARY_GROUPS[source].split())
        for source, tests in _simple_groups(context).items()
    ]
    summary = context.tests.filter(col("state") != "superseded").select("sample_key", "project", "sample_id")
    summary = summary.unique("sample_key").sort("sample_key")
    for part in parts:
        if part.height:
            summary = summary.join(part, on="sample_key", how="left", maintain_order="left")
        else:
            summary = summary.with_columns(
                pl.lit(None, dtype).alias(name) for name, dtype in part.drop("sample_key").schema.items()
            )
    summary = _with_indexes(summary)
    paired, pair_flags = pairing.with_paired_limits(summary)
    summary = summary.hstack([*classify(paired, context.settings.classification), paired["paired_sample_id"]])
    summary, spec_checks, spec_flags = specifications.check(summary, curve.points, context)

    tables = {
        "sample_summary": summary,
        "gradation_points": curve.points,
        "size_fractions": sizes.select("sample_key", *FRACTIONS["name"]),
        "spec_checks": spec_checks,
    }
    flags = [
        curve.flags,
        size_flags,
        limit_flags,
        pair_flags,
        spec_flags,
        consistency.check(summary, curve.points, context),
    ]
    return {name: conform(frame, SAMPLE_TABLES[name]) for name, frame in tables.items()} | {"flags": all_flags(flags)}
