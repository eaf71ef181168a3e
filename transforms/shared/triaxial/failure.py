"""Where each stage failed: at the highest deviator stress q, or σ1′/σ3′, up to the strain limit or at it."""

import polars as pl
from polars import col

from soillab.schemas.kinds.triaxial import TriaxialSettings
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.curves import Curves
from soillab.transforms.numerics.maths import denoise

_Q, _STRAIN, _LIMIT = col("deviator_stress_kpa"), col("strain_pct"), col("strain_limit_pct")
_AT_FAILURE = (
    "deviator_stress_kpa",
    "pore_pressure_kpa",
    "volumetric_strain_pct",
    "membrane_correction_kpa",
    "filter_correction_kpa",
    "stated_deviator",
)
_LAST_STRAIN_PCT = 1.0
_PAST_THE_PEAK = 0.95
"""A stage that ends below this share of its highest has failed."""


def _with_measure(points: pl.DataFrame, stages: pl.DataFrame) -> pl.DataFrame:
    """`measure` is what the criterion asks to be highest. With no pore pressures, the ratio rises and falls with q."""
    effective = col("cell_pressure_kpa") - col("pore_pressure_kpa")
    by_ratio = (col("failure_criterion") == "stress_ratio") & col("first_pore").is_not_null()
    of_stage = stages.select("stage_key", "cell_pressure_kpa", "first_pore", "failure_criterion", _LIMIT)
    return points.join(of_stage, on="stage_key", maintain_order="left").with_columns(
        measure=pl.when(by_ratio).then(pl.when(effective > 0).then(1 + _Q / effective)).otherwise(_Q)
    )


def _at(points: pl.DataFrame, name: str, strains: pl.Series, stages: pl.DataFrame) -> pl.Series:
    return Curves(points, "stage_key", "strain_pct", name).at(strains, stages["stage_key"]).alias(name)


def _with_modulus(stages: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    """E50, the secant to half the strength. Only a first stage starts from no strain."""
    origins = stages.filter(col("stage") == 1).select("stage_key", strain_pct=0.0, deviator_stress_kpa=0.0)
    rising = pl.concat([origins, points.select(origins.columns)]).sort("stage_key", maintain_order=True)
    curves = Curves(rising, "stage_key", "strain_pct", "deviator_stress_kpa")
    strengths = curves.keys.to_frame().join(stages, on="stage_key", how="left", maintain_order="left")
    (half,) = curves.reaches(strengths["deviator_stress_kpa"] / 2)
    strain = pl.lit(half.value) / 100
    moduli = strengths.select("stage_key", e50_kpa=pl.when((col("stage") == 1) & (strain > 0)).then(_Q / 2 / strain))
    return stages.join(moduli, on="stage_key", how="left", maintain_order="left")


def with_failure(stages: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    """Add the values at failure, and the `last_strain` with what the stage `gained` just before it, as a share."""
    points = points.select("stage_key", "strain_pct", *_AT_FAILURE)
    limit = stages["strain_limit_pct"]
    at_limit = stages.select("stage_key", strain_pct=_LIMIT).hstack(
        [_at(points, name, limit, stages) for name in _AT_FAILURE]
    )
    failures = (
        _with_measure(pl.concat([points, at_limit]), stages)
        .filter(_STRAIN <= _LIMIT, col("measure").is_not_null())
        .group_by("stage_key")
        .agg(col("strain_pct", *_AT_FAILURE).get(denoise(col("measure")).arg_max()))
    )
    measures = _with_measure(points, stages).drop_nulls("measure")
    ends = measures.group_by("stage_key").agg(
        first_strain=_STRAIN.first(),
        last_strain=_STRAIN.last(),
        end=col("measure").last(),
        highest=col("measure").max(),
    )
    stages = stages.join(ends, on="stage_key", how="left", maintain_order="left")
    earlier = stages.select(pl.max_horizontal(col("last_strain") - _LAST_STRAIN_PCT, "first_strain")).to_series()
    stages = stages.with_columns(gained=col("end") / _at(measures, "measure", earlier, stages) - 1)
    stages = stages.join(
        failures.rename({"strain_pct": "failure_strain_pct"}), on="stage_key", how="left", maintain_order="left"
    )
    return _with_modulus(stages, points)


def failure_flags(stages: pl.DataFrame, limits: TriaxialSettings) -> pl.DataFrame:
    is_last = col("stage") == col("stage").max().over("specimen_key")
    stops_short = denoise(_LIMIT - col("last_strain")) > limits.short_of_limit_pct
    has_fallen = col("end") < _PAST_THE_PEAK * col("highest")
    return raise_flags(
        stages,
        Check(
            "no_failure",
            is_last & stops_short & ~has_fallen & (denoise(col("gained")) > limits.last_gain),
            "The stress was still rising at {last_strain:1f}% strain, so the deviator stress of "
            "{deviator_stress_kpa:3g} kPa is a lower bound.",
        ),
        Check(
            "no_result",
            _Q.is_null() | (_Q <= 0),
            "Stage {stage} under {cell_pressure_kpa:4g} kPa has no strength up to the strain limit "
            "of {strain_limit_pct:g}%. Check its loads, or give a higher strain_limit_pct.",
            subject="stage",
        ),
    )
