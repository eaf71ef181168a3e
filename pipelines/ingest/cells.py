"""From columns of text to typed columns in soillab's units.

Plain numbers are cast as whole columns. Anything else is parsed once for each distinct text.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import polars as pl

from soillab.pipelines.ingest import dates
from soillab.pipelines.ingest.grid import distinct
from soillab.pipelines.ingest.headers import plain
from soillab.pipelines.ingest.numbers import BadCell, Style, parse_number, western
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
                f"Neither the header nor the cell gives a unit. Head the column {source.column.name}, or set the lab's "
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
    slow = _each_distinct(cells.cast(pl.String).set(~doubtful, None), parse, pl.Float64())  # type: ignore[arg-type]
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
    return Typed(whole.set(broken, None), reasons.to_series())  # type: ignore[arg-type]


def _sieves(source: Source) -> Typed:
    texts = [western(text).replace("٫", ".") for text in distinct(source.cells)]
    bare = [float(text.replace(",", ".")) for text in texts if re.fullmatch(r"\d*[.,]?\d+", text)]
    all_numbered = bool(bare) and all(map(sieves.numbered, bare))
    by_number = source.unit is None and bool(
        {"no", "number", "#", "mesh", "nr"} & set(plain(source.header).split())
    )
    unclear = (
        source.unit is None
        and all_numbered
        and (200 in bare or by_number)
        and not (by_number and all_numbered)
    )

    def parse(text: str) -> float:
        text = western(text).replace("٫", ".").lstrip("'")
        if re.fullmatch(r"\d*[.,]?\d+", text):
            value = float(text.replace(",", "."))
            if unclear:
                raise BadCell(
                    f"This could be sieve No. {text} or an opening of {text} mm. Write 'No. {text}' or '{text} mm'."
                )
            if by_number and all_numbered:
                text = f"No. {text}"
            elif by_number and all(each.is_integer() for each in bare):
                raise BadCell(
                    "This is not the number of a standard sieve. Give its opening, under the header 'Sieve (mm)'."
                )
            elif source.unit:
                return (
                    sieves.from_inches(value)
                    if source.unit.symbol == "in"
                    else sieves.nominal(value * source.unit.factor)
                )
        size = sieves.parse_sieve(text)
        if size is None:
            raise BadCell(
                "This is not a sieve. Write its opening in mm, or a name such as No. 4, 3/8 in, 425 µm or pan."
            )
        return size

    return _each_distinct(source.cells, parse, pl.Float64())


def _flag(text: str) -> bool:
    if text in "✓✔" or plain(text) in _YES:
        return True
    if plain(text) in _NO:
        return False
    raise BadCell("Write yes or no here.")


def _texts(source: Source) -> Typed:
    column = source.column
    if not column.spellings:
        blanks = BLANKS[:9] if column.name.endswith("_id") or column.name == "location" else BLANKS
        is_blank = source.cells.is_in(blanks).fill_null(False)
        return Typed(source.cells.set(is_blank, None) if is_blank.any() else source.cells)  # type: ignore[arg-type]

    def parse(text: str) -> str:
        squeezed = plain(text).replace(" ", "")
        known = next(
            (value for value, pattern in column.spellings.items() if re.fullmatch(pattern, squeezed)), None
        )
        if known is None and column.closed:
            raise BadCell(f"Write one of {', '.join(column.spellings)}.")
        return known or text

    return _each_distinct(source.cells, parse, pl.String())


def awkward_numbers(sources: Iterable[Source], separator: str | None) -> list[str]:
    """The distinct texts from which a table's style of numbers is told. None are needed if all are plain."""
    columns = [
        source.cells
        for source in sources
        if source.column.type == "number" and source.cells.dtype == pl.String
    ]
    if separator != ";" and not any(cells.str.contains(",", literal=True).any() for cells in columns):
        return []
    return [text for cells in columns for text in cells.filter(cells.str.contains("[.,]")).unique()]


def typed(source: Source, style: Style, settings: Ingest) -> Typed:
    match source.column.type:
        case "number":
            return _numbers(source, style)
        case "integer":
            return _integers(source, style)
        case "sieve":
            return _sieves(source)
        case "flag":
            return _each_distinct(source.cells, _flag, pl.Boolean())
        case "date":
            order = dates.order_of(distinct(source.cells), settings.date_order)
            return _each_distinct(source.cells, lambda text: dates.parse_date(text, order), pl.Date())
    return _texts(source)
