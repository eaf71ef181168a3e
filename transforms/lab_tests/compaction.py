"""Laboratory compaction.

    ρd = (Mfull − Mmould)/(V (1 + w/100))        saturation line: ρd = Gs ρw/(1 + w Gs/100)

Masses are in g, the mould's volume V in cm³, and the water content w in %. The maximum dry density in g/cm³ and the
optimum are the peak of a local fit at the densest point.

Source: ASTM D698, D1557. The spline is Akima's (J. ACM 17, 1970).
"""

import polars as pl
from polars import col

from soillab.schemas.kinds.compaction import CompactionSettings
from soillab.schemas.kinds.water_content import WaterContentSettings
from soillab.schemas.settings import Settings
from soillab.schemas.stages import Outcome
from soillab.transforms.context import GS_ASSUMED, Context, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics import peak
from soillab.transforms.numerics.maths import denoise, spread, within
from soillab.transforms.shared import oversize, phases
from soillab.transforms.shared.moisture import with_moisture
from soillab.transforms.shared.replicates import averaged

_W, _DRY = col("water_content_pct"), col("dry_density_g_cm3")
_MAXIMUM, _OPTIMUM = col("max_dry_density_g_cm3"), col("optimum_water_content_pct")
_WEIGHED = pl.coalesce("mould_soil_g", "dry_density_g_cm3")
_SAME_MOULDING_PCT = 1.5
"""Two mouldings may weigh the same by chance, but their water contents are a step of about 2 apart."""
_TWO_STEPS_PCT = 4.0
"""Tins are never this far apart. Such mouldings lie on either side of the heaviest."""
_CLOSE_SHARE = 0.8
"""They may still be one moulding if they are closer than this share of their curve's usual step."""
_SAME_POINT_PCT = 0.3
"""Points closer than this in water content are repeats. A spline through both would overshoot."""


def fitted_pieces(points: pl.DataFrame, limits: CompactionSettings) -> pl.DataFrame:
    """The fitted curve of each `specimen_key`, as the pieces that `peak.height` evaluates."""
    points = points.select("specimen_key", x=_W, y=_DRY).drop_nulls().sort("specimen_key", "x", "y")
    repeat = (col("x") - within(col("x"), "specimen_key") < _SAME_POINT_PCT).fill_null(False)
    if points.select(repeat.any()).item():
        points = points.group_by("specimen_key", point=(~repeat).cum_sum(), maintain_order=True).agg(
            col("x", "y").mean()
        )
    return peak.akima_pieces(points) if limits.fit == "akima" else peak.parabola_pieces(points)


def _within_points(specimens: pl.DataFrame) -> pl.DataFrame:
    """Hold the fit, which averages repeats, to the points as measured: inside their ends, and not below them."""
    inside = col("densest_w").is_between("driest", "wettest", closed="none") & col("peak_y").is_not_null()
    below = col("peak_y") < col("densest")
    return specimens.with_columns(
        fitted="peak_y",
        peak_y=pl.when(inside).then(pl.max_horizontal("peak_y", "densest")),
        peak_x=pl.when(inside).then(pl.when(below).then("densest_w").otherwise("peak_x")),
    )


def _with_tins_averaged(tins: pl.DataFrame) -> pl.DataFrame:
    """Rows with one full mould, or one dry density, are the tins of a point if their water contents are alike.

    They are so in any case where several of a curve's moulds were weighed twice, which is no chance. Where the wettest
    point was kept, but could be a second tin, `twin_w` is the water content of the first.
    """
    is_again = (within(_WEIGHED, "specimen_key") == _WEIGHED) & (denoise(_W.diff()) < _TWO_STEPS_PCT)
    tins = tins.sort("specimen_key", _WEIGHED, _W).with_columns(
        again=is_again.fill_null(False), tin_count=pl.len().over("specimen_key", _WEIGHED)
    )
    is_habit = col("mould_soil_g").filter("again").drop_nulls().n_unique().over("specimen_key") > 1
    # Twice the usual number of tins are two mouldings that weigh the same.
    is_habit &= col("tin_count") < 2 * col("tin_count").filter("again").min().over("specimen_key")
    further_tin = col("again") & (is_habit | (denoise(_W.diff()) < _SAME_MOULDING_PCT))
    is_close = _W.diff() < _CLOSE_SHARE * _W.sort().diff().median().over("specimen_key")
    is_wettest = _W.max().over("specimen_key") == _W
    return (
        tins.with_columns(moulding=(~further_tin).cum_sum())
        .with_columns(_W.mean().over("moulding"), tin_spread=spread(_W).over("moulding"))
        .filter(col("moulding").is_first_distinct())
        .with_columns(
            twin_w=pl.when(col("again") & col("mould_soil_g").is_not_null() & is_close & is_wettest).then(_W.shift())
        )
    )


def _by_moulding(tins: pl.DataFrame) -> pl.DataFrame:
    """A point is one moulding, with the mean water content of its tins, and their range as `tin_spread`."""
    repeating = tins.filter(within(_WEIGHED, "specimen_key") == _WEIGHED)["specimen_key"]  # the rows are sorted by it
    has_repeats = col("specimen_key").is_in(repeating.implode())
    curves = [tins.filter(~has_repeats), _with_tins_averaged(tins.filter(has_repeats))]
    return pl.concat(curves, how="diagonal").sort("specimen_key", maintain_order=True)


def _curves(points: pl.DataFrame, limits: CompactionSettings) -> pl.DataFrame:
    """Each specimen's curve, with its peak."""
    return (
        points.group_by("specimen_key", maintain_order=True)
        .agg(
            col("test_id", "effort", "gs", "gs_assumed", *oversize.OVERSIZE).first(),
            points=pl.len(),
            densest=_DRY.max(),
            densest_w=_W.max_by(_DRY),
            driest=_W.min(),
            wettest=_W.max(),
            twin_w=col("twin_w").max(),
        )
        .join(peak.peak(fitted_pieces(points, limits)), on="specimen_key", how="left", maintain_order="left")
        .pipe(_within_points)
    )


def _of_tests(specimens: pl.DataFrame, limits: CompactionSettings) -> pl.DataFrame:
    results = per_test(
        specimens,
        col("effort", "gs", "gs_assumed", *oversize.OVERSIZE).first(),
        col("points").sum(),
        max_dry_density_g_cm3=col("peak_y").mean(),
        optimum_water_content_pct=col("peak_x").mean(),
        spread=spread(col("peak_y")),
        optimum_spread=spread(col("peak_x")),
    )
    return results.with_columns(
        corrected_max_dry_density_g_cm3=oversize.corrected_density(_MAXIMUM, limits),
        corrected_optimum_water_content_pct=oversize.corrected_water_content(_OPTIMUM, limits),
        dry_density_g_cm3=_MAXIMUM,
        water_content_pct=_OPTIMUM,
    ).pipe(phases.with_phases)


def _point_flags(points: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    return raise_flags(
        points,
        Check(
            "above_saturation_line",
            col("saturated") < _DRY,
            "{Row} has {dry_density_g_cm3:3f} g/cm³ at {water_content_pct:1f}%, above the "
            "saturation line's {saturated:3f} for Gs {gs:2f}.",
        ),
        phases.unusual_density(settings),
        Check(
            "replicates_disagree",
            denoise(col("tin_spread")) > settings.water_content.max_spread_pct,
            "The tins of the point in {row} differ by {tin_spread:1f} points.",
            subject="tins",
        ),
    )


def _curve_flags(specimens: pl.DataFrame, limits: CompactionSettings) -> pl.DataFrame:
    return raise_flags(
        specimens,
        Check(
            "optimum_not_bracketed",
            col("peak_y").is_null(),
            "The densest point ({densest:3f} g/cm³) is the driest or the wettest, so the curve has no peak.",
        ),
        Check(
            "too_few_points",
            col("peak_y").is_not_null() & (col("points") < limits.min_points),
            f"The curve has {{points}} points; the method asks for {limits.min_points}.",
        ),
        Check(
            "peak_uncertain",
            col("peak_y").is_not_null() & (col("twin_w") == col("densest_w")),
            "The curve falls only to a point with the same full mould as the densest. If those are two tins of "
            "one point, it has no peak.",
            subject="tins",
        ),
        Check(
            "peak_uncertain",
            col("peak_y").is_not_null() & ((col("fitted") - col("densest")).abs() > limits.max_overshoot_g_cm3),
            "The fitted maximum is {fitted:3f} g/cm³, but the densest point has {densest:3f}.",
        ),
    )


def _test_flags(results: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    return raise_flags(
        results,
        GS_ASSUMED,
        *oversize.checks(settings.compaction),
        Check(
            "replicates_disagree",
            (col("spread") > settings.qa.methods_density_g_cm3)
            | (denoise(col("optimum_spread")) > settings.water_content.max_spread_pct),
            "The specimens' maxima are {spread:3f} g/cm³ apart, and their optima {optimum_spread:1f} points.",
            evidence="{spread:3f}",
        ),
    )


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    settings = context.settings
    tins, moisture_flags = with_moisture(context.with_gs(readings), settings)
    points = (
        _by_moulding(tins)
        .with_columns(
            dry_density_g_cm3=phases.dry_density(phases.MOULDED_BULK).fill_null(_DRY),
            saturated=phases.saturated_density(_W, col("gs")),
        )
        .pipe(phases.with_phases)
    )
    specimens = _curves(points, settings.compaction)
    results = _of_tests(specimens, settings.compaction)
    flags = [
        moisture_flags,
        _point_flags(points, settings),
        _curve_flags(specimens, settings.compaction),
        _test_flags(results, settings),
    ]
    return outcome(flags, compaction=results, compaction_points=points)


def from_values(readings: pl.DataFrame, context: Context) -> Outcome:
    water: WaterContentSettings = context.settings.water_content
    widest = {
        "max_dry_density_g_cm3": pl.lit(context.settings.qa.methods_density_g_cm3),
        "optimum_water_content_pct": (water.max_relative_spread * _OPTIMUM).clip(water.max_spread_pct),
    }
    results, flags = averaged(readings, widest, col("effort").first())
    return outcome([flags], compaction_values=results)


CALCULATIONS = {"compaction": calculate, "compaction_values": from_values}
