"""Liquid limit, by cup or fall cone.

    cup: w = LL − If log(N/25)        one point: LL = w (N/25)^0.121        cone: w = LL + b (d − 20)

Each line is fitted by least squares. w is a trial's water content in %, N its blows, and d the penetration in mm of the
80 g, 30° cone. If is the flow index. Oven-dried trials are a series of their own.

Source: ASTM D4318, AASHTO T 89 (cup); BS 1377-2 (cone).
"""

import math

import polars as pl
from polars import col

from soillab.schemas.shared.limits import LimitsSettings
from soillab.schemas.stages import Outcome
from soillab.transforms.context import Context, outcome, per_test
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise, fit_line, outside, spread, whole
from soillab.transforms.shared.moisture import with_moisture

_W, _CUP = col("water_content_pct"), col("cup")
_STANDARD_BLOWS, _STANDARD_PENETRATION_MM = 25, 20
_ONE_POINT_BLOWS = 2
"""Trials within this many blows of each other are repeats of a one-point test, not a flow curve."""


def _trials(readings: pl.DataFrame) -> pl.DataFrame:
    dried = col("oven_dried").fill_null(False)
    return readings.select(
        "test_id",
        "row_number",
        "place",
        "blows",
        "penetration_mm",
        _W,
        dried,
        series=2 * col("specimen_key") + dried,
        cup=col("blows").is_not_null(),
        effort=pl.coalesce("blows", "penetration_mm"),
        # Measured from the standard point, so that the line's intercept is the limit.
        x=pl.coalesce(
            col("blows").log10() - math.log10(_STANDARD_BLOWS),
            col("penetration_mm") - _STANDARD_PENETRATION_MM,
        ),
    ).drop_nulls(["effort", "water_content_pct"])


def _series(trials: pl.DataFrame, limits: LimitsSettings) -> pl.DataFrame:
    """The limit of each series of trials: one specimen, natural or oven-dried."""
    one_point_limit = _W * (col("blows") / _STANDARD_BLOWS) ** limits.one_point_exponent
    series = (
        trials.with_columns(one_point_limit=one_point_limit)
        .group_by("series", maintain_order=True)
        .agg(
            col("test_id", "cup", "oven_dried").first(),
            col("one_point_limit").mean(),
            one_point_spread=spread(col("one_point_limit")),
            least=col("effort").min(),
            most=col("effort").max(),
        )
        .join(fit_line(trials, "series", col("x"), _W), on="series", maintain_order="left")
        .with_columns(one_point=_CUP & (col("most") - col("least") <= _ONE_POINT_BLOWS))
    )
    limit = pl.when("one_point").then("one_point_limit").otherwise("intercept")
    return series.with_columns(limit=pl.when(limit > 0).then(limit), slope=pl.when(~col("one_point")).then("slope"))


def _of_tests(readings: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    natural = ~col("oven_dried")
    measured = per_test(
        series.with_columns(
            liquid_limit_unrounded=pl.when(natural).then("limit"),
            oven_dried_liquid_limit=pl.when(~natural).then("limit"),
            flow_index=pl.when(natural & _CUP).then(-col("slope")),
        ),
        col("liquid_limit_unrounded", "oven_dried_liquid_limit", "flow_index").mean(),
        _CUP.first(),
        trials=col("n").sum(),
        spread_pct=pl.max_horizontal(spread(col("liquid_limit_unrounded")), spread(col("oven_dried_liquid_limit"))),
    )
    return (
        per_test(readings, col("non_plastic").any())
        .join(measured, on="test_id", how="left", maintain_order="left")
        .with_columns(
            liquid_limit=whole(col("liquid_limit_unrounded")),
            apparatus=pl.when(_CUP).then(pl.lit("cup")).when(~_CUP).then(pl.lit("cone")),
        )
    )


def _series_flags(series: pl.DataFrame, limits: LimitsSettings) -> pl.DataFrame:
    def beyond(allowed: tuple[float, float]) -> pl.Expr:
        return outside(col("least"), allowed) | outside(col("most"), allowed)

    def misses(standard: float) -> pl.Expr:
        return (col("least") > standard) | (col("most") < standard)

    multi = ~col("one_point")
    cup, single, cone = (
        "{:g} to {:g}".format(*pair) for pair in (limits.blows, limits.one_point_blows, limits.penetration_mm)
    )
    return raise_flags(
        series,
        Check(
            "blows_out_of_range",
            pl.when("one_point")
            .then(beyond(limits.one_point_blows))
            .otherwise(_CUP & (beyond(limits.blows) | misses(_STANDARD_BLOWS))),
            f"The trials took {{least:g}} to {{most:g}} blows. They should lie within {cup} and straddle 25, "
            f"or within {single} for a one-point test.",
        ),
        Check(
            "penetration_out_of_range",
            ~_CUP & (beyond(limits.penetration_mm) | misses(_STANDARD_PENETRATION_MM)),
            f"The cone sank {{least:g}} to {{most:g}} mm. The trials should lie within {cone} mm and straddle 20.",
        ),
        Check(
            "flow_curve_reversed",
            pl.when(_CUP).then(denoise(col("slope")) >= 0).otherwise(denoise(col("slope")) <= 0),
            "The wetter trials were not the softer ones, so the flow curve slopes the wrong way.",
        ),
        Check(
            "too_few_points",
            multi & (col("n") == 2),
            "The flow curve rests on two trials; the method asks for three.",
        ),
        Check(
            "replicates_disagree",
            col("one_point") & (denoise(col("one_point_spread")) > limits.max_one_point_spread),
            "The one-point trials give limits {one_point_spread:1f} apart.",
        ),
        Check(
            "no_result",
            col("limit").is_null(),
            "The trials give no liquid limit. A cone test needs at least two penetrations, "
            "and the line must stay above zero.",
        ),
    )


def _scatter_flags(trials: pl.DataFrame, series: pl.DataFrame, limits: LimitsSettings) -> pl.DataFrame:
    lines = series.select("series", "slope", "intercept", "limit")
    scatter = (
        trials.join(lines, on="series", maintain_order="left")
        .with_columns(off=(_W - col("intercept") - col("slope") * col("x")).abs())
        .filter(col("off") > limits.max_scatter * col("limit"))
        .sort("off", descending=True, maintain_order=True)
    )
    return raise_flags(
        scatter,
        Check(
            "flow_curve_scattered",
            col("off") > 0,
            "The trial in {row} lies {off:1f} points off the flow curve.",
        ),
    )


def calculate(readings: pl.DataFrame, context: Context) -> Outcome:
    limits: LimitsSettings = context.settings.limits
    readings, moisture_flags = with_moisture(readings, context.settings)
    trials = _trials(readings)
    series = _series(trials, limits)

    results = _of_tests(readings, series)
    specimens = Check(
        "replicates_disagree",
        col("spread_pct") > context.settings.qa.methods_limit,
        "The specimens give liquid limits {spread_pct:1f} apart.",
        subject="specimens",
    )
    flags = [
        moisture_flags,
        _series_flags(series, limits),
        _scatter_flags(trials, series, limits),
        raise_flags(results, specimens),
    ]
    return outcome(flags, liquid_limit=results, liquid_limit_points=trials)


CALCULATIONS = {"liquid_limit": calculate}
