"""From columns of text to typed columns in soillab's units.

Plain numbers are cast as whole columns. Anything else is parsed once for each distinct text.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import polars as pl

from soillab.pipelines.ingest.formats.grid import distinct
from soillab.pipelines.ingest.values import blanks, dates, sieve_stacks
from soillab.pipelines.ingest.values.numbers import SPREADSHEET_ERROR, BadCell, Style, parse_number
from soillab.pipelines.ingest.values.typed import Typed, each_distinct
from soillab.pipelines.ingest.words.labels import Label, label_of, plain, western
from soillab.schemas.declaration.column import Column
from soillab.schemas.forms import Ingest
from soillab.schemas.units import Unit, as_dimension

KEPT_FIGURES = 12
"""The significant figures of a converted value. Any further ones are the noise of floating point."""
_RANGE = re.compile(
    r"(\d[\d.,٫]*)\s*([^\W\d]+|['\"])?\s*(?:-|—|\.\.\.|…|[^\W\d]{1,4} )\s*\d[\d.,٫]*\s*([^\W\d]+\.?|['\"])?"
)
_MANGLED_ID = r"^(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d|\d(\.\d+)?E[-+]\d\d+)$"
_MANGLED = "A spreadsheet has turned it into a date or a number. Format the column as text, and type the id again."
_YES = {"yes", "y", "true", "t", "1", "1 0", "x"}
_YES |= {"np", "n p", "non plastic", "nonplastic", "soaked", "oven dried", "peat"}
_NO = {"no", "n", "false", "f", "0", "0 0", "unsoaked", "not soaked", "natural", "plastic"}


@dataclass(frozen=True)
class Source:
    """One column of a sheet, and what its header says of it."""

    column: Column
    header: str
    cells: pl.Series
    unit: Unit | None
    row: int | None = None
    """The row of all its cells, where they do not run down the table."""
    label: Label = field(default_factory=Label)
    is_strict: bool = True
    """It stands under soillab's own name."""

    @property
    def conversion(self) -> tuple[float, float]:
        own = self.column.unit
        if own is None and self.unit and self.unit.dimension == "percent":  # a limit that is given as a fraction
            return self.unit.factor, 0.0
        unit = as_dimension(self.unit, own.dimension) if own and self.unit else None
        return unit.to(own) if unit and own else (1.0, 0.0)


def _numbers(source: Source, style: Style) -> Typed:
    own, (factor, offset) = source.column.unit, source.conversion

    def parse(text: str) -> float:
        value, unit = parse_number(text, style)
        if unit is None and own and source.unit is None:
            raise BadCell(
                "Neither the header nor the cell gives a unit. "
                f"Head the column {source.column.name}, or set the lab's units under [ingest.units] in soillab.toml."
            )
        if unit and own is None and unit.dimension in ("percent", "dial"):
            return value
        if unit is None:
            return float(f"{value * factor + offset:.{KEPT_FIGURES}g}")
        if own is None or (usable := as_dimension(unit, own.dimension)) is None:
            raise BadCell(f"This column cannot be in {unit.symbol}. Correct the unit.")
        scale, shift = usable.to(own)
        return float(f"{value * scale + shift:.{KEPT_FIGURES}g}")

    cells = source.cells
    quick = cells.cast(pl.Float64, strict=False)
    doubtful = cells.is_not_null() & ~quick.is_finite().fill_null(False)
    if own and source.unit is None:
        doubtful = cells.is_not_null()
    elif style.dot is not True and cells.dtype == pl.String:
        doubtful |= cells.str.contains(r"^[-+]?[1-9]\d{0,2}\.\d{3}$").fill_null(False)
    if (factor, offset) != (1, 0):
        quick = (quick * factor + offset).round_sig_figs(KEPT_FIGURES)
    if not doubtful.any():
        return Typed(quick)
    slow = each_distinct(cells.cast(pl.String).set(~doubtful, None), parse, pl.Float64())
    return Typed(slow.values.zip_with(doubtful, quick), slow.reasons)


def _integers(source: Source, style: Style) -> Typed:
    typed = _numbers(source, style)
    whole = typed.values.cast(pl.Int64, strict=False)
    broken = (whole.ne_missing(typed.values)).fill_null(False)
    if not broken.any():
        return Typed(whole, typed.reasons)
    reasons = pl.select(
        pl.when(broken).then(pl.lit("This must be a whole number. Type it again.")).otherwise(typed.reasons)
    )
    return Typed(whole.set(broken, None), reasons.to_series())


def _top_of_range(source: Source) -> Source:
    """A sample from 1.5 to 2 m has the depth 1.5 m."""
    if source.cells.dtype != pl.String:
        return source
    ranges = {text: found for text in distinct(source.cells) if (found := _RANGE.fullmatch(western(text)))}
    tops = {
        text: f"{found[1]} {found[2] or found[3] or ''}".replace("'", "ft").strip() for text, found in ranges.items()
    }
    return replace(source, cells=source.cells.replace(tops)) if tops else source


def is_yes_or_no(text: str) -> bool:
    try:
        _flag(text)
    except BadCell:
        return False
    return True


def _flag(text: str) -> bool:
    label = label_of(text)
    if text in "✓✔" or plain(text) in _YES or (label.concepts in ({"yes"}, {"soaked"}) and not label.unknown):
        return True
    if plain(text) in _NO:
        return False
    raise BadCell("Write yes or no here.")


def _one_spelling(texts: pl.Series) -> pl.Series:
    """No-break spaces and accents stored apart would make two ids that look like one."""
    if (texts.str.len_bytes() == texts.str.len_chars()).all():
        return texts
    return texts.str.normalize("NFC").str.replace_all("[\u00a0\u2007\u202f]", " ")


def _free_texts(cells: pl.Series, source: Source) -> Typed:
    name, texts = source.column.name, distinct(cells)
    is_id = name.endswith("_id") or name in ("project", "specimen")
    is_name = is_id or name == "location"
    could_be_called_na = is_name and (source.is_strict or name in ("sample_id", "project"))
    empty = [*blanks.DASHES, *blanks.NOT_APPLICABLE] if could_be_called_na else list(blanks.BLANKS)
    if is_name:
        empty += blanks.DITTOS
    reasons = dict.fromkeys(texts.filter(texts.str.contains(blanks.ERROR)), SPREADSHEET_ERROR)
    if name.endswith("_id") or name == "location":
        reasons |= dict.fromkeys(texts.filter(texts.str.contains(_MANGLED_ID)), _MANGLED)
    if not reasons and not texts.is_in(empty).any():
        return Typed(cells)
    why = cells.replace_strict(reasons, default=None, return_dtype=pl.String) if reasons else None
    return Typed(cells.replace([*empty, *reasons], None), why)


def _texts(source: Source) -> Typed:
    column, cells = source.column, _one_spelling(source.cells.cast(pl.String))
    if not column.spellings:
        return _free_texts(cells, source)

    def parse(text: str) -> str:
        squeezed = plain(text).replace(" ", "")
        known = next((value for value, pattern in column.spellings.items() if re.fullmatch(pattern, squeezed)), None)
        if known is None and column.closed:
            raise BadCell(f"Write one of {', '.join(column.spellings)}.")
        return known or text

    return each_distinct(cells, parse, pl.String())


def awkward_numbers(sources: Iterable[Source], separator: str | None) -> list[str]:
    """The distinct texts from which a table's style of numbers is told. None are needed if all are plain."""
    columns = [source.cells for source in sources if source.column.type == "number" and source.cells.dtype == pl.String]
    if separator != ";" and not any(cells.str.contains(",", literal=True).any() for cells in columns):
        return []
    return [text for cells in columns for text in cells.filter(cells.str.contains("[.,]")).unique()]


def typed(source: Source, style: Style, settings: Ingest, samples: pl.Series) -> Typed:
    """`samples` has the id on each row."""
    match source.column.type:
        case "number":
            return _numbers(_top_of_range(source) if source.column.name == "depth_m" else source, style)
        case "integer":
            return _integers(source, style)
        case "sieve":
            return sieve_stacks.openings(source.cells.cast(pl.String), samples, replace(source.label, unit=source.unit))
        case "flag":
            return each_distinct(source.cells.cast(pl.String), _flag, pl.Boolean())
        case "date":
            order = dates.order_of(distinct(source.cells), settings.date_order)
            return each_distinct(source.cells, lambda text: dates.parse_date(text, order), pl.Date())
    return _texts(source)
