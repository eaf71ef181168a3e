"""From a table of cells to typed readings of its kind."""

import re
from dataclasses import dataclass

import polars as pl
from polars import col

from soillab.pipelines.ingest import extras, identifiers, series
from soillab.pipelines.ingest.columns import sources_of
from soillab.pipelines.ingest.formats.grid import Unreadable, column_letters
from soillab.pipelines.ingest.harvest import ORIGIN, Harvest
from soillab.pipelines.ingest.headers import CLOCK, START, Vocabulary
from soillab.pipelines.ingest.recognition import Reading, check_near_misses, recognise
from soillab.pipelines.ingest.rows import NUMBER
from soillab.pipelines.ingest.table import Table
from soillab.pipelines.ingest.values import cells, clock
from soillab.pipelines.ingest.values.cells import Source, Typed
from soillab.pipelines.ingest.values.numbers import style_of
from soillab.schemas.declaration import EQUIPMENT
from soillab.schemas.forms import Ingest
from soillab.schemas.kinds import KINDS

_LINES_PER_ROW = 2**10
_WHERE = ("source_id", "row_number", "place", "line")
Problems = dict[str, pl.DataFrame]
"""The bad cells of each column."""


@dataclass(frozen=True)
class Sheet:
    """Where a table stands, and how its file is to be read."""

    file: str
    name: str | None
    separator: str | None
    settings: Ingest
    vocabulary: Vocabulary

    def names(self, titles: list[str]) -> list[str]:
        *folders, file = self.file.split("/")
        # In a long title, "Pl" is as likely a street as a test.
        titles = [re.sub(r"\b\w{2}\b", " ", title) if len(title.split()) > 3 else title for title in titles]
        return [*reversed(titles), self.name or "", file, *reversed(folders)]


def _unheaded(table: Table) -> list[str]:
    """The columns that hold something but have no header."""
    names = [name for name in table.body.columns if re.fullmatch(r"c\d+", name) and name not in table.headers]
    return [name for name in names if table.body[name].count()]


def _spills(table: Table, sheet: Sheet) -> Typed | None:
    """In a text file, a cell beyond the last header means that the row's cells have shifted."""
    if sheet.separator is None or "place" in table.body:
        return None
    last = max(int(key[1:]) for key in table.headers)
    if not (beyond := [name for name in _unheaded(table) if int(name[1:]) > last]):
        return None
    values = table.body.select(pl.coalesce(beyond)).to_series()
    reason = (
        f"The row runs past the last header, into column {column_letters(last + 1)}. "
        f"A decimal comma or a separator in "
        "a text may have split a cell. Mend it, or give the column a header."
    )
    return Typed(values, pl.select(pl.when(values.is_not_null()).then(pl.lit(reason))).to_series())


def _typed_rows(reading: Reading, table: Table, sheet: Sheet) -> tuple[pl.DataFrame, dict[str, Source], Problems]:
    """The table's rows as typed columns, where each came from, and the cells that are bad."""
    kind, sources = reading.kind, sources_of(reading, table, sheet.settings)
    texts = {name: each.cells for name, each in sources.items()}
    texts.setdefault("elapsed_min", texts.get(CLOCK.name, pl.Series()))
    clock_reasons = clock.resolve(sources, sheet.settings) if "elapsed_min" in kind.columns else None
    sources = {name: each for name, each in sources.items() if name not in (CLOCK.name, START.name)}
    style = style_of(cells.awkward_numbers(sources.values(), sheet.separator), sheet.separator, sheet.settings.decimal)
    typed = {name: cells.typed(each, style, sheet.settings, texts[kind.key]) for name, each in sources.items()}
    if clock_reasons is not None:
        own = typed["elapsed_min"]
        typed["elapsed_min"] = Typed(
            own.values, clock_reasons if own.reasons is None else clock_reasons.fill_null(own.reasons)
        )
    extras.excuse_own_formulas(kind, typed, texts)

    position = pl.int_range(pl.len()).over("row") if "place" in table.body else 0
    rows = table.body.select("source_id", col("^place$"), row_number="row", line=col("row") * _LINES_PER_ROW + position)
    bad = {name: Typed(texts[name], each.reasons) for name, each in typed.items() if each.reasons is not None}
    if spills := _spills(table, sheet):
        bad[""] = spills
    problems = {
        name: rows.select("source_id", "line", value=each.values.cast(pl.String), reason=each.reasons).drop_nulls(
            "reason"
        )
        for name, each in bad.items()
    }
    return rows.hstack([each.values.alias(name) for name, each in typed.items()]), sources, problems


def _with_ids(
    rows: pl.DataFrame, reading: Reading, header: str, problems: Problems, sheet: Sheet, harvest: Harvest
) -> pl.DataFrame:
    """Fill in the ids that are written once. A row that is left with none is refused."""
    kind = reading.kind
    if (broken := problems.pop(kind.key, None)) is not None:
        for line, value, reason in broken.select("line", "value", "reason").iter_rows():
            harvest.refuse(
                sheet.file,
                sheet.name,
                Unreadable(f"'{value}' is no id. {reason}", line // _LINES_PER_ROW, header),
            )
        rows = rows.with_columns(unsure=col("line").is_in(broken["line"].implode()))
    rows = identifiers.fill_within_sample(identifiers.fill_ids(rows, kind))
    if "orphan" in rows:
        orphans = rows.filter("orphan").unique("line", maintain_order=True)
        problems[kind.key] = orphans.select("source_id", "line", reason=pl.lit(identifiers.UNCLEAR))
        for row in orphans.filter(col("sample_id").is_null() & ~col("unsure"))["row_number"].unique(
            maintain_order=True
        ):
            harvest.refuse(sheet.file, sheet.name, Unreadable("The row has no id. Fill it in.", row, header))
        rows = rows.drop_nulls("sample_id").drop("orphan", "unsure")
    if (
        "project" in rows
        and rows["project"].count()
        and (unnamed := rows.filter(col("project").is_null())["sample_id"].n_unique())
    ):
        harvest.notice(
            sheet.file,
            sheet.name,
            f"{unnamed} sample(s) have a blank project. A project is not carried down from the sample above.",
        )
    return rows.with_columns(col("sample_id").alias(kind.key))


def _file(harvest: Harvest, kind: str, rows: pl.DataFrame, problems: Problems) -> None:
    if rows.height:
        harvest.add(kind, rows)
        for name, bad in problems.items():
            owned = bad.join(rows.select("source_id", "line", "sample_id"), on=["source_id", "line"])
            harvest.add("problems", owned.with_columns(kind=pl.lit(kind), column=pl.lit(name)))


def _gather(reading: Reading, table: Table, sheet: Sheet, harvest: Harvest, *, one_of_several: bool) -> None:
    kind = reading.kind
    rows, sources, problems = _typed_rows(reading, table, sheet)
    troubled = (
        col("line").is_in(pl.concat(bad["line"] for bad in problems.values()).implode()) if problems else pl.lit(False)
    )
    if kind.role == "register":
        rows = rows.with_columns(sample_id=kind.key, project=pl.lit(EQUIPMENT))
    own = [column.name for column in kind.own_columns if column.name in rows]
    if one_of_several:  # a summary sheet: a sample need not have every result
        rows = rows.filter(pl.any_horizontal(col(name).is_not_null() for name in own if name != "sieve") | troubled)
        rows = rows if "sieve" in own else rows.unique(["source_id", "row_number"], keep="first", maintain_order=True)
    elif rows["sample_id"].has_nulls():
        rows = rows.filter(pl.any_horizontal(col("sample_id", *own).is_not_null()) | troubled)
    rows = _with_ids(rows, reading, sources[kind.key].header, problems, sheet, harvest)

    described = [name for name in KINDS["samples"].columns if name in rows and name not in kind.columns]
    _file(
        harvest,
        kind.name,
        rows.drop(described),
        {name: bad for name, bad in problems.items() if name not in described},
    )
    if described:
        said = [name for name in ("source_id", "sample_id", "project", *described) if name in rows]
        descriptions = rows.filter(pl.any_horizontal(col(described).is_not_null()) | troubled)
        descriptions = descriptions.filter(pl.struct(said).is_first_distinct() | troubled)
        columns = dict.fromkeys(name for name in (*_WHERE, *said) if name in rows)
        _file(
            harvest,
            "samples",
            descriptions.select(*columns),
            {name: bad for name, bad in problems.items() if name in described},
        )
    origins = pl.DataFrame(
        [(name, each.header, each.row, *each.conversion) for name, each in sources.items()],
        schema=ORIGIN,
        orient="row",
    )
    harvest.add("origins", table.body.select(col("source_id").unique()).join(origins, how="cross"))


def read_table(table: Table, sheet: Sheet, harvest: Harvest, kind: str | None = None) -> list[str]:
    """Add a table's readings to `harvest`, and return what else it holds that was not used.

    The table's body has a `source_id` column. Raises Unreadable if it is no datasheet.
    """
    if table.body.is_empty():
        return []
    names, words = sheet.names(table.titles), sheet.vocabulary
    unheaded = (
        [f"column {column_letters(int(name[1:]))} (no header)" for name in _unheaded(table)]
        if not _spills(table, sheet)
        else []
    )
    table = extras.without_own_arithmetic(series.stack(table, words, names), words)
    headers = table.headers | {str(at): field.label for at, field in enumerate(table.fields)}
    readings = recognise(headers, set(table.headers), names, words, sheet.settings, table.row, kind)
    unused = check_near_misses(readings, headers, words, table.row)
    table, totals = extras.without_totals(table, readings[0])
    if totals and "place" not in table.body:
        harvest.notice(
            sheet.file,
            sheet.name,
            f"Totals or means, not read: row {', '.join(map(str, totals[:12]))}{' ...' * (len(totals) > 12)}.",
        )
    for reading in readings:
        _gather(reading, table, sheet, harvest, one_of_several=len(readings) > 1)
    numeric = [field.label for field in table.fields if NUMBER.fullmatch(field.value or "")]
    return [text.rstrip(": ") for text in unused if text in table.headers.values() or text in numeric] + unheaded
