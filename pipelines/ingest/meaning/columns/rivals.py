"""Two series that both stand for one column: they agree, add to each other, or the table is refused."""

from dataclasses import replace

import polars as pl

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.layout.table import Series
from soillab.pipelines.ingest.meaning.arithmetic import agree
from soillab.pipelines.ingest.meaning.columns.matching import is_out_of_range, same_cells
from soillab.pipelines.ingest.meaning.patterns import Match
from soillab.pipelines.ingest.meaning.reading import Reading, Use, inferred
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.values import blanks
from soillab.pipelines.ingest.values.clock import is_clock
from soillab.pipelines.ingest.words.labels import label_of

_FURTHER_DRYING = (-0.001, 0.04)
"""The share of its mass that dried soil may lose between two weighings."""
_NOMINAL = 0.03
"""How far two units' figures for one size may differ."""


def _joined(use: Use, other: Series, separator: str) -> None:
    texts = (each.cast(pl.String).replace(blanks.BLANKS, None) for each in (use.series.cells, other.cells))
    if len(other.cells) == len(use.series.cells):
        cells = pl.select(pl.concat_str(*texts, separator=separator, ignore_nulls=True).replace("", None)).to_series()
        use.series = use.series.holding(cells)


def _tells_more(known: Series, other: Series) -> bool:
    """Whether a second column parts rows that the first does not, as a plot does those of a site."""
    if len(known.cells) != len(other.cells):
        return False
    return pl.DataFrame({"known": known.cells, "other": other.cells}).n_unique() > known.cells.n_unique()


def _with_openings(use: Use, other: Series, match: Match) -> None:
    """Of a sieve's name and its opening, the opening counts. The pan has only a name."""
    if match.unit and (not use.unit or (use.unit.symbol == "in" and match.unit.symbol != "in")):
        other, use.series, use.match, use.unit = use.series, other, match, match.unit
    names = other.cells.cast(pl.String)
    names = names.set(names.str.contains(r"^[\d.,]+$").fill_null(True), None)
    openings = use.series.cells.cast(pl.String)
    use.series = use.series.holding(names.zip_with(openings.is_in(blanks.BLANKS).fill_null(True), openings))


def _check_field(use: Use, field: Series, match: Match) -> None:
    """A value that stands both beside the table and in it must be the same."""
    cells, (value,) = use.series.cells, field.cells.cast(pl.String)
    same = (cells.cast(pl.String) == value) | (use.series.numbers == field.numbers[0] if field.is_numeric else False)
    if value is not None and not field.calculated and not use.series.calculated and not same.all():
        reason = f"'{field.shown}' is {value} here, but differs in the table's column '{use.series.shown}'. Keep one."
        raise Unreadable(reason, field.row, field.shown)
    if value is not None and cells.dtype == pl.String and match.unit == use.match.unit:
        use.series = use.series.holding(cells.fill_null(value))


def _is_same_quantity(use: Use, other: Series, match: Match) -> bool:
    if same_cells(use.series.cells, other.cells) or not other.is_numeric or is_clock(other.cells):
        return True
    factor, offset = match.unit.to(use.unit) if match.unit and use.unit else (1, 0)
    is_comparable = len(other.cells) == len(use.series.cells)
    return is_comparable and agree(
        other.numbers * factor + offset, use.series.numbers, _NOMINAL if factor != 1 else 1e-6
    )


def _is_later_weighing(later: Series, earlier: Series) -> bool:
    """Soil is dried until its mass stays the same."""
    loss = 1 - later.numbers / earlier.numbers
    is_filled = later.numbers.count() >= earlier.numbers.count() > 0
    stands_after = (later.row, later.column) > (earlier.row, earlier.column)
    return is_filled and stands_after and bool(loss.is_between(*_FURTHER_DRYING).all()) and bool((loss != 0).any())


def _is_start_of(field: Series, column: Series) -> bool:
    """As with an initial height beside a column of the heights that follow."""
    is_initial = "before" in label_of(field.shown).concepts - label_of(column.shown).concepts
    return is_initial and column.numbers.drop_nulls().n_unique() > 1


def _settle(reading: Reading, use: Use, other: Series, match: Match, is_field: bool) -> bool:
    """Returns whether the other series is accounted for."""
    name, is_tied = use.column.name, match.score >= use.match.score
    if name == "sieve" and not is_field:
        _with_openings(use, other, match)
    elif name == "remarks" or (name == "location" and not is_field and _tells_more(use.series, other)):
        _joined(use, other, "; " if name == "remarks" else " ")
    elif name == "sample_id" and is_tied and not is_field and not use.is_field:
        if other.cells.n_unique() > use.series.cells.n_unique() and not other.is_numeric:
            use.series = other  # of two ids, the one that tells more samples apart
    elif match.weak and not use.match.weak:
        return False
    elif is_field and not use.is_field:
        if not use.column.per_test and name not in ("sample_id", "project"):
            return False
        if not use.series.cells.count() or _is_start_of(other, use.series):
            reading.uses[name] = Use(other, match, is_field=True)
        elif use.column.numeric or name in ("sample_id", "project"):
            _check_field(use, other, match)
    elif name == "elapsed_min" and is_clock(use.series.cells) and other.is_numeric:
        reading.uses[name] = replace(use, series=other, match=match, unit=match.unit)
    elif name == "container_dry_g" and is_tied and not is_field and _is_later_weighing(other, use.series):
        message = f"'{other.shown}' is taken as the last weighing of the dried soil, since it is the lighter."
        reading.uses[name] = replace(use, series=other, match=match, unit=match.unit)
        reading.remarks.append(inferred(message, name))
    elif use.column.numeric and name != "depth_m" and not other.calculated and not _is_same_quantity(use, other, match):
        if is_field or not is_tied or name not in reading.kind.columns:
            return False
        reason = f"'{use.series.shown}' and '{other.shown}' both stand for {name}. Remove or rename one."
        raise Unreadable(reason, other.row, other.shown)
    return True


def settle_rivals(reading: Reading, fields: list[Series], words: Vocabulary) -> None:
    table = reading.table
    offered = [(each, False) for each in table.series] + [(each, True) for each in (*table.fields, *fields)]
    for other, is_field in [(each, is_field) for each, is_field in offered if not reading.uses_series(each)]:
        matches = words.matches(other).get(reading.kind.name, ())
        taken = [each for each in matches if each.column.name in reading.uses]
        taken = [each for each in taken if not is_out_of_range(other, each.column)]
        if not taken or other.lender:
            continue
        match = max(taken, key=lambda each: (each.score, each.column.numeric == other.is_numeric))
        use = reading.uses[match.column.name]
        first = use.series
        if _settle(reading, use, other, match, is_field):
            reading.seconds += [(each, f"also stands for {match.column.name}") for each in (first, other)]
