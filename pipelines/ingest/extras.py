"""What a lab adds to a table for itself: totals, repeated headers and its own arithmetic."""

from dataclasses import replace

import polars as pl
from polars import col

from soillab.pipelines.ingest.formats.grid import distinct
from soillab.pipelines.ingest.headers import Vocabulary
from soillab.pipelines.ingest.recognition import Reading
from soillab.pipelines.ingest.rows import TOTALS
from soillab.pipelines.ingest.table import Table
from soillab.pipelines.ingest.values.cells import Typed
from soillab.schemas.declaration import Kind
from soillab.schemas.rules import EXCUSES

_ROW_LABELS = ("sample_id", "trial", "specimen", "container_id")


def without_totals(table: Table, reading: Reading) -> tuple[Table, list[int]]:
    """Leave out rows of totals and means, whose numbers are returned, and headers that repeat down a long table."""
    body, columns = (
        table.body,
        {key: match.column for key, match in reading.matches.items() if key in table.headers},
    )
    keys = [
        key
        for key, column in columns.items()
        if (column.numeric or column.name in _ROW_LABELS) and body[key].dtype == pl.String
    ]
    ids = [col(key).is_null() for key, column in columns.items() if column.name == "sample_id"]
    first = next(iter(table.headers))
    totals = []
    for key in dict.fromkeys([*keys, *[first] * (body[first].dtype == pl.String)]):
        words = distinct(body[key])
        if len(words := words.filter(words.str.contains(TOTALS))):
            totals.append(pl.all_horizontal(col(key).is_in(words.implode()), *(ids if key not in keys else [])))
    is_total = pl.any_horizontal(totals or [False]).fill_null(False)
    is_header = pl.all_horizontal(
        [col(key) == table.headers[key] for key in keys[:2]] if len(keys) > 1 else [False]
    ).fill_null(False)
    if not totals and not body.select(is_header.any()).item():
        return table, []
    return replace(table, body=body.filter(~is_total & ~is_header)), body.filter(is_total)["row"].unique(
        maintain_order=True
    ).to_list()


def without_own_arithmetic(table: Table, vocabulary: Vocabulary) -> Table:
    """Leave out a mass of water that is just wet less dry, or the sheet would pass for a water replacement test."""
    matches = {
        key: match
        for key, text in table.headers.items()
        if (match := vocabulary.matches(text).get("water_replacement"))
    }
    keys = {match.column.name: key for key, match in matches.items()}
    names = ("water_g", "container_wet_g", "container_dry_g")
    if not set(names) <= set(keys) or len({matches[keys[name]].unit for name in names}) > 1:
        return table
    water, wet, dry = (
        col(keys[name]).cast(pl.String).str.replace(",", ".").cast(pl.Float64, strict=False) for name in names
    )
    if (table.body.select(((water - (wet - dry).abs()).abs() <= 0.05 * water.abs()).mean()).item() or 0) < 0.5:
        return table
    spare = (keys["water_g"], keys.get("wet_soil_g"))
    headers = {key: text for key, text in table.headers.items() if key not in spare}
    return replace(table, headers=headers, body=table.body.drop(key for key in spare if key))


def excuse_own_formulas(kind: Kind, typed: dict[str, Typed], texts: dict[str, pl.Series]) -> None:
    """A bad cell in a column that the lab computed does not count where the readings are whole.

    Nor does its `#DIV/0!` on a row that has not been filled in.
    """
    for options in kind.needs:
        for rank, option in enumerate(options[:-1]):
            if not set(option) <= set(typed):
                continue
            filled = [pl.lit(typed[name].values.is_not_null()) for name in option]
            for name in {name for later in options[rank + 1 :] if EXCUSES.isdisjoint(later) for name in later} - set(
                option
            ):
                if name in typed and (reasons := typed[name].reasons) is not None:
                    unfilled = ~pl.any_horizontal(filled[-2:]) & texts[name].cast(pl.String).str.starts_with("#")
                    excused = pl.select((pl.all_horizontal(filled) | unfilled).fill_null(False)).to_series()
                    typed[name] = Typed(typed[name].values, reasons.set(excused, None))
