"""Searching a sheet, and parting it into its forms."""

from bisect import bisect_right
from collections import defaultdict

from soillab.pipelines.ingest.formats.grid import Grid
from soillab.pipelines.ingest.layout.across import Titles, tables_across
from soillab.pipelines.ingest.layout.canvas import Canvas, Words, are_counters
from soillab.pipelines.ingest.layout.down import tables_down
from soillab.pipelines.ingest.layout.labelled import Loose, labelled_values
from soillab.pipelines.ingest.layout.table import Layout, Page, Series, Stray, Table, Title
from soillab.pipelines.ingest.values.numbers import is_number

Item = Table | Series | Title
_TITLE_ROWS = 3
_RECENT_TABLES, _MOST_INHERITED_TITLES = 6, 20


def _left(item: Item) -> int:
    return item.column if isinstance(item, Series) else item.left


def _panels(items: list[Item], words: Words) -> list[list[Item]]:
    """Forms that stand side by side each name their sample, in one row."""
    columns: dict[tuple[int, str], list[int]] = defaultdict(list)
    for item in items:
        if isinstance(item, Series) and words.names_sample(item.label):
            columns[item.row, item.label].append(item.column)
    repeated = next((sorted(found) for found in columns.values() if len(found) > 1), None)
    if repeated is None:
        return [items]
    indent = repeated[0] - min(map(_left, items))
    edges = [column - indent for column in repeated[1:]]
    panels: list[list[Item]] = [[] for _ in repeated]
    for item in items:
        panels[bisect_right(edges, _left(item))].append(item)
    return panels


def _footer_length(form: list[Item], gap: list[Item], closing: set[str], words: Words) -> int:
    """How many of the items between a form's readings and the next form's sample still belong to the first.

    They do if they are signatures, close the last form too, or touch the upper readings only.
    """
    opening = {item.label for item in form if isinstance(item, Series)}
    limit = next((at for at, item in enumerate(gap) if isinstance(item, Series) and item.label in opening), len(gap))
    last = max(item.last_row if isinstance(item, Table) else item.row for item in form)
    touching = 0
    while touching < limit and gap[touching].row <= last + 1 and isinstance(gap[touching], Series):
        touching, last = touching + 1, max(last, gap[touching].row)
    is_apart = touching < len(gap) and gap[touching].row > last + 1
    closers = (
        at + 1
        for at, item in enumerate(gap[:limit])
        if isinstance(item, Series) and (item.label in closing or words.is_signature(item.label))
    )
    return max([touching if is_apart else 0, *closers])


def _forms(items: list[Item], words: Words) -> list[list[Item]]:
    """A label of the sample, its place or its project that comes again begins the next form."""
    is_table = [isinstance(item, Table) for item in items]
    is_id = [isinstance(item, Series) and words.names_sample(item.label) for item in items]
    last_table = len(items) - is_table[::-1].index(True) if any(is_table) else 0
    ids_follow = any(is_id[last_table:]) and last_table and not any(is_id[: is_table.index(True)])
    closing = {item.label for item in items[last_table:] if isinstance(item, Series)}
    forms: list[list[Item]] = [[]]
    seen: set[str] = set()
    for item in items:
        is_key = isinstance(item, Series) and (words.names_origin(item.label) or words.has(item.label, "project"))
        if ids_follow and isinstance(item, Table) and any(map(words.names_sample, seen)):
            forms.append([])
            seen = set()
        elif is_key and isinstance(item, Series) and item.label in seen and not ids_follow:
            form = forms[-1]
            tables = [at for at, each in enumerate(form) if isinstance(each, Table)]
            if tables:
                cut = tables[-1] + 1
                cut += _footer_length(form[:cut], [*form[cut:], item], closing - {item.label}, words)
            else:
                cut = 1 + max(at for at, each in enumerate(form) if isinstance(each, Series))
            forms[-1:] = [form[:cut], form[cut:]]
            seen = {each.label for each in forms[-1] if isinstance(each, Series)}
        forms[-1].append(item)
        if isinstance(item, Series):
            seen.add(item.label)
    return forms


def _page(form: list[Item], above: Page | None, words: Words) -> Page:
    """A form keeps the project above it, and the hole too where it names only its sample."""
    page = Page(
        [item for item in form if isinstance(item, Table)],
        [item for item in form if isinstance(item, Series)],
        [item.text for item in form if isinstance(item, Title) and len(item.text) > 1],
    )
    if above:
        labels = {each.label for each in page.fields}
        kept = ("project", "borehole", "technician")
        page.fields += [each for each in above.fields if each.label not in labels and words.has(each.label, *kept)]
        if not any(map(words.names_test, page.titles)):
            page.titles += above.titles[:_MOST_INHERITED_TITLES]
    return page


def _strays(canvas: Canvas, loose: Loose) -> list[Stray]:
    def typed(row: int) -> dict[int, str]:
        return {
            at: text for at, text in loose.numbers[row].items() if is_number(text) and not canvas.is_formula(row, at)
        }

    rows = {row: typed(row) for row in loose.numbers}
    return [Stray(row, min(cells)) for row, cells in rows.items() if len(cells) > 1 and not are_counters(cells)]


def _give_titles(tables: list[Table], titles: Titles) -> None:
    """A table's own titles stand just above it or before its first label, and below any other table."""
    for at, table in enumerate(tables):
        over = (
            each
            for each in tables[max(at - _RECENT_TABLES, 0) : at]
            if each.left <= table.right and each.right >= table.left
        )
        floor = max((each.last_row for each in over if each.last_row < table.row), default=0)
        top = max(table.row - _TITLE_ROWS, floor + 1)
        table.titles = titles.between(table.row, table.row, table.left - 2, table.left - 1)
        table.titles += titles.between(top, table.row - 1, table.left - 1, table.right)


def search(grid: Grid, words: Words) -> Layout:
    canvas = Canvas(grid, words)
    tables = tables_down(canvas)
    loose = labelled_values(canvas)
    titles = Titles(loose.titles)
    across, fields = tables_across(canvas, loose, titles)
    tables = sorted([*tables, *across], key=lambda table: (table.row, table.left))
    _give_titles(tables, titles)
    items: list[Item] = [*loose.titles, *fields, *tables]
    items.sort(key=lambda item: (item.row, _left(item)))
    pages: list[Page] = []
    for panel in _panels(items, words):
        for form in _forms(panel, words):
            pages.append(_page(form, pages[-1] if pages else None, words))
    return Layout(pages, _strays(canvas, loose))
