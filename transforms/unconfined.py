"""Unconfined compression (ASTM D2166)."""

import math

import polars as pl
from polars import col

from soillab.schemas.settings import Strength
from soillab.transforms import failure, phases
from soillab.transforms.context import Context, Tables, first_per_sample, outcome, per_specimen, per_test
from soillab.transforms.curves import Curves
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.loading import load_curves
from soillab.transforms.maths import band, denoise, outside, rounded, spread
from soillab.transforms.water_content import with_moisture

_QU, _STRAIN, _STRESS = col("qu_kpa"), col("strain_pct"), col("stress_kpa")
_AREA_MM2 = math.pi / 4 * col("diameter_mm") ** 2
_CONSISTENCY = ((25, 50, 100, 200, 400), ("very soft", "soft", "medium", "stiff", "very stiff", "hard"))
_MEANS = (
    "failure_strain_pct",
    "initial_modulus_kpa",
    "e50_kpa",
    "water_content_pct",
    "dry_density_g_cm3",
    "void_ratio",
    "porosity_pct",
    "saturation_pct",
)
_AGE = r"(?i)(\d+)[\s_-]*d(?:ays?|ias?)?\b"
"""Specimens that were cured for different times are no replicates."""
_UNDISTURBED = "undist|intact|inalterad|indeformad|ungest|ненаруш|نخورده"
_REMOULDED = r"remou?ld|reconst|disturbed|amolgad|remani|gestört|наруш|خورده|^rem\b"


def _with_moduli(specimens: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    """Secant moduli: to the first reading at a tenth of qu or more, and to half of qu."""
    initial = (
        points.join(specimens.select("part", _QU), on="part", maintain_order="left")
        .filter((_STRAIN > 0) & (_STRESS >= _QU / 10))
        .unique("part", keep="first")
        .select("part", initial_modulus_kpa=100 * _STRESS / _STRAIN)
    )
    (half,) = Curves(points, "part", "strain_pct", "stress_kpa").reaches(specimens["qu_kpa"] / 2)
    e50 = pl.when(pl.lit(half.value) > 0).then(100 * (_QU / 2) / half.value)
    return specimens.with_columns(e50_kpa=e50).join(initial, on="part", how="left", maintain_order="left")


def _like_specimens(specimens: pl.DataFrame) -> pl.DataFrame:
    """The specimens that make a test's result, each with the test's `remoulded_qu_kpa`.

    Remoulded specimens are no replicates of the others, and count only where there are no others.
    """
    remoulded = col("condition").eq_missing("remoulded")
    return specimens.with_columns(remoulded_qu_kpa=_QU.filter(remoulded).mean().over("test_id")).filter(
        ~remoulded | remoulded.all().over("test_id")
    )


def _with_condition(specimens: pl.DataFrame) -> pl.DataFrame:
    """Where a specimen has no `condition`, its name may give it."""
    name = col("specimen").str.to_lowercase()
    named = pl.when(name.str.contains(_UNDISTURBED)).then(pl.lit("undisturbed"))
    return specimens.with_columns(
        col("condition").fill_null(named.when(name.str.contains(_REMOULDED)).then(pl.lit("remoulded")))
    )


def _disagreement(limits: Strength) -> Check:
    return Check(
        "replicates_disagree",
        (denoise(col("spread") - limits.max_relative_spread * _QU) > 0) | (col("ages") > 1),
        "The {specimens} specimens differ by {spread:3g} kPa around their mean of {qu_kpa:3g} kPa. "
        "Give unlike specimens their own test_no.",
    )


def _of_tests(specimens: pl.DataFrame, *means: str) -> pl.DataFrame:
    return per_test(
        _like_specimens(specimens),
        col("qu_kpa", *means).mean(),
        col("condition", "remoulded_qu_kpa").first(),
        ages=col("specimen").str.extract(_AGE).drop_nulls().n_unique(),
        specimens=pl.len(),
        spread=spread(_QU),
    ).with_columns(su_kpa=_QU / 2, consistency=band(denoise(_QU), *_CONSISTENCY))


def calculate(readings: pl.DataFrame, context: Context) -> Tables:
    """Stress on the area A0/(1 − ε), with ε from first contact. qu is the highest up to 15% strain, and su = qu/2."""
    settings, limits = context.settings, context.settings.strength
    readings, moisture_flags = with_moisture(readings, settings)
    specimens = per_specimen(
        readings, col("specimen", "condition", "diameter_mm", "height_mm", "wet_soil_g", "water_content_pct").first()
    ).with_columns(limit=limits.max_strain_pct)
    strain = col("x") / col("height_mm")
    curves = load_curves(readings, "deformation")
    points = curves.first_pass.join(specimens.drop("test_id"), on="part", maintain_order="left").with_columns(
        strain_pct=denoise(100 * strain), stress_kpa=1000 * col("load") * (1 - strain) / _AREA_MM2
    )
    specimens = (
        specimens.join(failure.endings(points, "strain_pct", "stress_kpa"), on="part", maintain_order="left")
        .pipe(failure.with_failure, points, "strain_pct", "stress_kpa")
        .with_columns(
            qu_kpa="peak",
            failure_strain_pct="peak_x",
            shape=col("height_mm") / col("diameter_mm"),
            dry_density_g_cm3=phases.dry_density(1000 * col("wet_soil_g") / (_AREA_MM2 * col("height_mm"))),
        )
        .pipe(_with_moduli, points)
        .pipe(_with_condition)
        .pipe(context.with_gs, assume=False)
        .pipe(phases.with_phases)
    )
    results = _of_tests(specimens, *_MEANS)
    low, high = limits.height_to_diameter
    shape = Check(
        "specimen_shape",
        outside(rounded(col("shape"), 1), limits.height_to_diameter),
        f"The specimen is {{shape:2f}} diameters high; the method asks for {low:g} to {high:g}.",
    )
    of_specimens = (failure.NO_FAILURE, phases.unusual_density(settings), phases.oversaturated(settings), shape)
    flags = [
        moisture_flags,
        curves.flags,
        raise_flags(specimens, *of_specimens),
        raise_flags(results, _disagreement(limits)),
    ]
    return outcome(flags, unconfined_compression=results, unconfined_specimens=specimens, unconfined_points=points)


def from_values(readings: pl.DataFrame, context: Context) -> Tables:
    """Strengths that another lab has already reduced."""
    results = _of_tests(_with_condition(readings))
    return outcome([raise_flags(results, _disagreement(context.settings.strength))], unconfined_values=results)


def shown(context: Context) -> pl.DataFrame:
    """Each sample's test for the summary. A remoulded one serves only where there is no other."""
    kinds, intact = ("unconfined_compression", "unconfined_values"), col("condition").ne_missing("remoulded")
    return first_per_sample(*(context.shown(kind, where=intact) for kind in kinds), context.preferred(*kinds))
