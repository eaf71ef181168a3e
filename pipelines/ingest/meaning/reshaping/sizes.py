"""The many ways to lay out particle sizes, each turned into a table with a row for each sieve."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import polars as pl

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.columns.sieving import sieve_series
from soillab.pipelines.ingest.meaning.patterns import MILD
from soillab.pipelines.ingest.meaning.reshaping.stacking import Groups, stacked
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.values.numbers import is_number
from soillab.pipelines.ingest.values.sieve_stacks import at_finer_end, is_pan
from soillab.pipelines.ingest.words.labels import Label, label_of

_MEASURES = ("cumulative", "retained", "passing", "mass")
_SIDES = frozenset(("retained", "passing"))
_OF_A_SIEVE = MILD | {*_MEASURES, "percent", "individual", "total", "sample", "material", "id"}
_OF_A_SIEVE |= {"sieve", "pan", "size", "grading"}
_NO_SAMPLE = ("spec", "min", "max", "other")
_COULD_NAME_A_SAMPLE = frozenset(("sample_id", "specimen", "trial", "test_no", "location", "material"))
_RANGE = re.compile(r"(?:>|\d[\d.,]* ?[-–]) ?\d[\d.,]*")
_PHI_RANGE = (-8, 14)
_FEWEST_SIZES = 3
_SURELY_MICRONS = 1000
_CLASS_SIEVES = 4
_D_VALUES, _LARGEST_D_MM = (10, 30, 50, 60), 75


def with_phi_as_sieves(table: Table, words: Vocabulary) -> Table:
    """Sizes on Krumbein's scale: d = 2^-φ mm."""
    for series in table.series:
        label = words.label(series)
        is_phi = not label.words.isdisjoint(("phi", "φ")) and label.concepts <= {"friction", "sieve", "size", "soil"}
        if not is_phi or label.unit or sieve_series(table, words):
            continue
        if series.numbers.n_unique() > _FEWEST_SIZES and series.numbers.is_between(*_PHI_RANGE).all():
            sizes = (2.0**-series.numbers).round_sig_figs(4).cast(pl.String) + " mm"
            cells = sizes.fill_null(series.cells.cast(pl.String))
            sieves = replace(series, cells=cells, meaning="sieve", inferred=f"'{series.shown}' is read as sizes in φ.")
            return table.replacing(series, sieves)
    return table


def _measure_of(label: Label) -> str:
    unit = f"({label.unit.symbol})" if label.unit and label.dimension != "length" else ""
    return " ".join([*(word for word in _MEASURES if word in label.concepts), unit]).strip()


def _measure_in(names: list[str]) -> str:
    """What a title or a name says that the sieves' columns hold."""
    return next((_measure_of(label) for label in map(label_of, names) if len(label.concepts & _SIDES) == 1), "")


def _completed(measure: str, said: str) -> str:
    """What a column holds, by its own header and by what the titles say. A mass on a sieve is retained."""
    if not _SIDES.isdisjoint(measure.split()):
        return measure
    side = said or ("retained" if label_of(measure).is_mass else "")
    return f"{side} {measure}".strip() or "value"


def _add(group: dict[str, Series], measure: str, series: Series) -> None:
    if measure in group:
        raise Unreadable("Two columns have this header. Remove or rename one.", series.row, series.shown)
    group[measure] = series


def _with_range_as_sieve(series: Series, words: Vocabulary) -> Series:
    wording = words.wording(series)
    sieve = at_finer_end(wording)
    return series if sieve == wording else replace(series, meaning=sieve)


def _sieve_of(series: Series, words: Vocabulary, *, has_pan: bool) -> str | None:
    label = words.label(series)
    if _RANGE.fullmatch(series.label):
        return series.label
    is_minus_200 = label.size_mm is not None and label.dimension == "percent"
    if (is_number(series.label) and not is_minus_200) or (has_pan and not series.meaning and is_pan(series.label)):
        return series.label
    sieve = "pan" if "pan" in label.concepts else f"{label.size_mm:g} mm" if label.size_mm else None
    if not sieve or label.unknown or not label.concepts <= _OF_A_SIEVE:
        return None
    return sieve if series.is_numeric or not series.texts else None


def _own_measure(series: Series, sieve: str, words: Vocabulary) -> str:
    if series.label != sieve:
        return _measure_of(words.label(series))
    heading = label_of(series.heading)
    return _measure_of(replace(heading, unit=heading.unit or label_of(f"({series.unit})").unit))


def _diameters(table: Table, words: Vocabulary) -> dict[Series, int]:
    """The columns of D10, D30 and the like, each with its percentage. Without a unit they must be plain mm."""
    found = {}
    for series in (each for each in table.series if each.is_numeric):
        is_known = words.label(series).unit is not None or bool((series.numbers <= _LARGEST_D_MM).all())
        for percent in _D_VALUES:
            if is_known and f"own_d{percent}_mm" in words.columns(series):
                found[series] = percent
    return found if len(set(found.values())) == len(found) else {}


def _with_diameters_as_sizes(long: Table, diameters: dict[Series, int], words: Vocabulary) -> Table:
    """Beside the few sieves of a summary, each D-value is a further point of the curve."""
    sieves = next(each for each in long.series if each.meaning == "sieve")
    cells = sieves.cells
    for series, percent in diameters.items():
        unit = words.label(series).unit
        sizes = series.numbers.gather(long.rows["origin"]).cast(pl.String) + f" {unit.symbol if unit else 'mm'}"
        cells = sizes.zip_with(sieves.cells == f"D{percent}", cells)
    named = replace(sieves, cells=cells, inferred="The D-values are read as points of the grading curve.")
    return long.replacing(sieves, named).filter(cells.is_not_null())


def by_sieve(table: Table, names: list[str], words: Vocabulary) -> Table | None:
    """A column for each sieve."""
    # "< 63 µm" is the pan below other sieves, and else what passes one.
    finer = sum(each.label.startswith("<") for each in table.series)
    has_pan = not finer or (finer == 1 and sum(words.is_sieve(each.label) for each in table.series) > _FEWEST_SIZES)
    table = replace(table, series=[_with_range_as_sieve(each, words) for each in table.series])
    sieves = {each: sieve for each in table.series if (sieve := _sieve_of(each, words, has_pan=has_pan))}
    sized = [each for each, sieve in sieves.items() if not is_pan(sieve) or re.search(r"\d", sieve)]
    if not sized or (len(sieves) < 2 and "passing" not in words.label(sized[0]).concepts):
        return None
    if (column := sieve_series(table, words)) and column.texts:
        return None
    measures = {each: _own_measure(each, sieve, words) for each, sieve in sieves.items()}
    usual = Counter(measures[each] for each in sized).most_common(1)[0][0]
    groups: Groups = defaultdict(dict)
    for series, sieve in sieves.items():
        is_like_the_others = is_pan(sieve) and set(measures[series].split()) <= {*usual.split(), "passing", "mass"}
        measure = _completed(usual if is_like_the_others else measures[series], _measure_in(names))
        _add(groups[sieve], measure, replace(series, unit=""))
    # In the corner of such a table, "Sieve" heads the row of sizes, and the samples stand under it.
    others = [
        replace(each, meaning="sample id") if words.columns(each) & {"sieve", "size_mm"} else each
        for each in table.series
        if each not in sieves
    ]
    place = "column '{label}'" if sized[0].runs_down else "row '{label}'"
    measure = _completed(usual, _measure_in(names))
    diameters = _diameters(table, words) if len(groups) <= _CLASS_SIEVES and "passing" in measure else {}
    if not diameters or not all(set(group) == {measure} for group in groups.values()):
        return stacked(replace(table, series=others), groups, "sieve", place)
    for series, percent in diameters.items():
        percents = pl.repeat(percent, table.height, eager=True).set(series.numbers.is_null(), None)
        groups[f"D{percent}"][measure] = series.holding(percents)
    long = stacked(replace(table, series=[each for each in others if each not in diameters]), groups, "sieve", place)
    return _with_diameters_as_sizes(long, diameters, words)


def _with_sieves_named(table: Table, words: Vocabulary) -> Table:
    """A first column of sieves needs no header."""
    first = next(iter(table.series), None)
    if first is None or first.label or len(first.texts) < _FEWEST_SIZES or sieve_series(table, words):
        return table
    could_count = all(text.isdigit() and int(text) < _SURELY_MICRONS for text in first.texts)
    if could_count or not all(map(words.is_sieve, first.texts)):
        return table
    return table.replacing(first, replace(first, meaning="sieve"))


def _is_lettered(series: Series) -> bool:
    """As "Soil C" is, which is no temperature."""
    return bool(re.search(r"\w [A-Z]$", series.label))


def _sample_of(series: Series, words: Vocabulary) -> str | None:
    """The part of its header that is no label: "S1" in "S1", or under "Passing"."""
    if (
        not series.label
        or series.calculated
        or words.mapped(series) is not None
        or words.has(series.shown, *_NO_SAMPLE)
    ):
        return None
    for part in filter(None, (series.label, series.heading)):
        label = label_of(part)
        is_unit = label.unit and not label.words
        if not is_unit and label.concepts.isdisjoint((*_MEASURES, "percent", "sieve", "size")):
            return part
    return None


def _is_known_quantity(series: Series, words: Vocabulary) -> bool:
    is_name = series.heading or words.label(series).number is not None or _is_lettered(series)
    is_soil = words.has(series.label, "sand", "silt", "clay", "gravel")
    return not is_name and not is_soil and bool(words.columns(series) - _COULD_NAME_A_SAMPLE)


def by_sample(table: Table, names: list[str], has_id: bool, words: Vocabulary) -> Table | None:
    """Sieves down the side, and a column for each sample."""
    table = _with_sieves_named(table, words)
    sieves = sieve_series(table, words)
    if sieves is None or any(words.names_sample(each.shown) for each in table.series):
        return None
    numeric = [each for each in table.series if each.is_numeric and each is not sieves]
    samples = {each: name for each in numeric if (name := _sample_of(each, words))}
    others = (words.label(each) for each in numeric if each not in samples)
    has_own_measure = any(label.concepts & {*_MEASURES, "percent"} for label in others)
    said = _measure_in(names)
    if not samples or has_own_measure or any(_is_known_quantity(each, words) for each in samples):
        return None
    if len(samples) == 1 and (has_id or not said):
        return None
    groups: Groups = defaultdict(dict)
    for series, name in samples.items():
        unit = None if _is_lettered(series) else words.label(series).unit
        own = _measure_of(replace(label_of(series.shown.replace(name, " ")), unit=unit))
        _add(groups[name], _completed(own, said), series)
    return stacked(table, groups, "specimen" if has_id else "sample_id", "column '{key}'")
