"""What the sheets of hydrometer tests leave unsaid: the instrument, and the blank among the samples."""

import re

import polars as pl

from soillab.pipelines.ingest.layout.table import Series
from soillab.pipelines.ingest.meaning.reading import Reading, doubt
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.reference_tables.constants import SCALE_GS

_STANDARD = re.compile(r"\b(15[12])\s*-?\s*H\b", re.I)
_HIGHEST_151H = 40
_RELATIVE_DENSITIES = (0.99, 1.045)
_PERCENT_PER_DIVISION_151H = 100 * SCALE_GS / (SCALE_GS - 1)
"""Percent finer times the grams of soil, for one division of a 151H at `SCALE_GS`."""
_MOST_PERCENT_FINER = 110


def _by_readings(reading: Reading) -> tuple[str, str] | None:
    values = reading.numbers("reading").drop_nulls()
    if values.is_empty():
        return None
    if values.is_between(*_RELATIVE_DENSITIES).all():
        return "151H", "its readings are relative densities"
    mass = next((name for name in ("dry_soil_g", "air_dry_soil_g") if name in reading.uses), None)
    blank = next((name for name in ("blank_reading", "zero_correction") if name in reading.uses), None)
    net = reading.numbers("reading") - (reading.numbers(blank) if blank else 0)
    too_much = (
        mass is not None and (net * _PERCENT_PER_DIVISION_151H / reading.numbers(mass) > _MOST_PERCENT_FINER).any()
    )
    return ("152H", "its readings are too high for a 151H") if (values > _HIGHEST_151H).any() or too_much else None


def _name_hydrometer(reading: Reading, titles: list[str]) -> None:
    use = reading.uses.get("hydrometer")
    if use and use.match.exact:
        return
    if use:  # as in "152H / 40817", its type and serial number
        cells = use.series.cells.cast(pl.String).str.replace(r"(?i)^.*\b(15[12])\s*-?H\s*[/(,;].*", "${1}H")
        reading.seconds.append((use.series, "names the hydrometer"))
        use.series = use.series.holding(cells)
        return
    named = {found[1] for text in titles for found in _STANDARD.finditer(text)}
    name, reason = (f"{named.pop()}H", "") if len(named) == 1 else _by_readings(reading) or ("", "")
    if not name:
        name = "152H"
        message = "The sheet does not name its hydrometer. It was taken as a 152H; a 151H would give 1.6 times as much."
        reading.remarks.append(doubt(message, "hydrometer"))
    why = f"The hydrometer is taken as a {name}, since {reason}." if reason else ""
    reading.give(
        "hydrometer", Series("hydrometer", pl.Series([name]), inferred=why), "its values" if why else "a title"
    )


def _blank_from_its_row(reading: Reading, words: Vocabulary) -> None:
    """A row called "Blank" gives the blank readings of the rows below it, or of all if it is the only one."""
    if "sample_id" not in reading.uses or not {"first_reading", "second_reading"} <= set(reading.uses):
        return
    names = [text for text in reading.uses["sample_id"].series.texts if words.has(text, "blank")]
    is_blank = reading.cells("sample_id").is_in(names).fill_null(False)
    if not names or "first_blank_reading" in reading.uses or (is_blank.sum() > 1 and not is_blank[0]):
        return
    for which in ("first", "second"):
        cells = reading.cells(f"{which}_reading").cast(pl.String).set(~is_blank, None).forward_fill().backward_fill()
        reading.give(f"{which}_blank_reading", Series(f"{which} reading of the blank", cells), "its row")
    reading.skipped = is_blank


def settle(reading: Reading, titles: list[str], words: Vocabulary) -> None:
    if reading.kind.name == "hydrometer" and "reading" in reading.uses and "elapsed_min" in reading.given:
        _name_hydrometer(reading, titles)
    elif reading.kind.name == "bouyoucos":
        _blank_from_its_row(reading, words)
