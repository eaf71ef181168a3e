"""Results that lie far from the others of their project and material."""

import polars as pl
from polars import col

from soillab.schemas.glossary import GLOSSARY
from soillab.schemas.results import OUTLIER_SCALES, SOURCE_OF
from soillab.schemas.settings import Qa
from soillab.transforms.flagging import Check, raise_flags

COLUMNS = (
    *("project", "material", "ags_samp_top", "sample_type", "description", "uscs_symbol"),
    *dict.fromkeys(scale.within for scale in OUTLIER_SCALES.values() if scale.within),
    *OUTLIER_SCALES,
    *dict.fromkeys(SOURCE_OF[name] for name in OUTLIER_SCALES),
)
"""What `find` needs of `sample_summary`."""

IS_CONTROL = (col("sample_type").str.to_lowercase() == "control").fill_null(False)
_SIGMA_PER_MAD = 1.4826
_WELL_INSIDE_SIGMAS = 3
_TELLING_SIGMAS = 8
"""A group whose sigma is this many times the least is too wide to confirm a slip."""
_SMALL_GROUP = 10
"""The MAD of n values is uncertain, so the limit is widened by 1 + this/n."""


def _of_quantity(samples: pl.DataFrame, name: str, limits: Qa) -> pl.DataFrame:
    scale = OUTLIER_SCALES[name]
    by = ["group", scale.within] if scale.within else ["group"]
    value = col(name).cast(pl.Float64)
    rows = samples.select(*by, "named", "peers", result=value, test_id=SOURCE_OF[name]).filter(
        (col("result") > 0 if scale.log else col("result").is_not_null()) & (col("named") | (not scale.needs_material))
    )
    x, centre = col("x"), col("centre")
    z = pl.when("named").then(limits.outlier_z).otherwise(limits.outlier_z_mixed) * (1 + _SMALL_GROUP / col("n"))
    low, high = centre - col("reach"), centre + col("reach")
    near = [centre + side * _WELL_INSIDE_SIGMAS * col("reach") / z for side in (-1, 1)]
    telling = col("reach") / z < _TELLING_SIGMAS * scale.least_sigma
    return (
        rows.with_columns(x=col("result").log() if scale.log else col("result"))
        .with_columns(centre=x.median().over(by), n=pl.len().over(by))
        .with_columns(mad=(x - centre).abs().median().over(by))
        .with_columns(reach=z * (_SIGMA_PER_MAD * col("mad")).clip(scale.least_sigma))
        .filter(col("n") >= limits.outlier_min_group, col("mad") > 1e-9, (x - centre).abs() > col("reach"))
        .select(
            "test_id",
            "result",
            "n",
            "peers",
            quantity=pl.lit(name),
            label=pl.lit(GLOSSARY[name].label),
            suffix=pl.lit(GLOSSARY[name].suffix),
            low=low.exp() if scale.log else low.clip(0),
            high=high.exp() if scale.log else high,
            # A slip is believed only if it brings the result well inside a range that is narrow enough to tell.
            likely_low=pl.when(telling).then(near[0].exp() if scale.log else near[0]),
            likely_high=near[1].exp() if scale.log else near[1],
        )
    )


def find(summary: pl.DataFrame, limits: Qa) -> pl.DataFrame:
    """Each outlier's `test_id`, `quantity` and `result`, with the `low` and `high` of its group.

    The centre is the median and the spread the median absolute deviation. Samples with no material
    are compared with those of their broad class: fine, coarse, organic or unclassified.
    """
    symbol = col("uscs_symbol").str.head(1)
    family = (
        pl.when(symbol.is_in(["O", "P"]) | col("description").str.contains("(?i)peat|organic|topsoil"))
        .then(pl.lit("organic soils"))
        .when(symbol.is_in(["C", "M"]))
        .then(pl.lit("fine soils"))
        .when(symbol.is_in(["G", "S"]))
        .then(pl.lit("coarse soils"))
        .otherwise(pl.lit("unclassified samples"))
    )
    samples = summary.filter(~IS_CONTROL).with_columns(
        # A stratum from a log is a looser group than a material that the lab has named.
        named=col("material").is_not_null() & col("ags_samp_top").is_null(),
        peers=pl.format("samples of {}", col("material").str.to_lowercase()).fill_null(family),
    )
    samples = samples.with_columns(group=pl.struct("project", "peers").hash())
    in_use = [name for name in OUTLIER_SCALES if samples[name].null_count() < samples.height]
    names = in_use or list(OUTLIER_SCALES)[:1]  # with no results, any one gives the empty frame its columns
    return pl.concat(_of_quantity(samples, name, limits) for name in names)


def flags(outliers: pl.DataFrame) -> pl.DataFrame:
    message = (
        "{label} is {result:3g}{suffix}, outside the {low:3g} to {high:3g}{suffix} expected from the project's "
        "{n} {peers}."
    )
    return raise_flags(
        outliers,
        Check("outlier", col("result").is_not_null(), message, subject="{quantity}", evidence="{result:3g}"),
    )
