"""When, or how deep, to draw a pipette or read a hydrometer."""

import polars as pl
from polars import col

from soillab.pipelines.common.errors import UsageError
from soillab.schemas.declaration.column import Column
from soillab.schemas.shared.common import GS, temperature
from soillab.schemas.shared.sedimentation import SedimentationSettings
from soillab.transforms.shared.stokes import settling

_USUAL_DEPTH_CM = 10.0
_TEMPERATURE = temperature()


def _is_possible(value: float, column: Column) -> bool:
    return column.low is not None and column.high is not None and column.low <= value <= column.high


def timetable(
    sizes_mm: list[float],
    temperatures_c: list[float],
    gs: float,
    depth_cm: float | None,
    elapsed_min: float | None,
) -> pl.DataFrame:
    """One row for each size and temperature. With no time given, the depth is 10 cm unless it is given."""
    finest, coarsest = SedimentationSettings().stokes_mm
    if not all(finest <= size <= coarsest for size in sizes_mm):
        raise UsageError(f"Stokes' law holds from {finest:g} to {coarsest:g} mm. Give sizes in mm.")
    if not all(_is_possible(each, _TEMPERATURE) for each in temperatures_c) or not _is_possible(gs, GS):
        raise UsageError(
            f"The temperature must lie within {_TEMPERATURE.low:g} to {_TEMPERATURE.high:g} °C, "
            f"and Gs within {GS.low:g} to {GS.high:g}."
        )
    given = {"depth_cm": depth_cm or _USUAL_DEPTH_CM} if elapsed_min is None else {"elapsed_min": elapsed_min}
    draws = pl.DataFrame({"size_mm": sizes_mm}).join(pl.DataFrame({"temperature_c": temperatures_c}), how="cross")
    seconds = (col("elapsed_min") * 60).round().cast(pl.Int64)
    minutes_and_seconds = (part.cast(pl.String).str.zfill(2) for part in (seconds // 60 % 60, seconds % 60))
    return settling(draws.with_columns(gs=gs, **given)).select(
        "size_mm",
        "temperature_c",
        "gs",
        col("depth_cm").round(2),
        col("elapsed_min").round(2),
        time=pl.format("{}:{}:{}", seconds // 3600, *minutes_and_seconds),
    )
