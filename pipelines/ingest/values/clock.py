"""Elapsed times that were written as clock times or as h:mm:ss."""

import datetime as dt
from dataclasses import replace
from functools import partial

import polars as pl

from soillab.pipelines.ingest.values import dates
from soillab.pipelines.ingest.values.cells import Source
from soillab.pipelines.ingest.values.numbers import BadCell
from soillab.schemas.forms import Ingest
from soillab.schemas.shared.common import ELAPSED
from soillab.schemas.units import parse_unit

_DAY_MIN = 1440
_FIRST_READING_MIN = 2
_AFTERNOON_MIN, _LONGEST_NIGHT_MIN = 13 * 60, 20 * 60
_NEAR_WHOLE_DAYS_MIN = 30
_EARLY_READINGS_MIN, _LATEST_AFTER_EARLY_MIN = 30, 120
"""While a test's readings are still early ones, the next cannot be long after."""
_HOURS_OR_MINUTES = "This could be hours or minutes. Write h:mm:ss, or put (hh:mm) or (mm:ss) in the header."
Reasons = list[str | None]


def is_clock(cells: pl.Series) -> bool:
    return cells.dtype == pl.String and bool(cells.str.contains(r"\d:\d\d").any())


def _durations(source: Source) -> tuple[list[str | None], Reasons]:
    """`1:30:00` is plain, but `1:30` needs the header to say hh:mm or mm:ss."""
    header = source.header.lower()
    per_minute = 1 if "h:mm" in header else 60 if "mm:ss" in header or "min:s" in header else None
    cells, reasons = [], []
    for text in source.cells:
        time = dates.parse_time(text) if text else None
        scale = 1 if time and time.has_seconds else per_minute
        cells.append(f"{time.minutes / scale:.8f} min" if time and scale else text)
        reasons.append(_HOURS_OR_MINUTES if time and not scale else None)
    return cells, reasons


class _Stopwatch:
    """Follows one test's clock times down the sheet."""

    def __init__(self, start: str | None, day: dt.date | None, order: str | None) -> None:
        self.order, self.last = order, 0.0
        self.start = None if start is None else self._moment(start, day)

    def _moment(self, text: str, day: dt.date | None) -> tuple[dt.date | None, float]:
        time = dates.parse_time(text)
        if time is None:
            raise BadCell(f"'{text}' is not a time of day. Write it like 08:15 or 08:15:30.")
        return dates.parse_date(time.date, self.order) if time.date else day, time.minutes

    def elapsed(self, text: str, day: dt.date | None) -> float:
        if self.start is None:
            raise BadCell("A clock time needs the time at which the test began. Add start_time, or give elapsed_min.")
        (start_day, start), (day, minutes) = self.start, self._moment(text, day)
        elapsed = minutes - start + (_DAY_MIN * (day - start_day).days if day and start_day else 0)
        if elapsed <= self.last and (day is None or start_day is None or day == start_day) and (self.last or elapsed):
            elapsed += _DAY_MIN * ((self.last - elapsed) // _DAY_MIN + 1)
            # With no date, the next day is believed after an afternoon's reading, or at a whole number of days.
            after_noon = (start + self.last) % _DAY_MIN >= _AFTERNOON_MIN and elapsed - self.last <= _LONGEST_NIGHT_MIN
            whole_days = abs((elapsed + _DAY_MIN / 2) % _DAY_MIN - _DAY_MIN / 2) <= _NEAR_WHOLE_DAYS_MIN
            is_in_step = self.last >= _EARLY_READINGS_MIN or elapsed <= _LATEST_AFTER_EARLY_MIN
            if not ((after_noon or whole_days) and is_in_step):
                raise BadCell("Time runs backwards here. Check it, use the 24-hour clock, or write the date with it.")
        self.last = elapsed
        return elapsed


def _from_clock(
    times: Source, sources: dict[str, Source], start_name: str, settings: Ingest, *, from_zero: bool
) -> tuple[list[str | None], Reasons]:
    keys = pl.DataFrame({name: sources[name].cells for name in ("sample_id", "test_no", "specimen") if name in sources})
    tests = keys.select(pl.struct(pl.all().forward_fill()).rle_id()).to_series()

    def texts(name: str) -> list[str | None]:
        return sources[name].cells.cast(pl.String).to_list() if name in sources else [None] * len(tests)

    order = dates.order_of(filter(None, [*times.cells, *texts("tested_on")]), settings.date_order)
    starts = {test: start for test, start in zip(tests, texts(start_name), strict=True) if start}
    watches: dict[int, _Stopwatch] = {}
    cells, reasons = [], []
    for test, text, day_text, reading in zip(tests, times.cells, texts("tested_on"), texts("reading"), strict=True):
        cell = reason = None
        try:
            day = dates.parse_date(day_text, order) if day_text else None
            if test not in watches:  # a first row with a time and no reading is the start
                is_start = from_zero or ("reading" in sources and not reading)
                watches[test] = _Stopwatch(starts.get(test, text if is_start else None), day, order)
            if text:
                elapsed = watches[test].elapsed(text, day)
                is_only_the_start = not (elapsed or reading or from_zero)
                cell = None if is_only_the_start else f"{elapsed:.8f} min"
        except BadCell as error:
            reason = str(error)
        cells.append(cell)
        reasons.append(reason)
    return cells, reasons


def _begins_like_a_duration(cells: pl.Series) -> bool:
    time = dates.parse_time(cells.drop_nulls()[0])
    return time is None or (not time.date and time.minutes <= _FIRST_READING_MIN)


def resolve(
    sources: dict[str, Source], clock_name: str, start_name: str, settings: Ingest, *, from_zero: bool
) -> pl.Series | None:
    """Replace clock times in `sources` by elapsed minutes. Returns why each cell could not be, if any is one.

    With `from_zero`, a test's first reading is taken as its clock starts.
    """
    elapsed, clock = sources.get(ELAPSED.name), sources.get(clock_name)
    from_clock = partial(_from_clock, sources=sources, start_name=start_name, settings=settings, from_zero=from_zero)
    if elapsed is not None and is_clock(elapsed.cells):
        looks_so = _begins_like_a_duration(elapsed.cells) if from_zero else "reading" not in sources
        is_duration = start_name not in sources and ("elapsed" in elapsed.label.concepts or looks_so)
        cells, reasons = _durations(elapsed) if is_duration else from_clock(elapsed)
    elif clock is not None and (elapsed is None or elapsed.cells.null_count() == len(clock.cells)):
        elapsed = clock
        cells, reasons = from_clock(clock)
    else:
        return None
    sources[ELAPSED.name] = replace(
        elapsed,
        column=ELAPSED,
        cells=pl.Series(cells, dtype=pl.String),
        unit=elapsed.unit or parse_unit("min"),
    )
    return pl.Series(reasons, dtype=pl.String)
