"""From a table of cells to typed readings of its kind."""

import re
from dataclasses import dataclass, replace

import polars as pl
from polars import col

from soillab.pipelines.ingest import cells, clock, identifiers, series
from soillab.pipelines.ingest.cells import Source, Typed
from soillab.pipelines.ingest.grid import Unreadable, column_letters, distinct
from soillab.pipelines.ingest.harvest import Harvest
from soillab.pipelines.ingest.headers import CLOCK, START, TRIAL, Vocabulary
from soillab.pipelines.ingest.layout import TOTALS
from soillab.pipelines.ingest.numbers import style_of
from soillab.pipelines.ingest.recognition import Reading, check_near_misses, recognise
from soillab.pipelines.ingest.table import Table
from soillab.schemas.declaration import EQUIPMENT, Column, Kind
from soillab.schemas.forms import Ingest
from soillab.schemas.kinds import KINDS
from soillab.schemas.kinds.common import NON_PLASTIC
from soillab.schemas.units import Unit, parse_unit, split_name

_LINES_PER_ROW = 2**10
_EVIDENT = ("percent", "temperature", "dial")
"""Dimensions whose unit may go unsaid. A temperature in °F would be out of range."""
_WHERE = ("source_id", "row_number", "place", "line")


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
        return [*reversed(titles), self.name or "", file, *reversed(folders)]


def _default_unit(column: Column, settings: Ingest) -> Unit | None:
    if column.unit is None:
        return None
    for key in (column.name, split_name(column.name)[0], column.unit.dimension):
        if key in settings.units:
            return parse_unit(settings.units[key])
    return column.unit if column.unit.dimension in _EVIDENT else None


def _with_units(sources: dict[str, Source], kind: Kind, settings: Ingest, row: int) -> dict[str, Source]:
    """Give a unit to each column whose header has none, or leave it to its cells."""
    sources = {
        name: replace(each, unit=each.unit or _default_unit(each.column, settings))
        for name, each in sources.items()
    }

    def cells_have_units(each: Source) -> bool:
        return each.cells.dtype == pl.String and bool(
            each.cells.str.contains(r"""\d\s*[\p{L}"']+[\p{L}\d²³/]*$|\d:\d""").any()
        )

    masses = [each for each in sources.values() if each.column.unit and each.column.unit.dimension == "mass"]
    all_bare = kind.unit_free and not any(each.unit or cells_have_units(each) for each in masses)
    for name, each in sources.items():
        if (
            each.column.unit is None
            or each.unit
            or cells_have_units(each)
            or each.cells.null_count() == len(each.cells)
        ):
            continue
        if all_bare and each.column.unit.dimension == "mass":
            sources[name] = replace(each, unit=each.column.unit)
        elif name in kind.columns and each.row is None:
            raise Unreadable(
                f"'{each.header}' does not say its unit. Head it {name} or '{each.header} ({each.column.unit.symbol})', "
                "or set the lab's units under [ingest.units] in soillab.toml.",
                row,
                each.header,
            )
    return sources


def _sources(reading: Reading, table: Table, sheet: Sheet) -> dict[str, Source]:
    """The cells of each column. Of two headers for one column, the more exact one counts."""
    kind, body, found = reading.kind, table.body, {}
    ranks: dict[str, tuple[bool, ...]] = {}
    for key, match in reading.matches.items():
        name, row = match.column.name, table.header_rows.get(key)
        if key in table.headers:
            header, values = table.shown.get(key, table.headers[key]), body[key]
        else:
            field = table.fields[int(key)]
            if name in kind.measured and body.height > 1 and not match.column.per_test:
                continue
            header, values, row = (
                field.label.rstrip(": "),
                pl.Series([field.value]).new_from_index(0, body.height),
                field.row,
            )
        if sheet.settings.values and values.dtype == pl.String and name != kind.key:
            values = values.replace(sheet.settings.values)
        rank = (
            key in table.headers,
            match.exact,
            match.unit is not None,
            name == "elapsed_min" and not clock.is_clock(values),
        )
        if name in found and name != TRIAL.name:
            other = found[name]
            if ranks[name][0] and not rank[0] and (match.column.per_test or name in ("sample_id", "project")):
                values = _reconciled(other, values, header, row, same_unit=other.unit == match.unit)
                found[name] = replace(other, cells=values)
                continue
            if rank == ranks[name] and not values.equals(other.cells) and match.column.type != "date":
                raise Unreadable(
                    f"'{other.header}' and '{header}' both stand for {name}. Remove or rename one.",
                    row or table.row,
                    header,
                )
            if rank <= ranks[name]:
                continue
        found[name], ranks[name] = Source(match.column, header, values, match.unit, row), rank
    found.pop(TRIAL.name, None)
    return _with_units(found, kind, sheet.settings, table.row)


def _reconciled(
    column: Source, field: pl.Series, label: str, row: int | None, *, same_unit: bool
) -> pl.Series:
    """A value that stands both above the table and in it must be the same."""
    numbers = (each.cast(pl.Float64, strict=False) for each in (column.cells, field))
    same = (column.cells == field) | (next(numbers) == next(numbers)).fill_null(False)
    if not (same.all() and (same_unit or column.cells.null_count() == len(field))):
        raise Unreadable(
            f"'{label}' is {field[0]} here, but differs in the table's column '{column.header}'. Keep one.",
            row,
            label,
        )
    return column.cells.fill_null(field) if same_unit else column.cells


def _mark_non_plastic(sources: dict[str, Source]) -> None:
    """NP in place of a number means that the soil is non-plastic."""
    marked = None
    for name, each in list(sources.items()):
        if (each.column.numeric or name == "container_id") and each.cells.dtype == pl.String:
            is_np = each.cells.str.contains(cells.NON_PLASTIC).fill_null(False)
            if is_np.any():
                sources[name] = replace(each, cells=each.cells.set(is_np, None))  # type: ignore[arg-type]
                marked = is_np if marked is None else marked | is_np
    if marked is not None:
        given = sources.get(NON_PLASTIC.name)
        flags = pl.select(
            pl.when(marked).then(pl.lit("yes")).otherwise(given.cells if given else None)
        ).to_series()
        sources[NON_PLASTIC.name] = Source(
            NON_PLASTIC, given.header if given else NON_PLASTIC.name, flags, None
        )


def _excuse_spare_cells(kind: Kind, typed: dict[str, Typed]) -> None:
    """A bad cell in a column that the lab computed itself does not count where the readings are whole."""
    for options in kind.needs:
        for rank, option in enumerate(options[:-1]):
            if not set(option) <= set(typed):
                continue
            whole = pl.select(
                pl.all_horizontal(typed[name].values.is_not_null() for name in option)
            ).to_series()
            for name in (
                {name for later in options[rank + 1 :] for name in later} - set(option) - {NON_PLASTIC.name}
            ):
                if name in typed and (reasons := typed[name].reasons) is not None:
                    typed[name] = Typed(typed[name].values, reasons.set(whole, None))  # type: ignore[arg-type]


def _without_totals(table: Table, readings: list[Reading]) -> Table:
    """Leave out rows of totals and means, and headers that repeat down a long table."""
    body = table.body
    worded = [
        key
        for key, match in readings[0].matches.items()
        if key in table.headers
        and (match.column.numeric or match.column.name in ("sample_id", "trial", "specimen", "container_id"))
    ]
    keys = [key for key in dict.fromkeys([*list(table.headers)[:1], *worded]) if body[key].dtype == pl.String]
    texts = {key: distinct(body[key]) for key in keys}
    drop = [
        col(key).is_in(words.filter(words.str.contains(TOTALS)).implode())
        for key, words in texts.items()
        if words.str.contains(TOTALS).any()
    ]
    if len(keys) > 1 and all((words == table.headers[key]).any() for key, words in list(texts.items())[:2]):
        drop.append(pl.all_horizontal(col(key) == table.headers[key] for key in keys[:2]))
    return replace(table, body=body.filter(~pl.any_horizontal(drop).fill_null(False))) if drop else table


def _without_own_arithmetic(table: Table, vocabulary: Vocabulary) -> Table:
    """Leave out a mass of water that is just wet less dry, or the sheet would pass for a water replacement test."""
    keys = {
        match.column.name: key
        for key, text in table.headers.items()
        if (match := vocabulary.matches(text).get("water_replacement"))
    }
    if not {"water_g", "container_wet_g", "container_dry_g"} <= set(keys):
        return table
    water, wet, dry = (
        col(keys[name]).cast(pl.String).str.replace(",", ".").cast(pl.Float64, strict=False)
        for name in ("water_g", "container_wet_g", "container_dry_g")
    )
    units = {
        vocabulary.matches(table.headers[keys[name]])["water_replacement"].unit
        for name in ("water_g", "container_wet_g")
    }
    if len(units) > 1 or (table.body.select((water <= 2 * (wet - dry).abs() + 1).mean()).item() or 0) < 0.5:
        return table
    return replace(
        table,
        headers={
            key: text
            for key, text in table.headers.items()
            if key not in (keys["water_g"], keys.get("wet_soil_g"))
        },
    )


def _spills(table: Table, sheet: Sheet) -> Typed | None:
    """In a text file, a cell beyond the last header means that the row's cells have shifted."""
    if sheet.separator is None or "place" in table.body:
        return None
    last = max(int(key[1:]) for key in table.headers)
    beyond = [name for name in table.body.columns if re.fullmatch(r"c\d+", name) and int(name[1:]) > last]
    if not beyond:
        return None
    values = table.body.select(pl.coalesce(beyond)).to_series()
    reason = (
        f"The row runs past the last header, into column {column_letters(last + 1)}. A decimal comma or a separator in "
        "a text may have split a cell. Mend it, or give the column a header."
    )
    return Typed(values, pl.select(pl.when(values.is_not_null()).then(pl.lit(reason))).to_series())


def _typed_rows(
    reading: Reading, table: Table, sheet: Sheet
) -> tuple[pl.DataFrame, dict[str, Source], list[pl.DataFrame]]:
    """The table's rows as typed columns, where each came from, and the cells that are bad."""
    kind, sources = reading.kind, _sources(reading, table, sheet)
    if NON_PLASTIC.name in kind.columns:
        _mark_non_plastic(sources)
    as_typed = {name: each.cells for name, each in sources.items()}
    clock_reasons = None
    if "elapsed_min" in kind.columns:
        clock_reasons = clock.resolve(sources, sheet.settings)
        as_typed.setdefault("elapsed_min", as_typed.get(CLOCK.name, table.body["row"]))
    sources = {name: each for name, each in sources.items() if name not in (CLOCK.name, START.name)}
    awkward = cells.awkward_numbers(sources.values(), sheet.separator)
    style = style_of(awkward, sheet.separator, sheet.settings.decimal)
    typed = {name: cells.typed(each, style, sheet.settings) for name, each in sources.items()}
    if clock_reasons is not None:
        own = typed["elapsed_min"]
        typed["elapsed_min"] = Typed(
            own.values, clock_reasons if own.reasons is None else clock_reasons.fill_null(own.reasons)
        )
    _excuse_spare_cells(kind, typed)

    position = pl.int_range(pl.len()).over("row") if "place" in table.body else 0
    rows = table.body.select(
        "source_id", col("^place$"), row_number="row", line=col("row") * _LINES_PER_ROW + position
    )
    bad = {name: (as_typed[name], each.reasons) for name, each in typed.items() if each.reasons is not None}
    if spills := _spills(table, sheet):
        bad[""] = (spills.values, spills.reasons)  # type: ignore[assignment]
    problems = [
        rows.select(
            "source_id", "line", column=pl.lit(name), value=values.cast(pl.String), reason=reasons
        ).drop_nulls("reason")
        for name, (values, reasons) in bad.items()
    ]
    return rows.hstack([each.values.alias(name) for name, each in typed.items()]), sources, problems


def _file(harvest: Harvest, kind: str, rows: pl.DataFrame, problems: list[pl.DataFrame]) -> None:
    if rows.height:
        harvest.add(kind, rows)
        for bad in problems:
            harvest.add(
                "problems",
                bad.join(
                    rows.select("source_id", "line", "sample_id"), on=["source_id", "line"]
                ).with_columns(kind=pl.lit(kind)),
            )


def _gather(reading: Reading, table: Table, sheet: Sheet, harvest: Harvest, *, one_of_several: bool) -> None:
    kind = reading.kind
    rows, sources, problems = _typed_rows(reading, table, sheet)
    troubled = (
        col("line").is_in(pl.concat(bad["line"] for bad in problems).implode()) if problems else pl.lit(False)
    )
    if kind.role == "register":
        rows = rows.with_columns(sample_id=kind.key, project=pl.lit(EQUIPMENT))
    own = [column.name for column in kind.own_columns if column.name in rows]
    if one_of_several:  # a summary sheet: a sample need not have every result
        rows = rows.filter(
            pl.any_horizontal(col(name).is_not_null() for name in own if name != "sieve") | troubled
        )
        rows = (
            rows
            if "sieve" in own
            else rows.unique(["source_id", "row_number"], keep="first", maintain_order=True)
        )
    elif rows["sample_id"].has_nulls():
        rows = rows.filter(pl.any_horizontal(col("sample_id", *own).is_not_null()) | troubled)
    rows = identifiers.fill_within_sample(identifiers.fill_ids(rows, kind))
    if "orphan" in rows:
        orphans = rows.filter("orphan").unique("line", maintain_order=True)
        problems.append(
            orphans.select("source_id", "line", column=pl.lit(kind.key), reason=pl.lit(identifiers.UNCLEAR))
        )
        for row in orphans.filter(col("sample_id").is_null())["row_number"].unique(maintain_order=True):
            harvest.refuse(
                sheet.file,
                sheet.name,
                Unreadable("The row has no id. Fill it in.", row, sources[kind.key].header),
            )
        rows = rows.drop_nulls("sample_id").drop("orphan")
    if kind.role == "register":
        rows = rows.with_columns(col("sample_id").alias(kind.key))

    described = [name for name in KINDS["samples"].columns if name in rows and name not in kind.columns]
    of_sample = [bad for bad in problems if bad.height and bad["column"][0] in described]
    _file(
        harvest,
        kind.name,
        rows.drop(described),
        [bad for bad in problems if bad.height and bad["column"][0] not in described],
    )
    if described:
        descriptions = rows.filter(pl.any_horizontal(col(described).is_not_null()) | troubled)
        descriptions = descriptions.select(
            name for name in (*_WHERE, "sample_id", "project", *described) if name in rows
        )
        _file(
            harvest,
            "samples",
            descriptions.unique(
                ["source_id", "sample_id", *(["project"] if "project" in rows else []), *described],
                keep="first",
                maintain_order=True,
            ),
            of_sample,
        )
    origins = pl.DataFrame(
        [(name, each.header, each.row, *each.conversion) for name, each in sources.items()],
        schema={
            "column": pl.String,
            "column_name": pl.String,
            "own_row": pl.Int64,
            "factor": pl.Float64,
            "offset": pl.Float64,
        },
        orient="row",
    )
    harvest.add("origins", table.body.select(col("source_id").unique()).join(origins, how="cross"))


def read_table(table: Table, sheet: Sheet, harvest: Harvest, kind: str | None = None) -> list[str]:
    """Add a table's readings to `harvest`, and return the headers that were not used.

    The table's body has a `source_id` column. Raises Unreadable if it is no datasheet.
    """
    if table.body.is_empty():
        return []
    names = sheet.names(table.titles)
    table = _without_own_arithmetic(series.stack(table, sheet.vocabulary, names), sheet.vocabulary)
    headers = table.headers | {str(at): field.label for at, field in enumerate(table.fields)}
    readings = recognise(
        headers, set(table.headers), names, sheet.vocabulary, sheet.settings, table.row, kind
    )
    unused = check_near_misses(readings, headers, sheet.vocabulary, table.row)
    table = _without_totals(table, readings)
    for reading in readings:
        _gather(reading, table, sheet, harvest, one_of_several=len(readings) > 1)
    return [text for text in unused if text in table.headers.values()]
