"""Soil classes from a sample's results."""

from collections.abc import Iterable

import polars as pl
from polars import col

from soillab.schemas.glossary import conform, schema_of
from soillab.schemas.settings import Classification
from soillab.transforms.classification import aashto, european, texture, uscs
from soillab.transforms.classification.borderline import borderline
from soillab.transforms.classification.facts import decide
from soillab.transforms.numerics.maths import denoise, rounded, whole
from soillab.transforms.shared.plasticity_index import with_plasticity_index

CLASS_SIEVES = {"p4": 4.75, "p10": 2.0, "p40": 0.425}
"""The sieves above the fines on which classes depend, in mm."""
_BOUNDS = (
    *(f"{bound}_{name}" for name in CLASS_SIEVES for bound in ("least", "most")),
    "most_cu",
    "least_cc",
    "most_cc",
)
_RESULTS = schema_of(
    "gravel_pct passing_2mm_pct passing_425um_pct fines_pct cobbles_pct cu cc non_plastic peat "
    "oven_dried_liquid_limit liquid_limit_unrounded usda_sand_pct usda_silt_pct usda_clay_pct"
) | dict.fromkeys(
    ("liquid_limit", "plastic_limit", "isss_sand", "isss_silt", "isss_clay", *european.FRACTIONS, *_BOUNDS),
    pl.Float64(),
)


def _inputs(results: pl.DataFrame, settings: Classification) -> pl.DataFrame:
    """The rounded values that the classes follow from, under the standards' short names."""
    passing = rounded if settings.round_passing else denoise
    dried_ratio = col("oven_dried_liquid_limit") / pl.coalesce("liquid_limit_unrounded", "liquid_limit")
    return with_plasticity_index(results.with_columns(whole(col("liquid_limit", "plastic_limit")))).select(
        p4=passing(100 - col("gravel_pct")),
        p10=passing(col("passing_2mm_pct")),
        p40=passing(col("passing_425um_pct")),
        p200=passing(col("fines_pct")),
        least_p4=passing(pl.coalesce("least_p4", "passing_2mm_pct", "passing_425um_pct", "fines_pct")),
        least_p10=passing(pl.coalesce("least_p10", "passing_425um_pct", "fines_pct")),
        least_p40=passing(pl.coalesce("least_p40", "fines_pct")),
        most_p4=passing(pl.coalesce("most_p4", 100)),
        most_p10=passing(pl.coalesce("most_p10", 100 - col("gravel_pct"), 100)),
        most_p40=passing(pl.coalesce("most_p40", "passing_2mm_pct", 100 - col("gravel_pct"), 100)),
        **{name: rounded(col(name), 2) for name in ("most_cu", "least_cc", "most_cc", "cu", "cc")},
        ll="liquid_limit",
        pi="plasticity_index",
        np="non_plastic",
        organic=(denoise(dried_ratio) < settings.organic_ratio).fill_null(False),
        cobbles=(denoise(col("cobbles_pct")) > 0).fill_null(False),
        peat=col("peat").fill_null(False),
    )


def _bounded(inputs: pl.DataFrame, bound: str) -> pl.DataFrame:
    return inputs.with_columns(col(name).fill_null(col(f"{bound}_{name}")) for name in CLASS_SIEVES)


def _classes(inputs: pl.DataFrame, settings: Classification) -> pl.DataFrame:
    unified = decide(
        inputs, uscs.FACTS | uscs.NAME_FACTS, uscs_symbol=uscs.SYMBOL, uscs_name=uscs.name(col("uscs_symbol"))
    )
    group = decide(inputs, aashto.FACTS, aashto_group=aashto.GROUP)
    index = inputs.hstack(group).select(
        aashto_group_index=aashto.group_index(col("aashto_group"), settings.group_index)
    )
    return unified.hstack([*group, *index]).cast({"uscs_symbol": pl.String, "aashto_group": pl.String})


def _reasons(inputs: pl.DataFrame) -> pl.DataFrame:
    """What is lacking for a USCS or AASHTO class."""
    systems = {"USCS": col("uscs_name").is_null(), "AASHTO": col("aashto_group").is_null()}
    lacking = {
        "a sieve analysis down to 0.075 mm": col("p200").is_null(),
        "a coarser sieve on top": col("p200").is_not_null() & col("p4").is_null(),
        "the sieves of 2 and 0.425 mm": systems["AASHTO"]
        & (col("p200") <= aashto.MOST_A_1_FINES_PCT)
        & col("p4").is_not_null()
        & (col("p10").is_null() | col("p40").is_null()),
        "a curve that reaches D10 and D60 with no wide gap": systems["USCS"]
        & uscs.FACTS["few_fines"]
        & col("cc").is_null(),
        "a liquid limit": col("ll").is_null() & ~col("np").fill_null(False),
        "a plastic limit (or NP)": col("np").is_null(),
    }

    def listed(names: Iterable[str], joint: str) -> pl.Expr:
        return pl.concat_str([pl.when(name).then(pl.lit(name)) for name in names], separator=joint, ignore_nulls=True)

    lacks = (
        pl.when(col("has_symbol") & col("USCS"))
        .then(pl.lit("group name"))
        .otherwise(pl.format("{} class", listed(systems, " or ")))
    )
    reason = pl.format("No {}: needs {}.", lacks, listed(lacking, " and "))
    return decide(
        inputs,
        systems | lacking | {"has_symbol": col("uscs_symbol").is_not_null() & ~systems["AASHTO"]},
        unclassified_reason=pl.when(pl.any_horizontal(*systems)).then(reason),
    )


def classify(results: pl.DataFrame, settings: Classification) -> pl.DataFrame:
    """The classes of each row of `results`, which has any of the columns of `sample_summary`."""
    results = conform(results, _RESULTS)
    known = _inputs(results, settings)
    # Where a sieve was not measured, a class counts only if the coarsest and the finest possible curve both give it.
    inputs = _bounded(known, "least")
    classes = _classes(inputs, settings)
    if not inputs.equals(known):
        finest = _classes(_bounded(known, "most"), settings)
        classes = classes.select(pl.when(col(name) == finest[name]).then(name) for name in classes.columns)
        classes = classes.with_columns(pl.when(col("aashto_group").is_not_null()).then("aashto_group_index"))

    usda = texture.usda(col("usda_sand_pct"), col("usda_silt_pct"), col("usda_clay_pct"))
    textures = results.with_columns(usda_texture=usda).select(
        "usda_texture",
        isss_texture=texture.isss(col("isss_sand"), col("isss_silt"), col("isss_clay")),
        cssc_texture=texture.cssc(col("usda_texture"), col("usda_clay_pct")),
    )
    reasons = _reasons(known.hstack(classes))
    return classes.hstack(
        [*textures, *reasons, *borderline(inputs, settings), *european.classes(results, known)]
    ).with_columns(
        pl.when(col("uscs_symbol").is_not_null()).then("uscs_borderline"),
        pl.when(col("aashto_group").is_not_null()).then("aashto_borderline"),
        aashto_material=aashto.USUAL_MATERIAL,
        aashto_subgrade=aashto.AS_SUBGRADE,
    )
