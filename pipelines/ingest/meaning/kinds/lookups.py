"""Telling a table of readings that could not be read from a lookup table or a list of equipment."""

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.layout.table import Table
from soillab.pipelines.ingest.meaning.columns.accounting import is_harmless
from soillab.pipelines.ingest.meaning.reading import Reading
from soillab.pipelines.ingest.meaning.refusals import Incomplete, NoDatasheet
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, is_default_name

_SURELY_REFERENCE = ("reference", "calibration", "spec", "voids")
_OF_REFERENCE = (*_SURELY_REFERENCE, "equipment", "factor", "min", "register")
_SHORTEST_LOOKUP = 4
_SURELY_A_TEST = 3
"""So many typed series with several trials are a test, whatever their labels."""


def is_for_reference(names: list[str], words: Vocabulary) -> bool:
    def says_so(name: str) -> bool:
        concepts = _SURELY_REFERENCE if words.names_test(name) else _OF_REFERENCE  # "Constant head" is no constant
        return words.has(name, *concepts) and not is_default_name(name)

    return any(map(says_so, names))


def _is_lookup(table: Table) -> bool:
    """Every column of a lookup table only rises or only falls."""
    columns = [each.numbers.drop_nulls() for each in table.series if each.is_numeric]
    is_ordered = all(each.is_sorted() or each.is_sorted(descending=True) for each in columns)
    return table.height >= _SHORTEST_LOOKUP and is_ordered


def _is_much_of(reading: Reading) -> bool:
    """Whether an incomplete table has more typed columns of its kind than it lacks, for each of several trials."""
    own = (use for name, use in reading.own_uses.items() if name in reading.kind.columns and not use.is_field)
    typed = [use for use in own if use.series.is_numeric and not use.series.calculated and not use.match.weak]
    return reading.table.height > 1 and len(typed) > len(reading.lacking) and not _is_lookup(reading.table)


def has_readings(table: Table, error: Unreadable, words: Vocabulary) -> bool:
    """Whether a table that gives no test holds readings, so that the lab must be told."""
    if is_for_reference(table.titles[:1], words):
        return False
    if isinstance(error, Incomplete) and _is_much_of(error.reading):
        return True
    is_of_a_test = not isinstance(error, Incomplete | NoDatasheet)
    if is_of_a_test and any(each.is_numeric and not each.calculated for each in table.series):
        return True
    typed = [each for each in table.series if not is_harmless(each, words)]
    if typed and any(words.names_sample(each.shown) for each in table.series):
        return True
    if len(typed) >= _SURELY_A_TEST and table.height > 1 and not _is_lookup(table):
        return True
    measured = sum(words.is_measured(words.wording(each)) for each in typed)
    quantities = sum(words.is_quantity(words.wording(each)) for each in typed)
    is_titled = any(map(words.names_test, table.titles[:1]))
    return measured > 1 or (measured == 1 and (is_titled or quantities > 2))
