"""From columns of text to typed columns in soillab's units.

Plain numbers are cast as whole columns. Anything else is parsed once for each distinct text.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import polars as pl

from soillab.pipelines.ingest.formats.grid import distinct
from soillab.pipelines.ingest.headers import plain
from soillab.pipelines.ingest.values import dates
from soillab.pipelines.ingest.values.numbers import SPREADSHEET_ERROR, BadCell, Style, parse_number, western
from soillab.schemas import sieves
from soillab.schemas.declaration import Column
from soillab.schemas.forms import Ingest
from soillab.schemas.units import Unit, as_dimension

BLANKS = (
    "-",
    "--",
    "---",
    "–",
    "—",
    "n/a",
    "N/A",
    "N/a",
    "n.a.",
    "N.A.",
    "NA",
    "na",
    "null",
    "NULL",
    "None",
    "none",
)
_LARGEST_BARE_MM = 200
_DITTOS = ('"', "''", "〃", "”", "ditto", "Ditto", "do", "do.", "-do-")
_ERROR = r"^#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|FORMULA\?)$"
NON_PLASTIC = r"(?i)^(n[./ ]?p\.?|non[- ]?plastic)$"
_YES = {
    "yes",
    "y",
    "true",
    "t",
    "1",
    "1 0",
    "x",
    "np",
    "n p",
    "non plastic",
    "nonplastic",
    "soaked",
    "oven dried",
    "peat",
}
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

    @property
    def conversion(self) -> tuple[float, float]:
        own = self.column.unit
        unit = as_dimension(self.unit, own.dimension) if own and self.unit else None
        return unit.to(own) if unit and own else (1.0, 0.0)


@dataclass(frozen=True)
class Typed:
    values: pl.Series
    reasons: pl.Series | None = None
    """Why each cell could not be read; NULL where it could."""


def _each_distinct(cells: pl.Series, parse: Callable[[str], Any], dtype: pl.DataType) -> Typed:
    values, reasons = {}, {}
    for text in distinct(cells):
        try:
            values[text] = None if text in BLANKS else parse(text)
        except BadCell as error:
            reasons[text] = str(error)

    def mapped(pairs: dict[str, Any], to: pl.DataType) -> pl.Series:
        return cells.replace_strict(
            pl.Series(list(pairs), dtype=pl.String), pl.Series(list(pairs.values()), dtype=to), default=None
        )

    return Typed(mapped(values, dtype), mapped(reasons, pl.String()) if reasons else None)


def _numbers(source: Source, style: Style) -> Typed:
    own, (factor, offset) = source.column.unit, source.conversion

    def parse(text: str) -> float:
        value, unit = parse_number(text, style)
        if unit is None and own and source.unit is None:
            raise BadCell(
                f"Neither the header nor the cell gives a unit. "
                f"Head the column {source.column.name}, or set the lab's "
                "units under [ingest.units] in soillab.toml."
            )
        if unit is None or (own is None and unit.dimension in ("percent", "dial")):
            return float(f"{value * factor + offset:.12g}")
        if own is None or (usable := as_dimension(unit, own.dimension)) is None:
            raise BadCell(f"This column cannot be in {unit.symbol}. Correct the unit.")
        scale, shift = usable.to(own)
        return float(f"{value * scale + shift:.12g}")

    cells = source.cells
    quick = cells.cast(pl.Float64, strict=False)
    doubtful = cells.is_not_null() & ~quick.is_finite().fill_null(False)
    if own and source.unit is None:
        doubtful = cells.is_not_null()
    elif style.dot is not True:
        doubtful |= cells.str.contains(r"^[-+]?[1-9]\d{0,2}\.\d{3}$").fill_null(False)
    if (factor, offset) != (1, 0):
        quick = (quick * factor + offset).round_sig_figs(12)
    if not doubtful.any():
        return Typed(quick)
    slow = _each_distinct(cells.cast(pl.String).set(~doubtful, None), parse, pl.Float64())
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


def _with_numbers_named(source: Source, samples: pl.Series) -> pl.Series:
    """Write `No. 40` for a bare 40 where the header says so, and `? 40` where it could be either.

    That is in a sample whose whole-number sieves are all standard numbers, and include 200 or rise down the stack.
    """
    texts = distinct(source.cells)
    values = {text: float(western(text)) for text in texts if re.fullmatch(r"\d+(\.0*)?", western(text))}
    by_number = bool({"no", "number", "#", "mesh", "nr"} & set(plain(source.header).split()))
    if source.unit or not any(sieves.numbered(value) and (by_number or value >= 16) for value in values.values()):
        return source.cells
    bare = source.cells.replace_strict(values, default=None, return_dtype=pl.Float64)
    rows = pl.DataFrame({"text": source.cells, "bare": bare, "sample": samples.forward_fill()})
    value, text = pl.col("bare"), pl.col("text")
    is_number = value.is_in([value for value in values.values() if sieves.numbered(value)])
    in_mm = text.str.contains(r"^0?[.,]\d+$").any()
    all_numbers = (is_number.all() & ~in_mm).over("sample") & value.is_not_null()
    doubtful = (
        (value == 200).any() | ((value.drop_nulls().diff() > 0).all() & (value.count() > 1) & (value.max() >= 16))
    ).over("sample")
    mark = pl.when(all_numbers & by_number).then(pl.lit("No. ")).when(all_numbers & doubtful).then(pl.lit("? "))
    return rows.select(pl.concat_str(mark, text).fill_null(text)).to_series()


def _sieves(source: Source, samples: pl.Series) -> Typed:
    def parse(text: str) -> float:
        text = western(text).replace("٫", ".").lstrip("'")
        if text.startswith("? "):
            number = text[2:]
            raise BadCell(
                f"This could be sieve No. {number} or an opening of {number} mm. Write 'No. {number}' or '{number} mm'."
            )
        if re.fullmatch(r"\d*[.,]?\d+", text):
            value = float(text.replace(",", "."))
            if source.unit:
                return (
                    sieves.from_inches(value)
                    if source.unit.symbol == "in"
                    else sieves.nominal(value * source.unit.factor)
                )
            if value > _LARGEST_BARE_MM:
                raise BadCell(f"An opening of {text} mm is unlikely. Write '{text} µm' or '{text} mm'.")
        size = sieves.parse_sieve(text)
        if size is None:
            raise BadCell(
                "This is not a sieve. Write its opening in mm, or a name such as No. 4, 3/8 in, 425 µm or pan."
            )
        return size

    return _each_distinct(_with_numbers_named(source, samples), parse, pl.Float64())


def _flag(text: str) -> bool:
    if text in "✓✔" or plain(text) in _YES:
        return True
    if plain(text) in _NO:
        return False
    raise BadCell("Write yes or no here.")


def _one_spelling(texts: pl.Series) -> pl.Series:
    """No-break spaces and accents stored apart would make two ids that look like one."""
    if (texts.str.len_bytes() == texts.str.len_chars()).all():
        return texts
    return texts.str.normalize("NFC").str.replace_all("[\u00a0\u2007\u202f]", " ")


def _texts(source: Source) -> Typed:
    column, cells = source.column, _one_spelling(source.cells.cast(pl.String))
    if not column.spellings:
        is_id = column.name.endswith("_id") or column.name in ("project", "specimen")
        blanks = (*BLANKS[:9], *_DITTOS) if is_id or column.name == "location" else BLANKS
        texts = distinct(cells)
        errors = texts.filter(texts.str.contains(_ERROR) & is_id)
        if not len(errors) and not texts.is_in(blanks).any():
            return Typed(cells)
        reasons = cells.replace_strict(dict.fromkeys(errors, SPREADSHEET_ERROR), default=None, return_dtype=pl.String)
        return Typed(cells.replace([*blanks, *errors], None), reasons if len(errors) else None)

    def parse(text: str) -> str:
        squeezed = plain(text).replace(" ", "")
        known = next((value for value, pattern in column.spellings.items() if re.fullmatch(pattern, squeezed)), None)
        if known is None and column.closed:
            raise BadCell(f"Write one of {', '.join(column.spellings)}.")
        return known or text

    return _each_distinct(cells, parse, pl.String())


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
            return _numbers(source, style)
        case "integer":
            return _integers(source, style)
        case "sieve":
            return _sieves(source, samples)
        case "flag":
            return _each_distinct(source.cells, _flag, pl.Boolean())
        case "date":
            order = dates.order_of(distinct(source.cells), settings.date_order)
            return _each_distinct(source.cells, lambda text: dates.parse_date(text, order), pl.Date())
    return _texts(source)
