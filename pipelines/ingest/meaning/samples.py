"""Whose readings a table holds, where no column or field plainly gives the sample's id."""

import re
from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.formats.grid import Unreadable
from soillab.pipelines.ingest.layout.table import Series
from soillab.pipelines.ingest.meaning.patterns import MILD
from soillab.pipelines.ingest.meaning.reading import Reading, Remark
from soillab.pipelines.ingest.meaning.recognition import Setting
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, is_default_name
from soillab.pipelines.ingest.values import blanks
from soillab.pipelines.ingest.words import lexicon
from soillab.pipelines.ingest.words.labels import label_of
from soillab.schemas.kinds import FIELD_TESTS

_MOST_REPLICATES = 5
_NO_SAMPLE = frozenset(
    (
        "trial",
        "equipment",
        "container",
        "tare",
        "mould",
        "pycnometer",
        "hydrometer",
        "reading",
        "method",
        "technician",
        "client",
        "project",
        "remarks",
        "sieve",
        "blows",
        "rammer",
        "date",
        "time",
        "ring",
        "unit",
        "signature",
    )
)
"""A column with one of these concepts numbers something else."""
_ID_IN_TITLE = re.compile(r"(?:\s[-–—]|:)\s+((?=\S*\d)(?=\S*[^\W\d])[\w./-]+)$")


def _has_a_test_per_row(reading: Reading) -> bool:
    kind = reading.kind
    return (
        kind.name in FIELD_TESTS
        or (kind.role == "reduced" and not kind.order and not kind.details)
        or kind.role == "description"
    )


def _could_be_listed(reading: Reading) -> bool:
    """Whether each row could be another sample."""
    return (
        not reading.kind.order
        and reading.kind.specimen_rows == 1
        and not reading.kind.details
        and reading.kind.name != "pipette"
    )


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


def _id_column(reading: Reading, words: Vocabulary) -> Series | None:
    """A column that numbers or names something unknown, such as `mix_no`; else a first column of names."""
    uses = reading.uses
    spare = [
        each
        for each in reading.table.series
        if not reading.uses_series(each) and not each.calculated and not each.lender
    ]
    spare += [
        uses[name].series
        for name in ("specimen", "client_ref")
        if name in uses
        and not uses[name].is_field
        and (not uses[name].series.is_numeric or reading.table.height > 3 * _MOST_REPLICATES)
    ]
    spare = [
        each
        for each in spare
        if _groups_rows(each, reading)
        and words.label(each).concepts.isdisjoint(_NO_SAMPLE)
        and words.mapped(each) is None
    ]
    is_list = _is_list(reading)
    for series in spare:
        label = words.label(series)
        is_counter = series.is_numeric and series.cells.n_unique() == len(series.cells)
        is_constant = series.cells.n_unique() == 1 and "other" in label.concepts
        if (
            label.concepts & {"id", "name", "sample", "specimen", "test"}
            and not label.unit
            and not is_constant
            and (not is_counter or (is_list and "location" not in uses))
        ):
            return series
    if "location" in uses and not uses["location"].is_field:
        return None
    named = [uses[name].series for name in ("material", "description") if name in uses and not uses[name].is_field]
    first = [
        each
        for each in (*spare, *named)
        if not each.is_numeric
        and each.runs_down
        and _groups_rows(each, reading)
        and each.column <= reading.table.left + 1
        and each.cells.n_unique() > 1
    ]
    return first[0] if first else None


def _of_place(reading: Reading, words: Vocabulary) -> Series | None:
    """The hole or place with the depth, and whatever else tells the rows of a list apart."""
    parts = [
        reading.uses[name]
        for name in ("location", "depth_m")
        if name in reading.uses and reading.uses[name].series.cells.count()
    ]
    depths = [each for each in reading.unclear if words.has(each.shown, "depth", "top")]
    if not parts and not depths:
        return None
    series = [use.series for use in parts] + depths
    if all(len(each.cells) != reading.table.height for each in series) and len(series) < 2:
        return None  # a site alone, or a depth alone, is no id
    columns = [_texts(each) if _could_be_listed(reading) else _texts(each).forward_fill() for each in series]
    columns[0] = columns[0].forward_fill() if len(columns) > 1 and series[0].cells.has_nulls() else columns[0]
    if _could_be_listed(reading):
        others = [
            each
            for each in reading.table.series
            if not reading.uses_series(each)
            and each not in series
            and not each.is_numeric
            and words.label(each).concepts.isdisjoint(_NO_SAMPLE - {"date"})
        ]
        others += [reading.uses[name].series for name in ("tested_on", "sampled_on") if name in reading.uses]
        for other in others:
            known = pl.select(*(cells.alias(str(at)) for at, cells in enumerate(columns)))
            if len(other.cells) == known.height and known.with_columns(other=other.cells).n_unique() > known.n_unique():
                columns.append(_texts(other).str.strip_suffix(" 00:00:00"))
    parts_ = [pl.lit(cells) if len(cells) > 1 else pl.lit(cells[0], pl.String) for cells in columns]
    cells = pl.select(pl.concat_str(parts_, separator=" ", ignore_nulls=True).replace("", None)).to_series()
    return replace(series[0], label=" and ".join(each.shown for each in series), heading="", cells=cells)


def _without_test_words(name: str) -> str:
    """`TP7 sieve analysis` is of sample TP7. Where only a number would be left, the whole name serves."""
    words = re.split(r"([\s_]+)", name)

    def is_known(word: str) -> bool:
        found = [lexicon.concepts_of(token) for token in lexicon.tokens(word)]
        return all(each is not None and each.isdisjoint(("borehole", "place", "hole")) for each in found)

    while words and is_known(words[0]):
        words.pop(0)
    while words and is_known(words[-1]) and len(words[-1]) != 1 or (words and not words[-1].strip(" _")):
        words.pop()
    rest = "".join(words)
    return rest if re.search(r"[^\W\d_]", rest) and re.search(r"\d", rest) else ""


def _from_names(reading: Reading, setting: Setting) -> tuple[str, str]:
    """An id from a title, the worksheet's name or the file's, and which of these it was."""
    words, sheet = setting.sheet.words, setting.sheet
    for title in (*reading.table.titles, *setting.titles):
        label = label_of(title)
        if (
            label.concepts & {"sample", "borehole"}
            and label.concepts <= MILD | {"sample", "borehole", "id"}
            and re.search(r"\d|\b[A-Z]$", title)
            and len(title.split()) <= 4
        ):
            return _without_test_words(title) or title, "a title"
        if (
            words.names_test(title)
            and (found := _ID_IN_TITLE.search(title))
            and not re.fullmatch(r"[DCT]-?\d{2,4}|15[12]H", found[1])
        ):
            return found[1], "a title"
    worksheet, stem = sheet.names[:2]
    of_file = _without_test_words(stem) or stem
    is_generic = is_default_name(worksheet) or not (label_of(worksheet).unknown or re.search(r"\d", worksheet))
    if own := "" if is_generic else _without_test_words(worksheet):
        return own, "the worksheet's name"
    if worksheet and sheet.has_alike_sheets and (not is_generic or re.search(r"\d", worksheet)):
        return f"{of_file} {worksheet}", "the names of the file and the worksheet"
    return of_file, "the file's name"


def _row_names(reading: Reading) -> pl.Series | None:
    """What tells the samples of a list apart that has no ids: its headings, its numbers, or else its rows."""
    table, uses = reading.table, reading.uses
    if table.height < 2 or not _could_be_listed(reading):
        return None
    if not _is_list(reading):
        return None
    for name in ("test_no", "trial", "container_id"):
        if name in uses and not uses[name].is_field and uses[name].series.cells.n_unique() == table.height:
            return _texts((uses.pop(name) if name == "test_no" else uses[name]).series).str.strip_suffix(".0")
    return table.rows["place"] if "place" in table.rows else "row " + table.rows["row"].cast(pl.String)


def _headings_as_ids(reading: Reading, words: Vocabulary) -> Series | None:
    headings = reading.table.headings
    if headings is None or headings.has_nulls() or not _could_be_listed(reading):
        return None
    names = headings.str.split("\n").list.last()
    if names.n_unique() < len(names) or any(
        words.has(name, "trial", "test", "top", "bottom", "mean", "value", "specimen") for name in names
    ):
        return None
    is_lettered = all(len(name) <= 3 and not re.search(r"\d", name) for name in names)
    return (
        None
        if is_lettered and not _has_a_test_per_row(reading)
        else Series("its headings", names, reading.table.row, where=reading.table.where)
    )


def _tests_are_trials(reading: Reading) -> None:
    """Over the trials of a form, "Test no." counts those."""
    use = reading.uses.get("test_no")
    if use is None or use.match.exact or use.is_field or _has_a_test_per_row(reading):
        return
    ids = reading.cells("sample_id").forward_fill() if "sample_id" in reading.uses else None
    tests = pl.DataFrame({"test": use.series.cells, "sample": ids})
    if tests.n_unique() == tests.height > tests["sample"].n_unique() and (
        ids is not None or not _could_be_listed(reading) or not _is_list(reading)
    ):
        reading.seconds.append((reading.uses.pop("test_no").series, "counts the trials"))


def identify(reading: Reading, setting: Setting, suffix: str = "") -> None:
    """Give the reading a `sample_id`. `suffix` tells it from like tables of its sheet that have none either."""
    words, uses = setting.sheet.words, reading.uses
    if reading.kind.role == "register":
        return
    _tests_are_trials(reading)
    given = uses.get("sample_id")
    reading.is_form = given is None or given.is_field or not given.series.runs_down
    if given and (given.series.cells.count() or not reading.table.height):
        column = _id_column(reading, words) if given.is_field and reading.kind.name in FIELD_TESTS else None
        if column is None:
            return
    if given and given.match.exact and not given.is_field:
        return  # its rows are refused for their blank ids
    if column := _id_column(reading, words) or _headings_as_ids(reading, words):
        for name in [name for name, use in uses.items() if use.series is column and name == "specimen"]:
            del uses[name]
        reading.give("sample_id", column, "it is the only column that could name the samples")
        reading.is_form = not column.runs_down
        reading.remarks.append(Remark("id_assumed", f"The sample's id is taken from '{column.shown or column.where}'."))
        return
    if place := _of_place(reading, words):
        reading.give("sample_id", place, "its place and depth")
        reading.is_form = len(place.cells) != reading.table.height or not place.runs_down
        return
    if reading.kind.role == "description":
        raise Unreadable("The table describes samples, but gives no id. Add a column sample_id.", reading.table.row)
    name, source = _from_names(reading, setting)
    name = name if source == "a title" else f"{name} {suffix}".strip()
    rows = _row_names(reading)
    cells = pl.Series([name]) if rows is None else f"{name} " + rows
    reading.give("sample_id", Series(source, cells, reading.table.row), source)
    reading.remarks.append(Remark("id_assumed", f"The sheet gives no sample id, so it is taken from {source}."))
