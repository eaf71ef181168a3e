"""Unconfined compression (ASTM D2166)."""

import math

import polars as pl
from polars import col

from soillab.transforms import loading, phases
from soillab.transforms.context import Context, Tables, outcome, per_specimen, per_test
from soillab.transforms.curves import Curves
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.maths import band, denoise, outside, rounded, spread
from soillab.transforms.water_content import with_moisture

_QU, _STRAIN, _STRESS = col("qu_kpa"), col("strain_pct"), col("stress_kpa")
_AREA_MM2 = math.pi / 4 * col("diameter_mm") ** 2
_CONSISTENCY = ((25, 50, 100, 200, 400), ("very soft", "soft", "medium", "stiff", "very stiff", "hard"))


def with_strength_class(results: pl.DataFrame) -> pl.DataFrame:
    return results.with_columns(su_kpa=_QU / 2, consistency=band(denoise(_QU), *_CONSISTENCY))


def _with_moduli(specimens: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    """Secant moduli: to the first reading at a tenth of qu or more, and to half of qu."""
    initial = (
        points.join(specimens.select("part", _QU), on="part", maintain_order="left")
        .filter((_STRAIN > 0) & (_STRESS >= _QU / 10))
        .unique("part", keep="first")
        .select("part", initial_modulus_kpa=100 * _STRESS / _STRAIN)
    )
    (half_strain,) = Curves(points, "part", "strain_pct", "stress_kpa").reaches(specimens["qu_kpa"] / 2)
    e50 = pl.when(pl.lit(half_strain) > 0).then(100 * (_QU / 2) / half_strain)
    return specimens.with_columns(e50_kpa=e50).join(initial, on="part", how="left", maintain_order="left")


def calculate(readings: pl.DataFrame, context: Context) -> Tables:
    """Stress on the area A0/(1 − ε). qu is the highest up to 15% strain, and su = qu/2."""
    settings, limits = context.settings, context.settings.strength
    readings, moisture_flags = with_moisture(readings, settings)
    specimens = per_specimen(
        readings, col("specimen", "diameter_mm", "height_mm", "wet_soil_g", "water_content_pct").first()
    ).with_columns(limit=limits.max_strain_pct)
    strain = col("x") / col("height_mm")
    curve, curve_flags = loading.load_curve(readings, "deformation")
    points = curve.join(specimens.drop("test_id"), on="part", maintain_order="left").with_columns(
        strain_pct=denoise(100 * strain), stress_kpa=1000 * col("load") * (1 - strain) / _AREA_MM2
    )
    specimens = (
        loading.failure(points, "strain_pct", "stress_kpa", specimens)
        .with_columns(
            qu_kpa="peak",
            failure_strain_pct="peak_x",
            shape=col("height_mm") / col("diameter_mm"),
            dry_density_g_cm3=phases.dry_density(1000 * col("wet_soil_g") / (_AREA_MM2 * col("height_mm"))),
        )
        .pipe(_with_moduli, points)
        .pipe(context.with_gs, assume=False)
        .pipe(phases.with_phases)
    )
    results = per_test(
        specimens,
        col("qu_kpa", "failure_strain_pct", "initial_modulus_kpa", "e50_kpa", "water_content_pct").mean(),
        col("dry_density_g_cm3", "void_ratio", "porosity_pct", "saturation_pct").mean(),
        specimens=pl.len(),
        spread=spread(_QU),
    ).pipe(with_strength_class)
    low, high = limits.height_to_diameter
    flags = [
        moisture_flags,
        curve_flags,
        raise_flags(
            specimens,
            loading.NO_FAILURE,
            phases.unusual_density(settings),
            phases.oversaturated(settings),
            Check(
                "specimen_shape",
                outside(rounded(col("shape"), 1), limits.height_to_diameter),
                f"The specimen is {{shape:2f}} diameters high; the method asks for {low:g} to {high:g}.",
            ),
        ),
        raise_flags(
            results,
            Check(
                "replicates_disagree",
                col("spread") > limits.max_relative_spread * _QU,
                "The {specimens} specimens differ by {spread:3g} kPa around their mean of {qu_kpa:3g} kPa.",
            ),
        ),
    ]
    return outcome(flags, unconfined_compression=results, unconfined_specimens=specimens, unconfined_points=points)
