"""Tables with a column for each sieve, trial or sample, turned into a row for each."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.formats.grid import Unreadable
from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.patterns import MILD
from soillab.pipelines.ingest.meaning.sieving import sieve_series
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.values.numbers import is_number
from soillab.pipelines.ingest.values.sieve_stacks import is_pan
from soillab.pipelines.ingest.words.labels import Label, label_of

Groups = dict[str, dict[str, Series]]
"""For each sieve, trial or sample, its series by what they hold."""
_MEASURES = ("cumulative", "retained", "passing", "mass")
_OF_A_SIEVE = MILD | {
    *_MEASURES,
    "percent",
    "sieve",
    "individual",
    "sample",
    "material",
    "pan",
    "total",
    "size",
    "grading",
    "id",
}
KEY = "trial"


def _stacked(table: Table, groups: Groups, key_meaning: str, place: str, *, drop_blank: bool = False) -> Table:
    """`origin` says which row of the table each new row came from."""
    height, used = table.height, [each for group in groups.values() for each in group.values()]
    firsts = {measure: each for group in reversed(groups.values()) for measure, each in group.items()}
    blank = pl.repeat(None, height, dtype=pl.String, eager=True)
    order = pl.Series([at * height + row for row in range(height) for at in range(len(groups))], dtype=pl.Int64)
    stacked = replace(
        table,
        series=[each for each in table.series if each not in used],
        rows=table.rows.with_columns(origin=pl.int_range(height)),
    ).gather(order % max(height, 1))

    def joined(columns: list[pl.Series]) -> pl.Series:
        return pl.concat([cells.cast(pl.String) for cells in columns]).gather(order)

    def where(measure: str) -> str:
        cells = [group[measure].where for group in groups.values() if measure in group]
        return f"{cells[0].split(':')[0]}:{cells[-1].split(':')[-1]}"

    values = [
        replace(
            first,
            cells=joined([group[measure].cells if measure in group else blank for group in groups.values()]),
            meaning=measure,
            where=where(measure),
            stacked=True,
        )
        for measure, first in firsts.items()
    ]
    keys = joined([pl.repeat(key, height, eager=True) for key in groups])
    shown = {key: place.format(key=key, label=next(iter(group.values())).shown) for key, group in groups.items()}
    places = keys.replace_strict(shown, return_dtype=pl.String)
    if "place" in stacked.rows:
        places = stacked.rows["place"] + ", " + places
    key = Series("its headers", keys, table.row, table.left, table.where, meaning=key_meaning, stacked=True)
    stacked = replace(stacked, series=[*stacked.series, key, *values], rows=stacked.rows.with_columns(place=places))
    if not drop_blank:
        return stacked
    is_filled = pl.select(pl.any_horizontal(each.cells.is_not_null() for each in values)).to_series()
    return stacked.filter(is_filled | (keys == next(iter(groups))))


def _measure_of(label: Label) -> str:
    unit = f"({label.unit.symbol})" if label.unit and label.unit.dimension != "length" else ""
    return " ".join([*(word for word in _MEASURES if word in label.concepts), unit]).strip()


def _measure_in(names: list[str]) -> str:
    """What a title or a name says that the sieves' columns hold."""
    for label in map(label_of, names):
        if len(label.concepts & {"retained", "passing"}) == 1:
            return _measure_of(label)
    return ""


def _sieve_of(series: Series, words: Vocabulary) -> str | None:
    label = words.label(series)
    if is_number(series.label) or (not series.meaning and is_pan(series.label)):
        return series.label
    if label.unknown or not label.concepts <= _OF_A_SIEVE:
        return None
    return "pan" if "pan" in label.concepts else f"{label.size_mm:g} mm" if label.size_mm else None


def by_sieve(table: Table, names: list[str], words: Vocabulary) -> Table | None:
    sieves = [
        (each, sieve)
        for each in table.series
        if (sieve := _sieve_of(each, words)) and (each.is_numeric or not each.texts or each.label == sieve)
    ]
    sized = [each for each, sieve in sieves if not is_pan(sieve) or re.search(r"\d", sieve)]
    if not sized or (len(sieves) < 2 and "passing" not in words.label(sized[0]).concepts):
        return None
    if (column := sieve_series(table, words)) and column.texts:
        return None
    groups: Groups = defaultdict(dict)
    measures = {
        each: _measure_of(
            words.label(each)
            if each.label != sieve
            else replace(label_of(each.heading), unit=label_of(each.heading).unit or label_of(f"({each.unit})").unit)
        )
        for each, sieve in sieves
    }
    usual = Counter(measures[each] for each in sized).most_common(1)[0][0]
    for series, sieve in sieves:
        own = (
            usual
            if is_pan(sieve) and set(measures[series].split()) <= {*usual.split(), "passing", "mass"}
            else measures[series]
        )
        said = _measure_in(names) if not set(own.split()) & {"retained", "passing"} else ""
        is_mass = "(g)" in own or "(kg)" in own or "(lb)" in own or "mass" in own
        measure = (
            f"{said} {own}"
            if said
            else f"retained {own}"
            if is_mass and "retained" not in own and "passing" not in own
            else own
        )
        measure = measure.strip() or "value"
        if measure in groups[sieve]:
            raise Unreadable("Two columns have this header. Remove or rename one.", table.row, series.shown)
        groups[sieve][measure] = replace(series, unit="")
    # In the corner of such a table, "Sieve" heads the row of sizes, and the samples stand under it.
    corner = [
        replace(each, meaning="sample id") if words.columns(each) & {"sieve", "size_mm"} else each
        for each in table.series
        if each not in measures
    ]
    return _stacked(
        replace(table, series=corner), groups, "sieve", "column '{label}'" if sized[0].runs_down else "row '{label}'"
    )


def by_sample(table: Table, names: list[str], has_id: bool, words: Vocabulary) -> Table | None:
    """Sieves down the side, and a column for each sample."""
    sieves = sieve_series(table, words)
    if sieves is None:
        first = next(iter(table.series), None)
        if (
            first is None
            or first.label
            or len(first.texts) < 3
            or not all(map(words.is_sieve, first.texts))
            or all(text.isdigit() for text in first.texts)
        ):
            return None
        sieves = replace(first, meaning="sieve")
        table = replace(table, series=[sieves, *table.series[1:]])
    if any(words.names_sample(each.shown) for each in table.series):
        return None
    measures = {"retained", "passing", "cumulative", "mass", "percent"}

    def sample_of(series: Series) -> str | None:
        """The part of its header that is no label: "S1" in "S1", "S1 passing" or under "Passing"."""
        if (
            series is sieves
            or not series.is_numeric
            or not series.label
            or words.mapped(series) is not None
            or series.calculated
        ):
            return None
        parts = [part for part in (series.heading, series.label) if part]
        own = [
            part
            for part in parts
            if not label_of(part).concepts & (measures | {"sieve", "size", "spec", "min", "max", "other"})
            and not (label_of(part).unit and not label_of(part).words)
        ]
        return own[-1] if own and not words.has(series.shown, "spec", "min", "max", "other") else None

    samples = [(each, name) for each in table.series if (name := sample_of(each))]
    said = _measure_in(names)
    labelled = [
        each
        for each in table.series
        if each.is_numeric and words.label(each).concepts & measures and not sample_of(each)
    ]
    known = [
        each
        for each, _ in samples
        if words.columns(each)
        - {"sample_id", "specimen", "trial", "test_no", "sand_pct", "silt_pct", "clay_pct", "location", "material"}
        and not each.heading
        and words.label(each).number is None
        and not words.has(each.label, "sand", "silt", "clay", "gravel")
    ]
    if not samples or labelled or known or (len(samples) == 1 and (has_id or not said)):
        return None
    groups: Groups = defaultdict(dict)
    for series, name in samples:
        own = _measure_of(replace(label_of(series.shown.replace(name, " ")), unit=words.label(series).unit))
        measure = own if set(own.split()) & {"retained", "passing"} else f"{said} {own}".strip() or "value"
        if measure in groups[name]:
            raise Unreadable("Two columns have this header. Remove or rename one.", table.row, series.shown)
        groups[name][measure] = series
    return _stacked(table, groups, "specimen" if has_id else "sample_id", "column '{key}'")


def by_trial(table: Table, words: Vocabulary) -> Table | None:
    """Labels that come again, as in "Blows 1, w 1, Blows 2, w 2" or under a heading for each specimen."""
    alike: dict[object, list[Series]] = defaultdict(list)
    for series in table.series:
        label = words.label(series)
        concepts = label.concepts - {"trial", "first", "second", "specimen", "test"}
        if concepts and words.matches(series) and label.size_mm is None and not series.stacked:
            alike[concepts, label.unit, label.unknown, label.minutes].append(series)
    repeated = [same for same in alike.values() if len(same) > 1]
    groups: Groups = defaultdict(dict)
    means = []
    for same in repeated:
        numbered = [each for each in same if words.label(each).number is not None]
        if len(numbered) > 1:  # beside "Moisture 1" and "Moisture 2", "Moisture" is the lab's own mean
            means += [each for each in same if each not in numbered]
            same = numbered
        elif len({each.label for each in same}) > 1:
            continue
        measure = (
            re.sub(r"(?<![\w/])\d+(?![\w.])|(?<=[a-z_])\d\b", "", words.wording(same[0]), count=1)
            if numbered
            else words.wording(same[0])
        )
        for count, series in enumerate(same, 1):
            number = words.label(series).number
            groups[str(count if number is None else number)][measure] = series
    if len(groups) < 2 or not any(each.is_numeric for each in next(iter(groups.values())).values()):
        return None
    rest = replace(table, series=[each for each in table.series if each not in means])
    return _stacked(rest, groups, KEY, "trial {key}", drop_blank=True)
