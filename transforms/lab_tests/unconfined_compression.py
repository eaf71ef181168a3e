"""Unconfined compression.

    ε = ΔH/H0        σ = P (1 − ε)/A0        qu = the highest σ up to 15% strain        su = qu/2

The specimen has the height H0 in mm and the area A0 in mm². Its shortening ΔH counts from first contact, and the load P
is in N. Stresses and moduli are in kPa.

Source: ASTM D2166.
"""

import math

import polars as pl
from polars import col

from soillab.reference_tables.constants import KPA_PER_N_MM2, MM3_PER_CM3
from soillab.schemas.settings import Settings
from soillab.schemas.shared.loading import StrengthSettings
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_specimen, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.curves import Curves
from soillab.transforms.numerics.maths import band, denoise, spread
from soillab.transforms.shared import phases
from soillab.transforms.shared.loading import failure
from soillab.transforms.shared.loading.checks import specimen_shape
from soillab.transforms.shared.loading.curves import load_curves
from soillab.transforms.shared.moisture import with_moisture

_QU, _STRAIN, _STRESS = col("qu_kpa"), col("strain_pct"), col("stress_kpa")
_AREA_MM2 = math.pi / 4 * col("diameter_mm") ** 2
_CONSISTENCY = ((25, 50, 100, 200, 400), ("very soft", "soft", "medium", "stiff", "very stiff", "hard"))
_INITIAL_PARTS = 10
"""The initial modulus is read at qu over this."""
_MEANS = (
    "failure_strain_pct",
    "initial_modulus_kpa",
    "e50_kpa",
    "water_content_pct",
    "dry_density_g_cm3",
    "void_ratio",
    "porosity_pct",
    "saturation_pct",
    "failure_angle_deg",
)
_AGE = r"(?i)(\d+)[\s_-]*d(?:ays?|ias?)?\b"
"""Specimens that were cured for different times are no replicates."""
_UNDISTURBED = "undist|intact|inalterad|indeformad|ungest|ненаруш|نخورده"
_REMOULDED = r"remou?ld|reconst|disturbed|amolgad|remani|gestört|наруш|خورده|^rem\b"


def _with_moduli(specimens: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    """Secant moduli: to the first reading at a tenth of qu or more, and to half of qu."""
    initial = (
        points.join(specimens.select("specimen_key", _QU), on="specimen_key", maintain_order="left")
        .filter((_STRAIN > 0) & (_STRESS >= _QU / _INITIAL_PARTS))
        .unique("specimen_key", keep="first")
        .select("specimen_key", initial_modulus_kpa=100 * _STRESS / _STRAIN)
    )
    (half,) = Curves(points, "specimen_key", "strain_pct", "stress_kpa").reaches(specimens["qu_kpa"] / 2)
    e50 = pl.when(pl.lit(half.value) > 0).then(100 * (_QU / 2) / half.value)
    return specimens.with_columns(e50_kpa=e50).join(initial, on="specimen_key", how="left", maintain_order="left")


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


def _disagreement(limits: StrengthSettings) -> Check:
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


def _specimen_flags(specimens: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    shape = specimen_shape(settings.strength.height_to_diameter, decimals=1)
    return raise_flags(
        specimens, failure.NO_FAILURE, phases.unusual_density(settings), phases.oversaturated(settings), shape
    )


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    settings, limits = context.settings, context.settings.strength
    readings, moisture_flags = with_moisture(readings, settings)
    specimens = per_specimen(
        readings,
        col("specimen", "condition", "diameter_mm", "height_mm", "wet_soil_g", "water_content_pct").first(),
        col("failure_angle_deg").first(),
    ).with_columns(limit=limits.max_strain_pct)
    strain = col("x") / col("height_mm")
    curves = load_curves(readings, "deformation")
    points = curves.first_pass.join(specimens.drop("test_id"), on="specimen_key", maintain_order="left").with_columns(
        strain_pct=denoise(100 * strain), stress_kpa=KPA_PER_N_MM2 * col("load") * (1 - strain) / _AREA_MM2
    )
    specimens = (
        specimens.join(failure.endings(points, "strain_pct", "stress_kpa"), on="specimen_key", maintain_order="left")
        .pipe(failure.with_failure, points, "strain_pct", "stress_kpa")
        .with_columns(
            qu_kpa="peak",
            failure_strain_pct="peak_x",
            shape=col("height_mm") / col("diameter_mm"),
            dry_density_g_cm3=phases.dry_density(MM3_PER_CM3 * col("wet_soil_g") / (_AREA_MM2 * col("height_mm"))),
        )
        .pipe(_with_moduli, points)
        .pipe(_with_condition)
        .pipe(context.with_gs, assume=False)
        .pipe(phases.with_phases)
    )
    results = _of_tests(specimens, *_MEANS)
    flags = [
        moisture_flags,
        curves.flags,
        _specimen_flags(specimens, settings),
        raise_flags(results, _disagreement(limits)),
    ]
    return outcome(flags, unconfined_compression=results, unconfined_specimens=specimens, unconfined_points=points)


def from_values(readings: pl.DataFrame, context: Context) -> Outcome:
    """Strengths that another lab has already reduced."""
    results = _of_tests(_with_condition(readings))
    return outcome([raise_flags(results, _disagreement(context.settings.strength))], unconfined_values=results)


CALCULATIONS = {"unconfined_compression": calculate, "unconfined_values": from_values}
