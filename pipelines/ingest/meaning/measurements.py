"""What was measured in a reading, as against what is printed on the blank form or follows by formula."""

import polars as pl

from soillab.pipelines.ingest.layout.table import Series
from soillab.pipelines.ingest.meaning.reading import Reading
from soillab.pipelines.ingest.values import blanks
from soillab.pipelines.ingest.values.numbers import rough_number

_SURELY_FILLED_ROWS = 500


def measurements(reading: Reading) -> list[Series]:
    kind = reading.kind
    names = {*kind.measured, "water_content_pct"} if kind.role == "raw" else set(kind.columns) - set(kind.order)
    for conversion in reversed(reading.conversions):
        if conversion.target in names:
            names |= conversion.inputs - set(kind.order)
    if kind.role == "raw" and kind.order and not reading.given.isdisjoint(kind.measured):
        names.discard("water_content_pct")  # it is not what a curve measures
    if kind.role != "register":
        names.discard("container_g")  # tins may be weighed beforehand
    return [use.series for name, use in reading.own_uses.items() if name in names and use.column.numeric]


def is_derived(reading: Reading) -> bool:
    """Whether all its measurements come from formulas, as those of a report or a chart's data do."""
    filled = [each for each in measurements(reading) if each.is_numeric]
    return bool(filled) and all(each.calculated for each in filled)


def is_weighed(reading: Reading) -> bool:
    """Whether it has readings from the bench, and not only figures that a table for reference could have."""
    kind = reading.kind
    from_the_bench = (reading.given - {"dry_density_g_cm3"}).intersection(kind.measured)
    return kind.role == "register" or (kind.role == "raw" and bool(from_the_bench))


def says_non_plastic(series: Series) -> bool:
    return series.cells.dtype == pl.String and bool(series.cells.str.contains(blanks.NON_PLASTIC).any())


def _is_filled(series: Series) -> bool:
    if series.calculated:
        numbers = series.numbers.drop_nulls()
        is_constant = len(numbers) > 2 and numbers.n_unique() == 1  # with no masses, all of the soil passes
        return bool((numbers != 0).any()) and not is_constant
    return any(rough_number(text) != 0 for text in series.entries) or len(series.cells) > _SURELY_FILLED_ROWS


def _all_passes(passing: Series) -> bool:
    """As on a blank form that was saved without its formulas. The last figure may be the pan's."""
    numbers = passing.numbers.drop_nulls()
    return len(numbers) > 2 and bool((numbers.head(-1) == 100).all()) and numbers[-1] in (0, 100)


def is_blank(reading: Reading) -> bool:
    """Whether it is a form that has not been filled in."""
    if not reading.table.height:
        return True
    ids = reading.uses.get("sample_id")
    lists_ids = ids is not None and not ids.is_field and ids.series.runs_down and ids.series.cells.count() > 0
    if reading.kind.role == "description" or lists_ids or "non_plastic" in reading.uses:
        return False
    has_id = ids is not None and ids.series.cells.count() > 0
    if "passing_pct" in reading.uses and not has_id and _all_passes(reading.uses["passing_pct"].series):
        return True
    is_non_plastic = any(says_non_plastic(use.series) for use in reading.own_uses.values())
    return not is_non_plastic and not any(map(_is_filled, measurements(reading)))


def lists_samples(reading: Reading) -> bool:
    return any(reading.in_table(name) for name in ("sample_id", "location", "depth_m"))
