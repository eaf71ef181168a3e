"""Finding the compaction test that a field test or a design CBR is measured against."""

import polars as pl
from polars import col

from soillab.schemas.shared.moulds import COMPACTION_KINDS
from soillab.transforms.context import Context
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise, spread

_SAME_G_CM3 = 0.02
_NAMED = col("compaction_sample_id").is_not_null()


def references(context: Context) -> pl.DataFrame:
    """The compaction tests that could be a reference. A reduced result gives way to readings of its effort."""
    raw, reduced = (context.usable(kind, "project", "sample_id") for kind in COMPACTION_KINDS)
    shadowed = reduced.join(raw.select("sample_key", raw_effort="effort"), on="sample_key").filter(
        (col("effort") == col("raw_effort")).fill_null(True)
    )
    return pl.concat([raw, reduced.join(shadowed, on="test_id", how="anti")], how="diagonal").select(
        "sample_key",
        "effort",
        "test_no",
        target="sample_id",
        lab_project="project",
        reference_test_id="test_id",
        lab_maximum="max_dry_density_g_cm3",
        lab_optimum="optimum_water_content_pct",
        lab_corrected_maximum="corrected_max_dry_density_g_cm3",
        lab_corrected_optimum="corrected_optimum_water_content_pct",
        lab_oversize_pct="oversize_pct",
        lab_gs=pl.when(~col("gs_assumed")).then("gs"),
    )


def sole_reference(candidates: pl.DataFrame, by: str, context: Context) -> pl.DataFrame:
    """For each `by`, the last repeat of one test. It is `ambiguous`, and blank, where the candidates are not repeats.

    Tests that name no effort are repeats only if their maxima are near each other.
    """
    are_apart = denoise(spread(col("lab_maximum"))) > context.settings.qa.methods_density_g_cm3
    differ = (pl.struct("lab_project", "effort").n_unique() > 1) | (col("effort").has_nulls() & are_apart)
    return (
        candidates.with_columns(ambiguous=differ.over(by).fill_null(False))
        .sort("test_no")
        .unique(by, keep="last")
        .select(by, "ambiguous", pl.when(~col("ambiguous")).then(col("reference_test_id", "^lab_.*$")).name.keep())
    )


def _flags(tests: pl.DataFrame) -> pl.DataFrame:
    ambiguous = col("ambiguous").fill_null(False)
    lacking = pl.coalesce("lab_maximum", "max_dry_density_g_cm3").is_null() & ~ambiguous
    return raise_flags(
        tests,
        Check(
            "reference_ambiguous",
            ambiguous,
            "The reference has compaction tests of different efforts or maxima, or its id stands in several projects. "
            "Give compaction_test_no and the project.",
        ),
        Check(
            "methods_disagree",
            pl.min_horizontal(
                (col(name) - col("max_dry_density_g_cm3")).abs() for name in ("lab_maximum", "lab_corrected_maximum")
            )
            > _SAME_G_CM3,
            "The maximum of sample '{compaction_sample_id}' is {lab_maximum:3f} g/cm³, which is used, "
            "but the sheet says {max_dry_density_g_cm3:g}.",
            subject="reference",
            other="reference_test_id",
        ),
        Check(
            "reference_missing",
            lacking & _NAMED,
            "Sample '{compaction_sample_id}' has no maximum dry density: its test has not arrived, has no peak, or "
            "was rejected. The relative compaction follows when it has one.",
        ),
        Check(
            "reference_missing",
            lacking & ~_NAMED & pl.coalesce("required_compaction_pct", "compaction_test_no").is_not_null(),
            "No reference density is known. Give compaction_sample_id or max_dry_density_g_cm3.",
        ),
    )


def with_reference(tests: pl.DataFrame, context: Context) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Add the `lab_*` results of each field test's compaction test. Also returns flags.

    That is the highest `test_no` of the sample it names, or else of its own sample. The named sample
    is sought in the same project. Where either has no project, the only sample with that id serves.
    """
    owners = context.tests.select("test_id", "project", "sample_id")
    wanted = (
        tests.filter(_NAMED | col("max_dry_density_g_cm3").is_null())
        .join(owners, on="test_id")
        .select(
            "test_id",
            "project",
            "compaction_test_no",
            named=_NAMED,
            target=pl.coalesce("compaction_sample_id", "sample_id"),
        )
    )
    same = col("project") == col("lab_project")
    found = (
        wanted.join(references(context), on="target")
        .filter(same | (col("named") & ((col("project") == "") | (col("lab_project") == ""))))
        .filter(same | ~same.any().over("test_id"))
        .filter((col("test_no") == col("compaction_test_no")).fill_null(True))
        .pipe(sole_reference, "test_id", context)
    )
    tests = tests.join(found, on="test_id", how="left", maintain_order="left")
    return tests, _flags(tests)
