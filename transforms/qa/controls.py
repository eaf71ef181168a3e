"""Control charts of reference soils: limits, drift, and bias by technician."""

import polars as pl
from polars import col

from soillab.schemas.glossary import GLOSSARY, conform
from soillab.schemas.results import CONTROL_POINTS
from soillab.schemas.settings import Qa, Settings
from soillab.transforms.flagging import Check, raise_flags
from soillab.transforms.numerics.maths import denoise

_SERIES = ("series", "quantity")
_Z = col("z")
_SIGMA_PER_MEDIAN_MOVING_RANGE = 1 / 0.954
"""The difference of two results has √2 σ, and the median of its size is 0.6745 of that."""
_WARNING_SIGMAS, _LIMIT_SIGMAS = 2, 3
_FEWEST_PER_TECHNICIAN = 5


def _with_limits(points: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """The centre and sigma from the settings, else from the first results of the series.

    Those are the median and the median moving range, which one bad result does not move. Sigma is
    never below the last digit that reports show.
    """
    targets = pl.DataFrame(
        [
            (name.lower(), quantity, known.mean, known.sd)
            for name, known_values in settings.controls.items()
            for quantity, known in known_values.items()
        ],
        schema={"series": pl.String, "quantity": pl.String, "mean": pl.Float64, "sd": pl.Float64},
        orient="row",
    ).unique(_SERIES, keep="last")
    digit = {
        name: 10.0 ** -int(GLOSSARY[name].rounding)
        for name in points["quantity"].unique()
        if GLOSSARY[name].rounding.isdigit()
    }
    baseline = col("result").head(settings.qa.control_baseline)
    enough = pl.len().over(_SERIES) >= settings.qa.control_min_points
    sigma = pl.max_horizontal(
        (baseline.diff().abs().median() * _SIGMA_PER_MEDIAN_MOVING_RANGE).over(_SERIES),
        col("quantity").replace_strict(digit, default=0.0, return_dtype=pl.Float64) / 2,
    )
    return points.join(targets, on=_SERIES, how="left", maintain_order="left").with_columns(
        centre=col("mean").fill_null(pl.when(enough).then(baseline.median().over(_SERIES))),
        sigma=col("sd").fill_null(pl.when(enough & (sigma > 0)).then(sigma)),
    )


def _in_a_row(side: pl.Expr, count: int) -> pl.Expr:
    """True where the last `count` values of `side` are all 1 or all −1."""
    return side.rolling_sum(count).abs() == count


def _signal(qa: Qa) -> pl.Expr:
    """The first of Nelson's rules that a point breaks."""
    wide = pl.when(_Z.abs() > _WARNING_SIGMAS).then(_Z.sign()).otherwise(0)
    is_wide_again = (wide != 0) & ((wide == wide.shift()) | (wide == wide.shift(2)))
    is_trend = _in_a_row(_Z.diff().sign(), qa.control_trend - 1)
    signals = {
        "beyond three sigma": _Z.abs() > _LIMIT_SIGMAS,
        "two of three beyond two sigma": is_wide_again.over(_SERIES),
        f"{qa.control_run} in a row on one side": _in_a_row(_Z.sign(), qa.control_run).over(_SERIES),
        f"{qa.control_trend} in a row rising or falling": is_trend.over(_SERIES),
    }
    return pl.coalesce(pl.when(rule).then(pl.lit(name)) for name, rule in signals.items())


def _with_bias(points: pl.DataFrame, qa: Qa) -> pl.DataFrame:
    """Add how far each technician's results lie from the others', in sigmas."""
    own = (*_SERIES, "technician")
    held = _Z.clip(-_LIMIT_SIGMAS, _LIMIT_SIGMAS)  # one wild result is not a bias
    others = (held.sum().over(_SERIES) - held.sum().over(own)) / (pl.len().over(_SERIES) - pl.len().over(own))
    return points.with_columns(
        own_count=pl.len().over(own),
        other_count=pl.len().over(_SERIES) - pl.len().over(own),
        bias=held.mean().over(own) - others,
        latest=col("sequence") == col("sequence").max().over(own),
        own_run=_in_a_row(_Z.sign(), qa.control_run).over(own),
    )


def _flags(points: pl.DataFrame) -> pl.DataFrame:
    standard_error = (1 / col("own_count") + 1 / col("other_count")).sqrt()
    compared = col("technician").is_not_null() & (col("other_count") >= _FEWEST_PER_TECHNICIAN)
    result = (
        "{label} of control '{control}' is {result:4g}{suffix}, against a centre of {centre:4g}{suffix} "
        "and a sigma of {sigma:2g}"
    )
    return raise_flags(
        points,
        Check(
            "control_out_of_limits",
            _Z.abs() > _LIMIT_SIGMAS,
            result + ".",
            subject="{quantity}",
            evidence="{result:4g}",
        ),
        Check(
            "control_drift",
            col("signal").is_not_null() & (_Z.abs() <= _LIMIT_SIGMAS),
            result + ": {signal}.",
            subject="{quantity}",
            evidence="{result:4g}",
        ),
        Check(
            "technician_bias",
            compared
            & col("latest")
            & (col("own_count") >= _FEWEST_PER_TECHNICIAN)
            & ((col("bias").abs() > _LIMIT_SIGMAS * standard_error) | col("own_run")),
            "{label} of control '{control}': the {own_count} results by {technician} lie {bias:1f} sigma "
            "from the others'.",
            subject="{quantity}",
            evidence="{result:4g}",
        ),
    )


def chart(points: pl.DataFrame, settings: Settings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The table `control_points`, and flags.

    `points` has `sample_key`, `test_id`, `control`, `quantity`, `result` and `technician`, in the
    order of testing.
    """
    qa = settings.qa
    points = points.with_columns(series=col("control").str.to_lowercase())
    points = _with_limits(points, settings).with_columns(
        control=col("control").first().over("series"),
        sequence=pl.int_range(1, pl.len() + 1).over(_SERIES),
        z=denoise((col("result") - col("centre")) / col("sigma")),
        label=col("quantity").replace({name: term.label for name, term in GLOSSARY.items()}),
        suffix=col("quantity").replace({name: term.suffix for name, term in GLOSSARY.items()}),
    )
    points = _with_bias(points.with_columns(signal=_signal(qa)), qa)
    return conform(points, CONTROL_POINTS), _flags(points)
