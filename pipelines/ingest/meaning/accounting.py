"""Accounting for what a reading leaves over: it is the sheet's own arithmetic, harmless, or could change a result."""

from soillab.pipelines.ingest.formats.grid import Unreadable
from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning import arithmetic
from soillab.pipelines.ingest.meaning.patterns import MILD, QUANTITY_OF, speaks_of
from soillab.pipelines.ingest.meaning.reading import Reading, Remark, doubt
from soillab.pipelines.ingest.meaning.refusals import suggestion
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, is_default_name
from soillab.pipelines.ingest.words.labels import Label
from soillab.schemas.declaration import Kind
from soillab.schemas.units import as_dimension

_HARMLESS = (
    "other | date | equipment | spec | rammer | client | project | place | borehole | depth | remarks | reference "
    "| signature | technician | statistic | mean | voids | index | method | summary | predicted | type | organic "
    "| min mass | min specimen | max size | max soil | oven temperature | dry temperature | dry time | uniformity | curvature | d10 | d30 | d50 | d60 | required"
)
_COUNTS = frozenset(("id", "name", "trial", "test", "specimen", "sample"))
_OF_A_RESULT = "limit | passing | retained | sand | silt | clay | gravel | fines | moisture | container | tare | blows"
_CHANGES_A_MASS = frozenset(("moisture", "hygroscopic", "oversize", "correction", "gravel", "passing"))
_LENGTHS = frozenset(("height", "length", "diameter", "width", "size", "deformation", "penetration", "head"))
_LEARN = "`soillab learn` saves what it is, or that it can be left out."


def _is_counter(series: Series) -> bool:
    steps = series.numbers.drop_nulls().diff().drop_nulls()
    return len(steps) > 0 and bool((steps == 1).mean() > 0.6)  # type: ignore[operator]


def _dimensions(kind: Kind) -> set[str]:
    return {column.unit.dimension for column in kind.own_columns if column.unit} - {"percent"}


def _is_closed(kind: Kind) -> bool:
    """Whether a result follows from masses alone, with no correction that a sheet could add."""
    return kind.unit_free and not any(column.per_test and column.numeric for column in kind.own_columns)


def is_harmless(series: Series, label: Label) -> bool:
    """Whether a series is known to change no result of any test."""
    is_count = (
        label.unit is None
        and "mass" not in label.concepts
        and (
            bool(label.concepts & {"id", "name"})
            or (bool(label.concepts) and label.concepts <= _COUNTS)
            or _is_counter(series)
        )
    )
    return not series.is_numeric or series.calculated or is_count or speaks_of(label, _HARMLESS)


def _could_change(label: Label, kind: Kind) -> bool:
    if speaks_of(label, kind.harmless):
        return False
    if "gs" in label.concepts:
        return "gs" in kind.columns
    dimensions = _dimensions(kind)
    if label.unit and label.unit.dimension == "percent":
        return not _is_closed(kind) and (
            not label.concepts - MILD - {"percent"} or bool(label.concepts & _CHANGES_A_MASS)
        )
    if label.unit:
        return any(as_dimension(label.unit, dimension) for dimension in dimensions)
    said = {dimension for dimension, concept in QUANTITY_OF.items() if concept in label.concepts}
    said |= {"length"} if label.concepts & _LENGTHS else set()
    if said:
        return bool(said & dimensions)
    return not _is_closed(kind) or bool(label.concepts & {"wet", "dry", "container", "tare", "blows"})


def _check_spelling(series: Series, reading: Reading, words: Vocabulary) -> None:
    """A misspelt column is refused, since leaving it out would change the result."""
    name = suggestion(series, reading, words) if "_" in series.label else None
    if (
        name
        and (name in reading.kind.columns or name in ("test_no", "project", "sample_id"))
        and name not in ("tested_on", "remarks", "technician", "method")
    ):
        raise Unreadable(
            f"'{series.shown}' is not a known header. Is it meant to be {name}? Rename it; or, to leave it out, "
            "answer once with `soillab learn`.",
            series.row,
            series.shown,
        )


def account_for(spare: list[Series], reading: Reading, words: Vocabulary) -> list[Series]:
    """Raise `unread_input` for those of `spare` that could change the reading's results, and return them."""
    kind, suspects = reading.kind, []
    for series in spare:
        label = words.label(series)
        if series.lender or words.mapped(series) == "":
            continue
        _check_spelling(series, reading, words)
        if is_harmless(series, label):
            continue
        if any(each.formula is not None and arithmetic.follows(reading, each, series) for each in kind.workings):
            reading.seconds.append((series, "follows from the readings"))
        elif kind.role == "raw" and _could_change(label, kind):
            suspects.append(series)
        elif (
            kind.role != "register"
            and speaks_of(label, _OF_A_RESULT)
            and not speaks_of(label, kind.harmless)
            and not series.block
        ):
            message = f"'{series.shown}' ({series.where}) looks like a result, but gives none for any sample of this sheet. {_LEARN}"
            reading.remarks.append(Remark("unread_input", message, series.shown, first_test_only=True))
    is_checked = _is_closed(kind) and {"water_content_pct", "container_wet_g"} <= set(reading.uses)
    for series in [] if is_checked and all(not each.block for each in suspects) else suspects:
        message = f"'{series.shown or 'A column with no header'}' ({series.where}) was not understood, and could change the result. {_LEARN}"
        reading.remarks.append(doubt(message, series.shown or series.where))
    return suspects


def doubt_labels(reading: Reading, offered: list[Series], words: Vocabulary) -> None:
    """Raise `unread_input` where a column was taken on a label that leaves room for another meaning."""
    has_moisture = any(words.columns(each) & {"water_content_pct"} and each.is_numeric for each in offered)
    needed = {name for conversion in reading.conversions for name in conversion.inputs} | set(reading.kind.columns)
    for name, use in reading.own_uses.items():
        label, shown = words.label(use.series), use.series.shown
        is_checked = name.startswith("container_") or use.column.type == "sieve" or reading.kind.name == "texture"
        if use.match.unknown and use.column.numeric and name in needed and not is_checked:
            message = (
                f"'{shown}' was read as {name}, though '{' '.join(use.match.unknown)}' is not a known word. {_LEARN}"
            )
            reading.remarks.append(doubt(message, name))
        if (
            name in ("dry_mass_g", "dry_soil_g")
            and has_moisture
            and "dry" not in label.concepts
            and not use.match.exact
        ):
            message = f"'{shown}' stands beside a water content, and does not say whether it is moist or dry. It was taken as dry."
            reading.remarks.append(doubt(message, name))
        if reading.kind.name == "texture" and label.size_mm not in (None, 2, 0.05, 0.002):
            message = f"'{shown}' names a size limit of {label.size_mm:g} mm, but it was read as a USDA fraction."
            reading.remarks.append(Remark("unread_input", message, name))


def has_readings(table: Table, words: Vocabulary) -> bool:
    """Whether a table that gives no test looks like readings, rather than a lookup table or a list of equipment."""
    typed = [each for each in table.series if not is_harmless(each, words.label(each)) and words.mapped(each) != ""]
    if not typed or is_for_reference(table.titles[:1], words):
        return False
    measured = [each for each in typed if words.is_measured(words.wording(each))]
    of_samples = any(words.names_sample(each.shown) for each in table.series)
    quantities = [each for each in typed if words.is_quantity(words.wording(each))]
    is_titled = any(map(words.names_test, table.titles[:1]))
    return of_samples or len(measured) > 1 or (bool(measured) and (is_titled or len(quantities) > 2))


def is_much_of(reading: Reading) -> bool:
    """Whether an incomplete table has several typed columns of its kind, for each of several trials."""
    own = (use for name, use in reading.own_uses.items() if name in reading.kind.columns and not use.is_field)
    typed = [use for use in own if use.series.is_numeric and not use.series.calculated and not use.match.weak]
    return reading.table.height > 1 and len(typed) >= len(reading.lacking) + 1 and not _is_lookup(reading.table)


def _is_lookup(table: Table) -> bool:
    """Every column of a lookup table only rises or only falls."""
    columns = [each.numbers.drop_nulls() for each in table.series if each.is_numeric]
    return table.height > 3 and all(each.is_sorted() or each.is_sorted(descending=True) for each in columns)


def is_for_reference(names: list[str], words: Vocabulary) -> bool:
    concepts = ("reference", "equipment", "spec", "factor", "calibration", "voids", "min", "register")
    return any(words.has(name, *concepts) and not is_default_name(name) for name in names)
