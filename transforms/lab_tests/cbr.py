"""California bearing ratio.

    CBR = 100 (P/A)/σref        swell = 100 ΔH/H

P is the load in N on the piston of area A in mm², at a reference penetration from the corrected origin. σref is 6.9 MPa
at 2.54 mm and 10.3 MPa at 5.08 mm, or as `CBR_REFERENCES` has it for other methods. The second counts if it gives more.
The specimen of height H rises by ΔH in soaking, both in mm.

Source: ASTM D1883; AASHTO T 193; BS 1377-4.
"""

import polars as pl
from polars import col

from soillab.reference_tables.constants import CBR_PISTON_MM2, CBR_REFERENCES, KPA_PER_N_MM2
from soillab.schemas.kinds.cbr import END, ENDS, SLIGHT_CBR, CbrSettings, says_soaked
from soillab.schemas.settings import Settings
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_specimen, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.curves import Curves
from soillab.transforms.numerics.maths import band, denoise, rounded, spread
from soillab.transforms.shared import phases
from soillab.transforms.shared.loading.curves import load_curves
from soillab.transforms.shared.moisture import with_moisture
from soillab.transforms.shared.reference_density import references, sole_reference

_X, _Y, _CBR, _DRY = col("penetration_mm"), col("stress_kpa"), col("cbr_pct"), col("dry_density_g_cm3")
_TOE_WITHIN_MM = 5.08
_FLATTER_SHARE = 0.2
"""A curve has flattened when its slope has fallen by this share of the steepest."""
_KPA_PER_PCT_OF_MPA = 10
"""1% of a stress of 1 MPa."""
_BLOWS = r"(?i)(\d+)\s*(?:blows?|golpes|coups)"
_LEAST_USUAL_CBR = 0.05
_MOST_SETTLEMENT_PCT = 1.0
_LAYER = band(rounded(_CBR, 1), (7, 20, 50), ("subgrade", "sub-base", "base or sub-base", "base"))
_RATING = band(rounded(_CBR, 1), (3, 7, 20, 50), ("very poor", "poor to fair", "fair", "good", "excellent"))


def _toe(points: pl.DataFrame, limits: CbrSettings) -> pl.DataFrame:
    """For curves that start concave: the steepest straight part, and where it meets zero load."""
    early = points.select("specimen_key", _X, _Y).filter(_X.is_between(0, _TOE_WITHIN_MM))
    chords = (
        early.with_columns(reach=_X + limits.slope_window_mm - 1e-9)
        .join_asof(
            early.select("specimen_key", far_x=_X, far_y=_Y),
            left_on="reach",
            right_on="far_x",
            by="specimen_key",
            strategy="forward",
            check_sortedness=False,
        )
        .with_columns(slope=denoise((col("far_y") - _Y) / (col("far_x") - _X)))
        .drop_nulls("slope")
    )
    # Only the start counts: once the curve has clearly flattened, a later steep stretch is no toe.
    slope = col("slope")
    flattened = (slope.cum_max() - slope > _FLATTER_SHARE * slope.max()).cum_max().over("specimen_key")
    return (
        chords.with_columns(first_slope=col("slope").first().over("specimen_key"), flattened=flattened)
        .filter(~col("flattened"))
        .filter(col("slope") == col("slope").max().over("specimen_key"))
        .unique("specimen_key", keep="first")
        .filter((rounded(slope - (1 + limits.concave_above) * col("first_slope"), 6) > 0) & (slope > 0))
        .select("specimen_key", "slope", straight_from=_X, zero_shift_mm=_X - _Y / col("slope"))
        .filter(col("zero_shift_mm") > 0)
    )


def _with_ratios(specimens: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    """The ratio at each reference penetration, measured from the corrected origin."""
    curves = Curves(points, "specimen_key", "penetration_mm", "stress_kpa")
    for which, name in enumerate(("first", "second")):
        of_method = {method: pairs[which] for method, pairs in CBR_REFERENCES.items()}
        depth = specimens["reference_loads"].replace_strict({method: mm for method, (mm, _) in of_method.items()})
        mpa = specimens["reference_loads"].replace_strict({method: mpa for method, (_, mpa) in of_method.items()})
        at = depth + specimens["zero_shift_mm"]
        stress = (
            pl.when(col("straight_from") > at)
            .then(col("slope") * depth)
            .otherwise(curves.at(at, specimens["specimen_key"]))
        )
        specimens = specimens.with_columns(
            (stress / (_KPA_PER_PCT_OF_MPA * mpa)).alias(f"cbr_{name}_pct"), depth.alias(f"{name}_mm")
        )
    first, second = col("cbr_first_pct"), col("cbr_second_pct")
    higher = (rounded(second, 1) > rounded(first, 1)).fill_null(False)
    return specimens.with_columns(
        second_higher=higher,
        cbr_pct=pl.when(higher).then(second).otherwise(first),
        governing_penetration_mm=pl.when(higher).then("second_mm").when(first.is_not_null()).then("first_mm"),
    )


def _of_test(specimens: pl.DataFrame, limits: CbrSettings) -> pl.DataFrame:
    """Average the replicates at the highest density. Soaked specimens go before unsoaked ones.

    Top and base are averaged only within 10% of their mean (BS 1377-4). Else the lower counts.
    """
    specimens = specimens.with_columns(blows=col("specimen").str.extract(_BLOWS).cast(pl.Float64))
    soaked = col("soaked").fill_null(False)
    known = pl.when(_DRY.count().over("test_id") > 0).then(_DRY).otherwise(pl.coalesce("bulk", "blows"))
    density = known.fill_null(0)
    densest = density >= density.max().over("test_id") - limits.same_density_g_cm3 - 1e-9
    counted = specimens.with_columns(specimens=pl.len().over("test_id")).filter(soaked == soaked.max().over("test_id"))
    top, base = col("top"), col("base")
    ends_differ = denoise((top - base).abs() - limits.max_end_departure * (top + base)) > 0
    return (
        per_test(
            counted.filter(densest).with_columns(end=END),
            col("cbr_pct", "dry_density_g_cm3", "swell_pct").mean(),
            col("soaked", "specimens", "reference_loads").first(),
            *(_CBR.filter(col("end") == end).mean().alias(end) for end in ENDS),
            spread=spread(_CBR),
        )
        .with_columns(ends_differ=ends_differ.fill_null(False))
        .with_columns(cbr_pct=pl.when("ends_differ").then(pl.min_horizontal(top, base)).otherwise(_CBR))
        .with_columns(cbr_rating=_RATING, cbr_layer=_LAYER)
    )


def _with_design(results: pl.DataFrame, specimens: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Interpolate the CBR at the design density, or at the required share of the maximum."""
    lab = sole_reference(references(context), "sample_key", context).select("sample_key", "lab_maximum", "ambiguous")
    asked = context.of_sample(
        per_test(
            specimens,
            col("design_dry_density_g_cm3", "required_compaction_pct", "max_dry_density_g_cm3").max(),
        ),
        lab,
    ).with_columns(
        col("design_dry_density_g_cm3").fill_null(
            col("required_compaction_pct") / 100 * pl.coalesce("max_dry_density_g_cm3", "lab_maximum")
        )
    )
    alike = specimens.join(results.select("test_id", "soaked"), on=["test_id", "soaked"], how="semi", nulls_equal=True)
    line = alike.group_by("test_id", _DRY).agg(_CBR.mean()).sort("test_id", _DRY)
    design = Curves(line, "test_id", "dry_density_g_cm3", "cbr_pct").at(
        asked["design_dry_density_g_cm3"], asked["test_id"]
    )
    return results.join(asked.with_columns(design_cbr_pct=design), on="test_id", maintain_order="left")


def _disagreements(context: Context) -> tuple[Check, ...]:
    return (
        Check(
            "replicates_disagree",
            col("ends_differ"),
            "The top has a CBR of {top:1f} and the base {base:1f}, too far apart for a mean. The lower is reported.",
            subject="ends",
            is_remark=denoise((col("top") - col("base")).abs()) <= SLIGHT_CBR,
        ),
        Check(
            "replicates_disagree",
            ~col("ends_differ")
            & (col("spread") > (context.settings.strength.max_relative_spread * _CBR).clip(SLIGHT_CBR)),
            "The specimens differ by {spread:1f} around their mean CBR of {cbr_pct:1f}.",
        ),
    )


def _specimens(readings: pl.DataFrame, limits: CbrSettings) -> pl.DataFrame:
    swell_mm = col("swell_mm").fill_null(col("final_swell_mm") - col("initial_swell_mm"))
    return readings.unique("specimen_key", keep="first", maintain_order=True).with_columns(
        col("soaked").fill_null(says_soaked(col("specimen"))),
        col("piston_area_mm2").fill_null(CBR_PISTON_MM2),
        col("reference_loads").fill_null(limits.reference_loads),
        dry_density_g_cm3=phases.dry_density(phases.MOULDED_BULK).fill_null(_DRY),
        bulk=phases.MOULDED_BULK,
        swell_pct=100 * swell_mm / col("height_mm"),
    )


def _from_dial_zero(specimens: pl.DataFrame, points: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The stored points and the shift count from the dial's zero, and so include any seating."""
    points = points.with_columns(_X + col("seating"))
    seating = points.select("specimen_key", "seating").unique("specimen_key")
    specimens = specimens.join(seating, on="specimen_key", maintain_order="left").with_columns(
        col("zero_shift_mm", "last_mm") + col("seating")
    )
    points = points.join(specimens.select("specimen_key", "zero_shift_mm"), on="specimen_key", maintain_order="left")
    return specimens, points.with_columns(corrected_penetration_mm=_X - col("zero_shift_mm"))


def _specimen_flags(specimens: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    return raise_flags(
        specimens,
        phases.unusual_density(settings),
        phases.oversaturated(settings),
        Check(
            "unusual_value",
            col("swell_pct") < -_MOST_SETTLEMENT_PCT,
            "The specimen settled by {swell_pct:1f}% in soaking. If the dial counts down, swap its readings.",
            subject="swell",
        ),
        Check("unusual_value", _CBR < _LEAST_USUAL_CBR, "No soil has a CBR of {cbr_pct:2g}. Check the load's unit."),
        Check(
            "cbr_incomplete",
            col("cbr_second_pct").is_null(),
            "The curve stops at {last_mm:2f} mm, short of {second_mm:g} mm beyond its origin at {zero_shift_mm:2f} mm.",
        ),
        Check(
            "cbr_5mm_higher",
            col("second_higher") & (col("reference_loads") != "bs"),
            "The ratio is {cbr_second_pct:1f} at {second_mm:g} mm, which is reported, but {cbr_first_pct:1f} "
            "at {first_mm:g} mm. Repeat the test.",
        ),
    )


def _test_flags(results: pl.DataFrame, context: Context) -> pl.DataFrame:
    return raise_flags(
        results,
        *_disagreements(context),
        Check(
            "reference_ambiguous",
            col("ambiguous") & col("design_dry_density_g_cm3").is_null() & col("required_compaction_pct").is_not_null(),
            "The sample has compaction tests of different efforts or maxima, so there is no design CBR. "
            "Give max_dry_density_g_cm3 or design_dry_density_g_cm3.",
        ),
        Check(
            "design_cbr_unknown",
            col("design_cbr_pct").is_null()
            & (col("design_dry_density_g_cm3").is_not_null() | ~col("ambiguous").fill_null(False))
            & pl.coalesce("design_dry_density_g_cm3", "required_compaction_pct").is_not_null(),
            "There is no design CBR: the design density ({design_dry_density_g_cm3:3f} g/cm³) is unknown, "
            "or no two specimens lie on either side of it.",
        ),
    )


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    settings, limits = context.settings, context.settings.cbr
    readings, moisture_flags = with_moisture(readings, settings)
    specimens = _specimens(readings, limits)
    curves = load_curves(readings, "penetration")
    points = curves.first_pass.join(
        specimens.select("specimen_key", "specimen", "piston_area_mm2"), on="specimen_key", maintain_order="left"
    ).with_columns(penetration_mm="x", stress_kpa=KPA_PER_N_MM2 * col("load") / col("piston_area_mm2"))
    specimens = (
        specimens.join(_toe(points, limits), on="specimen_key", how="left", maintain_order="left")
        .join(per_specimen(points, last_mm=_X.max()).drop("test_id"), on="specimen_key", maintain_order="left")
        .with_columns(col("zero_shift_mm").fill_null(0))
        .pipe(_with_ratios, points)
        .pipe(context.with_gs, assume=False)
        .pipe(phases.with_phases)
    )
    specimens, points = _from_dial_zero(specimens, points)
    results = _with_design(_of_test(specimens, limits), specimens, context)
    flags = [moisture_flags, curves.flags, _specimen_flags(specimens, settings), _test_flags(results, context)]
    return outcome(flags, cbr=results, cbr_specimens=specimens, cbr_points=points)


def from_values(readings: pl.DataFrame, context: Context) -> Outcome:
    """Bearing ratios that another lab has already reduced."""
    specimens = readings.with_columns(
        col("soaked").fill_null(says_soaked(col("specimen"))),
        bulk=_DRY,
        swell_pct=pl.lit(None, pl.Float64),
        reference_loads=pl.lit(None, pl.String),
    )
    results = _of_test(specimens, context.settings.cbr)
    return outcome([raise_flags(results, *_disagreements(context))], cbr_values=results)


CALCULATIONS = {"cbr": calculate, "cbr_values": from_values}
