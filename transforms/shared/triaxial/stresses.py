"""A triaxial specimen's stresses through each stage of shear.

    Hc = H0 − settlement, else H0 (1 − ΔV/3V0)        Ac = (V0 − ΔV)/Hc
    ε = deformation/Hc        εv = (volume change)/(Ac Hc)        A = Ac (1 − εv)/(1 − ε)
    q = load/A − 4 E t ε/Dc − Kf (covered perimeter)/Ac min(1, ε/2%)

0 is the specimen as it was set up, and c as it is after losing ΔV in consolidation. Lengths are in mm, the load is in
N, and stresses are in kPa. The membrane has the thickness t and the modulus E, and filter strips carry Kf in kN/m.

Source: ASTM D2850, D4767 and D7181.
"""

import math

import polars as pl
from polars import col

from soillab.reference_tables.constants import KPA_PER_N_MM2, MM3_PER_CM3
from soillab.schemas.kinds.triaxial import VOLUME_CM3, TriaxialSettings
from soillab.schemas.shared.shearing import STAGE
from soillab.transforms.context import per_specimen
from soillab.transforms.flagging import all_flags
from soillab.transforms.numerics.maths import denoise, spread, within
from soillab.transforms.shared import phases
from soillab.transforms.shared.loading import curves
from soillab.transforms.shared.loading.checks import irregular

_X, _HC, _AC = col("x"), col("consolidated_height_mm"), col("consolidated_area_mm2")
_FILTER_FULL_STRAIN = 0.02
_BESIDE_THE_LOAD = ("pore_pressure_kpa", "volumetric_strain_pct", "deviator_stress_kpa")
_AT_THE_START_SHARE = 0.01


def _by_travel(name: str) -> pl.Expr:
    return col(name).sort_by("travel", "line", nulls_last=True)


def specimens_of(rows: pl.DataFrame, limits: TriaxialSettings) -> pl.DataFrame:
    """Each specimen as it is when shear begins."""
    lost, height = col("consolidation_volume_cm3").fill_null(0), col("height_mm")
    constants = col(
        "specimen",
        "test_type",
        "strain_limit_pct",
        "failure_criterion",
        "diameter_mm",
        "height_mm",
        "wet_soil_g",
        "water_content_pct",
        "^consolidation_.*$",
        "^b_.*$",
        "^membrane_.*$",
        "filter_coverage_pct",
        "has_load",
        "has_travel",
    )
    settled = pl.coalesce("consolidation_settlement_mm", height * lost / (3 * VOLUME_CM3))
    return (
        per_specimen(rows, constants.first())
        .with_columns(
            col("b_value").fill_null(col("b_pore_step_kpa") / col("b_cell_step_kpa")),
            col("strain_limit_pct").fill_null(limits.strain_limit_pct),
            col("failure_criterion").fill_null("deviator"),
            col("membrane_modulus_kpa").fill_null(limits.membrane_modulus_kpa),
            consolidated_height_mm=height - settled,
            bulk_density_g_cm3=col("wet_soil_g") / VOLUME_CM3,
        )
        .with_columns(
            consolidated_area_mm2=MM3_PER_CM3 * (VOLUME_CM3 - lost) / _HC,
            dry_density_g_cm3=phases.dry_density(col("bulk_density_g_cm3")),
        )
    )


def with_stage_keys(rows: pl.DataFrame) -> pl.DataFrame:
    """Count each specimen's stages of shear from 1, and give every one a `stage_key`."""
    begins = col("stage").ne_missing(within(col("stage"), "specimen_key"))
    return rows.with_columns(
        stage=begins.cum_sum().over("specimen_key").cast(pl.Int64), stage_key=begins.cum_sum().cast(pl.Int64)
    )


def stages_of(rows: pl.DataFrame) -> pl.DataFrame:
    """Each stage's pressures. A back pressure that is written once holds for the later stages, or for the test."""
    back = col("back_pressure_kpa")
    stages = rows.group_by("stage_key", maintain_order=True).agg(
        col(*STAGE, "ring_n_per_div").first(),
        col("cell_pressure_kpa", "back_pressure_kpa").median(),
        test=col("test_id").first(),
        start=col("travel").clip(0).min(),
        first_pore=_by_travel("pore_pressure_kpa").first(ignore_nulls=True),
        has_volume=pl.coalesce("volume_change_cm3", "volumetric_strain_pct").count() > 0,
    )
    only_one = pl.when(back.drop_nulls().n_unique() == 1).then(back.max()).over("test")
    return stages.with_columns(pl.coalesce(back.forward_fill().over("specimen_key"), only_one)).drop("test")


def _with_volumetric_strain(rows: pl.DataFrame, specimens: pl.DataFrame) -> pl.DataFrame:
    """A burette counts from its reading at the start of shear, where there is one."""
    volume, travel, first = col("volume_change_cm3"), col("travel"), _by_travel("volume_change_cm3").first()
    is_offset = (travel.min() <= _AT_THE_START_SHARE * travel.max()) & (first.abs() > spread(volume))
    change = volume - pl.when((travel.min() <= 0) | is_offset).then(first).over("specimen_key").fill_null(0)
    sizes = specimens.select("specimen_key", volume_cm3=_AC * _HC / MM3_PER_CM3)
    return rows.join(sizes, on="specimen_key", maintain_order="left").with_columns(
        volumetric_strain_pct=pl.coalesce(100 * change / col("volume_cm3"), "volumetric_strain_pct")
    )


def _cleaned(rows: pl.DataFrame, stages: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each stage as a load curve of its own, which the shared steps know by `specimen_key`; and flags."""
    rows = rows.drop_nulls(["load", "travel"]).join(
        stages.select("stage_key", "start"), on="stage_key", maintain_order="left"
    )
    as_curves = rows.select(
        "test_id",
        "line",
        "row_number",
        "load",
        *_BESIDE_THE_LOAD,
        specimen_key="stage_key",
        x=col("travel").clip(0) - col("start"),
    )
    curve, left_out = curves.cleaned(as_curves, *_BESIDE_THE_LOAD)
    of_stage = stages.select("start", "stage", "ring_n_per_div", specimen_key="stage_key", specimen_of="specimen_key")
    curve = curve.join(of_stage, on="specimen_key", maintain_order="left").with_columns(denoise(_X + col("start")))
    flags = all_flags([curves.left_out_flags(left_out), irregular(curve)])
    curve = curve.rename({"specimen_key": "stage_key", "specimen_of": "specimen_key"})
    return curve.drop("start", "ring_n_per_div"), flags


def _from_contact(curve: pl.DataFrame, specimens: pl.DataFrame) -> pl.DataFrame:
    """Take the free travel before contact off a measured deformation."""
    measured = specimens.filter("has_travel").select("specimen_key")
    first = curves.from_contact(
        curve.filter(col("stage") == 1).join(measured, on="specimen_key", maintain_order="left")
    )
    seating = first.select("specimen_key", "seating").unique("specimen_key")
    curve = curve.join(seating, on="specimen_key", how="left", maintain_order="left")
    return curve.with_columns(denoise(_X - col("seating").fill_null(0))).filter(_X >= 0)


def _with_deviator(points: pl.DataFrame, limits: TriaxialSettings) -> pl.DataFrame:
    strain, diameter = col("strain_pct") / 100, (4 / math.pi * _AC).sqrt()
    area = _AC * (1 - col("volumetric_strain_pct").fill_null(0) / 100) / (1 - strain)
    membrane = 4 * col("membrane_modulus_kpa") * col("membrane_thickness_mm") * strain / diameter
    strips_n = limits.filter_kn_per_m * col("filter_coverage_pct") / 100 * math.pi * diameter
    strips = KPA_PER_N_MM2 * strips_n / _AC * (strain / _FILTER_FULL_STRAIN).clip(0, 1)
    corrections = pl.sum_horizontal("membrane_correction_kpa", "filter_correction_kpa")
    return points.with_columns(
        membrane_correction_kpa=pl.when("has_load").then(membrane),
        filter_correction_kpa=pl.when("has_load").then(strips),
        stated_deviator=pl.when("has_load").then("deviator_stress_kpa"),
    ).with_columns(
        deviator_stress_kpa=pl.when("has_load").then(KPA_PER_N_MM2 * col("load") / area - corrections).otherwise("load")
    )


def points_of(
    rows: pl.DataFrame, specimens: pl.DataFrame, stages: pl.DataFrame, limits: TriaxialSettings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each stage's `strain_pct`, rising, with its deviator stress, pore pressure and volumetric strain; and flags."""
    curve, flags = _cleaned(_with_volumetric_strain(rows, specimens), stages)
    points = _from_contact(curve, specimens).join(specimens.drop("test_id"), on="specimen_key", maintain_order="left")
    unread = [
        name for name in ("pore_pressure_kpa", "volumetric_strain_pct") if 0 < points[name].null_count() < points.height
    ]
    points = points.with_columns(
        *(col(name).interpolate_by(_X).over("stage_key") for name in unread),
        strain_pct=denoise(pl.when("has_travel").then(100 * _X / _HC).otherwise(_X)),
    )
    return _with_deviator(points, limits), flags
