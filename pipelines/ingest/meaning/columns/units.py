"""The unit of a column whose label states none: from the settings, its neighbours, or its values."""

from collections import defaultdict
from itertools import product

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.meaning.arithmetic import in_own_units
from soillab.pipelines.ingest.meaning.columns.fractions import settle_percentages
from soillab.pipelines.ingest.meaning.patterns import is_percentage
from soillab.pipelines.ingest.meaning.reading import Reading, Sheet, Use, inferred
from soillab.pipelines.ingest.meaning.vocabulary import printed_unit
from soillab.schemas.shared.common import MOISTURE_MEASURED
from soillab.schemas.units import Unit, as_dimension, parse_unit

_CANDIDATES = {
    "mass": ("g", "kg", "lb"),
    "length": ("mm", "cm", "in", "µm"),
    "area": ("mm²", "cm²", "in²", "m²"),
    "volume": ("cm³", "L", "ft³", "m³"),
    "density": ("g/cm³", "kg/m³", "pcf", "kN/m³"),
    "stress": ("kPa",),
    "time": ("min", "s", "h"),
    "temperature": ("°C", "°F"),
}
_OF_TINS = (*MOISTURE_MEASURED, "net_wet_soil_g", "net_dry_soil_g", "lost_water_g")
_TINS = "tins"
Family = tuple[str, str]
"""A dimension, and which of its columns."""


class UnknownUnit(Unreadable):
    def __init__(self, use: Use) -> None:
        header, column = use.series.shown, use.column
        assert column.unit
        super().__init__(
            f"'{header}' does not say its unit, and its values fit more than one. Head it '{header} "
            f"({column.unit.symbol})', answer once with `soillab learn`, or set the lab's units under [ingest.units].",
            use.series.row,
            header,
        )
        self.use = use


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
    own = printed_unit(use.series) if sheet.words.mapped(use.series) else None
    return parse_unit(setting) if setting else own and as_dimension(own, use.column.unit.dimension)


def _is_plausible(reading: Reading) -> bool:
    """Whether the workings come out as usual, such as a bulk density from a mould's masses and volume."""
    for working in reading.kind.workings:
        if working.formula is None or not working.column.usual:
            continue
        inputs = set(working.formula.meta.root_names())
        if inputs <= set(reading.uses):
            largest = in_own_units(reading, inputs).select(working.formula).to_series().max()
            if isinstance(largest, float) and not working.column.usual[0] <= largest <= working.column.usual[1]:
                return False
    return True


def _family(use: Use) -> Family:
    """Columns of one dimension share their unit, but for tins, which have a balance of their own, and for sizes."""
    assert use.column.unit
    name, dimension = use.column.name, use.column.unit.dimension
    is_apart = name.startswith("own_") or (dimension == "length" and not use.column.per_test and "head" not in name)
    return dimension, _TINS if name in _OF_TINS else name if is_apart else ""


def _options(reading: Reading, family: Family, uses: list[Use], stated: list[Unit]) -> list[Unit]:
    """The units that a family of columns could be in."""
    (dimension, group), own = family, uses[0].column.unit
    assert own
    is_ratio = group == _TINS or (dimension == "mass" and reading.kind.unit_free)
    if is_ratio and reading.kind.role != "register":
        return [] if len(set(stated)) > 1 else stated[:1] or [own]
    if dimension in ("dial", "angle"):
        return [own]
    if not any(use.column.usual for use in uses):
        return []
    units = [unit for symbol in _CANDIDATES.get(dimension, ()) if (unit := parse_unit(symbol))]
    fitting = [unit for unit in dict.fromkeys([*stated, *units]) if all(_is_usual(use, unit) for use in uses)]
    if dimension == "temperature":
        return fitting[:1] or [own]
    return fitting[:1] if fitting and fitting[0] in (*stated, units[0]) else fitting


def _choose(reading: Reading, families: dict[Family, list[Use]], options: dict[Family, list[Unit]]) -> None:
    """Give each family the unit that it has in all the plausible combinations, if there is one."""

    def give(family: Family, unit: Unit | None) -> None:
        for use in families[family]:
            use.unit = unit

    combinations = list(product(*options.values()))
    plausible: dict[Family, set[Unit]] = defaultdict(set)
    for units in combinations:
        for family, unit in zip(options, units, strict=True):
            give(family, unit)
        if len(combinations) == 1 or _is_plausible(reading):
            for family, unit in zip(options, units, strict=True):
                plausible[family].add(unit)
    for family in options:
        give(family, plausible[family].pop() if len(plausible[family]) == 1 else None)


def _account_for(reading: Reading, family: Family, use: Use) -> None:
    """Refuse a reading whose unit is still open, and remark on one that its values gave."""
    name, (dimension, group) = use.column.name, family
    is_needed = reading.depends_on(name)
    if use.unit is None:
        if is_needed and reading.kind.role != "description":
            raise UnknownUnit(use)
        reading.unclear.append(reading.uses.pop(name).series)
        return
    cannot_matter = group == _TINS or reading.kind.unit_free or dimension in ("temperature", "dial")
    if is_needed and not (cannot_matter and use.unit == use.column.unit):
        use.evidence += ", and its values for the unit"
        message = f"'{use.series.shown}' states no unit. It is read in {use.unit.symbol}, by its values."
        reading.remarks.append(inferred(message, name))


def settle_units(reading: Reading, sheet: Sheet) -> None:
    """Give every column its unit. Raises UnknownUnit where a reading could be in several."""
    settle_percentages(reading)
    families: dict[Family, list[Use]] = defaultdict(list)
    stated: dict[Family, list[Unit]] = defaultdict(list)
    for use in (each for each in reading.uses.values() if each.column.unit and each.column.type != "sieve"):
        family = _family(use)
        use.unit = use.unit or _from_settings(use, sheet) or (use.column.unit if is_percentage(use.column) else None)
        if use.unit:
            stated[family].append(use.unit)
        elif use.series.is_numeric and not use.series.has_units:
            families[family].append(use)
        elif family[0] in ("temperature", "dial"):
            use.unit = use.column.unit
    options = {family: _options(reading, family, uses, stated[family]) for family, uses in families.items()}
    _choose(reading, families, {family: units for family, units in options.items() if units})
    for family, uses in families.items():
        for use in uses:
            _account_for(reading, family, use)
