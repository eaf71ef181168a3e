"""Tables that hold several tests: under headings side by side, or with a column that names each row's test."""

from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.formats.grid import distinct
from soillab.pipelines.ingest.layout.canvas import could_be_id
from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, spells_a_choice
from soillab.pipelines.ingest.values import blanks
from soillab.pipelines.ingest.words.labels import label_of

_MOST_TESTS = 40
_OF_A_TEST_COLUMN = frozenset(("test", "type", "parameter", "limit", "name", "id", "method", "trial", "atterberg"))
_RAW = frozenset(("container_wet_g", "container_dry_g", "net_dry_soil_g", "blows", "penetration_mm"))


def _names_test(text: str, words: Vocabulary) -> bool:
    return words.names_test(text) or _is_natural(text)


def _is_natural(text: str) -> bool:
    return label_of(text).concepts - {"wet", "water"} == {"natural"}


def _part(table: Table, rows: pl.Series, title: str) -> Table:
    """Some of a table's rows, without the series that have nothing in them."""
    part = table.filter(rows)
    filled = [each for each in part.series if any(text not in blanks.BLANKS for text in each.texts)]
    title = f"{title} moisture" if _is_natural(title) else title
    return replace(part, series=filled, titles=[title, *table.titles] if title else table.titles, named=title)


def _by_headings(table: Table, words: Vocabulary) -> list[Table]:
    assert table.headings is not None
    tests = {
        heading: next((line for line in heading.split("\n") if _names_test(line, words)), "")
        for heading in distinct(table.headings)
    }
    if not any(tests.values()):
        return [table]
    titles = table.headings.replace_strict(tests, default="")
    return [_part(table, titles == title, title) for title in titles.unique(maintain_order=True)]


def _by_column_headings(table: Table, words: Vocabulary) -> list[Table]:
    """Tests whose weighings stand side by side in each row. The columns under no such heading go with all."""
    weighed = (each.heading for each in table.series if words.columns(replace(each, heading="")) & _RAW)
    headings = [heading for heading in dict.fromkeys(weighed) if _names_test(heading, words)]
    if len({tuple(words.kinds_named(heading)) for heading in headings}) < max(len(headings), 2):
        return []
    shared = [each for each in table.series if each.heading not in headings]
    parts = []
    for heading in headings:
        own = [replace(each, heading="") for each in table.series if each.heading == heading]
        filled = pl.select(pl.any_horizontal(each.cells.is_not_null() for each in own if not each.calculated))
        parts.append(_part(replace(table, series=[*shared, *own]), filled.to_series(), heading))
    return parts


def _is_a_kinds_own(series: Series, words: Vocabulary) -> bool:
    """A column of UU and CU says which sort of one test its rows are."""
    columns = (match.column for own in words.matches(series).values() for match in own if match.column.titled)
    return any(spells_a_choice(text, column) for column in columns for text in series.texts)


def _test_column(table: Table, words: Vocabulary) -> Series | None:
    for series in (each for each in table.series if not _is_a_kinds_own(each, words)):
        concepts = words.label(series).concepts
        if series.cells.dtype == pl.String and concepts <= _OF_A_TEST_COLUMN and 0 < len(series.texts) <= _MOST_TESTS:
            texts = (text for text in series.texts if len(text) > 1 and not could_be_id(text))
            named = sum(_names_test(text, words) or words.is_quantity(text) for text in texts)
            if 2 * named >= len(series.texts) and (concepts - {"id", "name", "method"} or named > 1):
                return series
    return None


def _value_column(table: Table, words: Vocabulary) -> Series | None:
    numeric = [each for each in table.series if each.is_numeric]
    plain = [
        each
        for each in numeric
        if words.label(each).concepts <= {"value", "test", "percent"} and not words.label(each).unknown and each.label
    ]
    water = [each for each in numeric if "water_content_pct" in words.columns(each) and not words.label(each).unknown]
    return next(iter(plain or water), None)


def _pivoted(table: Table, tests: Series, values: Series, words: Vocabulary) -> Table:
    """A row for each sample and a series for each quantity. Repeats of a quantity take further rows."""
    keys = [
        each
        for each in table.series
        if words.columns(each) & {"sample_id", "project", "location", "depth_m", "test_no"}
        or words.label(each).concepts & {"place", "id", "name"}
    ]
    units = next((each for each in table.series if words.label(each).concepts == {"unit"}), None)
    frame = pl.DataFrame(
        {"test": tests.cells, "all": 0, **{f"key{at}": each.cells.forward_fill() for at, each in enumerate(keys)}}
    )
    frame = frame.with_row_index().with_columns(repeat=pl.int_range(pl.len()).over(frame.columns))
    frame = frame.with_columns(first=pl.col("index").first().over(frame.drop("index", "test").columns))
    firsts = frame["first"].unique(maintain_order=True)
    wide = replace(table, series=[each for each in table.series if each not in (tests, values, units)]).gather(firsts)
    kept = [each for each in wide.series if not each.is_numeric or any(each.label == key.label for key in keys)]
    series = []
    for test in tests.cells.drop_nulls().unique(maintain_order=True):
        own = frame.filter(pl.col("test") == test)
        cells = values.cells.gather(firsts.replace_strict(own["first"], own["index"], default=None))
        unit = units.cells[own["index"][0]] if units else None
        series.append(replace(values, label=test, heading="", cells=cells, unit=unit or values.unit))
    return replace(wide, series=[*kept, *series])


def split(table: Table, words: Vocabulary) -> list[Table]:
    if table.headings is not None and len(parts := _by_headings(table, words)) > 1:
        return parts
    if parts := _by_column_headings(table, words):
        return parts
    tests = _test_column(table, words)
    if tests is None:
        return [table] if table.headings is None else _by_headings(table, words)
    has_readings = any(words.columns(each) & _RAW and each.is_numeric for each in table.series)
    if not has_readings and (values := _value_column(table, words)):
        return [_pivoted(table, tests, values, words)]
    rest = replace(table, series=[each for each in table.series if each is not tests])
    names = tests.cells.forward_fill().fill_null("")
    return [_part(rest, names == name, name) for name in names.unique(maintain_order=True)]
