"""Hydrometer analysis. Each reading gives a size by Stokes' law, and a percent finer of the specimen.

    152H:       finer = 100 a Rc/Ms, with a = 1.65 Gs/(2.65 (Gs − 1)), and Rc = R − blank, or R − zero correction + CT
    151H:       finer = (100/c) Gs/(Gs − 1) r, with r = r′ − blank, or r′ − zero correction + F
    calibrated: finer = (100/c) Gs/(Gs − ρw) r, with r = (r′ − blank) C, or (r′ − zero correction) C + F

Ms is the dry soil in g, and c that in a cm³ of suspension. R is in g/L, and r′ is a relative density less 1. CT, C and
F correct for the temperature. The effective depth in cm follows from the reading with its meniscus correction.

Source: ASTM D422 and AASHTO T 88. Calibrated hydrometers follow Casagrande, by Jürgenson and Kamsen (1947).
"""

import polars as pl
from polars import col

from soillab.reference_tables import constants, table, water
from soillab.schemas.ordering import in_rising_order
from soillab.schemas.shared.sedimentation import has_thousandths, is_relative_density
from soillab.schemas.stages import Outcome
from soillab.transforms.context import GS_ASSUMED, Context, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.curves import Curves
from soillab.transforms.numerics.maths import from_table, outside
from soillab.transforms.shared import stokes

_T, _GS, _MS = col("temperature_c"), col("gs"), col("specimen_mass_g")
_BLANKED = col("blank_reading").is_not_null()
_CT = table("temperature_correction_152h")
_CT_RANGE = (float(_CT["temperature_c"][0]), float(_CT["temperature_c"][-1]))
DIVISIONS_PER_RELATIVE_DENSITY = round(1000 * constants.SCALE_GS / (constants.SCALE_GS - 1))
"""On the 152H: 1606."""
_MOST_EXCESS = 0.045
"""A smaller value is a relative density less 1, and not a count of divisions."""
_MOST_RELATIVE_DENSITY = 2
"""A scale that goes beyond this counts divisions."""
_Step = tuple[pl.DataFrame, list[Check]]


def bauer_c(temperature_c: pl.Expr) -> pl.Expr:
    """C = ρw(20)/(1 + 0.000025 (T − 20)), for the expansion of the glass."""
    return water.DENSITY_20 / (1 + constants.GLASS_EXPANSION_PER_C * (temperature_c - constants.SCALE_TEMPERATURE_C))


def bauer_f(temperature_c: pl.Expr) -> pl.Expr:
    """F = C − ρw(T), the temperature correction of a relative density."""
    return bauer_c(temperature_c) - water.density(temperature_c)


def temperature_correction_152h(temperature_c: pl.Expr) -> pl.Expr:
    """CT from the printed table, continued beyond it with the slope of F in divisions."""
    printed = from_table(temperature_c, _CT["temperature_c"].to_list(), _CT["correction"].to_list())
    return printed + DIVISIONS_PER_RELATIVE_DENSITY * (bauer_f(temperature_c) - bauer_f(temperature_c.clip(*_CT_RANGE)))


def depth_152h(reading: pl.Expr) -> pl.Expr:
    """L = L1 + (L2 − Vb/A)/2 in cm, for a reading with its meniscus correction."""
    stem = constants.STEM_AT_ZERO_CM + (constants.STEM_AT_50_CM - constants.STEM_AT_ZERO_CM) * reading / 50
    return stem + (constants.BULB_LENGTH_CM - constants.BULB_VOLUME_CM3 / constants.CYLINDER_AREA_CM2) / 2


def _read_152h(rows: pl.DataFrame, context: Context) -> _Step:
    reading = col("reading")
    corrected = reading - col("blank_reading")
    if rows["blank_reading"].has_nulls():
        # A batch has few different temperatures, so CT is found once for each.
        distinct = rows.select(_T.unique()).with_columns(ct=temperature_correction_152h(_T))
        corrected = corrected.fill_null(
            reading - col("zero_correction") + _T.replace_strict(distinct["temperature_c"], distinct["ct"])
        )
    a = (constants.SCALE_GS - 1) * _GS / (constants.SCALE_GS * (_GS - 1))
    rows = rows.with_columns(
        depth_cm=depth_152h(reading + col("meniscus_correction")), finer_pct=100 * a * corrected / _MS
    )
    message = "{Row} is at {temperature_c:1f} °C, beyond the table of temperature corrections."
    return rows, [Check("temperature_extrapolated", ~_BLANKED & outside(_T, _CT_RANGE), message)]


def _read_151h(rows: pl.DataFrame, context: Context) -> _Step:
    """A test is written in full (1.0224) if all its readings are, else short (22.4)."""
    in_full = is_relative_density(col("reading")).all().over("specimen_key")

    def excess(name: str) -> pl.Expr:
        value = col(name)
        return (
            pl.when(is_relative_density(value) & (in_full | has_thousandths(value)))
            .then(value - 1)
            .when(value.abs() < _MOST_EXCESS)
            .then(value)
            .otherwise(value / constants.DIVISIONS_151H)
        )

    meniscus = col("meniscus_correction")
    rows = rows.with_columns(
        r=pl.when(in_full).then(col("reading") - 1).otherwise(col("reading") / constants.DIVISIONS_151H),
        blank=excess("blank_reading"),
        zero=excess("zero_correction"),
        meniscus=pl.when(meniscus.abs() < _MOST_EXCESS).then(meniscus).otherwise(meniscus / constants.DIVISIONS_151H),
    )
    corrected = pl.coalesce(col("r") - col("blank"), col("r") - col("zero") + bauer_f(_T))
    rows = rows.with_columns(
        depth_cm=constants.DEPTH_151H_CM - constants.DEPTH_151H_FALL_CM * (col("r") + col("meniscus")),
        finer_pct=100 * constants.SUSPENSION_CM3 / _MS * _GS / (_GS - 1) * corrected,
    )
    return rows, []


def _calibration_checks() -> list[Check]:
    known = col("first_x").is_not_null()
    return [
        Check(
            "unknown_equipment",
            ~known,
            "Hydrometer '{hydrometer}' is not 152H or 151H, and has no calibration.",
        ),
        Check(
            "outside_calibration",
            known & (col("finer_pct").is_null() | col("depth_cm").is_null()),
            "{Row}: {stray:g} is outside the calibration of hydrometer '{hydrometer}' "
            "({first_x:g} to {last_x:g}), so the row gives no point.",
        ),
        Check(
            "no_dispersant_correction",
            known & ~_BLANKED & col("zero_correction").is_null(),
            "Hydrometer '{hydrometer}' has neither a zero correction nor a blank, so any dispersant counts as soil.",
        ),
    ]


def _read_calibrated(rows: pl.DataFrame, context: Context) -> _Step:
    register = context.table("hydrometers")
    densities = Curves(register, "hydrometer", "reading", "relative_density")
    depths = Curves(register, "hydrometer", "reading", "depth_cm")
    name = rows["hydrometer"]
    rows = rows.with_columns(
        r=densities.at(rows["reading"], name) - 1,
        blank=densities.at(rows["blank_reading"], name) - 1,
        zero=densities.at(rows["zero_correction"], name) - 1,
        depth_cm=depths.at(rows["reading"] + rows["meniscus_correction"], name),
    ).join(densities.ends(), on="hydrometer", how="left", maintain_order="left")
    # A reading written in full, as 1.025, would fall at the very start of a scale of divisions.
    reading = col("reading")
    in_full = (is_relative_density(reading).all() & has_thousandths(reading).any()).over("specimen_key")
    rows = rows.with_columns(r=pl.when(~(in_full & (col("last_x") > _MOST_RELATIVE_DENSITY))).then("r"))
    zero = pl.when(col("zero_correction").is_null()).then(0.0).otherwise("zero")
    corrected = (
        pl.when(_BLANKED)
        .then((col("r") - col("blank")) * bauer_c(_T))
        .otherwise((col("r") - zero) * bauer_c(_T) + bauer_f(_T))
    )
    concentration = _MS / constants.SUSPENSION_CM3
    rows = rows.with_columns(
        finer_pct=100 / concentration * _GS / (_GS - stokes.LIQUID_DENSITY) * corrected,
        stray=pl.when(col("r").is_null())
        .then("reading")
        .when(col("depth_cm").is_null())
        .then(col("reading") + col("meniscus_correction"))
        .otherwise(pl.coalesce("blank_reading", "zero_correction")),
    )
    return rows, _calibration_checks()


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    readings = context.with_gs(readings).with_columns(
        col("meniscus_correction").fill_null(0),
        specimen_mass_g=col("dry_soil_g").fill_null(col("air_dry_soil_g") / (1 + col("hygroscopic_pct") / 100)),
        passed_sieve_mm=col("passed_sieve").fill_null(stokes.FINE_EARTH_MM),
    )
    name = readings["hydrometer"]
    scales = {
        _read_152h: name == "152H",
        _read_151h: name == "151H",
        _read_calibrated: ~name.is_in(["152H", "151H"]),
    }
    steps = [
        read(readings if rows.all() else readings.filter(rows), context) for read, rows in scales.items() if rows.any()
    ]
    points = pl.concat([rows.select(*readings.columns, "depth_cm", "finer_pct") for rows, _ in steps])
    points = points.with_columns(size_mm=stokes.SIZE_MM, g_per_l=_MS).drop_nulls(["size_mm", "finer_pct"])
    by_size = in_rising_order(
        points.select("test_id", "specimen_key", "row_number", "size_mm", "finer_pct", "g_per_l"), "size_mm"
    )

    results = per_test(
        readings,
        col("hydrometer", "passed_sieve_mm", "gs_assumed").first(),
        _MS.mean(),
        _GS.first(),
        points=pl.len(),
    )
    flags = [raise_flags(rows, *checks) for rows, checks in steps if checks]
    curve, curve_flags = stokes.specimen_curve(by_size, context.settings)
    flags += [raise_flags(results, GS_ASSUMED), curve_flags]
    return outcome(flags, hydrometer=results, hydrometer_points=points, hydrometer_curve=curve)


CALCULATIONS = {"hydrometer": calculate}
