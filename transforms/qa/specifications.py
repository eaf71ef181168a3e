"""Results against the specifications that samples name."""

from collections.abc import Iterator

import polars as pl
from polars import col

from soillab.schemas.glossary import GLOSSARY, conform
from soillab.schemas.results import SAMPLE_TABLES, SOURCE_OF
from soillab.schemas.sieves import parse_sieve
from soillab.schemas.specifications import Specification
from soillab.transforms.context import Context
from soillab.transforms.flagging import NO_FLAGS, Check, all_flags, raise_flags
from soillab.transforms.numerics.curves import Curves
from soillab.transforms.numerics.maths import as_reported, rounded
from soillab.transforms.shared.passing import passing_at

_CHECK = SAMPLE_TABLES["spec_checks"] | {
    "test_id": pl.Int64(),
    "passes": pl.Boolean(),
    "label": pl.String(),
    "suffix": pl.String(),
}


def _between(least: float | None, most: float | None) -> dict[str, pl.Expr]:
    result = col("result")
    if least is None:
        wanted = f"at most {most:g}"
    elif most is None:
        wanted = f"at least {least:g}"
    else:
        wanted = f"{least:g} to {most:g}"
    return {
        "minimum": pl.lit(least),
        "maximum": pl.lit(most),
        "passes": result.is_between(float("-inf") if least is None else least, float("inf") if most is None else most),
        "wanted": pl.lit(wanted),
        "found": result.cast(pl.String).str.strip_suffix(".0"),
    }


def _checks(samples: pl.DataFrame, spec: Specification, curves: Curves, max_gap: float) -> Iterator[pl.DataFrame]:
    """One frame for each requirement, with a row for each sample."""
    for sieve, (least, most) in spec.envelope.items():
        size = parse_sieve(sieve) or 0.0
        passing = pl.lit(passing_at(curves, size, samples["sample_key"], max_gap))
        decimals = 0 if float(least).is_integer() and float(most).is_integer() else 1
        yield samples.with_columns(
            quantity=pl.lit("passing_pct"),
            size_limit_mm=size,
            result=rounded(passing, decimals),
            test_id="curve_test",
        ).with_columns(**_between(least, most), label=pl.lit(f"Percent passing {size:g} mm"), suffix=pl.lit("%"))
    for name, limit in spec.limits.items():
        result = as_reported(col(name), name) if limit.decimals is None else rounded(col(name), limit.decimals)
        rows = samples.with_columns(quantity=pl.lit(name), result=result, test_id=SOURCE_OF[name])
        rows = rows.with_columns(
            **_between(limit.min, limit.max), label=pl.lit(GLOSSARY[name].label), suffix=pl.lit(GLOSSARY[name].suffix)
        )
        if name == "liquid_limit" and limit.min is None:  # a non-plastic soil may have no liquid limit to exceed
            rows = rows.with_columns(col("passes").fill_null(pl.when("non_plastic").then(True)))
        yield rows
    for name, allowed in spec.classes.items():
        yield samples.with_columns(
            quantity=pl.lit(name),
            test_id=pl.coalesce("texture_test" if name == "usda_texture" else "curve_test", "description_test"),
            passes=col(name).is_in(allowed),
            label=pl.lit(GLOSSARY[name].label),
            wanted=pl.lit(" or ".join(allowed)),
            found=name,
            suffix=pl.lit(""),
        )


def check(
    summary: pl.DataFrame, points: pl.DataFrame, context: Context
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The summary with `spec_verdict`, the table `spec_checks`, and flags.

    Results are rounded before they are compared. What has not been tested neither passes nor fails.
    """
    named = summary.filter(col("spec").is_not_null())
    if named.is_empty():
        return summary.with_columns(spec_verdict=None), pl.DataFrame(schema=_CHECK), NO_FLAGS
    named = named.join(context.table("descriptions").select("sample_key", "description_test"), on="sample_key")
    curves = Curves(points.filter("whole_sample"), "sample_key", "size_mm", "passing_pct", log=True)
    parts = [pl.DataFrame(schema=_CHECK)]
    for name, spec in context.settings.specs.items():
        samples = named.filter(
            col("spec").str.to_lowercase() == name.lower(),
            pl.lit(True) if spec.project is None else col("project") == spec.project,
        )
        if samples.height:
            parts += [conform(rows, _CHECK) for rows in _checks(samples, spec, curves, context.settings.curve.max_gap)]
    passes = col("passes")
    verdict = pl.when(passes).then(pl.lit("pass")).when(~passes).then(pl.lit("fail")).otherwise(pl.lit("not tested"))
    checks = pl.concat(parts).with_columns(verdict=verdict)
    overall = (
        checks.group_by("sample_key").agg(passes.all(ignore_nulls=False)).select("sample_key", spec_verdict=verdict)
    )
    failed = Check(
        "out_of_spec",
        ~passes,
        "{label} is {found}{suffix}; '{spec}' asks for {wanted}{suffix}.",
        subject="{spec}: {label}",
    )
    unknown = Check(
        "unknown_spec",
        ~col("sample_key").is_in(overall["sample_key"].implode()),
        "The settings have no specification '{spec}' for this project, so nothing was checked. "
        "Correct the name, or add it and run `soillab recompute`.",
        test="description_test",
    )
    summary = summary.join(overall, on="sample_key", how="left", maintain_order="left")
    return summary, checks, all_flags([raise_flags(checks, failed), raise_flags(named, unknown)])
