"""Accounting for what a reading leaves over: it is the sheet's own arithmetic, harmless, or could change a result."""

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.layout.table import Series
from soillab.pipelines.ingest.meaning import arithmetic
from soillab.pipelines.ingest.meaning.patterns import MILD, QUANTITY_OF, speaks_of
from soillab.pipelines.ingest.meaning.reading import Reading, Remark, Use, doubt
from soillab.pipelines.ingest.meaning.refusals import suggestion
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, printed_unit
from soillab.pipelines.ingest.words.labels import Label
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.units import as_dimension

LEARN = "`soillab learn` saves what it is, or that it can be left out."
_HARMLESS = (
    "other | date | equipment | spec | rammer | client | project | place | borehole | depth | remarks | reference "
    "| signature | technician | statistic | mean | voids | index | method | summary | predicted | type | organic "
    "| min mass | min specimen | max size | max soil | oven temperature | dry temperature | dry time | ambient "
    "| notation | uniformity | curvature | d10 | d30 | d50 | d60 | required | viscosity"
)
_COUNTS = frozenset(("id", "name", "trial", "test", "specimen", "sample"))
_OF_A_RESULT = (
    "limit | passing | retained | sand | silt | clay | gravel | fines | moisture | container | tare | blows "
    "| permeability | cbr | unconfined"
)
_CHANGES_A_MASS = frozenset(("moisture", "hygroscopic", "oversize", "correction", "gravel", "passing"))
_LENGTHS = frozenset(("height", "length", "diameter", "width", "size", "deformation", "penetration", "head"))
_CHANGE_NO_RESULT = frozenset(("tested_on", "remarks", "technician", "method"))
_DISPERSANT = ("zero_correction", "blank_reading")
_USDA_LIMITS_MM = (2, 0.05, 0.002)
_MOSTLY = 0.6


def is_counter(series: Series) -> bool:
    steps = series.numbers.drop_nulls().diff().drop_nulls()
    return (steps == 1).sum() > _MOSTLY * len(steps)


def is_harmless(series: Series, words: Vocabulary) -> bool:
    """Whether a series is known to change no result of any test."""
    label = words.label(series)
    has_figures = series.is_numeric or "lever" in label.concepts  # whose ratio is written 10:1
    if not has_figures or series.calculated or words.mapped(series) == "" or speaks_of(label, _HARMLESS):
        return True
    if label.unit or "mass" in label.concepts:
        return False
    is_count = bool(label.concepts) and label.concepts <= _COUNTS
    return is_count or bool(label.concepts & {"id", "name"}) or is_counter(series)


def _is_closed(kind: Kind) -> bool:
    """Whether a result follows from masses alone, with no correction that a sheet could add."""
    return kind.unit_free and not any(column.per_test and column.numeric for column in kind.own_columns)


def _could_change(label: Label, kind: Kind) -> bool:
    if speaks_of(label, kind.harmless):
        return False
    if "gs" in label.concepts:
        return "gs" in kind.columns
    if {"correction", "factor"} <= label.concepts:
        return not _is_closed(kind)
    if label.dimension == "percent":
        is_bare = label.concepts <= MILD | {"percent"}
        return not _is_closed(kind) and (is_bare or bool(label.concepts & _CHANGES_A_MASS))
    dimensions = {column.unit.dimension for column in kind.own_columns if column.unit} - {"percent"}
    if label.unit:
        return any(as_dimension(label.unit, dimension) for dimension in dimensions)
    said = {dimension for dimension, concept in QUANTITY_OF.items() if concept in label.concepts}
    if label.concepts & _LENGTHS:
        said.add("length")
    if said:
        return bool(said & dimensions)
    return not _is_closed(kind) or bool(label.concepts & {"wet", "dry", "container", "tare", "blows"})


def _could_be_further_trials(series: Series, reading: Reading, words: Vocabulary) -> bool:
    """Numbers under no known label, further along a row of readings, may be trials that a word has cut off."""
    if series.runs_down or series.calculated or not series.is_numeric or words.mapped(series) == "":
        return False
    rows = (use.series for use in reading.own_uses.values() if words.is_measured(use.series.label))
    is_beside = any(each.row == series.row and each.column < series.column and not each.runs_down for each in rows)
    return (
        is_beside and not words.is_quantity(series.shown) and (series.cells.count() > 1 or not words.has(series.shown))
    )


def check_spelling(offered: list[Series], reading: Reading, words: Vocabulary) -> None:
    """A misspelt name of a column is refused, since leaving it out would change the result."""
    vital = {*reading.kind.columns, "test_no", "project", "sample_id"} - _CHANGE_NO_RESULT
    for series in (each for each in offered if "_" in each.label and not each.lender and not reading.uses_series(each)):
        if words.mapped(series) is None and (name := suggestion(series, reading, words)) in vital:
            reason = (
                f"'{series.shown}' is not a known header. Is it meant to be {name}? Rename it; or, to leave it out, "
                "answer once with `soillab learn`."
            )
            raise Unreadable(reason, series.row, series.shown)


def account_for(spare: list[Series], reading: Reading, words: Vocabulary) -> list[Series]:
    """Raise `unread_input` for those of `spare` that could change the reading's results, and return them."""
    kind, suspects = reading.kind, []
    for series in (each for each in spare if not each.lender):
        is_cut_off = _could_be_further_trials(series, reading, words)
        if not is_cut_off and is_harmless(series, words):
            continue
        label = words.label(series)
        is_result = speaks_of(label, _OF_A_RESULT) and not speaks_of(label, kind.harmless)
        if any(each.formula is not None and arithmetic.follows(reading, each, series) for each in kind.workings):
            reading.seconds.append((series, "follows from the readings"))
        elif kind.role == "raw" and (is_cut_off or _could_change(label, kind)):
            suspects.append(series)
        elif is_result and kind.role != "register" and not series.block:
            message = f"'{series.shown}' ({series.where}) looks like a result, but gives none for this sheet's samples."
            reading.remarks.append(Remark("unread_input", f"{message} {LEARN}", series.shown, first_test_only=True))
    each_row_is_checked = _is_closed(kind) and {"water_content_pct", "container_wet_g"} <= set(reading.uses)
    if not each_row_is_checked or any(each.block for each in suspects):
        for series in suspects:
            name = f"'{series.shown}'" if series.shown else "A column with no header"
            message = f"{name} ({series.where}) was not understood, and could change the result. {LEARN}"
            reading.remarks.append(doubt(message, series.shown or series.where))
    return suspects


def _contradicted(use: Use, words: Vocabulary) -> str | None:
    """What is wrong, where the lab's own mapping or the USDA's limits differ from what the sheet prints."""
    printed, size = printed_unit(use.series), words.label(use.series).size_mm
    if words.mapped(use.series) and use.unit and printed:
        stated = as_dimension(printed, use.unit.dimension)
        if stated and stated.to(use.unit) != (1, 0):
            return f"'{use.series.shown}' is in {stated.symbol} on the sheet, but its mapping says {use.unit.symbol}."
    if use.column.name in ("sand_pct", "silt_pct", "clay_pct") and size not in (None, *_USDA_LIMITS_MM):
        return f"'{use.series.shown}' names a size limit of {size:g} mm, but it was read as a USDA fraction."
    return None


def doubt_labels(reading: Reading, offered: list[Series], words: Vocabulary) -> None:
    """Raise `unread_input` where a column was taken on a label that leaves room for another meaning."""
    has_moisture = any("water_content_pct" in words.columns(each) and each.is_numeric for each in offered)
    for name, use in reading.own_uses.items():
        shown = use.series.shown
        if message := use.series.doubt or _contradicted(use, words):
            reading.remarks.append(Remark("unread_input", message, name))
        is_checked = name.startswith("container_") or use.column.type == "sieve" or reading.kind.name == "texture"
        if use.match.unknown and use.column.numeric and reading.depends_on(name) and not is_checked:
            message = f"'{shown}' was read as {name}, though '{' '.join(use.match.unknown)}' is not a known word."
            reading.remarks.append(doubt(f"{message} {LEARN}", name))
        if name in _DISPERSANT and not use.match.exact and (use.series.numbers < 0).any():
            message = f"'{shown}' is negative. It was subtracted, as a reading in dispersant is; check its sign."
            reading.remarks.append(doubt(message, name))
        says_dry = use.match.exact or "dry" in words.label(use.series).concepts
        if name in ("dry_mass_g", "dry_soil_g") and has_moisture and not says_dry:
            message = f"'{shown}' stands beside a water content, and does not say whether it is moist or dry."
            reading.remarks.append(doubt(f"{message} It was taken as dry.", name))
