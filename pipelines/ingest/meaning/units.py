"""The unit of a column whose label states none: from the settings, its neighbours, or its values."""

from collections import defaultdict
from itertools import product

import polars as pl

from soillab.pipelines.ingest.formats.grid import Unreadable
from soillab.pipelines.ingest.meaning.arithmetic import in_own_units
from soillab.pipelines.ingest.meaning.patterns import is_percentage
from soillab.pipelines.ingest.meaning.reading import Reading, Sheet, Use, inferred
from soillab.pipelines.ingest.words.labels import label_of
from soillab.schemas.kinds.common import MOISTURE_MEASURED
from soillab.schemas.units import FRACTION, Unit, as_dimension, parse_unit

_CANDIDATES = {
    "mass": ("g", "kg", "lb"),
    "length": ("mm", "cm", "in", "µm"),
    "area": ("mm²", "cm²", "in²", "m²"),
    "volume": ("cm³", "L", "ft³", "m³"),
    "density": ("g/cm³", "kg/m³", "pcf", "kN/m³"),
    "time": ("min", "s", "h"),
    "temperature": ("°C", "°F"),
}
_OF_TINS = (*MOISTURE_MEASURED, "net_wet_soil_g", "net_dry_soil_g", "lost_water_g")
_HAS_UNIT = r"""\d\s*[\p{L}"'%]+[\p{L}\d²³/]*$|\d:\d"""
_FEWEST_FRACTIONS = 2


class UnknownUnit(Unreadable):
    def __init__(self, use: Use, reading: Reading) -> None:
        header, column = use.series.shown, use.column
        assert column.unit
        super().__init__(
            f"'{header}' does not say its unit, and its values fit more than one. Head it '{header} "
            f"({column.unit.symbol})', answer once with `soillab learn`, or set the lab's units under [ingest.units].",
            use.series.row,
            header,
        )
        self.reading, self.use = reading, use


def _cells_have_units(use: Use) -> bool:
    cells = use.series.cells
    return cells.dtype == pl.String and bool(cells.head(500).str.contains(_HAS_UNIT).any())


def _largest(use: Use) -> float | None:
    """Nearly the largest value, so that one slip in a long table does not decide."""
    return use.series.numbers.quantile(0.95, "higher")


def _is_usual(use: Use, unit: Unit) -> bool:
    largest, usual, own = _largest(use), use.column.usual, use.column.unit
    if largest is None or usual is None or own is None:
        return True
    factor, offset = unit.to(own)
    return usual[0] <= largest * factor + offset <= usual[1]


def _from_settings(use: Use, sheet: Sheet) -> Unit | None:
    assert use.column.unit
    keys = (use.column.name, use.column.unit.dimension)
    setting = next((sheet.settings.units[key] for key in keys if key in sheet.settings.units), None)
    own = label_of(use.series.shown).unit if sheet.words.mapped(use.series) else None
    return parse_unit(setting) if setting else own and as_dimension(own, use.column.unit.dimension)


def _settle_percentages(reading: Reading) -> None:
    """Values that never pass 1 are fractions, unless they stand under soillab's own name for a percentage."""
    uses = {name: use for name, use in reading.uses.items() if is_percentage(use.column) and use.series.is_numeric}
    open_ = {name: use for name, use in uses.items() if not use.match.exact and not _cells_have_units(use)}
    largest = {name: use.series.numbers.max() for name, use in open_.items()}
    unit: Unit | None = FRACTION
    if reading.kind.name == "texture" and len(open_) == len(uses) == 3:
        total = sum(use.series.numbers for use in uses.values()).median()  # type: ignore[union-attr]
        unit = FRACTION if total and total < 2 else parse_unit("g/kg") if total and 900 < total < 1100 else None
        small = list(uses)
    elif reading.kind.name == "limits":
        small = list(open_) if all(value < 3 for value in largest.values()) else []  # type: ignore[operator]
    else:
        small = [name for name in open_ if _is_fraction(reading, name)]
    for name in small if unit else []:
        uses[name].unit = unit
        if name in reading.kind.columns or name in {each for step in reading.conversions for each in step.inputs}:
            reading.remarks.append(
                inferred(f"'{uses[name].series.shown}' is read in {unit.symbol}, by its values.", name)
            )  # type: ignore[union-attr]


def _is_fraction(reading: Reading, name: str) -> bool:
    use = reading.uses[name]
    values = use.series.numbers.drop_nulls()
    if name in ("water_content_pct", "own_mean_pct", "hygroscopic_pct"):
        if set(MOISTURE_MEASURED) <= set(reading.uses) and not use.is_field:  # the masses tell
            tin, wet, dry = map(reading.numbers, MOISTURE_MEASURED)
            ratio = (use.series.numbers * (dry - tin) / (wet - dry)).median()
            return isinstance(ratio, float) and 0.9 < ratio < 1.1
        return (
            name == "water_content_pct"
            and use.match.unit is None
            and len(values) > _FEWEST_FRACTIONS
            and bool((values < 1).all())
        )
    if "passing" in name or "retained" in name:
        has_whole = bool((values > 0.5).any()) or ("retained" in name and values.sum() > 0.5)
        return not use.is_field and len(values) > _FEWEST_FRACTIONS and bool((values <= 1 + 1e-6).all()) and has_whole
    is_share = any(word in name for word in ("compaction", "optimum", "limit", "index"))
    return is_share and bool(values.is_between(0, 1.2 if "compaction" in name else 1, closed="none").all())


def _is_plausible(reading: Reading) -> bool:
    """Whether the workings come out as usual, such as a bulk density from a mould's masses and volume."""
    for working in reading.kind.workings:
        inputs = set(working.formula.meta.root_names()) if working.formula is not None else {""}
        if working.column.usual and inputs <= set(reading.uses):
            largest = in_own_units(reading, inputs).select(working.formula).to_series().max()
            if isinstance(largest, float) and not working.column.usual[0] <= largest <= working.column.usual[1]:
                return False
    return True


def _family(name: str, use: Use) -> tuple[str, str]:
    """Columns of one dimension share their unit, but for tins, which have a balance of their own, and for sizes."""
    assert use.column.unit
    dimension = use.column.unit.dimension
    is_apart = name.startswith("own_") or (dimension == "length" and not use.column.per_test and "head" not in name)
    return dimension, "tins" if name in _OF_TINS else name if is_apart else ""


def _options(reading: Reading, family: tuple[str, str], uses: list[Use], stated: list[Unit]) -> list[Unit]:
    """The units that a family of columns could be in."""
    own = uses[0].column.unit
    assert own
    is_ratio = family[1] == "tins" or (family[0] == "mass" and reading.kind.unit_free)
    if is_ratio and reading.kind.role != "register":
        return stated[:1] or [own] if len(set(stated)) <= 1 else []
    if family[0] in ("dial", "angle"):
        return [own]
    if not any(use.column.usual for use in uses):
        return []
    units = [unit for symbol in _CANDIDATES.get(family[0], ()) if (unit := parse_unit(symbol))]
    fitting = [unit for unit in dict.fromkeys([*stated, *units]) if all(_is_usual(use, unit) for use in uses)]
    if family[0] == "temperature":
        return fitting[:1] or [own]
    return fitting[:1] if fitting and fitting[0] in (*stated, units[0]) else fitting


def settle_units(reading: Reading, sheet: Sheet) -> None:
    """Give every column its unit. Raises UnknownUnit where a reading could be in several."""
    _settle_percentages(reading)
    measured = {name: use for name, use in reading.uses.items() if use.column.unit and use.column.type != "sieve"}
    families: dict[tuple[str, str], list[str]] = defaultdict(list)
    stated: dict[tuple[str, str], list[Unit]] = defaultdict(list)
    for name, use in measured.items():
        assert use.column.unit
        use.unit = use.unit or _from_settings(use, sheet) or (use.column.unit if is_percentage(use.column) else None)
        if use.unit:
            stated[_family(name, use)].append(use.unit)
        elif use.series.is_numeric and not _cells_have_units(use):
            families[_family(name, use)].append(name)
        elif _family(name, use)[0] in ("temperature", "dial"):
            use.unit = use.column.unit
    options = {
        family: _options(reading, family, [measured[name] for name in names], stated[family])
        for family, names in families.items()
    }
    known = {family: units for family, units in options.items() if units}

    def choose(units: tuple[Unit | None, ...]) -> bool:
        for family, unit in zip(known, units, strict=True):
            for name in families[family]:
                measured[name].unit = unit
        return _is_plausible(reading)

    choices = list(product(*known.values()))
    plausible = [units for units in choices if choose(units)] if len(choices) > 1 else choices
    choose(
        tuple(each[0] if len(set(each)) == 1 else None for each in zip(*plausible, strict=True))
        if plausible
        else (None,) * len(known)
    )
    inputs = {name for conversion in reading.conversions for name in conversion.inputs}
    for family, names in families.items():
        for name in names:
            use, is_reading = measured[name], name in reading.kind.columns or name in inputs
            if use.unit is None and is_reading and reading.kind.role != "description":
                raise UnknownUnit(use, reading)
            if use.unit is None:
                reading.unclear.append(reading.uses.pop(name).series)
            elif is_reading and not (
                use.unit == use.column.unit
                and (family[1] == "tins" or reading.kind.unit_free or family[0] in ("temperature", "dial"))
            ):
                use.evidence += ", and its values for the unit"
                reading.remarks.append(
                    inferred(
                        f"'{use.series.shown}' states no unit. It is read in {use.unit.symbol}, by its values.", name
                    )
                )
