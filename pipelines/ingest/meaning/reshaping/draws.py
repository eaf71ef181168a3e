"""Pipette sheets that have a row for each sample and columns for each draw."""

from collections import defaultdict
from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.patterns import MILD
from soillab.pipelines.ingest.meaning.reshaping.stacking import Groups, stacked
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.words.labels import Label

_USDA_SIZES_MM = {frozenset({"clay"}): 0.002, frozenset({"silt", "clay"}): 0.05}
_DISH = frozenset(("container", "tare"))
_CONTENTS = frozenset(("dry", "residue", "soil", "sample", "gross", "after"))
_OF_A_DRAW = MILD | _DISH | _CONTENTS | {"silt", "clay", "mass", "empty", "net", "passing", "pipette"}
_LARGEST_DRAW_MM = 0.063


def _size_mm(series: Series, label: Label) -> float | None:
    """The size of the draw that a column weighs, if it does."""
    is_weighing = label.is_mass or (label.unit is None and bool(label.concepts & (_DISH | _CONTENTS)))
    if not is_weighing or series.calculated or label.unknown or not label.concepts <= _OF_A_DRAW:
        return None
    if label.size_mm is not None:
        return label.size_mm if label.size_mm <= _LARGEST_DRAW_MM else None
    return _USDA_SIZES_MM.get(label.concepts & {"silt", "clay"})


def _weighing(label: Label, *, has_dish: bool) -> str:
    if not has_dish or "net" in label.concepts:
        what = "residue"
    elif label.concepts & _CONTENTS:
        what = "container residue"
    else:
        what = "empty container" if label.concepts & _DISH else "residue"
    return f"{what} ({label.unit.symbol})" if label.unit else what


def by_draw(table: Table, words: Vocabulary) -> Table | None:
    """A row for each draw, where the table has a pipette's volume or dishes for its clay."""
    labels = {each: words.label(each) for each in table.series}
    sizes = {each: size for each, label in labels.items() if (size := _size_mm(each, label))}
    has_dish = any(labels[each].concepts & _DISH for each in sizes)
    has_pipette = any("pipette_ml" in words.columns(each) for each in table.series)
    if min(_USDA_SIZES_MM.values()) not in sizes.values() or not (has_dish or has_pipette):
        return None
    groups: Groups = defaultdict(dict)
    for column, size in sizes.items():
        weighing = _weighing(labels[column], has_dish=has_dish)
        if weighing in groups[str(size)]:
            return None
        groups[str(size)][weighing] = column
    long = stacked(table, groups, "size_mm", "column '{label}'")
    are_stated = all(labels[each].size_mm for each in sizes)
    assumed = "" if are_stated else "Clay is taken as below 0.002 mm, and silt as below 0.05 mm."
    key = next(each for each in long.series if each.meaning == "size_mm")
    # As texts, the sizes would count as proof that the sheet has decimal points.
    as_numbers = replace(key, cells=key.cells.cast(pl.Float64), inferred=assumed)
    return long.replacing(key, as_numbers)
