"""Density in place, and relative compaction.

    sand cone: V = (Mbefore − Mafter − Mcone)/ρsand        balloon: V = Vfinal − Vinitial        water: V = Mwater/ρw(T)
    ρd = M/(V (1 + w/100))        RC = 100 ρd/ρd,max

V is the hole's volume in cm³, M the wet soil from it, and w its water content in %. Masses are in g and densities in
g/cm³. The holes of one test are averaged.

Source: ASTM D1556 (sand cone); ASTM D2167 (rubber balloon); ASTM D5030 (water replacement).
"""

from functools import partial

import polars as pl
from polars import col

from soillab.reference_tables import table, water
from soillab.schemas.kinds.compaction import CompactionSettings
from soillab.schemas.kinds.field_density import CONE_SAND_G
from soillab.schemas.settings import Settings
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, first_per_sample, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import rounded, spread
from soillab.transforms.shared import oversize, phases
from soillab.transforms.shared.moisture import with_moisture
from soillab.transforms.shared.reference_density import with_reference
from soillab.transforms.shared.replicates import averaged

_DRY, _RELATIVE = col("dry_density_g_cm3"), col("relative_compaction_pct")
_SAME_SIEVE = 1.02
"""Sizes within this ratio are one sieve, as 12.7 and 12.5 mm are."""
_SAND_DENSITY = (col("calibration_sand_g") / col("calibration_volume_cm3")).fill_null(col("sand_density_g_cm3"))
HOLE_VOLUME_CM3 = {
    "sand_cone": (col("before_g") - col("after_g") - CONE_SAND_G) / _SAND_DENSITY,
    "rubber_balloon": col("final_volume_cm3") - col("initial_volume_cm3"),
    "water_replacement": col("water_g") / water.density(col("temperature_c").fill_null(water.USUAL_C)),
}


def _least(column: str) -> pl.Expr:
    """The table's row for the largest particle: the next size up, or the last row."""
    sizes = table("minimum_hole")
    row = (
        pl.lit(sizes["max_particle_mm"])
        .search_sorted(col("max_particle_mm").fill_null(0) / _SAME_SIEVE)
        .clip(0, sizes.height - 1)
    )
    return pl.when(col("max_particle_mm").is_not_null()).then(pl.lit(sizes[column]).gather(row))


def _against_reference(tests: pl.DataFrame, limits: CompactionSettings) -> pl.DataFrame:
    """Use the maximum corrected for the test's own oversize, else the lab sample's, else as it is."""
    maximum = pl.coalesce("lab_maximum", "max_dry_density_g_cm3")
    optimum = pl.coalesce("lab_optimum", "optimum_water_content_pct")
    as_lab = col("oversize_pct").is_null() & (col("lab_oversize_pct") > limits.oversize_from_pct)
    own = oversize.applies(limits)
    reference = (
        pl.when(own).then(oversize.corrected_density(maximum, limits)).when(as_lab).then("lab_corrected_maximum")
    )
    target = (
        pl.when(own).then(oversize.corrected_water_content(optimum, limits)).when(as_lab).then("lab_corrected_optimum")
    )
    passes = rounded(_RELATIVE, limits.verdict_decimals) >= col("required_compaction_pct")
    return (
        tests.with_columns(
            reference_dry_density_g_cm3=reference.otherwise(maximum),
            moisture_offset_pct=col("water_content_pct") - target.otherwise(optimum),
            uncorrectable=as_lab & col("lab_corrected_maximum").is_null() & maximum.is_not_null(),
        )
        .with_columns(relative_compaction_pct=100 * _DRY / col("reference_dry_density_g_cm3"))
        .with_columns(compaction_verdict=pl.when(passes).then(pl.lit("pass")).when(~passes).then(pl.lit("fail")))
    )


def _hole_flags(holes: pl.DataFrame) -> pl.DataFrame:
    return raise_flags(
        holes,
        Check(
            "hole_too_small",
            col("hole_volume_cm3") < col("least_cm3"),
            "The hole has {hole_volume_cm3:0f} cm³; particles of {max_particle_mm:g} mm need {least_cm3:g} cm³.",
        ),
        Check(
            "hole_too_small",
            col("moist_g") < col("least_g"),
            "The moisture specimen has {moist_g:0f} g; particles of {max_particle_mm:g} mm need {least_g:g} g.",
            subject="moisture",
        ),
    )


def _test_flags(results: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    limits: CompactionSettings = settings.compaction
    loosest_pct = rounded(100 * col("loosest") / col("reference_dry_density_g_cm3"), limits.verdict_decimals)
    hides_a_failure = (col("compaction_verdict") == "pass") & (loosest_pct < col("required_compaction_pct"))
    of_maximum = "{relative_compaction_pct:1f}% of the maximum of {reference_dry_density_g_cm3:3f} g/cm³"
    return raise_flags(
        results,
        *oversize.checks(limits),
        phases.unusual_density(settings),
        phases.oversaturated(settings),
        Check(
            "compaction_below_required",
            col("compaction_verdict") == "fail",
            f"The density is {of_maximum}; {{required_compaction_pct:g}}% is required.",
            other="reference_test_id",
        ),
        Check(
            "far_above_maximum",
            limits.max_relative_pct < _RELATIVE,
            f"The density is {of_maximum}.",
            other="reference_test_id",
        ),
        Check(
            "reference_missing",
            col("uncorrectable"),
            "The compaction sample has too much oversize for a corrected maximum. Give this test's own oversize_pct.",
            other="reference_test_id",
        ),
        Check(
            "replicates_disagree",
            (col("spread") > settings.qa.methods_density_g_cm3) | hides_a_failure,
            "The holes of this test give dry densities {spread:3f} g/cm³ apart; their mean is used. "
            "Give separate tests their own test_no.",
        ),
    )


def calculate(readings: pl.DataFrame, context: Context, kind: str) -> Outcome:
    settings, limits = context.settings, context.settings.compaction
    holes, moisture_flags = with_moisture(readings, settings)
    bulk = col("wet_soil_g") / HOLE_VOLUME_CM3[kind]
    holes = holes.with_columns(
        hole_volume_cm3=HOLE_VOLUME_CM3[kind],
        bulk_density_g_cm3=bulk,
        dry_density_g_cm3=phases.dry_density(bulk),
        least_cm3=_least("hole_volume_cm3"),
        least_g=_least("moisture_specimen_g"),
        moist_g=col("container_wet_g") - col("container_g"),
    )
    tests = per_test(
        holes,
        col("hole_volume_cm3", "bulk_density_g_cm3", "dry_density_g_cm3", "water_content_pct").mean(),
        col("compaction_sample_id", "compaction_test_no", "required_compaction_pct", *oversize.OVERSIZE).first(),
        col("max_dry_density_g_cm3", "optimum_water_content_pct").first(),
        spread=spread(_DRY),
        loosest=_DRY.min(),
    )
    tests, reference_flags = with_reference(tests, context)
    results = (
        context.with_gs(_against_reference(tests, limits), assume=False)
        .with_columns(gs=pl.coalesce("gs", "lab_gs"), field_dry_density_g_cm3=_DRY)
        .pipe(phases.with_phases)
    )
    flags = [moisture_flags, reference_flags, _hole_flags(holes), _test_flags(results, settings)]
    return outcome(flags, **{kind: results})


def latest(context: Context) -> pl.DataFrame:
    """Each sample's latest field test of any method: by date where all have one, then by `test_no`.

    Tests that are level on both are one test by several methods. `spread` is the range of their dry densities,
    and `verdicts` the number of their different verdicts.
    """
    tests = pl.concat(context.usable(kind, "tested_on", "kind") for kind in HOLE_VOLUME_CM3)
    tests = tests.with_columns(day=pl.when(~col("tested_on").has_nulls().over("sample_key")).then("tested_on"))
    level = ("sample_key", "day", "test_no")
    return (
        tests.sort("day", "test_no", "kind")
        .with_columns(
            spread=spread(col("field_dry_density_g_cm3")).over(level),
            verdicts=col("compaction_verdict").drop_nulls().n_unique().over(level),
            earlier_test=col("test_id").first().over(level),
        )
        .unique("sample_key", keep="last", maintain_order=True)
    )


def shown(context: Context) -> pl.DataFrame:
    return first_per_sample(latest(context), context.shown("field_values"))


def _methods_disagree(context: Context) -> pl.DataFrame:
    check = Check(
        "methods_disagree",
        (col("spread") > context.settings.qa.methods_density_g_cm3) | (col("verdicts") > 1),
        "The sample's field methods differ by {spread:3f} g/cm³, and {field_dry_density_g_cm3:3f} by {kind} is used. "
        "Give a retest its date or a higher test_no.",
        other="earlier_test",
    )
    return raise_flags(latest(context), check)


def from_values(readings: pl.DataFrame, context: Context) -> Outcome:
    density = context.settings.qa.methods_density_g_cm3
    widest = {
        "field_dry_density_g_cm3": pl.lit(density),
        "relative_compaction_pct": _RELATIVE * density / col("field_dry_density_g_cm3"),
    }
    results, flags = averaged(readings, widest)
    return outcome([flags], field_values=results)


CALCULATIONS = {**{kind: partial(calculate, kind=kind) for kind in HOLE_VOLUME_CM3}, "field_values": from_values}
SUMMARY_CHOICES = {"field_test": shown}
SAMPLE_CHECKS = [_methods_disagree]
