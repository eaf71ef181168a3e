"""Why a table is not read: what was understood, what is missing, and the next step."""

import re

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.reading import Reading
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.words import lexicon

NEXT_STEP = "`soillab explain` shows how the sheet is read, and `soillab learn` teaches its layout once for all."
_MOST_NAMED, _MOST_HINTS = 8, 3


class Incomplete(Unreadable):
    """A table that has some of a kind's columns. Another table or file may have the rest."""

    def __init__(self, reason: str, reading: Reading) -> None:
        super().__init__(reason, reading.table.row, reading.lacking[0])
        self.reading = reading


class NoDatasheet(Unreadable):
    def __init__(self, table: Table, words: Vocabulary) -> None:
        unknown = [each for each in table.series if each.label and not words.matches(each)]
        listed = f" Not understood: {listing(unknown)}." if unknown else ""
        super().__init__(
            f"No datasheet was found: these labels are not those of any test.{listed} {NEXT_STEP}", table.row
        )


def listing(series: list[Series]) -> str:
    named = ", ".join(f"'{each.shown or each.where}'" for each in series[:_MOST_NAMED])
    return named + (f" and {len(series) - _MOST_NAMED} more" if len(series) > _MOST_NAMED else "")


def respelt(series: Series, words: Vocabulary) -> Series:
    """The series with the slips in its label mended. A known word is never changed, so bulk cannot become dry."""
    unknown = words.label(series).unknown

    def mended(word: re.Match[str]) -> str:
        folded = lexicon.folded(word[0])
        return lexicon.respelt(folded) if folded in unknown else word[0]

    return Series(re.sub(r"[^\W\d_]+", mended, series.shown), series.cells, unit=series.unit)


def suggestion(series: Series, reading: Reading, words: Vocabulary) -> str | None:
    """The free column that a misspelt label would fit."""
    matches = words.matches(respelt(series, words)).get(reading.kind.name, ()) if words.label(series).unknown else ()
    return next((each.column.name for each in matches if not each.weak and each.column.name not in reading.uses), None)


def incomplete(reading: Reading, words: Vocabulary) -> Incomplete:
    understood = [f"'{use.series.shown}' as {name}" for name, use in reading.own_uses.items() if use.series.where]
    spare = [each for each in reading.table.series if not reading.uses_series(each) and each.cells.count()]
    hints = [f" Is '{each.shown}' meant to be {name}?" for each in spare if (name := suggestion(each, reading, words))]
    unread = f" Not understood: {listing(spare)}." if spare and not hints else ""
    return Incomplete(
        f"This looks like the datasheet {reading.kind.name}, but it lacks {', '.join(reading.lacking)}. "
        f"Understood: {', '.join(understood[:_MOST_NAMED]) or 'nothing'}.{unread}{''.join(hints[:_MOST_HINTS])} "
        f"Add what is missing. If it is there under another label, {NEXT_STEP}",
        reading,
    )


class Tied(Unreadable):
    def __init__(self, reason: str, readings: list[Reading]) -> None:
        super().__init__(reason, readings[0].table.row)
        self.readings = readings


def tied(readings: list[Reading]) -> Tied:
    return Tied(
        f"These columns fit {' and '.join(reading.kind.name for reading in readings)} alike, and the sheet does not "
        "say which it is. Put one of those names in the file name, the worksheet name or a title row, or answer once "
        "with `soillab learn`.",
        readings,
    )
