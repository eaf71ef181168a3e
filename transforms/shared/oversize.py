"""The correction for oversize particles.

    ρd = 1/((1 − Pc)/ρdf + Pc/(Gc ρw))        w = Pc wc + (1 − Pc) wf

Pc is the oversize's share of the dry mass, Gc its bulk specific gravity and wc its water content in %. ρdf in g/cm³ and
wf in % are of the finer part.

Source: ASTM D4718.
"""

import polars as pl
from polars import col

from soillab.reference_tables import water
from soillab.schemas.kinds.compaction import CompactionSettings
from soillab.transforms.flagging import Check

OVERSIZE = ("oversize_pct", "oversize_gs", "oversize_water_content_pct", "oversize_sieve")
_USUAL_SIEVE_MM, _COARSE_SIEVE_MM = 4.75, 19
_PERCENT, _SHARE = col("oversize_pct"), col("oversize_pct") / 100


def applies(limits: CompactionSettings) -> pl.Expr:
    return limits.oversize_from_pct < _PERCENT


def _too_much(limits: CompactionSettings) -> pl.Expr:
    coarse = col("oversize_sieve").fill_null(_USUAL_SIEVE_MM) >= _COARSE_SIEVE_MM
    return pl.when(coarse).then(limits.max_coarse_oversize_pct).otherwise(limits.max_oversize_pct) < _PERCENT


def _is_correctable(limits: CompactionSettings) -> pl.Expr:
    return applies(limits) & ~_too_much(limits)


def corrected_density(finer: pl.Expr, limits: CompactionSettings) -> pl.Expr:
    """NULL where the correction does not apply or is not valid."""
    whole = 1 / ((1 - _SHARE) / finer + _SHARE / (col("oversize_gs") * water.DENSITY_20))
    return pl.when(_is_correctable(limits)).then(whole)


def corrected_water_content(finer: pl.Expr, limits: CompactionSettings) -> pl.Expr:
    whole = _SHARE * col("oversize_water_content_pct") + (1 - _SHARE) * finer
    return pl.when(_is_correctable(limits)).then(whole)


def checks(limits: CompactionSettings) -> tuple[Check, ...]:
    return (
        Check(
            "oversize_out_of_range",
            _too_much(limits),
            "With {oversize_pct:g}% oversize there is no corrected density. "
            f"The correction holds to {limits.max_oversize_pct:g}% "
            f"on 4.75 mm and {limits.max_coarse_oversize_pct:g}% on 19 mm.",
        ),
        Check(
            "no_result",
            _is_correctable(limits) & col("oversize_gs").is_null(),
            "With {oversize_pct:g}% oversize there is no corrected density without its bulk specific gravity. "
            "Add oversize_gs.",
            subject="oversize",
        ),
        Check(
            "oversize_water_unknown",
            _is_correctable(limits) & col("oversize_water_content_pct").is_null(),
            "The oversize's water content is not given, so there is no corrected optimum.",
        ),
    )
