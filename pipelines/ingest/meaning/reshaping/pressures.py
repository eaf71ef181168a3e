"""Tables with columns for each pressure, as in "Time, 50 kPa, 100 kPa" or "Load at 100 kPa, Load at 200 kPa"."""

import re
from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.reshaping import stacking
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.words.labels import label_of, western
from soillab.pipelines.ingest.words.lexicon import unit_of

_FIGURE_AND_UNIT = re.compile(r"(?<![\d.,])(\d+(?:[.,]\d+)?)\s*([^\W\d_]+(?:/[^\W_]+)?)")
_NAME_OF_THE_PRESSURE = re.compile(r"\S+\s*[=:]\s*$")
_PRESSURE_OF = {"triaxial": "cell pressure", "shear": "normal stress", "consolidation": "stress"}
"""What such a pressure is, by the concept in the sheet's titles."""
_OF_A_PRESSURE = frozenset(("stress", "triaxial", "cell", "normal", "vertical", "load", "stage", "specimen"))


def _parted(text: str) -> tuple[str, str] | None:
    """The pressure that a header names, and the rest of it."""
    text = western(text)
    for found in _FIGURE_AND_UNIT.finditer(text):
        unit = unit_of(found[2])
        if unit and unit.dimension == "stress":
            rest = _NAME_OF_THE_PRESSURE.sub("", text[: found.start()]) + text[found.end() :]
            return f"{found[1]} {unit.symbol}", rest.replace("()", "").strip()
    return None


def _measure(series: Series, rest: str, table: Table, words: Vocabulary) -> str | None:
    """What a column holds: its own header says so, or else the title over the table."""
    if series.heading and _parted(series.heading):
        rest = series.label
    label = label_of(rest)
    says_nothing = label.concepts <= _OF_A_PRESSURE and not label.unit
    return next((text for text in (table.titles[:1] if says_nothing else [rest]) if words.is_quantity(text)), None)


def by_pressure(table: Table, names: list[str], words: Vocabulary) -> Table | None:
    """A row for each reading under each pressure. A pressure that comes again, as in unloading, is another trial."""
    meaning = next(
        (label for concept, label in _PRESSURE_OF.items() if any(words.has(name, concept) for name in names)), None
    )
    if meaning is None:
        return None
    groups: stacking.Groups = {}
    pressures: list[str] = []
    for series in (each for each in table.series if each.is_numeric and not each.stacked):
        if (parts := _parted(series.shown)) and (measure := _measure(series, parts[1], table, words)):
            if pressures[-1:] != [parts[0]] or measure in groups[str(len(pressures))]:
                pressures.append(parts[0])
            groups.setdefault(str(len(pressures)), {})[measure] = series
    if len(groups) < 2:
        return None
    long = stacking.as_trials(table, groups)
    key = next(each for each in long.series if each.meaning == stacking.TRIAL_KEY)
    column = replace(key, cells=pl.Series(pressures).gather(key.cells.cast(pl.Int64) - 1), meaning=meaning)
    return replace(long, series=[*long.series, column])
