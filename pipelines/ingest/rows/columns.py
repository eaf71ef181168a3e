"""The typed columns of a reading, and the cells that are bad."""

from dataclasses import dataclass, field, replace

import polars as pl

from soillab.pipelines.ingest.formats.grid import column_letters
from soillab.pipelines.ingest.meaning.reading import Reading, Sheet
from soillab.pipelines.ingest.meaning.vocabulary import CLOCK, START, TRIAL
from soillab.pipelines.ingest.values import blanks, cells, clock
from soillab.pipelines.ingest.values.cells import Source
from soillab.pipelines.ingest.values.numbers import style_of
from soillab.pipelines.ingest.values.typed import Typed
from soillab.schemas.kinds import FIELD_TESTS, KINDS
from soillab.schemas.rules import EXCUSES
from soillab.schemas.shared.common import ELAPSED, NON_PLASTIC

_ONLY_DESCRIBE = frozenset(("tested_on", "sampled_on", "received_on", "depth_m", "peat"))


@dataclass
class Columns:
    sources: dict[str, Source]
    values: dict[str, pl.Series]
    bad: dict[str, Typed]
    """The texts of each column that has bad cells, with the reasons."""
    notes: list[str] = field(default_factory=list)


def _mark_non_plastic(sources: dict[str, Source]) -> None:
    """NP in place of a number means that the soil is non-plastic."""
    marked = None
    for name, each in list(sources.items()):
        if (each.column.numeric or name == "container_id") and each.cells.dtype == pl.String:
            is_np = each.cells.str.contains(blanks.NON_PLASTIC).fill_null(False)
            if is_np.any():
                sources[name] = replace(each, cells=each.cells.set(is_np, None))
                marked = is_np if marked is None else marked | is_np
    if marked is not None:
        given = sources.get(NON_PLASTIC.name)
        flags = pl.select(pl.when(marked).then(pl.lit("yes")).otherwise(given.cells if given else None)).to_series()
        sources[NON_PLASTIC.name] = Source(NON_PLASTIC, given.header if given else NON_PLASTIC.name, flags, None)


def _sources(reading: Reading, sheet: Sheet) -> dict[str, Source]:
    sources = {}
    for name, use in reading.uses.items():
        texts, series = reading.cells(name), use.series
        if sheet.settings.values and texts.dtype == pl.String and name != reading.kind.key:
            texts = texts.replace(sheet.settings.values)
        header = f"{series.shown} of {series.lender}" if series.lender else series.shown
        row = None if series.runs_down or series.stacked or series.lender else series.row
        if use.column is not TRIAL:
            sources[name] = Source(use.column, header, texts, use.unit, row, sheet.words.label(series), use.match.exact)
    if NON_PLASTIC.name in reading.kind.columns:
        _mark_non_plastic(sources)
    return sources


def _excuse_own_formulas(reading: Reading, typed: dict[str, Typed], texts: dict[str, pl.Series]) -> None:
    """A bad cell in a column that the lab computed does not count where the readings are whole.

    Nor does its `#DIV/0!` on a row that has not been filled in.
    """
    for options in reading.kind.needs:
        for rank, option in enumerate(options[:-1]):
            if not set(option) <= reading.given:
                continue
            inputs = [name for step in reading.conversions if step.target in option for name in step.inputs]
            filled = [pl.lit(typed[name].values.is_not_null()) for name in (*option, *inputs) if name in typed]
            later = {name for each in options[rank + 1 :] if EXCUSES.isdisjoint(each) for name in each} - set(option)
            for name in later & set(typed):
                if filled and (reasons := typed[name].reasons) is not None:
                    unfilled = ~pl.any_horizontal(filled[-2:]) & texts[name].cast(pl.String).str.starts_with("#")
                    excused = pl.select((pl.all_horizontal(filled) | unfilled).fill_null(False)).to_series()
                    typed[name] = Typed(typed[name].values, reasons.set(excused, None))


def _spills(reading: Reading) -> Typed | None:
    """In a text file, a cell beyond the last header means that the row's cells have shifted."""
    table = reading.table
    if table.spills is None or not table.spills.count():
        return None
    last = max(each.column for each in table.series)
    reason = (
        f"The row runs past the last header, into column {column_letters(last + 1)}. A decimal comma or a separator "
        "in a text may have split a cell. Mend it, or give the column a header."
    )
    return Typed(table.spills, pl.select(pl.when(table.spills.is_not_null()).then(pl.lit(reason))).to_series())


def _can_be_left_blank(name: str, source: Source, reading: Reading) -> bool:
    """Whether a test can do without a bad cell. Under soillab's own names, dates and depths must be right."""
    if source.column.type == "text":
        return (
            not source.column.closed and not name.endswith("_id") and name not in ("project", "specimen", "hydrometer")
        )
    decides = name == "tested_on" and reading.kind.name in FIELD_TESTS
    return name in _ONLY_DESCRIBE and not source.is_strict and not decides


def typed_columns(reading: Reading, sheet: Sheet) -> Columns:
    sources = _sources(reading, sheet)
    texts = {name: each.cells for name, each in sources.items()}
    texts.setdefault(ELAPSED.name, texts.get(CLOCK.name, pl.Series()))
    elapsed = reading.kind.columns.get(ELAPSED.name)
    clock_reasons = None
    if elapsed:
        clock_reasons = clock.resolve(sources, CLOCK.name, START.name, sheet.settings, from_zero=not elapsed.positive)
    sources = {name: each for name, each in sources.items() if name not in (CLOCK.name, START.name)}
    # Minutes that were worked out from a clock have a decimal point, whatever mark the sheet uses.
    as_typed = [each for name, each in sources.items() if name != ELAPSED.name or clock_reasons is None]
    style = style_of(cells.awkward_numbers(as_typed, sheet.separator), sheet.separator, sheet.settings.decimal)
    typed = {name: cells.typed(each, style, sheet.settings, texts[reading.kind.key]) for name, each in sources.items()}
    if clock_reasons is not None:
        own = typed[ELAPSED.name]
        typed[ELAPSED.name] = Typed(
            own.values, clock_reasons if own.reasons is None else clock_reasons.fill_null(own.reasons)
        )
    _excuse_own_formulas(reading, typed, texts)
    columns = Columns(sources, {name: each.values for name, each in typed.items()}, {})
    needed = {name for step in reading.conversions if not step.target.startswith("own_") for name in step.inputs}
    needed |= {*reading.kind.columns, *KINDS["samples"].columns, "sample_id", "project", "test_no"}
    for name, each in typed.items():
        if each.reasons is None or name not in needed or not each.reasons.count():
            continue
        if _can_be_left_blank(name, sources[name], reading):
            first = each.reasons.is_not_null().arg_max()
            assert first is not None
            columns.notes.append(
                f"'{texts[name][first]}' under '{sources[name].header}' was left out. {each.reasons[first]}"
            )
        else:
            columns.bad[name] = Typed(texts[name], each.reasons)
    if spills := _spills(reading):
        columns.bad[""] = spills
    return columns
