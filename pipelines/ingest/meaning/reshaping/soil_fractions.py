"""Gravel, sand and fines on a summary, as points of a grading curve or as a texture."""

from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.arithmetic import agree
from soillab.pipelines.ingest.meaning.columns.sieving import sieve_series
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.words.labels import Label

_USCS_FRACTIONS = ({"gravel"}, {"sand"}, {"fines"})
_ROUNDED_SUM = 0.02


def _fraction(label: Label) -> frozenset[str]:
    concepts = label.concepts - {"percent", "size", "soil", "grading"}
    return frozenset({"fines"}) if concepts == {"silt", "clay"} else concepts


def _add_up_to_100(first: Series, second: Series, third: Series) -> bool:
    total = first.numbers + second.numbers + third.numbers
    return agree(total, pl.repeat(100.0, len(total), eager=True), _ROUNDED_SUM)


def _with_gravel_as_sand(table: Table, gravel: Series, labels: dict[Series, Label]) -> Table:
    """The Persian engineer's word for gravel is the soil scientist's for sand."""
    fine = [each for each, label in labels.items() if _fraction(label) in ({"silt"}, {"clay"})]
    if len(fine) != 2 or not _add_up_to_100(gravel, *fine):
        return table
    reason = f"'{gravel.shown}' is read as sand, since with silt and clay it adds up to 100."
    return table.replacing(gravel, replace(gravel, meaning="sand (%)", inferred=reason))


def _with_fines_as_sieve(table: Table, fines: Series, words: Vocabulary) -> Table:
    """Beside the limits, the fines alone are enough for the class of a fine soil."""
    if not any("liquid_limit" in words.columns(each) for each in table.series):
        return table
    doubt = "The fines were taken as what passes 0.075 mm, as in the USCS. Give the sieve if it differs."
    return table.replacing(fines, replace(fines, meaning="passing 0.075 mm (%)", doubt=doubt))


def with_fractions_as_sieves(table: Table, words: Vocabulary) -> Table:
    """On a summary, gravel, sand and fines are two points of a grading curve."""
    labels = {each: words.label(each) for each in table.series if not each.block}
    found = [each for name in _USCS_FRACTIONS for each, label in labels.items() if _fraction(label) == name]
    if not found or any(label.size_mm for label in labels.values()) or sieve_series(table, words):
        return table
    fractions = [_fraction(labels[each]) for each in found]
    if fractions == [{"gravel"}]:
        return _with_gravel_as_sand(table, found[0], labels)
    if fractions == [{"fines"}]:
        return _with_fines_as_sieve(table, found[0], words)
    if fractions != list(_USCS_FRACTIONS):
        return table
    gravel, sand, fines = found
    if not _add_up_to_100(gravel, sand, fines):
        return table
    doubt = "Gravel, sand and fines were parted at 4.75 and 0.075 mm, as in the USCS. Give the sieves if they differ."
    typed = gravel.cells.cast(pl.String)
    mark = "," if typed.str.contains(",").any() else "."  # all of a table's numbers are read by one decimal mark
    below_gravel = (100 - gravel.numbers).round(6).cast(pl.String).str.strip_suffix(".0")
    below_gravel = below_gravel.str.replace(".", mark, literal=True).fill_null(typed)
    points = [
        replace(gravel, cells=below_gravel, meaning="passing 4.75 mm (%)", doubt=doubt),
        replace(fines, meaning="passing 0.075 mm (%)"),
    ]
    return replace(table, series=[*(each for each in table.series if each not in found), *points])
