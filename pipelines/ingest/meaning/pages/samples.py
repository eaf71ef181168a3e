"""Whose readings a table holds, where no column or field plainly gives the sample's id."""

import re
from dataclasses import replace

import polars as pl

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.layout.table import Series
from soillab.pipelines.ingest.meaning.pages.sample_names import TITLE, from_names
from soillab.pipelines.ingest.meaning.reading import Reading, Remark, Setting
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.values import blanks
from soillab.schemas.kinds import FIELD_TESTS
from soillab.schemas.shared.common import MOISTURE_MEASURED

_MOST_REPLICATES = 5
_MOST_SPECIMENS = 15
_LAYER = re.compile(r"[\d.,]+ ?[-–] ?[\d.,]+( ?c?m)?")
_OF_APPARATUS = ("equipment", "container", "tare", "mould", "pycnometer", "hydrometer", "sieve", "rammer", "ring")
_OF_THE_TEST = ("trial", "reading", "method", "blows", "time", "unit", "remarks")
_NO_SAMPLE = (*_OF_APPARATUS, *_OF_THE_TEST, "technician", "client", "project", "signature")
"""A column with one of these concepts numbers something else."""
_OF_A_TRIAL = ("trial", "test", "top", "bottom", "mean", "value", "specimen")


def _has_a_test_per_row(reading: Reading) -> bool:
    kind = reading.kind
    is_one_result = kind.role == "reduced" and not kind.order and not kind.details
    return is_one_result or kind.name in FIELD_TESTS or kind.role == "description"


def _could_be_listed(reading: Reading) -> bool:
    """Whether each row could be another sample."""
    kind = reading.kind
    return not kind.order and kind.specimen_rows == 1 and not kind.details


def _is_list(reading: Reading) -> bool:
    """Whether the rows are too many, or of the wrong kind, to be the replicates of one test."""
    weighed = (use.series.numbers for name, use in reading.uses.items() if name in reading.kind.measured)
    filled = min((int((numbers != 0).sum()) for numbers in weighed), default=reading.table.height)
    return _has_a_test_per_row(reading) or filled > _MOST_REPLICATES


def _texts(series: Series) -> pl.Series:
    return series.cells.cast(pl.String).replace(blanks.BLANKS, None)


def _groups_rows(series: Series, reading: Reading) -> bool:
    """Whether a column's values part the rows as samples would: a curve's id repeats, or is written once."""
    count = series.cells.drop_nulls().n_unique()
    return count > 0 and (_could_be_listed(reading) or 2 * count <= reading.table.height)


def _spare_columns(reading: Reading, words: Vocabulary) -> list[Series]:
    table = reading.table
    spare = [each for each in table.series if not (reading.uses_series(each) or each.calculated or each.lender)]
    for name in filter(reading.in_table, ("specimen", "client_ref")):
        are_too_many = table.height > _MOST_SPECIMENS and not reading.in_table("location")
        if not reading.uses[name].series.is_numeric or are_too_many:
            spare.append(reading.uses[name].series)
    spare = [each for each in spare if words.label(each).concepts.isdisjoint((*_NO_SAMPLE, "date"))]
    return [each for each in spare if _groups_rows(each, reading) and words.mapped(each) is None]


def _id_column(reading: Reading, words: Vocabulary) -> Series | None:
    """A column that numbers or names something unknown, such as `mix_no`; else a first column of names."""
    spare = _spare_columns(reading, words)
    counter_will_do = _is_list(reading) and "location" not in reading.uses
    for series in spare:
        label = words.label(series)
        is_id = label.unit is None and bool(label.concepts & {"id", "name", "sample", "specimen", "test"})
        is_counter = series.is_numeric and series.cells.n_unique() == len(series.cells)
        is_constant = series.cells.n_unique() == 1 and "other" in label.concepts
        if is_id and not is_constant and (counter_will_do or not is_counter):
            return series
    if reading.in_table("location"):
        return None
    described = [reading.uses[name].series for name in filter(reading.in_table, ("material", "description"))]
    for series in (*spare, *described):
        is_first = series.runs_down and series.column <= reading.table.left + 1
        if is_first and not series.is_numeric and _groups_rows(series, reading) and series.cells.n_unique() > 1:
            return series
    return None


def _could_group(series: Series, words: Vocabulary) -> bool:
    """Texts could; and so could the numbers of weeks or harvests, which are whole, have no unit and come again."""
    label, numbers = words.label(series), series.numbers.drop_nulls()
    if series.texts and all(map(_LAYER.fullmatch, series.texts)):
        return True
    if not label.concepts.isdisjoint(_NO_SAMPLE) or numbers.is_empty():
        return label.concepts.isdisjoint(_NO_SAMPLE)
    is_plain = label.unit is None and not series.calculated and not words.is_quantity(series.shown)
    return is_plain and bool((numbers % 1 == 0).all()) and 2 * numbers.n_unique() <= len(numbers)


def _row_numbers(reading: Reading) -> list[Series]:
    """In a list of results, a number that no row shares is no replicate's."""
    is_own = reading.in_table("trial") and _has_a_test_per_row(reading) and reading.cells("trial").is_unique().all()
    return [reading.uses["trial"].series] if is_own else []


def _with_if_telling(known: pl.DataFrame, texts: pl.Series) -> pl.DataFrame:
    """The parts of an id with one more, if that tells more rows apart."""
    more = known.with_columns(texts.alias(str(known.width)))
    return more if more.n_unique() > known.n_unique() else known


def _telling_columns(reading: Reading, place: list[Series], known: pl.DataFrame, words: Vocabulary) -> pl.DataFrame:
    """Add whatever else tells the rows of a list apart, so that no two samples are averaged."""
    spare = [each for each in reading.table.series if not reading.uses_series(each) and each not in place]
    others = [each for each in spare if _could_group(each, words)]
    others += [reading.uses[name].series for name in ("tested_on", "sampled_on", "received_on") if name in reading.uses]
    for other in (each for each in (*others, *_row_numbers(reading)) if len(each.cells) == known.height):
        known = _with_if_telling(known, _texts(other).str.strip_suffix(" 00:00:00"))
    return known


def _fill_location(reading: Reading, series: Series, filled: pl.Series) -> None:
    if reading.in_table("location") and reading.uses["location"].series is series and series.cells.has_nulls():
        reading.seconds.append((series, "holds for the rows below it"))
        reading.uses["location"].series = series.holding(filled)


def _of_place(reading: Reading, words: Vocabulary) -> Series | None:
    """The hole or place with the depth."""
    place = [reading.uses[name].series for name in ("location", "depth_m") if name in reading.uses]
    place = [each for each in place if each.cells.count()]
    place += [each for each in reading.unclear if words.has(each.shown, "depth", "top")]
    if not place or (len(place) == 1 and len(place[0].cells) != reading.table.height):
        return None  # a site alone, or a depth alone, is no id
    columns = []
    for at, series in enumerate(place):
        texts = _texts(series)
        if not _could_be_listed(reading):
            texts = texts.forward_fill()
        elif series is not place[-1] and len(texts) == len(place[-1].cells):  # a hole is written once for its depths
            texts = texts.forward_fill().zip_with(place[-1].cells.is_not_null(), texts)
            _fill_location(reading, series, texts)
        columns.append(pl.lit(texts if len(texts) > 1 else texts[0], pl.String).alias(str(at)))
    parts = pl.select(columns)
    if _could_be_listed(reading) or "origin" in reading.table.rows:
        parts = _telling_columns(reading, place, parts, words)
    cells = parts.select(pl.concat_str(pl.all(), separator=" ", ignore_nulls=True).replace("", None)).to_series()
    return replace(place[0], label=" and ".join(each.shown for each in place), heading="", cells=cells)


def _told_apart(column: Series, reading: Reading, words: Vocabulary) -> Series:
    """A column that only may be the id must not join the rows of a list that their depth or own numbers part."""
    if not _could_be_listed(reading) or not column.runs_down or column.cells.is_unique().all():
        return column
    known = _texts(column).forward_fill().to_frame("id")
    others = [reading.uses[name].series for name in filter(reading.in_table, ("location", "depth_m"))]
    others += [each for each in reading.unclear if words.has(each.shown, "depth", "top")]
    for other in (each for each in (*others, *_row_numbers(reading)) if len(each.cells) == known.height):
        known = _with_if_telling(known, other.ids.forward_fill())
    if known.width == 1:
        return column
    reading.seconds.append((column, "is part of the id"))
    return column.holding(known.select(pl.concat_str(pl.all(), separator=" ", ignore_nulls=True)).to_series())


def _row_names(reading: Reading) -> pl.Series | None:
    """What tells the samples of a list apart that has no ids: their numbers, or else their rows."""
    table, uses = reading.table, reading.uses
    if table.height < 2 or not _could_be_listed(reading) or not _is_list(reading):
        return None
    for name in filter(reading.in_table, ("test_no", "trial", "container_id")):
        if uses[name].series.cells.n_unique() == table.height:
            use = uses.pop(name) if name == "test_no" else uses[name]
            return use.series.ids.replace(blanks.BLANKS, None)
    return table.rows["place"] if "place" in table.rows else "row " + table.rows["row"].cast(pl.String)


def _headings_as_ids(reading: Reading, words: Vocabulary) -> Series | None:
    table = reading.table
    if table.headings is None or table.headings.has_nulls() or not _could_be_listed(reading):
        return None
    names = table.headings.str.split("\n").list.last()
    if names.n_unique() < len(names) or any(words.has(name, *_OF_A_TRIAL) for name in names):
        return None
    if all(re.fullmatch(r"\D{1,3}", name) for name in names) and not _has_a_test_per_row(reading):
        return None  # A, B, C or I, II, III are trials
    return Series("its headings", names, table.row, where=table.where)


def _of_a_cones_paste(reading: Reading) -> list[str]:
    """The columns that give the water content of a fall cone's trials."""
    is_cone = reading.kind.name == "liquid_limit" and "blows" not in reading.uses
    return list(filter(reading.in_table, (*MOISTURE_MEASURED, "water_content_pct"))) if is_cone else []


def _fill_second_falls(reading: Reading, of_paste: list[str], trial_numbers: pl.Series) -> None:
    """A fall with no number of its own is into the paste of the one before."""
    for use in (reading.uses[name] for name in of_paste):
        cells = use.series.cells
        reading.seconds.append((use.series, "holds for both falls of the cone"))
        use.series = use.series.holding(cells.zip_with(trial_numbers.is_not_null(), cells.forward_fill()))


def _take_tests_as_trials(reading: Reading) -> None:
    """Over the trials of a form, "Test no." counts those."""
    use = reading.uses.get("test_no")
    if use is None or use.match.exact or use.is_field or _has_a_test_per_row(reading):
        return
    ids = reading.cells("sample_id").forward_fill() if "sample_id" in reading.uses else None
    names_samples = ids is None and _could_be_listed(reading) and _is_list(reading)
    tests = pl.DataFrame({"test": use.series.cells, "sample": ids})
    of_paste = _of_a_cones_paste(reading)
    if of_paste:  # a cone falls twice into each paste, and both falls have the trial's number
        pastes = tests.with_columns(**{name: reading.cells(name) for name in of_paste})
        tests = pastes.fill_null(strategy="forward").unique().drop(of_paste)
    if not names_samples and tests.n_unique() == tests.height > tests["sample"].n_unique():
        reading.seconds.append((reading.uses.pop("test_no").series, "counts the trials"))
        if use.series.cells.has_nulls():
            _fill_second_falls(reading, of_paste, use.series.cells)


def _has_ids(reading: Reading, words: Vocabulary) -> bool:
    given = reading.uses.get("sample_id")
    if given is None:
        return False
    if given.series.cells.count() or not reading.table.height:
        # The field tests of one sheet are each their own, though the sheet names their soil.
        return not (given.is_field and reading.kind.name in FIELD_TESTS and _id_column(reading, words))
    return given.match.exact and not given.is_field  # its rows are refused for their blank ids


def identify(reading: Reading, setting: Setting, suffix: str = "") -> None:
    """Give the reading a `sample_id`. `suffix` tells it from like tables of its sheet that have none either."""
    words, uses = setting.sheet.words, reading.uses
    if reading.kind.role == "register":
        return
    _take_tests_as_trials(reading)
    reading.is_form = not reading.in_table("sample_id") or not uses["sample_id"].series.runs_down
    if _has_ids(reading, words):
        return
    if column := _id_column(reading, words) or _headings_as_ids(reading, words):
        if "specimen" in uses and uses["specimen"].series is column:
            del uses["specimen"]
        column = _told_apart(column, reading, words)
        reading.give("sample_id", column, "it is the only column that could name the samples")
        reading.is_form = not column.runs_down
        reading.remarks.append(Remark("id_assumed", f"The sample's id is taken from '{column.shown or column.where}'."))
    elif place := _of_place(reading, words):
        reading.give("sample_id", place, "its place and depth")
        reading.is_form = len(place.cells) != reading.table.height or not place.runs_down
    elif reading.kind.role == "description":
        raise Unreadable("The table describes samples, but gives no id. Add a column sample_id.", reading.table.row)
    else:
        name, source = from_names(reading.table, setting)
        if source != TITLE:
            name = f"{name} {suffix}".strip()
        rows = _row_names(reading)
        cells = pl.Series([name]) if rows is None else f"{name} " + rows
        reading.give("sample_id", Series(source, cells, reading.table.row), source)
        reading.remarks.append(Remark("id_assumed", f"The sheet gives no sample id, so it is taken from {source}."))
