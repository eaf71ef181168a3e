"""Knowing a learned layout again by its labels, wherever they stand."""

from dataclasses import replace

from soillab.pipelines.ingest.formats.grid import Grid
from soillab.pipelines.ingest.meaning.kinds.candidates import PLASTIC, WATER
from soillab.pipelines.ingest.meaning.reading import Sheet
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, label_key
from soillab.schemas.forms import LearnedLayout

_LABELS_WITHIN_ROWS = 300
_TWINS = (WATER, PLASTIC)


def keys_on(grid: Grid) -> set[str]:
    cells = grid.cells.head(_LABELS_WITHIN_ROWS).drop("row")
    texts = {text for column in cells for text in column.drop_nulls().unique()}
    return {label_key(part) for text in texts for part in (text, text.split(":")[0])}


def known_layout(layouts: dict[str, LearnedLayout], keys: set[str]) -> str | None:
    """The name of the layout that has the most labels, of those whose labels are all there."""
    fitting = [name for name, layout in layouts.items() if all(label_key(label) in keys for label in layout.labels)]
    return max(fitting, key=lambda name: len(layouts[name].labels), default=None)


def other_twin(kind: str | None, sheet: Sheet, words: Vocabulary) -> str | None:
    """A water content and a plastic limit share their labels, so a name that says one goes before a layout's other."""
    for name in sheet.names[:2] if kind in _TWINS else []:
        if said := [each for each in words.kinds_named(name) if each in _TWINS]:
            return None if kind in said else said[0]
    return None


def applied(sheet: Sheet, grid: Grid) -> Sheet:
    """The sheet with the words of its layout, if that is a learned one."""
    settings = sheet.settings
    name = known_layout(settings.learned, keys_on(grid)) if settings.learned else None
    if name is None:
        return sheet
    layout = settings.learned[name]
    words = Vocabulary(settings.headers | layout.columns, settings.names | layout.titles)
    return replace(sheet, words=words, layout=name, named=other_twin(layout.kind, sheet, words) or layout.kind or "")
