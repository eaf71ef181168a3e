"""Percentages that are written as fractions, or in g/kg."""

import polars as pl

from soillab.pipelines.ingest.meaning.patterns import is_percentage
from soillab.pipelines.ingest.meaning.reading import Reading, inferred
from soillab.schemas.shared.common import MOISTURE_MEASURED
from soillab.schemas.units import FRACTION, Unit, parse_unit

_FEWEST_VALUES = 3
_NEARLY = 0.1
_LOWEST_LIMIT_PCT = 3
_HIGHEST_COMPACTION = 1.2


def _is_near(value: object, target: float) -> bool:
    return isinstance(value, float) and abs(value / target - 1) < _NEARLY


def _is_fraction(reading: Reading, name: str) -> bool:
    use = reading.uses[name]
    values = use.series.numbers.drop_nulls()
    are_enough = len(values) >= _FEWEST_VALUES
    if name in ("water_content_pct", "own_mean_pct", "hygroscopic_pct"):
        if set(MOISTURE_MEASURED) <= set(reading.uses) and not use.is_field:  # the masses tell
            tin, wet, dry = map(reading.numbers, MOISTURE_MEASURED)
            return _is_near((use.series.numbers * (dry - tin) / (wet - dry)).median(), 1)
        return name == "water_content_pct" and use.match.unit is None and are_enough and bool((values < 1).all())
    if "passing" in name or "retained" in name:
        has_half = bool((values > 0.5).any()) or ("retained" in name and values.sum() > 0.5)
        return are_enough and has_half and bool((values.round(6) <= 1).all())
    is_share = any(word in name for word in ("compaction", "optimum", "limit", "index"))
    highest = _HIGHEST_COMPACTION if "compaction" in name else 1
    return is_share and bool(values.is_between(0, highest, closed="none").all())


def _unit_of_texture(reading: Reading, names: list[str]) -> Unit | None:
    total = pl.select(pl.sum_horizontal(*map(reading.numbers, names))).to_series().median()
    if _is_near(total, 1):
        return FRACTION
    return parse_unit("g/kg") if _is_near(total, 1000) else None


def settle_percentages(reading: Reading) -> None:
    """Values that never pass 1 are fractions, unless they stand under soillab's own name for a percentage."""
    shares = {name: use for name, use in reading.uses.items() if is_percentage(use.column) and use.series.is_numeric}
    names = [name for name, use in shares.items() if not use.match.exact and not use.series.has_units]
    unit: Unit | None = FRACTION
    if reading.kind.name == "texture" and len(names) == len(shares) >= _FEWEST_VALUES:
        unit = _unit_of_texture(reading, names)
    elif reading.kind.name == "limits":
        unit = FRACTION if all((reading.numbers(name) < _LOWEST_LIMIT_PCT).all() for name in names) else None
    else:
        names = [name for name in names if _is_fraction(reading, name)]
    if unit is None:
        return
    for name in names:
        shares[name].unit = unit
        if reading.depends_on(name) and shares[name].match.unit != unit:
            message = f"'{shares[name].series.shown}' is read in {unit.symbol}, by its values."
            reading.remarks.append(inferred(message, name))
