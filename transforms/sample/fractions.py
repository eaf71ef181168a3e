"""What is read off a sample's curve, which is straight in log size between its points.

    fraction = 100 (P(upper) − P(lower))/P(basis)
    Cu = D60/D10        Cc = D30²/(D10 D60)

P(size) is the percent passing, and Dn the size in mm that n% passes. The limits of each fraction, and its basis, are in
`reference_tables/size_fractions.csv`.

Source: ASTM D2487 for Cu and Cc; the table names its own.
"""

import math

import polars as pl
from polars import col

from soillab.schemas.results import FRACTIONS
from soillab.schemas.settings import Curve
from soillab.transforms.classification import CLASS_SIEVES
from soillab.transforms.context import Context
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.curves import Curves
from soillab.transforms.numerics.maths import denoise, rounded
from soillab.transforms.numerics.parallel import each
from soillab.transforms.sample.grading_curve import Gradation
from soillab.transforms.shared.passing import COBBLES_MM, is_hidden, is_wide
from soillab.transforms.shared.stokes import FINE_EARTH_MM

_FINE_LIMITS_MM = (0.075, 0.063, 0.05, 0.002)
_NEAR = 2.6
"""Across a wide gap, a limit of the fines is still read if a point lies within this ratio of it."""
_FINEST_D10_MM, _MOST_FINES_FOR_D10_PCT = 1e-5, 12
_D_VALUES = (10, 30, 50, 60, 85)


def _fractions(limits: Curve) -> list[dict[str, str | float]]:
    """The rows of the table of fractions, with the limits that are settings."""
    moved = {("aashto", 0.002): limits.aashto_clay_mm, ("cssc", 0.005): limits.cssc_fine_silt_mm}
    return [
        row | {edge: moved.get((row["system"], row[edge]), row[edge]) for edge in ("upper_mm", "lower_mm")}
        for row in FRACTIONS.iter_rows(named=True)
    ]


def _p(size_mm: str | float) -> pl.Expr:
    """Percent of the whole curve that passes one of the sizes read by `_passing`."""
    if size_mm == math.inf:
        return pl.lit(100.0)
    return col(f"p{size_mm:g}") if size_mm else pl.lit(0.0)


def _passing(curves: Curves, sizes: set[float], max_gap: float) -> pl.DataFrame:
    """Percent passing each size, which is NULL in a wide gap. Class sieves have a `least` and a `most` too."""
    ends, last_y = curves.ends(), col("last_y")
    columns = {}
    for size, found in zip(sizes, each(curves.lookup, sizes, ends.height), strict=True):
        hidden, is_above_top = is_hidden(found, max_gap), col("last_x") < size
        if size in _FINE_LIMITS_MM:
            near = (found.x_above < size * _NEAR) | (found.x_below > size / _NEAR)
            hidden, columns[f"wide{size:g}"] = hidden & ~near, hidden & near
        # Above a sieve that passes 100% all passes.
        all_passes = is_above_top & (denoise(last_y) >= 100)
        if size == COBBLES_MM:  # what the top sieve retains is below this size
            all_passes, hidden = is_above_top, pl.lit(False)
        passing = pl.when(all_passes).then(100.0).when(~hidden).then(pl.lit(found.value))
        columns[f"p{size:g}"] = passing
        if size in CLASS_SIEVES.values():
            columns[f"least{size:g}"] = pl.coalesce(passing, pl.lit(found.y_below), pl.when(is_above_top).then(last_y))
            columns[f"most{size:g}"] = pl.coalesce(passing, pl.lit(found.y_above), pl.when(is_above_top).then(100.0))
    return ends.with_columns(**columns)


def _extended_d10(samples: pl.DataFrame, points: pl.DataFrame, max_gap: float) -> pl.DataFrame:
    """D10 below the curve, from the finest two points that differ, where fines round to at most 12%."""
    short = samples.filter(col("d10_mm").is_null() & (rounded(col("fines_pct")) <= _MOST_FINES_FOR_D10_PCT))
    x0, y0, x1, y1 = col("first_x"), col("first_y"), col("size_mm"), col("passing_pct")
    return (
        points.with_columns(gap=x1 / x1.shift())
        .join(short.select("sample_key", x0, y0, ten=_p(COBBLES_MM) / 10), on="sample_key", maintain_order="left")
        .filter(denoise(y1 - y0) != 0)
        .unique("sample_key", keep="first")
        .filter((y1 > y0) & (y0 > col("ten")) & (denoise(col("gap")) <= max_gap))
        .select("sample_key", extended_d10=x0 * (x1 / x0) ** ((col("ten") - y0) / (y1 - y0)))
        .filter(col("extended_d10") > _FINEST_D10_MM)
    )


def _with_d_values(samples: pl.DataFrame, curves: Curves, points: pl.DataFrame, max_gap: float) -> pl.DataFrame:
    """D is the smallest size at which the part below 75 mm reaches the percentage. In a wide gap it is NULL.

    The ends of the gap still bound Cu and Cc, as `most_cu`, `least_cc` and `most_cc`.
    """
    base = samples.select(pl.when(col("whole") & (_p(COBBLES_MM) > 0)).then(_p(COBBLES_MM))).to_series()
    reached = dict(zip(_D_VALUES, curves.reaches(*(base * (percent / 100) for percent in _D_VALUES)), strict=True))
    samples = samples.with_columns(
        pl.when(~is_wide(found, max_gap)).then(pl.lit(found.value)).alias(f"d{percent}_mm")
        for percent, found in reached.items()
    )
    extended = _extended_d10(samples, points, max_gap)
    samples = samples.join(extended, on="sample_key", how="left", maintain_order="left")
    least = {percent: col(f"d{percent}_mm").fill_null(found.x_below) for percent, found in reached.items()}
    most = {percent: col(f"d{percent}_mm").fill_null(found.x_above) for percent, found in reached.items()}
    d10, d30, d60 = col("d10_mm"), col("d30_mm"), col("d60_mm")
    return samples.with_columns(d10.fill_null(col("extended_d10"))).with_columns(
        cu=d60 / d10,
        cc=d30**2 / (d10 * d60),
        most_cu=most[60] / least[10],
        least_cc=least[30] ** 2 / (most[10] * most[60]),
        most_cc=most[30] ** 2 / (least[10] * least[60]),
    )


def _with_given_texture(samples: pl.DataFrame, context: Context) -> pl.DataFrame:
    """A `texture` sheet counts unless a raw sedimentation test gives the clay."""
    given = context.shown("texture").select("sample_key", col("^usda_.*$"), given_test="test_id")
    samples = samples.join(given, on="sample_key", how="full", coalesce=True)
    measured = col("passed_sieve_mm").is_not_null() & col("usda_clay").is_not_null() & col("usda_sand").is_not_null()
    use = col("given_test").is_not_null() & ~measured
    whole_fractions = {f"{system}_{name}": name for system in ("usda", "cssc") for name in ("sand", "silt", "clay")}
    whole_fractions["isss_clay"] = "clay"
    fine_earth = FRACTIONS.filter(col("basis_mm") == FINE_EARTH_MM)["name"]
    return samples.with_columns(
        *(
            pl.when(use)
            .then(col(f"usda_{whole_fractions[name]}_pct") if name in whole_fractions else None)
            .otherwise(name)
            .alias(name)
            for name in fine_earth
        ),
        texture_test=pl.when(use).then("given_test").otherwise(pl.coalesce("fine_test", "curve_test")),
        interpolated=col("wide0.05") & ~use,
    ).with_columns(usda_sand_pct="usda_sand", usda_silt_pct="usda_silt", usda_clay_pct="usda_clay")


def _flags(samples: pl.DataFrame) -> pl.DataFrame:
    return raise_flags(
        samples,
        Check(
            "d10_extrapolated",
            col("extended_d10").is_not_null(),
            "The curve ends with {first_y:1f}% at {first_x:3g} mm, so D10 ({d10_mm:3g} mm) is extended from "
            "its last stretch.",
            test="curve_test",
        ),
        Check(
            "texture_incomplete",
            col("passed_sieve_mm").is_not_null() & (col("usda_sand").is_null() | col("usda_clay").is_null()),
            "There is no USDA texture: it needs the percent passing 2, 0.05 and 0.002 mm, "
            "and the curve runs from {last_x:3g} to {first_x:3g} mm.",
            test="fine_test",
        ),
        Check(
            "texture_interpolated",
            col("interpolated") & col("usda_sand").is_not_null(),
            "No point lies just above and just below 0.05 mm, so the USDA sand ({usda_sand:1f}%) is approximate.",
            test="texture_test",
        ),
    )


def read_curves(gradation: Gradation, context: Context) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One row per sample with its fractions and D-values; and flags.

    USCS and AASHTO fractions are of the part below 75 mm, and need a sieve test, as ISO's of the whole do. The
    others are of the part below 2 mm, and need a sieve test or a specimen that passed 2 mm.
    """
    fractions = _fractions(context.settings.curve)
    curves = Curves(gradation.points, "sample_key", "size_mm", "passing_pct", log=True)
    sizes = {float(row[edge]) for row in fractions for edge in ("upper_mm", "lower_mm")} - {0, math.inf}
    samples = (
        _passing(curves, sizes | set(_FINE_LIMITS_MM), context.settings.curve.max_gap)
        .join(gradation.samples, on="sample_key", how="left", maintain_order="left")
        .with_columns(whole=col("curve_test").is_not_null())
    )
    covered = {
        math.inf: col("whole"),
        COBBLES_MM: col("whole"),
        FINE_EARTH_MM: col("whole") | (col("passed_sieve_mm") == FINE_EARTH_MM),
    }

    def share(percent: pl.Expr, basis_mm: str | float = COBBLES_MM) -> pl.Expr:
        return pl.when(covered[float(basis_mm)] & (_p(basis_mm) > 0)).then(percent * (100 / _p(basis_mm)))

    samples = samples.with_columns(
        *(
            share(_p(row["upper_mm"]) - _p(row["lower_mm"]), row["basis_mm"]).alias(str(row["name"]))
            for row in fractions
        ),
        cobbles_pct=pl.when("whole").then(100 - _p(COBBLES_MM)),
        passing_2mm_pct=share(_p(2)),
        passing_425um_pct=share(_p(0.425)),
        fines_pct=share(_p(0.075)),
        clay_pct=share(_p(0.002)),
        **{
            f"{bound}_{name}": share(col(f"{bound}{size:g}")).clip(upper_bound=100)
            for name, size in CLASS_SIEVES.items()
            for bound in ("least", "most")
        },
    ).with_columns(
        col("iso_cobbles", "iso_gravel", "iso_sand", "iso_fines").name.suffix("_pct"),
        gravel_pct="uscs_gravel",
        sand_pct="uscs_sand",
    )
    samples = _with_given_texture(
        _with_d_values(samples, curves, gradation.points, context.settings.curve.max_gap), context
    )
    return samples.drop(r"^(p|wide|least|most)[\d.]+$", "first_x", "first_y", "last_x", "last_y"), _flags(samples)
